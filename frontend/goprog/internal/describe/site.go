package describe

import (
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// FunctionName returns a name such as store.DB.Put or store.Open.func1.
func FunctionName(fn *ssa.Function) string {
	if fn == nil {
		return ""
	}
	if parent := fn.Parent(); parent != nil {
		return FunctionName(parent) + ".func" + fn.Name()[strings.LastIndexByte(fn.Name(), '$')+1:]
	}
	object, ok := fn.Object().(*types.Func)
	if !ok || object.Pkg() == nil {
		if fn.Pkg == nil {
			return fn.Name()
		}
		return fn.Pkg.Pkg.Name() + "." + fn.Name()
	}
	if recv := object.Signature().Recv(); recv != nil {
		if named, ok := types.Unalias(forms.Pointed(recv.Type())).(*types.Named); ok {
			return object.Pkg().Name() + "." + named.Obj().Name() + "." + object.Name()
		}
	}
	return object.Pkg().Name() + "." + object.Name()
}

// Site puts a step into the terms of the source.
func Site(p *load.Program, s Step) model.Site {
	fn := s.Func
	if fn == nil {
		fn = s.Instr.Parent()
	}
	out := model.Site{Kind: s.Kind, Function: FunctionName(fn), Deferred: s.Deferred, Unpaid: s.Unpaid}
	for outer := fn.Parent(); outer != nil; outer = outer.Parent() {
		out.Around = append(out.Around, FunctionName(outer))
	}
	if fn.Parent() == nil {
		out.Name = bareName(fn)
	}
	if survey.IsWrapper(fn) {
		out.Text = out.Function
		return out
	}
	if s.Kind == model.LossSite {
		out.Text = "for"
		place(p, &out, loopPos(p, s.Instr.Block()))
		return out
	}
	if s.Kind == model.BlockEndSite {
		out.Text = "}"
		place(p, &out, InnerBlock(p, s.Origin.Pos()).End()-1)
		return out
	}
	var pos token.Pos
	switch instr := s.Instr.(type) {
	case nil:
		pos, out.Text = declarationPos(p, fn), out.Function
	case *ssa.If:
		pos, out.Text = describeBranch(p, instr, s.Successor == 0)
		out.OnParameter = testsParameter(instr.Cond)
		if jump := jumpAfter(p, pos, s.Successor == 0); jump != nil {
			out.Jump = &model.Site{Kind: model.BranchSite, Function: out.Function, Around: out.Around, Text: jumpText(jump)}
			place(p, out.Jump, jump.Pos())
		}
	case *ssa.Return:
		pos, out.Text = describeReturn(p, instr)
	case ssa.CallInstruction:
		pos = describeCall(p, instr, s.Object, &out)
		out.Made = isMade(instr.Common(), s.Object)
	default:
		if pos = instr.Pos(); pos.IsValid() {
			pos, out.Text = describeNode(p, pos)
		}
		if _, sends := instr.(*ssa.Send); sends && s.Object.Role != NoRole {
			out.Object, _, _ = strings.Cut(out.Text, " <- ")
		}
	}
	if s.Kind == model.PanicSite {
		describePanic(p, s, &out)
	}
	place(p, &out, pos)
	return out
}

func place(p *load.Program, out *model.Site, pos token.Pos) {
	if pos.IsValid() {
		position := p.Fset.Position(pos)
		out.File, out.Line, out.Column = position.Filename, position.Line, position.Column
	}
}

// bareName returns the identifier that declares fn.
func bareName(fn *ssa.Function) string {
	if object := fn.Object(); object != nil {
		return object.Name()
	}
	name, _, _ := strings.Cut(fn.Name(), "#") // SSA numbers the init functions
	return name
}

// declarationPos returns where fn is declared. A package's initialiser stands
// at the package clause of the first file that declares something.
func declarationPos(p *load.Program, fn *ssa.Function) token.Pos {
	if !survey.IsInitializer(fn) {
		return fn.Pos()
	}
	first, name := token.NoPos, ""
	for _, member := range fn.Pkg.Members {
		if file := p.File(member.Pos()); file != nil && !isCgoName(member.Name()) {
			if at := p.Fset.Position(file.Package).Filename; strings.HasSuffix(at, ".go") && (name == "" || at < name) {
				first, name = file.Package, at
			}
		}
	}
	return first
}

func describePanic(p *load.Program, s Step, out *model.Site) {
	what := " panics"
	if out.Goexit = s.Goexit; s.Goexit {
		what = " ends the goroutine"
	}
	if s.Origin == nil {
		if _, written := s.Instr.(*ssa.Panic); !written {
			out.Text += what
		}
	} else if origin := Site(p, Step{Kind: model.PanicSite, Instr: s.Origin, Goexit: s.Goexit}); origin.File != "" {
		out.Origin = &origin
	} else {
		out.Text += what + " in " + origin.Function
	}
}

func describeReturn(p *load.Program, instr *ssa.Return) (token.Pos, string) {
	for _, n := range Enclosing(p, instr.Pos()) {
		if statement, ok := n.(*ast.ReturnStmt); ok {
			var results []string
			for _, r := range statement.Results {
				results = append(results, text(r))
			}
			return statement.Pos(), strings.TrimSpace("return " + strings.Join(results, ", "))
		}
	}
	if syntax := instr.Parent().Syntax(); syntax != nil {
		return syntax.End() - 1, "return"
	}
	return token.NoPos, "return"
}

func describeNode(p *load.Program, pos token.Pos) (token.Pos, string) {
	for _, n := range Enclosing(p, pos) {
		switch n := n.(type) {
		case *ast.SelectStmt:
			return n.Pos(), "select"
		case *ast.RangeStmt:
			return n.Pos(), "range " + text(n.X)
		case *ast.SendStmt:
			return n.Pos(), text(n.Chan) + " <- " + text(n.Value)
		case *ast.Ident:
		case ast.Expr:
			return n.Pos(), text(n)
		}
	}
	return pos, ""
}
