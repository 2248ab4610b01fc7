package product

import "github.com/vracheck/vracheck/internal/automaton"

// A reader moves sets of B's states along the transitions of A.
type reader struct {
	*automaton.Subsets
	inB    []automaton.Symbol // by symbol of A
	hidden []bool             // by symbol of A
}

// A result is what the end of a call means to its callers: an Outcome, or B's
// Set if the call is hidden.
type result int32

func newReader(a, b *automaton.Automaton, hidden automaton.Alphabet) reader {
	return reader{automaton.NewSubsets(b), a.Symbols.In(&b.Symbols), a.Symbols.Among(hidden)}
}

func checkAlphabets(a, b *automaton.Automaton, hidden automaton.Alphabet) error {
	union, err := a.Symbols.With(b.Symbols.Alphabet())
	if err == nil {
		_, err = union.With(hidden)
	}
	return err
}

func (r *reader) hides(m *automaton.ModuleDef) bool { return r.hidden[m.Call] && r.hidden[m.Return] }

func (r *reader) internal(set automaton.Set, label automaton.Label) automaton.Set {
	if r.hidden[label] {
		return set
	}
	return r.Step(set, r.inB[label])
}

func (r *reader) call(set automaton.Set, m *automaton.ModuleDef) automaton.Set {
	if r.hides(m) {
		return set
	}
	return r.Enter(set, r.inB[m.Call])
}

func (r *reader) end(inner automaton.Set, m *automaton.ModuleDef) result {
	if r.hides(m) {
		return result(inner)
	}
	return result(r.Leave(inner, r.inB[m.Call], r.inB[m.Return]))
}

func (r *reader) afterCall(before automaton.Set, m *automaton.ModuleDef, res result) automaton.Set {
	if r.hides(m) {
		return automaton.Set(res)
	}
	return r.Resume(before, automaton.Outcome(res))
}

// within reports whether small leaves B no state that large does not.
func (r *reader) within(m *automaton.ModuleDef, small, large result) bool {
	if r.hides(m) {
		return r.Subset(automaton.Set(small), automaton.Set(large))
	}
	return r.Suboutcome(automaton.Outcome(small), automaton.Outcome(large))
}
