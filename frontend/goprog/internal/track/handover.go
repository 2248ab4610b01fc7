package track

import (
	"go/types"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// HandOver says what a call that is not followed does with the object, in the operands that no model covers.
func (t *Tracker) HandOver(w *interp.Path, v interp.Visit, done interp.Continuation) {
	if !v.Target.Analysed {
		t.handOverFrom(w, v, 0, done)
		return
	}
	keeps := w.Is(shape.Made) && !keepsNoHolder(w, v) && w.Guess(guess.KeptByCallee, v.Instr)
	if !keeps || t.leave(w) {
		done(w)
	}
}

// keepsNoHolder reports whether a function that cannot reach the object is also
// sure not to make it outlive the run.
func keepsNoHolder(w *interp.Path, v interp.Visit) bool {
	for offset, r := range w.Stack[v.Base : v.Base+1+v.Args] {
		if !w.Holds(r) || v.Confines(offset) || isBorrowed(w, v, offset) {
			continue
		}
		if !w.IsObject(r) || offset != v.Receiver() && !isIgnored(w, v, offset) {
			return false
		}
	}
	return true
}

// isIgnored reports whether nothing comes of what an analysed target does with an operand, as when it only makes a closure that it drops.
func isIgnored(w *interp.Path, v interp.Visit, offset int) bool {
	if v.ParamAt(offset) < 0 || v.Target.Model != nil {
		return false
	}
	p := w.Slice.PlanOf(v.Target.ID)
	return w.Slice.Carries(v.TypeAt(offset)) && p.NeedAt(p.OperandSlot(v.ParamAt(offset)), 0) == shape.Dead
}

// handOverFrom decides what code without a body does with each operand from the given one on.
func (t *Tracker) handOverFrom(w *interp.Path, v interp.Visit, from int, done interp.Continuation) {
	for offset := from; offset < len(v.Values); offset++ {
		r := w.Stack[v.Base+offset]
		if !w.Holds(r) || v.IsCovered(offset) || isOnlyCalled(w, v, offset) || isBorrowed(w, v, offset) {
			continue
		}
		if offset > 0 && forms.IsFunc(v.TypeAt(offset)) && !w.IsObject(r) {
			if c := w.PushCallback(v, offset, vocab.Effect{Kind: vocab.Spawns}, 0); c != nil {
				c.Foreign = true
				t.passDebt(w, c, func(w *interp.Path) {
					w.Stack = w.Stack[:c.Base]
					t.handOverFrom(w, v, offset+1, done)
				})
				return
			}
		}
		if v.Target.Unknown {
			w.Ledger.Blind(model.UnknownCallee, w.SiteOf(v.Instr), true)
		}
		takes := w.Is(shape.Made) && takesOver(w, v, offset) && (v.Target.Unknown || w.Guess(guess.KeptByCallee, v.Instr))
		if takes && !t.leave(w) {
			return
		}
	}
	done(w)
}

// isBorrowed reports whether an operand is a container that nobody is taken to keep, as a context is.
// It is passed to nearly every function, and few of those know what is in it.
func isBorrowed(w *interp.Path, v interp.Visit, offset int) bool {
	t := v.TypeAt(offset)
	return survey.IsInterface(t) && w.Slice.IsStream(t) && len(w.HoldingElements(w.Stack[v.Base+offset])) > 0
}

// isOnlyCalled reports whether an operand is not given away, but has its method or its code run.
func isOnlyCalled(w *interp.Path, v interp.Visit, offset int) bool {
	if closure := w.ClosureAt(v.Call, offset); offset > 0 && closure != nil && forms.IsLoopBody(closure) {
		return true
	}
	r := w.Stack[v.Base+offset]
	return offset == v.Receiver() && (w.IsObject(r) || v.Target.Func != nil || len(w.HoldingElements(r)) > 0)
}

// takesOver reports whether a callee that cannot be seen is taken to answer for the object in an operand.
func takesOver(w *interp.Path, v interp.Visit, offset int) bool {
	x, t, param := w.Slice, v.Target, v.TypeAt(offset)
	iface, _ := param.Underlying().(*types.Interface)
	itself := w.IsObject(w.Stack[v.Base+offset]) || x.Binding.IsObjectType(param)
	switch {
	case x.IsStream(param) && !canPayThrough(x, param):
		return false
	case iface != nil && !iface.Empty() && itself:
		return canPayThrough(x, param) && !x.IsStandard(t)
	case !itself || forms.IsFunc(param):
		return offset != v.Args || !v.Sig.Variadic() || v.Spread
	case t.Unknown && v.Method == nil && v.Rivals == 0:
		return iface != nil // a callback borrows what it is given
	}
	return !x.IsStandard(t)
}

// canPayThrough reports whether an interface, or that of a slice's elements, has a method that can settle a debt.
func canPayThrough(x *relevance.Slice, t types.Type) bool {
	if list, ok := t.Underlying().(*types.Slice); ok {
		t = list.Elem()
	}
	return x.HasEventMethod(t, x.Pays)
}
