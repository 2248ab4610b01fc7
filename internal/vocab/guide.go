package vocab

import "slices"

// A GuideState indexes Guide.States. State 0 is an object with no history.
type GuideState uint16

// A Guide is the product of a property's monitors, as a table, for a property
// about nothing but one object's history.
//
// A front end uses it to tell which paths may be joined, and which cannot lead
// to a fault and need not be extracted. So a verdict rests on the guide as well
// as on inclusion, and tests hold the pruned search to the complete one.
type Guide struct {
	States []GuideRow

	// Restartable says that a fault in a suffix of an object's history is a
	// fault in the whole, so that following may begin at any event. It holds
	// for "never" and "require b after a".
	Restartable bool
}

// A GuideRow describes one state. Equivalent states are merged.
type GuideRow struct {
	Next  []GuideState // by event; goes on after a fault, since later faults count too
	Fault []bool       // by event: it is a faulty place
	Left  GuideState   // after the object leaves the run
	Owes  bool         // a run that returned now would be at fault

	// Settled says that no fault can follow, unless an event of
	// Vocabulary.Track comes first.
	Settled bool
}

// Step returns the state after an event, and whether the event is a fault.
func (g *Guide) Step(q GuideState, e EventID) (next GuideState, fault bool) {
	return g.States[q].Next[e], g.States[q].Fault[e]
}

// Owes reports whether a run that returned in state q would be at fault. With no guide, any may.
func (g *Guide) Owes(q GuideState) bool { return g == nil || g.States[q].Owes }

// AtRisk reports whether some event would be a fault in state q.
func (g *Guide) AtRisk(q GuideState) bool { return slices.Contains(g.States[q].Fault, true) }

// IsCharged reports whether an object in state q owes or is at risk, as a lock that is held does and is.
func (g *Guide) IsCharged(q GuideState) bool { return g.Owes(q) || g.AtRisk(q) }

// IsChargedAfter is IsCharged for the state after an event.
func (g *Guide) IsChargedAfter(q GuideState, e EventID) bool {
	next, _ := g.Step(q, e)
	return g.IsCharged(next)
}

// Pays reports whether an event can settle a debt. With no guide, any may.
func (g *Guide) Pays(e EventID) bool {
	return g == nil || slices.ContainsFunc(g.States, func(row GuideRow) bool { return row.Owes && !g.Owes(row.Next[e]) })
}
