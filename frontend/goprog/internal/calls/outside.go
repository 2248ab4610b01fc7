package calls

import (
	"go/types"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
)

// A reach says how far a value gets into code that is not analysed. Each level
// includes the ones before it.
type reach uint8

const (
	hidden    reach = iota
	glimpsed        // outsiders can call it, with anything, but no run starts there
	handed          // runs start at it, or at the methods of the interface that it is passed as
	published       // an importer has it: runs start at its exported methods too
)

// A showing is a node that outsiders can read, as a value of a type.
type showing struct {
	node *node
	typ  *typeInfo
	how  reach
}

type foreignKey struct {
	variable *types.Var
	node     *node
}

// receive records that n, or with a nil n any value of type t, can come from
// outside, together with all that outsiders can put in it.
func (b *builder) receive(n *node, t types.Type) {
	if n != nil {
		b.add(n, nil, open)
		if b.types.ownInterface(t) {
			b.flow(b.pool(poolKey{fitting: b.types.info(t), declared: true}), n)
		}
	}
	if dynamic(t) || isBasic(t) {
		return
	}
	info := b.types.info(t)
	if info.received {
		return
	}
	info.received = true
	b.later(func() {
		for _, p := range b.accessibleParts(t) {
			// Only an importer would fill in a field of the analysed code.
			if !b.ClosedWorld || p.field == nil || !dynamic(p.typ) {
				b.receive(p.node, p.typ)
			}
		}
	})
}

// accessibleParts returns the parts of t that outsiders can name. The fields of
// their own types are left to foreignVariable.
func (b *builder) accessibleParts(t types.Type) []part {
	var parts []part
	for _, p := range b.parts(t) {
		if v := p.field; v == nil || v.Exported() && b.types.analysed[v.Pkg()] != nil {
			parts = append(parts, p)
		} else if v.Embedded() && p.node == nil {
			parts = append(parts, p) // for the fields that it promotes
		}
	}
	return parts
}

// show records that outsiders can get hold of n, which has type t, or with a
// nil n of any value of that type.
func (b *builder) show(n *node, t types.Type, how reach) {
	if !dynamic(t) {
		b.showType(t, how)
		return
	}
	if how == handed && b.types.ownInterface(t) {
		how = glimpsed // only an importer can name it
	}
	key := showing{n, b.types.info(t), how}
	if n == nil || b.shown[key] {
		return
	}
	b.shown[key] = true
	iface, _ := t.Underlying().(*types.Interface)
	if iface == nil {
		b.showType(t, how)
	}
	b.watch(n, func(added []atomID, raised flags) {
		if raised&allTypes != 0 {
			b.show(b.pool(poolKey{fitting: b.types.anyType}), t, how)
		} else if raised&allErrors != 0 {
			b.show(b.pool(poolKey{fitting: b.types.errorType}), t, how)
		}
		for _, id := range added {
			if a := b.atoms[id]; a.typ != nil && iface != nil {
				b.showBoxed(a, iface, how)
			} else {
				b.showFunction(b.function(a.fn), how)
			}
		}
	})
}

func (b *builder) showBoxed(a atom, iface *types.Interface, how reach) {
	if how == published {
		b.showType(a.typ.typ, published)
	} else {
		b.showType(a.typ.typ, glimpsed)
	}
	direct := iface.NumMethods() == 0
	for m := range iface.Methods() {
		if f := b.function(a.typ.methods[m.Id()]); f == nil {
			direct = true
		} else if m.Exported() || b.types.analysed[m.Pkg()] == nil {
			b.bindReceiver(a, f)
			b.showFunction(f, how)
		}
	}
	if direct {
		b.showFunction(b.function(a.fn), how)
	}
}

// showType records that outsiders can call the exported methods of a value of
// the concrete type t, and read and write what it gives them access to.
func (b *builder) showType(t types.Type, how reach) {
	if _, ok := t.(*types.Basic); ok {
		return
	}
	info := b.types.info(t)
	if info.shown >= how {
		return
	}
	info.shown = how
	inward := how
	if how == handed {
		inward = glimpsed // only an importer can name a field
	}
	b.later(func() {
		switch t.Underlying().(type) {
		case *types.Pointer, *types.Slice, *types.Map, *types.Chan:
			b.receive(nil, t)
		}
		for _, p := range b.accessibleParts(t) {
			if p.field != nil {
				b.show(p.node, p.typ, inward)
			} else {
				b.show(p.node, p.typ, how)
			}
		}
		named, ok := types.Unalias(t).(*types.Named)
		if !ok || b.types.analysed[named.Obj().Pkg()] == nil {
			return
		}
		// Promoted methods come with the embedded fields.
		for m := range named.Origin().Methods() {
			if m.Exported() {
				b.showMethod(named, m, how)
			}
		}
		if s, ok := named.Underlying().(*types.Struct); ok {
			for i := range s.NumFields() {
				if v := s.Field(i); v.Embedded() && dynamic(v.Type()) {
					b.show(b.field(t, i, v.Type()), v.Type(), inward)
				}
			}
		}
	})
}

func (b *builder) showMethod(recv *types.Named, m *types.Func, how reach) {
	if pkg := b.types.analysed[m.Pkg()]; how != published || !b.importable(pkg) {
		how = glimpsed
	}
	b.showFunction(b.function(b.prog.SSA.FuncValue(m)), how)
	if recv.TypeArgs().Len() > 0 {
		var t types.Type = recv
		if _, ok := types.Unalias(m.Signature().Recv().Type()).(*types.Pointer); ok {
			t = types.NewPointer(recv)
		}
		b.showFunction(b.function(b.types.method(t, m.Pkg(), m.Name())), glimpsed)
	}
}

// showFunction records that outsiders can call f, which may be nil.
func (b *builder) showFunction(f *function, how reach) {
	if f == nil {
		return
	}
	if forms.IsLoopBody(f.Function) {
		how = glimpsed
	}
	if f.shown >= how {
		return
	}
	first := f.shown == hidden
	f.shown = how
	b.later(func() {
		if first {
			for _, p := range f.Params {
				b.receive(b.value(p), p.Type())
			}
		}
		results := f.Signature.Results()
		for i := range results.Len() {
			b.show(nth(f.results, i), results.At(i).Type(), how)
		}
	})
}

// foreignVariable records that the program uses v, a field of the struct type
// owner or else a global, of a package that is not analysed.
func (b *builder) foreignVariable(v *types.Var, owner types.Type, n *node, t types.Type) {
	key := foreignKey{v, n}
	if _, known := b.foreign[key]; known || isBasic(t) {
		return
	}
	if b.foreign[key] = (load.Name{}); owner != nil {
		b.foreign[key] = load.MemberName(owner, v.Name())
	}
	b.receive(n, t)
	b.pending = append(b.pending, part{n, t, v})
}

// handOverForeignVariables must wait until the models in use are known: a
// function in a field that a model calls starts no run.
func (b *builder) handOverForeignVariables() {
	pending := b.pending
	b.pending = nil
	for _, p := range pending {
		if b.modelRuns[p.field] {
			b.show(p.node, p.typ, glimpsed)
		} else {
			b.show(p.node, p.typ, handed)
		}
	}
}

func isBasic(t types.Type) bool {
	_, ok := t.Underlying().(*types.Basic)
	return ok
}
