package interp

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// In a large search, the calls that have the same many targets share one frame
// that chooses among them. A thousand calls of io.Writer.Write with a hundred
// implementations then cost eleven hundred edges, not a hundred thousand.

func (w *Path) shouldPool(c *Call, d *relevance.Dispatch) bool {
	x := w.Slice
	if d.Pooled <= survey.FewTargets || !x.Precision.IsLarge() || x.IsCompositional() {
		return false
	}
	if w.PassesPanic(c) || len(x.Binding.ValueEvents()) > 0 {
		return false
	}
	operands := w.Operands(c)
	return !w.Holds(append(operands, shape.Globals)...) && !slices.ContainsFunc(operands, func(r shape.Ref) bool { return w.TagOf(r).Func != nil })
}

// callPooled makes a call of one of the pooled targets, with arguments of which nothing is known.
func (w *Path) callPooled(c *Call, d *relevance.Dispatch, done Continuation) {
	pooled := d.Notable[slices.IndexFunc(d.Notable, (*relevance.Target).IsPooled)].Func
	shared := &Call{At: FramePoint, Site: &relevance.Site{
		Func: pooled, Values: make([]ssa.Value, 1+c.Args), Sig: c.Sig, Args: c.Args, First: c.First, Spread: c.Sig.Variadic(),
		Static: d, Method: c.Method, Iface: c.Iface,
	}}
	link := w.Context(c, make([]shape.Ref, len(shared.Values)), Boundary{Policy: &shape.Policy{Context: true, Depth: 1}, Hidden: true})
	link.Callee, _ = w.Frame.Machine.FrameFor(Identity(FramePoint.Within(d.Number))|1, link.Entry, pooled, func(w *Path) {
		for _, t := range d.Notable {
			if t.IsPooled() {
				w.Fork().PerformOne(Visit{Call: shared, Target: t, Rivals: len(d.All) - 1}, (*Path).Finish)
			}
		}
	})
	w.Forget(w.AnyEffects(c))
	w.Await(c, link, func(w *Path) { w.dropOperands(c, done) })
}
