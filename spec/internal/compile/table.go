package compile

import "github.com/vracheck/vracheck/internal/clause"

// A machine is a deterministic visibly pushdown automaton given by functions.
// Its stack holds the state in which each open call was made.
type machine[S comparable] interface {
	start() S
	next(S, clause.Letter) (S, clause.Flags)
	hides(clause.Call) bool
	open(S, clause.Call) (S, clause.Flags)
	outcome(clause.Call, S) S // forgets what close does not need
	close(caller S, call clause.Call, outcome S) (S, clause.Flags)
	mayEnd(S) bool
}

func flagIf(ok bool, flags clause.Flags) clause.Flags {
	if ok {
		return flags
	}
	return 0
}

// A numbering gives values dense numbers.
type numbering[T comparable] struct {
	values []T
	ids    map[T]int32
}

func (n *numbering[T]) add(v T) (id int32, isNew bool) {
	if id, ok := n.ids[v]; ok {
		return id, false
	}
	if n.ids == nil {
		n.ids = map[T]int32{}
	}
	id = int32(len(n.values))
	n.ids[v] = id
	n.values = append(n.values, v)
	return id, true
}

// A levelKey names the inside of the calls that start alike.
type levelKey struct {
	call  clause.Call // or topLevel
	entry clause.State
}

const topLevel clause.Call = -1

// A level is what can happen inside a call, or in the run itself.
type level struct {
	levelKey
	states   numbering[clause.State]
	outcomes numbering[clause.Outcome]
	callers  []position
}

type position struct {
	level *level
	state clause.State
}

// A table is the reachable part of a machine.
type table[S comparable] struct {
	machine  machine[S]
	budget   *budget
	letters  int
	hidden   []bool
	rows     []clause.Row
	states   numbering[S]
	outcomes numbering[S]
	levels   map[levelKey]*level
	order    []*level // as they were found, the run itself first
	work     []position
}

// tabulate explores m over the given numbers of letters and calls.
func tabulate[S comparable](m machine[S], letters, calls int, b *budget) *table[S] {
	t := &table[S]{machine: m, budget: b, letters: letters, hidden: make([]bool, calls), levels: map[levelKey]*level{}}
	for c := range t.hidden {
		t.hidden[c] = m.hides(clause.Call(c))
	}
	t.level(levelKey{topLevel, t.move(m.start(), 0).To})
	for i := 0; i < len(t.work); i++ {
		t.visit(t.work[i])
	}
	return t
}

func (t *table[S]) move(to S, flags clause.Flags) clause.Move {
	id, isNew := t.states.add(to)
	if isNew {
		if id == maxStates {
			panic(errStates)
		}
		t.rows = append(t.rows, clause.Row{})
	}
	return clause.Move{To: clause.State(id), Flags: flags}
}

func (t *table[S]) level(key levelKey) *level {
	if t.levels[key] == nil {
		t.levels[key] = &level{levelKey: key}
		t.order = append(t.order, t.levels[key])
		t.reach(t.levels[key], key.entry)
	}
	return t.levels[key]
}

func (t *table[S]) reach(l *level, q clause.State) {
	t.budget.spend(2)
	if _, isNew := l.states.add(q); isNew {
		t.work = append(t.work, position{l, q})
	}
}

// row fills in the moves of q that do not depend on what calls can do.
func (t *table[S]) row(q clause.State) clause.Row {
	if t.rows[q].Next != nil {
		return t.rows[q]
	}
	s, calls := t.states.values[q], len(t.hidden)
	t.budget.spend(t.letters + calls)
	row := clause.Row{
		Next: make([]clause.Move, t.letters), Open: make([]clause.Move, calls),
		Outcome: make([]clause.Outcome, calls), Close: make([]map[clause.Outcome]clause.Move, calls),
		MayEnd: t.machine.mayEnd(s),
	}
	for a := range row.Next {
		row.Next[a] = t.move(t.machine.next(s, clause.Letter(a)))
	}
	for c, hidden := range t.hidden {
		row.Outcome[c] = clause.NoOutcome
		if !hidden {
			row.Open[c] = t.move(t.machine.open(s, clause.Call(c)))
			row.Close[c] = map[clause.Outcome]clause.Move{}
		}
	}
	t.rows[q] = row
	return row
}

func (t *table[S]) visit(at position) {
	row := t.row(at.state)
	for _, m := range row.Next {
		t.reach(at.level, m.To)
	}
	for c, hidden := range t.hidden {
		if hidden {
			continue
		}
		inside := t.level(levelKey{clause.Call(c), row.Open[c].To})
		inside.callers = append(inside.callers, at)
		for _, o := range inside.outcomes.values {
			t.resume(at, inside.call, o)
		}
	}
	if c := at.level.call; c != topLevel {
		id, _ := t.outcomes.add(t.machine.outcome(c, t.states.values[at.state]))
		row.Outcome[c] = clause.Outcome(id)
		if _, isNew := at.level.outcomes.add(row.Outcome[c]); isNew {
			for _, caller := range at.level.callers {
				t.resume(caller, c, row.Outcome[c])
			}
		}
	}
}

// resume goes on after a call that ended with outcome o.
func (t *table[S]) resume(caller position, c clause.Call, o clause.Outcome) {
	closes := t.rows[caller.state].Close[c]
	if _, ok := closes[o]; !ok {
		t.budget.spend(8)
		closes[o] = t.move(t.machine.close(t.states.values[caller.state], c, t.outcomes.values[o]))
	}
	t.reach(caller.level, closes[o].To)
}
