package calls

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
)

// A place is memory that is named by type.
type place struct {
	kind  placeKind
	typ   *typeInfo
	index int // of a field
}

type placeKind uint8

const (
	pointee   placeKind = iota // typ is what is pointed to
	element                    // typ is an element of a slice or array
	message                    // typ is an element of a channel
	mapKey                     // typ is the map's underlying type
	mapValue                   // likewise
	field                      // typ is the struct
	typeParam                  // every value of the type parameter typ
)

// variable returns a new node for a variable of type t, or nil if t needs none.
func (b *builder) variable(t types.Type) *node {
	if !dynamic(t) {
		return nil
	}
	if forms.IsTypeParam(t) {
		return b.typeParam(t)
	}
	if iface, ok := t.Underlying().(*types.Interface); ok && iface.NumMethods() == 0 {
		return b.newNode(allTypes)
	}
	if types.Unalias(t) == b.types.errorType.typ {
		return b.newNode(allErrors)
	}
	return b.newNode(0)
}

func (b *builder) typeParam(t types.Type) *node {
	key := place{kind: typeParam, typ: b.types.info(t)}
	n := b.places[key]
	if n == nil {
		n = b.newNode(0)
		b.places[key] = n
		b.receive(n, t)
	}
	return n
}

// at returns the node of a place that holds values of type t.
func (b *builder) at(kind placeKind, of types.Type, index int, t types.Type) *node {
	if !dynamic(t) {
		return nil
	}
	key := place{kind, b.types.info(of), index}
	n := b.places[key]
	if n == nil {
		n = b.variable(t)
		b.places[key] = n
	}
	return n
}

func (b *builder) inside(kind placeKind, t types.Type) *node { return b.at(kind, t, 0, t) }

// unknown returns a node for memory that is reached through a type parameter.
func (b *builder) unknown(t types.Type) *node {
	n := b.variable(t)
	b.receive(n, t)
	b.show(n, t, glimpsed)
	return n
}

// entry returns the keys or values, which have type t, of the map type m.
func (b *builder) entry(kind placeKind, m, t types.Type) *node {
	if forms.IsTypeParam(m) {
		return b.unknown(t)
	}
	return b.at(kind, m.Underlying(), 0, t)
}

// field returns a field, which has type t, of the struct type s.
func (b *builder) field(s types.Type, index int, t types.Type) *node {
	st, ok := s.Underlying().(*types.Struct)
	if !ok {
		return b.unknown(t)
	}
	n := b.at(field, s, index, t)
	if v := st.Field(index); b.types.analysed[v.Pkg()] == nil {
		b.foreignVariable(v, s, n, t)
	}
	return n
}

// cell returns the node of the variable that the pointer addr points to.
func (b *builder) cell(addr ssa.Value) *node {
	ptr, ok := addr.Type().Underlying().(*types.Pointer)
	if !ok {
		return nil
	}
	t := ptr.Elem()
	if addr, ok := addr.(*ssa.FieldAddr); ok {
		return b.field(forms.Pointed(addr.X.Type()), addr.Field, t)
	}
	if !dynamic(t) {
		return nil
	}
	switch addr := addr.(type) {
	case *ssa.IndexAddr:
		if array, ok := addr.X.(*ssa.Alloc); ok && b.passedOutside(array) {
			return b.ownCell(addr, t)
		}
		return b.inside(element, t)
	case *ssa.Alloc, *ssa.Global:
		return b.ownCell(addr, t)
	case *ssa.FreeVar:
		if addr.Parent().Parent() != nil { // not a bound receiver
			return b.ownCell(addr, t)
		}
	}
	return b.inside(pointee, t)
}

func (b *builder) ownCell(addr ssa.Value, t types.Type) *node {
	n := b.cells[addr]
	if n == nil {
		n = b.variable(t)
		b.cells[addr] = n
	}
	return n
}

// passedOutside reports whether array holds only the variadic arguments of a
// call to unanalysed code. Those are not mixed with other slices' elements.
func (b *builder) passedOutside(array *ssa.Alloc) bool {
	if array.Comment != "varargs" {
		return false
	}
	// The slice is made after the elements are stored.
	uses := *array.Referrers()
	slice, ok := uses[len(uses)-1].(*ssa.Slice)
	if !ok || len(*slice.Referrers()) != 1 {
		return false
	}
	call, ok := (*slice.Referrers())[0].(ssa.CallInstruction)
	if !ok {
		return false
	}
	callee := call.Common().StaticCallee()
	return callee != nil && !b.prog.Analysed(callee)
}

// addressTaken lets every pointer of the same type point where addr does.
func (b *builder) addressTaken(addr ssa.Value) {
	switch addr.(type) {
	case *ssa.Alloc, *ssa.Global, *ssa.FreeVar, *ssa.FieldAddr, *ssa.IndexAddr:
		if ptr, ok := addr.Type().Underlying().(*types.Pointer); ok && dynamic(ptr.Elem()) {
			b.unify(b.cell(addr), b.inside(pointee, ptr.Elem()))
		}
	}
}

// A part is a variable that is directly reached from a value.
type part struct {
	node  *node
	typ   types.Type
	field *types.Var // nil unless it is one
}

// parts returns the variables that a value of type t holds or points to.
func (b *builder) parts(t types.Type) []part {
	one := func(kind placeKind, elem types.Type) []part {
		return []part{{node: b.inside(kind, elem), typ: elem}}
	}
	switch u := t.Underlying().(type) {
	case *types.Pointer:
		return one(pointee, u.Elem())
	case *types.Slice:
		return one(element, u.Elem())
	case *types.Array:
		return one(element, u.Elem())
	case *types.Chan:
		return one(message, u.Elem())
	case *types.Map:
		return []part{
			{node: b.entry(mapKey, u, u.Key()), typ: u.Key()},
			{node: b.entry(mapValue, u, u.Elem()), typ: u.Elem()},
		}
	case *types.Struct:
		parts := make([]part, u.NumFields())
		for i := range parts {
			v := u.Field(i)
			parts[i] = part{b.at(field, t, i, v.Type()), v.Type(), v}
		}
		return parts
	}
	return nil
}

// convert records that memory of one type is also used as the other.
func (b *builder) convert(from, to types.Type) {
	if _, basic := to.Underlying().(*types.Basic); basic {
		return
	}
	key := [2]*typeInfo{b.types.info(from), b.types.info(to)}
	if key[0] == key[1] || b.converted[key] {
		return
	}
	b.converted[key] = true
	old, now := b.parts(from), b.parts(to)
	if len(old) != len(now) {
		// One of them is a type parameter or an unsafe.Pointer.
		if !dynamic(to) {
			b.receive(nil, to)
		}
		return
	}
	for i := range old {
		b.unify(old[i].node, now[i].node)
		b.later(func() { b.convert(old[i].typ, now[i].typ) })
	}
}
