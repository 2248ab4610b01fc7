package extract

import (
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// The points of a repeated call.
const (
	beforeElement = iota + 1 // the rounds of a plain repetition, or those before the object's
	afterElement
)

// repeat makes a call any number of times.
func (w *walk) repeat(c *call, done continuation) {
	w.settle(c.at.within(beforeElement), func(w *walk) {
		done(w.fork())
		w.round(c, shape.Unknown, func(w *walk) { w.repeat(c, done) }, nil)
	})
}

// round makes a call that lies on the stack, and leaves it there. Its last argument
// is given. If stopped is not nil, the path goes there when the result is false.
func (w *walk) round(c *call, last shape.Ref, next, stopped continuation) {
	again := *c
	again.base = c.end()
	w.Push(w.Stack[c.base])
	w.Push(make([]shape.Ref, c.args)...)
	if c.args > 0 {
		w.Stack[len(w.Stack)-1] = last
	}
	w.perform(&again, func(w *walk) {
		if stopped != nil {
			var refused *walk
			if w, refused = w.splitEqual(w.Stack[again.base], shape.True); refused != nil {
				stopped(refused)
			}
		}
		if w != nil {
			w.Stack = w.Stack[:again.base]
			next(w)
		}
	})
}

// iterate runs the body of a range over a function that cannot be seen. An
// iterator over a collection yields the element that holds the object in exactly
// one round, unless several are known to hold it.
func (w *walk) iterate(v visit, offset int, done continuation) {
	c := w.pushCallback(v, offset, vocab.Effect{Kind: vocab.Repeats}, 0)
	if c == nil {
		done(w)
		return
	}
	if iterator := w.Stack[v.base]; w.is(made) && w.Holds(iterator) && len(w.holdingElements(iterator)) == 0 {
		w.abandon(v.instr) // it yields the object in some round
		return
	}
	if w.x.object && c.static.eventful && slices.ContainsFunc(slices.Collect(c.sig.Params().Variables()), func(p *types.Var) bool { return w.x.mayBeObject(p.Type()) }) {
		w.assume(model.Aliasing, v.instr) // what it yields may have other names
	}
	end := func(w *walk) {
		w.Stack = w.Stack[:c.base]
		done(w)
	}
	var rounds func(phase int) continuation
	rounds = func(phase int) continuation {
		return func(w *walk) {
			w.settle(c.at.within(phase), func(w *walk) {
				holding := w.holdingElements(w.Stack[v.base])
				if phase == afterElement || len(holding) == 0 {
					end(w.fork())
				}
				for _, e := range holding {
					if phase == beforeElement || len(holding) > 1 {
						way := w.fork()
						way.round(c, way.read(e.To, survey.Element, c.sig.Params().At(c.args-1).Type()), rounds(afterElement), end)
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
