package relevance

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Which types and values can be the object, or lead to it.

// Carries reports whether a value of type t can be or lead to an object.
func (x *Slice) Carries(t types.Type) bool {
	if _, basic := t.(*types.Basic); basic || !x.HasObject() {
		return false
	}
	if known, ok := x.carriers[t]; ok {
		return known
	}
	// Types can be recursive, so this searches all that t leads to, and then remembers only what is certain.
	seen := map[types.Type]bool{}
	carries := x.leadsToCarrier(t, seen)
	if x.carriers[t] = carries; !carries {
		for other := range seen {
			x.carriers[other] = false
		}
	}
	return carries
}

func (x *Slice) leadsToCarrier(t types.Type, seen map[types.Type]bool) bool {
	if _, basic := t.(*types.Basic); basic || seen[t] {
		return false
	}
	if known, ok := x.carriers[t]; ok {
		return known
	}
	if seen[t] = true; x.Binding.IsObjectType(t) || x.isPartType(t) {
		return true
	}
	switch u := t.Underlying().(type) {
	case *types.Interface:
		return x.Births || !forms.IsError(t)
	case *types.Signature:
		return true
	case *types.Struct:
		for field := range u.Fields() {
			if x.leadsToCarrier(field.Type(), seen) {
				return true
			}
		}
	case *types.Map:
		return x.leadsToCarrier(u.Key(), seen) || x.leadsToCarrier(u.Elem(), seen)
	case *types.Chan:
		return !x.Guesses.Has(guess.LateStart) && x.leadsToCarrier(u.Elem(), seen)
	case interface{ Elem() types.Type }:
		return x.leadsToCarrier(u.Elem(), seen)
	}
	return false
}

func (x *Slice) isPartType(t types.Type) bool {
	return slices.ContainsFunc(x.Binding.Anchors, func(a bind.Anchor) bool {
		return len(a.Fields) > 0 && types.Identical(a.Fields[len(a.Fields)-1].Type(), t)
	})
}

// leadsToPart reports whether field is the first step from the object to a part of it.
func (x *Slice) leadsToPart(field *types.Var) bool {
	return slices.ContainsFunc(x.Binding.Anchors, func(a bind.Anchor) bool { return len(a.Fields) > 0 && a.Fields[0] == field })
}

// ObjectIsInterface reports whether some type of the object is one.
func (x *Slice) ObjectIsInterface() bool {
	return slices.ContainsFunc(x.Binding.Types, survey.IsInterface)
}

// HidesWorkingsOf reports whether t is a concrete type that is an object only by
// implementing an interface, and what it does with itself is taken to be its own affair.
func (x *Slice) HidesWorkingsOf(t types.Type) bool {
	return x.Guesses.Has(guess.InnerWorkings) && !survey.IsInterface(t) && !slices.ContainsFunc(x.Binding.Types, func(object types.Type) bool {
		iface, ok := object.Underlying().(*types.Interface)
		return !ok || iface.Empty()
	})
}

// obscures reports whether a conversion makes an object into a value that may
// be anything, but through which its history can begin.
func (x *Slice) obscures(from, to types.Type) bool {
	if !survey.IsInterface(to) || !x.Binding.IsObjectType(from) || x.Binding.IsObjectType(to) || x.HidesWorkingsOf(from) {
		return false
	}
	return x.HasEventMethod(to, func(r bind.Rule) bool {
		if r.Receiver != 0 || x.Start != AtAnyEvent {
			return r.Receiver == 0
		}
		next, fault := x.Guide.Step(0, vocab.EventID(r.Index))
		return next != 0 || fault
	})
}

// HasEventMethod reports whether t is an interface with a method that fires a rule which wanted accepts.
func (x *Slice) HasEventMethod(t types.Type, wanted func(bind.Rule) bool) bool {
	if iface, ok := t.Underlying().(*types.Interface); ok {
		for method := range iface.Methods() {
			if slices.ContainsFunc(x.Binding.Events(survey.Abstract(t, method)), wanted) {
				return true
			}
		}
	}
	return false
}

// couldReceiveObject rules out the methods that only share a name and a
// signature with one of an object of interface type.
func (x *Slice) couldReceiveObject(c bind.Callee) bool {
	return x.MayBeObject(c.Recv) || slices.ContainsFunc(slices.Concat(x.eventRules(c), x.Binding.Scopes(c)), func(r bind.Rule) bool {
		return r.Receiver == bind.NoAnchor
	})
}

// MayBeObject reports whether a value of type t is taken for an object when nothing more is known.
func (x *Slice) MayBeObject(t types.Type) bool {
	if t == nil {
		return false
	}
	if x.Binding.IsObjectType(t) {
		return true
	}
	iface, ok := t.Underlying().(*types.Interface)
	return ok && !x.IsStream(t) && slices.ContainsFunc(x.Binding.Types, func(object types.Type) bool {
		return !survey.IsInterface(object) && (types.Implements(object, iface) || types.Implements(types.NewPointer(object), iface))
	})
}

// MayYieldObject reports whether a value of type t is an object, or a struct or a pointer to one that plainly has one.
func (x *Slice) MayYieldObject(t types.Type) bool {
	return x.Binding.IsObjectType(t) || hasField(t, func(field *types.Var) bool { return x.Binding.IsObjectType(field.Type()) })
}

// hasField reports whether t is a struct, or a pointer to one, with a field that wanted accepts.
func hasField(t types.Type, wanted func(*types.Var) bool) bool {
	st, _ := forms.Pointed(t).Underlying().(*types.Struct)
	for i := 0; st != nil && i < st.NumFields(); i++ {
		if wanted(st.Field(i)) {
			return true
		}
	}
	return false
}

// EarlyChoice returns the value, if any, that instr may first show to be an
// object, ahead of an event that could not tell: one on a field of it, or
// through an interface that says less.
func (x *Slice) EarlyChoice(instr ssa.Instruction) ssa.Value {
	if !x.HasObject() || x.Start == AtTrackedEvent {
		return nil
	}
	var shown ssa.Value
	var shows bool
	switch instr := instr.(type) {
	case *ssa.ChangeInterface:
		shown, shows = instr.X, x.obscures(instr.X.Type(), instr.Type())
	case *ssa.MakeInterface:
		shown, shows = instr.X, x.obscures(instr.X.Type(), instr.Type())
	case *ssa.FieldAddr:
		shown, shows = instr.X, x.isNamedField(instr.X.Type(), instr.Field)
	case *ssa.Field:
		shown, shows = instr.X, x.isNamedField(instr.X.Type(), instr.Field)
	}
	if !shows {
		// A whole struct is read or written without any of its fields being selected.
		for _, a := range x.Accesses(instr) {
			if address, _ := survey.AccessOf(instr); a.Owner == address && len(a.Inner) == 0 && x.Binding.IsObjectType(address.Type()) {
				return address
			}
		}
		return nil
	}
	return shown
}

// isNamedField reports whether owner is the object's type, and some pattern names that field of it.
func (x *Slice) isNamedField(owner types.Type, index int) bool {
	if len(x.Binding.Anchors) == 1 && !x.HasFieldEvents() || !x.Binding.IsObjectType(owner) {
		return false
	}
	field := survey.FieldAt(owner, index)
	return field != nil && (x.leadsToPart(field) || x.fieldPlays(field, choosingRole))
}

// IsPlainEvent reports whether instr is a call that chooses its operands by itself, and does no more with them.
func (x *Slice) IsPlainEvent(instr ssa.Instruction) bool {
	call, ok := instr.(*ssa.Call)
	if !ok || call.Call.StaticCallee() == nil || len(call.Call.Args) != 1 {
		return false
	}
	t := x.DispatchOf(&call.Call).Only()
	return !t.Analysed && t.Model == nil && call.Call.Signature().Results().Len() == 0 && x.plays(t.Events, false, choosingRole)
}
