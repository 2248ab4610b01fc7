package replay

import (
	"cmp"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// A func value or an interface that the run made has one target. For one that
// it did not, the call graph lists those that it can have. Choosing one of them
// settles what the value is, for every later call and assertion.

// resolve returns what a call reaches, or nil if it does nothing.
func (x *execution) resolve(call *invocation) *target {
	if v := call.callee.resolved(); call.common != nil && call.method != nil && v.kind == box && lacks(v.typ, call.method) {
		x.fail(v.why) // it was taken to have a type that the interface cannot hold
	}
	if !x.unwrap(call) {
		return nil
	}
	v := call.callee.resolved()
	if call.method == nil && v.kind == box {
		v = v.parts[0].resolved().because(v.why) // an adapter, such as http.HandlerFunc
	}
	if v.kind == symbol {
		if t := x.guess(call, v); t != nil {
			return t
		}
		v = v.resolved()
	}
	t := &target{args: call.args, why: v.why}
	if call.method == nil && (call.common == nil && !call.entry || call.common != nil && call.common.StaticCallee() == nil) {
		t.function = call.callee
	}
	switch {
	case v.kind == null && call.callback > 0:
		return nil
	case v.kind == null:
		x.fail(v.why)
	case v.kind == closure && call.method == nil:
		t.fn, t.bindings, t.callee = v.fn, v.parts, survey.CalleeOf(calls.Target{Func: v.fn})
		if v.fn.Signature.Recv() != nil && len(t.args) > 0 {
			t.receiver, t.args = t.args[0], t.args[1:]
		}
		return t
	case v.kind == box && call.method != nil && !x.isSeenFromOutside(call, v):
		t.fn, t.receiver = x.methodOf(v.typ, call.method), v.parts[0].because(v.why)
		t.callee = survey.CalleeOf(calls.Target{Func: t.fn, Recv: v.typ})
		return t
	}
	return x.abstract(call, v)
}

// lacks reports whether a dynamic type surely has no method of that name.
func lacks(t types.Type, method *types.Func) bool {
	if forms.IsTypeParam(t) || types.IsInterface(t) {
		return false
	}
	if pointer, ok := t.(*types.Pointer); ok && forms.IsTypeParam(pointer.Elem()) {
		return false
	}
	found, _, _ := types.LookupFieldOrMethod(t, true, method.Pkg(), method.Name())
	return found == nil
}

func (x *execution) methodOf(t types.Type, method *types.Func) *ssa.Function {
	if forms.IsTypeParam(t) || types.IsInterface(t) {
		return nil
	}
	return x.Graph.MethodOf(t, method.Pkg(), method.Name())
}

// knownTarget returns the function that a call surely reaches, or nil.
func (x *execution) knownTarget(call *invocation) *ssa.Function {
	switch v := call.callee.final(); {
	case v.kind == closure:
		return v.fn
	case v.kind == box && call.method != nil:
		return x.methodOf(v.typ, call.method)
	}
	return nil
}

// isSeenFromOutside reports whether a method call is best taken as one of the interface's method. That is so
// for an object of an interface type whose method is promoted, since the event would be on what it embeds.
func (x *execution) isSeenFromOutside(call *invocation, v value) bool {
	if x.methodOf(v.typ, call.method) == nil {
		return true
	}
	if !slices.ContainsFunc(x.binding.Types, survey.IsInterface) || len(x.binding.Events(survey.Abstract(call.iface, call.method))) == 0 {
		return false
	}
	_, path, _ := types.LookupFieldOrMethod(v.typ, false, call.method.Pkg(), call.method.Name())
	return len(path) > 1 && x.historyOf(identity(v.term)) != nil
}

// abstract returns the target of a call of a value of which nothing is known.
func (x *execution) abstract(call *invocation, v value) *target {
	t := &target{args: call.args, why: v.why, open: true}
	if v.kind == symbol {
		v.is |= nonNil
	}
	if call.method == nil {
		t.function = v
	} else {
		t.receiver, t.callee = v, survey.Abstract(call.iface, call.method)
	}
	return t
}

// unwrap redirects a call of an opaque wrapper to what it wraps. It reports false
// for a wrapped function that has been called before, since such a one runs once.
func (x *execution) unwrap(call *invocation) bool {
	for v := call.callee.resolved(); v.kind == symbol && v.memory != nil && v.memory.wrapped != nil; v = call.callee.resolved() {
		w := v.memory.wrapped
		if call.method == nil {
			if w.called {
				return false
			}
			w.called = true
		} else if method := w.method(call.method.Name()); method != nil {
			call.method, call.iface = method, w.typ
		} else {
			break
		}
		call.callee = w.inner.because(v.why)
	}
	return true
}

// guess settles what an unknown func value or interface is, and returns nil; or else the target that stands for many.
func (x *execution) guess(call *invocation, v value) *target {
	all := call.targets(x.Survey)
	if x.top.cursor.isRouterNext() {
		return x.abstract(call, v)
	}
	candidates := all.List
	if v.facts != nil && call.method != nil {
		candidates = slices.DeleteFunc(slices.Clone(candidates), func(t calls.Target) bool {
			has, _ := askType(v, t.Recv)
			return has == no
		})
	}
	if m := x.top.cursor.callee(x.top.fn); m != nil {
		if i := slices.IndexFunc(candidates, func(t calls.Target) bool { return x.isMeantBy(m, t) }); i >= 0 && !x.isAbstractEvent(call, m) {
			x.settle(call, v, candidates[i], x.guessCause(call, v, all, candidates[i].Func))
			return nil
		}
		isMeant := func(t calls.Target) bool { return x.isMeantBy(m, t) }
		if (m.kind == enters || m.kind == through) && slices.ContainsFunc(all.List, isMeant) {
			x.fail(join(v.why, v.known().why)) // a type assertion has ruled that target out
		}
		if isElsewhere := m.kind == enters || m.kind == through; isElsewhere || x.isAbstractEvent(call, m) {
			x.top.cursor.obscure = x.top.cursor.obscure || isElsewhere
			return x.abstract(call, v)
		}
	}
	if v.is&newborn != 0 || x.subject != nil && x.subject.isNamedBy(v.term) {
		return x.abstract(call, v) // what the object does inside is what the property describes
	}
	if isMadeByContext(v) {
		return x.abstract(call, v) // its type is none of the program's
	}
	if len(candidates) == 1 && !all.Open {
		x.settle(call, v, candidates[0], nil)
		return nil
	}
	return x.guessAmong(call, v, all, candidates)
}

// guessAmong chooses a target where the script names none. All those that cannot matter are one choice, and the first.
func (x *execution) guessAmong(call *invocation, v value, all calls.Targets, candidates []calls.Target) *target {
	var notable []calls.Target
	quiet, hasQuiet := x.abstract(call, v), all.Open || len(candidates) == 0
	given := append([]value{v}, call.args...)
	isWide := len(candidates) > survey.FewTargets
	isGiven := x.subject != nil && x.leadsTo(x.subject, call.args...)
	for _, t := range candidates {
		callee := survey.CalleeOf(t)
		_, analysed := x.Graph.ID(t.Func)
		matches := len(x.binding.Events(callee))+len(x.binding.Scopes(callee)) > 0
		if matches || x.eager || (!isWide || isGiven || x.vocabulary.Object == nil) && (x.demanded[t.Func] || x.bearsOnFault(t.Func, given)) {
			notable = append(notable, t)
			continue
		}
		if hasQuiet = true; analysed && !isWide {
			quiet.rivals = append(quiet.rivals, t.Func)
		}
	}
	if x.eager {
		// The script would have named a target with an event.
		slices.SortStableFunc(notable, func(a, b calls.Target) int { return cmp.Compare(x.rank(a), x.rank(b)) })
	}
	if len(notable) > survey.FewTargets {
		notable, x.partial = notable[:survey.FewTargets], true
	}
	x.partial = x.partial || isWide
	if quiet.open = all.Open; !all.Open {
		quiet.callee = bind.Callee{}
	}
	first := 0
	if hasQuiet {
		first = 1
	}
	i, why := x.choose(first + len(notable))
	if i >= first {
		x.settle(call, v, notable[i-first], join(why, x.guessCause(call, v, all, notable[i-first].Func)))
		return nil
	}
	quiet.why = join(quiet.why, why, x.guessCause(call, v, all, nil))
	return quiet
}

func (x *execution) rank(t calls.Target) int {
	if x.isEventful(t.Func) {
		return 1
	}
	return 0
}

// isMeantBy reports whether a mark is of a call of t.
func (x *execution) isMeantBy(m *mark, t calls.Target) bool {
	if m.kind == enters || m.kind == through {
		return m.fn == t.Func
	}
	return x.isMatchedBy(m, survey.CalleeOf(t))
}

func (x *execution) isMatchedBy(m *mark, callee bind.Callee) bool {
	rules, index := x.binding.Events(callee), int32(m.edge.Event)
	if m.kind == opens {
		rules, index = x.binding.Scopes(callee), int32(m.edge.Scope)
	}
	return slices.ContainsFunc(rules, func(r bind.Rule) bool { return r.Index == index })
}

// isAbstractEvent reports whether a mark is of an event or a scope that the call is, whatever its target.
func (x *execution) isAbstractEvent(call *invocation, m *mark) bool {
	if m.kind != fires && m.kind != opens {
		return false
	}
	if call.method == nil {
		return slices.ContainsFunc(x.binding.ValueEvents(), func(r bind.Rule) bool { return m.kind == fires && r.Index == int32(m.edge.Event) })
	}
	return x.isMatchedBy(m, survey.Abstract(call.iface, call.method)) && call.targets(x.Survey).Open
}

// settle makes an unknown value one that has a given target.
func (x *execution) settle(call *invocation, v value, t calls.Target, why *cause) {
	x.takeForGranted(v.why)
	if call.method != nil {
		x.reveal(v.term, t.Recv, why)
	} else {
		v.same = closureOf(t.Func, x.unknownBindings(t.Func)).because(why)
	}
}

// guessCause notes what is doubtful in taking a call to reach one of its targets, or with a nil one none that matters.
func (x *execution) guessCause(call *invocation, v value, all calls.Targets, chosen *ssa.Function) *cause {
	h, at := x.subject, x.top.cursor.at
	if h == nil || len(all.List) < 2 && !all.Open {
		return nil
	}
	if len(all.List) > survey.FewTargets && chosen != nil && !x.leadsTo(h, call.args...) {
		return &cause{suspicion: &suspicion{kind: guessedTarget, at: at}, left: v.why}
	}
	// Of a func value that is given something which holds the object, the call graph knows too little to say what becomes of that.
	holdsIt := func(arg value) bool { return !h.isNamedBy(arg.term) && x.leadsTo(h, arg) }
	if h.made && x.script.debt && call.method == nil && slices.ContainsFunc(call.args, holdsIt) {
		x.suspect(&suspicion{kind: otherTarget, at: at}, join(v.why, x.top.control))
	}
	averts := func(t calls.Target) bool { return t.Func != chosen && x.mayAvert(t.Func, h, call.args) }
	if !h.made && v.is&parameter == 0 && (call.method == nil || len(all.List) <= survey.FewTargets) && slices.ContainsFunc(all.List, averts) {
		x.suspect(&suspicion{kind: otherTarget, at: at}, join(v.why, x.top.control))
	}
	return nil
}
