package external

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Interests say which operands of a dependency's function can matter to one program.
type Interests struct {
	objects    []types.Type
	own        []types.Type // the concrete types of the analysed code that have methods
	interfaces typeutil.Map // to bool: one of those, or an object, implements it
	givenFunc  map[parameter]bool
}

type parameter struct {
	fn    *types.Func
	index int
}

// NewInterests looks at the analysed code, whose properties have objects of the given types.
func NewInterests(p *load.Program, objects []types.Type) *Interests {
	in := &Interests{objects: objects, givenFunc: map[parameter]bool{}}
	for _, pkg := range p.Packages {
		for _, member := range pkg.SSA.Members {
			switch member := member.(type) {
			case *ssa.Function:
				in.scan(member)
			case *ssa.Type:
				named, ok := member.Type().(*types.Named)
				if !ok || types.IsInterface(named) {
					continue
				}
				if _, isStruct := named.Underlying().(*types.Struct); isStruct || named.NumMethods() > 0 {
					in.own = append(in.own, named)
				}
				for m := range named.Methods() {
					in.scan(p.SSA.FuncValue(m))
				}
			}
		}
	}
	return in
}

// scan notes the parameters of type any that are given a func. To follow every
// other would read the whole of each encoder and logger, to no purpose.
func (in *Interests) scan(fn *ssa.Function) {
	for _, call := range instructions[ssa.CallInstruction](fn) {
		common := call.Common()
		callee := common.Method
		if static := common.StaticCallee(); static != nil && len(static.Blocks) == 0 {
			callee, _ = static.Object().(*types.Func)
		}
		for i, arg := range common.Args {
			if callee != nil && boxesFunc(arg) {
				in.givenFunc[parameter{callee.Origin(), i + callee.Signature().Params().Len() - len(common.Args)}] = true
			}
		}
	}
	for _, anon := range fn.AnonFuncs {
		in.scan(anon)
	}
}

// boxesFunc reports whether v is a func in an interface, or variadic arguments of which one is.
func boxesFunc(v ssa.Value) bool {
	switch v := v.(type) {
	case *ssa.MakeInterface:
		return forms.IsFunc(v.X.Type())
	case *ssa.Slice:
		array, ok := v.X.(*ssa.Alloc)
		return ok && slices.ContainsFunc(*array.Referrers(), func(use ssa.Instruction) bool {
			element, ok := use.(*ssa.IndexAddr)
			return ok && slices.ContainsFunc(*element.Referrers(), func(use ssa.Instruction) bool {
				store, ok := use.(*ssa.Store)
				return ok && types.IsInterface(store.Val.Type()) && boxesFunc(store.Val)
			})
		})
	}
	return false
}

// operands returns those of fn that matter, as values of vocab.Param.Index.
func (in *Interests) operands(fn *types.Func) (indices []int) {
	sig := fn.Signature()
	if recv := sig.Recv(); recv != nil && forms.IsFunc(recv.Type()) {
		indices = append(indices, vocab.Receiver)
	}
	for i := range sig.Params().Len() {
		if in.matters(sig.Params().At(i).Type()) || in.givenFunc[parameter{fn, i}] {
			indices = append(indices, i)
		}
	}
	return indices
}

// matters reports whether a value of type t can be a func, have analysed methods, be an object, or list such values.
func (in *Interests) matters(t types.Type) bool {
	if list, ok := t.Underlying().(*types.Slice); ok {
		t = list.Elem()
	}
	iface, isInterface := t.Underlying().(*types.Interface)
	switch {
	case forms.IsFunc(t):
		return true
	case !isInterface:
		name := load.MemberName(t, "")
		return name != load.Name{} && slices.ContainsFunc(in.objects, func(object types.Type) bool { return load.MemberName(object, "") == name })
	case !IsCallback(t):
		return false
	}
	known, ok := in.interfaces.At(t).(bool)
	if !ok {
		implements := func(t types.Type) bool { return load.HasMethodsOf(t, iface) }
		known = slices.ContainsFunc(in.objects, implements) || slices.ContainsFunc(in.own, implements)
		in.interfaces.Set(t, known)
	}
	return known
}

// IsCallback reports whether t is a func type, or an interface that is passed for the sake of
// its methods. Errors and contexts go everywhere as plain data, and following them would read everything.
func IsCallback(t types.Type) bool {
	if iface, ok := t.Underlying().(*types.Interface); ok {
		return iface.NumMethods() > 0 && !forms.IsError(t) && load.MemberName(t, "") != load.Name{Package: "context", Type: "Context"}
	}
	return forms.IsFunc(t)
}
