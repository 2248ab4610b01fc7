package model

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
