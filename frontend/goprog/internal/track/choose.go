package track

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// A state keeps every way to the object that it follows, but of other values
// only what is cheap to keep. An object that is chosen at its first event may
// by then have names that were forgotten. Unless it guesses otherwise, a path
// therefore also chooses it as soon as it comes into sight.

// A candidate is a value that may be chosen as the object.
type candidate struct {
	ref    shape.Ref
	static types.Type
	class  survey.Key      // of the variable that it is found in
	born   bool            // a call has just made it
	opaque bool            // and that call is not analysed
	birth  ssa.Instruction // that gave the value, which made it if it is new; may be nil
}

// choices returns a path for each operand of a call at which following can begin.
func (t *Tracker) choices(w *interp.Path, v interp.Visit, all []reading, scope bool) []*interp.Path {
	if w.Chosen() {
		return nil
	}
	var chosen []*interp.Path
	var offsets []int
	for _, r := range all {
		for _, o := range r.objects {
			there := o.offset != unseen && v.Base+o.offset < len(w.Stack)
			if o.Anchor != 0 || !there || slices.Contains(offsets, o.offset) || !t.x.MayChoose(r.rule, scope) {
				continue
			}
			if offsets = append(offsets, o.offset); !mayBeObject(w, v, o.offset) {
				continue
			}
			born := v.IsResult(o.offset)
			c := candidate{w.Operand(v.Call, o.offset), v.TypeAt(o.offset), t.x.ClassAt(v.Site, o.offset), born, born && !v.Target.Analysed, v.Instr}
			if !born {
				c.birth = birthOf(v.Values[o.offset])
			}
			if way := t.choose(w, c); way != nil {
				chosen = append(chosen, way)
			}
		}
	}
	return chosen
}

// mayBeObject judges an operand by the best that is known of its type.
func mayBeObject(w *interp.Path, v interp.Visit, offset int) bool {
	known := v.TypeAt(offset)
	if w.Slice.Binding.IsObjectType(known) {
		return true
	}
	if offset == 0 && v.Method != nil && w.Resolve(v.Call).IsWide() {
		return false
	}
	if dynamic := w.TagOf(w.Stack[v.Base+offset]).Type; dynamic != nil {
		known = dynamic
	} else if target := v.Target; offset == v.Receiver() && target.Func != nil && target.Callee.Recv != nil {
		known = target.Callee.Recv
	}
	return w.Slice.MayBeObject(known)
}

// choose is pick for a value that an event is about to happen to.
func (t *Tracker) choose(w *interp.Path, c candidate) *interp.Path {
	if w = t.pick(w, c); w == nil || c.born {
		return w
	}
	if isStranger(w, w.Anchors[0]) || slices.ContainsFunc(w.Sweeps, func(s shape.Sweep) bool { return w.Holds(s.Element) }) {
		w.Guess(guess.UnknownOrigin, w.Instruction()) // it may have other names
	}
	return w
}

// pick returns a fork that follows a candidate, or nil if that cannot be the object.
func (t *Tracker) pick(w *interp.Path, c candidate) *interp.Path {
	x, r := t.x, c.ref
	if survey.IsInterface(c.static) && r.IsNode() {
		r = w.Child(r, shape.Payload, 0, shape.Unknown)
	}
	if r = w.Original(r); !r.IsNode() || t.hasHistory(w, r) {
		return nil
	}
	if w.Has(r, shape.Lent) {
		w.Guess(guess.CallersObject, w.Instruction())
		return nil
	}
	w = w.Fork()
	w.Status, w.Class, w.Anchors = shape.Followed, c.class, make([]shape.Ref, len(x.Binding.Anchors))
	if c.born && x.Debts {
		w.Bits |= shape.Made
		w.Nodes[r].Flags = w.Nodes[r].Flags&^shape.Born | shape.Fresh
	}
	if x.Guided && x.Debts {
		o := origin{fn: w.Func, pos: w.Pos}
		if c.born || w.Has(r, shape.Born) {
			o.birth = c.birth
		}
		w.Origin = t.origins.number(o)
	}
	if c.opaque {
		w.Bits |= shape.Sealed
	}
	w.Anchors[0] = r
	for i, a := range x.Binding.Anchors[1:] {
		if a.Related {
			continue
		}
		if survey.IsInterface(c.static) || len(x.Binding.Types) == 1 || types.Identical(forms.Pointed(c.static), forms.Pointed(a.Root)) {
			w.Anchors[i+1] = max(w.Part(r, a, true), shape.Unknown)
		}
	}
	t.begin(w)
	return w
}

// hasHistory reports whether r has had an event, in a search where following must begin at the first.
func (t *Tracker) hasHistory(w *interp.Path, r shape.Ref) bool {
	return t.x.Start == relevance.AtFirstEvent && w.Has(r, shape.Marked)
}

// isStranger reports whether it is not known where a value comes from: neither
// from the caller, nor from a package-level variable, nor from this run.
func isStranger(w *interp.Path, r shape.Ref) bool {
	r = w.Original(r)
	return r.IsNode() && !w.Has(r, shape.Born|shape.Fresh|shape.Marked) && !w.Reach(append(slices.Clip(w.Pins), shape.Globals)...).Has(r)
}

// begin does what is due when this call first knows the object.
func (t *Tracker) begin(w *interp.Path) {
	if t.x.Debts && w.Has(w.Anchors[0], shape.Born) && !w.Is(shape.Left) {
		w.Bits |= shape.Made
	}
	for i := range w.Nodes {
		if t.x.Start == relevance.AtFirstEvent || shape.Ref(i) == w.Anchors[0] {
			w.Nodes[i].Flags &^= shape.Marked
		}
	}
}

// chooseEarly lets forks begin to follow an object before the instruction that w is about to execute.
func (t *Tracker) chooseEarly(w *interp.Path, instr ssa.Instruction) {
	if t.sightsTracked || t.x.Start != relevance.AtTrackedEvent && !t.makes(guess.LateStart) {
		t.chooseOnSight(w, instr)
	}
	v := t.x.EarlyChoice(instr)
	if v == nil {
		return
	}
	r := w.Eval(v)
	if chosen := t.choose(w, candidate{ref: r, static: v.Type(), class: t.x.ClassOf(v)}); chosen != nil {
		restart(chosen)
		if t.x.Start == relevance.AtFirstEvent {
			w.Mark(w.Original(r), shape.Marked)
		}
	}
}

// restart runs a path from the instruction that it has just begun.
func restart(w *interp.Path) {
	w.Pos--
	w.Run()
}

// chooseOnSight chooses among the values that are new at instr: the result of
// the instruction before it, the parameters, and the variables that it names.
func (t *Tracker) chooseOnSight(w *interp.Path, instr ssa.Instruction) {
	p, pos := w.Plan, w.Pos-1
	if pos == 0 {
		for _, param := range p.Func.Params {
			t.chooseValue(w, param, instr)
		}
	} else if v, ok := p.Instrs[pos-1].(ssa.Value); ok && p.Instrs[pos-1].Block() == instr.Block() {
		t.chooseValue(w, v, instr)
	}
	var operands [8]*ssa.Value
	for _, operand := range instr.Operands(operands[:0]) {
		if g, ok := (*operand).(*ssa.Global); ok && !t.x.IsPlainEvent(instr) {
			t.chooseValue(w, g, instr)
		}
	}
}

// chooseValue chooses v, or, if it has just been made, any object that lies within it.
func (t *Tracker) chooseValue(w *interp.Path, v ssa.Value, next ssa.Instruction) {
	if _, merge := v.(*ssa.Phi); merge || !t.x.Carries(v.Type()) {
		return
	}
	if t.x.Binding.IsObjectType(v.Type()) {
		if t.mayGetAliases(v, next) {
			t.sight(w, candidate{ref: w.Needed(v), static: v.Type(), class: t.x.ClassOf(v), birth: birthOf(v)})
		}
		return
	}
	_, declared := v.(*ssa.Alloc)
	if call, _ := survey.ResultOf(v); declared || call != nil && w.Has(w.Peek(v), shape.Born) {
		t.chooseWithin(w, w.Needed(v), forms.Pointed(v.Type()))
	}
}

func (t *Tracker) chooseWithin(w *interp.Path, address shape.Ref, of types.Type) {
	st, _ := of.Underlying().(*types.Struct)
	for i := 0; st != nil && i < st.NumFields(); i++ {
		field := st.Field(i)
		k, used := t.x.FieldKey(field)
		if !used || !forms.IsAggregate(field.Type()) || !t.x.Carries(field.Type()) {
			continue
		}
		if part := w.Child(address, shape.Field, k, shape.Unknown); t.x.Binding.IsObjectType(field.Type()) {
			t.sight(w, candidate{ref: part, static: types.NewPointer(field.Type()), class: k})
		} else {
			t.chooseWithin(w, part, field.Type())
		}
	}
}

func (t *Tracker) sight(w *interp.Path, c candidate) {
	if chosen := t.pick(w, c); chosen != nil {
		chosen.Bits |= shape.Sighted
		restart(chosen)
	}
}

// mayGetAliases reports whether v is used, other than at once by an event.
func (t *Tracker) mayGetAliases(v ssa.Value, next ssa.Instruction) bool {
	uses := v.Referrers()
	return uses == nil || slices.ContainsFunc(*uses, func(use ssa.Instruction) bool { return use != next || !t.x.IsPlainEvent(use) })
}
