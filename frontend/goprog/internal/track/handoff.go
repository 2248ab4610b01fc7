package track

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tabulate"
)

// Under "handoff", an entry point may return in debt if it always does so when it
// succeeds, and either its name says so or it returns the means to pay. That takes
// other frames' exits to judge, so the end of such a run is put off until they are known.

// A handoff is a successful return of an entry point that owes, and may be excused.
type handoff struct {
	*interp.Path
	entry *ssa.Function
	named bool
}

// mayHandOff puts off the end of a run that may be handing its debt to its caller, and reports whether it did.
func (t *Tracker) mayHandOff(w *interp.Path, entry *ssa.Function) bool {
	if len(t.x.Vocab.Handoff) == 0 || !w.HasDebt() || w.Is(shape.Made|shape.Left) || failed(w.State, entry) {
		return false
	}
	if mayHaveFailed(w.State, entry) && !t.makes(guess.HandoffSucceeds) {
		return false
	}
	named := t.x.Binding.Handoff(survey.CalleeOf(calls.Target{Func: entry}))
	if !named && !w.Holds(w.Stack...) {
		return false
	}
	w.Frame.KeepOpen()
	t.handoffs = append(t.handoffs, handoff{w, entry, named})
	return true
}

// lastResult returns the last of fn's results on the stack, and its type, or nil if there is none.
func lastResult(s *shape.State, fn *ssa.Function) (shape.Ref, types.Type) {
	results := fn.Signature.Results()
	if results.Len() == 0 || len(s.Stack) == 0 {
		return shape.Unknown, nil
	}
	return s.Stack[len(s.Stack)-1], results.At(results.Len() - 1).Type()
}

// failed reports whether the results of fn on the stack tell of failure.
func failed(s *shape.State, fn *ssa.Function) bool {
	last, t := lastResult(s, fn)
	if t != nil && forms.IsError(t) {
		return s.Has(last, shape.NonNil) || s.Node(last).Tag != 0
	}
	return last == shape.False || last == shape.Nil
}

// mayHaveFailed reports whether fn has returned an error that is not known to be nil, or a boolean that is not known to be true.
func mayHaveFailed(s *shape.State, fn *ssa.Function) bool {
	last, t := lastResult(s, fn)
	if t == nil {
		return false
	}
	last = s.Find(last)
	return forms.IsError(t) && last != shape.Nil || forms.HasInfo(t, types.IsBoolean) && last != shape.True
}

// JudgeHandoffs has the next solve end the runs that were put off, and reports whether there were any.
func (t *Tracker) JudgeHandoffs() bool {
	pending := t.handoffs
	t.handoffs = nil
	excused := make([]bool, len(pending))
	for i, h := range pending {
		excused[i] = (h.named || t.returnsMeans(h)) && t.alwaysOwes(h)
	}
	for i, h := range pending {
		h.Frame.Later(func() {
			if !excused[i] || t.leave(h.Path) {
				finishRun(h.Path)
			}
		})
	}
	return len(pending) > 0 && t.machine.Table.Err() == nil
}

// alwaysOwes reports whether no successful return of the entry point has paid for such an object.
func (t *Tracker) alwaysOwes(h handoff) bool {
	id, _ := t.x.Graph.ID(h.entry)
	probe := t.Examine(id, shape.Probing)
	t.machine.Table.Solve()
	return !slices.ContainsFunc(probe.Exits, func(e *tabulate.Exit) bool {
		s := e.End
		succeeded := !s.Is(shape.Abrupt) && !failed(s, h.entry)
		if !succeeded || !s.Following() || s.Class != h.Class || t.x.Guide.Owes(s.History) {
			return false
		}
		// An element that a retry loop tries and releases is not the one that it returns.
		return !h.Holds(h.Stack...) || s.Holds(s.Stack...) || !slices.ContainsFunc(s.Edges, isElement)
	})
}

func isElement(e shape.Edge) bool { return e.Kind == shape.Element }

// returnsMeans reports whether a caller can pay with one of the results, by calling it or a method of it.
func (t *Tracker) returnsMeans(h handoff) bool {
	sig := h.entry.Signature
	for i, r := range h.Stack {
		result := sig.Results().At(i).Type()
		switch {
		case !h.Holds(r):
		case forms.IsFunc(result) || h.IsObject(r):
			return true
		case sig.Recv() != nil && types.Identical(sig.Recv().Type(), result):
			// A method that returns its receiver gives its caller nothing new.
		case t.hasPayingMethod(h.Path, r, result):
			return true
		}
	}
	return false
}

func (t *Tracker) hasPayingMethod(w *interp.Path, r shape.Ref, of types.Type) bool {
	if dynamic := w.TagOf(r).Type; dynamic != nil {
		r, of = w.Lookup(r, shape.Payload, 0, shape.Unknown), dynamic
	}
	for selection := range t.x.Program.SSA.MethodSets.MethodSet(of).Methods() {
		if m := selection.Obj(); m.Exported() && !survey.IsInterface(of) && t.paysThrough(w, r, t.x.Graph.MethodOf(of, m.Pkg(), m.Name())) {
			return true
		}
	}
	return false
}

// paysThrough reports whether calling a method on r can pay the debt.
func (t *Tracker) paysThrough(w *interp.Path, r shape.Ref, method *ssa.Function) bool {
	if method == nil {
		return false
	}
	trial := w.Aside()
	trial.Bits |= shape.Probing | shape.InFork
	v := t.pushDirectCall(trial, method)
	if !v.Target.Analysed {
		return survey.IsWrapper(method) && slices.ContainsFunc(t.x.Binding.Events(survey.Abstract(v.Target.Callee.Recv, method.Object().(*types.Func))), t.x.Pays)
	}
	if !t.x.Eventful.Has(v.Target.ID) {
		return false
	}
	trial.Stack[v.Base+1] = r
	link, _ := t.link(trial, v, true)
	t.machine.Table.Solve()
	return link.Callee != nil && slices.ContainsFunc(link.Callee.Exits, func(e *tabulate.Exit) bool { return !t.x.Guide.Owes(e.End.History) })
}
