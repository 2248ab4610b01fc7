package replay

import (
	"cmp"
	"container/heap"
	"context"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/clause"
)

// An execution is fixed by the choices that it makes, so the search keeps no
// states: it runs the interpreter again with one choice changed, as DART does
// (Godefroid, Klarlund and Sen 2005). The choices form a tree. Those that a
// failure is blamed on are changed first, the latest first; when none of them is
// left, the run is refuted, and the others are tried only for good measure.

const (
	// maxSteps bounds one execution. Of the runs that are confirmed in real code, few take a tenth of it.
	maxSteps = 20_000

	// One that keeps to the script may instead take stepsPerMark for each mark that it has passed, which is
	// several times what plain code needs. A script can be exponentially long, so that ends at maxScriptSteps.
	stepsPerMark, maxScriptSteps = 64, 400_000

	// stepsPerChoice is about what it costs the search to keep track of one.
	stepsPerChoice = 4

	// patience is how many executions in a row may come no further than an earlier one, unless the program is small.
	patience = 24

	// spareAttempts is how many choices that no failure was blamed on are tried, unless the program is small.
	spareAttempts = 8

	// progressWorth is how many changes of choices one more mark that is passed outweighs.
	progressWorth = 3

	// blameless puts a choice that no failure was blamed on after all those that were.
	blameless = 1 << 30

	// distinctRounds is how many rounds of a loop count as having turns of their own. Later ones repeat them.
	distinctRounds = 3

	// nearestReads is how many of the variables behind a failure are searched for writes that the path passed by.
	nearestReads = 4
)

// A search looks for one execution with a fault.
type search struct {
	*Replayer
	ctx    context.Context
	script *script
	clause *clause.Clause
	goals  []goal

	faithful    bool // the execution must take the script's run
	eager       bool // the program is so small that every call is followed
	hasDoubtful bool // one has the fault but for a doubt, so only one without any is of interest
	excusing    bool // that doubt is an excuse, which stands only if the culprit's function has no other way to the fault
	logs        bool // even a faithful one keeps a log
	exhaustive  bool // it is of no use unless it sees every execution, and none has the fault
	surveying   bool // it has no script but the entry point

	demanded   map[*ssa.Function]bool // followed because a path rested on what they do
	costly     map[*ssa.Function]bool // not followed, if that can be helped
	remembered map[uint64]int         // the choices of the execution that came furthest
	entered    map[*scene]bool        // by some execution
	budget     int                    // steps that are left
}

// A decision is a choice that an execution made.
type decision struct {
	ways, taken int
	key         uint64  // equal for the same choice in another execution
	site, round uint64  // what that is made of: its place, and how often it has been made there
	branch      *ssa.If // if it was one,
	successor   int     // and the way that it took
}

// choose returns one of n ways, of which 0 is the most promising, and the cause of what follows from it.
func (x *execution) choose(n int) (int, *cause) {
	if n <= 1 {
		return 0, nil
	}
	d := decision{ways: n, site: mix(x.top.path, uint64(x.top.position))}
	x.occurrences[d.site]++
	d.round = x.occurrences[d.site]
	d.key = mix(d.site, d.round)
	if i := len(x.decisions); i < len(x.prefix) {
		d.taken = x.prefix[i]
	} else {
		d.taken = min(x.remembered[d.key], n-1)
	}
	x.decisions = append(x.decisions, d)
	x.steps += stepsPerChoice
	return d.taken, &cause{choice: len(x.decisions)}
}

func mix(a, b uint64) uint64 { return (a ^ a>>29 + b + 1) * 0x9e3779b97f4a7c15 }

// noteBranch says that the choice just made among some ways was that of a branch.
func (x *execution) noteBranch(ways int, branch *ssa.If, successor int) {
	if ways > 1 {
		d := &x.decisions[len(x.decisions)-1]
		d.branch, d.successor = branch, successor
	}
}

// either chooses between true and false.
func (x *execution) either(likely bool) (bool, *cause) {
	i, why := x.choose(2)
	return likely == (i == 0), why
}

// holds decides a condition, by a choice if it is open.
func (x *execution) holds(condition value, likely bool) (bool, *cause) {
	found, why := x.ask(condition)
	if found != open {
		return found == yes, why
	}
	x.takeForGranted(why)
	outcome, why := x.either(likely)
	x.assume(condition, outcome, why)
	return outcome, why
}

// require ends the path unless a condition can hold, and assumes it from then on.
func (x *execution) require(condition value) {
	switch found, why := x.ask(condition); found {
	case no:
		x.fail(why)
	case open:
		x.assume(condition, true, x.top.control)
	}
}

// A node is a decision in the tree of all that executions have made.
type node struct {
	parent   *node
	way      int     // that the parent took
	children []*node // by way; nil for one that no execution has taken
	turn     uint64  // the key of its turns
	queued   []int   // by way: the least priority at which it is waiting
}

// A candidate is a way that no execution has taken.
type candidate struct {
	from           *node
	way            int
	cost, priority int
	order          int
}

type candidates []candidate

func (c candidates) Len() int      { return len(c) }
func (c candidates) Swap(i, j int) { c[i], c[j] = c[j], c[i] }
func (c *candidates) Push(x any)   { *c = append(*c, x.(candidate)) }

func (c candidates) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(c[i].priority, c[j].priority), cmp.Compare(c[i].order, c[j].order)) < 0
}

func (c *candidates) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}

func (c candidate) prefix() []int {
	ways := []int{c.way}
	for n := c.from; n.parent != nil; n = n.parent {
		ways = append(ways, n.way)
	}
	slices.Reverse(ways)
	return ways
}

// An exploration is one pass over the tree, with one set of calls that are followed.
type exploration struct {
	root    *node
	waiting candidates
	added   int
	covered map[turn]bool // if it is not nil, a way is tried only until some execution has taken it, by whatever path

	sure, doubtful *execution // that have the fault
	furthest       *execution // of those that failed
	overlong       bool       // one was given up, and may have had it
	partial        bool       // one stood for less than all that could happen
	refuted        bool       // no choice is left that a failure was blamed on
	exhausted      bool       // nor any other
}

// A turn is one way of a decision.
type turn struct {
	key uint64
	way int
}

// newExploration begins a pass. To see that every way to a fault has an excuse, it is enough
// to take each turn once; to try them in every combination would never end.
func (s *search) newExploration() *exploration {
	e := &exploration{root: &node{}}
	if s.excusing {
		e.covered = map[turn]bool{}
	}
	return e
}

// explore searches until an execution surely has the fault, or the budget is spent.
func (s *search) explore() *exploration {
	e := s.newExploration()
	var prefix []int
	for cost, spare, stale := 0, spareAttempts, 0; s.budget > 0 && s.ctx.Err() == nil && (stale < patience || s.eager || s.excusing); stale++ {
		x := s.attempt(prefix)
		s.budget -= x.steps
		s.spent += x.steps
		e.partial = e.partial || x.partial
		switch {
		case s.exhaustive && (x.partial || x.ending != failed):
			return e
		case x.ending == restarted:
			e, prefix, cost = s.newExploration(), nil, 0
			continue
		case x.ending == arrived && x.doubt == nil:
			e.sure = x
			return e
		case x.ending == arrived && s.faithful && x.doubt.isExcuse():
			e.doubtful = x // the run itself decides that
			return e
		case x.ending == arrived && e.doubtful == nil:
			e.doubtful, s.budget, s.hasDoubtful = x, min(s.budget, doubtSteps), true
		case x.ending == overran:
			e.overlong = true
		}
		if e.furthest == nil || x.progress > e.furthest.progress {
			e.furthest, cost, stale = x, 0, 0
			s.remember(x)
		}
		e.extend(x, cost)
		next, ok := e.take()
		if e.exhausted = !ok; !ok || next.cost >= blameless {
			e.refuted = true
			if spare--; !ok || spare < 0 && !s.eager {
				break
			}
		}
		prefix, cost = next.prefix(), next.cost
	}
	return e
}

func (s *search) remember(x *execution) {
	if s.surveying {
		return
	}
	clear(s.remembered)
	for _, d := range x.decisions {
		if d.taken != 0 {
			s.remembered[d.key] = d.taken
		}
	}
}

// extend adds the decisions of an execution to the tree, and their other ways to those that are waiting.
func (e *exploration) extend(x *execution, cost int) {
	nodes := make([]*node, len(x.decisions))
	n := e.root
	for i, d := range x.decisions {
		if n.children == nil {
			n.children, n.queued = make([]*node, d.ways), slices.Repeat([]int{3 * blameless}, d.ways)
		}
		if n.turn = mix(d.site, min(d.round, distinctRounds)); e.covered != nil {
			e.covered[turn{n.turn, d.taken}] = true
		}
		if n.children[d.taken] == nil {
			n.children[d.taken] = &node{parent: n, way: d.taken}
		}
		nodes[i], n = n, n.children[d.taken]
	}
	blamed, rank := x.blame(), 0
	for i, n := range slices.Backward(nodes) {
		for way, child := range n.children {
			if child != nil {
				continue
			}
			c := candidate{from: n, way: way, cost: blameless + cost%blameless + len(nodes) - i, order: e.added}
			if blamed[i] {
				rank++
				c.cost = cost + rank
			}
			if c.priority = c.cost - progressWorth*x.progress; c.priority < n.queued[way] {
				n.queued[way] = c.priority
				heap.Push(&e.waiting, c)
				e.added++
			}
		}
	}
}

func (e *exploration) take() (candidate, bool) {
	for len(e.waiting) > 0 {
		if c := heap.Pop(&e.waiting).(candidate); c.from.children[c.way] == nil && !e.covered[turn{c.from.turn, c.way}] {
			c.from.children[c.way] = &node{parent: c.from, way: c.way}
			return c, true
		}
	}
	return candidate{}, false
}

// blame says of each decision whether the way in which the execution ended can depend on it.
func (x *execution) blame() []bool {
	blamed := make([]bool, len(x.decisions))
	var read []survey.Key
	for _, leaf := range x.why.leaves() {
		if leaf.choice > 0 {
			blamed[leaf.choice-1] = true
		}
		if k := x.keyRead(leaf.at); k > survey.Element && len(read) < nearestReads && !slices.Contains(read, k) {
			read = append(read, k)
		}
	}
	// A variable is also what it is because of the writes that did not happen.
	for i, d := range x.decisions {
		if !blamed[i] && d.branch != nil {
			blamed[i] = slices.ContainsFunc(read, func(k survey.Key) bool { return x.armWrites(d.branch, 1-d.successor, k) })
		}
	}
	if x.excusing {
		clear(blamed[:x.beforeCulprit])
	}
	return blamed
}

// keyRead returns the class of the variable that an instruction, which may be nil, reads.
func (r *Replayer) keyRead(instr ssa.Instruction) survey.Key {
	if v, ok := instr.(ssa.Value); ok {
		if address, ok := survey.IsLoad(v); ok {
			return r.KeyOf(address)
		}
	}
	return survey.Pointee
}

type armWrite struct {
	armKey
	class survey.Key
}

// armWrites reports whether one way of a branch can write a variable of a class.
func (r *Replayer) armWrites(branch *ssa.If, way int, k survey.Key) bool {
	key := armWrite{armKey{branch, way}, k}
	writes, known := r.armWriters[key]
	if known {
		return writes
	}
	id, _ := r.Graph.ID(branch.Parent())
	writes = slices.ContainsFunc(r.arm(r.Layout(id), branch, way), func(b *ssa.BasicBlock) bool {
		return slices.ContainsFunc(b.Instrs, func(instr ssa.Instruction) bool {
			switch instr := instr.(type) {
			case *ssa.Store:
				return r.KeyOf(instr.Addr) == k
			case ssa.CallInstruction:
				callee, analysed := r.Graph.ID(instr.Common().StaticCallee())
				return analysed && r.Writes(callee, k)
			}
			return false
		})
	})
	r.armWriters[key] = writes
	return writes
}
