package interp

import (
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A model says what a function does in place of its body. This file has the
// statements about values, and model_call.go those that call something.

// applyModel applies the effects of a model from the given one on. The results are already on the stack.
func (w *Path) applyModel(v Visit, from int, done Continuation) {
	effects := v.Target.Model.Effects
	result, last := v.End(), len(w.Stack)-1
	for offset := result; offset <= last; offset++ {
		w.Operand(v.Call, offset-v.Base) // a callback may have settled, which keeps no node that says nothing
	}
	for i := from; i < len(effects); i++ {
		e, subjects := effects[i], v.Subjects(effects[i].Subject)
		next := func(w *Path) { w.applyModel(v, i+1, done) }
		if e.Kind <= vocab.Formats {
			w.callEach(v, i, subjects, next)
			return
		}
		if last < result && e.Kind >= vocab.Returns && e.Kind <= vocab.Implies {
			continue
		}
		switch e.Kind {
		case vocab.Takes:
			if slices.ContainsFunc(subjects, func(offset int) bool { return w.Holds(w.Stack[v.Base+offset]) }) && !w.observer().GiveAway(w) {
				return
			}
		case vocab.Returns, vocab.Wraps, vocab.Holds:
			t := v.Sig.Results().At(0).Type()
			for _, offset := range subjects {
				w.embed(result, w.Stack[v.Base+offset], e.Kind, t, v.TypeAt(offset))
				if e.Kind == vocab.Wraps && !survey.IsInterface(t) && !survey.IsFunc(t) {
					// A concrete wrapper has no dynamic type, so its tag can say what it wraps.
					w.Nodes[w.Stack[result]].Tag = w.Values.TypeTag(v.UnconvertedType(offset))
				}
			}
		case vocab.NonNil:
			w.Mark(w.Stack[last], shape.NonNil)
		case vocab.Keeps:
			wanted := w.ResultNeed(v.Call, last-result) == shape.Value || v.Target.Matches()
			if wanted && survey.HasNil(v.TypeAt(last-v.Base)) && !v.Spread {
				w.keepNilness(v, subjects, last, next)
				return
			}
		case vocab.Implies:
			if len(subjects) == 1 && survey.HasInfo(v.TypeAt(last-v.Base), types.IsBoolean) && w.ResultNeed(v.Call, last-result) == shape.Value {
				absent, present := w.SplitEqual(w.Stack[v.Base+subjects[0]], shape.Nil)
				if absent != nil && absent.Unify(absent.Stack[last], shape.False) {
					next(absent)
				}
				if w = present; w == nil {
					return
				}
			}
		case vocab.Exits:
			return
		case vocab.Goexits:
			w.raise(shape.Goexiting, v.Instr, nil)
			return
		case vocab.Panics:
			w.raise(shape.Panicking, v.Instr, nil)
			return
		}
	}
	done(w)
}

// embed makes the result at a place on the stack, of type t, be, wrap or hold a value.
func (w *Path) embed(result int, value shape.Ref, how vocab.EffectKind, t, valueType types.Type) {
	holder := w.Stack[result]
	switch {
	case how == vocab.Returns:
		w.Stack[result] = value
	case how == vocab.Wraps:
		w.Mark(holder, shape.NonNil)
		// A concrete wrapper gives its holder no way to pay, so it is no way for the object to leave.
		if survey.IsInterface(t) || survey.IsFunc(t) || !w.Slice.Births {
			w.Link(holder, shape.Wrapped, 0, shape.Unknown, value)
		}
	case !w.Holds(value) || survey.IsError(t) && (w.IsObject(value) || !w.wrapsError(value)):
	default:
		elements := w.HoldingElements(value)
		if _, slice := t.Underlying().(*types.Slice); !slice && !yieldsElements(t, valueType) || len(elements) == 0 {
			w.Link(holder, shape.Held, 0, shape.Unknown, value)
			return
		}
		for _, e := range elements {
			w.Link(holder, shape.Element, 0, shape.Unknown, e.To)
		}
	}
}

// wrapsError reports whether r can be an error, which another error can hold rather than merely print.
func (w *Path) wrapsError(r shape.Ref) bool {
	t := w.TagOf(r).Type
	return t == nil || survey.MethodNamed(t, "Error") != nil
}

// keepNilness makes a result nil exactly when every subject is.
func (w *Path) keepNilness(v Visit, subjects []int, result int, done Continuation) {
	for _, offset := range subjects {
		absent, present := w.SplitEqual(w.Stack[v.Base+offset], shape.Nil)
		if present != nil {
			present.Mark(present.Stack[result], shape.NonNil)
			done(present)
		}
		if w = absent; w == nil {
			return
		}
	}
	if w.Unify(w.Stack[result], shape.Nil) {
		done(w)
	}
}
