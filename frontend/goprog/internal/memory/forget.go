package memory

import (
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// Effects are what a call may do to variables, when its body is not followed.
type Effects struct {
	Writer     calls.FuncID // it may write what this function may; or relevance.NoFunc
	Calls      bool         // it may write through any pointer that is kept
	Waits      bool         // other goroutines may write whatever they share
	Syncs      bool         // or only what it can reach, as under a mutex
	KeepsFlags bool         // but not the flags that record the followed object's own state
	Distant    bool         // it is a call of analysed code, so any wait is not in this function
	Guessed    bool         // Writer stands for many functions with no event beneath them
	Loopless   bool         // it cannot run the body of a loop in progress
	Opaque     bool         // it may write the exported fields that it can reach
	Reach      shape.Set    // what its operands lead to
	Lent       []shape.Ref  // variables whose address it is given
}

// Forget drops the facts that a call may make false. Its operands are on the stack.
func (v *View) Forget(by Effects) {
	f := forgetting{View: v, Effects: by, steady: by.Distant && v.Slice.Guesses.Has(guess.SteadyFlags)}
	if f.steady {
		f.holders = v.Holders()
	}
	v.drop(f.isStale)
}

// A forgetting judges the variables of a state against the effects of one call.
type forgetting struct {
	*View
	Effects
	steady   bool
	holders  shape.Set // if steady
	operands shape.Set // made on demand
}

// isGiven reports whether the operands lead to r.
func (f *forgetting) isGiven(r shape.Ref) bool {
	if f.operands == nil {
		f.operands = f.State.Reach(f.Stack...)
	}
	return f.operands.Has(r)
}

func (f *forgetting) isStale(e shape.Edge) bool {
	x, lent := f.Slice, slices.Contains(f.Lent, e.From)
	v := x.Variable(e.Key)
	switch {
	case f.steady && !lent && !v.Exposed && f.isOwnFlag(e):
		// Who changes the object's state by a way that is not followed would also pay for it.
		return !f.Guessed && x.Writes(f.Writer, e.Key) && x.UsesPlainly(f.Writer, e.Key) || f.changesUnderLock(e.Key)
	case v.Field != nil && f.isPrivate(e.From):
		return false
	case lent || f.writesByName(e, v):
		return true
	case !f.writesUnseen(e, v) || f.leadsToMark(e.To):
		return false
	case e.Key == survey.Element && !f.Waits:
		// Like the object itself, a collection is taken to have no unknown aliases.
		return f.isGiven(e.From) && !f.Has(e.To, shape.Marked)
	}
	return !f.mayChooseThrough(e, v)
}

// isPrivate reports whether nothing but this run can reach an address, and the call is not given it.
func (f *forgetting) isPrivate(address shape.Ref) bool {
	return f.Has(address, shape.Fresh) && !f.Effects.Reach.Has(address) && !f.isGiven(address)
}

func (f *forgetting) writesByName(e shape.Edge, v *survey.Variable) bool {
	x := f.Slice
	if f.Writer == relevance.NoFunc || !x.Writes(f.Writer, e.Key) || v.InLoopOnly && f.Loopless {
		return false
	}
	return !x.Guesses.Has(guess.WideCalls) || v.Field == nil || x.UsesPlainly(f.Writer, e.Key) || f.isGiven(e.From)
}

// writesUnseen reports whether a variable may be written through a pointer, by code without a body, or by another goroutine.
func (f *forgetting) writesUnseen(e shape.Edge, v *survey.Variable) bool {
	reached := f.Effects.Reach.Has(e.From)
	switch {
	case v.Exposed && (f.Calls || f.Waits), v.Shared && f.Waits, f.Opaque && v.Foreign && reached:
		return true
	}
	return (reached || v.Field == nil) && f.changesUnderLock(e.Key)
}

// changesUnderLock reports whether the call takes a mutex, and so may find a variable of class k changed.
func (f *forgetting) changesUnderLock(k survey.Key) bool {
	if !f.Syncs || !f.Slice.Variable(k).Shared {
		return false
	}
	return !(f.KeepsFlags && f.Slice.IsSwitch(k)) && !f.isSteadySwitch(k)
}

// mayChooseThrough reports whether the call may choose the object beyond an edge, which must then still be there.
func (f *forgetting) mayChooseThrough(e shape.Edge, v *survey.Variable) bool {
	if !f.Slice.HasObject() || f.Chosen() || v.Local {
		return false
	}
	return (!f.Has(e.To, shape.NonNil) || v.Callable) && f.isGiven(e.To)
}

// isOwnFlag reports whether an edge is the value of a switch in a struct that holds the object.
// Before a choice any switch counts, unless the function is going to test it again.
func (f *forgetting) isOwnFlag(e shape.Edge) bool {
	if !f.Chosen() {
		return f.Slice.HasObject() && f.isSteadySwitch(e.Key)
	}
	return f.Slice.IsSwitch(e.Key) && slices.ContainsFunc(f.Edges, func(field shape.Edge) bool {
		return field.To == e.From && field.Kind == shape.Field && f.holders.Has(field.From)
	})
}

// isSteadySwitch reports whether k is a switch that the function will not test again, as it would if it expected a change.
func (v *View) isSteadySwitch(k survey.Key) bool {
	return v.Slice.Guesses.Has(guess.SteadyFlags) && v.Slice.IsSwitch(k) && v.Plan != nil && !v.Plan.TestsLater(k, v.Pos)
}

// drop forgets the contents of the variables that stale selects, except the ways to the object.
func (v *View) drop(stale func(shape.Edge) bool) {
	var holders shape.Set
	var unlinked []shape.Ref
	for i := 0; i < len(v.Edges); i++ {
		e := v.Edges[i]
		if e.Kind != shape.Content || !stale(e) {
			continue
		}
		if holders == nil {
			holders = v.Holders()
		}
		if holders.Has(e.To) {
			continue
		}
		unlinked = append(unlinked, e.To)
		if variable := v.Slice.Variable(e.Key); !v.Chosen() && variable.Local && e.To.IsNode() && v.Slice.Binding.IsObjectType(variable.Type) {
			v.Guess(guess.ChangedVariable, v.Instruction())
		}
		v.Edges = slices.Delete(v.Edges, i, i+1)
		i--
	}
	if v.Slice.Debts {
		for _, r := range unlinked {
			v.Share(r)
		}
	}
}

// leadsToMark reports whether r is an object that has a history and is not the one followed.
func (v *View) leadsToMark(r shape.Ref) bool {
	x := v.Slice
	return x.Start == relevance.AtFirstEvent && v.Has(v.Original(r), shape.Marked) || x.Discharges && v.Has(v.Original(r), shape.Lent)
}
