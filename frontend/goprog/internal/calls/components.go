package calls

import (
	"context"
	"slices"

	"github.com/dominikbraun/graph"
)

// A condensation is the call graph's strongly connected components, numbered
// so that callees come first, and the acyclic graph between them.
type condensation struct {
	components [][]FuncID
	component  []int32 // by FuncID
	down, up   [][]int32
}

// BottomUp returns the strongly connected components, callees first.
func (g *Graph) BottomUp() [][]FuncID { return g.components }

// A Set is a set of functions. The zero value is empty.
type Set struct {
	bits      []uint64 // by component
	component []int32
}

// Has reports whether f is in the set.
func (s Set) Has(f FuncID) bool {
	return uint(f) < uint(len(s.component)) && s.has(s.component[f])
}

func (s Set) has(c int32) bool { return s.bits[c/64]&(1<<(c%64)) != 0 }

// Reaching returns the seeds and all their transitive callers.
func (g *Graph) Reaching(seeds []FuncID) Set { return g.closure(seeds, g.up) }

// ReachableFrom returns the seeds and all their transitive callees.
func (g *Graph) ReachableFrom(seeds []FuncID) Set { return g.closure(seeds, g.down) }

func (d *condensation) closure(seeds []FuncID, edges [][]int32) Set {
	s := Set{make([]uint64, (len(d.components)+63)/64), d.component}
	stack := make([]int32, 0, 256)
	visit := func(c int32) {
		if !s.has(c) {
			s.bits[c/64] |= 1 << (c % 64)
			stack = append(stack, c)
		}
	}
	for _, f := range seeds {
		visit(d.component[f])
	}
	for len(stack) > 0 {
		c := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, next := range edges[c] {
			visit(next)
		}
	}
	return s
}

func condense(ctx context.Context, callees, callers [][]FuncID) (condensation, error) {
	leader, err := leaders(ctx, callees, callers)
	if err != nil {
		return condensation{}, err
	}
	members := make([][]FuncID, len(callees))
	between := make([][]FuncID, len(callees))
	for f, l := range leader {
		members[l] = append(members[l], FuncID(f))
		for _, callee := range callees[f] {
			if leader[callee] != l {
				between[l] = append(between[l], leader[callee])
			}
		}
	}
	for l, edges := range between {
		slices.Sort(edges)
		between[l] = slices.Compact(edges)
	}

	// The library's order changes from run to run, and its stable sort is quadratic.
	d := condensation{component: make([]int32, len(callees))}
	for _, l := range peel(between, reverse(between)) {
		if leader[l] != l {
			continue
		}
		for _, f := range members[l] {
			d.component[f] = int32(len(d.components))
		}
		down := make([]int32, len(between[l]))
		for i, callee := range between[l] {
			down[i] = d.component[callee]
		}
		d.components = append(d.components, members[l])
		d.down = append(d.down, down)
	}
	d.up = reverse(d.down)
	return d, nil
}

// leaders returns the first member of each function's component. The library
// spends hundreds of bytes on an edge, so it is given only the functions that
// lie between two cycles.
func leaders(ctx context.Context, callees, callers [][]FuncID) ([]FuncID, error) {
	acyclic := make([]bool, len(callees))
	for _, f := range slices.Concat(peel(callees, callers), peel(callers, callees)) {
		acyclic[f] = true
	}
	// A zero hash confuses the library.
	core := graph.New(func(f FuncID) FuncID { return f + 1 }, graph.Directed())
	leader := make([]FuncID, len(callees))
	for f := range FuncID(len(callees)) {
		leader[f] = f
		if !acyclic[f] {
			if err := core.AddVertex(f); err != nil {
				return nil, err
			}
		}
	}
	for f := range FuncID(len(callees)) {
		if acyclic[f] {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, callee := range callees[f] {
			if !acyclic[callee] {
				if err := core.AddEdge(f+1, callee+1); err != nil {
					return nil, err
				}
			}
		}
	}
	components, err := graph.StronglyConnectedComponents(core)
	for _, hashes := range components {
		first := slices.Min(hashes) - 1
		for _, h := range hashes {
			leader[h-1] = first
		}
	}
	return leader, err
}

// peel returns the vertices that reach no cycle, each after its successors.
func peel(succs, preds [][]FuncID) []FuncID {
	waiting := make([]int, len(succs))
	var order []FuncID
	for v := range succs {
		if waiting[v] = len(succs[v]); waiting[v] == 0 {
			order = append(order, FuncID(v))
		}
	}
	for i := 0; i < len(order); i++ {
		for _, p := range preds[order[i]] {
			if waiting[p]--; waiting[p] == 0 {
				order = append(order, p)
			}
		}
	}
	return order
}

func reverse[V ~int32](succs [][]V) [][]V {
	count := make([]int, len(succs))
	total := 0
	for _, list := range succs {
		total += len(list)
		for _, w := range list {
			count[w]++
		}
	}
	flat := make([]V, total)
	preds := make([][]V, len(succs))
	for w, n := range count {
		preds[w], flat = flat[:0:n], flat[n:]
	}
	for v, list := range succs {
		for _, w := range list {
			preds[w] = append(preds[w], V(v))
		}
	}
	return preds
}
