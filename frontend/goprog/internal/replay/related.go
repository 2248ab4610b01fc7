package replay

// Events on a channel, and the values that events or package context relate to an object.

import (
	"go/types"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// onChannel makes the event happen, if any, of closing a channel or sending on it.
func (x *execution) onChannel(kind vocab.PatternKind, channel value) {
	event, ok := x.binding.Simple(kind)
	if c := x.top.cursor; ok {
		r := reading{index: int32(event), object: channel, operand: describe.Operand{Role: describe.Argument}}
		c.considered = append(c.considered, event)
		x.tryEvent(r, describe.Step{Kind: model.CallSite, Instr: c.at, Deferred: c.deferred, Object: r.operand}, nil, nil)
	}
}

// A relating is a result that becomes a related value.
type relating struct {
	anchor bind.AnchorID
	result value
}

func (x *execution) nameRelated(h *history, all []relating) {
	for _, r := range all {
		x.binding.Within(r.anchor, func(id bind.AnchorID, way bind.Anchor) { h.parts[id] = x.partOf(r.result.term, way, true) })
	}
}

// madeWith returns the context that one call of package context made together with a value, or is that value; and its parent.
func madeWith(t *term) (context, parent *term) {
	if t = t.final(); t.kind != symbol || t.fn == nil || len(t.kin) == 0 {
		return nil, nil
	}
	fn, _ := t.fn.Object().(*types.Func)
	if !isOfPackage(fn, "context") || fn.Signature().Recv() != nil || fn.Signature().Params().Len() == 0 || fn.Name() == "WithoutCancel" {
		return nil, nil
	}
	// The kin are the operands, of which the parent is the first, and then the results, of which the context is.
	return t.kin[max(len(t.kin)-fn.Signature().Results().Len(), 0)].final(), t.kin[0].final()
}

// noteCancel notes the call of a func value, which may be a cancel function.
func (x *execution) noteCancel(called value) {
	if called.term == nil {
		return
	}
	if context, _ := madeWith(called.term); context != nil && context != called.final() {
		if x.cancelled == nil {
			x.cancelled = map[*term]*cause{}
		}
		x.cancelled[context] = join(x.top.control, called.why)
	}
}

// cancelledAbove reports whether the path has cancelled a context that the one of a cancel function descends from.
func (x *execution) cancelledAbove(cancel *term) (*cause, bool) {
	seen := map[*term]bool{}
	for _, parent := madeWith(cancel); parent != nil && !seen[parent]; _, parent = madeWith(parent) {
		if why, ok := x.cancelled[parent]; ok {
			return why, true
		}
		seen[parent] = true
	}
	return nil, false
}
