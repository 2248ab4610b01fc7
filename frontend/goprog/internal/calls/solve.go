package calls

import (
	"context"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// An atom is one thing that a func or interface value can be: a function, a
// dynamic type, or a function inside an interface, which has both.
type atom struct {
	typ     *typeInfo
	fn      *ssa.Function
	held    bool // fn is not the func value, but that may call it
	foreign bool // typ is a func type, and the function comes from outside
}

// An atomID indexes Graph.atoms.
type atomID int32

// flags are what a node holds besides its atoms.
type flags uint8

const (
	open      flags = 1 << iota // a value from outside the analysed code
	allErrors                   // every error that the program converts to an interface
	allTypes                    // everything that the program converts to an interface
)

// widenAbove bounds the atoms of an any or error variable. Nearly every such
// variable would otherwise get its own copy of a set of hundreds.
const widenAbove = 32

// A node is a variable of func or interface type.
type node struct {
	atoms   []atomID // sorted; shared between nodes, so never changed in place
	flags   flags
	widen   flags // what stands for its atoms when there are too many
	queued  bool
	decoded bool // reflection looks for codec methods in it
	succs   []*node
	*audience
}

// An audience is the watchers of a node, and what they have been told.
type audience struct {
	watchers  []watcher
	told      []atomID
	toldFlags flags
}

// A watcher is told of each atom and flag of a node once.
type watcher func(added []atomID, raised flags)

func (n *node) empty() bool { return len(n.atoms) == 0 && n.flags == 0 }

// A solver propagates atoms along edges. A nil node stands for a value that
// holds nothing, and is ignored.
type solver struct {
	ctx   context.Context
	nodes []*node
	dirty []*node
	tasks []func() // put off, so that the stack does not grow with the program
}

func (s *solver) newNode(widen flags) *node {
	n := &node{widen: widen}
	s.nodes = append(s.nodes, n)
	return n
}

func (s *solver) later(task func()) { s.tasks = append(s.tasks, task) }

// add puts sorted atoms and flags in n.
func (s *solver) add(n *node, atoms []atomID, f flags) {
	if n == nil {
		return
	}
	f |= n.flags
	var merged []atomID
	if f&n.widen == 0 {
		if merged = union(n.atoms, atoms); n.widen != 0 && len(merged) > widenAbove {
			merged, f = nil, f|n.widen
		}
	}
	if f == n.flags && len(merged) == len(n.atoms) {
		return
	}
	n.atoms, n.flags = merged, f
	if !n.queued {
		n.queued = true
		s.dirty = append(s.dirty, n)
	}
}

// flow makes to hold whatever from does.
func (s *solver) flow(from, to *node) {
	if from == nil || to == nil || from == to {
		return
	}
	if last := len(from.succs) - 1; last >= 0 && from.succs[last] == to {
		return
	}
	from.succs = append(from.succs, to)
	if !from.queued {
		s.add(to, from.atoms, from.flags)
	}
}

func (s *solver) unify(a, b *node) {
	s.flow(a, b)
	s.flow(b, a)
}

func (s *solver) watch(n *node, w watcher) {
	if n == nil {
		return
	}
	if n.audience == nil {
		n.audience = &audience{}
		if !n.queued {
			n.told, n.toldFlags = n.atoms, n.flags
		}
	}
	n.watchers = append(n.watchers, w)
	if atoms, f := n.told, n.toldFlags; len(atoms) > 0 || f != 0 {
		s.later(func() { w(atoms, f) })
	}
}

// solve runs to a fixed point, or until the context is done. It works in
// rounds, so that atoms which arrive together travel together.
func (s *solver) solve() {
	for len(s.tasks)+len(s.dirty) > 0 {
		for len(s.tasks) > 0 {
			tasks := s.tasks
			s.tasks = nil
			for _, task := range tasks {
				if s.ctx.Err() != nil {
					return
				}
				task()
			}
		}
		dirty := s.dirty
		s.dirty = nil
		for _, n := range dirty {
			if s.ctx.Err() != nil {
				return
			}
			s.propagate(n)
		}
	}
}

func (s *solver) propagate(n *node) {
	n.queued = false
	for _, succ := range n.succs {
		s.add(succ, n.atoms, n.flags)
	}
	if n.audience == nil {
		return
	}
	added, raised := difference(n.atoms, n.told), n.flags&^n.toldFlags
	n.told, n.toldFlags = n.atoms, n.flags
	for _, w := range n.watchers {
		w(added, raised)
	}
}

// release drops what only solving needs.
func (s *solver) release() {
	for _, n := range s.nodes {
		n.succs, n.audience = nil, nil
	}
}

// union returns one of its sorted operands if that includes the other.
func union(a, b []atomID) []atomID {
	if len(a) < len(b) {
		a, b = b, a
	}
	if len(b) == 0 || &a[0] == &b[0] {
		return a
	}
	extra := difference(b, a)
	if len(extra) == 0 {
		return a
	}
	merged := make([]atomID, 0, len(a)+len(extra))
	for _, x := range extra {
		i, _ := slices.BinarySearch(a, x)
		merged = append(append(merged, a[:i]...), x)
		a = a[i:]
	}
	return append(merged, a...)
}

// difference returns the atoms of a that b lacks. Both are sorted.
func difference(a, b []atomID) []atomID {
	if len(b) == 0 {
		return a
	}
	var rest []atomID
	for _, x := range a {
		if len(b) > 0 && b[0] < x {
			i, _ := slices.BinarySearch(b, x)
			b = b[i:]
		}
		if len(b) > 0 && b[0] == x {
			b = b[1:]
		} else {
			rest = append(rest, x)
		}
	}
	return rest
}

func sorted(atoms []atomID) []atomID {
	slices.Sort(atoms)
	return slices.Compact(atoms)
}
