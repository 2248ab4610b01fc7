package extract

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A handoff is a successful return of an entry point that owes, and may be excused.
type handoff struct {
	walk  *walk
	named bool
}

// mayHandOff puts off the end of a run that may be handing its debt to its caller, and reports whether it did.
func (w *walk) mayHandOff() bool {
	x, fn := w.x, w.proc.root.entry
	if len(x.vocab.Handoff) == 0 || !w.owes() || w.is(made|left) || failed(w.State, fn) {
		return false
	}
	named := x.binding.Handoff(survey.CalleeOf(calls.Target{Func: fn}))
	if !named && !w.Holds(w.Stack...) {
		return false
	}
	x.handoffs = append(x.handoffs, handoff{w, named})
	return true
}

// failed reports whether the results of fn on the stack tell of failure.
func failed(s *shape.State, fn *ssa.Function) bool {
	results := fn.Signature.Results()
	if results.Len() == 0 || len(s.Stack) == 0 {
		return false
	}
	last, t := s.Stack[len(s.Stack)-1], results.At(results.Len()-1).Type()
	if survey.IsError(t) {
		return s.Has(last, shape.NonNil) || s.Node(last).Tag != 0
	}
	return last == shape.False || last == shape.Nil
}

// judgeHandoffs ends the runs that were put off, now that all else is known.
func (x *extractor) judgeHandoffs() {
	pending := x.handoffs
	x.handoffs = nil
	for _, h := range pending {
		w := h.walk
		x.current = &task{proc: w.proc, run: func() {}}
		if (h.named || w.returnsMeans()) && w.alwaysOwes() && !w.leave() {
			continue
		}
		w.Stack, w.Defers = nil, nil
		w.finish()
	}
}

// alwaysOwes reports whether no successful return of the entry point has paid for such an object.
func (w *walk) alwaysOwes() bool {
	x, fn := w.x, w.proc.root.entry
	id, _ := x.Graph.ID(fn)
	probe := x.unconstrained(id, probing)
	x.drain()
	return !slices.ContainsFunc(probe.exits, func(e *exit) bool {
		s := e.state
		return s.Status == shape.Followed && s.Class == w.Class && s.Bits&abruptBits == 0 && !x.guide.States[s.Guide].Owes && !failed(s, fn) &&
			(!w.Holds(w.Stack...) || s.Holds(s.Stack...) || !slices.ContainsFunc(s.Edges, isElement))
	})
}

// isElement tells the entries that a retry loop tries and releases from the one that it returns.
func isElement(e shape.Edge) bool { return e.Kind == shape.Element }

// returnsMeans reports whether a caller can pay with one of the results, by calling it or a method of it.
func (w *walk) returnsMeans() bool {
	x, fn := w.x, w.proc.root.entry
	for i, r := range w.Stack {
		t := fn.Signature.Results().At(i).Type()
		if !w.Holds(r) {
			continue
		}
		if isFunc(t) || w.isObject(r) {
			return true
		}
		if recv := fn.Signature.Recv(); recv != nil && types.Identical(recv.Type(), t) {
			continue // a method that returns its receiver gives its caller nothing new
		}
		if dynamic := w.tagOf(r).typ; dynamic != nil {
			r, t = w.Lookup(r, shape.Payload, 0, shape.Unknown), dynamic
		}
		for selection := range x.Program.SSA.MethodSets.MethodSet(t).Methods() {
			if m := selection.Obj(); m.Exported() && !survey.IsInterface(t) && w.paysThrough(r, x.Graph.MethodOf(t, m.Pkg(), m.Name())) {
				return true
			}
		}
	}
	return false
}

// paysThrough reports whether calling a method on r can pay the debt.
func (w *walk) paysThrough(r shape.Ref, method *ssa.Function) bool {
	x := w.x
	if method == nil {
		return false
	}
	c := x.directCall(method, len(w.Stack))
	t := c.static.only()
	if !t.analysed {
		return survey.IsWrapper(method) && slices.ContainsFunc(x.binding.Events(survey.Abstract(t.callee.Recv, method.Object().(*types.Func))), x.pays)
	}
	if !x.eventful.Has(t.id) {
		return false
	}
	trial := w.aside()
	trial.Bits |= probing | inFork
	trial.Push(shape.Unknown, r)
	trial.Push(make([]shape.Ref, c.args-1)...)
	link, _ := trial.link(visit{call: c, target: t}, true)
	x.drain()
	return link.callee != nil && slices.ContainsFunc(link.callee.exits, func(e *exit) bool { return !x.guide.States[e.state.Guide].Owes })
}

// returnsUnseenMeans reports whether a helper that has taken on a debt returns
// a function of which nothing is known. That is most likely the means to pay.
func (w *walk) returnsUnseenMeans(instr *ssa.Return) bool {
	x := w.x
	if !x.lenient || !x.restarts || !x.discharges || !w.proc.chooses || !w.following() || w.is(made) || !x.isCharged(vocab.GuideState(w.Guide)) {
		return false
	}
	for i, r := range w.Stack {
		if _, loaded := survey.IsLoad(instr.Results[i]); loaded && isFunc(instr.Results[i].Type()) && r.IsNode() && w.Node(r).Tag == 0 {
			return w.isHelper()
		}
	}
	return false
}
