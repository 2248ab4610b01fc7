package extract

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// An object's history from other functions meets only the first event that a
// function fires on it. An Unlock that always follows a Lock of the same field
// in its own function is never such an event, so "released" need not be carried
// up through every caller of every function that takes a lock.

// canComeFirst reports whether, on an object of a class, the event can be the first in its function.
func (x *extractor) canComeFirst(class survey.Key, event vocab.EventID) bool {
	if class == survey.Pointee || x.firstOn[class] == nil || x.isAliased(class) {
		return true
	}
	return x.firstOn[class][event]
}

// A sighting is a call that can be an event on an object of a known class.
type sighting struct {
	instr   ssa.Instruction
	address ssa.Value
	rules   []bind.Rule
}

func (x *extractor) findFirstEvents() {
	x.firstOn = map[survey.Key][]bool{}
	events := len(x.vocab.Events)
	sightings := map[*ssa.Function][]sighting{}
	x.sightings, x.pairEnds = sightings, map[ssa.Instruction]bool{}
	for _, id := range x.seeds {
		fn := x.Graph.Funcs[id]
		sightings[fn] = x.sightingsIn(fn)
	}
	for _, id := range x.seeds {
		for _, s := range sightings[x.Graph.Funcs[id]] {
			class := x.KeyOf(s.address)
			if x.firstOn[class] == nil {
				x.firstOn[class] = make([]bool, events)
			}
			unknown := slices.ContainsFunc(s.rules, func(r bind.Rule) bool { return !x.firstOn[class][r.Index] })
			if unknown && !x.isPreceded(s.instr, s.address, sightings) {
				for _, rule := range s.rules {
					x.firstOn[class][rule.Index] = true
				}
			}
		}
	}
}

func (x *extractor) sightingsIn(fn *ssa.Function) []sighting {
	var found []sighting
	for _, b := range fn.Blocks {
		for _, instr := range b.Instrs {
			if address, rules := x.eventOnAddress(instr); address != nil {
				found = append(found, sighting{instr, address, rules})
			}
		}
	}
	return found
}

// eventOnAddress returns the field or package-level variable that instr calls an event's method on, if any.
func (x *extractor) eventOnAddress(instr ssa.Instruction) (ssa.Value, []bind.Rule) {
	call, ok := instr.(ssa.CallInstruction)
	if !ok || call.Common().StaticCallee() == nil {
		return nil, nil
	}
	receiver, _ := survey.Operands(call.Common())
	switch receiver.(type) {
	case *ssa.FieldAddr, *ssa.Global:
		if t := x.dispatchOf(call.Common()).only(); len(t.events) > 0 {
			return receiver, t.events
		}
	}
	return nil, nil
}

// isAliased reports whether the address of some variable of a class is used other than to call an event's method.
func (x *extractor) isAliased(class survey.Key) bool {
	aliased, known := x.aliased[class]
	if !known {
		aliased = x.findAlias(class)
		x.aliased[class] = aliased
	}
	return aliased
}

func (x *extractor) findAlias(class survey.Key) bool {
	var operands []*ssa.Value
	for _, id := range x.variable(class).Users {
		for _, b := range x.Graph.Funcs[id].Blocks {
			for _, instr := range b.Instrs {
				operands = instr.Operands(operands[:0])
				for _, operand := range operands {
					if *operand == nil || x.KeyOf(*operand) != class {
						continue
					}
					if address, _ := x.eventOnAddress(instr); address != *operand {
						return true
					}
				}
			}
		}
	}
	return false
}

// isPreceded reports whether an event on the same variable is sure to come before instr in
// its function, or, for a function literal that is deferred, before its defer statement.
func (x *extractor) isPreceded(instr ssa.Instruction, address ssa.Value, sightings map[*ssa.Function][]sighting) bool {
	fn := instr.Parent()
	if slices.ContainsFunc(sightings[fn], func(s sighting) bool {
		_, immediate := s.instr.(*ssa.Call)
		return immediate && s.rules[0].Results == nil && x.sameVariable(s.address, address) && precedes(s.instr, instr)
	}) {
		return true
	}
	if fn.Parent() == nil || len(*fn.Referrers()) != 1 {
		return false
	}
	use := (*fn.Referrers())[0]
	if closure, ok := use.(*ssa.MakeClosure); ok && len(*closure.Referrers()) == 1 {
		use = (*closure.Referrers())[0]
	}
	_, deferred := use.(*ssa.Defer)
	return deferred && x.isPreceded(use, address, sightings)
}

func precedes(a, b ssa.Instruction) bool {
	if a.Block() != b.Block() {
		return a.Block().Dominates(b.Block())
	}
	return slices.Index(a.Block().Instrs, a) < slices.Index(a.Block().Instrs, b)
}

// sameVariable reports whether two addresses are written alike.
func (x *extractor) sameVariable(a, b ssa.Value) bool {
	if a == b {
		return true
	}
	if from, ok := survey.IsLoad(a); ok {
		other, ok := survey.IsLoad(b)
		return ok && x.sameVariable(from, other)
	}
	switch a := a.(type) {
	case *ssa.FieldAddr:
		b, ok := b.(*ssa.FieldAddr)
		return ok && a.Field == b.Field && x.sameVariable(a.X, b.X)
	case *ssa.IndexAddr:
		b, ok := b.(*ssa.IndexAddr)
		return ok && x.sameVariable(a.Index, b.Index) && x.sameVariable(a.X, b.X)
	}
	free, ok := b.(*ssa.FreeVar)
	return ok && survey.BoundTo(free) != nil && x.sameVariable(a, survey.BoundTo(free))
}

// paysFirst reports whether a function's first event on an object of the followed one's class can discharge it.
func (x *extractor) paysFirst(t *target, s *shape.State) bool {
	fn := t.fn
	if survey.IsWrapper(fn) {
		method, _ := fn.Object().(*types.Func)
		if fn = x.Program.SSA.FuncValue(method); fn == nil {
			return false
		}
	}
	sightings := map[*ssa.Function][]sighting{fn: x.sightingsIn(fn)}
	return slices.ContainsFunc(sightings[fn], func(seen sighting) bool {
		return x.KeyOf(seen.address) == s.Class && !x.isCharged(x.guide.States[s.Guide].Next[seen.rules[0].Index]) &&
			!x.isPreceded(seen.instr, seen.address, sightings)
	})
}
