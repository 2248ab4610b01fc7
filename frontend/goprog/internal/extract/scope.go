package extract

import (
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// openScopes runs a call inside the scopes that it is.
func (w *walk) openScopes(v visit, done continuation) {
	rules := v.target.scopes
	if v.dynamic && v.method == nil {
		rules = inOrder(w.x.binding.ValueScopes(), rules)
	}
	if len(rules) == 0 {
		w.body(v, done)
		return
	}
	var all []reading
	for _, rule := range rules {
		all = append(all, readings(v.call, rule)...)
	}
	for _, chosen := range w.choices(v.call, v.target, all, true) {
		chosen.collectScopes(v, all, nil, done)
	}
	w.collectScopes(v, all, nil, done)
}

func (w *walk) collectScopes(v visit, all, open []reading, done continuation) {
	if len(all) == 0 {
		w.inScopes(v, open, done)
		return
	}
	r := all[0]
	without := func(w *walk) { w.collectScopes(v, all[1:], open, done) }
	r.objects = slices.DeleteFunc(slices.Clone(r.objects), func(t test) bool { return t.offset >= len(v.values) })
	if n := len(open); n > 0 && open[n-1].rule.Index == r.rule.Index && len(open[n-1].results) == 0 {
		without(w)
	} else if w.isOnObject(v.call, r) {
		w.try(v.call, r.values, func(w *walk) { w.collectScopes(v, all[1:], append(slices.Clip(open), r), done) }, without)
	} else {
		if w.noticesOthers(v.call, r) {
			w.eventOnOther(v.call, r)
		}
		without(w)
	}
}

// inScopes runs a call inside scopes, the first outermost. The innermost is the
// callee's own proc where there is one; each other has a frame.
func (w *walk) inScopes(v visit, open []reading, done continuation) {
	if len(open) == 0 {
		w.body(v, done)
		return
	}
	x, t := w.x, v.target
	edge := model.Edge{Kind: model.Scope, Scope: vocab.ScopeID(open[0].rule.Index)}
	if len(open) == 1 && t.analysed && (t.model == nil || !x.object) {
		if link, _ := w.link(v, true); link.callee != nil {
			w.await(v.call, link, edge, open[0].results, done)
		}
		return
	}
	at := v.at.within(int(t.id)).within(x.targetNumber(t))
	for _, r := range open {
		at = at.within(int(r.rule.Index))
	}
	policy := &shape.Policy{Links: x.object, Context: true, Content: x.interest}
	entry, link := w.context(v.call, slices.Clone(w.Stack[v.base:]), policy, nil, false)
	if entry == nil {
		return
	}
	link.callee = x.procFor(x.frameIdentity(v.fn, at), entry, func(frame *proc) continuation {
		frame.about = v.fn
		inner := visit{v.moved(), t, v.rivals, v.fired}
		return func(w *walk) {
			w.pinOperands()
			w.inScopes(inner, open[1:], func(w *walk) {
				w.Stack = slices.Delete(w.Stack, 0, inner.end())
				w.finish()
			})
		}
	})
	w.shareOperands(v)
	writer, _ := x.Graph.ID(v.fn)
	w.yield(entry, link, effects{writer: writer, calls: true, waits: true, opaque: true, reach: w.Reach(w.Stack[v.base:]...), lent: w.Stack[v.base+1:]})
	w.await(v.call, link, edge, open[0].results, done)
}

// pinOperands gives a frame's operands nodes that its exits can speak of.
func (w *walk) pinOperands() {
	w.pos = nowhere
	for i, r := range w.Stack {
		if r == shape.Unknown {
			w.Stack[i] = w.Add(0, 0)
			w.Pins[i] = w.Stack[i]
		}
	}
}

func (x *extractor) targetNumber(t *target) int {
	if t.number == 0 {
		x.numbered++
		t.number = x.numbered
	}
	return t.number
}
