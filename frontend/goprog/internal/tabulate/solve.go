package tabulate

import (
	"math"
	"slices"
)

// Which states are joined depends on the order in which they arrive. For a
// proc's result to depend on nothing but its own code and its callees' results,
// it must therefore get its callees' exits in an order that is its own affair.
//
// So a proc that makes a call waits until the callee is complete. Procs that
// wait for one another, as recursive functions do, are found with Tarjan's
// algorithm for strongly connected components, and go on together in rounds. In
// each round they see the exits that there were when it began, and no later ones.
// Neither the component nor its rounds depend on which member was entered first.

// A solver is a table's depth-first search. What a visit adds to its stacks
// concerns the visited proc, or those above it on the path.
type solver struct {
	open        []*Proc // may have tasks, and are not being visited
	path        []*Proc // visited, and not complete
	waiting     []*Proc // on the path, and able to go on in their component's next round
	unpublished []*Proc // on the path, with exits that no caller has seen
	late        []*call // of callers that were complete when their callee got a new exit
}

// A node is a proc's part in the search.
type node struct {
	status    status
	index     int // on the path
	published int // how many of its exits callers may see
	isWaiting bool
	callers   []*call
	unmade    []*call // calls that wait for their callee
	behind    []*call // calls that have not had all of their callee's published exits
	calls     int
}

type status uint8

const (
	complete status = iota
	open
	visited
)

// A call goes on from each exit of its callee.
type call struct {
	caller, callee *Proc
	serial         int // among its caller's
	rank           Rank
	delivered      int
	resume         func(*Exit)
}

// A span is the part of the path that takes part in a round.
type span struct{ from, to int }

// nobody is the index of what a proc waits for when it waits for nothing.
const nobody = math.MaxInt

// Await has resume called, in a task of p, for each exit that callee has or will have.
func (p *Proc) Await(callee *Proc, rank Rank, resume func(*Exit)) {
	p.calls++
	p.unmade = append(p.unmade, &call{caller: p, callee: callee, serial: p.calls, rank: rank, resume: resume})
}

func (p *Proc) reopen() {
	if p.status == complete {
		p.status = open
		p.table.open = append(p.table.open, p)
	}
}

// Solve runs tasks until there are none, or the search has failed.
func (t *Table) Solve() {
	for len(t.open) > 0 && t.err == nil {
		for len(t.open) > 0 {
			for _, p := range shuffled(t, take(&t.open, 0)) {
				if p.status == open {
					t.visit(p)
				}
			}
		}
		for _, c := range take(&t.late, 0) {
			c.caller.behind = append(c.caller.behind, c)
			c.caller.reopen()
		}
	}
}

// visit completes p, unless that has to wait for a proc further down the path. It returns the lowest index of those.
func (t *Table) visit(p *Proc) int {
	base, waiting, unpublished := len(t.path), len(t.waiting), len(t.unpublished)
	p.status, p.index = visited, base
	t.path = append(t.path, p)
	lowest := t.advance(p, span{})
	for lowest >= base && t.err == nil {
		component := span{base, len(t.path)}
		for _, q := range take(&t.unpublished, unpublished) {
			t.publish(q, component)
		}
		round := take(&t.waiting, waiting)
		if len(round) == 0 {
			for _, q := range take(&t.path, base) {
				q.finish()
			}
			return nobody
		}
		lowest = nobody
		for _, q := range shuffled(t, round) {
			q.isWaiting = false
			lowest = min(lowest, t.advance(q, component))
		}
	}
	return lowest
}

// advance runs the tasks of p until it has none, or must wait. It returns as visit does.
func (t *Table) advance(p *Proc, component span) int {
	slices.SortFunc(p.behind, func(a, b *call) int { return a.serial - b.serial })
	for _, c := range take(&p.behind, 0) {
		c.deliver()
	}
	for t.err == nil {
		if lowest := t.makeCalls(p, component); lowest != nobody {
			t.markWaiting(p)
			return lowest
		}
		if len(p.tasks) == 0 {
			break
		}
		p.runNext()
	}
	return nobody
}

// makeCalls makes all the calls that p waits at, or none. It returns as visit does.
func (t *Table) makeCalls(p *Proc, component span) int {
	lowest := nobody
	for _, c := range shuffled(t, p.unmade) {
		if c.callee.status == open {
			lowest = min(lowest, t.visit(c.callee))
		} else if c.callee.status == visited && !component.has(c.callee) {
			lowest = min(lowest, c.callee.index)
		}
	}
	if lowest == nobody {
		for _, c := range p.unmade {
			if !c.callee.final || c.callee.status != complete {
				c.callee.callers = append(c.callee.callers, c)
			}
			c.deliver()
		}
		p.unmade = p.unmade[:0]
	}
	return lowest
}

func (s span) has(p *Proc) bool { return p.status == visited && s.from <= p.index && p.index < s.to }

func (t *Table) markWaiting(p *Proc) {
	if !p.isWaiting {
		p.isWaiting = true
		t.waiting = append(t.waiting, p)
	}
}

// publish lets the callers of p see its new exits.
func (t *Table) publish(p *Proc, component span) {
	p.published = len(p.Exits)
	for _, c := range p.callers {
		if component.has(c.caller) {
			c.caller.behind = append(c.caller.behind, c)
			t.markWaiting(c.caller)
		} else {
			t.late = append(t.late, c)
		}
	}
}

func (c *call) deliver() {
	for _, e := range c.callee.Exits[c.delivered:c.callee.published] {
		c.caller.schedule(&Task{proc: c.caller, rank: c.rank, run: func() { c.resume(e) }})
	}
	c.delivered = c.callee.published
}

// finish marks p complete. Of a final proc, only the automaton is needed from here on.
func (p *Proc) finish() {
	if p.status = complete; p.final {
		for _, c := range p.classes {
			p.table.Pool.Release(c.joined)
		}
		p.points, p.tasks, p.callers, p.unmade = points{}, nil, nil, nil
	}
}

// take removes and returns the elements of a stack from an index on.
func take[T any](stack *[]T, from int) []T {
	taken := slices.Clone((*stack)[from:])
	clear((*stack)[from:])
	*stack = (*stack)[:from]
	return taken
}

// shuffled returns items whose order must not matter, in a random one if the table has a seed.
func shuffled[T any](t *Table, items []T) []T {
	if t.random != nil {
		items = slices.Clone(items)
		t.random.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
	}
	return items
}
