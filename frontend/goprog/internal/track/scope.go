package track

import (
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// openScopes runs a call inside the scopes that it is.
func (t *Tracker) openScopes(w *interp.Path, v interp.Visit, done interp.Continuation) {
	rules := v.Target.Scopes
	if v.CallsValue() {
		rules = bind.InOrder(t.x.Binding.ValueScopes(), rules)
	}
	var all []reading
	for _, rule := range rules {
		all = append(all, readings(v.Call, rule)...)
	}
	for _, chosen := range t.choices(w, v, all, true) {
		t.collectScopes(chosen, v, all, nil, done)
	}
	t.collectScopes(w, v, all, nil, done)
}

// collectScopes finds out which of the readings hold, and adds them to the open ones.
func (t *Tracker) collectScopes(w *interp.Path, v interp.Visit, all, open []reading, done interp.Continuation) {
	if len(all) == 0 {
		t.inScopes(w, v, open, done)
		return
	}
	r := all[0]
	without := func(w *interp.Path) { t.collectScopes(w, v, all[1:], open, done) }
	r.objects = slices.DeleteFunc(slices.Clone(r.objects), func(o test) bool { return v.IsResult(o.offset) })
	switch n := len(open); {
	case n > 0 && open[n-1].rule.Index == r.rule.Index && len(open[n-1].results) == 0:
		without(w)
	case isOnObject(w, v.Call, r) && (len(r.objects) == 0 || !t.isDormant(&w.Mode)):
		try(w, v.Call, r.values, func(w *interp.Path) { t.collectScopes(w, v, all[1:], append(slices.Clip(open), r), done) }, without)
	default:
		if t.noticesOther(w, v.Call, r) {
			t.eventOnOther(w, v.Call, r)
		}
		without(w)
	}
}

// inScopes runs a call inside scopes, the first outermost. The innermost is the
// callee's own frame where it has a body; each other has a frame without one.
func (t *Tracker) inScopes(w *interp.Path, v interp.Visit, open []reading, done interp.Continuation) {
	if len(open) == 0 {
		t.body(w, v, done)
		return
	}
	outer := w.Open
	if t.x.Vocab.Options.InheritScopes {
		w.Open = t.scopes.with(outer, vocab.ScopeID(open[0].rule.Index))
	}
	var link interp.Link
	if len(open) == 1 && v.Target.Analysed && (v.Target.Model == nil || !t.x.HasObject()) {
		link, _ = t.link(w, v, true)
	} else {
		link = t.linkScope(w, v, open)
	}
	if w.Open = outer; link.Callee != nil {
		awaitScope(w, v.Call, link, open[0], done)
	}
}

// linkScope links a call to a frame that makes it inside all but the first of some scopes.
func (t *Tracker) linkScope(w *interp.Path, v interp.Visit, open []reading) interp.Link {
	policy := &shape.Policy{Links: t.x.HasObject(), Context: true, Content: t.x.Interest}
	link := w.Context(v.Call, slices.Clone(w.Stack[v.Base:]), interp.Boundary{Policy: policy})
	if link.Entry == nil {
		return link
	}
	at := v.At.Within(v.Target.Number)
	for _, r := range open {
		at = at.Within(int(r.rule.Index))
	}
	inner := v
	inner.Call = v.Moved()
	link.Callee, _ = t.machine.FrameFor(t.machine.IdentityAt(v.Func, at), link.Entry, v.Func, func(w *interp.Path) {
		w.PinOperands()
		t.inScopes(w, inner, open[1:], func(w *interp.Path) {
			w.Stack = slices.Delete(w.Stack, 0, inner.End())
			w.Finish()
		})
	})
	w.ShareOperands(v)
	w.Yield(link, w.AnyEffects(v.Call))
	return link
}

// awaitScope runs a callee as a scope. If the pattern has results, the call is that scope only where it returns them.
func awaitScope(w *interp.Path, c *interp.Call, link interp.Link, r reading, done interp.Continuation) {
	edge := model.Edge{Kind: model.Scope, Scope: vocab.ScopeID(r.rule.Index)}
	if len(r.results) > 0 {
		edge.Kind = model.Call
	}
	w.AwaitAs(c, link, edge, func(w *interp.Path, edge model.Edge) {
		as := func(kind model.EdgeKind) interp.Continuation {
			return func(w *interp.Path) {
				edge.Kind = kind
				w.Emit(edge)
				done(w)
			}
		}
		try(w, c, r.results, as(model.Scope), as(model.Call))
	})
}
