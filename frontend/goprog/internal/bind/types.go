package bind

import (
	"go/types"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
)

// Specs name generics without type arguments, so the relations in this file let
// a type parameter stand for any type. Those of go/types do not.

func isInterface(t types.Type) bool { return types.IsInterface(t) && !forms.IsTypeParam(t) }

func isNamed(t types.Type) bool {
	_, ok := types.Unalias(t).(*types.Named)
	return ok
}

// structOrSelf returns the struct type that t points to, or else t.
func structOrSelf(t types.Type) types.Type {
	if p, ok := types.Unalias(t).(*types.Pointer); ok {
		if _, ok := p.Elem().Underlying().(*types.Struct); ok {
			return p.Elem()
		}
	}
	return t
}

// similar reports whether some instances of a and b are identical.
func similar(a, b types.Type) bool {
	a, b = types.Unalias(a), types.Unalias(b)
	if a == b || forms.IsTypeParam(a) || forms.IsTypeParam(b) {
		return true
	}
	switch a := a.(type) {
	case *types.Named:
		b, ok := b.(*types.Named)
		if !ok || a.Origin() != b.Origin() {
			return false
		}
		for i := range min(a.TypeArgs().Len(), b.TypeArgs().Len()) {
			if !similar(a.TypeArgs().At(i), b.TypeArgs().At(i)) {
				return false
			}
		}
		return true
	case *types.Pointer:
		b, ok := b.(*types.Pointer)
		return ok && similar(a.Elem(), b.Elem())
	case *types.Slice:
		b, ok := b.(*types.Slice)
		return ok && similar(a.Elem(), b.Elem())
	case *types.Array:
		b, ok := b.(*types.Array)
		return ok && a.Len() == b.Len() && similar(a.Elem(), b.Elem())
	case *types.Chan:
		b, ok := b.(*types.Chan)
		return ok && a.Dir() == b.Dir() && similar(a.Elem(), b.Elem())
	case *types.Map:
		b, ok := b.(*types.Map)
		return ok && similar(a.Key(), b.Key()) && similar(a.Elem(), b.Elem())
	case *types.Signature:
		b, ok := b.(*types.Signature)
		return ok && a.Variadic() == b.Variadic() && similarTuples(a.Params(), b.Params()) && similarTuples(a.Results(), b.Results())
	}
	return types.Identical(a, b)
}

func similarTuples(a, b *types.Tuple) bool {
	if a.Len() != b.Len() {
		return false
	}
	for i := range a.Len() {
		if !similar(a.At(i).Type(), b.At(i).Type()) {
			return false
		}
	}
	return true
}

// sameMethod reports whether one of the methods could implement the other.
func sameMethod(a, b *types.Func) bool {
	return a.Name() == b.Name() && (a.Exported() || a.Pkg() == b.Pkg()) && similar(a.Type(), b.Type())
}

// counterpart returns the method of t, or of a pointer to t, that is named as m is.
func counterpart(t types.Type, m *types.Func) *types.Func {
	obj, _, _ := types.LookupFieldOrMethod(t, true, m.Pkg(), m.Name())
	fn, _ := obj.(*types.Func)
	return fn
}

// implements reports whether t, or a pointer to it, has the methods of iface.
func implements(t, iface types.Type) bool {
	for m := range iface.Underlying().(*types.Interface).Methods() {
		if own := counterpart(t, m); own == nil || !sameMethod(own, m) {
			return false
		}
	}
	return true
}

// compatible reports whether one type could implement both interfaces.
func compatible(a, b types.Type) bool {
	for m := range b.Underlying().(*types.Interface).Methods() {
		if own := counterpart(a, m); own != nil && !sameMethod(own, m) {
			return false
		}
	}
	return true
}

// sameKindOfObject reports whether a value of type t is an object of the given
// type, without a conversion to an interface.
func sameKindOfObject(t, object types.Type) bool {
	t, object = structOrSelf(t), structOrSelf(object)
	if forms.IsTypeParam(t) {
		return false
	}
	if _, isChannel := t.Underlying().(*types.Chan); isChannel && isAnyChannel(object) {
		return true
	}
	return similar(t, object) || !isNamed(object) && isNamed(t) && similar(t.Underlying(), object)
}

// A member is a field or a method, as a selector finds it.
type member struct {
	object types.Object
	via    []*types.Var // the embedded fields on the way to it
}

// members returns the fields and methods of t that name matches, promoted ones
// included, sorted by name.
func members(t types.Type, name glob) []member {
	var found []member
	tried := map[string]bool{}
	try := func(declared types.Object) {
		if !name.match(declared.Name()) || tried[declared.Id()] {
			return
		}
		tried[declared.Id()] = true
		obj, index, _ := types.LookupFieldOrMethod(t, true, declared.Pkg(), declared.Name())
		if obj == nil {
			return // ambiguous
		}
		m, holder := member{object: obj}, t
		for _, i := range index[:len(index)-1] {
			field := forms.Pointed(holder).Underlying().(*types.Struct).Field(i)
			m.via, holder = append(m.via, field), field.Type()
		}
		found = append(found, m)
	}
	visited := map[*types.Named]bool{}
	var visit func(t types.Type)
	visit = func(t types.Type) {
		t = forms.Pointed(t)
		if named, ok := types.Unalias(t).(*types.Named); ok {
			if visited[named.Origin()] {
				return
			}
			visited[named.Origin()] = true
			for m := range named.Methods() {
				try(m)
			}
		}
		switch u := t.Underlying().(type) {
		case *types.Interface:
			for m := range u.Methods() {
				try(m)
			}
		case *types.Struct:
			for f := range u.Fields() {
				if try(f); f.Embedded() {
					visit(f.Type())
				}
			}
		}
	}
	visit(t)
	slices.SortStableFunc(found, func(a, b member) int { return strings.Compare(a.object.Name(), b.object.Name()) })
	return found
}

// holder returns the type that declares m, a member of t.
func (m member) holder(t types.Type) types.Type {
	if len(m.via) == 0 {
		return t
	}
	return m.via[len(m.via)-1].Type()
}

func is[T types.Object](obj types.Object) bool {
	_, ok := obj.(T)
	return ok
}

func memberNames(t types.Type, wanted func(types.Object) bool) []string {
	var names []string
	for _, m := range members(t, everything) {
		if wanted(m.object) {
			names = append(names, m.object.Name())
		}
	}
	return names
}

func typeString(t types.Type) string { return types.TypeString(t, (*types.Package).Name) }
