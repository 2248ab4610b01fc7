package goprog

// Code for editors: it is loaded once, and then bound to each draft of a spec.

import (
	"context"
	"go/token"
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/editing"
	"github.com/vracheck/vracheck/internal/vocab"
)

func init() { editing.LoadCode = loadForEditing }

type editedCode struct {
	program *Program
	whole   []vocab.Import
}

func loadForEditing(ctx context.Context, r editing.Request) (editing.Code, error) {
	// A package is loaded whole if a vocabulary mentions it.
	mentions := &vocab.Vocabulary{}
	for _, imp := range r.Imports {
		mentions.From = append(mentions.From, vocab.Pattern{Callee: &vocab.Callee{Package: &imp, Names: []string{"*"}}})
	}
	p, err := Load(ctx, Config{
		Dir: r.Dir, Tags: r.Tags, Tests: r.Tests, Deps: r.Deps, DepModules: r.DepModules,
		Vocabularies: []*vocab.Vocabulary{mentions}, Models: r.Models,
	})
	if err != nil {
		return nil, err
	}
	return editedCode{p, r.Imports}, nil
}

func (c editedCode) Covers(imp vocab.Import) bool {
	if slices.ContainsFunc(c.whole, func(other vocab.Import) bool { return editing.SameImport(imp, other) }) {
		return true
	}
	names := load.Matcher(imp)
	return !imp.Tree && slices.ContainsFunc(c.program.loaded.Packages, func(pkg *load.Package) bool { return names(pkg.Path, pkg.Dir) })
}

func (c editedCode) Packages(imp vocab.Import) []editing.Package {
	var packages []editing.Package
	found := bind.LookupPackages(c.program.loaded, imp)
	for _, k := range c.program.loaded.Known {
		if slices.Contains(found, k.Types) {
			packages = append(packages, editing.Package{Types: k.Types, Dir: k.Dir})
		}
	}
	return packages
}

func (c editedCode) Declarations(imp vocab.Import, glob string) []types.Object {
	return bind.LookupDeclarations(c.program.loaded, imp, glob)
}

func (c editedCode) Members(t types.Type, glob string) []types.Object {
	return bind.LookupMembers(t, glob)
}

func (c editedCode) Position(obj types.Object) token.Position {
	return c.program.loaded.Fset.Position(obj.Pos())
}

func (c editedCode) Problems(s *editing.Spec) []vocab.Problem {
	_, problems := bind.Models(c.program.loaded, s.Models)
	for _, v := range s.Vocabularies {
		_, more := bind.Vocabulary(c.program.loaded, v)
		problems = append(problems, more...)
	}
	return problems
}

func (c editedCode) Places(v *vocab.Vocabulary) []editing.Place {
	binding, _ := bind.Vocabulary(c.program.loaded, v)
	bound := &Program{loaded: c.program.loaded, survey: c.program.survey, bindings: map[*vocab.Vocabulary]*bind.Binding{v: binding}}
	matches := bound.Explain(v)
	var places []editing.Place
	for _, at := range slices.Concat(slices.Concat(matches.Events, matches.Scopes)...) {
		places = append(places, editing.Place{File: at.File, Line: at.Line, Column: at.Column, Function: at.Function, Text: at.Text})
	}
	return places
}
