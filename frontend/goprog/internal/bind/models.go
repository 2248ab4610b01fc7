package bind

import (
	"cmp"
	"go/types"
	"slices"
	"sync"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A ModelSet finds the model of a function.
type ModelSet struct {
	entries  []modelEntry // latest first
	names    nameFilter
	analysed map[*types.Package]bool
	universe universe
	wrappers []types.Type // what "wrap" returns: it forwards any method
	memo     sync.Map     // *types.Func to *vocab.Model
}

type modelEntry struct {
	callee *selector
	model  *vocab.Model
}

// Models resolves ms against p.
func Models(p *load.Program, ms []vocab.Model) (*ModelSet, []vocab.Problem) {
	r := newResolver(p)
	s := &ModelSet{analysed: map[*types.Package]bool{}, universe: r.implementers}
	for _, pkg := range p.Packages {
		s.analysed[pkg.SSA.Pkg] = true
	}
	s.wrappers = wrapperTypes(newResolver(p), ms)
	for i := range ms {
		m := &ms[i]
		r.optional = m.Optional
		for j := range m.Callees {
			callee, problem := r.selector(&m.Callees[j])
			if r.report(problem); callee == nil {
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
func (s *ModelSet) Of(fn *types.Func) *vocab.Model {
	if fn == nil || !s.names.has(fn.Name()) {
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
		if (isAbstract(fn) || !s.analysed[fn.Pkg()]) && slices.ContainsFunc(targets, func(t target) bool { return t.kind == interfaceMethod && implements(own.recv, t.recv) }) {
			inherited = cmp.Or(inherited, e.model)
		}
	}
	return inherited
}

// modelMisfit says why m cannot describe t, or returns nil if it can.
func (s *ModelSet) modelMisfit(m *vocab.Model, t target) *vocab.Problem {
	for _, e := range m.Effects {
		if p := s.effectMisfit(e, t); p != nil {
			p.Suggestion = cmp.Or(p.Suggestion, signatureHint(t.fn.Signature()))
			return p
		}
	}
	return nil
}

func (s *ModelSet) effectMisfit(e vocab.Effect, t target) *vocab.Problem {
	results := t.fn.Signature().Results()
	switch e.Kind {
	case vocab.Blocks, vocab.Exits, vocab.Goexits, vocab.Panics:
		return nil
	case vocab.Returns, vocab.Wraps, vocab.Holds, vocab.NonNil, vocab.Keeps, vocab.Implies:
		if results.Len() == 0 {
			return problem(e.Pos, "", "%s has no result", t)
		}
		if last := results.At(results.Len() - 1).Type(); (e.Kind == vocab.NonNil || e.Kind == vocab.Keeps) && !hasNil(last) {
			return problem(e.Pos, "", "the last result of %s has type %s, which has no nil", t, typeString(last))
		}
		if e.Kind == vocab.NonNil {
			return nil
		}
	}
	if e.Format != nil {
		if _, p := subjectType(e.Pos, *e.Format, t); p != nil {
			return p
		}
	}
	subject, p := subjectType(e.Pos, e.Subject, t)
	if p != nil || e.Kind > vocab.Spawns || e.Subject.Rest {
		return p
	}
	return s.callMisfit(e, subject)
}

func subjectType(pos vocab.Pos, param vocab.Param, t target) (types.Type, *vocab.Problem) {
	sig := t.fn.Signature()
	switch {
	case param.Index == vocab.Receiver && t.recv == nil:
		return nil, problem(pos, "", "%s is not a method, so it has no self", t)
	case param.Index == vocab.Receiver:
		return t.recv, nil
	case param.Index >= sig.Params().Len():
		return nil, problem(pos, "", "%s has %s, but this needs parameter %d", t, plural(sig.Params().Len(), "parameter"), param.Index+1)
	}
	return paramType(sig, param.Index), nil
}

// callMisfit says why e cannot call a subject of that type. What an interface
// holds may have any fields and methods.
func (s *ModelSet) callMisfit(e vocab.Effect, subject types.Type) *vocab.Problem {
	for _, name := range e.Fields {
		if types.IsInterface(subject) {
			return nil
		}
		found, p := follow(e.Pos, subject, []string{name}, "field", is[*types.Var])
		if p != nil {
			return p
		}
		subject = found[0].object.Type()
	}
	switch {
	case types.IsInterface(subject):
	case e.Method != "" && slices.ContainsFunc(s.wrappers, func(t types.Type) bool { return similar(deref(t), deref(subject)) }):
	case e.Method != "":
		_, p := follow(e.Pos, subject, []string{e.Method}, "method", callable)
		return p
	case signatureOf(subject) == nil:
		return problem(e.Pos, "", "a value of type %s cannot be called", typeString(subject))
	}
	return nil
}
