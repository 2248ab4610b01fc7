package product

import (
	"context"
	"math"
	"slices"

	"github.com/vracheck/vracheck/internal/automaton"
)

// pollInterval is how many steps pass between looks at the context.
const pollInterval = 1 << 10

// A summary joins the callers of one module, in one context, with the nodes at
// which it ends. Both are lists in explorer.links.
type summary struct{ callers, exits int32 }

// A link is a list cell. Cell 0 ends every list.
type link struct {
	next  int32
	node  NodeID
	value int32 // a caller's transition, or an exit's result
}

type explorer struct {
	*Product
	ctx      context.Context
	limit    int
	complete bool // keep edges, prune nothing, and go on past a counterexample

	table      nodeTable
	contextIDs map[[2]int32]ContextID
	summaries  []summary
	links      []link
	queue      queue
	settled    []bool
	antichains map[[2]int32][]automaton.Set // by context and state
	steps      int
	done       bool // it has the answer
	err        *LimitError
}

func newExplorer(ctx context.Context, a, b *automaton.Automaton, opts Options, complete bool) *explorer {
	x := &explorer{
		Product: &Product{a: a, b: newReader(a, b, opts.Hidden), nodes: make([]nodeRecord, 0, a.States)},
		ctx:     ctx, limit: opts.limit(), complete: complete,
		table:      nodeTable{first: make([]NodeID, a.States)},
		contextIDs: map[[2]int32]ContextID{},
		links:      make([]link, 1),
	}
	if !complete && b.States > 0 {
		x.antichains = map[[2]int32][]automaton.Set{}
	}
	x.openContext(automaton.Start, x.b.Begin(automaton.Start), 0)
	return x
}

// advance works for about that many steps, or until it is done or fails.
func (x *explorer) advance(steps int) {
	for start := x.steps; x.err == nil && !x.done && x.steps-start < steps; {
		n, ok := x.queue.pop()
		if ok && !x.settled[n] {
			x.settled[n] = true
			x.settle(n)
		}
		x.done = !ok || !x.complete && !x.Included()
	}
}

func (x *explorer) finish() (*Product, error) {
	for x.err == nil && !x.done {
		x.advance(math.MaxInt32)
	}
	if !x.done {
		x.blame()
		return nil, x.err
	}
	return x.Product, nil
}

// enter returns the context in which m runs from set. Root is not shared, so
// that its nodes are those of the outermost level.
func (x *explorer) enter(m automaton.Module, set automaton.Set, base Length) ContextID {
	key := [2]int32{int32(x.a.Modules[m].Entry), int32(set)}
	c, ok := x.contextIDs[key]
	if !ok {
		c = x.openContext(m, set, base)
		x.contextIDs[key] = c
	}
	return c
}

func (x *explorer) openContext(m automaton.Module, set automaton.Set, base Length) ContextID {
	def := &x.a.Modules[m]
	c := ContextID(len(x.contexts))
	x.contexts = append(x.contexts, contextRecord{Context{m, set}, def.Entry, int32(len(x.summaries)), base})
	x.summaries = append(x.summaries, make([]summary, len(x.a.Entries[def.Entry]))...)
	for _, q := range def.Initial {
		x.reach(nodeRecord{Node: Node{c, q, set}, previous: NoNode, exit: NoNode})
	}
	return c
}

// reach offers a path to a node.
func (x *explorer) reach(r nodeRecord) NodeID {
	n := x.table.intern(x.nodes, r.Node)
	switch {
	case int(n) == len(x.nodes):
		x.nodes, x.settled = append(x.nodes, r), append(x.settled, false)
		x.queue.push(x.contexts[r.Context].base.Plus(r.distance), n)
	case !x.settled[n] && r.distance < x.nodes[n].distance:
		x.nodes[n] = r
		x.queue.push(x.contexts[r.Context].base.Plus(r.distance), n)
	}
	if x.err == nil {
		x.checkLimits()
	}
	return n
}

func (x *explorer) checkLimits() {
	if x.steps%pollInterval == 0 {
		if err := x.ctx.Err(); err != nil {
			x.err = &LimitError{Cause: err}
			return
		}
		others := max(x.b.Weight(), len(x.edges)/4, len(x.links)/4, len(x.summaries)/8)
		if others > x.limit {
			x.err = &LimitError{}
		}
	}
	x.steps++
	if len(x.nodes) > x.limit {
		x.err = &LimitError{}
	}
}

// follow takes transition t from a settled node, with B arriving at set.
func (x *explorer) follow(from NodeID, t automaton.TransitionID, exit NodeID, set automaton.Set) {
	e := Edge{From: from, Transition: t, Exit: exit}
	source := &x.nodes[from]
	e.To = x.reach(nodeRecord{
		Node:     Node{source.Context, x.a.Transitions[t].To, set},
		previous: from, transition: t, exit: exit,
		distance: source.distance.Plus(x.length(e)),
	})
	if x.complete {
		x.edges = append(x.edges, e)
	}
}

func (x *explorer) settle(n NodeID) {
	node := x.nodes[n].Node
	if x.dominated(node) {
		return
	}
	for _, m := range x.a.FinalIn(node.State) {
		switch {
		case node.Context == Root:
			if m == automaton.Start && !x.b.Accepts(node.Set) {
				x.accepting = append(x.accepting, n)
			}
		case m != automaton.Start && x.a.Modules[m].Entry == x.contexts[node.Context].entry:
			x.exit(n, m)
		}
	}
	for _, t := range x.a.Out(node.State) {
		if x.err != nil {
			return
		}
		label := x.a.Transitions[t].Label
		if m, ok := label.Module(); ok {
			x.call(n, t, m)
		} else {
			x.follow(n, t, NoNode, x.b.internal(node.Set, label))
		}
	}
}

// dominated reports whether a node that is no farther away leaves B fewer
// states. Whatever B rejects after this node, it also rejects after that one.
func (x *explorer) dominated(n Node) bool {
	if x.antichains == nil {
		return false
	}
	key := [2]int32{int32(n.Context), int32(n.State)}
	chain := x.antichains[key]
	for _, set := range chain {
		if x.b.Subset(set, n.Set) {
			return true
		}
	}
	chain = slices.DeleteFunc(chain, func(set automaton.Set) bool { return x.b.Subset(n.Set, set) })
	x.antichains[key] = append(chain, n.Set)
	return false
}

func (x *explorer) prepend(list *int32, n NodeID, value int32) link {
	l := link{*list, n, value}
	*list = int32(len(x.links))
	x.links = append(x.links, l)
	return l
}

func (x *explorer) call(n NodeID, t automaton.TransitionID, m automaton.Module) {
	def, node := &x.a.Modules[m], x.nodes[n]
	c := x.enter(m, x.b.call(node.Set, def), x.contexts[node.Context].base.Plus(node.distance).Plus(1))
	s := &x.summaries[x.contexts[c].slots+def.Rank]
	caller := x.prepend(&s.callers, n, int32(t))
	for i := s.exits; i != 0 && x.err == nil; i = x.links[i].next {
		x.resume(caller, x.links[i], def)
	}
}

func (x *explorer) exit(n NodeID, m automaton.Module) {
	def, node := &x.a.Modules[m], x.nodes[n].Node
	res := x.b.end(node.Set, def)
	s := &x.summaries[x.contexts[node.Context].slots+def.Rank]
	for i := s.exits; i != 0 && !x.complete; i = x.links[i].next {
		if x.b.within(def, result(x.links[i].value), res) {
			return
		}
	}
	exit := x.prepend(&s.exits, n, int32(res))
	for i := s.callers; i != 0 && x.err == nil; i = x.links[i].next {
		x.resume(x.links[i], exit, def)
	}
}

func (x *explorer) resume(caller, exit link, def *automaton.ModuleDef) {
	set := x.b.afterCall(x.nodes[caller.node].Set, def, result(exit.value))
	x.follow(caller.node, automaton.TransitionID(caller.value), exit.node, set)
}

// blame completes x.err with the body, and the state in it, that has the most
// nodes.
func (x *explorer) blame() {
	byEntry := make([]int, len(x.a.Entries))
	for i := range x.nodes {
		byEntry[x.contexts[x.nodes[i].Context].entry]++
	}
	entry := automaton.Entry(slices.Index(byEntry, slices.Max(byEntry)))
	byState := make([]int32, x.a.States)
	for i := range x.nodes {
		if x.contexts[x.nodes[i].Context].entry == entry {
			byState[x.nodes[i].State]++
		}
	}
	x.err.Module = x.a.Entries[entry][0]
	x.err.State = automaton.State(slices.Index(byState, slices.Max(byState)))
	x.err.Nodes, x.err.Cause = len(x.nodes), x.ctx.Err()
}
