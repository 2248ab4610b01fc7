package extract

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// In a large search, the calls that have the same many targets share one frame
// that chooses among them. A thousand calls of io.Writer.Write with a hundred
// implementations then cost eleven hundred edges, not a hundred thousand.

// isPooled reports whether nothing about a call of t depends on where it is made.
func (t *target) isPooled() bool { return t.analysed && t.model == nil && len(t.events) == 0 }

func (w *walk) shouldPool(c *call, d *dispatch) bool {
	x := w.x
	if !x.large || x.bottomUp || d.pooled <= survey.FewTargets || w.passesPanic(c) || len(x.binding.ValueEvents()) > 0 {
		return false
	}
	operands := w.Stack[c.base:c.end()]
	return !w.Holds(append(slices.Clip(operands), shape.Globals)...) &&
		!slices.ContainsFunc(operands, func(r shape.Ref) bool { return w.tagOf(r).fn != nil })
}

// callPooled makes a call of one of the pooled targets, with arguments of which nothing is known.
func (w *walk) callPooled(c *call, d *dispatch, done continuation) {
	x := w.x
	shared := &call{
		fn: c.fn, at: framePoint, values: make([]ssa.Value, 1+c.args), sig: c.sig, args: c.args, first: c.first, spread: c.sig.Variadic(),
		static: d, method: c.method, iface: c.iface,
	}
	entry, link := w.context(c, make([]shape.Ref, len(shared.values)), &shape.Policy{Context: true, Depth: 1}, nil, true)
	link.callee = x.procFor(uint64(framePoint.within(d.number))|1, entry, func(frame *proc) continuation {
		frame.about = c.fn
		return func(w *walk) {
			w.pos = nowhere
			for _, t := range d.notable {
				if t.isPooled() {
					w.fork().reach(shared, t, len(d.all)-1, (*walk).finish)
				}
			}
		}
	})
	writer, _ := x.Graph.ID(c.fn)
	w.forget(effects{writer: writer, calls: true, waits: true, opaque: true, reach: w.Reach(w.Stack[c.base:]...), lent: w.Stack[c.base+1:]})
	w.await(c, link, model.Edge{Kind: model.Call}, nil, func(w *walk) {
		w.Stack = slices.Delete(w.Stack, c.base, c.end())
		done(w)
	})
}
