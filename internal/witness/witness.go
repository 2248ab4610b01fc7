// Package witness is a recursive run of a program's model. Calls share their
// frames, so a run can be exponentially longer than its representation.
package witness

import "github.com/vracheck/vracheck/internal/model"

// NoLead is the Lead of a frame that is not open at the faulty place.
const NoLead = model.NoLead

// The parts of a run are declared in package model, whose Replayer reads them.
type (
	Frame = model.RunFrame
	Step  = model.RunStep
)

// A Run leads to one faulty place.
type Run struct {
	Entry Step // the call of the outermost frame

	// Expected is what the clause expected at the place or, for a debt, after it.
	Expected string
}
