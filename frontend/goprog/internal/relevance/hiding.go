package relevance

// Nearly every program calls some function that it cannot see. Such code can
// only run what it can get hold of, so most of those calls cannot hide an event
// of a given property, and need not keep a strict check from a verdict.

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Hiding returns a test of whether a blind place could hide an event or a scope that names no object.
func (x *Slice) Hiding() func(survey.Blind) bool {
	if !x.HasObjectlessPlace() {
		return func(survey.Blind) bool { return false }
	}
	named, entries := x.exposed()
	matters := func(calls.FuncID) bool { return true }
	if x.Vocab.RestsOutsideScopes && len(x.Vocab.From)+len(x.Vocab.Routes) == 0 {
		// Whatever else is called outside every scope is an entry point, and fares there as on a run of its own.
		var opening []calls.FuncID
		for scope := range vocab.ScopeID(len(x.Vocab.Scopes)) {
			opening = append(opening, x.opening(scope, x.Reachable.Has)...)
		}
		matters = x.Graph.ReachableFrom(opening).Has
	}
	return func(place survey.Blind) bool {
		call, ok := place.Instr.(ssa.CallInstruction)
		if !place.Calls || place.Kind != model.UnknownCallee || !ok {
			return place.Calls
		}
		if x.guided[call] {
			return false // the route says what it calls
		}
		c := call.Common()
		isGivenOne := slices.ContainsFunc(c.Args, x.leadsToEvent)
		if !matters(place.Func) {
			return isGivenOne && x.mayBeExposed(c, named) // it could be a scope itself
		}
		return isGivenOne || x.mayBeExposed(c, named) || x.mayBeExposed(c, entries)
	}
}

// isObjectless reports whether a call of t can be, or get to, a place that names no object.
func (x *Slice) isObjectless(t *Target) bool {
	return x.eitherPlays(t.Events, t.Scopes, objectlessRole) || t.Analysed && x.Objectless.Has(t.ID)
}

// exposed maps signatures to the functions that matter and that code outside can get hold
// of: those that patterns name, and the entry points. A nil function is one that is not analysed.
func (x *Slice) exposed() (named, entries *typeutil.Map) {
	named, entries = new(typeutil.Map), new(typeutil.Map)
	add := func(exposed *typeutil.Map, sig *types.Signature, fn *ssa.Function) {
		known, _ := exposed.At(sig).([]*ssa.Function) // a receiver is no part of a signature's identity
		exposed.Set(sig, append(known, fn))
	}
	x.Calling(func(c bind.Callee) bool {
		if x.eitherPlays(x.eventRules(c), x.Binding.Scopes(c), objectlessRole) && token.IsExported(c.Func.Name()) {
			add(named, c.Sig, c.Code)
		}
		return false
	}, false)
	for _, id := range x.Entries {
		fn := x.Graph.Funcs[id]
		hasNoCaller := fn.Parent() == nil && fn.Signature.Recv() == nil && (fn.Name() == "main" || fn.Name() == "init")
		if !hasNoCaller && x.isObjectless(x.targetOf(calls.Target{Func: fn})) {
			add(entries, fn.Signature, fn)
		}
	}
	return named, entries
}

// mayBeExposed reports whether the func value that c calls could be an exposed function that is not among its known targets.
func (x *Slice) mayBeExposed(c *ssa.CallCommon, exposed *typeutil.Map) bool {
	if c.IsInvoke() || x.isForeign(c.Value) {
		return false // all the analysed methods that fit are known targets
	}
	candidates, _ := exposed.At(c.Signature()).([]*ssa.Function)
	known := x.Targets(c).List
	return slices.ContainsFunc(candidates, func(fn *ssa.Function) bool {
		return !slices.ContainsFunc(known, func(t calls.Target) bool { return t.Func == fn })
	})
}

// isForeign reports whether a dependency made a func value out of nothing that
// matters, as with an iterator or a cancel function. It is then that dependency's own code.
func (x *Slice) isForeign(v ssa.Value) bool {
	if part, ok := v.(*ssa.Extract); ok {
		v = part.Tuple
	}
	maker, ok := v.(*ssa.Call)
	if !ok || maker.Call.StaticCallee() == nil {
		return false
	}
	_, analysed := x.Graph.ID(maker.Call.StaticCallee())
	return !analysed && !slices.ContainsFunc(maker.Call.Args, x.leadsToEvent)
}

// leadsToEvent reports whether code that is given v can get to an event by calling it, or one of its methods.
func (x *Slice) leadsToEvent(v ssa.Value) bool {
	matters := func(targets calls.Targets) bool {
		return slices.ContainsFunc(targets.List, func(t calls.Target) bool { return x.isObjectless(x.targetOf(t)) })
	}
	if forms.IsFunc(v.Type()) {
		return survey.LoopBodyOf(v) == nil && matters(x.Graph.Values(v)) // the body of a loop is followed
	}
	for selection := range x.Program.SSA.MethodSets.MethodSet(v.Type()).Methods() {
		method := selection.Obj().(*types.Func)
		if !method.Exported() {
			continue
		}
		callee := survey.Abstract(v.Type(), method)
		if x.eitherPlays(x.Binding.Events(callee), x.Binding.Scopes(callee), objectlessRole) {
			return true
		}
		if survey.IsInterface(v.Type()) {
			if matters(x.Graph.Methods(v, method.Name())) {
				return true
			}
		} else if id, ok := x.Graph.ID(x.Program.SSA.FuncValue(method.Origin())); ok && x.Objectless.Has(id) {
			return true
		}
	}
	return false
}
