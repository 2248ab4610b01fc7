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
	"errors"
	"go/ast"
	"go/token"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/extract"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Config says what to load, and what will be asked of it.
type Config struct {
	Dir      string   // where the go command runs; empty for the working directory
	Patterns []string // as for go build; none means ./...
	Tags     []string
	Tests    bool     // also analyse the test files of the named packages
	Deps     bool     // also analyse dependencies outside the standard library
	Env      []string // added to the environment of the go command

	Vocabularies []*vocab.Vocabulary // from spec.Variant.Vocabulary
	Models       []vocab.Model       // from spec.Set.Models

	Progress func(string) // is told of each phase; may be nil
}

// A Program is loaded code. It is safe for concurrent use.
type Program struct {
	loaded   *load.Program
	survey   *survey.Survey
	bindings map[*vocab.Vocabulary]*bind.Binding
	problems []vocab.Problem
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

func prepare(ctx context.Context, loaded *load.Program, cfg Config) (*Program, error) {
	if cfg.Progress != nil {
		cfg.Progress("resolving calls")
	}
	models, problems := bind.Models(loaded, cfg.Models)
	p := &Program{loaded: loaded, bindings: map[*vocab.Vocabulary]*bind.Binding{}, problems: problems}
	for _, v := range cfg.Vocabularies {
		p.bindings[v], problems = bind.Vocabulary(loaded, v)
		p.problems = append(p.problems, problems...)
	}
	graph, err := calls.Build(ctx, loaded, models.Of)
	if err != nil {
		return nil, err
	}
	if p.survey, err = survey.New(ctx, loaded, graph, models); err != nil {
		return nil, err
	}
	return p, nil
}

// namedImports returns the packages that must have types even if the program does not use them.
func namedImports(cfg Config) []vocab.Import {
	var imports []vocab.Import
	add := func(imp *vocab.Import) {
		if imp != nil && !slices.Contains(imports, *imp) {
			imports = append(imports, *imp)
		}
	}
	for _, m := range cfg.Models {
		for _, c := range m.Callees {
			if !m.Optional {
				add(c.Package)
			}
		}
	}
	for _, v := range cfg.Vocabularies {
		if !v.Optional {
			for imp := range v.Imports() {
				add(imp)
			}
		}
	}
	return imports
}

// Problems returns the errors and warnings from resolving the names in the
// vocabularies and models. After an error, no verdict should be trusted.
func (p *Program) Problems() []vocab.Problem { return p.problems }

// Extract returns the program's behaviour for one of the vocabularies that it was loaded with.
func (p *Program) Extract(ctx context.Context, v *vocab.Vocabulary, request model.Request) (*model.Program, error) {
	binding, ok := p.bindings[v]
	if !ok {
		return nil, errors.New("the program was not loaded with this property")
	}
	return extract.Extract(ctx, p.survey, binding, request)
}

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
