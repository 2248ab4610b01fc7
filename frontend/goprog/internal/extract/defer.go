package extract

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

func (w *walk) deferStatement(pos int32, instr *ssa.Defer) {
	x, c := w.x, w.plan().calls[pos]
	if c == nil {
		if survey.BuiltinName(&instr.Call) != "panic" {
			return
		}
		c = &call{instr: instr, fn: instr.Parent(), deferred: true}
		w.plan().calls[pos] = c
	}
	operands := w.operands(c)
	if c.static != nil {
		if t := c.static.only(); t != nil && !t.analysed && !t.unknown && !t.matches() && t.model == nil && !c.callsBack && !w.Holds(operands...) {
			return
		}
	}
	if c.statement == 0 {
		x.deferred = append(x.deferred, c)
		c.statement = int32(len(x.deferred))
		c.at = unwindPoint.within(int(c.statement))
		c.repeats = w.plan().Cyclic[instr.Block().Index] || survey.IsLoopBody(c.fn)
	}
	if c.static == nil || c.static.eventful || c.static.recovers || w.Holds(operands...) {
		w.note(describe.Step{Kind: model.DeferSite, Instr: instr})
	}
	w.PushDefer(shape.Defer{Statement: c.statement, Operands: operands})
}

// owner returns the function at whose end a deferred call runs.
func (c *call) owner() *ssa.Function {
	fn := c.fn
	for survey.IsLoopBody(fn) {
		fn = fn.Parent()
	}
	return fn
}

func (w *walk) owns(d shape.Defer) bool {
	return w.plan() != nil && w.x.deferred[d.Statement-1].owner() == w.plan().Func
}

// nextDefer returns the index of the next call to run at the end of this
// function, or -1. The others are on their way out of a range-over-func body.
func (w *walk) nextDefer() int {
	i := len(w.Defers) - 1
	for i >= 0 && !w.owns(w.Defers[i]) {
		i--
	}
	return i
}

// runDefers runs the pending deferred calls, and goes on as they leave things.
func (w *walk) runDefers() {
	i := w.nextDefer()
	if i < 0 {
		w.afterDefers()
		return
	}
	start := func(w *walk, d shape.Defer) {
		c := *w.x.deferred[d.Statement-1]
		if c.static == nil {
			w.callPanic(c.instr)
			return
		}
		c.at = c.at.within(int(w.pos))
		w.Push(d.Operands...)
		w.perform(&c, (*walk).continueDefers)
	}
	switch d := w.Defers[i]; d.Repeat {
	case shape.Many:
		bag := shape.TopBag(w.Defers[:i+1])
		for len(bag) > 0 && !w.owns(bag[0]) {
			bag = bag[1:]
		}
		for _, member := range bag {
			start(w.fork(), member)
		}
		w.Defers = slices.Delete(w.Defers, i+1-len(bag), i+1)
		w.continueDefers()
	case shape.Maybe:
		w.Defers = slices.Delete(w.Defers, i, i+1)
		w.fork().continueDefers()
		start(w, d)
	default:
		w.Defers = slices.Delete(w.Defers, i, i+1)
		start(w, d)
	}
}

func (w *walk) continueDefers() {
	w.Stack = w.Stack[:0]
	if w.forked {
		w.settle(w.deferPoint(), (*walk).runDefers)
	} else {
		w.runDefers()
	}
}

// deferPoint returns where paths meet that are running their deferred calls. Joining them must not
// undo their progress, so they meet only before the same call. Where a statement can come again,
// that is not enough, and all the calls that are left must be the same.
func (w *walk) deferPoint() point {
	at, next := unwindPoint+point(w.pos+1), w.nextDefer()
	if next < 0 {
		return at
	}
	left, top := w.Defers[:next+1], w.Defers[next]
	if !slices.ContainsFunc(left[:next], func(d shape.Defer) bool { return d.Statement == top.Statement }) &&
		!slices.ContainsFunc(left, func(d shape.Defer) bool { return w.x.deferred[d.Statement-1].repeats }) {
		left = left[next:]
	}
	holders := w.Holders()
	for _, d := range left {
		if at = at.within(int(d.Statement)); slices.ContainsFunc(d.Operands, holders.Has) {
			at = at.within(0)
		}
	}
	return at
}

func (w *walk) afterDefers() {
	switch fn := w.proc.about; {
	case w.is(abruptBits):
		if w.proc.root != nil {
			w.endRun(false)
		} else {
			w.finish()
		}
	case !w.is(resumed):
		w.run()
	case fn.Recover != nil:
		w.Bits &^= resumed
		w.resume(w.plan().Start[fn.Recover.Index])
	default:
		w.Push(make([]shape.Ref, fn.Signature.Results().Len())...)
		w.finish()
	}
}

// unwind abandons the function's body, as a panic or Goexit does.
func (w *walk) unwind(how bit) {
	if how == goexiting {
		w.Bits &^= panicking // Goexit abandons a panic
	}
	w.Bits |= how
	w.pos, w.forked = nowhere, true
	if w.plan() != nil && w.plan().Func.Recover != nil {
		w.pos = w.plan().Start[w.plan().Func.Recover.Index]
	}
	if how&declined != 0 {
		w.Defers = nil
	}
	w.continueDefers()
}

// catchers returns the bits that say what awaits a panic that begins now.
func (w *walk) catchers() bit {
	bits := w.Bits & (recoverable | watched | abortable)
	for _, d := range w.Defers {
		c := w.x.deferred[d.Statement-1]
		if !w.x.vocab.Options.IgnoreCrashes && (c.static == nil || c.static.eventful || c.static.stops || c.callsBack || !w.x.large) {
			bits |= watched
		}
		if c.static != nil && c.static.recovers {
			bits |= recoverable
		}
		if c.static != nil && c.static.goexits && len(w.x.vocab.Scopes) > 0 {
			bits |= abortable
		}
	}
	return bits
}

// passesPanic reports whether a recover in the function that c calls would stop a panic.
func (w *walk) passesPanic(c *call) bool {
	return c.deferred && c.callback == 0 && w.is(panicking) || w.is(mayRecover) && (w.plan() == nil || survey.IsWrapper(w.plan().Func))
}

// panicMatters reports whether anything that the property sees can follow a panic that begins now.
func (w *walk) panicMatters() bool {
	if w.x.lenient && w.x.bottomUp && w.Status == shape.Unchosen && len(w.Defers) == 0 && !w.is(recoverable) {
		return false
	}
	return w.x.request.PanicsDue || w.catchers() != 0
}

// raise begins a panic or a Goexit at origin. If that is beneath a call whose
// body was not followed, through is the call.
func (w *walk) raise(how bit, origin ssa.Instruction, through *call) {
	if how == panicking && !w.panicMatters() {
		return
	}
	if w.x.prunes && !w.proc.chooses && len(w.Defers) == 0 {
		// The caller's debt is at stake here, and one way of failing it is enough.
		mode := w.Mode
		mode.Bits |= how
		if slices.Contains(w.proc.raised, mode) {
			return
		}
		w.proc.raised = append(w.proc.raised, mode)
	}
	s := describe.Step{Kind: model.PanicSite, Instr: origin}
	if through != nil && through.instr != nil && through.instr != origin {
		s.Instr, s.Origin = through.instr, origin
	}
	if how == goexiting {
		s.Goexit = true
	}
	w.note(s)
	if how == panicking && len(w.x.vocab.Scopes) > 0 && !w.x.request.PanicsDue && w.catchers()&(recoverable|abortable) == 0 {
		// The process will end, so the scopes that this unwinds owe nothing.
		w.emit(model.Edge{Kind: model.Leave, Site: model.NoSite})
	}
	w.unwind(how)
}

func (w *walk) callPanic(instr ssa.Instruction) {
	if w.operation(instr, vocab.Panic) {
		w.raise(panicking, instr, nil)
	}
}

func (w *walk) callRecover(instr *ssa.Call) shape.Ref {
	if !w.is(mayRecover) {
		return shape.Nil
	}
	w.Bits = w.Bits&^mayRecover | recovered
	w.note(describe.Step{Kind: model.RecoverSite, Instr: instr})
	return w.Add(shape.NonNil, 0)
}
