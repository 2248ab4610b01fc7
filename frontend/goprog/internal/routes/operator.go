package routes

// The unary and binary operators. Arithmetic is only for the small numbers that count and index.

import (
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
)

func (f *frame) unary(s *state, instr *ssa.UnOp) value {
	x := f.get(s, instr.X)
	switch instr.Op {
	case token.NOT:
		return not(x)
	case token.SUB:
		if n, ok := x.(number); ok {
			return fitted(-int64(n), instr.Type())
		}
	case token.MUL:
		if field, ok := instr.X.(*ssa.FieldAddr); ok && f.get(s, field.X) == (request{}) {
			return f.requestField(fieldOf(field))
		}
		if global, ok := instr.X.(*ssa.Global); ok && !f.analysed[global.Pkg.Pkg] {
			return f.libraryVariable(global.Pkg.Pkg.Path()+"."+global.Name(), instr.Type())
		}
		return f.load(s, x)
	}
	return nil
}

func binary(instr *ssa.BinOp, x, y value) value {
	switch {
	case instr.Op == token.EQL:
		return equal(x, y)
	case instr.Op == token.NEQ:
		return not(equal(x, y))
	case instr.Op == token.ADD && forms.HasInfo(instr.Type(), types.IsString):
		return each(x, func(x value) value { return each(y, func(y value) value { return textOf(x).plus(textOf(y)) }) })
	}
	return each(x, func(x value) value {
		return each(y, func(y value) value {
			m, ok1 := x.(number)
			n, ok2 := y.(number)
			if !ok1 || !ok2 {
				return nil
			}
			return arithmetic(instr, int64(m), int64(n))
		})
	})
}

func arithmetic(instr *ssa.BinOp, m, n int64) value {
	switch instr.Op {
	case token.LSS:
		return truth(m < n)
	case token.LEQ:
		return truth(m <= n)
	case token.GTR:
		return truth(m > n)
	case token.GEQ:
		return truth(m >= n)
	}
	t := instr.Type()
	if fitted(m, t) == nil || fitted(n, t) == nil {
		return nil
	}
	switch instr.Op {
	case token.ADD:
		return fitted(m+n, t)
	case token.SUB:
		return fitted(m-n, t)
	case token.MUL:
		return fitted(m*n, t)
	case token.AND:
		return fitted(m&n, t)
	case token.OR:
		return fitted(m|n, t)
	case token.QUO:
		if n != 0 {
			return fitted(m/n, t)
		}
	}
	return nil
}
