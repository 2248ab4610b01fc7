package interp

import (
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tabulate"
	"github.com/vracheck/vracheck/internal/vocab"
)

// The points of a repeated call.
const (
	beforeElement = iota + 1 // the rounds of an iteration before the object's
	afterElement
	anyRound = -1 // of a plain repetition; no operand has that offset
)

// loop makes any of n calls, any number of times.
func (w *Path) loop(at tabulate.Point, n int, call func(w *Path, i int, again Continuation), done Continuation) {
	w.Settle(at.Within(anyRound), func(w *Path) {
		for i := range n {
			call(w.Fork(), i, func(w *Path) { w.loop(at, n, call, done) })
		}
		done(w)
	})
}

// callHeld runs the functions that a func value from elsewhere may hold, as one from iter.Pull holds its iterator.
func (w *Path) callHeld(v Visit, done Continuation) {
	sites := w.Slice.HeldBy(v.Site)
	if len(sites) == 0 {
		done(w)
		return
	}
	at := v.At.Within(v.Target.Number)
	w.loop(at, len(sites), func(w *Path, i int, again Continuation) {
		c := &Call{Site: sites[i], At: at.Within(anyRound).Within(i), Base: len(w.Stack), Deferred: v.Deferred, Nesting: v.Nesting + 1}
		w.Push(make([]shape.Ref, len(c.Values))...)
		w.Perform(c, func(w *Path) {
			w.Stack = w.Stack[:c.Base]
			again(w)
		})
	}, done)
}

// round makes a call that lies on the stack, and leaves it there. Its last argument
// is given. If stopped is not nil, the path goes there when the result is false.
func (w *Path) round(c *Call, last shape.Ref, next, stopped Continuation) {
	again := *c
	again.Base = c.End()
	w.Push(w.Stack[c.Base])
	w.Push(make([]shape.Ref, c.Args)...)
	if c.Args > 0 {
		w.Stack[len(w.Stack)-1] = last
	}
	w.Perform(&again, func(w *Path) {
		if stopped != nil {
			var refused *Path
			if w, refused = w.SplitEqual(w.Stack[again.Base], shape.True); refused != nil {
				stopped(refused)
			}
		}
		if w != nil {
			w.Stack = w.Stack[:again.Base]
			next(w)
		}
	})
}

// iterate runs the body of a range over a function that cannot be seen. An
// iterator over a collection yields the element that holds the object in exactly
// one round, unless several are known to hold it.
func (w *Path) iterate(v Visit, offset int, done Continuation) {
	c := w.PushCallback(v, offset, vocab.Effect{Kind: vocab.Repeats}, 0)
	if c == nil {
		done(w)
		return
	}
	if iterator := w.Stack[v.Base]; w.Is(shape.Made) && w.Holds(iterator) && len(w.HoldingElements(iterator)) == 0 && w.Guess(guess.OpaqueIterator, v.Instr) {
		return
	}
	if w.Slice.HasObject() && c.Static.Eventful && slices.ContainsFunc(slices.Collect(c.Sig.Params().Variables()), func(p *types.Var) bool { return w.Slice.MayBeObject(p.Type()) }) {
		w.Guess(guess.UnknownOrigin, v.Instr) // what it yields may have other names
	}
	end := func(w *Path) {
		w.Stack = w.Stack[:c.Base]
		done(w)
	}
	var rounds func(phase int) Continuation
	rounds = func(phase int) Continuation {
		return func(w *Path) {
			w.Settle(c.At.Within(phase), func(w *Path) {
				holding := w.HoldingElements(w.Stack[v.Base])
				if phase == afterElement || len(holding) == 0 {
					end(w.Fork())
				}
				for _, e := range holding {
					if phase == beforeElement || len(holding) > 1 {
						way := w.Fork()
						way.round(c, way.Read(e.To, survey.Element, c.Sig.Params().At(c.Args-1).Type()), rounds(afterElement), end)
					}
				}
				w.round(c, shape.Unknown, rounds(phase), end)
			})
		}
	}
	rounds(beforeElement)(w)
}

// yieldsElements reports whether a value of type t is an iterator whose last value is an element of the collection.
func yieldsElements(t, collection types.Type) bool {
	iterator, _ := t.Underlying().(*types.Signature)
	elements, ok := collection.Underlying().(interface{ Elem() types.Type })
	if !ok || iterator == nil || iterator.Params().Len() != 1 {
		return false
	}
	yield, _ := iterator.Params().At(0).Type().Underlying().(*types.Signature)
	return yield != nil && yield.Params().Len() > 0 && types.Identical(yield.Params().At(yield.Params().Len()-1).Type(), elements.Elem())
}
