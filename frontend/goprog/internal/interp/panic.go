package interp

import (
	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// Panics come from calls of panic, from models, and, beneath a recover, from
// calls of unknown target. One that nothing awaits just ends its path.

// Unwind abandons the function's body, in one of the ways of shape.Abrupt.
func (w *Path) Unwind(how shape.Bits) {
	if how == shape.Goexiting {
		w.Bits &^= shape.Panicking // Goexit abandons a panic
	}
	w.Bits |= how
	w.Pos, w.forked = relevance.Nowhere, true
	if w.Plan != nil && w.Func.Recover != nil {
		w.Pos = w.Plan.Start[w.Func.Recover.Index]
	}
	if how&shape.Abandoned != 0 {
		w.Defers = nil
	}
	w.continueDefers()
}

// Catchers returns the bits that say what awaits a panic that begins now.
func (w *Path) Catchers() shape.Bits {
	x, bits := w.Slice, w.Bits&(shape.Recoverable|shape.Watched|shape.Abortable)
	for _, d := range w.Defers {
		c := w.deferredBy(d).site
		if !x.Vocab.Options.IgnoreCrashes && (!x.Precision.IsLarge() || mayBeSeen(c)) {
			bits |= shape.Watched
		}
		if c != nil && c.Static.Recovers {
			bits |= shape.Recoverable
		}
		if c != nil && c.Static.Goexits && len(x.Vocab.Scopes) > 0 {
			bits |= shape.Abortable
		}
	}
	return bits
}

// mayBeSeen reports whether a deferred call, which is nil for a panic, can have an event or change how its function ends.
func mayBeSeen(c *relevance.Site) bool {
	return c == nil || c.Static.Eventful || c.Static.Stops || c.CallsBack
}

// PassesPanic reports whether a recover in the function that c calls would stop a panic.
func (w *Path) PassesPanic(c *Call) bool {
	if c.Deferred && c.Nesting == 0 && w.Is(shape.Panicking) {
		return true
	}
	return w.Is(shape.MayRecover) && (w.Plan == nil || survey.IsWrapper(w.Func))
}

// panicMatters reports whether anything that the property sees can follow a panic that begins now.
func (w *Path) panicMatters() bool {
	if w.unwindsNothing() && w.Slice.Guesses.Has(guess.DistantPanic) && len(w.Defers) == 0 && !w.Is(shape.Recoverable) {
		return false
	}
	return w.Slice.PanicsDue || w.Catchers() != 0
}

// unwindsNothing reports whether there is no history for a panic to cut short, in a search that can begin one at any later event.
func (w *Path) unwindsNothing() bool { return w.Slice.IsCompositional() && !w.Chosen() }

// raise begins a panic or a Goexit at origin. If that is beneath a call whose
// body was not followed, through is the call.
func (w *Path) raise(how shape.Bits, origin, through ssa.Instruction) {
	if how == shape.Panicking && !w.panicMatters() {
		return
	}
	s := describe.Step{Kind: model.PanicSite, Instr: origin, Goexit: how == shape.Goexiting}
	if through != nil && through != origin {
		s.Instr, s.Origin = through, origin
	}
	if w.Note(s); w.observer().Raise(w, how) {
		w.Unwind(how)
	}
}

func (w *Path) callPanic(instr ssa.Instruction) {
	if w.observer().Panic(w, instr) {
		w.raise(shape.Panicking, instr, nil)
	}
}

func (w *Path) callRecover(instr *ssa.Call) shape.Ref {
	if !w.Is(shape.MayRecover) {
		return shape.Nil
	}
	w.Bits = w.Bits&^shape.MayRecover | shape.Recovered
	w.Note(describe.Step{Kind: model.RecoverSite, Instr: instr})
	return w.Add(shape.NonNil, 0)
}

// raiseBeneath takes the ways on which a call whose body is not followed panics or ends the goroutine.
func (w *Path) raiseBeneath(v Visit, sum *survey.Summary) {
	if sum.Goexits != nil && w.isNear(v, sum.Goexits) && w.goexitMatters() {
		w.Aside().raise(shape.Goexiting, sum.Goexits, v.Instr)
	}
	if origin := w.panicOrigin(v, sum); origin != nil && w.panicMatters() && w.isNear(v, origin) {
		w.Aside().raise(shape.Panicking, origin, v.Instr)
	}
}

func (w *Path) goexitMatters() bool {
	return !w.unwindsNothing() || !w.Slice.Guesses.Has(guess.DistantPanic) && w.Catchers() != 0
}

// isNear reports whether a panic or a Goexit that begins at origin is followed. A property
// that ignores crashes follows only those that a package raises on purpose.
func (w *Path) isNear(v Visit, origin ssa.Instruction) bool {
	x := w.Slice
	if !x.Vocab.Options.IgnoreCrashes || x.PanicsDue {
		return true
	}
	return v.Rivals == 0 && (origin.Parent() == v.Target.Func || x.SamePackage(v.Func, origin.Parent()))
}

// panicOrigin returns where a panic can begin beneath a call, or nil.
func (w *Path) panicOrigin(v Visit, sum *survey.Summary) ssa.Instruction {
	switch {
	case sum.Panics != nil:
		return sum.Panics
	case w.Catchers()&shape.Recoverable == 0, w.isStandardIterator(v):
		return nil
	case w.Slice.Guesses.Has(guess.DistantPanic) && !w.isCloseToRecover(v, sum):
		return nil
	case w.isStrangersCode(v):
		return v.Instr
	}
	return sum.Unknown
}

// isStrangersCode reports whether nothing at all is known of what a call runs.
func (w *Path) isStrangersCode(v Visit) bool {
	t := v.Target
	if !t.Unknown || t.Model != nil || t.Matches() {
		return false
	}
	return !w.IsObject(w.Stack[v.Base]) && (v.Nesting == 0 || v.Method == nil)
}

func (w *Path) isStandardIterator(v Visit) bool {
	call, ok := v.Instr.(*ssa.Call)
	return ok && v.Nesting == 0 && w.Slice.IsStandardIterator(&call.Call)
}

// isCloseToRecover reports whether a call of an unknown target is close enough to a recover to be what that is there for.
func (w *Path) isCloseToRecover(v Visit, sum *survey.Summary) bool {
	id, _ := w.Slice.Graph.ID(v.Func)
	return w.Slice.JustBeneathRecover[id] && (sum.Unknown == nil || sum.Unknown.Parent() == v.Target.Func || v.Nesting > 0)
}
