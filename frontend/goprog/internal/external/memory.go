package external

// The memory of one question is a forest of nodes. A node is a variable, and a
// pointer, slice, map or struct value is the node that it refers to. What came
// from outside, as an operand did, grows nodes as the code looks into it, so
// that each stands for a path such as self.Transport.

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// An origin says where the root of a node comes from.
type origin uint8

const (
	local   origin = iota // the code that is followed made it
	operand               // the caller gave it
	opaque                // code that is not followed returned it
	global
)

type node struct {
	root, parent *node
	step         step
	depth        int
	children     []*node

	contents set // what was stored in it; for a closure what it captures, and for a box what is inside
	copies   set // the structs and arrays that were assigned to it

	origin  origin
	index   int           // of an operand, as in vocab.Param
	exposed bool          // code that is not followed may have written to this root
	fn      *ssa.Function // if it is a func value
	boxed   types.Type    // if it is an interface value, its dynamic type

	interest interest
	carries  bool // it is known to lead to a node of interest
	barren   int  // the version of memory at which it was last found not to, plus one
	visited  int  // the last search that came by
}

// An interest says how much a question cares about a node.
type interest uint8

const (
	ignored  interest = iota
	onTheWay          // it can lead to a watched node
	watched           // calls of it, and of its methods, are what is asked
)

// A step leads from a node to a child.
type step struct {
	name    string    // of a field, or vocab.Entry, or pointee
	cell    load.Name // the field, if its struct type has a name
	dynamic bool      // the field is of an interface type
}

// pointee leads from a variable to the value that it had from outside.
const pointee = "*"

// exactDepth is how many steps tell nodes apart. Beyond it, a root has one node
// for each field, which keeps their number linear though types refer to each other.
const exactDepth = 4

// A set is a few nodes, in the order in which they were found.
type set []*node

type childKey struct {
	from *node
	step step
	via  load.Name // for a step that is no field, the nearest one above it
	hops int       // and how far above
}

type memory struct {
	version  int // grows with every change
	searches int
	stranger *node // see maxStrangers
	children map[childKey]*node
	fields   []*node           // every child that is a field
	shared   map[load.Name]set // what was stored in each field of a value that is not local

	// interestIn says how much a field of a node matters.
	interestIn func(parent *node, field *types.Var, cell load.Name) interest
}

func newRoot(o origin) *node {
	n := &node{origin: o}
	n.root = n
	return n
}

// maxStrangers is how large a set may be before the nodes from elsewhere that lead
// to nothing of interest count as one. A walk of a syntax tree would have hundreds.
const maxStrangers = 8

// add puts nodes in a set.
func (m *memory) add(to *set, nodes ...*node) {
	for _, n := range nodes {
		if len(*to) >= maxStrangers && n.root.origin != local && !slices.Contains(*to, n) && !m.carries(n) {
			n = m.stranger
		}
		if !slices.Contains(*to, n) {
			*to = append(*to, n)
			m.version++
		}
	}
}

func (s set) with(nodes ...*node) set {
	for _, n := range nodes {
		if !slices.Contains(s, n) {
			s = append(s, n)
		}
	}
	return s
}

// child returns the node that a step leads to. A new one has the given interest.
func (m *memory) child(parent *node, s step, interest interest) *node {
	key := childKey{from: parent, step: s}
	if parent.depth >= exactDepth {
		key.from = parent.root
		if s.cell == (load.Name{}) {
			key.via = parent.cell()
			for n := parent; n != nil && n.step.cell != key.via && key.hops < 2*exactDepth; n = n.parent {
				key.hops++
			}
		}
	}
	n := m.children[key]
	if n == nil {
		n = &node{root: parent.root, parent: parent, step: s, depth: parent.depth + 1, interest: interest}
		m.children[key], parent.children = n, append(parent.children, n)
		if s.cell != (load.Name{}) {
			m.fields = append(m.fields, n)
		}
	}
	return n
}

// cell returns the nearest field on the way to n.
func (n *node) cell() load.Name {
	for ; n != nil; n = n.parent {
		if n.step.name != vocab.Entry && n.step.name != pointee {
			return n.step.cell
		}
	}
	return load.Name{}
}

// path returns the steps from the root to n, as a model spells them.
func (n *node) path() []string {
	var path []string
	for ; n.parent != nil; n = n.parent {
		if n.step.name != pointee {
			path = append(path, n.step.name)
		}
	}
	slices.Reverse(path)
	return path
}

// field returns the i-th field of each node, which is a struct of type t or points to one.
func (m *memory) field(of set, t types.Type, i int) set {
	st, ok := forms.Pointed(t).Underlying().(*types.Struct)
	if !ok {
		return of // of a type parameter
	}
	v := st.Field(i)
	s := step{v.Name(), load.MemberName(t, v.Name()), types.IsInterface(v.Type())}
	var fields set
	for _, n := range of {
		// A local has no interest of its own, but may be a copy of a struct that has.
		for _, alias := range m.aliases(n) {
			interest := ignored
			if alias.interest != ignored {
				interest = m.interestIn(alias, v, s.cell)
			}
			m.child(alias, s, interest)
		}
		fields = fields.with(m.child(n, s, ignored))
	}
	return fields
}

func (m *memory) elements(of set) set {
	var elements set
	for _, n := range of {
		for _, alias := range m.aliases(n) {
			m.child(alias, step{name: vocab.Entry}, alias.interest)
		}
		elements = elements.with(m.child(n, step{name: vocab.Entry}, ignored))
	}
	return elements
}

// aliases returns n, and the variables whose value it may have because a struct was copied.
func (m *memory) aliases(n *node) set {
	all := set{n}
	if n.parent != nil && n.step.name != pointee {
		for _, parent := range m.aliases(n.parent)[1:] {
			all = all.with(m.child(parent, n.step, ignored))
		}
	}
	for i := 0; i < len(all); i++ {
		all = all.with(all[i].copies...)
	}
	return all
}

// read returns the values, of type t, that some variables can have.
func (m *memory) read(variables set, t types.Type) set {
	if forms.IsAggregate(t) {
		return variables
	}
	var values set
	for _, variable := range variables {
		for _, n := range m.aliases(variable) {
			values = values.with(n.contents...)
			if n.root.origin != local || n.root.exposed {
				values = values.with(m.shared[n.step.cell]...).with(m.child(n, step{name: pointee}, n.interest))
			}
		}
	}
	return values
}

func (m *memory) write(variables, values set, t types.Type) {
	for _, n := range variables {
		switch {
		case forms.IsAggregate(t):
			m.add(&n.copies, values...)
		case n.root.origin == local:
			m.add(&n.contents, values...)
		default:
			// Reading it gives something unknown anyway, so only what matters is kept.
			carried := slices.DeleteFunc(slices.Clone(values), func(v *node) bool { return !m.carries(v) })
			m.add(&n.contents, carried...)
			if cell := n.step.cell; cell != (load.Name{}) {
				shared := m.shared[cell]
				m.add(&shared, carried...)
				m.shared[cell] = shared
			}
		}
	}
}

// search calls visit on all that the nodes lead to, until it returns true, and returns what it came by.
func (m *memory) search(from set, visit func(*node) bool) (seen set, stopped bool) {
	m.searches++
	enqueue := func(nodes set) {
		for _, n := range nodes {
			if n.visited != m.searches {
				n.visited, seen = m.searches, append(seen, n)
			}
		}
	}
	enqueue(from)
	for i := 0; i < len(seen); i++ {
		n := seen[i]
		if visit(n) {
			return seen, true
		}
		enqueue(n.contents)
		enqueue(n.children)
		enqueue(m.aliases(n))
	}
	return seen, false
}

// carries reports whether any of the nodes leads to one of interest.
func (m *memory) carries(nodes ...*node) bool {
	return slices.ContainsFunc(nodes, func(n *node) bool {
		if n.carries || n.barren == m.version+1 {
			return n.carries
		}
		seen, found := m.search(set{n}, func(n *node) bool { return n.carries || n.interest != ignored })
		if n.carries = found; !found {
			for _, other := range seen {
				other.barren = m.version + 1
			}
		}
		return found
	})
}

// watchedFrom returns the watched nodes that some nodes lead to.
func (m *memory) watchedFrom(from set) set {
	seen, _ := m.search(from, func(*node) bool { return false })
	return slices.DeleteFunc(seen, func(n *node) bool { return n.interest != watched })
}

// unboxed returns the values with each interface value that the code made replaced by what is inside.
func unboxed(values set) set {
	var inside set
	for _, n := range values {
		if n.boxed != nil {
			inside = inside.with(n.contents...)
		} else {
			inside = inside.with(n)
		}
	}
	return inside
}

// isPlain reports whether a value of type t can lead to nothing but numbers and text.
func isPlain(t types.Type) bool {
	switch t := t.Underlying().(type) {
	case *types.Basic:
		return t.Kind() != types.UnsafePointer
	case *types.Slice:
		_, basic := t.Elem().Underlying().(*types.Basic)
		return basic
	}
	return false
}

func isBool(t types.Type) bool {
	return forms.HasInfo(t, types.IsBoolean)
}
