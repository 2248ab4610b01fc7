package extract

import (
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// noticesOthers reports whether an event on a value that is not known to be the object matters.
func (w *walk) noticesOthers(c *call, r reading) bool {
	x := w.x
	if len(r.objects) != 1 || r.objects[0].offset == unseen {
		return false
	}
	if w.Status == shape.Unchosen {
		return r.objects[0].Anchor == 0 && (x.marks || x.restarts && x.discharges && !x.births && (x.lenient || len(x.vocab.Handoff) > 0))
	}
	if !x.lenient || x.guide == nil || !x.discharges || !x.isCharged(vocab.GuideState(w.Guide)) || r.objects[0].offset >= len(c.values) {
		return false
	}
	if w.is(made) {
		holders := w.Holders()
		return slices.ContainsFunc(w.Edges, func(e shape.Edge) bool { return e.Kind == shape.Held && holders.Has(e.To) })
	}
	class, other := x.classOf(c, r.objects[0].offset), w.operand(c, r.objects[0].offset)
	switch {
	case x.births || w.Has(other, shape.Born):
		return false
	case class != w.Class:
		return x.mayStandFor(class, w.Class) || x.mayStandFor(w.Class, class)
	case class == survey.Pointee:
		return w.Status == shape.Lost || slices.ContainsFunc(w.Edges, isElement)
	}
	// What the object's own struct leads to, as the next node of a list, is another.
	return !w.following() || !slices.ContainsFunc(w.Edges, func(e shape.Edge) bool {
		return e.To == w.Anchors[0] && e.Kind == shape.Field && e.From != shape.Globals && w.Reach(e.From).Has(other)
	})
}

// mayStandFor reports whether an interface of one class, such as a Cond's L, can hold the address of a variable of another.
func (x *extractor) mayStandFor(iface, class survey.Key) bool {
	field := x.variable(iface).Field
	return field != nil && survey.IsInterface(field.Type()) && class != survey.Pointee && x.isAliased(class)
}

// eventOnOther handles such an event, and reports whether the path goes on.
// Before a choice, it gives the value a history. After one, a payment on a
// value of the object's class that never took on a debt itself is most likely
// a payment on the object, by a way that was not followed.
func (w *walk) eventOnOther(c *call, r reading) bool {
	x, o := w.x, r.objects[0]
	value := w.operand(c, o.offset)
	if survey.IsInterface(c.typeAt(o.offset)) {
		value = w.Child(value, shape.Payload, 0, shape.Unknown)
	}
	if value = w.Original(value); !value.IsNode() {
		return true
	}
	if w.Status == shape.Unchosen && x.marks {
		w.Mark(value, shape.Marked)
		return true
	}
	states := x.guide.States
	switch {
	case x.isCharged(states[0].Next[r.rule.Index]):
		if !w.Has(value, shape.Lent) {
			w.Mark(value, shape.Marked)
		}
	case w.Has(value, shape.Marked):
		w.Nodes[value].Flags &^= shape.Marked
	case w.Status == shape.Unchosen:
		w.Mark(value, shape.Lent)
	case w.Status != shape.Unchosen && !x.isCharged(states[w.Guide].Next[r.rule.Index]):
		w.abandon(c.instr)
		return false
	}
	return true
}

// mayPayUnseen reports whether a callee could pay for the object without being
// given it: the object is lost, or the callee is a closure whose bindings are.
func (w *walk) mayPayUnseen(v visit) bool {
	x, t := w.x, v.target
	if !x.lenient || w.Status == shape.Unchosen || !x.prunes || !x.discharges || x.births || w.is(made|forsaken) || !x.isCharged(vocab.GuideState(w.Guide)) {
		return false
	}
	if w.following() && (!v.dynamic || len(t.fn.FreeVars) == 0 || len(w.Out(w.Stack[v.base], shape.Binding)) > 0) {
		return false
	}
	if w.Class == survey.Pointee {
		return t.light && x.hasEvent[t.id]
	}
	return x.UsesPlainly(t.id, w.Class) && (x.hasEvent[t.id] || t.light)
}
