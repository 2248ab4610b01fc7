package model

// NoLead is the Lead of a frame that is not open at the faulty place.
const NoLead = -1

// A RunFrame is what one call does. Frames must not be changed.
type RunFrame struct {
	Proc  ProcID
	Steps []RunStep

	// Lead indexes the step that is the faulty place, or the call that leads to it.
	Lead int

	// Escapes says that the fault is a debt, lost when this frame returns.
	Escapes bool
}

// A RunStep takes one edge.
type RunStep struct {
	Edge   *Edge     // nil where the run is cut, or steps are left out
	Inside *RunFrame // for a call

	Name    string // of the event, or of a scope that the clause sees
	Expects string // after the event, or on entering the call
	Changes bool   // the clause is in another state afterwards
	Begins  bool   // the clause has no history before it, and has one after or inside it

	// Omitted and OmittedSilent count the steps that this one stands for.
	Omitted, OmittedSilent int64
}
