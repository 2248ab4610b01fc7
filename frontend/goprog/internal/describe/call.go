package describe

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// describeCall fills in what a site says of a call and of its object, and returns its position.
func describeCall(p *load.Program, instr ssa.CallInstruction, object Operand, out *model.Site) token.Pos {
	pos := instr.Common().Pos()
	_, starts := instr.(*ssa.Go)
	out.Call = &model.CallForm{Starts: starts, Handed: isHanded(instr.Common())}
	path := Enclosing(p, pos)
	i := slices.IndexFunc(path, func(n ast.Node) bool {
		c, ok := n.(*ast.CallExpr)
		return ok && c.Lparen == pos
	})
	if i < 0 {
		return describeImplicitCall(p, instr, out)
	}
	c := path[i].(*ast.CallExpr)
	pos, out.Text = c.Pos(), text(c)
	out.Call.Name, out.Call.HasLiteral = calledName(c.Fun), hasLiteral(c)
	selector, _ := ast.Unparen(c.Fun).(*ast.SelectorExpr)
	if selector != nil && p.Fset.Position(selector.Sel.Pos()).Line != p.Fset.Position(pos).Line {
		pos = selector.Sel.Pos()
	}
	if _, ordinary := instr.(*ssa.Call); !ordinary {
		pos = instr.Pos()
	}
	switch index, signature := int(object.Index), instr.Common().Signature(); object.Role {
	case Receiver:
		if out.Object = text(c.Fun); selector != nil && (instr.Common().IsInvoke() || signature.Recv() != nil) {
			out.Object = text(selector.X)
		}
	case Argument, Modelled:
		if index >= 0 && index < len(c.Args) {
			out.Object = text(c.Args[index])
		}
	case Result:
		if out.Yields = "result"; index >= 0 && index < signature.Results().Len() {
			out.Yields = types.TypeString(forms.Pointed(signature.Results().At(index).Type()), (*types.Package).Name)
		}
		if out.Object = assignedName(path[i+1:], c, index); out.Object == "" {
			out.Object, out.Unnamed = "the "+out.Yields+" from "+text(c.Fun), true
		}
	}
	return pos
}

// calledName returns the last identifier of what is called, without any type arguments.
func calledName(fun ast.Expr) string {
	switch e := ast.Unparen(fun).(type) {
	case *ast.Ident:
		return e.Name
	case *ast.SelectorExpr:
		return e.Sel.Name
	case *ast.IndexExpr:
		return calledName(e.X)
	case *ast.IndexListExpr:
		return calledName(e.X)
	}
	return ""
}

// hasLiteral reports whether a function literal is called, or is passed other than inside a composite value.
func hasLiteral(c *ast.CallExpr) (found bool) {
	ast.Inspect(c, func(n ast.Node) bool {
		_, literal := n.(*ast.FuncLit)
		_, composite := n.(*ast.CompositeLit)
		found = found || literal
		return !found && !composite
	})
	return found
}

// isHanded reports whether a call runs a function that is a parameter, of the caller or of a function around it.
func isHanded(c *ssa.CallCommon) bool {
	v := c.Value
	if address, ok := survey.IsLoad(v); ok {
		v = address
	}
	switch v.(type) {
	case *ssa.Parameter, *ssa.FreeVar:
		return !c.IsInvoke()
	}
	return false
}

// isMade reports whether the object of a call plainly began in the calling
// function: it is a literal, or the result of a function that was given no
// reference from which to fetch it.
func isMade(c *ssa.CallCommon, object Operand) bool {
	args, receiver := c.Args, c.Value
	if !c.IsInvoke() && c.Signature().Recv() != nil && len(args) > 0 {
		args, receiver = args[1:], args[0]
	}
	v := receiver
	if i := int(object.Index); object.Role == Argument && 0 <= i && i < len(args) {
		v = args[i]
	} else if object.Role != Receiver {
		return false
	}
	for {
		switch inner := v.(type) {
		case *ssa.MakeInterface:
			v = inner.X
		case *ssa.Extract:
			v = inner.Tuple
		case *ssa.Alloc:
			return true
		case *ssa.Call:
			return inner.Call.Signature().Recv() == nil && !slices.ContainsFunc(inner.Call.Args, func(arg ssa.Value) bool {
				_, pointer := arg.Type().Underlying().(*types.Pointer)
				return pointer
			})
		default:
			return false
		}
	}
}

// describeImplicitCall describes the call of an iterator that a range statement makes, or of an init function.
func describeImplicitCall(p *load.Program, instr ssa.CallInstruction, out *model.Site) token.Pos {
	for _, arg := range instr.Common().Args {
		if body := survey.LoopBodyOf(arg); body != nil {
			if loop, ok := body.Syntax().(*ast.RangeStmt); ok {
				out.Text = "range " + text(loop.X)
				return loop.Pos()
			}
		}
	}
	if callee := instr.Common().StaticCallee(); callee != nil && p.File(callee.Pos()) != nil {
		out.Call.Name, out.Call.Implicit = bareName(callee), true
		out.Text = out.Call.Name + "()"
		return callee.Pos()
	}
	return instr.Pos()
}

// assignedName returns what the statement around a call calls one of its results, or "".
func assignedName(around []ast.Node, c *ast.CallExpr, index int) string {
	var names, values []ast.Expr
	switch statement := around[0].(type) {
	case *ast.AssignStmt:
		names, values = statement.Lhs, statement.Rhs
	case *ast.ValueSpec:
		values = statement.Values
		for _, name := range statement.Names {
			names = append(names, name)
		}
	}
	if index += slices.Index(values, ast.Expr(c)); index >= 0 && index < len(names) && text(names[index]) != "_" {
		return text(names[index])
	}
	return ""
}
