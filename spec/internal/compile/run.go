package compile

import (
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A mode says how much of a run still matters to a clause.
type mode uint8

const (
	watching mode = iota
	finished      // nothing more can be at fault
	blind         // inside a fork that is not seen

	// Inside a fork, for "require b after a":
	forked    // neither event has come
	ownDebt   // an a came first
	paid      // a b came first
	handedOff // the object left
)

type runState struct {
	foreseen // only while watching
	mode     mode
	unjudged bool // no event or scope yet, where that matters
	left     bool // nothing falls due
	spawned  bool // only what falls due is judged
}

// runMachine adds to a clause what a model's runs have beside events and
// scopes: Leave, Spawned and Fork, and that an empty run is not judged.
type runMachine struct {
	*foresight
	alphabet    clause.Alphabet
	kind        clause.Kind
	requirement requirement
	hasObject   bool
}

// hasChoice reports whether a fork is read both with and without its inside.
func (m runMachine) hasChoice() bool { return m.kind == clause.Match && m.hasObject }

func (m runMachine) start() runState {
	s := m.foresight.start()
	return runState{foreseen: s, unjudged: !m.foresight.mayEnd(s)}
}

func (m runMachine) hides(c clause.Call) bool {
	return c < m.alphabet.Fork() && m.foresight.hides(c) && !m.start().unjudged
}

// isTransparent reports whether the inside of c simply continues a watched run.
func (m runMachine) isTransparent(c clause.Call) bool {
	if c < m.alphabet.Fork() {
		return m.foresight.hides(c)
	}
	return c == m.alphabet.Fork() && m.hasChoice()
}

func (m runMachine) mayEnd(s runState) bool {
	return s.mode != watching || s.unjudged || s.left || m.foresight.mayEnd(s.foreseen)
}

func (m runMachine) owes(s runState) bool {
	return s.mode == watching && !s.unjudged && !s.left && s.prospect.level.call == topLevel && !m.rows[s.state].MayEnd
}

// judge completes a move of the clause itself.
func (m runMachine) judge(s runState, to foreseen, flags clause.Flags) (runState, clause.Flags) {
	s.foreseen, s.unjudged = to, false
	if s.left {
		flags &^= clause.Due
	}
	if m.kind != clause.Match || flags&(clause.Fault|clause.Due) == 0 {
		return s, flags
	}
	if s.spawned {
		flags &^= clause.Fault
	}
	return runState{mode: finished}, flags &^ clause.Incurs
}

func (m runMachine) next(s runState, a clause.Letter) (runState, clause.Flags) {
	switch {
	case s.mode >= forked:
		return runState{mode: m.nextInFork(s.mode, a)}, 0
	case s.mode != watching:
		return s, 0
	case a == m.alphabet.Leave():
		return m.leave(s)
	case a == m.alphabet.Spawned():
		if m.kind != clause.Match && m.kind != clause.After {
			return runState{mode: finished}, 0
		}
		s.spawned = m.kind == clause.Match
		return s, 0
	}
	to, flags := m.foresight.next(s.foreseen, a)
	return m.judge(s, to, flags)
}

func (m runMachine) leave(s runState) (runState, clause.Flags) {
	switch {
	case m.kind == clause.After:
		return runState{mode: finished}, clause.Clears
	case m.kind == clause.Match && m.hasObject:
		s.left = true
	}
	return s, 0
}

func (m runMachine) nextInFork(current mode, a clause.Letter) mode {
	switch {
	case a == m.alphabet.Leave():
		return handedOff
	case current == forked && m.requirement.isThen(a):
		return paid
	case current == forked && m.requirement.isFirst(a):
		return ownDebt
	}
	return current
}

func (m runMachine) open(s runState, c clause.Call) (runState, clause.Flags) {
	isScope := c < m.alphabet.Fork()
	switch {
	case s.mode == finished || s.mode == blind || s.mode >= forked && isScope:
		return s, 0
	case m.isTransparent(c) && isScope:
		// From here the run is judged, even by a clause that nothing satisfies.
		return m.judge(s, s.foreseen, flagIf(!s.prospect.live[s.state], clause.Fault))
	case m.isTransparent(c):
		return s, 0
	case isScope:
		to, flags := m.foresight.open(s.foreseen, c)
		return m.judge(s, to, flags)
	case m.kind == clause.After:
		return runState{mode: forked}, 0
	}
	return runState{mode: blind}, 0
}

func (m runMachine) outcome(c clause.Call, s runState) runState {
	if s.mode == watching && !m.isTransparent(c) {
		s.foreseen = m.foresight.outcome(c, s.foreseen)
	}
	return s
}

func (m runMachine) close(s runState, c clause.Call, inside runState) (runState, clause.Flags) {
	switch {
	case inside.mode == blind:
		return s, 0
	case inside.mode >= forked && c == m.alphabet.Fork():
		return m.closeFork(s, inside.mode)
	case inside.mode != watching || m.isTransparent(c):
		return inside, 0
	}
	to, flags := m.foresight.close(s.foreseen, c, inside.foreseen)
	s, flags = m.judge(inside, to, flags)
	if m.kind == clause.Match && flags&clause.Fault != 0 {
		// The call could have gone on to match, so it ended unfinished.
		flags = clause.Due
	}
	return s, flags
}

// closeFork credits a run with what its goroutine paid.
func (m runMachine) closeFork(s runState, inside mode) (runState, clause.Flags) {
	if inside == handedOff {
		return m.next(s, m.alphabet.Leave())
	}
	r := m.requirement
	payment := slices.IndexFunc(r.then, func(e vocab.EventID) bool { return !slices.Contains(r.first, e) })
	if inside != paid || payment < 0 {
		return s, 0
	}
	return m.next(s, clause.Letter(r.then[payment]))
}

// monitor tabulates the machine.
func (m runMachine) monitor() *clause.Monitor {
	calls := int(m.alphabet.Fork()) + 1
	if m.hasChoice() {
		calls++
	}
	t := tabulate[runState](m, m.alphabet.Letters(), calls, m.budget)
	for q, s := range t.states.values {
		t.rows[q].Owes = m.owes(s)
	}
	return &clause.Monitor{Alphabet: m.alphabet, Rows: minimize(t.rows), Hidden: t.hidden, Choice: m.hasChoice()}
}
