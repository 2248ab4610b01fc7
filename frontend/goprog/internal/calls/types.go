package calls

import (
	"go/types"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
)

// A typeInfo stands for a class of identical types.
type typeInfo struct {
	typ types.Type

	// For a type that can be the dynamic type of an interface value:
	methods map[string]*ssa.Function // by types.Id; nil for a method that has no function
	boxed   []atomID                 // its atoms that the program converts to an interface
	pools   []*pool                  // those that it belongs in

	received bool  // outsiders can supply a value of it
	decoded  bool  // reflection looks for codec methods in it
	shown    reach // how values of it get to outsiders
}

// A typeTable interns types, and finds the implementations of interfaces.
type typeTable struct {
	prog      *ssa.Program
	analysed  map[*types.Package]*load.Package
	byPointer map[types.Type]*typeInfo
	identical typeutil.Map
	concrete  []*typeInfo            // the possible dynamic types
	byMethod  map[string][]*typeInfo // the same, by types.Id
	fitting   map[[2]*typeInfo]bool

	anyType, errorType *typeInfo
}

func newTypeTable(p *load.Program) *typeTable {
	tt := &typeTable{
		prog:      p.SSA,
		analysed:  map[*types.Package]*load.Package{},
		byPointer: map[types.Type]*typeInfo{},
		byMethod:  map[string][]*typeInfo{},
		fitting:   map[[2]*typeInfo]bool{},
	}
	for _, pkg := range p.Packages {
		tt.analysed[pkg.SSA.Pkg] = pkg
	}
	tt.anyType = tt.info(types.Universe.Lookup("any").Type())
	tt.errorType = tt.info(types.Universe.Lookup("error").Type())
	return tt
}

func (tt *typeTable) info(t types.Type) *typeInfo {
	info := tt.byPointer[t]
	if info == nil {
		if info, _ = tt.identical.At(t).(*typeInfo); info == nil {
			info = &typeInfo{typ: types.Unalias(t)}
			tt.identical.Set(t, info)
		}
		tt.byPointer[t] = info
	}
	return info
}

// method returns a method of the concrete type t, or nil.
func (tt *typeTable) method(t types.Type, pkg *types.Package, name string) *ssa.Function {
	if types.IsInterface(t) {
		return nil
	}
	sel := tt.prog.MethodSets.MethodSet(t).Lookup(pkg, name)
	if sel == nil {
		return nil
	}
	return tt.selected(sel)
}

func (tt *typeTable) selected(sel *types.Selection) *ssa.Function {
	if fn := tt.prog.MethodValue(sel); fn != nil {
		return fn
	}
	// The receiver mentions a type parameter, so only the generic body exists.
	return tt.prog.FuncValue(sel.Obj().(*types.Func).Origin())
}

// fits reports whether an assertion to want succeeds on the dynamic type have.
func (tt *typeTable) fits(have, want *typeInfo) bool {
	iface, ok := want.typ.Underlying().(*types.Interface)
	if !ok {
		return have == want
	}
	if iface.NumMethods() == 0 {
		return true
	}
	if _, ok := have.methods[iface.Method(0).Id()]; !ok {
		return false
	}
	key := [2]*typeInfo{have, want}
	fits, ok := tt.fitting[key]
	if !ok {
		fits = types.Implements(have.typ, iface)
		tt.fitting[key] = fits
	}
	return fits
}

// candidates returns dynamic types, among which are all that fit want.
func (tt *typeTable) candidates(want *typeInfo) []*typeInfo {
	iface, ok := want.typ.Underlying().(*types.Interface)
	if !ok {
		return []*typeInfo{want}
	}
	fewest := tt.concrete
	for m := range iface.Methods() {
		if list := tt.byMethod[m.Id()]; len(list) < len(fewest) {
			fewest = list
		}
	}
	return fewest
}

// implementations returns the analysed types that implement t, if t is an
// interface of the analysed code.
func (tt *typeTable) implementations(t types.Type) []*typeInfo {
	if !tt.ownInterface(t) {
		return nil
	}
	var list []*typeInfo
	want := tt.info(t)
	for _, have := range tt.candidates(want) {
		if tt.ownType(have.typ) && tt.fits(have, want) {
			list = append(list, have)
		}
	}
	return list
}

// ownInterface reports whether t is an interface with methods that analysed
// code declares, or a type parameter that one constrains.
func (tt *typeTable) ownInterface(t types.Type) bool {
	iface, ok := t.Underlying().(*types.Interface)
	if !ok || iface.NumMethods() == 0 {
		return false
	}
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return tt.analysed[t.Obj().Pkg()] != nil
	case *types.TypeParam:
		return tt.ownInterface(t.Constraint())
	}
	for m := range iface.Methods() {
		if tt.analysed[m.Pkg()] != nil {
			return true
		}
	}
	return false
}

func (tt *typeTable) ownType(t types.Type) bool {
	named, ok := types.Unalias(forms.Pointed(t)).(*types.Named)
	return !ok || tt.analysed[named.Obj().Pkg()] != nil
}

// methodID returns the types.Id of the method that name means in iface.
func methodID(iface types.Type, name string) string {
	if it, ok := iface.Underlying().(*types.Interface); ok {
		for m := range it.Methods() {
			if m.Name() == name {
				return m.Id()
			}
		}
	}
	return name
}

// hasMethodLike reports whether the named method of an interface has the parameters and results of sig.
func hasMethodLike(iface types.Type, name string, sig *types.Signature) bool {
	method, _, _ := types.LookupFieldOrMethod(iface, false, packageOf(iface), name)
	return method != nil && types.Identical(method.Type(), sig)
}

// dynamic reports whether values of t have nodes.
func dynamic(t types.Type) bool {
	switch t.Underlying().(type) {
	case *types.Signature, *types.Interface:
		return true
	}
	return false
}

// holdsDynamic reports whether t is dynamic, or a container of such values.
func holdsDynamic(t types.Type) bool {
	for seen := map[types.Type]bool{}; !seen[t]; {
		seen[t] = true
		if m, ok := t.Underlying().(*types.Map); ok && dynamic(m.Key()) {
			return true
		}
		if container, ok := t.Underlying().(interface{ Elem() types.Type }); ok {
			t = container.Elem()
		}
	}
	return dynamic(t)
}
