package checker

import (
	"time"

	"github.com/vracheck/vracheck/counterexample"
)

// A Verdict is the answer for one property.
type Verdict string

// The verdicts.
const (
	Holds        Verdict = "holds"        // no run of the model violates it; if it is lenient, none that replay confirms
	Violated     Verdict = "violated"     // there is a counterexample
	Vacuous      Verdict = "vacuous"      // it demands something, and no run meets its events or scopes
	Inconclusive Verdict = "inconclusive" // a limit was reached
)

// A Result is what is known of one property, all its variants together.
type Result struct {
	Property    string
	Verdict     Verdict
	Findings    []Finding    // by position
	Assumptions []Assumption // by kind

	// Unconfirmed holds, by position, what a lenient property found and replay
	// could not confirm. It does not make the verdict Violated. Any other
	// property has its unconfirmed findings among Findings.
	Unconfirmed []Finding

	Routes []RouteVerdict // those that the property covers or excuses
	Order  []Nesting      // for "never cycle": the order in which the program takes its locks

	Notices []Notice // of a user's property that is not violated
	Guesses []string // those that shape its whole search, and so have no places; sorted

	// Limits says what was left undecided, naming the function or clause at
	// fault. A violated property can have limits too, and then more faults
	// than it has findings.
	Limits []string

	Functions int // how many functions were explored
	States    int // how many states the model has
	Elapsed   time.Duration
}

// A Place is a step of the program.
type Place struct {
	File         string // absolute
	Line, Column int
	Function     string // the enclosing function
	Text         string // the call or statement, on one line
}

// A Finding is one faulty place.
//
// Property, Clause, and the Function and Text of At and Culprit do not change
// when lines move. Findings that agree on all of them differ only in position.
type Finding struct {
	Property string
	Clause   string // as written, without its else; if the place breaks several, all of them, joined by "; "
	Message  string

	// At is where the finding stands.
	At Place

	// Culprit is the call, in the function that answers for the fault, that
	// leads to At. It equals At when the fault lies within one function.
	Culprit Place

	Trace counterexample.Trace
	Route *Route // nil unless the run serves a request

	Confidence Confidence
	Doubt      string // why it is unconfirmed

	// Cause is equal for the findings that one edit would fix.
	Cause   string
	Follows bool // it is only a consequence of another finding with that Cause

	// Lead is the line to edit. It is At, unless the fault lies with a caller, or with a callee that should have paid.
	Lead Lead

	// Exits are other returns of Lead's function at which the same debt may be lost. Their runs are not replayed.
	Exits []Place

	// Others are the further runs of a finding that needs several, such as a cycle of locks.
	Others []Run
}

// A Confidence says whether a finding's run was replayed to its end.
type Confidence string

// The confidences.
const (
	Confirmed   Confidence = "confirmed"   // Go's semantics allow the run, for some inputs
	Unconfirmed Confidence = "unconfirmed" // replay could neither confirm it nor rule it out
)

// An Assumption is a kind of place that the model cannot see into.
type Assumption struct {
	Kind   string  // such as "unknown-callee" or "reflection"
	Places []Place // by position
	Hiding int     // how many of them could hide one of the property's events

	// Guesses divides the places of kind "aliasing" by the guess that was made
	// there, in order of name. A place can stand under several.
	Guesses []Guess
}

// A Guess is a rule by which the model passes over paths that it has not ruled out.
type Guess struct {
	Name   string
	Places []Place // by position
}
