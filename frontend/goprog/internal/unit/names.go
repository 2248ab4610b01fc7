package unit

import (
	"go/types"
	"path"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Wanted returns a function that picks the types and constants that specs name
// in a package. A function that no code names cannot matter.
func Wanted(vocabularies []*vocab.Vocabulary, models []vocab.Model) func(*types.Package) []types.Object {
	names := map[vocab.Import][]string{}
	want := func(imp *vocab.Import, name string) {
		// A glob over a tree would want whole libraries.
		if imp != nil && imp.Dir == "" && (!imp.Tree || !strings.Contains(name, "*")) {
			key := vocab.Import{Path: imp.Path, Tree: imp.Tree}
			names[key] = append(names[key], name)
		}
	}
	wantReceivers := func(callees ...vocab.Callee) {
		for _, c := range callees {
			if len(c.Names) > 1 {
				want(c.Package, c.Names[0])
			}
		}
	}
	for _, m := range models {
		wantReceivers(m.Callees...)
	}
	for _, v := range vocabularies {
		if v.Object != nil {
			for _, t := range v.Object.AllTypes() {
				want(t.Package, t.Name)
			}
		}
		patterns := slices.Concat(v.From, v.Handoff)
		for _, d := range slices.Concat(v.Events, v.Scopes) {
			patterns = append(patterns, d.Patterns...)
		}
		for _, p := range patterns {
			if wantReceivers(p.Except...); p.Callee != nil {
				wantReceivers(*p.Callee)
			}
			for _, o := range slices.Concat(p.Args, p.Results) {
				if o.Kind == vocab.Constant {
					want(o.Package, o.Names[0])
				}
			}
		}
	}
	return func(pkg *types.Package) (wanted []types.Object) {
		for imp, globs := range names {
			if !load.Matcher(imp)(pkg.Path(), "") {
				continue
			}
			for _, name := range pkg.Scope().Names() {
				if slices.ContainsFunc(globs, func(glob string) bool { ok, _ := path.Match(glob, name); return ok }) {
					wanted = append(wanted, pkg.Scope().Lookup(name))
				}
			}
		}
		return wanted
	}
}

// Problems returns the errors in what specs say of own, and of the foreign
// packages that it imports. It uses the driver's types, which are complete for
// just those; every package with a summary has had its own turn.
func Problems(loaded *load.Program, own *types.Package, vocabularies []*vocab.Vocabulary, models []vocab.Model) []vocab.Problem {
	dirs := map[string]string{}
	for _, pkg := range loaded.Packages {
		dirs[pkg.Path] = pkg.Dir
	}
	complete := &load.Program{Known: []load.Known{{Types: own, Dir: dirs[own.Path()]}}}
	for _, imported := range own.Imports() {
		if _, summarised := dirs[imported.Path()]; !summarised {
			complete.Known = append(complete.Known, load.Known{Types: imported})
		}
	}
	unseen := func(imp *vocab.Import) bool {
		return imp != nil && (imp.Tree || !slices.ContainsFunc(complete.Known, func(k load.Known) bool { return load.Matcher(*imp)(k.Types.Path(), k.Dir) }))
	}

	var problems []vocab.Problem
	for _, m := range models {
		if m.Optional {
			continue
		}
		m.Callees = slices.DeleteFunc(slices.Clone(m.Callees), func(c vocab.Callee) bool { return unseen(c.Package) })
		_, found := bind.Models(complete, []vocab.Model{m})
		problems = append(problems, found...)
	}
	for _, v := range vocabularies {
		if !v.Optional {
			_, found := bind.Vocabulary(complete, inSight(v, unseen))
			problems = append(problems, found...)
		}
	}
	return slices.DeleteFunc(problems, func(p vocab.Problem) bool { return p.Warning })
}

// inSight returns v without the patterns that depend on an unseen package.
func inSight(v *vocab.Vocabulary, unseen func(*vocab.Import) bool) *vocab.Vocabulary {
	visible := func(patterns []vocab.Pattern) []vocab.Pattern {
		return slices.DeleteFunc(slices.Clone(patterns), func(p vocab.Pattern) bool {
			return slices.ContainsFunc(slices.Collect((&vocab.Vocabulary{From: []vocab.Pattern{p}}).Imports()), unseen)
		})
	}
	definitions := func(all []vocab.Definition) []vocab.Definition {
		all = slices.Clone(all)
		for i := range all {
			all[i].Patterns = visible(all[i].Patterns)
		}
		return all
	}
	seen := *v
	seen.Events, seen.Scopes, seen.From, seen.Handoff = definitions(v.Events), definitions(v.Scopes), visible(v.From), visible(v.Handoff)
	// A pattern need fit only one of the object's types, so it takes all of them to fault it.
	if v.Object != nil && slices.ContainsFunc(v.Object.AllTypes(), func(t vocab.TypeName) bool { return unseen(t.Package) }) {
		seen.Object = &vocab.Object{Name: v.Object.Name}
	}
	return &seen
}
