package replay

import (
	"go/constant"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
)

// A kind is a sort of term.
type kind uint8

const (
	symbol  kind = iota // an unknown reference, string or float
	amount              // an unknown integer or boolean
	integer             // n; false and true are 0 and 1
	sum                 // parts[0] + n, where that is an amount
	literal             // any other constant
	null                // nil
	address             // of a variable; or a map or channel that the run made
	box                 // an interface that holds parts[0], of type typ
	closure             // fn, with the bindings in parts
	record              // the value of a struct or an array, laid out like a variable
	slice               // parts are the array, the offset and the length
	tuple               // parts
	test                // a boolean that is decided only when a branch needs it: op, of parts
)

// A term is what is known of one value. Two values are surely the same if they share a term.
type term struct {
	kind kind
	is   traits
	op   token.Token
	n    int64
	text constant.Value
	typ  types.Type
	fn   *ssa.Function // of a closure; or the function without a body that gave this result

	parts []value
	same  value // what it has been found to be equal to

	facts  *facts
	memory *variable // what it points to

	source *term   // the variable that it was read from, if the run had not set that
	kin    []*term // for a result of code without a body: the operands and other results, which it may lead to
	id     int     // orders the unknowns
}

// traits are what is known of a symbol beside its facts.
type traits uint8

const (
	nonNil    traits = 1 << iota
	unique           // it is an error that equals no other
	parameter        // of the entry point, and so no alias of another
	failure          // it is what an unknown error has turned out to hold
	finished         // it is a context that is known to be done
	newborn          // an event has made it, so it is no other object
	fromPool         // a sync.Pool has given it out
)

// A value is a term, and why a register or a variable has it.
type value struct {
	*term
	why *cause
}

func (v value) because(why *cause) value { return value{v.term, join(v.why, why)} }

// Integers beyond maxExact are treated as opaque constants, so that no sum or difference of two can overflow.
const (
	maxExact  = 1 << 60
	unbounded = 1 << 62
)

// Constants have no facts and no memory, so executions share them.
var (
	nilValue   = value{term: &term{kind: null}}
	emptyText  = value{term: &term{kind: literal, text: constant.MakeString("")}}
	smallTerms = func() (terms [256]term) {
		for n := range terms {
			terms[n] = term{kind: integer, n: int64(n)}
		}
		return terms
	}()
)

func integerOf(n int64) value {
	if 0 <= n && n < int64(len(smallTerms)) {
		return value{term: &smallTerms[n]}
	}
	return value{term: &term{kind: integer, n: n}}
}

func booleanOf(b bool) value {
	if b {
		return integerOf(1)
	}
	return integerOf(0)
}

func constantOf(c constant.Value) value {
	switch c.Kind() {
	case constant.Bool:
		return booleanOf(constant.BoolVal(c))
	case constant.Int:
		if n, exact := constant.Int64Val(c); exact && -maxExact < n && n < maxExact {
			return integerOf(n)
		}
	}
	return value{term: &term{kind: literal, text: c}}
}

func compose(k kind, parts ...value) value { return value{term: &term{kind: k, parts: parts}} }

func boxOf(payload value, t types.Type) value {
	return value{term: &term{kind: box, typ: t, parts: []value{payload}}}
}

func testOf(op token.Token, operands ...value) value {
	return value{term: &term{kind: test, op: op, parts: operands}}
}

func equal(a, b value) value { return testOf(token.EQL, a, b) }
func less(a, b value) value  { return testOf(token.LSS, a, b) }
func not(a value) value      { return testOf(token.NOT, a) }
func isNil(a value) value    { return equal(a, nilValue) }

// hasType is true of an interface that is not nil, and whose dynamic type is t or implements it.
func hasType(a value, t types.Type) value {
	c := testOf(token.TYPE, a)
	c.typ = t
	return c
}

func (t *term) isNumber() bool   { return t.kind == amount || t.kind == integer || t.kind == sum }
func (t *term) isConstant() bool { return t.kind == integer || t.kind == literal || t.kind == null }

// stringValue returns the string that t is, if it is a constant one.
func (t *term) stringValue() (string, bool) {
	if t.kind != literal || t.text.Kind() != constant.String {
		return "", false
	}
	return constant.StringVal(t.text), true
}

// resolved follows what v has been found to be equal to.
func (v value) resolved() value {
	for v.same.term != nil {
		v = v.same.because(v.why)
	}
	if v.kind == sum {
		if base := v.parts[0].resolved(); base.term != v.parts[0].term {
			return plus(base, v.n).because(v.why)
		}
	}
	return v
}

// final is resolved, for a term whose cause is of no interest.
func (t *term) final() *term {
	for t.same.term != nil {
		t = t.same.term
	}
	return t
}

// plus adds a constant to a number.
func plus(v value, n int64) value {
	switch {
	case n == 0:
		return v
	case v.kind == integer:
		return integerOf(v.n + n).because(v.why)
	case v.kind == sum:
		return plus(v.parts[0].because(v.why), v.n+n)
	}
	return value{&term{kind: sum, n: n, parts: []value{{term: v.term}}}, v.why}
}

// basicInfo is zero for a type that is not basic.
func basicInfo(t types.Type) types.BasicInfo {
	if basic, ok := t.Underlying().(*types.Basic); ok {
		return basic.Info()
	}
	return 0
}

// unknown returns a value of type t of which nothing else is known.
func (s *solver) unknown(t types.Type) value {
	switch u := t.Underlying().(type) {
	case *types.Struct, *types.Array:
		return value{term: newRecord(false)}
	case *types.Tuple:
		parts := make([]value, u.Len())
		for i := range parts {
			parts[i] = s.unknown(u.At(i).Type())
		}
		return compose(tuple, parts...)
	}
	switch info := basicInfo(t); {
	case info&types.IsBoolean != 0:
		return s.amount(0, 1)
	case info&types.IsUnsigned != 0:
		return s.amount(0, unbounded)
	case info&types.IsInteger != 0:
		return s.amount(-unbounded, unbounded)
	}
	return s.symbol(0)
}

func (s *solver) symbol(is traits) value {
	s.unknowns++
	return value{term: &term{kind: symbol, is: is, id: s.unknowns}}
}

func (s *solver) amount(least, most int64) value {
	s.unknowns++
	return value{term: &term{kind: amount, id: s.unknowns, facts: &facts{span: span{least: least, most: most}}}}
}

// zero returns the zero value of t.
func (s *solver) zero(t types.Type) value {
	switch t.Underlying().(type) {
	case *types.Struct, *types.Array:
		return value{term: newRecord(true)}
	}
	switch info := basicInfo(t); {
	case forms.IsTypeParam(t):
		return s.symbol(0)
	case info&(types.IsBoolean|types.IsInteger) != 0:
		return integerOf(0)
	case info&types.IsString != 0:
		return emptyText
	case info&types.IsNumeric != 0:
		return constantOf(constant.MakeFloat64(0))
	}
	return nilValue
}

func (s *solver) constant(c *ssa.Const) value {
	switch info := basicInfo(c.Type()); {
	case c.Value == nil:
		return s.zero(c.Type())
	case info&types.IsInteger != 0:
		return constantOf(constant.ToInt(c.Value))
	case info&types.IsFloat != 0:
		return value{term: &term{kind: literal, text: c.Value}}
	}
	return constantOf(c.Value)
}
