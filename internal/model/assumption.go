package model

// An AssumptionKind is a sort of place that the model cannot see into.
type AssumptionKind string

// The kinds of assumption, as reports name them.
const (
	UnknownCallee AssumptionKind = "unknown-callee"
	Reflection    AssumptionKind = "reflection"
	Unsafe        AssumptionKind = "unsafe"
	Cgo           AssumptionKind = "cgo"
	Assembly      AssumptionKind = "assembly"
	RuntimePanic  AssumptionKind = "runtime-panic" // a deferred recover, which stops more panics than the model has
	Aliasing      AssumptionKind = "aliasing"
	Dependency    AssumptionKind = "dependency" // a callback is taken to run both now and later
)

// An Assumption is one place that a verdict takes on trust.
type Assumption struct {
	Kind  AssumptionKind
	Guess Guess // which one an Aliasing assumption is; otherwise empty
	Site  SiteID
	Hides bool // it could hide one of the property's events
}

// A Guess is the name of a rule by which a front end passes over paths that it has not ruled out.
type Guess string
