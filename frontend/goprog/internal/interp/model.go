package interp

import (
	"go/types"
	"maps"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A model says what a function does in place of its body. This file has the
// statements about values, model_memory.go those about fields and entries, and
// model_call.go those that call something.

// applyModel applies the effects of a model from the given one on. The results are already on the stack.
func (w *Path) applyModel(v Visit, step int, done Continuation) {
	effects := v.Target.Model.Effects
	for offset := v.End(); offset < len(w.Stack); offset++ {
		w.Operand(v.Call, offset-v.Base) // a callback may have settled, which keeps no node that says nothing
	}
	if step == len(effects) {
		done(w)
		return
	}
	e, end := effects[step], step+1
	for end < len(effects) && effects[end].Along {
		end++
	}
	next := func(w *Path) { w.applyModel(v, end, done) }
	var callbacks []callback
	if e.Kind <= vocab.Formats {
		// Most callbacks cannot matter, and are not worth a split on their condition.
		if callbacks = w.callbacksOf(v, step, end); len(callbacks) == 0 {
			next(w)
			return
		}
	}
	w, otherwise := w.splitOn(v, e.When)
	if otherwise != nil {
		next(otherwise)
	}
	switch {
	case w == nil:
	case e.Kind <= vocab.Formats:
		w.callAll(v, callbacks, next)
	default:
		w.applyEffect(v, e, next)
	}
}

// splitOn returns the paths on which a condition holds and does not. Either may be nil.
func (w *Path) splitOn(v Visit, when vocab.Condition) (yes, no *Path) {
	offset := len(w.Stack) - 1 - v.Base
	switch offsets := v.Subjects(when.Param); {
	case when.Kind == vocab.Always:
		return w, nil
	case when.Kind >= vocab.IfTrue && len(offsets) > 0:
		offset = offsets[0]
	case when.Kind >= vocab.IfTrue || !v.IsResult(offset):
		return w.Fork(), w
	}
	value := w.Operand(v.Call, offset)
	if forms.HasInfo(v.TypeAt(offset), types.IsBoolean) {
		yes, no = w.SplitEqual(value, shape.True)
		if no != nil && !no.Unify(no.Stack[v.Base+offset], shape.False) {
			no = nil
		}
	} else if yes, no = w.SplitEqual(value, shape.Nil); when.Kind >= vocab.IfTrue {
		yes, no = no, yes
	}
	if when.Kind == vocab.IfFailed || when.Kind == vocab.IfFalse {
		return no, yes
	}
	return yes, no
}

// applyEffect applies an effect that calls nothing.
func (w *Path) applyEffect(v Visit, e vocab.Effect, next Continuation) {
	subjects, last := v.Subjects(e.Subject), len(w.Stack)-1
	if aboutResult := e.Kind >= vocab.Returns && e.Kind <= vocab.Implies || e.Kind == vocab.Views; aboutResult && last < v.End() {
		next(w)
		return
	}
	switch e.Kind {
	case vocab.Takes:
		if slices.ContainsFunc(subjects, func(offset int) bool { return !w.take(v, e, offset) }) {
			return
		}
	case vocab.Stores:
		for _, offset := range subjects {
			w.store(v, e, offset)
		}
	case vocab.Returns:
		for _, offset := range subjects {
			value, isContainer := w.locate(v, offset, e.Fields)
			if isContainer {
				w.fetch(v, e, value, next)
				return
			}
			w.Stack[v.End()] = value
		}
	case vocab.Wraps:
		for _, offset := range subjects {
			w.wrap(v, e, offset)
		}
	case vocab.Holds:
		for _, offset := range subjects {
			w.hold(v, offset)
		}
	case vocab.Views:
		// A copy of a struct stands for the object in the same way.
		if w.Slice.HasPattern(vocab.Use) && len(subjects) > 0 {
			w.Link(w.Stack[v.End()], shape.Payload, 0, shape.Unknown, w.Operand(v.Call, subjects[0]))
		}
	case vocab.NonNil:
		w.Mark(w.Stack[last], shape.NonNil)
	case vocab.Keeps:
		wanted := w.ResultNeed(v.Call, last-v.End()) == shape.Value || v.Target.Matches()
		if wanted && survey.HasNil(v.TypeAt(last-v.Base)) && !v.Spread {
			w.keepNilness(v, subjects, last, next)
			return
		}
	case vocab.Implies:
		if len(subjects) == 1 && forms.HasInfo(v.TypeAt(last-v.Base), types.IsBoolean) && w.ResultNeed(v.Call, last-v.End()) == shape.Value {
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
	next(w)
}

// wrap makes the first result pass calls on to the operand at an offset.
func (w *Path) wrap(v Visit, e vocab.Effect, offset int) {
	wrapper, value, t := w.Stack[v.End()], w.Stack[v.Base+offset], v.Sig.Results().At(0).Type()
	w.Mark(wrapper, shape.NonNil)
	switch {
	case len(e.Renames) > 0:
		if value = w.Operand(v.Call, offset); !survey.IsInterface(v.TypeAt(offset)) {
			value = w.Box(value, v.TypeAt(offset))
		}
		for _, outer := range slices.Sorted(maps.Keys(e.Renames)) {
			w.Link(wrapper, shape.Wrapped, renamingKey(outer, e.Renames[outer]), shape.Unknown, value)
		}
	case survey.IsInterface(t) || forms.IsFunc(t):
		w.Link(wrapper, shape.Wrapped, 0, shape.Unknown, value)
	default:
		// A wrapper that gives its holder no way to pay is no way for the object to leave.
		if !w.Slice.Births || w.Slice.ForwardsPayment(t) {
			w.Link(wrapper, shape.Wrapped, 0, shape.Unknown, value)
		}
		// A concrete wrapper has no dynamic type, so its tag can say what it wraps.
		if wrapper.IsNode() {
			w.Nodes[wrapper].Tag = w.Values.TypeTag(v.UnconvertedType(offset))
		}
	}
}

// hold makes the first result hold the operand at an offset.
func (w *Path) hold(v Visit, offset int) {
	holder, value, t := w.Stack[v.End()], w.Stack[v.Base+offset], v.Sig.Results().At(0).Type()
	if !w.Holds(value) || forms.IsError(t) && (w.IsObject(value) || !w.wrapsError(value)) || w.onlyLends(v, offset) {
		return
	}
	elements := w.HoldingElements(value)
	_, isSlice := t.Underlying().(*types.Slice)
	keepsKeys := survey.IsInterface(t) && types.Identical(t, v.TypeAt(offset)) // as a context has its parent's
	if len(elements) == 0 || !isSlice && !keepsKeys && !yieldsElements(t, v.TypeAt(offset)) {
		w.Link(holder, shape.Held, 0, shape.Unknown, value)
		return
	}
	for _, e := range elements {
		if !keepsKeys {
			e.Index = shape.Unknown
		}
		w.Link(holder, shape.Element, 0, e.Index, e.To)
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
