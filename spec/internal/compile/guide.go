package compile

import (
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/vocab"
)

const (
	// maxGuideStates is as many histories as a front end gains by telling apart.
	maxGuideStates = 256

	// maxGuideProduct bounds the guide before its states are merged.
	maxGuideProduct = 16 * maxGuideStates
)

// concernsOnlyObject reports whether all that v observes is one object's history.
func concernsOnlyObject(v *vocab.Vocabulary) bool {
	if v.Object == nil || len(v.Scopes) > 0 {
		return false
	}
	isObject := func(o vocab.Operand) bool { return o.Kind == vocab.Itself }
	for _, event := range v.Events {
		for _, p := range event.Patterns {
			named := p.Callee != nil && p.Callee.Package == nil ||
				slices.ContainsFunc(p.Args, isObject) || slices.ContainsFunc(p.Results, isObject)
			if !named && p.Kind != vocab.Fail && p.Kind != vocab.Use && !p.Kind.IsOnChannel() {
				return false
			}
		}
	}
	return true
}

// newGuide returns the minimal product of the clauses, or nil if there is none to give.
func newGuide(v *vocab.Vocabulary, p *clause.Property) *vocab.Guide {
	if !concernsOnlyObject(v) {
		return nil
	}
	g := &vocab.Guide{Restartable: true}
	for _, c := range p.Clauses {
		if c.Monitor == nil {
			return nil
		}
		g.Restartable = g.Restartable && (c.Kind == clause.Never || c.Kind == clause.After)
	}
	rows := minimize(flatProduct(p))
	if len(rows) == 0 || len(rows) > maxGuideStates {
		return nil
	}
	leave := p.Alphabet.Leave()
	for _, row := range rows {
		out := vocab.GuideRow{Left: vocab.GuideState(row.Next[leave].To), Owes: row.Owes, Settled: true}
		for _, m := range row.Next[:leave] {
			out.Next = append(out.Next, vocab.GuideState(m.To))
			out.Fault = append(out.Fault, m.Violates())
		}
		g.States = append(g.States, out)
	}
	for changed := true; changed; {
		changed = false
		for q := range g.States {
			if g.States[q].Settled && !isSettled(g, q, v.Track) {
				g.States[q].Settled, changed = false, true
			}
		}
	}
	return g
}

// flatProduct runs the clauses together over the events and Leave. It returns
// nil if that takes too many states.
func flatProduct(p *clause.Property) []clause.Row {
	var (
		rows   []clause.Row
		tuples [][]clause.State
		ids    numbering[string]
	)
	number := func(tuple []clause.State) clause.State {
		id, isNew := ids.add(fmt.Sprint(tuple))
		if isNew {
			tuples = append(tuples, tuple)
		}
		return clause.State(id)
	}
	number(make([]clause.State, len(p.Clauses)))
	for q := 0; q < len(tuples); q++ {
		if q == maxGuideProduct {
			return nil
		}
		var row clause.Row
		for i, c := range p.Clauses {
			row.Owes = row.Owes || c.Monitor.Rows[tuples[q][i]].Owes
		}
		for a := range p.Alphabet.Leave() + 1 {
			next, fault := make([]clause.State, len(p.Clauses)), false
			for i, c := range p.Clauses {
				m := c.Monitor.Rows[tuples[q][i]].Next[a]
				next[i], fault = m.To, fault || m.Violates()
			}
			row.Next = append(row.Next, clause.Move{To: number(next), Flags: flagIf(fault, clause.Fault)})
		}
		rows = append(rows, row)
	}
	return rows
}

// isSettled reports whether state q leads only to settled states, and without
// a fault. A tracked event may lead elsewhere, provided that following the
// object afresh from that event loses nothing.
func isSettled(g *vocab.Guide, q int, track []vocab.EventID) bool {
	row := g.States[q]
	if row.Owes || slices.Contains(row.Fault, true) || !g.States[row.Left].Settled {
		return false
	}
	for e, next := range row.Next {
		afresh := slices.Contains(track, vocab.EventID(e)) && (q == 0 || g.Restartable && covers(g, g.States[0].Next[e], next))
		if !afresh && !g.States[next].Settled {
			return false
		}
	}
	return true
}

// covers reports whether every fault that can follow state b follows state a too.
func covers(g *vocab.Guide, a, b vocab.GuideState) bool {
	var pairs numbering[[2]vocab.GuideState]
	pairs.add([2]vocab.GuideState{a, b})
	for i := 0; i < len(pairs.values); i++ {
		wide, narrow := g.States[pairs.values[i][0]], g.States[pairs.values[i][1]]
		if narrow.Owes && !wide.Owes {
			return false
		}
		for e := range narrow.Next {
			if narrow.Fault[e] && !wide.Fault[e] {
				return false
			}
			pairs.add([2]vocab.GuideState{wide.Next[e], narrow.Next[e]})
		}
		pairs.add([2]vocab.GuideState{wide.Left, narrow.Left})
	}
	return true
}
