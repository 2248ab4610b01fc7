package compile

import (
	"maps"
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
)

// A run violates a clause as soon as no continuation could satisfy it. That
// depends on the open calls, so foresight passes down, at each call, the set
// of states in which the call may end, and flags the first step after which
// none of them can be reached.

// A prospect is what can still go well at one level.
type prospect struct {
	prospectKey
	live map[clause.State]bool // a good end can be reached without a fault
}

type prospectKey struct {
	level *level
	good  string // by position in level.states: 1 if the level may end there
	spent bool   // the fault in how this level ends has been flagged already
}

type foreseen struct {
	state    clause.State
	prospect *prospect
}

// foresight is a machine that flags a fault when it becomes certain.
type foresight struct {
	budget    *budget
	rows      []clause.Row
	hidden    []bool
	levels    map[levelKey]*level
	prospects map[prospectKey]*prospect
	sources   map[*level]map[clause.State][]clause.State
	faultless map[*level]map[clause.Outcome]bool // the outcomes that need no fault inside

	// retreat may offer a state from which to look for further faults, after
	// a step from before to after made one certain.
	retreat func(before, after clause.State) (clause.State, bool)
}

func foresee[S comparable](m machine[S], a clause.Alphabet, b *budget) *foresight {
	t := tabulate(m, len(a.Events), len(a.Scopes), b)
	f := &foresight{
		budget: b, rows: t.rows, hidden: t.hidden, levels: t.levels,
		prospects: map[prospectKey]*prospect{}, sources: map[*level]map[clause.State][]clause.State{},
		retreat: func(before, after clause.State) (clause.State, bool) {
			r, ok := m.(interface{ retreat(S, S) (S, bool) })
			if !ok {
				return 0, false
			}
			s, ok := r.retreat(t.states.values[before], t.states.values[after])
			id, known := t.states.ids[s]
			return clause.State(id), ok && known
		},
	}
	f.findFaultless(t.order)
	return f
}

// findFaultless is a least fixed point, since a level may hold calls of itself.
func (f *foresight) findFaultless(levels []*level) {
	f.faultless = map[*level]map[clause.Outcome]bool{}
	for _, l := range levels {
		f.faultless[l] = map[clause.Outcome]bool{}
	}
	for changed := true; changed; {
		changed = false
		for _, l := range slices.Backward(levels[1:]) {
			var reached numbering[clause.State]
			reached.add(l.entry)
			for i := 0; i < len(reached.values); i++ {
				q := reached.values[i]
				if o := f.rows[q].Outcome[l.call]; !f.faultless[l][o] {
					f.faultless[l][o], changed = true, true
				}
				f.successors(q, func(to clause.State) { reached.add(to) })
			}
		}
	}
}

// successors visits the states that one event or whole call leads to, without a fault.
func (f *foresight) successors(q clause.State, visit func(clause.State)) {
	row := f.rows[q]
	f.budget.spend(len(row.Next))
	for _, m := range row.Next {
		if !m.Violates() {
			visit(m.To)
		}
	}
	for c, closes := range row.Close {
		f.budget.spend(len(closes))
		faultless := f.faultless[f.levels[levelKey{clause.Call(c), row.Open[c].To}]]
		for _, o := range slices.Sorted(maps.Keys(closes)) {
			if faultless[o] && !closes[o].Violates() {
				visit(closes[o].To)
			}
		}
	}
}

// sourcesIn returns the faultless moves of a level, reversed.
func (f *foresight) sourcesIn(l *level) map[clause.State][]clause.State {
	if sources, ok := f.sources[l]; ok {
		return sources
	}
	sources := map[clause.State][]clause.State{}
	for _, q := range l.states.values {
		f.successors(q, func(to clause.State) { sources[to] = append(sources[to], q) })
	}
	f.sources[l] = sources
	return sources
}

func (f *foresight) prospect(l *level, spent bool, good func(clause.State) bool) *prospect {
	f.budget.spend(len(l.states.values))
	var work []clause.State
	bits := make([]byte, len(l.states.values))
	for i, q := range l.states.values {
		if good(q) {
			bits[i] = 1
			work = append(work, q)
		}
	}
	key := prospectKey{l, string(bits), spent}
	if p, ok := f.prospects[key]; ok {
		return p
	}
	p := &prospect{key, map[clause.State]bool{}}
	sources := f.sourcesIn(l)
	for i := 0; i < len(work); i++ {
		if q := work[i]; !p.live[q] {
			p.live[q] = true
			f.budget.spend(len(sources[q]))
			work = append(work, sources[q]...)
		}
	}
	f.prospects[key] = p
	return p
}

func (f *foresight) spent(l *level) *prospect {
	return f.prospect(l, true, func(clause.State) bool { return true })
}

func (f *foresight) start() foreseen {
	top := f.levels[levelKey{topLevel, clause.Start}]
	return foreseen{clause.Start, f.prospect(top, false, func(q clause.State) bool { return f.rows[q].MayEnd })}
}

func (f *foresight) hides(scope clause.Call) bool { return f.hidden[scope] }

func (f *foresight) mayEnd(s foreseen) bool {
	return s.prospect.good[s.prospect.level.states.ids[s.state]] == 1
}

// follow makes a move within a level.
func (f *foresight) follow(s foreseen, m clause.Move) (foreseen, clause.Flags) {
	if s.prospect.live[m.To] {
		return foreseen{m.To, s.prospect}, m.Flags
	}
	if q, ok := f.retreat(s.state, m.To); ok && s.prospect.live[q] {
		return foreseen{q, s.prospect}, m.Flags | clause.Fault
	}
	return foreseen{m.To, f.spent(s.prospect.level)}, m.Flags | clause.Fault
}

func (f *foresight) next(s foreseen, event clause.Letter) (foreseen, clause.Flags) {
	return f.follow(s, f.rows[s.state].Next[event])
}

func (f *foresight) open(s foreseen, scope clause.Call) (foreseen, clause.Flags) {
	row := f.rows[s.state]
	entry := row.Open[scope].To
	inside := f.levels[levelKey{scope, entry}]
	p := f.prospect(inside, false, func(q clause.State) bool {
		m := row.Close[scope][f.rows[q].Outcome[scope]]
		return !m.Violates() && s.prospect.live[m.To]
	})
	if !p.live[entry] {
		return foreseen{entry, f.spent(inside)}, clause.Fault
	}
	return foreseen{entry, p}, 0
}

// outcome keeps the underlying outcome in place of the state, and the
// prospect only if it is spent.
func (f *foresight) outcome(scope clause.Call, s foreseen) foreseen {
	out := foreseen{state: clause.State(f.rows[s.state].Outcome[scope])}
	if s.prospect.spent {
		out.prospect = s.prospect
	}
	return out
}

func (f *foresight) close(s foreseen, scope clause.Call, outcome foreseen) (foreseen, clause.Flags) {
	to, flags := f.follow(s, f.rows[s.state].Close[scope][clause.Outcome(outcome.state)])
	if outcome.prospect != nil {
		flags &^= clause.Fault
	}
	return to, flags
}
