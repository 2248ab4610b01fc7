package describe

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

func describeCall(p *load.Program, instr ssa.CallInstruction, s Step) (pos token.Pos, call, object string) {
	pos = instr.Common().Pos()
	path := Enclosing(p, pos)
	i := slices.IndexFunc(path, func(n ast.Node) bool {
		c, ok := n.(*ast.CallExpr)
		return ok && c.Lparen == pos
	})
	if i < 0 {
		return describeImplicitCall(p, instr)
	}
	c := path[i].(*ast.CallExpr)
	pos, call = c.Pos(), text(c)
	selector, _ := ast.Unparen(c.Fun).(*ast.SelectorExpr)
	if selector != nil && p.Fset.Position(selector.Sel.Pos()).Line != p.Fset.Position(pos).Line {
		pos = selector.Sel.Pos()
	}
	if _, ordinary := instr.(*ssa.Call); !ordinary {
		pos = instr.Pos()
	}
	switch index := int(s.Object.Index); s.Object.Role {
	case Receiver:
		if object = text(c.Fun); selector != nil && (instr.Common().IsInvoke() || instr.Common().Signature().Recv() != nil) {
			object = text(selector.X)
		}
	case Argument, Modelled:
		if index >= 0 && index < len(c.Args) {
			object = text(c.Args[index])
		}
	case Result:
		object = assignedName(path[i+1:], c, index)
	}
	return pos, call, object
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

// describeImplicitCall describes the call of an iterator that a range statement makes.
func describeImplicitCall(p *load.Program, instr ssa.CallInstruction) (pos token.Pos, call, object string) {
	for _, arg := range instr.Common().Args {
		if body := survey.LoopBodyOf(arg); body != nil {
			if loop, ok := body.Syntax().(*ast.RangeStmt); ok {
				return loop.Pos(), "range " + text(loop.X), ""
			}
		}
	}
	if callee := instr.Common().StaticCallee(); callee != nil && p.File(callee.Pos()) != nil {
		name, _, _ := strings.Cut(callee.Name(), "#") // SSA numbers the init functions
		return callee.Pos(), name + "()", ""
	}
	return instr.Pos(), "", ""
}

// assignedName returns what the statement around a call calls one of its results.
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
	return "the result of " + text(c.Fun)
}
