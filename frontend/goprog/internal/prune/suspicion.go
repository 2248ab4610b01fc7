package prune

import (
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// The context that knows nothing takes a function's parameters to be distinct,
// so the bottom-up search would never see a.Merge(a), or a callback that locks
// what its caller holds. A function is therefore suspect when another of its
// parameters, were it an alias of the object, could bring about a fault. Its
// callers are then examined too, as are theirs while they only pass their own
// parameters on.

// AtRisk reports whether a further event could be a fault, on an object that is older than the run and so may have aliases.
func AtRisk(w *interp.Path) bool {
	return w.Slice.IsCompositional() && w.Following() && !w.Is(shape.Made) && w.Slice.Guide.AtRisk(w.History)
}

// SuspectEvent notes an event on a value of a class, which is not known to be the object.
func (p *Pruner) SuspectEvent(w *interp.Path, event vocab.EventID, value shape.Ref, class survey.Key) {
	if !p.IsBottomUp() || !AtRisk(w) || class != w.Class {
		return
	}
	if _, fault := p.x.Guide.Step(w.History, event); fault && isOtherParameter(w, value) {
		p.suspect(w.Frame, precision.SuspicionDepth)
	}
}

// SuspectCall notes a call that can reach an event on some object of the same class.
func (p *Pruner) SuspectCall(w *interp.Path, v interp.Visit) {
	x, t := p.x, v.Target
	if !p.IsBottomUp() || !t.Analysed || !AtRisk(w) || !x.Eventful.Has(t.ID) {
		return
	}
	if p.recordOf(w.Frame).suspicion == precision.SuspicionDepth {
		return
	}
	reachesClass := w.Class == survey.Pointee && x.HasEvent(t.ID) || x.UsesPlainly(t.ID, w.Class) || v.CallsValue()
	if reachesClass && slices.ContainsFunc(w.Operands(v.Call), func(r shape.Ref) bool { return isOtherParameter(w, r) }) {
		p.suspect(w.Frame, precision.SuspicionDepth)
	}
}

// isOtherParameter reports whether r comes from the caller, by another way than the object does.
func isOtherParameter(w *interp.Path, r shape.Ref) bool {
	if !r.IsNode() {
		return false
	}
	holders := w.Holders()
	others := slices.DeleteFunc(slices.Clone(w.Pins), holders.Has)
	return !holders.Has(r) && w.Reach(others...).Has(r)
}

// relaysParameters reports whether the call in progress is given several values that come from the caller.
func relaysParameters(w *interp.Path) bool {
	given, count := w.Reach(w.Stack...), 0
	for i, pin := range w.Pins {
		if !pin.IsNode() || slices.Contains(w.Pins[:i], pin) {
			continue
		}
		for r, reached := range w.Reach(pin) {
			if reached && given[r] {
				count++
				break
			}
		}
		if count > 1 || count == 1 && w.Following() {
			return true
		}
	}
	return false
}

func (d *demand) suspect(f *interp.Frame, depth int) {
	if record := d.recordOf(f); depth > record.suspicion {
		record.suspicion = depth
		d.touch(f)
		for _, c := range record.callers {
			d.relaySuspicion(f, c)
		}
	}
}

func (d *demand) relaySuspicion(callee *interp.Frame, c *caller) {
	switch depth := d.recordOf(callee).suspicion; {
	case !c.relays:
	case callee.Chooses:
		d.suspect(c.frame, depth-1)
	default:
		d.suspect(c.frame, depth)
	}
}
