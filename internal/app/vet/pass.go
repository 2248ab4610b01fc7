// Package vet runs the engine as a go/analysis pass, one package at a time.
package vet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"go/types"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/tools/go/analysis"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/app/config"
)

// Name is the analyzer's name.
const Name = "vracheck"

const doc = `decide rules about calls and returns for every path

It runs the built-in checks, and the properties in the *.vspec files of the
package's module, as that module's .vracheck.toml selects them.`

// Options override what a module's own files say.
type Options struct {
	Only, Skip []string
	Specs      fs.FS
	Nolint     bool // the driver is golangci-lint, which has comments of its own
}

// A fact is what a package tells its importers.
type fact struct {
	Summary goprog.Summary
	Found   []string // the keys of its findings and of those beneath it, sorted
}

func (*fact) AFact() {}

func (f *fact) String() string { return fmt.Sprintf("summary of %d bytes", len(f.Summary)) }

// An analyzer is shared by the passes of a process.
type analyzer struct {
	Options
	mu      sync.Mutex
	modules map[string]*module // by root
}

// New returns an analyzer, with flags that can replace opts.Only and opts.Skip.
func New(opts Options) *analysis.Analyzer {
	a := &analyzer{Options: opts, modules: map[string]*module{}}
	described := &analysis.Analyzer{Name: Name, Doc: doc, Run: a.run, FactTypes: []analysis.Fact{new(fact)}}
	described.Flags.Var((*list)(&a.Only), "only", "only these `properties`, built-in or your own, with commas between; globs are allowed")
	described.Flags.Var((*list)(&a.Skip), "skip", "leave out these `properties`; globs are allowed")
	return described
}

// A list is a flag with commas between its values.
type list []string

func (l *list) String() string { return strings.Join(*l, ",") }

func (l *list) Set(value string) error {
	*l = strings.Fields(strings.ReplaceAll(value, ",", " "))
	return nil
}

func (a *analyzer) run(pass *analysis.Pass) (any, error) {
	root, ok := rootOf(pass)
	if !ok {
		return nil, nil
	}
	m, err := a.module(root)
	if err != nil {
		return nil, err
	}
	cfg := goprog.Config{Tests: m.Config.Tests, Models: m.Specs.Models()}
	for _, p := range m.properties {
		for _, v := range p.Variants {
			cfg.Vocabularies = append(cfg.Vocabularies, v.Vocabulary())
		}
	}
	ctx := context.Background()
	summaries, found := importedFacts(pass)
	unit, err := goprog.LoadUnit(ctx, pass, summaries, cfg)
	if unit == nil {
		return nil, err
	}
	if problems := unit.Problems(); len(problems) > 0 {
		return nil, errors.New(m.Specs.Render(problems))
	}
	results, err := checker.Check(ctx, unit, m.properties, budgets(m.Config))
	if err != nil {
		return nil, err
	}
	found = append(found, m.report(pass, unit, results, found, a.Nolint)...)
	if pass.Pkg.Name() == "main" && !m.Config.Tests {
		return nil, nil
	}
	summary, err := unit.Summary()
	if err != nil {
		return nil, err
	}
	slices.Sort(found)
	pass.ExportPackageFact(&fact{summary, slices.Compact(found)})
	return nil, nil
}

// rootOf returns the root of the package's module, unless the package is
// someone else's: in the standard library, or in a module that has a version.
func rootOf(pass *analysis.Pass) (root string, ours bool) {
	if len(pass.Files) == 0 || pass.Module != nil && pass.Module.Version != "" || pass.Pkg.Name() == "main" && strings.HasSuffix(pass.Pkg.Path(), ".test") {
		return "", false
	}
	var files []string
	for _, f := range pass.Files {
		files = append(files, pass.Fset.File(f.FileStart).Name())
	}
	// The files that cgo writes lie elsewhere, and name their originals in line directives.
	for _, f := range pass.Files {
		files = append(files, pass.Fset.Position(f.Package).Filename)
	}
	return rootOfFiles(files)
}

func rootOfFiles(files []string) (root string, ours bool) {
	// Bazel gives no module, and keeps other repositories in this folder.
	if strings.HasPrefix(filepath.ToSlash(files[0]), "external/") {
		return "", false
	}
	for _, file := range files {
		if name := filepath.Base(file); !strings.HasSuffix(name, ".go") || strings.HasPrefix(name, "_cgo_") || strings.HasSuffix(name, ".cgo1.go") {
			continue
		}
		dir, err := filepath.Abs(filepath.Dir(file))
		if err != nil {
			continue
		}
		if root = nearest(dir, "go.mod"); root != "" {
			return root, !isDistribution(root)
		}
	}
	root, err := filepath.Abs(".")
	return root, err == nil
}

func importedFacts(pass *analysis.Pass) (summaries []goprog.Summary, found []string) {
	for _, imported := range slices.SortedFunc(slices.Values(pass.Pkg.Imports()), func(a, b *types.Package) int { return cmp.Compare(a.Path(), b.Path()) }) {
		if f := new(fact); pass.ImportPackageFact(imported, f) {
			summaries, found = append(summaries, f.Summary), append(found, f.Found...)
		}
	}
	return summaries, found
}

// budgets converts to the checker's convention: 0 for the default, negative for no limit.
func budgets(c config.Config) checker.Options {
	opts := checker.Options{PanicsDue: c.PanicsDue}
	if c.Timeout != nil {
		opts.Timeout = cmp.Or(time.Duration(*c.Timeout), -1)
	}
	if c.MaxStates != nil {
		opts.MaxStates = cmp.Or(*c.MaxStates, -1)
	}
	return opts
}
