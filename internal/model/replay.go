package model

import (
	"context"

	"github.com/vracheck/vracheck/internal/clause"
)

// A Replayer holds the counterexamples of one model against the semantics of
// the language. It is not safe for concurrent use. Its only error is that of ctx.
type Replayer interface {
	// Replay looks for an execution that has the suspect's fault.
	Replay(ctx context.Context, s Suspect) (Replayed, error)

	// Clears reports whether it has seen every execution that begins where s
	// does, and none of them has the fault of any of the suspects, which share a clause.
	Clears(ctx context.Context, s Suspect, suspects []Suspect) (bool, error)
}

// A Suspect is a run of a model that breaks a clause.
type Suspect struct {
	Program *Program // that the run is of: the model, or a part of it with the same sites
	Clause  *clause.Clause
	Entry   RunStep // the call of the outermost frame

	// Culprit is the call on the way to the faulty place that answers for it, or the place itself.
	Culprit SiteID
}

// A Judgement is what replay makes of a suspect.
type Judgement uint8

// The judgements.
const (
	Confirmed   Judgement = iota // some execution has the fault
	Unconfirmed                  // one may, but it rests on something that replay could not see
	Refuted                      // no execution takes the suspect's run, and none was found in its place
)

// Replayed is the outcome of a replay.
type Replayed struct {
	Judgement Judgement
	Doubt     string // in words, unless it is confirmed

	// Instead is set if the execution that was found does not take the suspect's
	// run. It is a model with that execution as its only run.
	Instead *Program

	// Fuller is like Instead, for an execution that does take the suspect's run, and has more to tell of it.
	Fuller *Program

	// InAnyCaller says that the doubt would be the same whoever called the culprit's function.
	InAnyCaller bool

	// Avoid has the sites that a run to the same place had better not pass, if it is to fare better.
	Avoid []SiteID

	// Contradicted is what a model must keep so as not to have a refuted run.
	Contradicted Refinement
}
