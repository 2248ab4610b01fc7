// Package extent says how much of a program is loaded: which share of its
// packages, for which platform, and what had to be left out.
//
// Only the command needs this, so it stays out of the API of package goprog,
// whose Config, Listing and Program each carry their part of it in a [Pocket].
package extent

import (
	"context"
	"errors"
	"go/token"
)

// A Pocket gives a public type a part that only this module can get at, with
// [Of]. Embed it by way of an unexported alias, so that the field has no public name.
type Pocket[T any] struct{ content T }

func (p *Pocket[T]) open() *T { return &p.content }

// Of returns what a value has in its [Pocket].
func Of[T any](holder interface{ open() *T }) *T { return holder.open() }

// A Request is in the pocket of a goprog.Config.
type Request struct {
	// KeepGoing leaves out the packages that cannot be loaded, and those that
	// import them, in place of failing.
	KeepGoing bool

	// Shard and Shards ask for one of several shares of the named packages,
	// counting from 1. A share has some of the packages that no other imports,
	// with all that they import. Zero Shards means all packages.
	Shard, Shards int
}

// Listed is in the pocket of a goprog.Listing.
type Listed struct {
	Build func() Build
	Bare  func(context.Context) (Bare, error)
}

// Loaded is in the pocket of a goprog.Program.
type Loaded struct {
	// LeftOut is what Request.KeepGoing passed over, sorted by path. No verdict speaks of that code.
	LeftOut []Omission

	// FunctionsByPackage divides the number of functions by import path.
	FunctionsByPackage func() map[string]int
}

// A Build is the platform and the tags that chose the files.
type Build struct {
	GOOS, GOARCH string
	Tags         []string // sorted

	// Excluded are the Go files that they leave out of the analysed packages,
	// and of the folders that the patterns search. Test files count only if tests are loaded.
	Excluded []string // absolute and sorted
}

// An Omission is a package, or the tests of one, that could not be loaded.
type Omission struct {
	Path, Dir string
	Tests     bool // only its tests are left out

	Reason string
	Faults []Fault  // the first few; none if it only imports a package that is left out
	Advice string   // may be empty
	Files  []string // those with faults, or else all that are left out

	// Lasting says that the same files would fail in the same way on another run.
	Lasting bool
}

// A Fault is one reason why a package cannot be loaded.
type Fault struct {
	Pos     token.Position // may be zero
	Message string
}

// A BrokenError says that some packages cannot be loaded. With
// Request.KeepGoing, it says that none of the named ones can.
type BrokenError struct {
	Text    string
	Faults  map[string][]Fault // by package; only without KeepGoing
	LeftOut []Omission         // only with KeepGoing
}

func (e *BrokenError) Error() string { return e.Text }

// ErrNoPackages is in the error for patterns, or a share of them, that lead to no Go code.
var ErrNoPackages = errors.New("no packages")
