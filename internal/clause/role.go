package clause

import (
	"maps"
	"slices"

	"github.com/vracheck/vracheck/internal/vocab"
)

// What each event and scope means to a clause can be read off its monitor.

// IsBan reports whether the clause only forbids.
func (c *Clause) IsBan() bool { return c.Kind == Never || c.Kind == Recursion }

// CanBreak reports whether an event can be a fault, or incur a debt.
func (m *Monitor) CanBreak(e vocab.EventID) bool {
	return slices.ContainsFunc(m.Rows, func(row Row) bool { return row.Next[e].Flags&(Fault|Incurs) != 0 })
}

// Sees reports whether an event can make any difference, other than just after a fault.
func (m *Monitor) Sees(e vocab.EventID) bool {
	changes := func(q State) bool { return m.Rows[q].Next[e] != Move{To: q} }
	for q, row := range m.Rows {
		for _, move := range slices.Concat(row.Next, row.Open) {
			if !move.Violates() && move.To != State(q) && changes(move.To) {
				return true
			}
		}
	}
	return changes(Start) || m.CanBreak(e)
}

// CallCanBreak reports whether a call of a scope can be a fault, as it begins or ends.
func (m *Monitor) CallCanBreak(s vocab.ScopeID) bool {
	return !m.Hidden[s] && slices.ContainsFunc(m.Rows, func(row Row) bool {
		for _, move := range row.Close[s] {
			if move.Flags&Fault != 0 {
				return true
			}
		}
		return row.Open[s].Violates()
	})
}

// BansInside reports whether an event is a fault as soon as a scope is open, and not before.
func (m *Monitor) BansInside(e vocab.EventID, s vocab.ScopeID) bool {
	return !m.Next(Start, Letter(e)).Violates() && m.Next(m.Open(Start, Call(s)).To, Letter(e)).Violates()
}

// BannedInScopes returns the events that some clause bans inside some scope.
func (p *Property) BannedInScopes() (events []vocab.EventID) {
	for e := range vocab.EventID(len(p.Alphabet.Events)) {
		for s := range vocab.ScopeID(len(p.Alphabet.Scopes)) {
			if slices.ContainsFunc(p.Clauses, func(c *Clause) bool { return c.Monitor != nil && c.Monitor.BansInside(e, s) }) {
				events = append(events, e)
			}
		}
	}
	return slices.Compact(events)
}

// RestsOutsideScopes reports whether nothing that happens outside every scope is a fault, or is remembered.
func (p *Property) RestsOutsideScopes() bool {
	return !slices.ContainsFunc(p.Clauses, func(c *Clause) bool { return c.Monitor == nil || !c.IsBan() || !c.Monitor.restsAtStart() })
}

func (m *Monitor) restsAtStart() bool {
	row := m.Rows[Start]
	// After Spawned nothing is judged, whatever happened before.
	remembers := func(move Move) bool { return move.To != Start && move.To != row.Next[m.Alphabet.Spawned()].To }
	for s := range m.Alphabet.Fork() {
		if m.Hidden[s] {
			continue
		}
		if row.Open[s].Violates() || slices.ContainsFunc(slices.Collect(maps.Values(row.Close[s])), remembers) {
			return false
		}
	}
	return !slices.ContainsFunc(row.Next[:m.Alphabet.Leave()], func(move Move) bool { return move != Move{To: Start} })
}
