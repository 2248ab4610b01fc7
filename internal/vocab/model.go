package vocab

// A Model says what functions whose bodies are not analysed do.
type Model struct {
	Pos      Pos
	Callees  []Callee  // always of a package
	Effects  []Effect  // in order
	Routing  []Routing // in order; with these, a callee may also be a field or a type
	Optional bool      // as for Vocabulary.Optional
}

// A Param is an argument of a modelled function, by position.
type Param struct {
	Index int  // from 0, or Receiver; a variadic parameter is one position
	Rest  bool // this argument and all later ones, variadic ones one by one
}

// Receiver is the Param.Index of a method's receiver.
const Receiver = -1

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
)

// An Effect is one statement of a model.
type Effect struct {
	Pos     Pos
	Kind    EffectKind
	Subject Param
	Fields  []string // fields of the subject on the way to Method
	Method  string   // empty when the subject itself is called
	Format  *Param   // for Formats: the format string, if there is one
}
