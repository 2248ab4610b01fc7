package makers

// Where a value comes from and goes to, within one function.

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// callOf returns the call that v is the first result of, or nil.
func callOf(v ssa.Value) *ssa.Call {
	if part, ok := v.(*ssa.Extract); ok && part.Index == 0 {
		v = part.Tuple
	}
	call, _ := v.(*ssa.Call)
	return call
}

// bodyOf returns the function that a call is sure to run, if its source is there.
func bodyOf(call *ssa.Call) *ssa.Function {
	fn := call.Call.StaticCallee()
	if fn != nil && fn.Origin() != nil {
		fn = fn.Origin()
	}
	if fn == nil || len(fn.Blocks) == 0 {
		return nil
	}
	return fn
}

// calleeOf returns the function whose first result v is, if its source is there.
func calleeOf(v ssa.Value) *ssa.Function {
	if call := callOf(v); call != nil {
		return bodyOf(call)
	}
	return nil
}

// originsOf returns what a value can be other than a constant, seen through conversions and local variables.
func originsOf(v ssa.Value) (origins []ssa.Value) {
	all := []ssa.Value{v}
	for i := 0; i < len(all); i++ {
		sources, isCopy := sourcesOf(all[i])
		if !isCopy {
			origins = append(origins, all[i])
		}
		for _, source := range sources {
			if !slices.Contains(all, source) {
				all = append(all, source)
			}
		}
	}
	return origins
}

func sourcesOf(v ssa.Value) (sources []ssa.Value, isCopy bool) {
	switch v := v.(type) {
	case *ssa.Const:
		return nil, true
	case *ssa.Phi:
		return v.Edges, true
	case *ssa.MakeInterface, *ssa.ChangeInterface, *ssa.ChangeType:
		return []ssa.Value{*v.(ssa.Instruction).Operands(nil)[0]}, true
	case *ssa.UnOp:
		variable, ok := v.X.(*ssa.Alloc)
		if !ok {
			break
		}
		for _, instr := range *variable.Referrers() {
			if store, ok := instr.(*ssa.Store); ok && store.Addr == variable {
				sources = append(sources, store.Val)
			}
		}
		return sources, true
	}
	return nil, false
}

// results returns the origins of a function's first result.
func results(fn *ssa.Function) (origins []ssa.Value) {
	for _, b := range fn.Blocks {
		if end, ok := b.Instrs[len(b.Instrs)-1].(*ssa.Return); ok && len(end.Results) > 0 {
			origins = append(origins, originsOf(end.Results[0])...)
		}
	}
	return origins
}

// newResults returns those origins if the call makes them all, and keeps none.
func newResults(fn *ssa.Function, depth int) []ssa.Value {
	isOld := func(v ssa.Value) bool {
		_, isAllocated := v.(*ssa.Alloc)
		inner := calleeOf(v)
		return !isAllocated && (inner == nil || len(newResults(inner, depth-1)) == 0) || isKept(v)
	}
	if origins := results(fn); depth >= 0 && !slices.ContainsFunc(origins, isOld) {
		return origins
	}
	return nil
}

// isKept reports whether a value is put into, or given to a method of, something that was there before the call.
func isKept(v ssa.Value) bool {
	return slices.ContainsFunc(usesOf(v), func(u use) bool {
		switch instr := u.instr.(type) {
		case *ssa.Store:
			_, isElement := instr.Addr.(*ssa.IndexAddr) // as of what is appended
			return instr.Val == u.value && (isElement || isOlder(instr.Addr))
		case *ssa.MapUpdate:
			return isOlder(instr.Map)
		case *ssa.Send:
			return true
		case *ssa.Call:
			hasReceiver := instr.Call.Signature().Recv() != nil
			if instr.Call.IsInvoke() {
				return instr.Call.Value != u.value && isOlder(instr.Call.Value)
			}
			return hasReceiver && instr.Call.Args[0] != u.value && isOlder(instr.Call.Args[0])
		}
		return false
	})
}

// isOlder reports whether a value is reached from a parameter or a package-level variable.
func isOlder(v ssa.Value) bool {
	for range maxFields {
		origins := originsOf(v)
		if len(origins) == 0 {
			break
		}
		switch origin := origins[0].(type) {
		case *ssa.Parameter, *ssa.Global, *ssa.FreeVar:
			return true
		case *ssa.FieldAddr:
			v = origin.X
		case *ssa.UnOp:
			v = origin.X
		default:
			return false
		}
	}
	return false
}

// maxFields ends the way back through a loop such as n = n.next.
const maxFields = 8

// A use is an instruction with an operand that stands for some value.
type use struct {
	instr ssa.Instruction
	value ssa.Value
}

// usesOf returns the uses of a value, of its conversions, and of the local variables that it is put in.
func usesOf(v ssa.Value) (uses []use) {
	copies, variables := []ssa.Value{v}, map[ssa.Value]bool{}
	add := func(more ssa.Value) {
		if !slices.Contains(copies, more) {
			copies = append(copies, more)
		}
	}
	for i := 0; i < len(copies); i++ {
		held := copies[i]
		if held.Referrers() == nil {
			continue
		}
		for _, instr := range *held.Referrers() {
			switch instr := instr.(type) {
			case *ssa.Phi, *ssa.MakeInterface, *ssa.ChangeInterface, *ssa.ChangeType:
				add(instr.(ssa.Value))
			case *ssa.UnOp:
				if variables[held] {
					add(instr)
				}
			case *ssa.Store:
				if variable, ok := instr.Addr.(*ssa.Alloc); ok && instr.Val == held {
					variables[variable] = true
					add(variable)
				}
			}
			uses = append(uses, use{instr, held})
		}
	}
	return uses
}
