package summary

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/extract"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// Inert returns the unit's function bodies and tables of which an importer
// loses nothing by not knowing them.
//
// A body is inert if it takes and returns only plain data, gives no result that
// a caller could branch on, and cannot reach an event, a way of not returning,
// a dynamic call, a go statement or a write to a package's variable.
func (l *Linked) Inert(s *survey.Survey, bindings []*bind.Binding) map[ast.Node]bool {
	data, tables := plainData{bindings: bindings}, plainData{} // an object in a literal has no history
	active := s.Graph.Reaching(activeFuncs(s, bindings))
	inert := map[ast.Node]bool{}
	for _, f := range l.Own.Files {
		for _, decl := range f.Decls {
			switch d := decl.(type) {
			case *ast.FuncDecl:
				fn := s.Program.SSA.FuncValue(l.Own.Info.Defs[d.Name].(*types.Func))
				id, ok := s.Graph.ID(fn)
				if ok && d.Name.Name != "init" && !active.Has(id) && s.Summary(id).NonNil == 0 && data.passes(fn.Signature) {
					inert[d.Body] = true
				}
			case *ast.GenDecl:
				for _, spec := range d.Specs {
					if v, ok := spec.(*ast.ValueSpec); ok && len(v.Values) == 1 && tables.isTable(v.Values[0], l.Own.Info) {
						inert[v.Values[0]] = true
					}
				}
			}
		}
	}
	return inert
}

// activeFuncs returns the functions that do something that an importer can notice.
func activeFuncs(s *survey.Survey, bindings []*bind.Binding) []calls.FuncID {
	type line struct {
		file   string
		number int
	}
	eventLines := map[line]bool{}
	for _, b := range bindings {
		if b.Empty {
			continue
		}
		events, scopes, _ := extract.Explain(s, b)
		for _, site := range slices.Concat(slices.Concat(events, scopes)...) {
			eventLines[line{site.File, site.Line}] = true
		}
	}
	renumbered := map[*ast.File]bool{} // the lines of their functions need not be in order
	for _, pkg := range s.Program.Packages {
		for _, f := range pkg.Syntax {
			renumbered[f] = hasLineDirective(f)
		}
	}
	holdsEvent := func(fn *ssa.Function) bool {
		if fn.Syntax() == nil {
			return false
		}
		start, end := s.Program.Fset.Position(fn.Syntax().Pos()), s.Program.Fset.Position(fn.Syntax().End())
		if file := s.Program.File(fn.Syntax().Pos()); file == nil || renumbered[file] {
			return true
		}
		for n := start.Line; n <= end.Line; n++ {
			if eventLines[line{start.Filename, n}] {
				return true
			}
		}
		return false
	}
	var active []calls.FuncID
	for i, fn := range s.Graph.Funcs {
		id := calls.FuncID(i)
		sum := s.Summary(id)
		if sum.Stops || sum.Halts || sum.Recovers || sum.Syncs || sum.Panics != nil || sum.Goexits != nil || actsAtADistance(fn) || holdsEvent(fn) {
			active = append(active, id)
		}
	}
	return active
}

func hasLineDirective(f *ast.File) bool {
	return slices.ContainsFunc(f.Comments, func(g *ast.CommentGroup) bool { return slices.ContainsFunc(g.List, isLineDirective) })
}

// actsAtADistance reports whether fn has an effect that the packages above it can give a meaning to.
func actsAtADistance(fn *ssa.Function) bool {
	for _, b := range fn.Blocks {
		for _, instr := range b.Instrs {
			if call, ok := instr.(ssa.CallInstruction); ok {
				_, spawns := call.(*ssa.Go)
				if c := call.Common(); spawns || c.StaticCallee() == nil && survey.BuiltinName(c) == "" && !forms.IsError(c.Value.Type()) {
					return true
				}
			}
			if _, reads := instr.(*ssa.UnOp); !reads && slices.ContainsFunc(instr.Operands(nil), isGlobal) {
				return true
			}
		}
	}
	return false
}

func isGlobal(v *ssa.Value) bool {
	_, ok := (*v).(*ssa.Global)
	return ok
}

// plainData tells the types whose values can hold neither code nor an object.
type plainData struct {
	bindings []*bind.Binding
	plain    typeutil.Map
}

func (p *plainData) is(t types.Type) bool {
	if known, ok := p.plain.At(t).(bool); ok {
		return known
	}
	plain := p.allPlain(t, map[types.Type]bool{})
	p.plain.Set(t, plain)
	return plain
}

func (p *plainData) allPlain(t types.Type, seen map[types.Type]bool) bool {
	if seen[t] {
		return true
	}
	seen[t] = true
	// The interpreter follows no object of a predeclared type.
	if _, basic := types.Unalias(t).(*types.Basic); !basic && slices.ContainsFunc(p.bindings, func(b *bind.Binding) bool { return b.IsObjectType(t) }) {
		return false
	}
	switch u := t.Underlying().(type) {
	case *types.Basic:
		return u.Kind() != types.UnsafePointer
	case *types.Struct:
		return !slices.ContainsFunc(slices.Collect(u.Fields()), func(f *types.Var) bool { return !p.allPlain(f.Type(), seen) })
	case *types.Map:
		return p.allPlain(u.Key(), seen) && p.allPlain(u.Elem(), seen)
	case interface{ Elem() types.Type }:
		return p.allPlain(u.Elem(), seen)
	}
	return false
}

// passes reports whether a signature has only plain data, and no result that is a condition.
func (p *plainData) passes(sig *types.Signature) bool {
	if sig.TypeParams().Len()+sig.RecvTypeParams().Len() > 0 || sig.Recv() != nil && !p.is(sig.Recv().Type()) {
		return false
	}
	for v := range sig.Params().Variables() {
		if !p.is(v.Type()) {
			return false
		}
	}
	for v := range sig.Results().Variables() {
		if basic, ok := v.Type().Underlying().(*types.Basic); !p.is(v.Type()) || ok && basic.Info()&(types.IsBoolean|types.IsInteger) != 0 {
			return false
		}
	}
	return true
}

// isTable reports whether e is a map or a slice literal of plain data that calls nothing.
func (p *plainData) isTable(e ast.Expr, info *types.Info) bool {
	literal, ok := e.(*ast.CompositeLit)
	if !ok || !p.is(info.TypeOf(e)) {
		return false
	}
	switch info.TypeOf(e).Underlying().(type) {
	case *types.Map, *types.Slice:
	default:
		return false
	}
	for n := range ast.Preorder(literal) {
		switch n := n.(type) {
		case *ast.CallExpr:
			if info.Types[n].Value == nil {
				return false
			}
		case *ast.UnaryExpr:
			if n.Op == token.ARROW {
				return false
			}
		}
	}
	return true
}
