package describe

import (
	"go/ast"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

var opposites = map[token.Token]token.Token{
	token.EQL: token.NEQ, token.NEQ: token.EQL, token.LSS: token.GEQ, token.GEQ: token.LSS, token.GTR: token.LEQ, token.LEQ: token.GTR,
}

// describeBranch returns the condition of a branch as it turned out. SSA keeps
// no position for a branch, so it is found through its condition or its arms.
func describeBranch(p *load.Program, branch *ssa.If, holds bool) (token.Pos, string) {
	if computed, ok := branch.Cond.(ssa.Instruction); ok && computed.Block() == branch.Block() && len(*branch.Cond.Referrers()) == 1 {
		if pos, condition := describeCondition(p, branch.Cond, holds); pos.IsValid() {
			return pos, condition
		}
	}
	name := variableName(p, branch.Cond)
	var best *ast.Ident
	after := lastPosition(branch.Block())
	if syntax := branch.Parent().Syntax(); syntax != nil && name != "" {
		ast.Inspect(syntax, func(n ast.Node) bool {
			for _, condition := range conditionsOf(n) {
				if id := findOperand(condition, name); id != nil && best == nil && id.Pos() >= after {
					best = id
				}
			}
			return best == nil && n != nil && n.End() >= after
		})
	}
	if best == nil {
		return token.NoPos, ""
	}
	return best.Pos(), negated(best, holds)
}

func describeCondition(p *load.Program, condition ssa.Value, holds bool) (token.Pos, string) {
	if part, ok := condition.(*ssa.Extract); ok {
		if assertion, ok := part.Tuple.(*ssa.TypeAssert); ok && holds {
			return describeCase(p, assertion.Pos(), nil, holds)
		}
		return token.NoPos, ""
	}
	if compare, ok := condition.(*ssa.BinOp); ok {
		if chosen, ok := compare.X.(*ssa.Extract); ok && holds {
			if choice, ok := chosen.Tuple.(*ssa.Select); ok && chosen.Index == 0 {
				pos, operation := describeNode(p, choice.States[compare.Y.(*ssa.Const).Int64()].Pos)
				return pos, "case " + operation
			}
		}
	}
	for _, n := range Enclosing(p, condition.Pos()) {
		switch n := n.(type) {
		case *ast.BinaryExpr:
			if n.OpPos == condition.Pos() {
				return n.Pos(), negated(n, holds)
			}
		case *ast.CallExpr:
			if n.Lparen == condition.Pos() {
				return n.Pos(), negated(n, holds)
			}
		case *ast.SelectorExpr:
			if _, compared := condition.(*ssa.BinOp); !compared && n.Sel.Pos() == condition.Pos() {
				return n.Pos(), negated(n, holds)
			}
		case *ast.CaseClause:
			return describeCase(p, condition.Pos(), n, holds)
		case ast.Stmt:
			return token.NoPos, ""
		}
	}
	return token.NoPos, ""
}

// describeCase describes the case of a switch that is taken. Those passed over say nothing.
func describeCase(p *load.Program, pos token.Pos, clause *ast.CaseClause, holds bool) (token.Pos, string) {
	if path := Enclosing(p, pos); clause == nil && len(path) > 0 {
		clause, _ = path[0].(*ast.CaseClause)
	}
	if clause == nil || !holds || len(clause.List) == 0 {
		return token.NoPos, ""
	}
	i := max(slices.IndexFunc(clause.List, func(e ast.Expr) bool { return e.Pos() <= pos && pos < e.End() }), 0)
	return clause.Pos(), "case " + text(clause.List[i])
}

func negated(condition ast.Expr, holds bool) string {
	if holds {
		return text(condition)
	}
	if compare, ok := condition.(*ast.BinaryExpr); ok {
		return text(&ast.BinaryExpr{X: compare.X, Op: opposites[compare.Op], Y: compare.Y})
	}
	return "!" + text(condition)
}

// variableName returns the name that the source gives a boolean value, if it can tell.
func variableName(p *load.Program, v ssa.Value) string {
	if address, ok := survey.IsLoad(v); ok {
		v = address
	}
	index := 0
	switch named := v.(type) {
	case *ssa.Parameter, *ssa.FreeVar, *ssa.Global:
		return v.Name()
	case *ssa.Alloc:
		return named.Comment
	case *ssa.Phi:
		return named.Comment
	case *ssa.Extract:
		v, index = named.Tuple, named.Index
	}
	for _, n := range Enclosing(p, v.Pos()) {
		if assignment, ok := n.(*ast.AssignStmt); ok && index < len(assignment.Lhs) {
			return text(assignment.Lhs[index])
		}
	}
	return ""
}

// lastPosition returns the latest place in the source that is known to come before the end of b.
func lastPosition(b *ssa.BasicBlock) token.Pos {
	for ; b != nil; b = b.Idom() {
		for _, instr := range slices.Backward(b.Instrs) {
			if _, merge := instr.(*ssa.Phi); !merge && instr.Pos().IsValid() {
				return instr.Pos()
			}
		}
		if len(b.Preds) > 1 {
			latest := token.NoPos
			for _, before := range b.Preds {
				if n := len(before.Instrs); n > 1 && !b.Dominates(before) {
					latest = max(latest, before.Instrs[n-2].Pos())
				}
			}
			if latest.IsValid() {
				return latest
			}
		}
	}
	return token.NoPos
}

func conditionsOf(n ast.Node) []ast.Expr {
	switch n := n.(type) {
	case *ast.IfStmt:
		return []ast.Expr{n.Cond}
	case *ast.ForStmt:
		return []ast.Expr{n.Cond}
	case *ast.CaseClause:
		return n.List
	}
	return nil
}

// findOperand returns the use of a variable as a whole operand of !, && or ||, or nil.
func findOperand(condition ast.Expr, name string) *ast.Ident {
	switch e := condition.(type) {
	case *ast.Ident:
		if e.Name == name {
			return e
		}
	case *ast.ParenExpr:
		return findOperand(e.X, name)
	case *ast.UnaryExpr:
		return findOperand(e.X, name)
	case *ast.BinaryExpr:
		if e.Op == token.LAND || e.Op == token.LOR {
			if id := findOperand(e.X, name); id != nil {
				return id
			}
			return findOperand(e.Y, name)
		}
	}
	return nil
}

// testsParameter reports whether a condition reads nothing but parameters and what they point at.
func testsParameter(v ssa.Value) bool {
	switch v := v.(type) {
	case *ssa.Parameter, *ssa.Const:
		return true
	case *ssa.UnOp:
		return v.Op != token.ARROW && testsParameter(v.X)
	case *ssa.BinOp:
		return testsParameter(v.X) && testsParameter(v.Y)
	}
	return false
}
