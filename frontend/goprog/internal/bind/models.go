package bind

import (
	"cmp"
	"go/types"
	"slices"
	"sync"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A ModelSet finds the model of a function.
type ModelSet struct {
	entries  []modelEntry // latest first
	names    nameFilter
	analysed map[*types.Package]bool
	universe universe
	wrappers []types.Type                   // what "wrap" returns: it forwards any method
	memo     *sync.Map                      // *types.Func to *vocab.Model
	fallback func(*types.Func) *vocab.Model // may be nil
	derived  map[*types.Func]*vocab.Model

	traits map[*types.Func]vocab.Traits
	byPath map[string][]writtenCallee // latest first; "" has those of trees and directories
}

// A writtenCallee is a callee of a model, whether or not the program has types for it.
type writtenCallee struct {
	*vocab.Callee
	model *vocab.Model
}

type modelEntry struct {
	callee *selector
	model  *vocab.Model
}

// Models resolves ms against p.
func Models(p *load.Program, ms []vocab.Model) (*ModelSet, []vocab.Problem) {
	r := newResolver(p)
	s := &ModelSet{
		analysed: map[*types.Package]bool{}, universe: r.implementers, memo: &sync.Map{},
		traits: map[*types.Func]vocab.Traits{}, byPath: map[string][]writtenCallee{},
	}
	for _, pkg := range p.Packages {
		s.analysed[pkg.SSA.Pkg] = true
	}
	s.wrappers = wrapperTypes(newResolver(p), ms)
	for i := range ms {
		m := spellOut(&ms[i])
		r.optional = m.Optional
		for j := range m.Callees {
			onlyTraits := m.Traits != 0 && len(m.Effects) == 0
			if !onlyTraits {
				s.addWritten(&m.Callees[j], m)
			}
			if m.OnlyRoutes() {
				continue
			}
			callee, problem := r.selector(&m.Callees[j])
			if r.report(problem); callee == nil {
				continue
			}
			for _, t := range callee.targets {
				s.traits[t.fn.Origin()] |= m.Traits
			}
			if onlyTraits {
				continue
			}
			if len(callee.targets) > 0 && !slices.ContainsFunc(callee.targets, func(t target) bool { return s.modelMisfit(m, t) == nil }) {
				r.report(s.modelMisfit(m, callee.targets[0]))
				continue
			}
			s.entries = append(s.entries, modelEntry{callee, m})
			s.names.add(callee)
		}
	}
	slices.Reverse(s.entries)
	return s, r.sortedProblems()
}

// spellOut returns m with the calls that "format" makes inside its subject as effects of their own.
func spellOut(m *vocab.Model) *vocab.Model {
	if !slices.ContainsFunc(m.Effects, func(e vocab.Effect) bool { return e.Kind == vocab.Formats }) {
		return m
	}
	full := *m
	full.Effects = nil
	for _, e := range m.Effects {
		if full.Effects = append(full.Effects, e); e.Kind == vocab.Formats {
			for i, method := range []string{"Error", "String"} {
				e.Kind, e.Fields, e.Method, e.Along = vocab.Repeats, []string{vocab.Anywhere}, method, i > 0
				full.Effects = append(full.Effects, e)
			}
		}
	}
	return &full
}

func (s *ModelSet) addWritten(c *vocab.Callee, m *vocab.Model) {
	path := c.Package.Path
	if c.Package.Tree {
		path = ""
	}
	s.byPath[path] = slices.Insert(s.byPath[path], 0, writtenCallee{c, m})
}

// Named returns the last model that names a function of a dependency, which the
// program may have no types for, or nil. One that only describes routes counts,
// and for that method of any type in its package, since routers are modelled by their interfaces.
func (s *ModelSet) Named(name load.Name) (found *vocab.Model) {
	names := []string{name.Member}
	if name.Type != "" {
		names = []string{name.Type, name.Member}
	}
	for _, path := range []string{name.Package, ""} {
		for _, c := range s.byPath[path] {
			patterns := c.Names
			if c.model.OnlyRoutes() && len(patterns) == 2 {
				patterns = []string{"*", patterns[1]}
			}
			matches := slices.EqualFunc(patterns, names, func(pattern, name string) bool { return newGlob(pattern).match(name) })
			if matches && (found == nil || found.OnlyRoutes()) && load.Matcher(*c.Package)(name.Package, "") {
				found = c.model
			}
		}
	}
	return found
}

// Traits returns those of every model that names fn itself.
func (s *ModelSet) Traits(fn *types.Func) vocab.Traits {
	if fn == nil {
		return 0
	}
	return s.traits[fn.Origin()]
}

// Or returns a set that takes what fallback says of a function for its declared model, if it has none.
func (s *ModelSet) Or(fallback func(*types.Func) *vocab.Model) *ModelSet {
	both := *s
	both.fallback = fallback
	return &both
}

// With returns a set that falls back on derived models, which are by origin.
func (s *ModelSet) With(derived map[*types.Func]*vocab.Model) *ModelSet {
	both := *s
	both.derived = derived
	return &both
}

// wrapperTypes returns the first results of the functions whose models wrap something.
func wrapperTypes(r *resolver, ms []vocab.Model) (wrappers []types.Type) {
	for _, m := range ms {
		if !slices.ContainsFunc(m.Effects, func(e vocab.Effect) bool { return e.Kind == vocab.Wraps }) {
			continue
		}
		for i := range m.Callees {
			callee, _ := r.selector(&m.Callees[i])
			if callee == nil {
				continue
			}
			for _, t := range callee.targets {
				if results := t.fn.Signature().Results(); results.Len() > 0 {
					wrappers = append(wrappers, results.At(0).Type())
				}
			}
		}
	}
	return wrappers
}

// Of returns the last model that names fn, which is an origin, or nil. Failing
// that, the model of an interface method serves for its implementations outside
// the analysed code, and for the same method of interfaces that include it.
// Failing that too, it returns the model that was derived from the source.
func (s *ModelSet) Of(fn *types.Func) *vocab.Model {
	if fn == nil {
		return nil
	}
	m := s.declared(fn)
	if m == nil && s.fallback != nil {
		m = s.fallback(fn.Origin())
	}
	return cmp.Or(m, s.derived[fn.Origin()])
}

func (s *ModelSet) declared(fn *types.Func) *vocab.Model {
	if !s.names.has(fn.Name()) {
		return nil
	}
	if known, ok := s.memo.Load(fn); ok {
		return known.(*vocab.Model)
	}
	m := s.find(fn.Origin())
	s.memo.Store(fn, m)
	return m
}

func (s *ModelSet) find(fn *types.Func) *vocab.Model {
	own := target{fn: fn}
	if recv := fn.Signature().Recv(); recv != nil {
		own.recv = recv.Type()
	}
	var inherited *vocab.Model
	for _, e := range s.entries {
		if !e.callee.matches(own.callee(), s.universe) || s.modelMisfit(e.model, own) != nil {
			continue
		}
		targets := e.callee.byName[fn.Name()]
		if e.callee.everywhere || slices.ContainsFunc(targets, func(t target) bool { return t.fn.Origin() == fn }) {
			return e.model
		}
		if (forms.IsAbstract(fn) || !s.analysed[fn.Pkg()]) && slices.ContainsFunc(targets, func(t target) bool { return t.kind == interfaceMethod && implements(own.recv, t.recv) }) {
			inherited = cmp.Or(inherited, e.model)
		}
	}
	return inherited
}
