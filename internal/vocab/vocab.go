// Package vocab is what a property asks of a front end: its events, scopes,
// object and entry points, as written and not yet resolved against any code.
// It holds no clause.
package vocab

import (
	"go/constant"
	"iter"
	"slices"
)

// A Pos is a place in a spec file. Line and Column count from 1, in characters.
type Pos struct {
	File         string
	Line, Column int
}

// An Import names one package, or a tree of them.
type Import struct {
	Pos  Pos
	Path string // import path; empty when Dir is set, and for the tree of all packages
	Dir  string // absolute directory of a relative import
	Tree bool   // written with a final "...": every package at or beneath it
}

// An EventID indexes Vocabulary.Events.
type EventID int32

// A ScopeID indexes Vocabulary.Scopes.
type ScopeID int32

// A Vocabulary is everything that one property can observe.
type Vocabulary struct {
	Object  *Object // nil for a property without one
	Events  []Definition
	Scopes  []Definition
	From    []Pattern // replaces the default entry points
	Handoff []Pattern // entry points whose name says that they may return owing
	Track   []EventID // if any, an object is followed only from one of these events
	Options Options

	Routes  []RoutePattern // like From, these replace the default entry points
	Excused []RoutePattern // routes that are no runs

	// Optional makes a pattern or object type of a package that the program
	// does not use match nothing, where otherwise it is an error.
	Optional bool

	// BannedInScopes are the events that are a fault only because a scope is open.
	BannedInScopes []EventID

	// RestsOutsideScopes says that nothing outside every scope is a fault, or is remembered.
	RestsOutsideScopes bool

	// Guide is nil unless the property has an object, has no scope, and
	// names the object in every pattern other than Fail.
	Guide *Guide
}

// Imports yields each mention of a package.
func (v *Vocabulary) Imports() iter.Seq[*Import] {
	var all []*Import
	if v.Object != nil {
		for _, t := range v.Object.AllTypes() {
			all = append(all, t.imports()...)
		}
	}
	patterns := slices.Concat(v.From, v.Handoff)
	for _, d := range slices.Concat(v.Events, v.Scopes) {
		patterns = append(patterns, d.Patterns...)
	}
	for _, p := range patterns {
		if p.Callee != nil {
			all = append(all, p.Callee.imports()...)
		}
		for _, c := range p.Except {
			all = append(all, c.imports()...)
		}
		for _, o := range slices.Concat(p.Args, p.Results) {
			all = append(all, o.Package)
		}
	}
	return slices.Values(slices.DeleteFunc(all, func(imp *Import) bool { return imp == nil }))
}

func (t *TypeName) imports() []*Import {
	all := []*Import{t.Package}
	for _, part := range t.Parts {
		all = append(all, part.Package)
	}
	return all
}

func (c *Callee) imports() []*Import {
	if c.Like == nil {
		return []*Import{c.Package}
	}
	return append(c.Like.imports(), c.Package)
}

// Options change what counts as a run.
type Options struct {
	InitFirst       bool // runs begin with package initialisation, and a finished Once.Do has run its callback
	InheritHistory  bool // a goroutine continues the history of the run that started it
	InheritScopes   bool // a goroutine begins inside the scopes that were open where it was started
	ClosedWorld     bool // nothing outside imports the code: runs begin at main, init and what they register
	IgnoreCrashes   bool // a panic that its own package does not recover ends the run before any deferred call
	EndsWithProcess bool // an object that main still has when it returns owes nothing
	PaidByAnyone    bool // the object is a counter, whose debts any goroutine may pay
	Lenient         bool // a path on which the object's fate is in doubt is dropped, and listed as an assumption
}

// An Object is the thing that a property is checked for, one at a time.
type Object struct {
	Name  string
	Types []TypeName // alternatives

	Related []Related
}

// AllTypes returns the object's types, and those of the values that are related to it.
func (o *Object) AllTypes() []TypeName {
	all := slices.Clone(o.Types)
	for _, r := range o.Related {
		all = append(all, r.Type)
	}
	return all
}

// A Related is a further value that the property has a name for. It gets one from each event
// that has it among its results, so only the values that some event ties to the object are followed.
type Related struct {
	Name string
	Type TypeName
}

// A TypeName is pkg.Name or *pkg.Name. A nil Package means that Name is a
// whole Go type expression, such as any or func(), in which _0, _1 and so on
// stand for Parts.
type TypeName struct {
	Pos     Pos
	Pointer bool
	Package *Import
	Name    string
	Parts   []TypeName // each a pkg.Name
}

// A Definition is an event or a scope.
type Definition struct {
	Pos      Pos
	Name     string
	Patterns []Pattern
}

// A PatternKind says what sort of step a pattern matches.
type PatternKind uint8

// The kinds of pattern.
const (
	Call   PatternKind = iota
	Go                 // a go statement; Callee is optional
	Panic              // a call of panic
	Send               // a channel send outside a select
	Recv               // a channel receive outside a select, or a round of a range over a channel
	Select             // a select with no default
	Read               // a read of the field that Callee names
	Write              // a write of the field that Callee names
	Fail               // the function that first met the object, or a caller of it, returns a non-nil error
	Use                // the object is read or written through, has a method called on it, or is passed to code that is not analysed
	Close              // the object, a channel, is closed
	SendOn             // a send on the object, outside a select
)

// IsOnChannel reports whether it is an operation on the object that is no call.
func (k PatternKind) IsOnChannel() bool { return k == Close || k == SendOn }

// A Pattern is one alternative of a definition.
type Pattern struct {
	Pos     Pos
	Kind    PatternKind
	Callee  *Callee
	Args    []Operand // without parentheses, a single Rest
	Results []Operand // empty when the pattern fires as the call is made; for a Read, the value read
	Except  []Callee

	// Reaches widens a Call of a package's function to the calls of any
	// function outside the analysed code that can get to it.
	Reaches bool
}

// A Callee is pkg.Func, pkg.Type.Member or object.Selector...; "*" in a name
// matches any run of characters.
type Callee struct {
	Pos     Pos
	Package *Import  // nil when it starts from the object
	Names   []string // what follows the package or the object; none for a whole package
	Related bool     // it starts from the related value Names[0]

	Closures     bool      // it stands for the function literals within what the rest names
	Constructors bool      // only the functions that return a new value which must be closed or stopped
	Like         *TypeName // if set, only functions with the signature of this type
}

// An OperandKind says what an operand demands of a value.
type OperandKind uint8

// The kinds of operand.
const (
	Any      OperandKind = iota // _
	Rest                        // ...
	Itself                      // the object, or the field of it that Names leads to
	Nil                         // nil
	NotNil                      // !nil
	Literal                     // Value
	Constant                    // the constant Names[0] of Package, or the function or method that Names leads to
	Function                    // only once it is bound: a Constant that names a function
)

// An Operand constrains one argument or result.
type Operand struct {
	Pos     Pos
	Kind    OperandKind
	Value   constant.Value
	Package *Import
	Names   []string
	Related bool // for Itself: it starts from the related value Names[0]
}

// A Problem is an error or a warning about a place in a spec file.
type Problem struct {
	Pos        Pos
	Message    string
	Suggestion string // such as `did you mean "Commit"?`; may be empty
	Warning    bool
}
