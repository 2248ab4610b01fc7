package model

import "fmt"

// A LimitError says that extraction passed its budget of states, or was
// stopped by its context, in Function.
type LimitError struct {
	Function string
	States   int
	Cause    error // the context's error, or nil for the state budget
}

func (e *LimitError) Error() string {
	if e.Cause != nil {
		return fmt.Sprintf("%v in %s", e.Cause, e.Function)
	}
	return fmt.Sprintf("more than %d states, most of them in %s", e.States, e.Function)
}

func (e *LimitError) Unwrap() error { return e.Cause }

// A Request sets the terms of an extraction.
type Request struct {
	MaxStates int  // 0 means no limit
	PanicsDue bool // what is owed falls due on every panic that leaves an entry point
	Complete  bool // keep the paths that the guide would prune

	// AllObjects asks for one model with the events of every object. Only those of one can be replayed at a time.
	AllObjects bool

	Refinement *Refinement // may be nil
	Experiment *Experiment // may be nil

	Progress func(functions, states int) // is told now and then how many contexts and states there are; may be nil
}

// An Experiment varies a search, so that a test or a measurement can see what changes.
type Experiment struct {
	Without []Guess // these guesses are not made
	Shuffle uint64  // unless 0, seeds the order in which functions are explored
}

// A Refinement is the precision that refuted runs have asked for. Keeping more
// facts only removes paths that no execution takes. The front end numbers the
// functions and variables; to everyone else they are opaque.
type Refinement struct {
	// Functions are followed wherever they are called, keep every fact that
	// their branches test, and record every branch that they take.
	Functions []FunctionID

	// Variables keep what is known of their values from one function to another.
	Variables []VariableID
}

// Identifiers that a front end gives out.
type (
	FunctionID int32
	VariableID int32
)
