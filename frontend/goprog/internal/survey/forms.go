package survey

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Questions about the form of a type or of a few instructions.

// HasNil reports whether nil is a value of t.
func HasNil(t types.Type) bool {
	if _, generic := types.Unalias(t).(*types.TypeParam); generic {
		return false
	}
	switch u := t.Underlying().(type) {
	case *types.Pointer, *types.Interface, *types.Signature, *types.Map, *types.Slice, *types.Chan:
		return true
	case *types.Basic:
		return u.Kind() == types.UntypedNil || u.Kind() == types.UnsafePointer
	}
	return false
}

// IsSwitchType reports whether t is bool or error: a type that records whether something has happened.
func IsSwitchType(t types.Type) bool { return forms.HasInfo(t, types.IsBoolean) || forms.IsError(t) }

// IsConstant reports whether v is a constant.
func IsConstant(v ssa.Value) bool {
	_, ok := v.(*ssa.Const)
	return ok
}

// IsStoreTo reports whether instr writes through that very address.
func IsStoreTo(instr ssa.Instruction, address ssa.Value) bool {
	store, ok := instr.(*ssa.Store)
	return ok && store.Addr == address
}

// IsMethodOf reports whether fn is, or is within, a method of t.
func IsMethodOf(fn *ssa.Function, t types.Type) bool {
	for fn.Parent() != nil {
		fn = fn.Parent()
	}
	return fn.Signature.Recv() != nil && types.Identical(forms.Pointed(fn.Signature.Recv().Type()), forms.Pointed(t))
}

// Precedes reports whether a has surely run when b does.
func Precedes(a, b ssa.Instruction) bool {
	if a.Block() != b.Block() {
		return a.Block().Dominates(b.Block())
	}
	return slices.Index(a.Block().Instrs, a) < slices.Index(a.Block().Instrs, b)
}

// EnclosingValue returns the pointer or slice that an address lies within.
func EnclosingValue(address ssa.Value) ssa.Value {
	for {
		switch a := address.(type) {
		case *ssa.FieldAddr:
			address = a.X
		case *ssa.IndexAddr:
			address = a.X
		default:
			return address
		}
	}
}

// SameVariable reports whether two addresses are written alike.
func SameVariable(a, b ssa.Value) bool {
	if a == b {
		return true
	}
	if from, ok := IsLoad(a); ok {
		other, ok := IsLoad(b)
		return ok && SameVariable(from, other)
	}
	switch a := a.(type) {
	case *ssa.FieldAddr:
		b, ok := b.(*ssa.FieldAddr)
		return ok && a.Field == b.Field && SameVariable(a.X, b.X)
	case *ssa.IndexAddr:
		b, ok := b.(*ssa.IndexAddr)
		return ok && SameVariable(a.Index, b.Index) && SameVariable(a.X, b.X)
	}
	free, ok := b.(*ssa.FreeVar)
	return ok && BoundTo(free) != nil && SameVariable(a, BoundTo(free))
}

// ReadFrom returns the class of the variable that v is read from, or Element if there is none.
func (s *Survey) ReadFrom(v ssa.Value) Key {
	if address, ok := IsLoad(v); ok {
		return s.KeyOf(address)
	}
	if field, ok := v.(*ssa.Field); ok {
		return s.KeyOfField(FieldAt(field.X.Type(), field.Field))
	}
	return Element
}

// ClassOf returns the field or package-level variable that v is the address of, or is read from; or else Pointee.
func (s *Survey) ClassOf(v ssa.Value) Key {
	if address, ok := IsLoad(v); ok {
		v = address
	}
	if k := s.KeyOf(v); k != Element && !s.Variable(k).Local {
		return k
	}
	return Pointee
}

// OperationOf returns the kind of pattern that a channel operation matches.
func OperationOf(instr ssa.Instruction) (kind vocab.PatternKind, ok bool) {
	switch instr := instr.(type) {
	case *ssa.Send:
		return vocab.Send, true
	case *ssa.Select:
		return vocab.Select, instr.Blocking
	case *ssa.UnOp:
		return vocab.Recv, instr.Op == token.ARROW
	}
	return kind, false
}

// AccessOf returns the address that an instruction reads or writes, or nil. A field of a struct value is its own address.
func AccessOf(instr ssa.Instruction) (ssa.Value, vocab.PatternKind) {
	switch instr := instr.(type) {
	case *ssa.Store:
		return instr.Addr, vocab.Write
	case *ssa.Field:
		return instr, vocab.Read
	case *ssa.UnOp:
		address, _ := IsLoad(instr)
		return address, vocab.Read
	}
	return nil, vocab.Read
}

// MemoryTouchedBy returns the pointers, slices and maps through which an instruction reads or writes.
func MemoryTouchedBy(instr ssa.Instruction) []ssa.Value {
	if address, _ := AccessOf(instr); address != nil {
		return []ssa.Value{EnclosingValue(address)}
	}
	switch instr := instr.(type) {
	case *ssa.Lookup:
		return []ssa.Value{instr.X}
	case *ssa.MapUpdate:
		return []ssa.Value{instr.Map}
	case *ssa.Call:
		if name := BuiltinName(&instr.Call); name == "append" || name == "copy" {
			return instr.Call.Args
		}
	}
	return nil
}
