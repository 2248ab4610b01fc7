package routes

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// An object is a variable, an array or a map. What it holds is in a heap.
type object struct {
	id   int
	typ  types.Type
	site ssa.Value // what made it; nil if a library did

	stranger bool // it stands for a value from elsewhere, which may be nil or equal to another
	opaque   bool // a library made it, and its embedded structs are the same thing as itself
	named    bool // a library's variable holds it
	exposure
}

// noObject is the number of what belongs to a library, and is in no heap.
const noObject = -1

// A path leads into an object by the indexes of fields and elements, a rune for each.
type path string

func (p pointer) step(i int) pointer { return pointer{p.to, p.path + path(rune(i))} }

// partType returns the type of a field or an element of t, and the field if it is one.
func partType(t types.Type, i int) (types.Type, *types.Var) {
	switch t := t.Underlying().(type) {
	case *types.Struct:
		return t.Field(i).Type(), t.Field(i)
	case *types.Array:
		return t.Elem(), nil
	}
	return types.Typ[types.Invalid], nil
}

func (p pointer) pointee() types.Type {
	t := p.to.typ
	for _, i := range p.path {
		t, _ = partType(t, int(i))
	}
	return t
}

// A heap maps numbers to values. It never changes, and a new one shares most
// of the old, so a branch costs nothing and a join only what differs.
type heap struct {
	value value
	isSet bool
	below [heapWidth]*heap
}

const heapWidth = 8

func (h *heap) get(id int) (value, bool) {
	if id == noObject {
		return nil, false
	}
	for ; h != nil && id > 0; id = (id - 1) / heapWidth {
		h = h.below[(id-1)%heapWidth]
	}
	if h == nil {
		return nil, false
	}
	return h.value, h.isSet
}

func (h *heap) set(id int, v value) *heap {
	changed := new(heap)
	if h != nil {
		*changed = *h
	}
	if id == 0 {
		changed.value, changed.isSet = v, true
	} else {
		i := (id - 1) % heapWidth
		changed.below[i] = changed.below[i].set((id-1)/heapWidth, v)
	}
	return changed
}

// A merger joins two heaps.
type merger struct {
	both func(a, b value) value

	// alone, if set, gives the join of a value that only one heap has. Otherwise
	// it stands as it is, since nothing in the other heap can lead to it.
	alone func(value) value

	grew bool // some value of the first heap was not enough
}

func (m *merger) merge(a, b *heap) *heap {
	switch {
	case a == b || b == nil && m.alone == nil:
		return a
	case a == nil && m.alone == nil:
		return b
	}
	var merged, other heap
	if a != nil {
		merged = *a
	}
	if b != nil {
		other = *b
	}
	switch old := merged.value; {
	case merged.isSet && other.isSet:
		merged.value = m.both(old, other.value)
		m.grew = m.grew || merged.value != old
	case other.isSet:
		merged.value, merged.isSet = other.value, true
		fallthrough
	case merged.isSet:
		if m.alone != nil {
			merged.value = m.alone(merged.value)
		}
	}
	for i := range merged.below {
		merged.below[i] = m.merge(merged.below[i], other.below[i])
	}
	if a != nil && merged == *a {
		return a
	}
	return &merged
}

func (e *evaluator) allocate(s *state, t types.Type, site ssa.Value, content value) pointer {
	e.objects++
	o := &object{id: e.objects, typ: t, site: site, exposure: exposure{born: len(e.served)}}
	s.heap = s.heap.set(o.id, content)
	return pointer{to: o}
}

// newSlice returns a slice of a new array.
func (e *evaluator) newSlice(s *state, element types.Type, parts []value) value {
	if len(parts) > maxElements {
		return nil
	}
	array := e.allocate(s, types.NewArray(element, int64(len(parts))), nil, &record{parts})
	return slice{array, 0, len(parts), len(parts)}
}

// content returns what the evaluation has put at p, whether or not other code may have changed it.
func (s *state) content(p pointer) value {
	v, _ := s.heap.get(p.to.id)
	for _, i := range p.path {
		v = part(v, int(i))
	}
	return v
}

func (e *evaluator) load(s *state, address value) value {
	return each(address, func(address value) value {
		switch address := address.(type) {
		case pointer:
			return e.trusted(address, s.content(address), false)
		case null:
			return impossible{}
		}
		return nil
	})
}

// elements returns those of a slice or an array, if their number is known.
func (e *evaluator) elements(s *state, v value) (all []value, known bool) {
	switch v := v.(type) {
	case null:
		return nil, true
	case *record:
		return v.parts, true
	case slice:
		for i := v.low; i < v.high; i++ {
			all = append(all, e.load(s, v.array.step(i)))
		}
		return all, true
	}
	return nil, false
}

// store writes v, and reports whether it knew where.
func (e *evaluator) store(s *state, address, v value) (known bool) {
	known = true
	targets := alternatives(address)
	for _, target := range targets {
		p, ok := target.(pointer)
		if ok && p.to.id == noObject {
			e.assign(p, v)
			continue
		}
		if !ok {
			known = known && target == (null{})
			continue
		}
		stored := v
		if len(targets) > 1 {
			stored = join(s.content(p), v)
		}
		e.noteStore(p, v)
		whole, _ := s.heap.get(p.to.id)
		s.heap = s.heap.set(p.to.id, replace(whole, p.to.typ, []rune(p.path), stored))
	}
	return known
}

// replace returns whole, which has type t, with v at the end of a path.
func replace(whole value, t types.Type, steps []rune, v value) value {
	if len(steps) == 0 {
		return v
	}
	var parts []value
	if r, ok := whole.(*record); ok {
		parts = slices.Clone(r.parts)
	} else if s, ok := t.Underlying().(*types.Struct); ok {
		parts = make([]value, s.NumFields())
	}
	i := int(steps[0])
	if i >= len(parts) {
		return nil
	}
	inner, _ := partType(t, i)
	parts[i] = replace(parts[i], inner, steps[1:], v)
	return &record{parts}
}

// reach calls visit for v and for every value that it leads to.
func (e *evaluator) reach(s *state, v value, visit func(value)) {
	seen := map[value]bool{}
	var walk func(values ...value)
	walk = func(values ...value) {
		for _, v := range values {
			if v == nil || seen[v] {
				continue
			}
			seen[v] = true
			visit(v)
			walk(e.inside(s, v)...)
		}
	}
	walk(v)
}

// inside returns the values that v leads to directly.
func (e *evaluator) inside(s *state, v value) (inner []value) {
	switch v := v.(type) {
	case pointer:
		return append(e.routers[v].values(s), s.content(v))
	case slice:
		return []value{v.array}
	case *record:
		return v.parts
	case *closure:
		return v.bindings
	case *box:
		return []value{v.value}
	case *foreign:
		return append(slices.Clip(v.inner), v.guard)
	case *choice:
		return v.of
	case *table:
		for _, e := range v.entries {
			inner = append(inner, e.key, e.value)
		}
	}
	return inner
}
