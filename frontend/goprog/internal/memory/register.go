package memory

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// An SSA value has a register only if the plan needs it. Addresses of fields
// and conversions have none: they are worked out where they are used.

// TagOf returns the function or the dynamic type that r is known to have.
func (v *View) TagOf(r shape.Ref) Tagged { return v.Values.Of(v.Node(r).Tag) }

// Eval returns the value of an SSA value, making up a node if nothing was known of it.
func (v *View) Eval(value ssa.Value) shape.Ref {
	switch value := value.(type) {
	case *ssa.Const:
		return v.Values.literal(value)
	case *ssa.Builtin, nil:
		return shape.Unknown
	case *ssa.Function:
		return v.Add(0, v.Values.FuncTag(value))
	case *ssa.Global:
		return v.Child(shape.Globals, shape.Field, v.Slice.KeyOf(value), shape.Unknown)
	case *ssa.FieldAddr:
		return v.Child(v.Eval(value.X), shape.Field, v.Slice.KeyOf(value), shape.Unknown)
	case *ssa.ChangeType:
		return v.Eval(value.X)
	case *ssa.ChangeInterface:
		return v.Eval(value.X)
	}
	slot, _ := v.Plan.Slot(value)
	r := v.Register(slot)
	if r == shape.Unknown {
		r = v.Add(0, 0)
		v.SetRegister(slot, r)
	}
	return r
}

// Needed is Eval for a value that the plan may have left out, which is then Unknown.
func (v *View) Needed(value ssa.Value) shape.Ref {
	switch lazy := value.(type) {
	case nil:
		return shape.Unknown
	case *ssa.ChangeType:
		return v.Needed(lazy.X)
	case *ssa.ChangeInterface:
		return v.Needed(lazy.X)
	case *ssa.FieldAddr:
		if v.Needed(lazy.X) == shape.Unknown {
			return shape.Unknown
		}
		return v.Eval(value)
	}
	if slot, ok := v.Plan.Slot(value); ok && v.Plan.Need(slot) == shape.Dead {
		return shape.Unknown
	}
	return v.Eval(value)
}

// Peek is Eval that changes nothing. It also sees through loads and
// conversions that were not worth executing, as if they ran now.
func (v *View) Peek(value ssa.Value) shape.Ref {
	if slot, ok := v.Plan.Slot(value); ok {
		if r := v.Register(slot); r != shape.Unknown {
			return r
		}
	}
	switch value := value.(type) {
	case *ssa.Global:
		return v.Lookup(shape.Globals, shape.Field, v.Slice.KeyOf(value), shape.Unknown)
	case *ssa.FieldAddr:
		return v.Lookup(v.Peek(value.X), shape.Field, v.Slice.KeyOf(value), shape.Unknown)
	case *ssa.ChangeType:
		return v.Peek(value.X)
	case *ssa.ChangeInterface:
		return v.Peek(value.X)
	case *ssa.MakeInterface:
		return v.Peek(value.X)
	}
	if address, ok := survey.IsLoad(value); ok {
		return v.Lookup(v.Peek(address), shape.Content, 0, shape.Unknown)
	}
	return shape.Unknown
}

// Define gives an SSA value its value, if anything needs it.
func (v *View) Define(value ssa.Value, r shape.Ref) {
	if slot, ok := v.Plan.Slot(value); ok && v.Plan.Need(slot) != shape.Dead {
		v.SetRegister(slot, r)
	}
}

// DefineParts gives the parts of a tuple their values.
func (v *View) DefineParts(tuple ssa.Value, parts ...shape.Ref) {
	for _, use := range *tuple.Referrers() {
		if part, ok := use.(*ssa.Extract); ok && part.Index < len(parts) {
			v.Define(part, parts[part.Index])
		}
	}
}

// Box returns an interface value that holds a value of type t.
func (v *View) Box(payload shape.Ref, t types.Type) shape.Ref {
	box := v.Add(shape.NonNil, v.Values.DynamicTag(t))
	v.Link(box, shape.Payload, 0, shape.Unknown, payload)
	return box
}

// Closure returns the value that an instruction makes.
func (v *View) Closure(made *ssa.MakeClosure) shape.Ref {
	closure := v.Add(0, v.Values.FuncTag(made.Fn.(*ssa.Function)))
	for i, bound := range made.Bindings {
		v.Link(closure, shape.Binding, int32(i), shape.Unknown, v.Needed(bound))
	}
	return closure
}
