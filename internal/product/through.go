package product

import "slices"

// An outsideRecord tells how best to complete a run to a node into a
// counterexample: by an edge that leaves the node, or by one that has it as
// its Exit.
type outsideRecord struct {
	length  Length // of all that is added, before and after
	edge    EdgeID // -1 at an accepting node
	returns bool   // the node is the edge's Exit
	useful  bool
	settled bool
}

// Useful reports whether n lies on a counterexample.
func (p *Product) Useful(n NodeID) bool { return p.outsides()[n].useful }

// UsefulEdge reports whether e lies on a counterexample.
func (p *Product) UsefulEdge(e EdgeID) bool { return p.Useful(p.edges[e].To) }

// LengthThrough returns the length of RunThrough(e), for a useful edge.
func (p *Product) LengthThrough(e EdgeID) Length {
	edge := p.edges[e]
	return p.nodes[edge.From].distance.Plus(p.length(edge)).Plus(p.outsides()[edge.To].length)
}

// outsides searches backwards from the accepting nodes, once.
func (p *Product) outsides() []outsideRecord {
	if p.outside != nil {
		return p.outside
	}
	p.outside = make([]outsideRecord, len(p.nodes))
	var q queue
	offer := func(n NodeID, length Length, e EdgeID, returns bool) {
		if r := &p.outside[n]; !r.useful || length < r.length {
			*r = outsideRecord{length: length, edge: e, returns: returns, useful: true}
			q.push(length, n)
		}
	}
	for _, n := range p.accepting {
		offer(n, 0, -1, false)
	}
	for n, ok := q.pop(); ok; n, ok = q.pop() {
		r := &p.outside[n]
		if r.settled {
			continue
		}
		r.settled = true
		for _, id := range p.In(n) {
			e := p.edges[id]
			offer(e.From, r.length.Plus(p.length(e)), id, false)
			if e.IsCall() {
				offer(e.Exit, r.length.Plus(p.nodes[e.From].distance).Plus(2), id, true)
			}
		}
	}
	return p.outside
}

// RunThrough returns a shortest counterexample that takes the edges of chain,
// each directly inside the call that the one before it makes, or nil if there
// is none. The first edge may be in any context. Every edge but the last
// stands for its From and its Transition, whichever way the callee ends.
//
// The path tells where the chain's last edge is: it is an index in Steps for
// each level, starting with the returned run.
func (p *Product) RunThrough(chain ...EdgeID) (run *Run, path []int) {
	if len(chain) == 0 {
		return p.Shortest(), nil
	}
	// From the inside out: levels[i] holds the ways on from chain[i+1].
	last := chain[len(chain)-1]
	ways := []way{{last, p.nodes[p.edges[last].From].distance.Plus(p.length(p.edges[last]))}}
	levels := make([]map[NodeID]arrival, len(chain)-1)
	for i := len(chain) - 2; i >= 0; i-- {
		levels[i] = p.searchOn(ways)
		ways = p.waysOver(p.edges[chain[i]], levels[i])
	}
	outside := p.outsides()
	ways = slices.DeleteFunc(ways, func(w way) bool { return !p.UsefulEdge(w.edge) })
	if len(ways) == 0 {
		return nil, nil
	}
	total := func(w way) Length { return w.length.Plus(outside[p.edges[w.edge].To].length) }
	best := ways[0]
	for _, w := range ways {
		if total(w) < total(best) {
			best = w
		}
	}

	// From the outside in: the edge that each level takes, and those after it.
	taken, after := []EdgeID{best.edge}, [][]EdgeID{nil}
	for i, level := range levels {
		var edges []EdgeID
		at := level[p.edges[taken[i]].Exit]
		for ; !at.first; at = level[p.edges[at.edge].From] {
			edges = append(edges, at.edge)
		}
		slices.Reverse(edges)
		taken, after = append(taken, at.edge), append(after, edges)
	}

	wrap := func(step Step) {
		run = p.runOver(step)
		path = append(path, len(run.Steps)-1)
	}
	for i := len(taken) - 1; i >= 0; i-- {
		if run == nil {
			wrap(p.step(taken[i]))
		} else {
			wrap(Step{p.edges[taken[i]], run})
		}
		for _, e := range after[i] {
			run.extend(p.step(e))
		}
	}
	for r := outside[run.End]; r.edge >= 0; r = outside[run.End] {
		if r.returns {
			wrap(Step{p.edges[r.edge], run})
		} else {
			run.extend(p.step(r.edge))
		}
	}
	slices.Reverse(path)
	return run, path
}

// A way is a run from a context's entry that ends with edge.
type way struct {
	edge   EdgeID
	length Length
}

// An arrival is the best way to a node.
type arrival struct {
	way
	first   bool // it is one of the ways that the search began with
	settled bool
}

// searchOn extends ways to every useful node that they lead to.
func (p *Product) searchOn(ways []way) map[NodeID]arrival {
	best := map[NodeID]arrival{}
	var q queue
	offer := func(w way, first bool) {
		to := p.edges[w.edge].To
		if old, ok := best[to]; p.Useful(to) && (!ok || w.length < old.length) {
			best[to] = arrival{way: w, first: first}
			q.push(w.length, to)
		}
	}
	for _, w := range ways {
		offer(w, true)
	}
	for n, ok := q.pop(); ok; n, ok = q.pop() {
		if at := best[n]; !at.settled {
			at.settled = true
			best[n] = at
			for _, e := range p.Out(n) {
				offer(way{e, at.length.Plus(p.length(p.edges[e]))}, false)
			}
		}
	}
	return best
}

// waysOver returns the ways to make the call with a callee that ends in inner.
func (p *Product) waysOver(call Edge, inner map[NodeID]arrival) []way {
	var ways []way
	for _, id := range p.Out(call.From) {
		e := p.edges[id]
		if at, ok := inner[e.Exit]; ok && e.Transition == call.Transition {
			ways = append(ways, way{id, p.nodes[e.From].distance.Plus(at.length).Plus(2)})
		}
	}
	return ways
}
