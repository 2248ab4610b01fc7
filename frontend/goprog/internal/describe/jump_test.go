package describe

import (
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"strings"
	"testing"
)

// The oracle is Go's own evaluation: an operand decides a condition if, whenever it is
// evaluated and has that value, no later operand is, and the result is always the same.
func TestOutcomeAgreesWithEvaluation(t *testing.T) {
	for _, source := range []string{"a", "!a", "a && b", "a || b", "!(a && b)", "a && !b || c", "a && (b || c)", "!(a || b) && c"} {
		condition, err := parser.ParseExpr(source)
		if err != nil {
			t.Fatal(err)
		}
		for bits := range 8 {
			values := map[string]bool{"a": bits&1 != 0, "b": bits&2 != 0, "c": bits&4 != 0}
			var evaluated []*ast.Ident
			evaluate(condition, values, &evaluated)
			literal := strings.NewReplacer("a", text(boolean(values["a"])), "b", text(boolean(values["b"])), "c", text(boolean(values["c"])))
			whole, err := types.Eval(token.NewFileSet(), nil, token.NoPos, literal.Replace(source))
			if err != nil {
				t.Fatal(err)
			}
			for i, operand := range evaluated {
				value, decided := outcome(condition, operand.Pos(), values[operand.Name])
				if decided != (i == len(evaluated)-1) || decided && value != constant.BoolVal(whole.Value) {
					t.Errorf("%s with %v: %s gives %v, decided: %v", source, values, operand.Name, value, decided)
				}
			}
		}
	}
}

func boolean(b bool) ast.Expr { return ast.NewIdent(constant.MakeBool(b).String()) }

// evaluate lists the operands that a condition reads, in order.
func evaluate(e ast.Expr, values map[string]bool, read *[]*ast.Ident) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.UnaryExpr:
		return !evaluate(e.X, values, read)
	case *ast.BinaryExpr:
		if e.Op == token.LAND {
			return evaluate(e.X, values, read) && evaluate(e.Y, values, read)
		}
		return evaluate(e.X, values, read) || evaluate(e.Y, values, read)
	case *ast.Ident:
		*read = append(*read, e)
		return values[e.Name]
	}
	panic("not a condition")
}
