package order

// A function that takes one lock while it holds another may not know which
// locks they are, or what else is held. So each such pair climbs to the starts of runs.

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
)

// maxCallers bounds one climb. The callers that hold the fewest locks come first, so the rest seldom add a cycle.
const maxCallers = 400

// An End is one of the two locks of a nesting.
type End struct {
	model.Lock
	Shared bool
	role   string // if both may have one name: see model.Locks.Roles
}

// A Nesting says that some runs wait for one lock while they hold another.
type Nesting struct {
	Held, Taken End
	Witnesses   []*Witness

	gates []End // the other locks that they hold
}

// A Graph is the order in which a program takes its locks.
type Graph struct {
	Nestings    []*Nesting
	Assumptions []model.Assumption

	written map[int32]bool
}

// A pair is a nesting as the function that holds the first lock sees it.
type pair struct {
	point  *point
	held   hold
	taken  wait
	others []hold
}

// mainGoroutine is a lock that main and the initialisers hold, since they never run at the same time.
var mainGoroutine = End{Lock: model.Lock{Name: "the main goroutine", Within: []int32{-1}}}

// theChoice is a lock that each nesting holds which has a choice of targets on its way, so that a cycle has only one: see chainedChoices.
var theChoice = End{Lock: model.Lock{Name: "the choice of a target", Within: []int32{-2}}}

// Find returns the order of a model that has Locks, given what each of its events does. Its only error is that of ctx.
func Find(ctx context.Context, p *model.Program, actions []clause.Action, lenient bool) (*Graph, error) {
	a := &analysis{
		ctx: ctx, program: p, locks: p.Locks, actions: actions, lenient: lenient, procs: make([]summary, len(p.Procs)),
		events: map[*model.Edge]model.LockID{}, written: map[int32]bool{}, assumed: map[model.Assumption]bool{},
	}
	for _, run := range p.Runs {
		a.procs[run].isRun = true
		a.summarise(run)
	}
	a.sortCallers()
	c := &climber{analysis: a, graph: &Graph{written: a.written}, nestings: map[string]*Nesting{}}
	for _, group := range a.findPairs() {
		if ctx.Err() != nil {
			break
		}
		c.climbFrom(group)
	}
	c.graph.Assumptions = slices.SortedFunc(maps.Keys(a.assumed), func(x, y model.Assumption) int {
		return cmp.Or(cmp.Compare(x.Site, y.Site), cmp.Compare(x.Guess, y.Guess))
	})
	return c.graph, ctx.Err()
}

// lockCost is how many calls on the way from the start of a run are worse than one more lock that is held there.
const lockCost = 1000

// sortCallers puts first the callers on the way from a run that holds the fewest locks, and then the shortest.
func (a *analysis) sortCallers() {
	costVia := func(p *point) int { return a.procs[p.proc].cost + 1 + lockCost*len(p.held) }
	for queue := slices.Clone(a.program.Runs); len(queue) > 0; queue = queue[1:] {
		for _, p := range a.procs[queue[0]].points {
			callee := &a.procs[p.edge.Callee]
			if p.edge.IsCall() && !callee.isRun && (callee.cost == 0 || costVia(p) < callee.cost) {
				callee.cost, queue = costVia(p), append(queue, p.edge.Callee)
			}
		}
	}
	for _, s := range a.procs {
		slices.SortStableFunc(s.callers, func(p, q *point) int { return cmp.Compare(costVia(p), costVia(q)) })
	}
}

// findPairs returns the pairs, grouped where they differ only in the context of their function.
func (a *analysis) findPairs() (groups [][]pair) {
	type key struct {
		heldAt, via, takenAt model.SiteID
		held, taken          model.LockID
		chosen               bool
	}
	index := map[key]int{}
	a.findWaits(func(p *point, held []hold, w wait) {
		for i, h := range held {
			if h.lock == w.lock || a.isUnshared(h.lock, p.edge.Site) || a.isUnshared(w.lock, p.edge.Site) {
				continue
			}
			if w.calledBack && a.locks.AreOfTwoValues(h.lock, w.lock) && a.presume(twoValues, p.edge.Site) {
				continue
			}
			k := key{h.trail.edge.Site, p.edge.Site, w.site, h.lock, w.lock, w.chosen}
			if _, known := index[k]; !known {
				index[k], groups = len(groups), append(groups, nil)
			}
			groups[index[k]] = append(groups[index[k]], pair{p, h, w, slices.Delete(slices.Clone(held), i, i+1)})
		}
	})
	return groups
}

// A rung is a pair as one of the callers above it sees it.
type rung struct {
	pair        *pair
	proc        model.ProcID
	call        *model.Edge // from proc to the rung below
	below       *rung
	held, taken model.LockID
	others      holding // what else is held, and what the callers lose
	inMain      bool
	isRun       bool
}

type climber struct {
	*analysis
	graph    *Graph
	nestings map[string]*Nesting

	// Of one group of pairs:
	budget  int
	seen    map[rungKey]gateSets // the gates with which each has been reached
	settled map[string]gateSets  // those of the runs that have been found, by direction
	found   map[*Nesting]bool
}

type rungKey struct {
	proc        model.ProcID
	held, taken model.LockID
}

func (c *climber) climbFrom(group []pair) {
	c.budget, c.seen, c.settled, c.found = maxCallers, map[rungKey]gateSets{}, map[string]gateSets{}, map[*Nesting]bool{}
	slices.SortStableFunc(group, func(p, q pair) int { return cmp.Compare(len(p.others), len(q.others)) })
	for i := range group {
		p := &group[i]
		c.climb(&rung{pair: p, proc: p.point.proc, held: p.held.lock, taken: p.taken.lock, others: holding{p.others, p.point.released}}, p.taken.compared)
	}
}

func (c *climber) climb(r *rung, compared bool) {
	at := r.pair.point.edge.Site
	if r.held == r.taken {
		return // to take one lock twice is another fault
	}
	if compared && c.locks.Describe(r.held).MayBe(c.locks.Describe(r.taken)) {
		c.guess(comparedLocks, at)
		return
	}
	s := &c.procs[r.proc]
	nesting, doubt := c.nestingAt(r)
	isFinal, direction := s.isRun || !c.locks.DependsOnCaller(r.held, r.taken), nesting.direction()
	if isFinal && doubt != "" {
		c.guess(doubt, at)
		return
	}
	isSettled := func() bool { return isFinal && c.settled[direction].covers(nesting.gates) }
	key := rungKey{r.proc, r.held, r.taken}
	if isSettled() || c.seen[key].covers(nesting.gates) {
		return
	}
	c.seen[key] = append(c.seen[key], nesting.gates)
	if r.isRun = s.isRun; r.isRun {
		c.record(nesting, r)
		c.settled[direction] = append(c.settled[direction], nesting.gates)
	}
	for _, p := range s.callers {
		if isSettled() {
			return
		}
		if c.budget--; c.budget < 0 {
			c.guess(manyHoldings, at)
			return
		}
		if next := c.up(r, p); next != nil {
			c.climb(next, compared || c.locks.FollowsComparison(p.edge.Site))
		}
	}
}

// up returns the rung at a call, or nil if one of the locks is the caller's alone.
func (c *climber) up(r *rung, p *point) *rung {
	e := p.edge
	next := &rung{
		pair: r.pair, proc: p.proc, call: e, below: r, inMain: r.inMain || c.locks.IsMain(e),
		held: c.locks.InCaller(r.held, e), taken: c.locks.InCaller(r.taken, e), others: c.releasingAll(p.holding, r.others.released, e),
	}
	if c.isUnshared(next.held, e.Site) || c.isUnshared(next.taken, e.Site) {
		return nil
	}
	for _, h := range r.others.held {
		h.lock = c.locks.InCaller(h.lock, e)
		next.others.held = append(slices.Clip(next.others.held), h)
	}
	return next
}

// nestingAt returns what a rung says, or else the guess that passing over it takes.
func (c *climber) nestingAt(r *rung) (n Nesting, doubt model.Guess) {
	n.Held = End{Lock: c.locks.Describe(r.held), Shared: r.pair.held.shared}
	n.Taken = End{Lock: c.locks.Describe(r.taken), Shared: r.pair.taken.shared}
	for _, h := range r.others.held {
		if gate := (End{Lock: c.locks.Describe(h.lock), Shared: h.shared}); gate.Class() != 0 && !slices.ContainsFunc(n.gates, gate.equal) {
			n.gates = append(n.gates, gate)
		}
	}
	if r.inMain {
		n.gates = append(n.gates, mainGoroutine)
	}
	if r.pair.taken.chosen && c.presume(chainedChoices, r.pair.point.edge.Site) {
		n.gates = append(n.gates, theChoice)
	}
	if n.Held.Class() == 0 || n.Taken.Class() == 0 {
		return n, unnamedLock
	}
	if n.Held.MayBe(n.Taken.Lock) {
		var related bool
		if n.Held.role, n.Taken.role, related = c.locks.Roles(r.held, r.taken); !related {
			return n, unrelatedLocks
		}
		isRead := n.Held.Shared || n.Taken.Shared
		if c.lenient && isRead && n.Held.role == n.Taken.role && c.locks.AreArguments(r.held, r.taken) {
			return n, readArgument
		}
	}
	return n, ""
}

type gateSets [][]End

// covers reports whether some set has no gate beyond the given ones, so that those can make no new cycle.
func (sets gateSets) covers(gates []End) bool {
	isMore := func(gate End) bool { return !slices.ContainsFunc(gates, gate.equal) }
	return slices.ContainsFunc(sets, func(old []End) bool { return !slices.ContainsFunc(old, isMore) })
}

func (c *climber) record(n Nesting, top *rung) {
	slices.SortFunc(n.gates, func(a, b End) int { return slices.Compare(a.Within, b.Within) })
	key := fmt.Sprint(n.direction(), n.Held.Shared, n.Taken.Shared, n.gates)
	if c.nestings[key] == nil {
		c.nestings[key], c.graph.Nestings = &n, append(c.graph.Nestings, &n)
	}
	if known := c.nestings[key]; !c.found[known] {
		c.found[known], known.Witnesses = true, append(known.Witnesses, &Witness{c.program, top})
	}
}

func (e End) equal(other End) bool {
	return e.Shared == other.Shared && slices.Equal(e.Within, other.Within)
}

// direction is equal for the nestings of the same two locks in the same order.
func (n *Nesting) direction() string {
	key := make([]byte, 0, 64)
	for _, e := range [...]*End{&n.Held, &n.Taken} {
		for _, part := range e.Within {
			key = append(strconv.AppendInt(key, int64(part), 10), ' ')
		}
		key = append(append(key, e.role...), '>')
	}
	return string(key)
}

// Label is equal for the nestings that a reader would call the same, whichever variables the locks lie in.
func (n *Nesting) Label() [4]string {
	return [4]string{n.Held.Name, n.Held.role, n.Taken.Name, n.Taken.role}
}
