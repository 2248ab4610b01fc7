package interp

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/memory"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A call whose body is not followed does what its summary or its model says.

// Skip makes such a call, and leaves the results above the operands.
func (w *Path) Skip(v Visit, done Continuation) {
	t := v.Target
	sum := t.Summary
	if t.Model != nil {
		sum = relevance.NoSummary
	}
	writer := relevance.NoFunc
	if t.Analysed && t.Model == nil {
		writer = t.ID
	} else if t.Func == nil && !t.Unknown {
		writer, _ = w.Slice.Graph.ID(v.Func) // it can do whatever its callees can
	}
	if t.Unknown && w.restsOn(v) {
		w.Note(describe.Step{Kind: model.UnknownSite, Instr: v.Instr, Deferred: v.Deferred})
	}
	w.Forget(w.EffectsOf(v, writer, sum))
	w.ShareOperands(v)
	if w.raiseBeneath(v, sum); sum.Stops {
		return
	}
	w.pushResults(v, sum)
	switch {
	case t.Model != nil && !t.Model.Derived:
		w.applyModel(v, 0, done)
	case t.Analysed:
		w.observer().HandOver(w, v, done)
	case v.ClassifiesError() && w.Stack[v.Base+1] == shape.Nil && w.Guess(guess.NilIsNoError, v.Instr):
		w.Stack[v.End()] = shape.False
		done(w)
	case t.Model != nil:
		w.applyModel(v, 0, func(w *Path) { w.callUnseen(v, done) })
	case t.Unknown && v.CallsValue():
		w.callHeld(v, func(w *Path) { w.callUnseen(v, done) })
	default:
		w.callUnseen(v, done)
	}
}

// restsOn reports whether a trace should show that a call's target is unknown: the call is given
// the object, or is of a func value that could pay a debt or be an event. Methods such as Error are neither.
func (w *Path) restsOn(v Visit) bool {
	call, ok := v.Instr.(ssa.CallInstruction)
	if !ok || w.IsPassing() {
		return false
	}
	return w.Holds(w.Operands(v.Call)...) || !call.Common().IsInvoke() && (w.HasDebt() || w.Slice.Vocab.Object == nil)
}

func (w *Path) pushResults(v Visit, sum *survey.Summary) {
	for i := range v.Sig.Results().Len() {
		var flags shape.Flags
		if sum.NonNil.Has(i) || v.Nesting == 0 && w.Slice.TellsWhyCancelled(v.Instr) {
			flags |= shape.NonNil
		}
		if sum.Fresh.Has(i) || w.isConstructor(v.Target, i) {
			flags |= w.Newborn(v.Sig.Results().At(i).Type())
		}
		w.Push(w.Add(flags, 0))
	}
}

// isConstructor reports whether a result of a standard function is a pointer to a struct of its own package.
func (w *Path) isConstructor(t *relevance.Target, result int) bool {
	if !w.Slice.Debts || t.Analysed || t.Callee.Recv != nil || !w.Slice.IsStandard(t) {
		return false
	}
	pointer, ok := t.Callee.Sig.Results().At(result).Type().(*types.Pointer)
	if !ok {
		return false
	}
	named, ok := pointer.Elem().(*types.Named)
	return ok && named.Obj().Pkg() == t.Callee.Func.Pkg()
}

// callUnseen runs code that has no body, for the operands that no model covers. It runs the body of a
// loop that it is given now, and any other closure at some time unknown.
func (w *Path) callUnseen(v Visit, done Continuation) {
	next := done
	for offset := 1; offset < len(v.Values); offset++ {
		if v.IsCovered(offset) {
			continue
		}
		closure := w.ClosureAt(v.Call, offset)
		if closure != nil && forms.IsLoopBody(closure) {
			next = func(w *Path) { w.iterate(v, offset, done) }
		} else if id, ok := w.Slice.Graph.ID(closure); ok {
			w.Forget(memory.Effects{Writer: id})
		}
	}
	w.observer().HandOver(w, v, next)
}

// ClosureAt returns the function that an operand is known to be, or nil.
func (w *Path) ClosureAt(c *Call, offset int) *ssa.Function {
	if closure, ok := c.Values[offset].(*ssa.MakeClosure); ok {
		return closure.Fn.(*ssa.Function)
	}
	return w.TagOf(w.Stack[c.Base+offset]).Func
}

// AnyEffects returns the effects of a call that can do whatever its function's callees can.
func (w *Path) AnyEffects(c *Call) memory.Effects {
	writer, _ := w.Slice.Graph.ID(c.Func)
	return memory.Effects{Writer: writer, Calls: true, Waits: true, Opaque: true, Reach: w.Reach(w.Stack[c.Base:]...), Lent: w.Stack[c.Base+1:]}
}

// EffectsOf returns the effects of a call that can write what writer can.
func (w *Path) EffectsOf(v Visit, writer calls.FuncID, sum *survey.Summary) memory.Effects {
	t := v.Target
	by := memory.Effects{
		Writer: writer, Calls: true, Distant: writer != relevance.NoFunc, Guessed: t.Func == nil,
		KeepsFlags: w.keepsFlags(v), Opaque: sum.Opaque || !t.Analysed && w.Slice.IsOpaque(t.Callee, t.Model),
		Waits: sum.Waits || survey.HasEffect(t.Model, vocab.Blocks), Syncs: sum.Syncs || t.Synchronises,
	}
	if !slices.ContainsFunc(w.Edges, func(e shape.Edge) bool { return e.Kind == shape.Content }) {
		return by
	}
	by.Loopless = w.isLoopless(v)
	given := slices.Clone(w.Operands(v.Call))
	for i, value := range v.Values {
		if value == nil || w.Plan == nil || value.Parent() != w.Func {
			continue
		}
		if given[i] == shape.Unknown {
			given[i] = w.Peek(value)
		}
		if by.Syncs && i == v.Receiver() {
			// A mutex guards the struct that it is in.
			if address, ok := survey.IsLoad(value); ok {
				value = address
			}
			given = append(given, w.Peek(survey.EnclosingValue(value)))
		}
	}
	by.Lent = given[1:len(v.Values)]
	if by.Opaque || by.Syncs {
		by.Reach = w.Reach(given...)
	}
	return by
}

// keepsFlags reports whether the object's flags are taken to keep their values if the call takes a mutex.
// They are not where that is the event, in a function that writes a flag: it may test one again in order to set it.
func (w *Path) keepsFlags(v Visit) bool {
	if !w.Following() || !w.Slice.Guesses.Has(guess.FlagsUnderLock) {
		return false
	}
	return !v.Fired || w.Plan != nil && !w.Slice.WritesFlag(w.Plan.ID)
}

// isLoopless reports whether a call has no way to the body of a loop that is in progress.
func (w *Path) isLoopless(v Visit) bool {
	if w.Plan == nil || len(w.Func.FreeVars) > 0 || v.Nesting > 0 || v.Dynamic {
		return false
	}
	return !slices.ContainsFunc(v.Values, func(value ssa.Value) bool { return value != nil && forms.IsFunc(value.Type()) }) &&
		!slices.ContainsFunc(w.Pins, func(r shape.Ref) bool { return w.TagOf(r).Func != nil })
}

// ShareOperands records that a callee may keep what it is given.
func (w *Path) ShareOperands(v Visit) {
	if !w.Slice.Debts {
		return
	}
	for i, r := range w.Operands(v.Call) {
		isCode := i == 0 && v.Method == nil
		if r.IsNode() && !isCode && !v.Confines(i) && !w.Holds(r) {
			w.Share(r)
		}
	}
}

// Confines reports whether the target keeps no reference to an operand.
func (v Visit) Confines(offset int) bool {
	t := v.Target
	switch {
	case v.IsCovered(offset):
		return t.Model.Derived || !survey.Keeps(t.Model)
	case !t.Analysed:
		return offset == v.Receiver()
	}
	return offset <= v.Args && t.Summary.Confined.Has(v.ParamAt(offset))
}

// IsCovered reports whether the target's model says all that is done with an operand.
func (v Visit) IsCovered(offset int) bool {
	return v.Target.Model.Covers(min(offset, v.Args) - v.First)
}

// ParamAt returns the index of the analysed target's parameter that takes an operand.
func (v Visit) ParamAt(offset int) int { return offset - v.Args - 1 + len(v.Target.Func.Params) }
