package track

import (
	"go/types"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// isInformative reports whether following a function with no event beneath it can tell the caller anything.
func isInformative(w *interp.Path, v interp.Visit) bool {
	x, t := w.Slice, v.Target
	switch {
	case v.Rivals > 0:
		return false
	case len(t.Func.FreeVars) > 0 && len(w.Out(w.Original(w.Stack[v.Base]), shape.Binding)) > 0:
		return t.IsLight() || x.Precision.IsGenerous()
	case returnsObject(w, v):
		return true
	case !t.IsLight() || w.IsFrugal() && !isCheapOrNeeded(w, v):
		return false
	case hasTellingResult(w, v), x.WritesFlag(t.ID), isGivenVariable(w, v):
		return true
	}
	return wantsOutcome(w, v) && (x.Precision.IsGenerous() || testsKnownArgument(w, v))
}

// isCheapOrNeeded reports whether a function is followed even by a path that has to save.
func isCheapOrNeeded(w *interp.Path, v interp.Visit) bool {
	results := v.Sig.Results()
	isFactory := results.Len() > 0 && forms.IsFunc(results.At(0).Type())
	return v.Target.Size.Blocks == 1 || isFactory || w.Holds(w.Stack[v.Base:]...)
}

// returnsObject reports whether a result is needed that could be another name of some object.
func returnsObject(w *interp.Path, v interp.Visit) bool {
	x := w.Slice
	if !x.HasObject() || x.Guesses.Has(guess.LateStart) || x.Precision.IsLarge() {
		return false
	}
	for i := range v.Sig.Results().Len() {
		if w.ResultNeed(v.Call, i) != shape.Dead && !v.Target.Summary.Fresh.Has(i) && x.MayYieldObject(v.Sig.Results().At(i).Type()) {
			return true
		}
	}
	return false
}

// hasTellingResult reports whether a result that is needed can say which code runs, or where the object is.
func hasTellingResult(w *interp.Path, v interp.Visit) bool {
	tiny := v.Target.Size.IsTiny()
	for i := range v.Sig.Results().Len() {
		switch need, result := w.ResultNeed(v.Call, i), v.Sig.Results().At(i).Type(); {
		case need == shape.Dead || forms.IsError(result):
		case forms.IsFunc(result), need == shape.Value && (tiny || survey.IsInterface(result)):
			return true
		case w.Slice.Carries(result) && (tiny || w.Holds(w.Stack[v.Base:]...)):
			return true
		}
	}
	return false
}

// isGivenVariable reports whether a call is given the address of a variable that is known to hold
// some reference, or in which it can give an object that is not followed yet another name.
func isGivenVariable(w *interp.Path, v interp.Visit) bool {
	x := w.Slice
	if !x.HasObject() || x.Precision.IsLarge() {
		return false
	}
	early := !w.Chosen() && !x.Guesses.Has(guess.LateStart)
	for offset := 1; offset <= v.Args; offset++ {
		if w.Lookup(w.Stack[v.Base+offset], shape.Content, 0, shape.Unknown).IsNode() {
			return true
		}
		if p, ok := v.TypeAt(offset).Underlying().(*types.Pointer); ok && early && !forms.IsAggregate(p.Elem()) && x.Carries(p.Elem()) {
			return true
		}
	}
	return false
}

// wantsOutcome reports whether the caller tests a result, or the callee may not return.
func wantsOutcome(w *interp.Path, v interp.Visit) bool {
	for i := range v.Sig.Results().Len() {
		if w.ResultNeed(v.Call, i) == shape.Value {
			return true
		}
	}
	return v.Target.Summary.Halts
}

// testsKnownArgument reports whether the callee tests an argument of which the caller knows something, or would like to.
func testsKnownArgument(w *interp.Path, v interp.Visit) bool {
	for i := 1; i <= v.Args; i++ {
		r := w.Stack[v.Base+i]
		known := r.IsConstant() || w.Has(r, shape.NonNil) || w.Node(r).Tag != 0
		if forms.HasInfo(v.TypeAt(i), types.IsString) || !known && !w.WantsValue(r) {
			continue
		}
		if p := w.Slice.PlanOf(v.Target.ID); p.NeedAt(p.OperandSlot(v.ParamAt(i)), 0) == shape.Value {
			return true
		}
	}
	return false
}
