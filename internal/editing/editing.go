// Package editing is what an editor needs of the spec parser and of the Go
// loader: tokens, imports and types, also for a file that is half written.
//
// Both keep their workings in internal packages of their own, and none of this
// is worth a place in their API. So each fills in a function here when it is
// initialised, as go/packages does for gopls.
package editing

import (
	"context"
	"go/token"
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/internal/vocab"
)

var (
	// ReadSpec reads the decoded text of a spec file. Package spec sets it.
	ReadSpec func(name, text string) *Spec

	// FormatSpec gives a spec file in the standard layout, or a *spec.Error if it does not parse. Package spec sets it.
	FormatSpec func(name string, src []byte) ([]byte, error)

	// LoadCode loads a module's Go code. Package goprog sets it.
	LoadCode func(context.Context, Request) (Code, error)
)

// A Spec is as much as could be understood of one spec file.
type Spec struct {
	Tokens       []Token // with the comments, in order
	Imports      []Import
	Vocabularies []*vocab.Vocabulary // of the properties that have no error
	Models       []vocab.Model
	Problems     []vocab.Problem // those that show without any Go code
}

// An Import is one that has a name.
type Import struct {
	vocab.Import
	Names []string // all that it answers to, the surest first
}

// SameImport reports whether two imports name the same packages.
func SameImport(a, b vocab.Import) bool {
	return a.Path == b.Path && a.Dir == b.Dir && a.Tree == b.Tree
}

// A TokenKind is a sort of token.
type TokenKind uint8

// The kinds of token.
const (
	Word TokenKind = iota
	Number
	Quoted
	Symbol
	Comment
	LineEnd // one that may end a statement; it has no text
	Invalid // such as a string with no closing quote
)

// A Token is a piece of a spec file.
type Token struct {
	Kind       TokenKind
	Text       string
	Start, End int // byte offsets
}

// Is reports whether t is one of the given words or symbols.
func (t Token) Is(texts ...string) bool {
	return (t.Kind == Word || t.Kind == Symbol) && slices.Contains(texts, t.Text)
}

// A Request names the code to load: every package beneath Dir.
type Request struct {
	Dir         string
	Tags        []string
	Tests, Deps bool
	DepModules  []string
	Imports     []vocab.Import // are loaded whole, whether or not the code uses them
	Models      []vocab.Model
}

// Code is loaded Go code, against which any number of specs can be tried. It
// is safe for concurrent use. A glob is a name that may hold stars.
type Code interface {
	// Covers reports whether all that the import names was loaded whole.
	Covers(vocab.Import) bool
	Packages(vocab.Import) []Package
	Declarations(imp vocab.Import, glob string) []types.Object
	// Members gives fields and methods, promoted ones included.
	Members(t types.Type, glob string) []types.Object
	// Position gives where obj is declared. In a dependency only the file is right.
	Position(obj types.Object) token.Position

	// Problems gives the names of a spec that do not fit the code.
	Problems(*Spec) []vocab.Problem
	// Places gives where the events and scopes of a vocabulary can match.
	Places(*vocab.Vocabulary) []Place
}

// A Package is a loaded package.
type Package struct {
	Types *types.Package
	Dir   string // empty if unknown
}

// A Place is a call, another operation, or a function's declaration.
type Place struct {
	File         string // absolute
	Line, Column int
	Function     string
	Text         string
}
