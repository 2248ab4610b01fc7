package relevance

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// An object's history from other functions meets only the first event that a
// function fires on it. An Unlock that always follows a Lock of the same field
// in its own function is never such an event, so "released" need not be carried
// up through every caller of every function that takes a lock.

// A Sighting is a call that can be an event on an object of a known class.
type Sighting struct {
	Instr   ssa.Instruction
	Address ssa.Value
	Rules   []bind.Rule
}

// Event returns the first event that the call can be.
func (s Sighting) Event() vocab.EventID { return vocab.EventID(s.Rules[0].Index) }

// Sightings knows the order of such calls within each function.
type Sightings struct {
	x          *Slice
	byFunc     map[*ssa.Function][]Sighting
	preceded   map[ssa.Instruction]bool
	aliased    map[survey.Key]bool
	influences map[standing]influence
	firstOn    map[survey.Key][]bool // by class and event: it can be the first in its function on an object
}

// NewSightings returns the sightings of a slice, which it finds as they are asked for.
func NewSightings(x *Slice) *Sightings {
	return &Sightings{
		x: x, byFunc: map[*ssa.Function][]Sighting{}, preceded: map[ssa.Instruction]bool{}, aliased: map[survey.Key]bool{},
		influences: map[standing]influence{},
	}
}

// In returns the sightings of a function, in order.
func (all *Sightings) In(fn *ssa.Function) []Sighting {
	found, known := all.byFunc[fn]
	if !known {
		for _, b := range fn.Blocks {
			for _, instr := range b.Instrs {
				if s := all.at(instr); s.Address != nil {
					found = append(found, s)
				}
			}
		}
		all.byFunc[fn] = found
	}
	return found
}

// at returns the sighting that instr is, if it calls an event's method on a field or a package-level variable.
func (all *Sightings) at(instr ssa.Instruction) Sighting {
	call, ok := instr.(ssa.CallInstruction)
	if !ok || call.Common().StaticCallee() == nil {
		return Sighting{}
	}
	receiver, _ := survey.Operands(call.Common())
	switch receiver.(type) {
	case *ssa.FieldAddr, *ssa.Global:
		if t := all.x.DispatchOf(call.Common()).Only(); len(t.Events) > 0 {
			return Sighting{instr, receiver, t.Events}
		}
	}
	return Sighting{}
}

// CanComeFirst reports whether, on an object of a class, the event can be the first in its function.
func (all *Sightings) CanComeFirst(class survey.Key, event vocab.EventID) bool {
	if all.firstOn == nil {
		all.findFirstEvents()
	}
	return class == survey.Pointee || all.firstOn[class] == nil || all.firstOn[class][event] || all.IsAliased(class)
}

func (all *Sightings) findFirstEvents() {
	all.firstOn = map[survey.Key][]bool{}
	for _, id := range all.x.Seeds {
		for _, s := range all.In(all.x.Graph.Funcs[id]) {
			class := all.x.KeyOf(s.Address)
			if all.firstOn[class] == nil {
				all.firstOn[class] = make([]bool, len(all.x.Vocab.Events))
			}
			for _, rule := range s.Rules {
				all.firstOn[class][rule.Index] = all.firstOn[class][rule.Index] || !all.EndsPair(s.Instr)
			}
		}
	}
}

// EndsPair reports whether instr is a sighting that another on the same variable is sure to come before.
func (all *Sightings) EndsPair(instr ssa.Instruction) bool {
	ends, known := all.preceded[instr]
	if !known {
		s := all.at(instr)
		ends = s.Address != nil && all.isPreceded(instr, s.Address)
		all.preceded[instr] = ends
	}
	return ends
}

// isPreceded reports whether an event on the same variable is sure to come before instr in
// its function, or, for a function literal that is deferred, before its defer statement.
func (all *Sightings) isPreceded(instr ssa.Instruction, address ssa.Value) bool {
	fn := instr.Parent()
	if slices.ContainsFunc(all.In(fn), func(s Sighting) bool {
		_, immediate := s.Instr.(*ssa.Call)
		return immediate && s.Rules[0].Results == nil && survey.SameVariable(s.Address, address) && survey.Precedes(s.Instr, instr)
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
	return deferred && all.isPreceded(use, address)
}

// IsAliased reports whether the address of some variable of a class is used other than to call an event's method.
func (all *Sightings) IsAliased(class survey.Key) bool {
	aliased, known := all.aliased[class]
	if !known {
		aliased = slices.ContainsFunc(all.x.Variable(class).Users, func(f calls.FuncID) bool { return all.aliasesIn(f, class) })
		all.aliased[class] = aliased
	}
	return aliased
}

func (all *Sightings) aliasesIn(f calls.FuncID, class survey.Key) bool {
	var operands []*ssa.Value
	for _, b := range all.x.Graph.Funcs[f].Blocks {
		for _, instr := range b.Instrs {
			operands = instr.Operands(operands[:0])
			for _, operand := range operands {
				if *operand != nil && all.x.KeyOf(*operand) == class && all.at(instr).Address != *operand {
					return true
				}
			}
		}
	}
	return false
}
