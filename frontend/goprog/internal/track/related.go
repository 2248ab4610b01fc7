package track

// A related value is an anchor that an event sets. A path holds one value for each name, so the
// cost is that of the chains which events make from the object, and not that of all pairs.

import (
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// setRelatedAside moves the results that a reading names anew out of those that it tests.
func (t *Tracker) setRelatedAside(r reading, c *interp.Call) reading {
	relates := func(o test) bool { return c.IsResult(o.offset) && t.x.Binding.Relates(o.Constraint) }
	for _, o := range r.objects {
		if relates(o) {
			r.relates = append(r.relates, o)
		}
	}
	if len(r.relates) > 0 {
		r.objects = slices.DeleteFunc(slices.Clone(r.objects), relates)
	}
	return r
}

// relate gives the related values of a reading their names.
func (t *Tracker) relate(w *interp.Path, c *interp.Call, r reading) {
	for _, o := range r.relates {
		value := w.Operand(c, o.offset)
		if survey.IsInterface(c.TypeAt(o.offset)) && value.IsNode() {
			value = w.Child(value, shape.Payload, 0, shape.Unknown)
		}
		t.x.Binding.Within(o.Anchor, func(id bind.AnchorID, way bind.Anchor) {
			if w.Anchors[id] = shape.Unknown; value.IsNode() {
				w.Anchors[id] = max(w.Part(w.Original(value), way, true), shape.Unknown)
			}
		})
	}
}
