package calls

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
)

// A poolKey picks out atoms by their dynamic type.
type poolKey struct {
	fitting  *typeInfo
	method   string // if not empty, a method that the type must have too
	declared bool   // the analysed types, in place of those converted to an interface
}

// A pool is a node that holds every atom which its key picks out.
type pool struct {
	poolKey
	node *node
}

func (b *builder) atom(a atom) atomID {
	id, ok := b.atomIDs[a]
	if !ok {
		id = atomID(len(b.atoms))
		b.atoms = append(b.atoms, a)
		b.atomIDs[a] = id
	}
	return id
}

// constant returns the node that holds a alone.
func (b *builder) constant(id atomID) *node {
	n := b.constants[id]
	if n == nil {
		n = b.newNode(0)
		n.atoms = []atomID{id}
		b.constants[id] = n
	}
	return n
}

// dynamicType records that an interface value can hold a t.
func (b *builder) dynamicType(t types.Type) *typeInfo {
	info := b.types.info(t)
	if info.methods != nil {
		return info
	}
	info.methods = map[string]*ssa.Function{}
	b.types.concrete = append(b.types.concrete, info)
	b.join(info, b.poolsByMethod[""])
	var ids []string
	for sel := range b.prog.SSA.MethodSets.MethodSet(info.typ).Methods() {
		id, fn := sel.Obj().Id(), b.types.selected(sel)
		b.function(fn)
		info.methods[id] = fn
		b.types.byMethod[id] = append(b.types.byMethod[id], info)
		ids = append(ids, id)
	}
	for _, id := range ids {
		b.join(info, b.poolsByMethod[id])
	}
	return info
}

// box records that the program converts a value to an interface.
func (b *builder) box(a atom) atomID {
	id := b.atom(a)
	if !b.boxed[id] {
		b.boxed[id] = true
		a.typ.boxed = append(a.typ.boxed, id)
		for _, p := range a.typ.pools {
			b.add(p.node, []atomID{id}, 0)
		}
	}
	return id
}

func (b *builder) join(info *typeInfo, pools []*pool) {
	for _, p := range pools {
		b.add(p.node, sorted(b.admit(p, info, nil)), 0)
	}
}

// admit appends the atoms of info that belong in p, and arranges for later
// ones to follow.
func (b *builder) admit(p *pool, info *typeInfo, atoms []atomID) []atomID {
	if _, ok := info.methods[p.method]; p.method != "" && !ok || !b.types.fits(info, p.fitting) {
		return atoms
	}
	if p.declared {
		if !b.types.ownType(info.typ) {
			return atoms
		}
		atoms = append(atoms, b.atom(atom{typ: info, foreign: forms.IsFunc(info.typ)}))
	}
	info.pools = append(info.pools, p)
	return append(atoms, info.boxed...)
}

func (b *builder) pool(key poolKey) *node {
	if p := b.pools[key]; p != nil {
		return p.node
	}
	p := &pool{key, b.newNode(0)}
	b.pools[key] = p
	candidates := b.types.candidates(key.fitting)
	if key.method != "" {
		candidates = b.types.byMethod[key.method]
	}
	var atoms []atomID
	for _, info := range candidates {
		atoms = b.admit(p, info, atoms)
	}
	b.add(p.node, sorted(atoms), 0)
	if iface, ok := key.fitting.typ.Underlying().(*types.Interface); ok {
		method := key.method
		if iface.NumMethods() > 0 {
			method = iface.Method(0).Id()
		}
		b.poolsByMethod[method] = append(b.poolsByMethod[method], p)
	}
	return p.node
}

// each is watch, but also tells w of the atoms that widening left implicit, so
// that it may hear of one twice. Given a method, it may skip types without it.
func (b *builder) each(n *node, method string, w watcher) {
	b.watch(n, func(added []atomID, raised flags) {
		if raised&allTypes != 0 {
			b.watch(b.pool(poolKey{fitting: b.types.anyType, method: method}), w)
		} else if raised&allErrors != 0 {
			b.watch(b.pool(poolKey{fitting: b.types.errorType, method: method}), w)
		}
		w(added, raised)
	})
}

// unbox passes the function inside a, if there is one, to a node of func type.
func (b *builder) unbox(a atom, to *node) {
	if a.foreign {
		b.add(to, nil, open)
	} else if a.fn != nil {
		b.add(to, []atomID{b.atom(atom{fn: a.fn})}, 0)
	}
}
