package replay

import (
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
)

// The solver knows what one path has assumed. It decides equalities, nil-ness,
// dynamic types, and comparisons of the form x < n and x < y + n. What it calls
// known is so. It can leave open a test that only a chain of other unknowns would settle.

type solver struct {
	unknowns int
	gaps     map[[2]*term]*span // the first minus the second, by pair in the order of id
	derived  map[derivation]value
}

func newSolver() solver {
	return solver{gaps: map[[2]*term]*span{}, derived: map[derivation]value{}}
}

// facts are what has been assumed of one unknown.
type facts struct {
	span              // of an amount; its cause serves for the other facts too
	unequal  []*term  // of a symbol; of an amount, those that it has been compared with
	types    []typing // of an interface
	payloads []*term  // boxes that it may turn out to be
	length   value    // of a string, slice or map, once something has asked
}

// A typing is the outcome of a type assertion.
type typing struct {
	typ types.Type
	has bool
}

func (t *term) known() *facts {
	if t.facts == nil {
		t.facts = &facts{}
	}
	return t.facts
}

// An answer says whether a condition holds.
type answer uint8

const (
	open answer = iota
	yes
	no
)

func answerOf(b bool) answer {
	if b {
		return yes
	}
	return no
}

func (a answer) negated() answer { return [...]answer{open: open, yes: no, no: yes}[a] }

// ask says what is known of a boolean value, and why.
func (s *solver) ask(c value) (answer, *cause) {
	c = c.resolved()
	var (
		a   answer
		why *cause
	)
	switch {
	case c.kind != test:
		a, why = s.askEqual(c, integerOf(1))
	case c.op == token.NOT:
		a, why = s.ask(c.parts[0])
		a = a.negated()
	case c.op == token.TYPE:
		a, why = askType(c.parts[0].resolved(), c.typ)
	case c.op == token.LSS:
		a, why = s.askLess(c.parts[0].resolved(), c.parts[1].resolved())
	default:
		a, why = s.askEqual(c.parts[0].resolved(), c.parts[1].resolved())
	}
	return a, join(why, c.why)
}

// assume records the outcome of a condition that ask left open.
func (s *solver) assume(c value, outcome bool, why *cause) {
	switch c = c.resolved(); {
	case c.kind != test:
		s.assumeEqual(c, integerOf(1), outcome, why)
	case c.op == token.NOT:
		s.assume(c.parts[0], !outcome, why)
	case c.op == token.TYPE:
		s.assumeType(c.parts[0].resolved(), c.typ, outcome, why)
	case c.op == token.LSS:
		s.assumeLess(c.parts[0].resolved(), c.parts[1].resolved(), outcome, why)
	default:
		s.assumeEqual(c.parts[0].resolved(), c.parts[1].resolved(), outcome, why)
	}
}

func (s *solver) askEqual(a, b value) (answer, *cause) {
	why := join(a.why, b.why)
	if a.term == b.term {
		return yes, why
	}
	if simpler, ok := s.simplerEquality(a, b); ok {
		found, more := s.ask(simpler)
		return found, join(why, more)
	}
	if a.isNumber() && b.isNumber() {
		gap, n := s.difference(a, b)
		return gap.equals(n), join(why, gap.why)
	}
	if b.kind == symbol {
		a, b = b, a
	}
	switch {
	case a.kind == literal && b.kind == literal:
		return answerOf(isComparable(a.text, b.text) && constant.Compare(a.text, token.EQL, b.text)), why
	case a.kind == closure && b.kind == closure:
		return answerOf(a.fn == b.fn && len(a.parts) == 0), why
	case a.kind != symbol:
		return no, why
	}
	if b.kind == symbol && areApart(b.term, a.term) {
		return no, join(why, b.known().why)
	}
	if areApart(a.term, b.term) {
		return no, join(why, a.known().why, s.lengthWhy(a.term))
	}
	return open, why
}

func isComparable(a, b constant.Value) bool {
	return (a.Kind() == constant.String) == (b.Kind() == constant.String)
}

// simplerEquality returns a condition that is the same as a == b, where their kinds allow one.
func (s *solver) simplerEquality(a, b value) (value, bool) {
	if a.isConstant() && !b.isConstant() {
		a, b = b, a
	}
	text, isText := b.stringValue()
	switch {
	case a.kind == box && b.kind == box:
		if !types.Identical(a.typ, b.typ) {
			return booleanOf(false), true
		}
		if st, ok := a.typ.Underlying().(*types.Struct); ok && st.NumFields() == 0 {
			return booleanOf(true), true
		}
		return equal(a.parts[0], b.parts[0]), true
	case a.kind == slice && b.kind == null:
		return isNil(a.parts[0]), true
	case a.kind == symbol && isText && text == "":
		return equal(s.length(a), integerOf(0)), true
	case a.kind == test || b.kind == test:
		return s.sameTruth(a, b), true
	case a.kind == record || b.kind == record, a.isNumber() != b.isNumber() && !(a.isConstant() && b.isConstant()) && a.kind != symbol:
		return s.derive(token.EQL, a, b, types.Typ[types.Bool]), true
	}
	return value{}, false
}

// sameTruth is the condition that two booleans are equal.
func (s *solver) sameTruth(a, b value) value {
	for range 2 {
		switch found, why := s.ask(b); found {
		case yes:
			return a.because(why)
		case no:
			return not(a).because(why)
		}
		a, b = b, a
	}
	return s.derive(token.EQL, a, b, types.Typ[types.Bool])
}

// areApart reports whether the symbol a is known not to be b.
func areApart(a, b *term) bool {
	switch {
	case b.kind == null && (a.is&nonNil != 0 || a.hasElements()):
		return true
	case a.is&unique != 0 && (b.is&unique != 0 || b.kind == box), a.is&b.is&newborn != 0:
		return true
	case b.kind == address && b.memory.root().isPrivate():
		return true
	case a.facts == nil:
		return false
	case b.kind == box:
		if has, _ := askType(value{term: a}, b.typ); has == no {
			return true
		}
	}
	return slices.ContainsFunc(a.facts.unequal, func(other *term) bool { return isSameTerm(other.final(), b) })
}

func isSameTerm(a, b *term) bool {
	switch {
	case a == b:
		return true
	case a.kind != b.kind:
		return false
	case a.kind == box:
		return types.Identical(a.typ, b.typ) && isSameTerm(a.parts[0].final(), b.parts[0].final())
	}
	return a.kind == integer && a.n == b.n || a.kind == literal && a.text.ExactString() == b.text.ExactString()
}

// hasElements reports whether t is known to have a length other than zero.
func (t *term) hasElements() bool {
	if t.facts == nil || t.facts.length.term == nil {
		return false
	}
	n := t.facts.length.final()
	return n.kind == integer && n.n > 0 || n.kind == amount && n.facts.least > 0
}

func (s *solver) lengthWhy(t *term) *cause {
	if !t.hasElements() {
		return nil
	}
	_, why := s.ask(equal(t.facts.length, integerOf(0)))
	return why
}

func (s *solver) assumeEqual(a, b value, outcome bool, why *cause) {
	if simpler, ok := s.simplerEquality(a, b); ok {
		s.assume(simpler, outcome, why)
		return
	}
	if a.isNumber() && b.isNumber() {
		s.assumeSameNumber(a, b, outcome, why)
		return
	}
	// Of two symbols, the older stays.
	if b.kind == symbol && (a.kind != symbol || a.id < b.id) {
		a, b = b, a
	}
	known := a.known()
	switch {
	case outcome:
		s.unite(a.term, b.term, why)
	case b.kind == null:
		a.is, known.why = a.is|nonNil, join(known.why, why)
	default:
		known.unequal, known.why = append(known.unequal, b.term), join(known.why, why)
	}
}

// unite makes one term stand for another from now on, with all that was known of it.
func (s *solver) unite(from, to *term, why *cause) {
	if from = from.final(); from == to.final() {
		return
	}
	to = to.final()
	if from.facts != nil && from.facts.length.term != nil {
		if same := equal(from.facts.length, s.length(value{term: to})); s.isOpen(same) {
			s.assume(same, true, why)
		}
	}
	from.same = value{to, why}
	if to.kind == symbol {
		to.is |= from.is
		known, more := to.known(), from.known()
		known.unequal, known.types = append(known.unequal, more.unequal...), append(known.types, more.types...)
		known.why = join(known.why, more.why, why)
	}
	if from.memory != nil && (to.kind == symbol || to.kind == address) {
		s.uniteMemory(from.memory, to, why)
	}
}

func (s *solver) isOpen(c value) bool {
	found, _ := s.ask(c)
	return found == open
}

// uniteMemory gives to the parts of from that only from has met.
func (s *solver) uniteMemory(from *variable, to *term, why *cause) {
	into := to.variable()
	if into.content.term == nil && !into.zeroed {
		into.content, into.stamp = from.content, from.stamp
	} else if from.content.term != nil && into.content.term != nil && s.isOpen(equal(from.content, into.content)) {
		s.assume(equal(from.content, into.content), true, why)
	}
	for _, part := range from.fields {
		s.unite(part, to.field(part.memory.field, part.memory.key), why)
	}
}

func askType(v value, t types.Type) (answer, *cause) {
	switch {
	case v.kind == null:
		return no, v.why
	case forms.IsTypeParam(t) || v.kind == box && forms.IsTypeParam(v.typ):
		return open, v.why
	case v.kind == box:
		return answerOf(fitsType(v.typ, t)), v.why
	case v.facts != nil:
		for _, known := range v.facts.types {
			switch {
			case types.Identical(known.typ, t):
				return answerOf(known.has), join(v.why, v.facts.why)
			case !types.IsInterface(t) && types.IsInterface(known.typ) && fitsType(t, known.typ) != known.has:
				return no, join(v.why, v.facts.why)
			}
		}
	}
	return open, v.why
}

// fitsType reports whether a value of a concrete type passes an assertion of t.
func fitsType(concrete, t types.Type) bool {
	if iface, ok := t.Underlying().(*types.Interface); ok {
		return types.Implements(concrete, iface)
	}
	return types.Identical(concrete, t)
}

func (s *solver) assumeType(v value, t types.Type, outcome bool, why *cause) {
	if v.kind != symbol {
		return
	}
	if outcome && !types.IsInterface(t) {
		s.reveal(v.term, t, why)
		return
	}
	known := v.known()
	known.types, known.why = append(known.types, typing{t, outcome}), join(known.why, why)
	if outcome {
		v.is |= nonNil
	}
}

// reveal gives an unknown interface its dynamic type.
func (s *solver) reveal(iface *term, t types.Type, why *cause) {
	iface.same = boxOf(s.payloadAs(iface, t), t).because(why)
}

var errorInterface = types.Universe.Lookup("error").Type().Underlying().(*types.Interface)

// payloadAs returns what an unknown interface holds, should its dynamic type be t.
func (s *solver) payloadAs(iface *term, t types.Type) value {
	if iface.kind != symbol {
		return s.unknown(t)
	}
	known := iface.known()
	if i := slices.IndexFunc(known.payloads, func(p *term) bool { return types.Identical(p.typ, t) }); i >= 0 {
		return known.payloads[i].parts[0]
	}
	payload := s.unknown(t)
	payload.source, payload.kin, payload.is = iface.source, iface.kin, iface.is&(parameter|newborn|fromPool)
	if types.Implements(t, errorInterface) {
		payload.is |= failure
	}
	if payload.kind == symbol && iface.memory != nil {
		payload.memory = iface.memory
	}
	known.payloads = append(known.payloads, boxOf(payload, t).term)
	return payload
}

// length returns the length of a string, a slice, or a map that the run has not changed.
func (s *solver) length(v value) value {
	v = v.resolved()
	if text, ok := v.stringValue(); ok {
		return integerOf(int64(len(text))).because(v.why)
	}
	switch v.kind {
	case null:
		return integerOf(0).because(v.why)
	case slice:
		return v.parts[2].because(v.why)
	case symbol, address:
		known := v.known()
		if known.length.term == nil {
			known.length = s.amount(0, unbounded)
			known.length.source = v.source
		}
		return known.length.because(v.why)
	}
	return s.amount(0, unbounded).because(v.why)
}
