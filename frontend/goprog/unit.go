package goprog

import (
	"context"
	"errors"
	"go/ast"
	"go/token"
	"maps"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/frontend/goprog/internal/summary"
	"github.com/vracheck/vracheck/frontend/goprog/internal/unit"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Summary is what the importers of a package need to know of it. It is
// opaque, and good only for the binary that made it.
type Summary []byte

// A Unit is one package together with the summaries of its imports: all that
// a go/analysis pass can see of a program. It is safe for concurrent use.
type Unit struct {
	pass     *analysis.Pass
	linked   *summary.Linked
	program  *Program
	runs     *unit.Runs
	lenient  map[*vocab.Vocabulary]*vocab.Vocabulary
	problems []vocab.Problem
}

// LoadUnit loads the package of a pass, given the summaries of those of its
// direct imports that have one. Of cfg it uses Tests, Vocabularies and Models.
// It returns nil if the package has only test files, and those are not wanted.
func LoadUnit(ctx context.Context, pass *analysis.Pass, imports []Summary, cfg Config) (*Unit, error) {
	files := slices.DeleteFunc(slices.Clone(pass.Files), func(f *ast.File) bool {
		return !cfg.Tests && strings.HasSuffix(pass.Fset.File(f.FileStart).Name(), "_test.go")
	})
	if len(files) == 0 {
		return nil, nil
	}
	var summaries []*summary.Summary
	for _, data := range imports {
		s, err := summary.Decode(data)
		if err != nil {
			return nil, err
		}
		summaries = append(summaries, s)
	}
	linked, err := summary.Link(summary.Unit{
		Fset: pass.Fset, Files: files, Types: pass.Pkg, Info: pass.TypesInfo, Sizes: pass.TypesSizes,
		Wanted: unit.Wanted(cfg.Vocabularies, cfg.Models),
	}, summaries)
	if err != nil {
		return nil, err
	}
	loaded, err := load.Assemble(linked.Fset, unit.Name(linked.Own, linked.Beneath), linked.Foreign())
	if err != nil {
		return nil, err
	}

	// A spec may name packages that this one does not import.
	u := &Unit{pass: pass, linked: linked, lenient: map[*vocab.Vocabulary]*vocab.Vocabulary{}}
	lenient := Config{Models: slices.Clone(cfg.Models)}
	for i := range lenient.Models {
		lenient.Models[i].Optional = true
	}
	for _, v := range cfg.Vocabularies {
		optional := *v
		optional.Optional = true
		u.lenient[v], lenient.Vocabularies = &optional, append(lenient.Vocabularies, &optional)
	}
	if u.program, err = prepare(ctx, loaded, lenient); err != nil {
		return nil, err
	}
	u.runs = unit.NewRuns(u.program.survey, linked.Own.Types)
	u.problems = unit.Problems(loaded, pass.Pkg, cfg.Vocabularies, cfg.Models)
	return u, nil
}

// Problems returns the errors in those names of the specs that this package
// can judge: its own, and those of the packages without a summary that it imports.
func (u *Unit) Problems() []vocab.Problem { return u.problems }

// Extract returns the runs that can be judged without knowing who imports the package.
func (u *Unit) Extract(ctx context.Context, v *vocab.Vocabulary, request model.Request) (*model.Program, error) {
	lenient, ok := u.lenient[v]
	if !ok {
		return nil, errors.New("the package was not loaded with this property")
	}
	if !u.runs.CanJudge(v) {
		return &model.Program{Describe: func(model.SiteID) model.Site { return model.Site{} }}, nil
	}
	m, err := u.program.Extract(ctx, lenient, request)
	if err == nil {
		u.runs.Keep(m, v)
	}
	return m, err
}

// Files returns the files of the package, which are the named ones, and the reduced files of its summaries.
func (u *Unit) Files() []File {
	files := u.program.Files()
	for i, f := range files {
		files[i].Named = slices.ContainsFunc(u.linked.Own.Files, func(own *ast.File) bool { return own.FileStart == f.Syntax.FileStart })
	}
	return files
}

// FileSet returns the positions of the files' syntax.
func (u *Unit) FileSet() *token.FileSet { return u.linked.Fset }

// Summary returns the summary of the package. It keeps what can matter to the
// vocabularies that the unit was loaded with.
func (u *Unit) Summary() (Summary, error) {
	read := u.pass.ReadFile
	if read == nil {
		read = os.ReadFile
	}
	s, err := u.linked.Summarise(u.linked.Inert(u.program.survey, slices.Collect(maps.Values(u.program.bindings))), read)
	if err != nil {
		return nil, err
	}
	return s.Encode()
}
