package order

// A cycle of nestings deadlocks if each waits for the lock that the next holds,
// and all can be under way at once: no two hold the same further lock. This is
// the GoodLock condition (Havelund 2000; Bensalem and Havelund 2005).

import (
	"errors"
	"slices"

	"github.com/dominikbraun/graph"
)

const (
	// MaxLength is the most locks in a cycle that is looked for.
	MaxLength = 8

	// maxTries bounds the nestings that one search tries. Only gates can make it try many.
	maxTries = 200_000
)

// ErrTooManyCycles says that a search gave up.
var ErrTooManyCycles = errors.New("too many chains of locks to search them all for a cycle")

// OnCycles returns the nestings whose two classes of lock lie on a common cycle of classes.
func (g *Graph) OnCycles() ([]*Nesting, error) {
	// Classes count from 1, as the library needs. Its only errors here are for what is there already.
	classes := graph.New(func(class int32) int32 { return class }, graph.Directed())
	for _, n := range g.Nestings {
		_ = classes.AddVertex(n.Held.Class())
		_ = classes.AddVertex(n.Taken.Class())
		_ = classes.AddEdge(n.Held.Class(), n.Taken.Class())
	}
	components, err := graph.StronglyConnectedComponents(classes)
	component := map[int32]int{}
	for i, members := range components {
		for _, class := range members {
			component[class] = i
		}
	}
	return slices.DeleteFunc(slices.Clone(g.Nestings), func(n *Nesting) bool {
		return component[n.Held.Class()] != component[n.Taken.Class()]
	}), err
}

// CycleThrough returns a cycle of at most so many nestings that begins with first and goes on with others, or nil.
// A nesting that deadlocks with itself, on the same two locks the other way round, is a cycle of one.
func (g *Graph) CycleThrough(first *Nesting, others []*Nesting, length int) ([]*Nesting, error) {
	if g.waitsFor(first, first) && !first.excludes(first) {
		return []*Nesting{first}, nil
	}
	s := cycleSearch{Graph: g, from: map[int32][]*Nesting{}, distance: map[int32]int{first.Held.Class(): 0}, length: length}
	for _, n := range others {
		if n.IsOfOneClass() == first.IsOfOneClass() && !n.excludes(first) {
			s.from[n.Held.Class()] = append(s.from[n.Held.Class()], n)
		}
	}
	for d := range length - 1 {
		for class, nestings := range s.from {
			_, known := s.distance[class]
			if !known && slices.ContainsFunc(nestings, func(n *Nesting) bool { return s.isWithin(n.Taken.Class(), d) }) {
				s.distance[class] = d + 1
			}
		}
	}
	cycle := s.extend([]*Nesting{first})
	if s.tries > maxTries {
		return nil, ErrTooManyCycles
	}
	return cycle, nil
}

type cycleSearch struct {
	*Graph
	from     map[int32][]*Nesting // by the class that is held
	distance map[int32]int        // in nestings, from each class back to the start
	length   int
	tries    int
}

func (s *cycleSearch) isWithin(class int32, steps int) bool {
	d, known := s.distance[class]
	return known && d <= steps
}

func (s *cycleSearch) extend(chain []*Nesting) []*Nesting {
	last := chain[len(chain)-1]
	if len(chain) > 1 && s.waitsFor(last, chain[0]) {
		return chain
	}
	for _, next := range s.from[last.Taken.Class()] {
		if s.tries++; s.tries > maxTries {
			break
		}
		clashes := func(n *Nesting) bool {
			return n.excludes(next) || n.Held.role == next.Held.role && n.Held.MayBe(next.Held.Lock)
		}
		if !s.isWithin(next.Taken.Class(), s.length-len(chain)-1) || !s.waitsFor(last, next) || slices.ContainsFunc(chain, clashes) {
			continue
		}
		if cycle := s.extend(append(slices.Clip(chain), next)); cycle != nil {
			return cycle
		}
	}
	return nil
}

// waitsFor reports whether a goroutine in n can be kept waiting by one in holder.
// Two readers do that too, once a writer is waiting between them.
func (g *Graph) waitsFor(n, holder *Nesting) bool {
	wanted, held := n.Taken, holder.Held
	return wanted.MayBe(held.Lock) && wanted.role == held.role && (!wanted.Shared || !held.Shared || g.written[held.Class()])
}

// excludes reports whether two nestings cannot be under way at once, since one holds a further lock that the other holds too.
func (n *Nesting) excludes(other *Nesting) bool {
	isGateOf := func(n *Nesting) func(End) bool {
		return func(e End) bool {
			return slices.ContainsFunc(n.gates, func(gate End) bool { return gate.MayBe(e.Lock) && !(gate.Shared && e.Shared) })
		}
	}
	if slices.ContainsFunc(n.gates, isGateOf(other)) {
		return true
	}
	return !n.IsOfOneClass() && (isGateOf(n)(other.Held) || isGateOf(other)(n.Held))
}

// IsOfOneClass reports whether the two locks are two instances of one field.
func (n *Nesting) IsOfOneClass() bool { return n.Held.role != "" }
