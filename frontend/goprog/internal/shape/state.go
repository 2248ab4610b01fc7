// Package shape is what the extractor knows at one point of one call: a small
// graph whose nodes are values and whose edges are fields, contents and
// comparisons. Whatever the graph does not say is unknown, so dropping a node
// or an edge only adds paths. Distinct nodes may be equal values, except that
// the followed object is taken to have no aliases but those in the graph.
package shape

import "slices"

// A Ref is a value: a node if positive, a constant if negative.
type Ref int32

// Fixed values. Other constants are numbered from FirstConstant downwards.
const (
	Unknown       Ref = 0 // a value about which nothing is recorded
	Globals       Ref = 1 // package-level variables are the fields of this node
	Nil           Ref = -1
	True          Ref = -2
	False         Ref = -3
	FirstConstant Ref = -4
)

// Bool returns True or False.
func Bool(b bool) Ref {
	if b {
		return True
	}
	return False
}

// IsNode reports whether r is neither a constant nor Unknown.
func (r Ref) IsNode() bool { return r > 0 }

// IsConstant reports whether r is a constant.
func (r Ref) IsConstant() bool { return r < 0 }

// Flags are facts about one node.
type Flags uint8

// The flags.
const (
	NonNil   Flags = 1 << iota
	Positive       // an integer above zero, or a slice with some element
	External       // supplied by a caller outside the analysed code
	Marked         // not the followed object; of a collection, none of its elements is
	Lent           // its first event paid a debt of the caller's, which later ones only restore
	Fresh          // made in this run, and out of others' reach
	Born           // made in this run

	valueFlags = NonNil | Positive | External
)

// A Tag is a function or a dynamic type, numbered by the user from 1.
type Tag int32

// A Node is one value.
type Node struct {
	Flags   Flags
	Tag     Tag
	forward Ref // set once it has been unified with another value
}

// A Kind says how an edge's target relates to its source.
type Kind uint8

// The kinds of edge.
const (
	Field   Kind = iota // the address of field Key
	Element             // the address of the element at Index, or of some element
	Content             // what an address holds; Key is the address's class
	Payload             // the dynamic value of an interface, or the original of a copied struct
	Binding             // a closure's binding number Key
	Held                // kept somewhere inside an opaque value
	Wrapped             // kept inside an opaque value that passes calls on to it
	Former              // what an address held before the call in progress, or this one, overwrote it
	Equal               // whether it equals Index
	Less                // whether it is less than Index
	Length
	Computed // the result of operator Key on it and Index; a negative Key asserts a type
)

// IsMutable reports whether such an edge can come to lead elsewhere.
func (k Kind) IsMutable() bool { return k == Content || k == Wrapped }

func (k Kind) isDerived() bool { return k >= Equal }

// An Edge leads from a node to a value.
type Edge struct {
	From, Index, To Ref
	Key             int32
	Kind            Kind
}

// isWeak reports whether several such edges may leave one node.
func (e *Edge) isWeak() bool {
	return e.Kind == Held || e.Kind == Element && e.Index == Unknown
}

// labelled reports whether e is the one edge of its source with that label.
func (e *Edge) labelled(kind Kind, key int32, index Ref) bool {
	return e.Kind == kind && e.Index == index && (e.Key == key || kind == Content) && !e.isWeak()
}

// A Register gives an SSA value, by its slot, a Ref.
type Register struct {
	Slot int32
	Ref  Ref
}

// A Repeat says how often a pending deferred call runs.
type Repeat uint8

// The repeats, each covering those before it.
const (
	Once Repeat = iota
	Maybe
	Many // any number of times, in any order with its Many neighbours
)

// A Defer is a pending deferred call. Operands is never changed in place.
type Defer struct {
	Statement int32
	Repeat    Repeat
	Operands  []Ref
}

// A Sweep is a loop's progress over a collection.
type Sweep struct {
	Loop    int32
	Visited bool // an earlier round had the element that holds the object
	Element Ref  // this round's element
}

// A State is a graph and its roots.
type State struct {
	Mode
	Nodes     []Node
	Edges     []Edge
	Registers []Register
	Pins      []Ref // the values that the caller passed
	Stack     []Ref // the operands and results of calls in progress
	Defers    []Defer
	Sweeps    []Sweep
	Anchors   []Ref // the object and its parts; they keep nothing alive
}

// New returns a state that knows nothing.
func New() *State { return &State{Nodes: make([]Node, 2, 8)} }

// Clone returns an independent copy.
func (s *State) Clone() *State {
	const room = 4
	pins, stack := len(s.Pins), len(s.Pins)+len(s.Anchors)
	refs := append(append(append(make([]Ref, 0, stack+len(s.Stack)+room), s.Pins...), s.Anchors...), s.Stack...)
	return &State{
		Mode:      s.Mode,
		Nodes:     append(make([]Node, 0, len(s.Nodes)+room), s.Nodes...),
		Edges:     append(make([]Edge, 0, len(s.Edges)+room/2), s.Edges...),
		Registers: append(make([]Register, 0, len(s.Registers)+room/2), s.Registers...),
		Pins:      refs[:pins:pins],
		Stack:     refs[stack:],
		Defers:    append([]Defer(nil), s.Defers...),
		Sweeps:    append([]Sweep(nil), s.Sweeps...),
		Anchors:   refs[pins:stack:stack],
	}
}

// A Pool keeps the states of paths that have ended, so that copies need not be allocated. The zero value is empty.
type Pool struct{ free []*State }

// Release gives the pool a state that nothing refers to any more.
func (p *Pool) Release(s *State) { p.free = append(p.free, s) }

// Clone is State.Clone.
func (p *Pool) Clone(s *State) *State {
	if len(p.free) == 0 {
		return s.Clone()
	}
	c := p.free[len(p.free)-1]
	p.free = p.free[:len(p.free)-1]
	c.Mode = s.Mode
	c.Nodes, c.Edges, c.Registers = append(c.Nodes[:0], s.Nodes...), append(c.Edges[:0], s.Edges...), append(c.Registers[:0], s.Registers...)
	c.Pins, c.Stack, c.Anchors = append(c.Pins[:0], s.Pins...), append(c.Stack[:0], s.Stack...), append(c.Anchors[:0], s.Anchors...)
	c.Defers, c.Sweeps = append(c.Defers[:0], s.Defers...), append(c.Sweeps[:0], s.Sweeps...)
	return c
}

// rewrite replaces every root and anchor r by f(r).
func (s *State) rewrite(f func(Ref) Ref) {
	for i := range s.Registers {
		s.Registers[i].Ref = f(s.Registers[i].Ref)
	}
	for _, refs := range [...][]Ref{s.Pins, s.Stack, s.Anchors} {
		for i, r := range refs {
			refs[i] = f(r)
		}
	}
	for i := range s.Defers {
		operands := slices.Clone(s.Defers[i].Operands)
		for j, r := range operands {
			operands[j] = f(r)
		}
		s.Defers[i].Operands = operands
	}
	for i := range s.Sweeps {
		s.Sweeps[i].Element = f(s.Sweeps[i].Element)
	}
}

// Register returns the value in a slot, or Unknown.
func (s *State) Register(slot int32) Ref {
	for _, r := range s.Registers {
		if r.Slot == slot {
			return r.Ref
		}
	}
	return Unknown
}

// SetRegister puts r in a slot.
func (s *State) SetRegister(slot int32, r Ref) {
	r = s.Find(r)
	for i := range s.Registers {
		if s.Registers[i].Slot == slot {
			s.Registers[i].Ref = r
			return
		}
	}
	if r != Unknown {
		s.Registers = append(s.Registers, Register{slot, r})
	}
}

// Push puts values on the stack.
func (s *State) Push(refs ...Ref) {
	for _, r := range refs {
		s.Stack = append(s.Stack, s.Find(r))
	}
}
