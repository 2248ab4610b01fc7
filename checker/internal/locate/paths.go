package locate

import (
	"container/heap"
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/product"
	"github.com/vracheck/vracheck/internal/witness"
)

const unreached product.Length = -1

// paths holds the shortest paths within frames that avoid some flags, at every
// depth but inside items.
type paths struct {
	*graph
	avoid    clause.Flags
	items    *paths           // for the inside of items; nil if these paths serve
	distance []product.Length // by node, from its frame's entry
	last     []edge           // by node
	toExit   map[node]map[node]hop
	frames   map[node]*witness.Frame
}

// A hop is the first edge of a shortest path to an exit.
type hop struct {
	edge     edge
	distance product.Length
}

type queued struct {
	distance product.Length
	node     node
}

type queue []queued

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(x any)   { *q = append(*q, x.(queued)) }

func (q queue) Less(i, j int) bool {
	return q[i].distance < q[j].distance || q[i].distance == q[j].distance && q[i].node < q[j].node
}

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// shortestPaths is Knuth's generalisation of Dijkstra's algorithm: a call can
// be taken once both its source and its callee's exit are settled.
func (g *graph) shortestPaths(avoid clause.Flags, items *paths) *paths {
	p := &paths{
		graph: g, avoid: avoid, items: items, toExit: map[node]map[node]hop{}, frames: map[node]*witness.Frame{},
		distance: slices.Repeat([]product.Length{unreached}, g.NumNodes()),
		last:     slices.Repeat([]edge{noEdge}, g.NumNodes()),
	}
	var work queue
	for n := range node(g.NumNodes()) {
		if g.IsEntry(n) {
			p.distance[n] = 0
			work = append(work, queued{0, n})
		}
	}
	settled := make([]bool, g.NumNodes())
	relax := func(e edge) {
		g.poll()
		step := g.Edge(e)
		if g.flags[e]&avoid != 0 || settled[step.To] || !settled[step.From] || step.IsCall() && p.inside(e) == p && !settled[step.Exit] {
			return
		}
		if d := p.distance[step.From].Plus(p.length(e)); p.distance[step.To] == unreached || d < p.distance[step.To] {
			p.distance[step.To], p.last[step.To] = d, e
			heap.Push(&work, queued{d, step.To})
		}
	}
	for len(work) > 0 {
		n := heap.Pop(&work).(queued).node
		if settled[n] {
			continue
		}
		settled[n] = true
		for _, e := range g.Out(n) {
			relax(e)
		}
		for _, e := range g.returnsFrom(n) {
			relax(e)
		}
	}
	return p
}

// inside returns the paths that a call on one of these may take.
func (p *paths) inside(call edge) *paths {
	if p.items != nil && p.isItem(call) {
		return p.items
	}
	return p
}

func (p *paths) length(e edge) product.Length {
	if step := p.Edge(e); step.IsCall() {
		return p.inside(e).distance[step.Exit].Plus(2)
	}
	return 1
}

// passes reports whether e can be taken without meeting a flag to avoid.
func (p *paths) passes(e edge) bool {
	step := p.Edge(e)
	return p.flags[e]&p.avoid == 0 && (!step.IsCall() || p.inside(e).distance[step.Exit] != unreached)
}

// to returns a shortest path from its frame's entry to n.
func (p *paths) to(n node) []edge {
	var path []edge
	for e := p.last[n]; e != noEdge; e = p.last[p.Edge(e).From] {
		p.poll()
		path = append(path, e)
	}
	slices.Reverse(path)
	return path
}

// hops returns, for each node that leads to exit, how to get there.
func (p *paths) hops(exit node) map[node]hop {
	if hops, ok := p.toExit[exit]; ok {
		return hops
	}
	hops := map[node]hop{exit: {noEdge, 0}}
	for work := (queue{{0, exit}}); len(work) > 0; {
		at := heap.Pop(&work).(queued)
		if at.distance > hops[at.node].distance {
			continue
		}
		for _, e := range p.In(at.node) {
			p.poll()
			if !p.passes(e) {
				continue
			}
			from, d := p.Edge(e).From, at.distance.Plus(p.length(e))
			if old, ok := hops[from]; !ok || d < old.distance {
				hops[from] = hop{e, d}
				heap.Push(&work, queued{d, from})
			}
		}
	}
	p.toExit[exit] = hops
	return hops
}

// between returns a shortest path from n to an exit that it leads to.
func (p *paths) between(n, exit node) []edge {
	if n == exit {
		return nil
	}
	if e := p.stopAt(n); e != noEdge && p.Edge(e).To == exit {
		return []edge{e}
	}
	var path []edge
	for hops := p.hops(exit); n != exit; n = p.Edge(hops[n].edge).To {
		p.poll()
		path = append(path, hops[n].edge)
	}
	return path
}
