package replay

import (
	"go/constant"
	"go/token"
	"go/types"
	"slices"
)

// A number is a constant, or an unknown plus a constant. Each unknown has a
// span, and so has the difference of two that were compared. An unknown is
// taken not to overflow; constants wrap as Go's do.

// A span is a range of integers, less a few.
type span struct {
	least, most int64
	except      []int64
	why         *cause
}

func (s span) equals(n int64) answer {
	switch {
	case n < s.least || n > s.most || slices.Contains(s.except, n):
		return no
	case s.least == s.most:
		return yes
	}
	return open
}

func (s span) below(n int64) answer {
	switch {
	case s.most < n:
		return yes
	case s.least >= n:
		return no
	}
	return open
}

func (s span) negated() span {
	flipped := span{least: -s.most, most: -s.least, why: s.why}
	for _, n := range s.except {
		flipped.except = append(flipped.except, -n)
	}
	return flipped
}

// shifted adds n to all of s.
func (s span) shifted(n int64) span {
	moved := span{least: addBound(s.least, n), most: addBound(s.most, n), why: s.why}
	for _, e := range s.except {
		moved.except = append(moved.except, e+n)
	}
	return moved
}

// addBound adds to a bound, which stays unbounded if either is.
func addBound(a, b int64) int64 {
	switch {
	case a == unbounded || a == -unbounded:
		return a
	case b == unbounded || b == -unbounded:
		return b
	}
	return min(max(a+b, -unbounded), unbounded)
}

// meet returns what two spans share.
func (s span) meet(t span) span {
	both := span{max(s.least, t.least), min(s.most, t.most), slices.Concat(s.except, t.except), s.why}
	if both.least != s.least || both.most != s.most || len(t.except) > 0 {
		both.why = join(s.why, t.why)
	}
	for both.least < both.most && slices.Contains(both.except, both.least) {
		both.least++
	}
	for both.least < both.most && slices.Contains(both.except, both.most) {
		both.most--
	}
	return both
}

// split returns the unknown of a resolved number, or nil, and its constant.
func split(v value) (*term, int64) {
	switch v.kind {
	case integer:
		return nil, v.n
	case sum:
		return v.parts[0].term, v.n
	}
	return v.term, 0
}

// difference returns the span of the unknown of a minus that of b, and what that is when a equals b.
func (s *solver) difference(a, b value) (span, int64) {
	x, m := split(a)
	y, n := split(b)
	switch {
	case x == y:
		return span{}, n - m
	case y == nil:
		return x.facts.span, n - m
	case x == nil:
		return y.facts.negated(), n - m
	}
	gap := span{least: addBound(x.facts.least, -y.facts.most), most: addBound(x.facts.most, -y.facts.least), why: join(x.facts.why, y.facts.why)}
	if known := s.gaps[[2]*term{x, y}]; known != nil {
		gap = gap.meet(*known)
	} else if known := s.gaps[[2]*term{y, x}]; known != nil {
		gap = gap.meet(known.negated())
	}
	return gap, n - m
}

// restrict assumes that the unknown of a minus that of b lies within a span.
func (s *solver) restrict(a, b value, within span) {
	x, _ := split(a)
	y, _ := split(b)
	switch {
	case y == nil:
		s.narrow(x, within)
		return
	case x == nil:
		s.narrow(y, within.negated())
		return
	case x.id < y.id:
		x, y, within = y, x, within.negated()
	}
	pair := [2]*term{x, y}
	if known := s.gaps[pair]; known != nil {
		within = known.meet(within)
	}
	s.gaps[pair] = &within
	x.facts.unequal, y.facts.unequal = append(x.facts.unequal, y), append(y.facts.unequal, x)
	if within.least == within.most {
		known := x.facts.span
		x.same = plus(value{y, within.why}, within.least)
		s.narrow(y, known.shifted(-within.least))
		return
	}
	s.narrow(x, span{least: addBound(y.facts.least, within.least), most: addBound(y.facts.most, within.most), why: join(within.why, y.facts.why)})
	s.narrow(y, span{least: addBound(x.facts.least, -within.most), most: addBound(x.facts.most, -within.least), why: join(within.why, x.facts.why)})
}

// narrow restricts an amount. One that is left with a single value becomes
// that constant, and what was known of its difference from others becomes known of them.
func (s *solver) narrow(x *term, within span) {
	if x.same.term != nil {
		return
	}
	known := x.facts
	if known.span = known.meet(within); known.least != known.most {
		return
	}
	x.same = integerOf(known.least).because(known.why)
	for _, y := range known.unequal {
		gap := s.gaps[[2]*term{y, x}]
		if gap == nil {
			gap = new(s.gaps[[2]*term{x, y}].negated())
		}
		implied := gap.shifted(known.least)
		implied.why = join(gap.why, known.why)
		s.narrow(y, implied)
	}
}

func (s *solver) assumeSameNumber(a, b value, outcome bool, why *cause) {
	if _, n := s.difference(a, b); outcome {
		s.restrict(a, b, span{least: n, most: n, why: why})
	} else {
		s.restrict(a, b, span{-unbounded, unbounded, []int64{n}, why})
	}
}

func (s *solver) askLess(a, b value) (answer, *cause) {
	why := join(a.why, b.why)
	switch {
	case a.isNumber() && b.isNumber():
		gap, n := s.difference(a, b)
		return gap.below(n), join(why, gap.why)
	case a.isConstant() && b.isConstant() && isComparable(a.exact(), b.exact()):
		return answerOf(constant.Compare(a.exact(), token.LSS, b.exact())), why
	}
	return s.ask(s.derive(token.LSS, a, b, types.Typ[types.Bool]))
}

func (s *solver) assumeLess(a, b value, outcome bool, why *cause) {
	if !a.isNumber() || !b.isNumber() {
		s.assume(s.derive(token.LSS, a, b, types.Typ[types.Bool]), outcome, why)
	} else if _, n := s.difference(a, b); outcome {
		s.restrict(a, b, span{least: -unbounded, most: n - 1, why: why})
	} else {
		s.restrict(a, b, span{least: n, most: unbounded, why: why})
	}
}

// exact returns the value of an integer or a literal.
func (t *term) exact() constant.Value {
	if t.kind == literal {
		return t.text
	}
	return constant.MakeInt64(t.n)
}

// A derivation names the result of an operation that is not worked out, so that the same one gives the same unknown.
type derivation struct {
	op       token.Token
	operands [2]operand
	about    any // tells apart operations with the same token
}

type operand struct {
	unknown *term
	n       int64
	text    string
}

func operandOf(v value) operand {
	switch v = v.resolved(); {
	case v.isNumber():
		unknown, n := split(v)
		return operand{unknown: unknown, n: n}
	case v.kind == literal:
		return operand{text: v.text.ExactString()}
	}
	return operand{unknown: v.term}
}

func (s *solver) derive(op token.Token, a, b value, t types.Type) value {
	return s.deriveAbout(t, op, a, b, t)
}

func (s *solver) deriveAbout(about any, op token.Token, a, b value, t types.Type) value {
	key := derivation{op, [2]operand{operandOf(a), operandOf(b)}, about}
	result, ok := s.derived[key]
	if !ok {
		result = s.unknown(t)
		if result.source = sourceOf(a); result.source == nil {
			result.source = sourceOf(b)
		}
		s.derived[key] = result
	}
	return result.because(join(a.why, b.why))
}

// sourceOf returns a variable that the run did not set, and that v was worked out from; or nil.
func sourceOf(v value) *term {
	if v.kind != sum && v.kind != test {
		return v.source
	}
	for _, part := range v.parts {
		if source := sourceOf(part); source != nil {
			return source
		}
	}
	return nil
}

// binary applies an operator whose result has type t.
func (s *solver) binary(op token.Token, a, b value, t types.Type) value {
	switch op {
	case token.EQL:
		return equal(a, b)
	case token.NEQ:
		return not(equal(a, b))
	case token.LSS:
		return less(a, b)
	case token.GTR:
		return less(b, a)
	case token.LEQ:
		return s.atMost(a, b)
	case token.GEQ:
		return s.atMost(b, a)
	}
	a, b = a.resolved(), b.resolved()
	why := join(a.why, b.why)
	x, m := split(a)
	y, n := split(b)
	switch _, isText := a.stringValue(); {
	case isText && b.kind == literal:
		return constantOf(constant.BinaryOp(a.text, op, b.text)).because(why)
	case !a.isNumber() || !b.isNumber():
	case x == nil && y == nil:
		if result, ok := fold(op, m, n); ok {
			return s.wrap(result, t).because(why)
		}
	case op == token.ADD && y == nil && isSmall(m+n):
		return plus(a, n).because(why)
	case op == token.ADD && x == nil && isSmall(m+n):
		return plus(b, m).because(why)
	case op == token.SUB && y == nil && isSmall(m-n):
		return plus(a, -n).because(why)
	case op == token.SUB && x == y:
		return s.wrap(constant.MakeInt64(m-n), t).because(why)
	}
	return s.derive(op, a, b, t)
}

// atMost is the condition a <= b. Of floats, that is not the opposite of b < a, since either may be NaN.
func (s *solver) atMost(a, b value) value {
	if a.final().kind == symbol || b.final().kind == symbol {
		return s.derive(token.LEQ, a, b, types.Typ[types.Bool])
	}
	return not(less(b, a))
}

func isSmall(n int64) bool { return -maxExact < n && n < maxExact }

func fold(op token.Token, m, n int64) (constant.Value, bool) {
	switch op {
	case token.SHL, token.SHR:
		if n < 0 || n > 64 {
			return nil, false
		}
		return constant.Shift(constant.MakeInt64(m), op, uint(n)), true
	case token.QUO, token.REM:
		if n == 0 {
			return nil, false
		}
		if op == token.QUO {
			op = token.QUO_ASSIGN // go/constant's name for the division of integers
		}
	}
	return constant.BinaryOp(constant.MakeInt64(m), op, constant.MakeInt64(n)), true
}

// sizes are those of a 64-bit machine. They matter only to a constant that overflows.
var sizes = types.SizesFor("gc", "amd64")

// wrap returns the integer that c becomes in a variable of type t.
func (s *solver) wrap(c constant.Value, t types.Type) value {
	n, exact := constant.Int64Val(c)
	if !exact || basicInfo(t)&types.IsInteger == 0 {
		return s.unknown(t)
	}
	spare := 0
	if basicInfo(t)&types.IsUntyped == 0 {
		spare = 64 - 8*int(sizes.Sizeof(t))
	}
	if basicInfo(t)&types.IsUnsigned != 0 {
		return constantOf(constant.MakeUint64(uint64(n) << spare >> spare))
	}
	return constantOf(constant.MakeInt64(n << spare >> spare))
}

// convert converts a value from one type to another with a different representation.
func (s *solver) convert(v value, from, to types.Type) value {
	v = v.resolved()
	was, is := basicInfo(from), basicInfo(to)
	switch {
	case was&is&types.IsInteger == 0:
	case v.kind == integer:
		return s.wrap(v.exact(), to).because(v.why)
	case sizes.Sizeof(to) >= sizes.Sizeof(from) && (is&types.IsUnsigned == 0 || s.isNatural(v)):
		return v
	}
	return s.derive(token.TYPE, v, nilValue, to)
}

func (s *solver) isNatural(v value) bool {
	negative, _ := s.ask(less(v, integerOf(0)))
	return negative == no
}
