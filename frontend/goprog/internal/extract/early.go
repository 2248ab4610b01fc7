package extract

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A state keeps every way to the object that it follows, but of other values
// only what is cheap to keep. An object that is chosen at its first event may
// by then have names that were forgotten. Unless the property is lenient, a path
// therefore also chooses it as soon as it comes into sight.

// earlyChoice returns the value, if any, that instr may first show to be an
// object, ahead of an event that could not tell: one on a field of it, or
// through an interface that says less.
func (x *extractor) earlyChoice(instr ssa.Instruction) ssa.Value {
	if !x.object || len(x.vocab.Track) > 0 {
		return nil
	}
	var owner ssa.Value
	var index int
	switch instr := instr.(type) {
	case *ssa.ChangeInterface:
		if x.obscures(instr.X.Type(), instr.Type()) {
			return instr.X
		}
		return nil
	case *ssa.MakeInterface:
		if x.obscures(instr.X.Type(), instr.Type()) {
			return instr.X
		}
		return nil
	case *ssa.FieldAddr:
		owner, index = instr.X, instr.Field
	case *ssa.Field:
		owner, index = instr.X, instr.Field
	default:
		return nil
	}
	if len(x.binding.Anchors) == 1 && !x.fieldEvents || !x.binding.IsObjectType(owner.Type()) {
		return nil
	}
	field := survey.FieldAt(owner.Type(), index)
	if field != nil && (x.leadsToPart(field) || x.plays(x.binding.FieldEvents(vocab.Read, field), false, choosingRole) ||
		x.plays(x.binding.FieldEvents(vocab.Write, field), false, choosingRole)) {
		return owner
	}
	return nil
}

// chooseEarly lets a path begin to follow an object before the instruction that w is about to execute.
func (w *walk) chooseEarly(instr ssa.Instruction) {
	if !w.x.lenient && len(w.x.vocab.Track) == 0 {
		w.chooseOnSight(instr)
	}
	v := w.x.earlyChoice(instr)
	if v == nil {
		return
	}
	r := w.eval(v)
	if chosen := w.choose(r, v.Type(), w.x.classOfValue(v), false, false); chosen != nil {
		chosen.pos--
		chosen.run()
		if w.x.marks {
			w.Mark(w.Original(r), shape.Marked)
		}
	}
}

// chooseOnSight chooses among the values that are new at instr: the result of
// the instruction before it, the parameters, and the variables that it names.
func (w *walk) chooseOnSight(instr ssa.Instruction) {
	p, pos := w.plan(), w.pos-1
	if pos == 0 {
		for _, param := range p.Func.Params {
			w.chooseValue(param, instr)
		}
	} else if v, ok := p.Instrs[pos-1].(ssa.Value); ok && p.Instrs[pos-1].Block() == instr.Block() {
		w.chooseValue(v, instr)
	}
	var operands [8]*ssa.Value
	for _, operand := range instr.Operands(operands[:0]) {
		if g, ok := (*operand).(*ssa.Global); ok && !w.x.isPlainEvent(instr) {
			w.chooseValue(g, instr)
		}
	}
}

// chooseValue chooses v, or, if it has just been made, any object that lies within it.
func (w *walk) chooseValue(v ssa.Value, next ssa.Instruction) {
	x := w.x
	if _, merge := v.(*ssa.Phi); merge || !x.carries(v.Type()) {
		return
	}
	begin := func(r shape.Ref, t types.Type, class survey.Key) {
		if chosen := w.pick(r, t, class, false, false); chosen != nil {
			chosen.Bits |= sighted
			chosen.pos--
			chosen.run()
		}
	}
	if x.binding.IsObjectType(v.Type()) {
		if x.mayGetAliases(v, next) {
			begin(w.needed(v), v.Type(), x.classOfValue(v))
		}
		return
	}
	var within func(address shape.Ref, t types.Type)
	within = func(address shape.Ref, t types.Type) {
		st, _ := t.Underlying().(*types.Struct)
		for i := 0; st != nil && i < st.NumFields(); i++ {
			field := st.Field(i)
			if k, used := x.FieldKey(field); used && survey.IsAggregate(field.Type()) && x.carries(field.Type()) {
				if part := w.Child(address, shape.Field, k, shape.Unknown); x.binding.IsObjectType(field.Type()) {
					begin(part, types.NewPointer(field.Type()), k)
				} else {
					within(part, field.Type())
				}
			}
		}
	}
	_, declared := v.(*ssa.Alloc)
	if call, _ := survey.ResultOf(v); declared || call != nil && w.Has(w.peek(v), shape.Born) {
		within(w.needed(v), survey.Pointed(v.Type()))
	}
}

// mayGetAliases reports whether v is used, other than at once by an event.
func (x *extractor) mayGetAliases(v ssa.Value, next ssa.Instruction) bool {
	uses := v.Referrers()
	return uses == nil || slices.ContainsFunc(*uses, func(use ssa.Instruction) bool { return use != next || !x.isPlainEvent(use) })
}

// isPlainEvent reports whether instr is a call that chooses its operands by itself, and does no more with them.
func (x *extractor) isPlainEvent(instr ssa.Instruction) bool {
	call, ok := instr.(*ssa.Call)
	if !ok || call.Call.StaticCallee() == nil || len(call.Call.Args) != 1 {
		return false
	}
	t := x.dispatchOf(&call.Call).only()
	return !t.analysed && t.model == nil && call.Call.Signature().Results().Len() == 0 && x.plays(t.events, false, choosingRole)
}

// mayYieldObject reports whether a value of type t is an object, or a struct or a pointer to one that plainly has one.
func (x *extractor) mayYieldObject(t types.Type) bool {
	st, _ := survey.Pointed(t).Underlying().(*types.Struct)
	return x.binding.IsObjectType(t) || st != nil &&
		slices.ContainsFunc(slices.Collect(st.Fields()), func(field *types.Var) bool { return x.binding.IsObjectType(field.Type()) })
}
