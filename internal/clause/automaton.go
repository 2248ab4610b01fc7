package clause

import (
	"fmt"
	"maps"
	"slices"

	"github.com/vracheck/vracheck/vra"
)

// The symbols of a run beside events and scopes. No name in a spec starts with "@".
const (
	StepSymbol   = "@step"   // internal: a step that no property sees
	CutSymbol    = "@cut"    // internal: the run stops here, and only returns follow
	CallSymbol   = "@call"   // a transparent call
	ReturnSymbol = "@return" // closes every call
)

// LetterName returns the internal symbol for l.
func (a Alphabet) LetterName(l Letter) string {
	switch l {
	case a.Leave():
		return "@leave"
	case a.Spawned():
		return "@spawned"
	}
	return a.Events[l]
}

// CallName returns the call symbol for c.
func (a Alphabet) CallName(c Call) string {
	if c >= a.Fork() {
		return "@fork"
	}
	return a.Scopes[c]
}

// Symbols adds the alphabet to b, and returns its symbols by Letter and by Call.
func (a Alphabet) Symbols(b *vra.Builder) (letters, calls []vra.Symbol) {
	for l := range Letter(a.Letters()) {
		letters = append(letters, b.Internal(a.LetterName(l)))
	}
	for c := range a.Skip() + 1 {
		calls = append(calls, b.Call(a.CallName(c)))
	}
	return letters, calls
}

// HiddenSymbols returns what is erased from a run before the monitor's
// automaton reads it.
func (m *Monitor) HiddenSymbols() vra.Alphabet {
	hidden := vra.Alphabet{Internal: []string{StepSymbol}, Call: []string{CallSymbol}, Return: []string{ReturnSymbol}}
	for c, isHidden := range m.Hidden {
		if isHidden {
			hidden.Call = append(hidden.Call, m.Alphabet.CallName(Call(c)))
		}
	}
	return hidden
}

// Stopped is the state of the monitor's automaton after a cut. Its other
// states are the monitor's own.
func (m *Monitor) Stopped() State { return State(len(m.Rows)) }

// Automaton returns the VRA of the runs that satisfy the clause.
func (m *Monitor) Automaton() (*vra.Automaton, error) { return m.automaton(false) }

// Tracker is like Automaton, but goes on after a violating move, so that its
// product with a program shows the later faults too.
func (m *Monitor) Tracker() (*vra.Automaton, error) { return m.automaton(true) }

// automaton is the usual construction from a VPA: a module for each state in
// which a call starts, and each outcome that its caller can tell apart.
func (m *Monitor) automaton(keepViolations bool) (*vra.Automaton, error) {
	b := vra.NewBuilder()
	letters, calls := m.Alphabet.Symbols(b)
	cut, ret := b.Internal(CutSymbol), b.Return(ReturnSymbol)
	b.AddStates(len(m.Rows) + 1)
	stopped := vra.State(m.Stopped())
	b.AddInitial(vra.Start, vra.State(Start))
	b.AddFinal(vra.Start, stopped)

	type ending struct {
		call    Call
		outcome Outcome // NoOutcome for a cut
	}
	finals := map[ending][]vra.State{}
	for c := range Call(len(m.Hidden)) {
		finals[ending{c, NoOutcome}] = []vra.State{stopped}
		for q, row := range m.Rows {
			if o := row.Outcome[c]; o != NoOutcome {
				finals[ending{c, o}] = append(finals[ending{c, o}], vra.State(q))
			}
		}
	}
	type moduleKey struct {
		ending
		entry State
	}
	modules := map[moduleKey]vra.Module{}
	module := func(entry State, e ending) vra.Label {
		key := moduleKey{e, entry}
		if _, ok := modules[key]; !ok {
			name := fmt.Sprintf("%s %d/%d", m.Alphabet.CallName(e.call), entry, e.outcome)
			if e.outcome == NoOutcome {
				name = fmt.Sprintf("%s %d/cut", m.Alphabet.CallName(e.call), entry)
			}
			modules[key] = b.AddModule(name, calls[e.call], ret)
			b.AddInitial(modules[key], vra.State(entry))
			b.AddFinal(modules[key], finals[e]...)
		}
		return modules[key].Label()
	}

	kept := func(move Move) bool { return keepViolations || !move.Violates() }
	for q, row := range m.Rows {
		from := vra.State(q)
		if !row.Owes {
			b.AddFinal(vra.Start, from)
		}
		b.AddTransition(from, cut.Label(), stopped)
		for l, move := range row.Next {
			if kept(move) {
				b.AddTransition(from, letters[l].Label(), vra.State(move.To))
			}
		}
		for c, open := range row.Open {
			if m.Hidden[c] || !kept(open) {
				continue
			}
			b.AddTransition(from, module(open.To, ending{Call(c), NoOutcome}), stopped)
			for _, o := range slices.Sorted(maps.Keys(row.Close[c])) {
				if move := row.Close[c][o]; kept(move) {
					b.AddTransition(from, module(open.To, ending{Call(c), o}), vra.State(move.To))
				}
			}
		}
	}
	return b.Build()
}
