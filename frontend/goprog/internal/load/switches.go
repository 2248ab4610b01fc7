package load

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// Building SSA takes time and memory quadratic in the cases of one switch: 50,000
// need tens of gigabytes. A long switch is therefore nested, with its later cases
// in the default of a switch of the earlier ones.

// casesPerSwitch is how many cases each part has.
const casesPerSwitch = 256

// nestLongSwitches rewrites files that have been type-checked, and keeps info true of them.
func nestLongSwitches(files []*ast.File, pkg *types.Package, info *types.Info) {
	for _, f := range files {
		ast.Inspect(f, func(n ast.Node) bool {
			if s, ok := n.(*ast.SwitchStmt); ok && s.Tag != nil && len(s.Body.List) > 2*casesPerSwitch && canNest(s) {
				nest(s, pkg, info)
			}
			return true
		})
	}
}

// canNest reports whether no case falls through, and none follows the default.
func canNest(s *ast.SwitchStmt) bool {
	return !slices.ContainsFunc(s.Body.List[:len(s.Body.List)-1], func(stmt ast.Stmt) bool {
		clause := stmt.(*ast.CaseClause)
		var last ast.Stmt
		if n := len(clause.Body); n > 0 {
			last = clause.Body[n-1]
		}
		for labelled, ok := last.(*ast.LabeledStmt); ok; labelled, ok = last.(*ast.LabeledStmt) {
			last = labelled.Stmt
		}
		jump, _ := last.(*ast.BranchStmt)
		return clause.List == nil || jump != nil && jump.Tok == token.FALLTHROUGH
	})
}

func nest(s *ast.SwitchStmt, pkg *types.Package, info *types.Info) {
	start, end := s.Tag.Pos(), s.Body.Rbrace
	v, name := types.NewVar(start, pkg, "tag", info.TypeOf(s.Tag)), &ast.Ident{NamePos: start, Name: "tag"}
	info.Defs[name] = v
	tag := func(at token.Pos) ast.Expr {
		use := &ast.Ident{NamePos: at, Name: v.Name()}
		info.Uses[use] = v
		return use
	}
	otherwise := func(inner *ast.SwitchStmt) ast.Stmt {
		// Without a statement after each part, SSA would join their ends into one block again.
		filler := &ast.AssignStmt{Lhs: []ast.Expr{&ast.Ident{NamePos: end, Name: "_"}}, TokPos: end, Tok: token.ASSIGN, Rhs: []ast.Expr{tag(end)}}
		return &ast.CaseClause{Case: inner.Switch, Colon: inner.Switch, Body: []ast.Stmt{inner, filler}}
	}
	var rest *ast.SwitchStmt
	for _, cases := range slices.Backward(slices.Collect(slices.Chunk(s.Body.List, casesPerSwitch))) {
		if rest != nil {
			cases = append(cases, otherwise(rest))
		}
		rest = &ast.SwitchStmt{Switch: cases[0].Pos(), Tag: tag(token.NoPos), Body: &ast.BlockStmt{Lbrace: cases[0].Pos(), List: cases, Rbrace: end}}
	}
	// The statement itself stays, for the sake of its label and its own initialisation.
	rest.Switch, rest.Init = start, &ast.AssignStmt{Lhs: []ast.Expr{name}, TokPos: start, Tok: token.DEFINE, Rhs: []ast.Expr{s.Tag}}
	s.Tag, s.Body = nil, &ast.BlockStmt{Lbrace: start, List: []ast.Stmt{otherwise(rest)}, Rbrace: end}
}
