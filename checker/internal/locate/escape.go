package locate

import (
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/product"
)

// An escape says from which nodes a run can get out to certain returns,
// through the exits of its open frames.
type escape struct {
	*paths
	goal  []node                       // by node: an exit of its frame to make for, or noNode
	up    map[node]edge                // by such an exit: the call to return from, by the fewest frames
	exits map[product.ContextID][]node // those exits
}

// escapeTo searches backwards from the calls that isEnd accepts.
func (p *paths) escapeTo(isEnd func(edge) bool) *escape {
	x := &escape{
		paths: p, goal: slices.Repeat([]node{noNode}, p.NumNodes()),
		up: map[node]edge{}, exits: map[product.ContextID][]node{},
	}
	var exits, stack []node
	leaveBy := func(e edge) {
		exit := p.Edge(e).Exit
		if _, ok := x.up[exit]; !ok {
			x.up[exit] = e
			x.exits[p.context(exit)] = append(x.exits[p.context(exit)], exit)
			exits = append(exits, exit)
		}
	}
	reach := func(n, goal node) {
		if x.goal[n] == noNode {
			x.goal[n] = goal
			stack = append(stack, n)
		}
	}
	for e := range p.edges() {
		if p.Edge(e).IsCall() && isEnd(e) {
			leaveBy(e)
		}
	}
	for i := 0; i < len(exits); i++ {
		for reach(exits[i], exits[i]); len(stack) > 0; {
			n := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for _, e := range p.In(n) {
				p.poll()
				if p.Edge(e).IsCall() && p.flags[e]&p.avoid == 0 && p.inside(e) == p {
					leaveBy(e)
				}
				if p.passes(e) {
					reach(p.Edge(e).From, exits[i])
				}
			}
		}
	}
	return x
}

func (x *escape) from(n node) bool { return x.goal[n] != noNode }

// completes reports whether e lies on a run, if x is the escape to the end of runs.
func (x *escape) completes(e edge) bool {
	to := x.Edge(e).To
	return x.context(to) == product.Root || x.from(to)
}

// stop returns the node at which the run is cut at n, if it escapes from there.
func (x *escape) stop(n node) node {
	if e := x.stopAt(n); e != noEdge {
		n = x.Edge(e).To
	}
	if x.stopped[n] && x.from(n) {
		return n
	}
	return noNode
}

// returnsAfter lists the exits by which a run at n escapes without a cut.
func (x *escape) returnsAfter(n node) []node {
	var exits []node
	for _, exit := range x.exits[x.context(n)] {
		if x.stopped[exit] {
			continue
		}
		if _, ok := x.hops(exit)[n]; ok {
			exits = append(exits, exit)
		}
	}
	return exits
}

// mustReturn says, by context, that some call of it, or of a caller, counts
// only if it returns: a scope with results has no edge for a cut.
func (g *graph) mustReturn() []bool {
	type call struct {
		from   node
		callee product.ContextID
	}
	stoppable := map[call]bool{}
	for e := range g.edges() {
		if step := g.Edge(e); step.IsCall() && g.isCut(e) {
			stoppable[call{step.From, g.context(step.Exit)}] = true
		}
	}
	callees := make([][]product.ContextID, g.NumContexts())
	var work []product.ContextID
	for e := range g.edges() {
		g.poll()
		if step := g.Edge(e); step.IsCall() {
			caller, callee := g.context(step.From), g.context(step.Exit)
			callees[caller] = append(callees[caller], callee)
			if !stoppable[call{step.From, callee}] {
				work = append(work, callee)
			}
		}
	}
	must := make([]bool, g.NumContexts())
	for i := 0; i < len(work); i++ {
		if c := work[i]; !must[c] {
			must[c] = true
			work = append(work, callees[c]...)
		}
	}
	return must
}

// payments says, by node, whether the next thing to happen to a debt can be
// its payment: in the node's frame, beneath it, or after it returns.
func (p *paths) payments() []bool {
	pays := make([]bool, p.NumNodes())
	var work []node
	mark := func(n node) {
		if !pays[n] {
			pays[n] = true
			work = append(work, n)
		}
	}
	back := func(e edge) {
		p.poll()
		if p.passes(e) && p.flags[e]&clause.Incurs == 0 {
			mark(p.Edge(e).From)
		}
	}
	for e := range p.edges() {
		if p.flags[e]&clause.Clears != 0 {
			mark(p.Edge(e).From)
		}
	}
	for i := 0; i < len(work); i++ {
		for _, e := range p.In(work[i]) {
			back(e)
		}
		if p.IsEntry(work[i]) {
			for _, e := range p.Callers(p.context(work[i])) {
				mark(p.Edge(e).From)
			}
		}
	}
	// Only now outwards: a payment after one call says nothing of the other callers.
	for i := 0; i < len(work); i++ {
		for _, e := range p.In(work[i]) {
			back(e)
			if step := p.Edge(e); step.IsCall() && p.flags[e]&clause.Due == 0 {
				mark(step.Exit)
			}
		}
	}
	return pays
}
