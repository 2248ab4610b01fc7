package interp

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tabulate"
	"github.com/vracheck/vracheck/internal/model"
)

// A state lists its pending deferred calls, with their operands. They run at a
// RunDefers instruction, or as a panic or a Goexit unwinds the function. Those
// of a range-over-func body travel up with its exits to the function that owns the loop.

const unwindPoint tabulate.Point = 2 << 40

// A deferredCall is what all the executions of a defer statement share.
type deferredCall struct {
	instr   *ssa.Defer
	site    *relevance.Site // nil for a deferred panic or close
	owner   *ssa.Function   // at whose end it runs
	repeats bool            // it is in a loop
}

func (w *Path) deferredBy(d shape.Defer) *deferredCall { return w.Frame.Machine.deferred[d.Statement] }

func (w *Path) deferStatement(pos int32, instr *ssa.Defer) {
	site := w.Plan.SiteAt(pos)
	var operands []shape.Ref
	shown := true
	if site != nil {
		if operands = w.operands(site); isInert(site) && !w.Holds(operands...) {
			return
		}
		shown = site.Static.Eventful || site.Static.Recovers || w.Holds(operands...)
	} else if _, closes := w.Slice.ChannelEvent(instr); closes {
		operands = []shape.Ref{w.Needed(instr.Call.Args[0])}
	} else if survey.BuiltinName(&instr.Call) != "panic" {
		return
	}
	number := w.Slice.InstrNumber(w.Plan.ID, pos)
	if all := w.Frame.Machine.deferred; all[number] == nil {
		owner := w.Func
		for forms.IsLoopBody(owner) {
			owner = owner.Parent()
		}
		all[number] = &deferredCall{instr, site, owner, w.Plan.Cyclic[instr.Block().Index] || owner != w.Func}
	}
	if site != nil && site.Static.Recovers && !w.Slice.Vocab.Options.IgnoreCrashes {
		w.Ledger.Blind(model.RuntimePanic, w.SiteOf(instr), false)
	}
	if shown {
		w.Note(describe.Step{Kind: model.DeferSite, Instr: instr})
	}
	w.PushDefer(shape.Defer{Statement: number, Operands: operands})
}

// isInert reports whether a call is of a known function outside the analysed code, of which nothing is said.
func isInert(c *relevance.Site) bool {
	t := c.Static.Only()
	if t == nil || t.Analysed || t.Unknown {
		return false
	}
	return !t.Matches() && t.Model == nil && !c.CallsBack
}

func (w *Path) owns(d shape.Defer) bool { return w.Plan != nil && w.deferredBy(d).owner == w.Func }

// nextDefer returns the index of the next call to run at the end of this
// function, or -1. The others are on their way out of a range-over-func body.
func (w *Path) nextDefer() int {
	i := len(w.Defers) - 1
	for i >= 0 && !w.owns(w.Defers[i]) {
		i--
	}
	return i
}

// runDefers runs the pending deferred calls, and goes on as they leave things.
func (w *Path) runDefers() {
	i := w.nextDefer()
	if i < 0 {
		w.afterDefers()
		return
	}
	switch d := w.Defers[i]; d.Repeat {
	case shape.Many:
		bag := shape.TopBag(w.Defers[:i+1])
		for len(bag) > 0 && !w.owns(bag[0]) {
			bag = bag[1:]
		}
		for _, member := range bag {
			w.Fork().runDeferred(member)
		}
		w.Defers = slices.Delete(w.Defers, i+1-len(bag), i+1)
		w.continueDefers()
	case shape.Maybe:
		w.Defers = slices.Delete(w.Defers, i, i+1)
		w.Fork().continueDefers()
		w.runDeferred(d)
	default:
		w.Defers = slices.Delete(w.Defers, i, i+1)
		w.runDeferred(d)
	}
}

func (w *Path) runDeferred(d shape.Defer) {
	statement := w.deferredBy(d)
	if _, closes := w.Slice.ChannelEvent(statement.instr); closes {
		w.observer().Close(w, statement.instr, d.Operands[0], (*Path).continueDefers)
		return
	}
	if statement.site == nil {
		w.callPanic(statement.instr)
		return
	}
	w.Push(d.Operands...)
	at := unwindPoint.Within(int(d.Statement)).Within(int(w.Pos))
	w.Perform(&Call{Site: statement.site, At: at, Deferred: true}, (*Path).continueDefers)
}

func (w *Path) continueDefers() {
	w.Stack = w.Stack[:0]
	if w.forked {
		w.Settle(w.deferPoint(), (*Path).runDefers)
	} else {
		w.runDefers()
	}
}

// deferPoint returns where paths meet that are running their deferred calls. Joining them must not
// undo their progress, so they meet only before the same call. Where a statement can come again,
// that is not enough, and all the calls that are left must be the same.
func (w *Path) deferPoint() tabulate.Point {
	at, next := unwindPoint+tabulate.Point(w.Pos+1), w.nextDefer()
	if next < 0 {
		return at
	}
	left, top := w.Defers[:next+1], w.Defers[next]
	if !slices.ContainsFunc(left[:next], func(d shape.Defer) bool { return d.Statement == top.Statement }) &&
		!slices.ContainsFunc(left, func(d shape.Defer) bool { return w.deferredBy(d).repeats }) {
		left = left[next:]
	}
	holders := w.Holders()
	for _, d := range left {
		if at = at.Within(int(d.Statement)); slices.ContainsFunc(d.Operands, holders.Has) {
			at = at.Within(0)
		}
	}
	return at
}

func (w *Path) afterDefers() {
	switch {
	case w.Is(shape.Abrupt) && w.Frame.BeginsRun():
		w.Frame.Unwound(w)
	case w.Is(shape.Abrupt):
		w.Finish()
	case !w.Is(shape.Resumed):
		w.Run()
	case w.Func.Recover != nil:
		w.Bits &^= shape.Resumed
		w.Resume(w.Plan.Start[w.Func.Recover.Index])
	default:
		w.Push(make([]shape.Ref, w.Func.Signature.Results().Len())...)
		w.Finish()
	}
}
