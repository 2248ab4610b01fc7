package bind

import (
	"go/types"
	"slices"
	"sync"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A RouterSet finds the routing statements of a function, a field or a type.
type RouterSet struct {
	functions []modelEntry // latest first
	names     nameFilter
	members   map[types.Object]*vocab.Model // of fields and types
	analysed  map[*types.Package]bool
	universe  universe
	memo      sync.Map // *types.Func to *vocab.Model

	// HandlerMethods are the interface methods by which a value serves a request.
	HandlerMethods []*types.Func
}

// Routers resolves the models that have routing statements.
func Routers(p *load.Program, ms []vocab.Model) (*RouterSet, []vocab.Problem) {
	r := newResolver(p)
	s := &RouterSet{members: map[types.Object]*vocab.Model{}, analysed: map[*types.Package]bool{}, universe: r.implementers}
	for _, pkg := range p.Packages {
		s.analysed[pkg.SSA.Pkg] = true
	}
	for i := range ms {
		m := &ms[i]
		if len(m.Routing) == 0 {
			continue
		}
		r.optional = m.Optional
		for j := range m.Callees {
			r.report(s.add(r, m, &m.Callees[j]))
		}
	}
	slices.Reverse(s.functions)
	return s, r.sortedProblems()
}

func (s *RouterSet) add(r *resolver, m *vocab.Model, c *vocab.Callee) *vocab.Problem {
	callee, unknown := r.selector(c)
	if callee == nil {
		members := r.typesOrFields(c)
		for _, member := range members {
			s.members[member] = m
		}
		if len(members) == 0 {
			return unknown
		}
		var stored *types.Tuple // a field's one parameter is what is stored in it
		if field, ok := members[0].(*types.Var); ok {
			stored = types.NewTuple(field)
		}
		return routingMisfit(m, members[0].Name(), members[0].Type(), types.NewSignatureType(nil, nil, nil, stored, nil, false))
	}
	s.functions = append(s.functions, modelEntry{callee, m})
	s.names.add(callee)
	for _, t := range callee.targets {
		if t.kind == interfaceMethod && ServesItself(m) {
			s.HandlerMethods = append(s.HandlerMethods, t.fn)
		}
		if p := routingMisfit(m, t.String(), t.recv, t.fn.Signature()); p != nil {
			return p
		}
	}
	return nil
}

func (r *resolver) typesOrFields(c *vocab.Callee) []types.Object {
	if len(c.Names) == 1 {
		found, _ := r.declared(c.Pos, c.Package, newGlob(c.Names[0]), "type", is[*types.TypeName])
		return found
	}
	var fields []types.Object
	found, _ := r.typeMembers(c, "field", is[*types.Var])
	for _, m := range found {
		fields = append(fields, m.object.(*types.Var).Origin())
	}
	return fields
}

// routingMisfit says why the terms of m do not fit something with that receiver and signature.
func routingMisfit(m *vocab.Model, name string, recv types.Type, sig *types.Signature) *vocab.Problem {
	for i := range m.Routing {
		for _, term := range m.Routing[i].Terms() {
			if term.Kind != vocab.ParamTerm {
				continue
			}
			t := recv
			if index := term.Param.Index; index != vocab.Receiver {
				if index < 0 || index >= sig.Params().Len() {
					return problem(term.Pos, signatureHint(sig), "%s has %s, and this is none of them", name, plural(sig.Params().Len(), "parameter"))
				}
				t = sig.Params().At(index).Type()
			} else if recv == nil {
				return problem(term.Pos, "", "%s is not a method, so it has no self", name)
			}
			if len(term.Fields) > 0 {
				if _, p := follow(term.Pos, t, term.Fields, "field", is[*types.Var]); p != nil {
					return p
				}
			}
		}
	}
	return nil
}

// ServesItself reports whether m, which may be nil, says only "serve self".
func ServesItself(m *vocab.Model) bool {
	if m == nil || len(m.Routing) != 1 || m.Routing[0].Kind != vocab.Serves {
		return false
	}
	subject := m.Routing[0].Subject
	return subject.Kind == vocab.ParamTerm && subject.Param.Index == vocab.Receiver && len(subject.Fields) == 0
}

// Of returns the last routing model that names fn, or nil. Failing that, the
// model of an interface method serves for the implementations that are not
// analysed or are in the interface's own package, and for interfaces that
// have the same method.
func (s *RouterSet) Of(fn *types.Func) *vocab.Model {
	if fn == nil || !s.names.has(fn.Name()) {
		return nil
	}
	known, ok := s.memo.Load(fn)
	if !ok {
		known, _ = s.memo.LoadOrStore(fn, s.find(fn.Origin()))
	}
	return known.(*vocab.Model)
}

func (s *RouterSet) find(fn *types.Func) (inherited *vocab.Model) {
	own := Callee{Func: fn, Sig: fn.Signature()}
	for _, e := range s.functions {
		for _, t := range e.callee.byName[fn.Name()] {
			if t.fn.Origin() == fn {
				return e.model
			}
			foreign := forms.IsAbstract(fn) || !s.analysed[fn.Pkg()] || fn.Pkg() == t.fn.Pkg()
			if inherited == nil && foreign && t.kind == interfaceMethod && t.matches(own, s.universe) {
				inherited = e.model
			}
		}
	}
	return inherited
}

// OfField returns the routing model of a read of a field, or nil.
func (s *RouterSet) OfField(field *types.Var) *vocab.Model { return s.members[field.Origin()] }

// OfType returns the model that sets up a router from the fields of t, or of what t points to.
func (s *RouterSet) OfType(t types.Type) *vocab.Model {
	if named, ok := types.Unalias(forms.Pointed(t)).(*types.Named); ok {
		return s.members[named.Origin().Obj()]
	}
	return nil
}
