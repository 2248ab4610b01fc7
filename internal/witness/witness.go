// Package witness is a recursive run of a program's model. Calls share their
// frames, so a run can be exponentially longer than its representation.
package witness

import "github.com/vracheck/vracheck/internal/model"

// NoLead is the Lead of a frame that is not open at the faulty place.
const NoLead = -1

// A Frame is what one call does. Frames must not be changed.
type Frame struct {
	Proc  model.ProcID
	Steps []Step

	// Lead indexes the step that is the faulty place, or the call that leads to it.
	Lead int

	// Escapes says that the fault is a debt, lost when this frame returns.
	Escapes bool
}

// A Step takes one edge.
type Step struct {
	Edge   *model.Edge // nil where the run is cut, or steps are left out
	Inside *Frame      // for a call

	Name    string // of the event, or of a scope that the clause sees
	Expects string // after the event, or on entering the call
	Changes bool   // the clause is in another state afterwards
	Begins  bool   // the clause has no history before it, and has one after or inside it

	// Omitted and OmittedSilent count the steps that this one stands for.
	Omitted, OmittedSilent int64
}

// A Run leads to one faulty place.
type Run struct {
	Entry Step // the call of the outermost frame

	// Expected is what the clause expected at the place or, for a debt, after it.
	Expected string
}
