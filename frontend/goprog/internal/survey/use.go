package survey

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/internal/vocab"
)

// Where the memory behind an address, or the elements of a map or a slice, are
// read and written: in the function that has the value, and by the calls that it gives it to.

// A MemoryUse is what one instruction may do with that memory.
type MemoryUse struct {
	Instr         ssa.Instruction
	Reads, Writes bool
	Escapes       bool // it keeps the value somewhere, so that later uses are not found
}

// UsesOfAddress returns the uses of a variable, of its parts, and of the elements of the collections in it.
func (s *Survey) UsesOfAddress(address ssa.Value) []MemoryUse {
	return useFinder{Survey: s, seen: map[ssa.Value]bool{}}.uses(address)
}

// UsesOfElements returns the uses of the elements of v, if it is a map or a slice.
func (s *Survey) UsesOfElements(v ssa.Value) []MemoryUse {
	if !isCollection(v.Type()) {
		return nil
	}
	return s.UsesOfAddress(v)
}

func isCollection(t types.Type) bool {
	switch t.Underlying().(type) {
	case *types.Map, *types.Slice:
		return true
	}
	return false
}

// A useFinder follows one value.
type useFinder struct {
	*Survey
	seen   map[ssa.Value]bool
	inside bool // the uses are beneath a call, and only their sum is wanted
}

func (f useFinder) uses(v ssa.Value) []MemoryUse {
	if f.seen[v] {
		return nil
	}
	f.seen[v] = true
	var found []MemoryUse
	for _, instr := range *v.Referrers() {
		use := MemoryUse{Instr: instr}
		switch instr := instr.(type) {
		case *ssa.FieldAddr, *ssa.IndexAddr, *ssa.Slice, *ssa.ChangeType, *ssa.MakeInterface, *ssa.Phi:
			found = append(found, f.uses(instr.(ssa.Value))...)
		case *ssa.UnOp:
			if use.Reads = true; isCollection(instr.Type()) {
				found = append(found, f.uses(instr)...)
			}
		case *ssa.Store:
			use.Writes, use.Escapes = instr.Addr == v, instr.Val == v && !isVariadic(instr.Addr)
			if instr.Val == v && !use.Escapes {
				found = append(found, f.uses(instr.Addr.(*ssa.IndexAddr).X)...)
			}
		case *ssa.MapUpdate:
			use.Writes, use.Escapes = instr.Map == v, instr.Map != v
		case *ssa.Lookup:
			use.Reads = instr.X == v
		case *ssa.Range:
			for _, next := range *instr.Referrers() {
				found = append(found, MemoryUse{Instr: next, Reads: true})
			}
		case ssa.CallInstruction:
			use = f.useByCall(instr, v)
		case *ssa.BinOp, *ssa.DebugRef:
		default:
			use.Escapes = true
		}
		if !isVariadic(v) && (use.Reads || use.Writes || use.Escapes) {
			found = append(found, use)
		}
	}
	return found
}

// isVariadic reports whether an address is that of an element of a call's variadic arguments.
func isVariadic(address ssa.Value) bool {
	element, ok := address.(*ssa.IndexAddr)
	if !ok {
		return false
	}
	array, ok := element.X.(*ssa.Alloc)
	return ok && array.Comment == "varargs"
}

func (f useFinder) useByCall(call ssa.CallInstruction, v ssa.Value) MemoryUse {
	c := call.Common()
	_, now := call.(*ssa.Call)
	use := MemoryUse{Instr: call, Escapes: !now}
	switch name := BuiltinName(c); name {
	case "":
	case "delete", "clear", "copy":
		use.Writes, use.Reads = c.Args[0] == v, name == "copy" && c.Args[1] == v
		return use
	default:
		// The length of a slice is in its header, which has been read already.
		_, isMap := v.Type().Underlying().(*types.Map)
		use.Reads = isMap || name == "append"
		return use
	}
	if !f.inside {
		f.seen, f.inside = map[ssa.Value]bool{}, true
	}
	targets := f.Targets(c)
	use.Reads, use.Writes = targets.Open, targets.Open
	for _, t := range targets.List {
		if _, analysed := f.Graph.ID(t.Func); !analysed {
			traits := f.traitsOf(CalleeOf(t))
			use.Reads, use.Writes = use.Reads || !traits.Has(vocab.WriteOnly), use.Writes || !traits.Has(vocab.ReadOnly)
			continue
		}
		for _, inner := range f.usesInside(t.Func, c, v) {
			use.Reads, use.Writes, use.Escapes = use.Reads || inner.Reads, use.Writes || inner.Writes, use.Escapes || inner.Escapes
		}
	}
	return use
}

// usesInside returns the uses that a callee makes of the parameters that are given v.
func (f useFinder) usesInside(fn *ssa.Function, c *ssa.CallCommon, v ssa.Value) []MemoryUse {
	given := c.Args
	if c.IsInvoke() {
		given = append([]ssa.Value{c.Value}, given...)
	}
	var found []MemoryUse
	for i, arg := range given {
		if arg == v && len(given) == len(fn.Params) {
			found = append(found, f.uses(fn.Params[i])...)
		}
	}
	return found
}
