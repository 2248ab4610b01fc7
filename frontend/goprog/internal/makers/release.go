package makers

// What the methods of a type give back.

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
)

// releasers are the methods that give back what a value holds.
var releasers = []string{"Close", "Stop"}

// releasersOf returns a type's own Close and Stop. One that is promoted acts on the embedded value, which is followed by itself.
func releasersOf(t types.Type) (found []*types.Func) {
	for _, name := range releasers {
		member, path, _ := types.LookupFieldOrMethod(t, false, nil, name)
		if method, ok := member.(*types.Func); ok && method.Signature().Params().Len() == 0 {
			if len(path) > 1 {
				return nil
			}
			found = append(found, method)
		}
	}
	return found
}

// needsRelease reports whether a type has a Close or a Stop that does something, and no other exported
// method, such as a Shutdown or a Commit, that can give back the same.
func needsRelease(program *ssa.Program, t types.Type) bool {
	var acts bool
	var released []*types.Var
	for _, method := range releasersOf(t) {
		fn := program.FuncValue(method.Origin())
		if fn == nil {
			return false
		}
		acts = acts || slices.ContainsFunc(instructionsOf(fn), isAction)
		released = append(released, fieldsReleasedBy(fn)...)
	}
	named, ok := types.Unalias(forms.Pointed(t)).(*types.Named)
	if !ok || !acts {
		return false
	}
	return !slices.ContainsFunc(slices.Collect(named.Origin().Methods()), func(other *types.Func) bool {
		if !other.Exported() || slices.Contains(releasers, other.Name()) {
			return false
		}
		return slices.ContainsFunc(fieldsReleasedBy(program.FuncValue(other)), func(f *types.Var) bool { return slices.Contains(released, f) })
	})
}

func isAction(instr ssa.Instruction) bool {
	switch instr.(type) {
	case ssa.CallInstruction, *ssa.Send, *ssa.Select:
		return true
	}
	return false
}

func instructionsOf(fn *ssa.Function) (all []ssa.Instruction) {
	for _, b := range fn.Blocks {
		all = append(all, b.Instrs...)
	}
	return all
}

// fieldsReleasedBy returns the fields that a method closes, stops or cancels, itself or through its closures and the other
// methods of its type. What it leaves to Close or Stop does not count, since a call of those is seen.
func fieldsReleasedBy(method *ssa.Function) (fields []*types.Var) {
	all := []*ssa.Function{method}
	for i := 0; i < len(all); i++ {
		for _, instr := range instructionsOf(all[i]) {
			if call, ok := instr.(ssa.CallInstruction); ok {
				if f := fieldReleasedBy(call.Common()); f != nil {
					fields = append(fields, f)
				}
			}
			for _, operand := range instr.Operands(nil) {
				fn, ok := (*operand).(*ssa.Function)
				if ok && isPartOf(method, fn) && !slices.Contains(all, fn) {
					all = append(all, fn)
				}
			}
		}
	}
	return fields
}

// isPartOf reports whether fn is a closure, or another method of the same type than Close and Stop.
func isPartOf(method, fn *ssa.Function) bool {
	object, ok := fn.Object().(*types.Func)
	if !ok {
		return fn.Parent() != nil
	}
	receiver := object.Origin().Signature().Recv()
	return receiver != nil && !slices.Contains(releasers, object.Name()) && typeNameOf(receiver) == typeNameOf(method.Signature.Recv())
}

func typeNameOf(v *types.Var) *types.TypeName {
	if named, ok := types.Unalias(forms.Pointed(v.Type())).(*types.Named); ok {
		return named.Obj()
	}
	return nil
}

// fieldReleasedBy returns f for the calls close(x.f), x.f.Close() and x.f.Stop(), and for x.f() if that takes and returns nothing; or nil.
func fieldReleasedBy(c *ssa.CallCommon) *types.Var {
	var released ssa.Value
	switch callee := c.Value.(type) {
	case *ssa.Builtin:
		if callee.Name() == "close" {
			released = c.Args[0]
		}
	case *ssa.Function:
		if callee.Signature.Recv() != nil && slices.Contains(releasers, callee.Name()) {
			released = c.Args[0]
		}
	default:
		isCancel := !c.IsInvoke() && c.Signature().Params().Len()+c.Signature().Results().Len() == 0
		if isCancel || c.IsInvoke() && slices.Contains(releasers, c.Method.Name()) {
			released = callee
		}
	}
	if load, ok := released.(*ssa.UnOp); ok {
		if address, ok := load.X.(*ssa.FieldAddr); ok {
			if owner, ok := forms.Pointed(address.X.Type()).Underlying().(*types.Struct); ok {
				return owner.Field(address.Field).Origin()
			}
		}
	}
	return nil
}
