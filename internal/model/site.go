package model

import "fmt"

// A SiteKind is what happens at a site.
type SiteKind uint8

// The kinds of site.
const (
	FunctionSite SiteKind = iota // a declaration
	CallSite                     // a call, or another operation that can be an event
	ReturnSite
	BranchSite  // Text is the condition as it turned out, such as "err != nil"
	DeferSite   // a defer statement registers its call
	GoSite      // a go statement
	PanicSite   // a panic or a Goexit begins
	RecoverSite // a panic is recovered
)

// A Site is a step of a run in the user's terms.
type Site struct {
	Kind     SiteKind
	Function string // the enclosing function, as in Proc.Function

	// File is absolute. It is empty in a wrapper that the compiler made; such
	// a step stands where the enclosing call does.
	File         string
	Line, Column int

	Text     string // the call, statement or condition, on one line
	Object   string // at an event that names the object: its expression, such as "s.mu"
	Made     bool   // there, the object is one that the function got from a call or a literal of its own
	Deferred bool   // a deferred call is running; the position is that of its defer statement
	Unpaid   bool   // at a return: the function could have paid its caller's debt, or has made that impossible
}

// An AssumptionKind is a sort of place that the model cannot see into.
type AssumptionKind string

// The kinds of assumption, as reports name them.
const (
	UnknownCallee AssumptionKind = "unknown-callee"
	Reflection    AssumptionKind = "reflection"
	Unsafe        AssumptionKind = "unsafe"
	Cgo           AssumptionKind = "cgo"
	Assembly      AssumptionKind = "assembly"
	Aliasing      AssumptionKind = "aliasing"
)

// An Assumption is one place that a verdict takes on trust.
type Assumption struct {
	Kind  AssumptionKind
	Site  SiteID
	Hides bool // it could hide one of the property's events
}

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
}
