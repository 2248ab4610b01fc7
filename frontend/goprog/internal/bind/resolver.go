package bind

import (
	"cmp"
	"fmt"
	"go/types"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A resolver finds packages and their members, and collects problems.
type resolver struct {
	program  *load.Program
	optional bool
	problems []vocab.Problem
	imported map[vocab.Import][]*types.Package

	// implementers lists the concrete types of the analysed code.
	implementers func() []types.Type
	functions    func() []*ssa.Function
}

func newResolver(p *load.Program) *resolver {
	return &resolver{
		program:   p,
		imported:  map[vocab.Import][]*types.Package{},
		functions: sync.OnceValue(func() []*ssa.Function { return sourceFunctions(p) }),
		implementers: sync.OnceValue(func() (all []types.Type) {
			for _, pkg := range p.Packages {
				all = append(all, concreteTypes(pkg.SSA.Pkg, false)...)
			}
			return all
		}),
	}
}

func concreteTypes(pkg *types.Package, exportedOnly bool) []types.Type {
	var all []types.Type
	for _, obj := range declarations([]*types.Package{pkg}, everything, is[*types.TypeName]) {
		if !types.IsInterface(obj.Type()) && (obj.Exported() || !exportedOnly) {
			all = append(all, obj.Type())
		}
	}
	return all
}

func problem(pos vocab.Pos, suggestion, format string, args ...any) *vocab.Problem {
	return &vocab.Problem{Pos: pos, Message: fmt.Sprintf(format, args...), Suggestion: suggestion}
}

// report records p, if there is one, unless the spec is optional.
func (r *resolver) report(p *vocab.Problem) {
	if p != nil && !r.optional && !slices.Contains(r.problems, *p) {
		r.problems = append(r.problems, *p)
	}
}

func (r *resolver) sortedProblems() []vocab.Problem {
	slices.SortStableFunc(r.problems, func(a, b vocab.Problem) int {
		return cmp.Or(cmp.Compare(a.Pos.File, b.Pos.File), cmp.Compare(a.Pos.Line, b.Pos.Line), cmp.Compare(a.Pos.Column, b.Pos.Column))
	})
	return r.problems
}

// packages returns the packages that imp names, or says why there is none.
func (r *resolver) packages(imp *vocab.Import) ([]*types.Package, *vocab.Problem) {
	found, ok := r.imported[*imp]
	if !ok {
		covers := load.Matcher(*imp)
		for _, k := range r.program.Known {
			// An external test package shares its directory with the one meant.
			if covers(k.Types.Path(), k.Dir) && (imp.Tree || imp.Dir == "" || !strings.HasSuffix(k.Types.Name(), "_test")) {
				found = append(found, k.Types)
			}
		}
		r.imported[*imp] = found
	}
	if len(found) > 0 || r.optional {
		return found, nil
	}
	return nil, r.unknownPackage(imp)
}

func (r *resolver) unknownPackage(imp *vocab.Import) *vocab.Problem {
	key := load.Key(*imp)
	var candidates []string
	for _, k := range r.program.Known {
		if imp.Dir == "" {
			candidates = append(candidates, k.Types.Path())
		} else if filepath.Dir(k.Dir) == filepath.Dir(imp.Dir) {
			candidates = append(candidates, filepath.Base(k.Dir))
		}
	}
	p := problem(imp.Pos, "check the path, and that go.mod requires its module", "cannot load package %q", key)
	if imp.Dir != "" {
		p = problem(imp.Pos, "a relative import starts from the directory of the spec file", "cannot load a package from %s", key)
	}
	if why := r.program.Unavailable[key]; why != "" {
		first, _, _ := strings.Cut(why, "\n")
		p.Message += ": " + strings.TrimSuffix(first, "; to add it:")
	}
	p.Suggestion = cmp.Or(text.DidYouMean(cmp.Or(imp.Path, filepath.Base(imp.Dir)), candidates), p.Suggestion)
	return p
}

// declarations returns the package-level objects that name matches and wanted accepts.
func declarations(pkgs []*types.Package, name glob, wanted func(types.Object) bool) []types.Object {
	var found []types.Object
	for _, pkg := range pkgs {
		names := []string(name)
		if !name.exact() {
			names = pkg.Scope().Names()
		}
		for _, n := range names {
			if !name.match(n) {
				continue
			}
			if obj := pkg.Scope().Lookup(n); obj != nil && wanted(obj) {
				found = append(found, obj)
			}
		}
	}
	return found
}

// declared is declarations for the packages of imp. If there is none, it says
// why, calling what was wanted a noun.
func (r *resolver) declared(pos vocab.Pos, imp *vocab.Import, name glob, noun string, wanted func(types.Object) bool) ([]types.Object, *vocab.Problem) {
	pkgs, p := r.packages(imp)
	found := declarations(pkgs, name, wanted)
	if len(found) > 0 || len(pkgs) == 0 || r.optional {
		return found, p
	}
	where := "package " + pkgs[0].Name()
	if imp.Tree {
		where = "the tree " + path.Join(load.Key(*imp), "...")
	}
	if name.exact() && !imp.Tree {
		if other := pkgs[0].Scope().Lookup(name[0]); other != nil {
			full, hint := pkgs[0].Name()+"."+name[0], ""
			if is[*types.TypeName](other) && noun == "function" {
				hint = fmt.Sprintf("name one of its methods, or all of them with %s.*", full)
			}
			return nil, problem(pos, hint, "%s is a %s, not a %s", full, nounFor(other), noun)
		}
	}
	var names []string
	for _, obj := range declarations(pkgs, everything, wanted) {
		names = append(names, obj.Name())
	}
	p = missing(pos, where, noun, name, names)
	if noun == "function" {
		for _, t := range declarations(pkgs, everything, is[*types.TypeName]) {
			if slices.ContainsFunc(members(t.Type(), name), func(m member) bool { return len(m.via) == 0 && is[*types.Func](m.object) }) {
				p.Suggestion = fmt.Sprintf("did you mean the method %q?", t.Name()+"."+name.String())
				break
			}
		}
	}
	return nil, p
}

func nounFor(obj types.Object) string {
	switch obj := obj.(type) {
	case *types.Func:
		if obj.Signature().Recv() != nil {
			return "method"
		}
		return "function"
	case *types.TypeName:
		return "type"
	case *types.Const:
		return "constant"
	case *types.Var:
		if obj.IsField() {
			return "field"
		}
	}
	return "variable"
}

// missing says that owner has nothing that name matches, among the candidates.
func missing(pos vocab.Pos, owner, noun string, name glob, candidates []string) *vocab.Problem {
	if name.exact() {
		return problem(pos, cmp.Or(text.DidYouMean(name[0], candidates), listing(candidates)), "%s has no %s %s", owner, noun, name)
	}
	return problem(pos, cmp.Or(suggestGlob(name, candidates), listing(candidates)), "%s matches no %s of %s", name, noun, owner)
}

// suggestGlob corrects a glob that is a prefix and a star, or else offers a whole name.
func suggestGlob(name glob, candidates []string) string {
	if len(name) != 2 || name[1] != "" {
		return text.DidYouMean(strings.Join(name, ""), candidates)
	}
	length := utf8.RuneCountInString(name[0])
	for _, n := range []int{length, length + 1, length - 1} {
		var prefixes []string
		for _, c := range candidates {
			if runes := []rune(c); 0 < n && n <= len(runes) {
				prefixes = append(prefixes, string(runes[:n]))
			}
		}
		if prefix, ok := text.Suggest(name[0], prefixes); ok {
			return fmt.Sprintf("did you mean %q?", prefix+"*")
		}
	}
	return ""
}

// listing names the first few candidates, for when none is close.
func listing(candidates []string) string {
	const most = 8
	candidates = slices.Compact(slices.Sorted(slices.Values(candidates)))
	switch {
	case len(candidates) == 0:
		return ""
	case len(candidates) > most:
		return fmt.Sprintf("it has %s and %d more", strings.Join(candidates[:most], ", "), len(candidates)-most)
	}
	return "it has " + strings.Join(candidates, ", ")
}

// missingMember says why t has no member that name matches and wanted accepts.
func missingMember(pos vocab.Pos, t types.Type, name glob, noun string, wanted func(types.Object) bool) *vocab.Problem {
	if others := members(t, name); name.exact() && len(others) > 0 {
		return problem(pos, listing(memberNames(t, wanted)), "%s.%s is a %s, not a %s", typeString(forms.Pointed(t)), name, nounFor(others[0].object), noun)
	}
	return missing(pos, typeString(t), noun, name, memberNames(t, wanted))
}
