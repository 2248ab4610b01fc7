package track

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tabulate"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Return ends a call at a return statement, which is the event "fail" if its error is not nil.
func (t *Tracker) Return(w *interp.Path, instr *ssa.Return) {
	if t.endsWithProcess(w) && !t.leave(w) {
		return
	}
	w.Note(describe.Step{Kind: model.ReturnSite, Instr: instr, Unpaid: leavesUnpaid(w)})
	last := len(instr.Results) - 1
	mayFail := t.x.HasPattern(vocab.Fail) && last >= 0 && forms.IsError(instr.Results[last].Type())
	if mayFail && t.sawBeginning(w) {
		var failed *interp.Path
		if w, failed = w.SplitEqual(w.Stack[last], shape.Nil); failed != nil && t.operation(failed, instr, vocab.Fail) {
			failed.Finish()
		}
	}
	if w != nil {
		w.Finish()
	}
}

// leavesUnpaid reports whether a function that was given the object returns without
// paying for it, although it pays on other paths or has cut the object loose.
func leavesUnpaid(w *interp.Path) bool {
	owed := w.Slice.Guide != nil && w.Is(shape.Made) && w.Following() && w.HasDebt()
	if !owed || w.Chooses {
		return false
	}
	operands := w.Pins[:len(w.Func.Params)+len(w.Func.FreeVars)]
	return !w.Holds(slices.Concat(operands, w.Stack, []shape.Ref{shape.Globals})...) || slices.ContainsFunc(w.Plan.Sites(), w.Slice.IsPayment)
}

// Raise lets a panic or a Goexit begin to unwind.
func (t *Tracker) Raise(w *interp.Path, how shape.Bits) bool {
	if t.pruner.HasRaised(w, how) {
		return false
	}
	crashes := how == shape.Panicking && !t.x.PanicsDue && w.Catchers()&(shape.Recoverable|shape.Abortable) == 0
	if crashes && len(t.x.Vocab.Scopes) > 0 {
		// The process will end, so the scopes that this unwinds owe nothing.
		w.Emit(model.Edge{Kind: model.Leave, Site: model.NoSite})
	}
	return true
}

// Finishing reports whether callers need to hear of the way in which a call ends.
func (t *Tracker) Finishing(w *interp.Path) bool {
	if t.endsDormant(w) || !t.pruner.IsWorthReturning(w) || !t.returnsHistory(w) {
		return false
	}
	if !w.HasDebt() {
		w.Origin = 0
	}
	return true
}

// Exited says who answers for the debt with which a call has ended.
func (t *Tracker) Exited(w *interp.Path, e *tabulate.Exit) {
	if w.Following() && w.Plan != nil {
		e.HandsOn = w.Is(shape.Made) || t.x.Binding.Handoff(survey.CalleeOf(calls.Target{Func: w.Func}))
	}
	e.Loss = t.loss(w)
	t.pruner.Exited(w, e)
}
