package extract

import (
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// The context that knows nothing takes a function's parameters to be distinct,
// so the bottom-up search would never see a.Merge(a), or a callback that locks
// what its caller holds. A function is therefore suspect when another of its
// parameters, were it an alias of the object, could bring about a fault. Its
// callers are then examined too, as are theirs while they only pass their own
// parameters on.

// suspicionDepth is how many levels of callers that is.
const suspicionDepth = 3

// atRisk reports whether a further event on the object could be a fault that aliases in this context would bring about.
func (w *walk) atRisk() bool {
	x := w.x
	return x.bottomUp && w.following() && !w.is(made) && slices.Contains(x.guide.States[w.Guide].Fault, true)
}

// suspectEvent notes an event on a value that is not known to be the object.
func (w *walk) suspectEvent(c *call, r reading) {
	if len(r.objects) > 0 && w.atRisk() && w.x.guide.States[w.Guide].Fault[r.rule.Index] && w.x.classOf(c, r.objects[0].offset) == w.Class &&
		w.isOtherParameter(w.operand(c, r.objects[0].offset)) {
		w.x.suspect(w.proc, suspicionDepth)
	}
}

// suspectCall notes a call that can reach an event on some object of the same class.
func (w *walk) suspectCall(v visit) {
	x, t := w.x, v.target
	if !t.analysed || w.proc.suspicion == suspicionDepth || !w.atRisk() || !x.eventful.Has(t.id) {
		return
	}
	if (w.Class == survey.Pointee && x.hasEvent[t.id] || x.UsesPlainly(t.id, w.Class) || v.dynamic && v.method == nil) && slices.ContainsFunc(w.Stack[v.base:v.end()], w.isOtherParameter) {
		x.suspect(w.proc, suspicionDepth)
	}
}

// isOtherParameter reports whether r comes from the caller, by another way than the object does.
func (w *walk) isOtherParameter(r shape.Ref) bool {
	if !r.IsNode() {
		return false
	}
	holders := w.Holders()
	others := slices.DeleteFunc(slices.Clone(w.Pins), holders.Has)
	return !holders.Has(r) && w.Reach(others...).Has(r)
}

// relaysParameters reports whether the call in progress is given several values that come from the caller.
func (w *walk) relaysParameters() bool {
	if !w.x.bottomUp || !w.x.safety {
		return false
	}
	given, count := w.Reach(w.Stack...), 0
	for i, pin := range w.Pins {
		if pin.IsNode() && !slices.Contains(w.Pins[:i], pin) {
			for r, reached := range w.Reach(pin) {
				if reached && given[r] {
					count++
					break
				}
			}
		}
	}
	return count > 1 || count == 1 && w.following()
}

func (x *extractor) suspect(p *proc, depth int) {
	if depth > p.suspicion {
		p.suspicion = depth
		x.reconsider(p)
		for _, call := range p.waiting {
			x.relaySuspicion(p, call)
		}
	}
}

func (x *extractor) relaySuspicion(callee *proc, call *waitingCall) {
	switch {
	case !call.relays:
	case callee.chooses:
		x.suspect(call.caller, callee.suspicion-1)
	default:
		x.suspect(call.caller, callee.suspicion)
	}
}
