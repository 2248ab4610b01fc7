package vocab

import "slices"

// A Model says what functions whose bodies are not analysed do.
type Model struct {
	Pos      Pos
	Callees  []Callee // always of a package
	Effects  []Effect // in order
	Traits   Traits
	Routing  []Routing // in order; with these, a callee may also be a field or a type
	Optional bool      // as for Vocabulary.Optional

	// Derived says that the model was worked out from the function's source. Such
	// a model is complete only for the operands in Knows. With the others, and
	// with what it writes, the function does what one without a model does.
	Derived bool
	Knows   []int // values of Param.Index; a variadic parameter stands for all its arguments

	// MayStop says that the function is there to end the process or to panic, though it has a way to return, as a
	// logger's Fatal has. Only derived models have it.
	MayStop bool
}

// Covers reports whether m, which may be nil, says all that is done with the operand at a Param.Index.
func (m *Model) Covers(index int) bool {
	return m != nil && (!m.Derived || slices.Contains(m.Knows, index))
}

// Traits are facts about a function that add to whatever else is known of it.
type Traits uint8

// The traits.
const (
	Acquires  Traits = 1 << iota // other goroutines' writes to what the receiver's struct leads to become visible
	Releases                     // this goroutine's writes become visible to others
	Endless                      // the channel that it returns, or that is a field of its result, is never closed
	Cancelled                    // whoever receives from its result owes no call of a func type of its package
	Stream                       // whoever takes a value as this method's interface only reads or writes it
	Writes                       // it may write whatever its operands lead to, as a decoder does
	ReadOnly                     // it writes through none of its operands
	WriteOnly                    // it overwrites what its operands point to, and does not read that
)

// Has reports whether t has any of the given traits.
func (t Traits) Has(traits Traits) bool { return t&traits != 0 }

// A Param is an operand or a result of a modelled function, by position.
type Param struct {
	Index int  // from 0, Receiver, or a Result; a variadic parameter is one position
	Rest  bool // this argument and all later ones, variadic ones one by one
}

// Receiver is the Param.Index of a method's receiver.
const Receiver = -1

// Result returns the Param of a function's i-th result.
func Result(i int) Param { return Param{Index: Receiver - 1 - i} }

// Result returns which result p is, if it is one.
func (p Param) Result() (int, bool) { return Receiver - 1 - p.Index, p.Index < Receiver }

// Steps of a path that are not fields.
const (
	Entry    = "[]"  // an element or an entry of a container; see Effect.Key
	Anywhere = "..." // any value that reflection can get to from here, other than this one
)

// An EffectKind is a verb of a model.
type EffectKind uint8

// The verbs. The first five call the subject, or its Method.
const (
	Calls   EffectKind = iota // exactly once
	Maybe                     // at most once
	Once                      // at most once; exactly once under Options.InitFirst
	Repeats                   // any number of times
	Spawns                    // later, in a run of its own
	Formats                   // calls the subject's Error or String method, as fmt does
	Takes                     // the subject leaves the run
	Returns                   // the first result is the subject
	Wraps                     // the first result holds the subject, and passes method calls on to it
	Holds                     // the first result holds the subject
	NonNil                    // no subject: the last result is not nil
	Keeps                     // the last result is nil exactly when every subject is
	Implies                   // a true result means that the subject is not nil
	Blocks                    // no subject: it waits, so other goroutines may change shared variables
	Exits                     // no subject: it ends the process
	Goexits                   // no subject: it ends the goroutine
	Panics                    // no subject: it panics
	Stores                    // the subject is put in Into
	Views                     // the first result shares the subject's memory: to use one is to use the other
)

// An Effect is one statement of a model.
type Effect struct {
	Pos     Pos
	Kind    EffectKind
	Subject Param
	Fields  []string // the path from the subject to what is called, taken or returned, or to the owner of Method
	Method  string   // empty when the subject itself is called
	Format  *Param   // for Formats: the format string, if there is one
	When    Condition

	Args  []*Param // for a call: its first arguments; nil for one that is unknown
	Along bool     // for Repeats: it shares the loop of the effect before it, so their calls come in any order

	Into    Place             // for Stores
	Key     Key               // of the Entry step in Fields or Into
	Renames map[string]string // for Wraps: the subject's method that each of the wrapper's calls, where they differ

	// Only derived models have these.
	Passes  bool // for Calls: the last result of this call is nil
	Fails   bool // for a call: its last result is not nil
	Assumed bool // the source did not show whether this happens
}

// A Place is a variable that an operand or a result leads to.
type Place struct {
	Param  Param
	Fields []string
}

// A Key picks an entry of a container. The zero value picks any.
type Key struct {
	Param *Param // the entry whose key is this argument
	Label string // or the one that models know by this name
}

// A Condition says when an effect happens.
type Condition struct {
	Kind  ConditionKind
	Param Param // for IfTrue and IfFalse
}

// A ConditionKind is a sort of condition.
type ConditionKind uint8

// The kinds of condition.
const (
	Always   ConditionKind = iota
	IfOK                   // the last result is a nil error, or true
	IfFailed               // it is not
	IfTrue                 // an argument is true, or not nil
	IfFalse                // it is not
)
