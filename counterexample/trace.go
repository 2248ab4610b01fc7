// Package counterexample turns a recursive run of a program's model into a
// trace that a person can follow.
//
// A run can be exponentially longer than the program. A trace is built from
// the run's shared form in bounded time, and says where steps were left out.
package counterexample

// A Kind is what happens at a step.
type Kind string

// The kinds of step.
const (
	Call     Kind = "call"
	Return   Kind = "return"
	Event    Kind = "event"
	Branch   Kind = "branch"
	Defer    Kind = "defer"
	Go       Kind = "go"
	Panic    Kind = "panic"
	Recover  Kind = "recover"
	Jump     Kind = "jump"      // a continue, a break or a goto
	Loop     Kind = "loop"      // a loop goes round, and nothing refers to the object any more
	BlockEnd Kind = "block-end" // a block ends, and nothing refers to the object any more
)

// A Trace is a run in the order of execution.
//
// The outermost function shown is entered by a step of depth 0: a Call at its
// declaration, or the Go that starts it. Its own steps have depth 1. A Call, or a Go
// that is followed inside, stands in the caller, and the callee's steps follow
// one level deeper. So the call stack at a step of depth d is the latest step
// of each smaller depth. The pending defers of a frame are its Defer steps
// for which no Deferred step at the same position has followed yet.
type Trace []Step

// A Step is one moment of a run.
type Step struct {
	Kind     Kind   `json:"kind"`
	Depth    int    `json:"depth"`
	Function string `json:"function"` // the function in which the step stands
	File     string `json:"file"`     // absolute
	Line     int    `json:"line"`
	Column   int    `json:"column"`
	Text     string `json:"text"` // the call, statement or condition, on one line

	// Callee is the function that a Call or a Go enters, if it is analysed.
	Callee string `json:"callee,omitempty"`

	// Name is the property's name for the event, or for the scope that a Call opens.
	Name string `json:"name,omitempty"`

	// Deferred says that a deferred call is running. The position is that of
	// its defer statement.
	Deferred bool `json:"deferred,omitempty"`

	// Breaks marks the one step that breaks the rule. For something owed, it
	// is the return or the loop through which the debt escapes.
	Breaks bool `json:"breaks,omitempty"`

	// Acquires marks the event that the step which breaks the rule conflicts
	// with, if another event could have undone it, as an unlock does a lock.
	Acquires bool `json:"acquires,omitempty"`

	// Unpaid marks the return of a call that could have paid what is owed, and did not.
	Unpaid bool `json:"unpaid,omitempty"`

	// Expects is what the property expects after this step, in words; at the
	// step that breaks the rule, what it expected instead. It is empty where
	// the property demands nothing.
	Expects string `json:"expects,omitempty"`

	// Note is a remark to show with the step, such as what was left out before it.
	Note string `json:"note,omitempty"`
}
