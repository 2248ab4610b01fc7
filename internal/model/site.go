package model

import "slices"

// A SiteKind is what happens at a site.
type SiteKind uint8

// The kinds of site.
const (
	FunctionSite SiteKind = iota // a declaration
	CallSite                     // a call, or another operation that can be an event
	ReturnSite
	BranchSite   // Text is the condition as it turned out, such as "err != nil"
	DeferSite    // a defer statement registers its call
	GoSite       // a go statement
	PanicSite    // a panic or a Goexit begins
	RecoverSite  // a panic is recovered
	UnknownSite  // a call whose target is not known, and is assumed to do nothing
	LossSite     // a loop goes round with the object lost, which ends the frame as a return would
	BlockEndSite // a block ends with the object lost, which does the same
)

// A Site is a step of a run in the user's terms. Function, Text and Object are
// for people to read; what blame needs to know has fields of its own.
type Site struct {
	Kind     SiteKind
	Function string   // the enclosing function, as in Proc.Function
	Name     string   // its bare name; empty for a closure
	Around   []string // for a closure, the functions that it is written in

	// File is absolute. It is empty in a wrapper that the compiler made; such
	// a step stands where the enclosing call does.
	File         string
	Line, Column int

	Text     string    // the call, statement or condition, on one line
	Deferred bool      // a deferred call is running; the position is that of its defer statement
	Call     *CallForm // nil if the step is no call

	// At an event that names the object:
	Object  string // its expression, such as "s.mu"
	Unnamed bool   // it has none, so Object is a phrase such as "the os.File from os.Open"
	Yields  string // its type, such as "os.File", if it is the call's result
	Made    bool   // it is one that the function got from a call or a literal of its own

	// At a return: the function could have paid its caller's debt, or has made that impossible.
	Unpaid bool

	// At a branch:
	OnParameter bool  // it tests only a parameter, so the caller chose the way
	Jump        *Site // the continue, break or goto that ends the arm which is taken

	// At a panic:
	Goexit bool  // it ends only the goroutine
	Origin *Site // where it begins, if that is beneath the call in Text
}

// A CallForm is how a call is written.
type CallForm struct {
	Name       string // the last identifier before the arguments, if there is one
	HasLiteral bool   // a function literal is called, or is among the arguments
	Handed     bool   // it calls a function that its own function was given
	Starts     bool   // it is a go statement
	Implicit   bool   // the program makes it without writing it, as that of an init function
}

// IsInClosureOf reports whether the site is in a closure that is written in function.
func (s *Site) IsInClosureOf(function string) bool { return slices.Contains(s.Around, function) }
