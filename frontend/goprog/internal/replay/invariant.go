package replay

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// What an entry point's arguments lead to is an input, but not every value is one that the program can make.
// Only its own package makes a struct of an unexported type, so the source shows which fields are never nil.

// needsUnsetField reports whether one way of a branch needs a field to be nil that every constructor sets, and nothing clears.
func (r *Replayer) needsUnsetField(branch *ssa.If, way int) bool {
	tested, whenNil := nilTest(branch)
	address, _ := survey.IsLoad(tested)
	field, ok := address.(*ssa.FieldAddr)
	if !ok || way != whenNil {
		return false
	}
	k := r.KeyOf(field)
	isSet, known := r.alwaysSet[k]
	if !known {
		owner, _ := types.Unalias(forms.Pointed(field.X.Type())).(*types.Named)
		isSet = owner != nil && !owner.Obj().Exported() && r.isNeverCleared(k) && r.isSetWhenMade(owner.Origin(), k)
		r.alwaysSet[k] = isSet
	}
	return isSet
}

func (r *Replayer) isNeverCleared(k survey.Key) bool {
	class := r.Variable(k)
	return !class.Exposed && !class.Foreign && !slices.ContainsFunc(class.Users, func(f calls.FuncID) bool {
		return slices.ContainsFunc(r.Layout(f).Instrs, func(instr ssa.Instruction) bool {
			store, ok := instr.(*ssa.Store)
			return ok && r.KeyOf(store.Addr) == k && !r.isMade(store.Val)
		})
	})
}

// isMade reports whether a value is one that has just been made, rather than passed along, and so is not nil.
func (r *Replayer) isMade(v ssa.Value) bool {
	switch v := v.(type) {
	case *ssa.Alloc, *ssa.MakeClosure, *ssa.Function, *ssa.MakeMap, *ssa.MakeChan, *ssa.MakeSlice, *ssa.MakeInterface:
		return true
	case *ssa.TypeAssert:
		return !v.CommaOk
	}
	call, i := survey.ResultOf(v)
	if call == nil {
		return false
	}
	id, analysed := r.Graph.ID(call.Call.StaticCallee())
	return analysed && r.Summary(id).NonNil.Has(i)
}

// isSetWhenMade reports whether some function makes a struct of a type, and each that does sets a field before it succeeds.
func (r *Replayer) isSetWhenMade(owner *types.Named, k survey.Key) (isSet bool) {
	for _, fn := range r.Graph.Funcs {
		if pkg := survey.CalleeOf(calls.Target{Func: fn}).Func; pkg != nil && pkg.Pkg() != owner.Obj().Pkg() {
			continue
		}
		for _, b := range fn.Blocks {
			for _, instr := range b.Instrs {
				made, ok := instr.(ssa.Value)
				if !ok || !makesOne(made, owner) {
					continue
				}
				if isSet = r.setsBeforeSuccess(made, k); !isSet {
					return false
				}
			}
		}
	}
	return isSet && !isDeclaredWithOne(owner)
}

// makesOne reports whether an instruction makes a variable that is, or has within it, a struct of a type.
func makesOne(v ssa.Value, owner *types.Named) bool {
	switch v.(type) {
	case *ssa.Alloc, *ssa.MakeSlice, *ssa.MakeMap:
		container, ok := v.Type().Underlying().(interface{ Elem() types.Type })
		return ok && hasWithin(container.Elem(), owner)
	}
	return false
}

func hasWithin(t types.Type, owner *types.Named) bool {
	if named, ok := types.Unalias(t).(*types.Named); ok && named.Origin() == owner {
		return true
	}
	switch t := t.Underlying().(type) {
	case *types.Array:
		return hasWithin(t.Elem(), owner)
	case *types.Struct:
		return slices.ContainsFunc(slices.Collect(t.Fields()), func(f *types.Var) bool { return hasWithin(f.Type(), owner) })
	}
	return false
}

// isDeclaredWithOne reports whether a package-level variable, or a type that other packages can make, has such a struct within it.
func isDeclaredWithOne(owner *types.Named) bool {
	scope := owner.Obj().Pkg().Scope()
	return slices.ContainsFunc(scope.Names(), func(name string) bool {
		declared := scope.Lookup(name)
		_, isVariable := declared.(*types.Var)
		return (isVariable || declared.Exported()) && hasWithin(declared.Type(), owner)
	})
}

func (r *Replayer) setsBeforeSuccess(made ssa.Value, k survey.Key) bool {
	setting := map[*ssa.BasicBlock]bool{}
	for _, use := range *made.Referrers() {
		if field, ok := use.(*ssa.FieldAddr); ok && r.KeyOf(field) == k {
			for _, use := range *field.Referrers() {
				_, isStore := use.(*ssa.Store)
				setting[use.Block()] = setting[use.Block()] || isStore
			}
		}
	}
	without := []*ssa.BasicBlock{made.(ssa.Instruction).Block()}
	for i := 0; i < len(without); i++ {
		b := without[i]
		if setting[b] {
			continue
		}
		if exit, ok := b.Instrs[len(b.Instrs)-1].(*ssa.Return); ok && !(followsFailure(b) && len(exit.Results) > 1) {
			return false
		}
		for _, next := range b.Succs {
			if !slices.Contains(without, next) {
				without = append(without, next)
			}
		}
	}
	return len(setting) > 0
}
