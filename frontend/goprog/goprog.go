// Package goprog loads Go code and gives its behaviour as a visibly recursive
// automaton, for the events that a property asks about.
//
// The automaton covers every execution of one goroutine, under the assumptions
// that docs/model.md states and that each extraction lists. It has a module for
// each function, context and outcome that can matter, and is built on demand:
// a function that cannot reach an event has none.
package goprog

import (
	"context"
	"go/ast"
	"go/token"
	"sync"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Program is loaded code. It is safe for concurrent use.
type Program struct {
	loaded   *load.Program
	survey   *survey.Survey
	closed   *survey.Survey // for the properties that have option closed-world, if others do not
	bindings map[*vocab.Vocabulary]*bind.Binding
	indirect map[*vocab.Vocabulary]relevance.Indirect
	problems []vocab.Problem
	routing  routing
	atlases  sync.Map // *survey.Survey to the *sketch.Atlas that its properties share

	//lint:ignore U1000 extent.Of gets at it
	loadedPocket
}

// Load loads and type-checks the packages that cfg names, and resolves the
// names that its vocabularies and models use. Names that do not fit the code
// are no error here; see [Program.Problems].
func Load(ctx context.Context, cfg Config) (*Program, error) {
	listing, err := List(ctx, cfg, nil)
	if err != nil {
		return nil, err
	}
	return listing.Load(ctx)
}

// Problems returns the errors and warnings from resolving the names in the
// vocabularies and models. After an error, no verdict should be trusted.
func (p *Program) Problems() []vocab.Problem { return p.problems }

// A File is a source file of the analysed code.
type File struct {
	Path      string // absolute
	Named     bool   // its package matches the patterns
	Generated bool   // it says so, in the standard way
	Syntax    *ast.File
}

// Files returns the analysed files, by package.
func (p *Program) Files() []File {
	var files []File
	for _, pkg := range p.loaded.Packages {
		for i, syntax := range pkg.Syntax {
			// cgo marks its rewritten copy of a user's file as generated.
			rewritten := p.loaded.Fset.File(syntax.FileStart).Name() != pkg.Files[i]
			files = append(files, File{Path: pkg.Files[i], Named: pkg.Named, Generated: !rewritten && ast.IsGenerated(syntax), Syntax: syntax})
		}
	}
	return files
}

// FileSet returns the positions of the files' syntax.
func (p *Program) FileSet() *token.FileSet { return p.loaded.Fset }

// Functions returns the number of functions in the analysed source.
func (p *Program) Functions() int {
	n := 0
	for _, fn := range p.survey.Graph.Funcs {
		if fn.Synthetic == "" {
			n++
		}
	}
	return n
}
