// Package model is a program's behaviour for one vocabulary: a visibly
// recursive automaton in which the modules of one function and context share
// their states, and each transition remembers its place in the source.
package model

import "github.com/vracheck/vracheck/internal/vocab"

// Dense identifiers.
type (
	ProcID  int32 // indexes Program.Procs
	StateID int32 // local to a Proc; 0 is initial
	ExitID  int32 // indexes Proc.Exits
	SiteID  int32 // an argument for Program.Describe
)

// Absent identifiers.
const (
	NoState StateID = -1
	NoExit  ExitID  = -1
	NoSite  SiteID  = -1
)

// A Program is a set of runs. Any run may stop in any state; what it owes
// falls due only if it reaches an exit of its Proc in Runs.
//
// For a property with an object, each path follows at most one object. A path
// with no event and no scope is not judged.
type Program struct {
	Procs []Proc
	Runs  []ProcID // in a stable order

	// Routes are those that the property covers or excuses.
	Routes []Route

	// Met says that some run contains an event or a scope.
	Met bool

	// Tangles are the places from which paths are missing, because the object had
	// too many names there. With any, the model cannot show that a property holds.
	Tangles []SiteID

	Assumptions []Assumption
	Guesses     []Guess // those that shape the whole search, and so have no places
	Functions   int     // how many functions were explored

	// Replayer is nil if the front end cannot replay this model's runs.
	Replayer Replayer

	Locks Locks // nil unless Request.AllObjects

	// Describe is safe for concurrent use.
	Describe func(SiteID) Site
}

// A Proc is one function in one context. It stands for one module per exit.
type Proc struct {
	Function string // as a Go programmer writes it; empty for a frame that a trace does not show
	Site     SiteID // the function's declaration
	IsLink   bool   // it is middleware or a handler, so on a route it answers for itself as an entry point does
	States   int32
	Edges    []Edge
	Exits    []Exit
}

// An Exit is an outcome that a caller can tell apart from the others.
type Exit struct {
	State StateID

	// HandsOn says that the function plainly gives the object to its caller,
	// who then answers for what is owed on it.
	HandsOn bool
}

// An EdgeKind is the sort of symbol that an edge reads.
type EdgeKind uint8

// The kinds of edge. The last three run Edge.Callee.
const (
	Silent  EdgeKind = iota // no property sees it
	Event                   // Edge.Event fires
	Leave                   // the object leaves the run, and owes nothing from here on
	Spawned                 // opens a goroutine's own run under Options.InheritHistory: only debts are judged in it
	Call                    // a transparent call
	Scope                   // a call of Edge.Scope
	Fork                    // a goroutine that was given the object: it can pay this run's debts, and is otherwise unseen
)

// An Edge is a transition. A call has an edge for each exit that it goes on
// from, and one with NoExit and NoState if the run may stop inside it.
type Edge struct {
	From, To StateID
	Kind     EdgeKind
	Event    vocab.EventID
	Scope    vocab.ScopeID
	Callee   ProcID
	Exit     ExitID
	Site     SiteID
}

// IsCall reports whether the edge runs its Callee.
func (e Edge) IsCall() bool { return e.Kind >= Call }
