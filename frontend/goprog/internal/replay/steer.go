package replay

import (
	"go/types"
	"math"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Where a condition is open, the path heads for the script's next mark by the
// shortest way, and without one for a successful return. The other way is left
// for the search to come back to.

const (
	unreachable = math.MaxInt32

	// failureCost makes a way that creates an error count as longer than most that do not.
	failureCost = 30

	// maxFreeRounds is how often the search may choose to go round one loop, or one recursion, again.
	// A fault that needs more rounds needs them for a count, and then the rounds are not chosen but known.
	maxFreeRounds = 3
)

// branch returns the successor that the path takes.
func (x *execution) branch(f *frame, instr *ssa.If) int {
	condition, state := x.eval(f, instr.Cond), &f.blocks[instr.Block().Index]
	found, why := x.ask(condition)
	way := 0
	if found == no {
		way = 1
	}
	if found == open {
		ways := x.ways(f, instr, state)
		var i int
		i, why = x.choose(len(ways))
		way = ways[i]
		x.noteBranch(len(ways), instr, way)
		why = x.scrutinise(f, instr, way, condition, why)
		x.assume(condition, way == 0, why)
		x.resolveSelects()
		if way == x.wayToStay(f, instr) && f.counted <= state.time {
			state.stays++
		}
	} else {
		if why = (&cause{at: instr, left: why}); comparesNumbers(instr) && way == x.wayToStay(f, instr) {
			f.counted = x.clock + 1
		}
	}
	x.clock++
	state.why, state.time = join(why, f.control), x.clock
	m := f.cursor.expects(branches)
	isMarked := m != nil && int(m.step.Successor) == way
	if isMarked || found == open {
		x.record(stepAt(model.BranchSite, instr, way))
	}
	if isMarked {
		x.pass(f.cursor)
	} else if m != nil {
		x.missed, f.awaitsCount = join(x.missed, why), f.awaitsCount || comparesNumbers(instr)
	}
	return way
}

func comparesNumbers(branch *ssa.If) bool {
	compare, ok := branch.Cond.(*ssa.BinOp)
	return ok && basicInfo(compare.X.Type())&types.IsInteger != 0
}

// ways returns the successors worth taking, the best first.
func (x *execution) ways(f *frame, instr *ssa.If, state *blockState) []int {
	c, successors := f.cursor, instr.Block().Succs
	distance, bound := x.exitDistances(f.fn, c.seeks), []int32(nil)
	if i := c.nextInBody(f.fn); i < c.end && !f.isWrapper {
		if distance = x.distances(c.marks[i].at.Block()); x.faithful {
			bound = distance
		}
	}
	if lead := x.leadAhead(f); lead != nil && bound == nil {
		bound = x.distances(lead.Block())
	}
	best := 0
	if m := c.expects(branches); m != nil {
		best = int(m.step.Successor)
	} else if c.expects(loses) != nil {
		best = max(slices.IndexFunc(successors, func(b *ssa.BasicBlock) bool { return b.Dominates(instr.Block()) }), 0)
	} else if distance[successors[1].Index] < distance[successors[0].Index] {
		best = 1
	}
	if !x.faithful && bound != nil && bound[successors[best].Index] == unreachable {
		best = 1 - best
	}
	other, isMarked := 1-best, c.expects(branches) != nil
	isOpen := bound == nil || bound[successors[other].Index] != unreachable || isMarked && !x.faithful && x.leadAhead(f) == nil
	staying := x.wayToStay(f, instr)
	if state.since != x.progress {
		state.since, state.stays = x.progress, 0
	}
	isTired := state.stays >= maxFreeRounds && !isMarked
	x.partial = x.partial || isTired || f.recursions >= maxFreeRounds
	switch {
	case isTired && best == staying && !isOpen:
		x.fail(state.why)
	case isTired && best == staying:
		return []int{other}
	case isTired || !isOpen || f.recursions >= maxFreeRounds:
		return []int{best}
	}
	return []int{best, other}
}

// leadAhead returns the instruction that a frame has yet to execute on the way to the faulty place, or nil.
func (x *execution) leadAhead(f *frame) ssa.Instruction {
	c := f.cursor
	if f.isWrapper || c.lead < c.next || x.placed {
		return nil
	}
	lead := c.marks[c.lead].at
	if lead == nil || lead.Parent() != f.fn || slices.ContainsFunc(f.defers, func(call *invocation) bool { return call.instr == lead }) {
		return nil
	}
	return lead
}

// wayToStay returns the only successor from which a branch can come again, or -1.
func (x *execution) wayToStay(f *frame, instr *ssa.If) int {
	b := instr.Block()
	if !f.layout.Cyclic[b.Index] {
		return -1
	}
	back := x.distances(b)
	first, second := back[b.Succs[0].Index] != unreachable, back[b.Succs[1].Index] != unreachable
	switch {
	case first && second:
		// In nested loops both can. The one that comes back the sooner stays, if the branch is a loop's own.
		if len(b.Preds) < 2 || !slices.ContainsFunc(b.Preds, b.Dominates) {
			return -1
		}
		if back[b.Succs[1].Index] < back[b.Succs[0].Index] {
			return 1
		}
		return 0
	case second:
		return 1
	}
	return 0
}

// distances returns how far each block of its function is from a block.
func (r *Replayer) distances(to *ssa.BasicBlock) []int32 {
	if r.toBlock[to] == nil {
		r.toBlock[to] = r.measure(to.Parent(), func(b *ssa.BasicBlock) bool { return b == to })
	}
	return r.toBlock[to]
}

type exitKey struct {
	fn     *ssa.Function
	abrupt bool
}

// exitDistances returns how far each block is from a return, or from what may panic.
func (r *Replayer) exitDistances(fn *ssa.Function, abrupt bool) []int32 {
	key := exitKey{fn, abrupt}
	if r.toExit[key] == nil {
		r.toExit[key] = r.measure(fn, func(b *ssa.BasicBlock) bool {
			if abrupt {
				return slices.ContainsFunc(b.Instrs, r.mayUnwind)
			}
			_, returns := b.Instrs[len(b.Instrs)-1].(*ssa.Return)
			return returns
		})
	}
	return r.toExit[key]
}

func (r *Replayer) measure(fn *ssa.Function, isGoal func(*ssa.BasicBlock) bool) []int32 {
	distance := slices.Repeat([]int32{unreachable}, len(fn.Blocks))
	costs := r.blockCosts(fn)
	var queue []*ssa.BasicBlock
	for _, b := range fn.Blocks {
		if isGoal(b) {
			distance[b.Index], queue = costs[b.Index], append(queue, b)
		}
	}
	for i := 0; i < len(queue); i++ {
		for _, b := range queue[i].Preds {
			if d := distance[queue[i].Index] + costs[b.Index]; d < distance[b.Index] {
				distance[b.Index], queue = d, append(queue, b)
			}
		}
	}
	return distance
}

func (r *Replayer) blockCosts(fn *ssa.Function) []int32 {
	if r.costs[fn] == nil {
		costs := slices.Repeat([]int32{1}, len(fn.Blocks))
		for _, b := range fn.Blocks {
			if followsFailure(b) || slices.ContainsFunc(b.Instrs, r.fails) {
				costs[b.Index] = failureCost
			}
		}
		r.costs[fn] = costs
	}
	return r.costs[fn]
}

// followsFailure reports whether a block is entered only when some error is not nil.
func followsFailure(b *ssa.BasicBlock) bool {
	if len(b.Preds) != 1 {
		return false
	}
	from := b.Preds[0]
	branch, ok := from.Instrs[len(from.Instrs)-1].(*ssa.If)
	if !ok {
		return false
	}
	compare, ok := branch.Cond.(*ssa.BinOp)
	if !ok || !forms.IsError(compare.X.Type()) {
		return false
	}
	_, withNil := compare.Y.(*ssa.Const)
	return withNil && (compare.Op.String() == "!=") == (from.Succs[0] == b)
}

// fails reports whether an instruction makes an error, returns a declared one, or ends the path.
func (r *Replayer) fails(instr ssa.Instruction) bool {
	switch instr := instr.(type) {
	case *ssa.MakeInterface:
		return forms.IsError(instr.Type())
	case *ssa.UnOp:
		_, isGlobal := instr.X.(*ssa.Global)
		return isGlobal && forms.IsError(instr.Type()) && !slices.ContainsFunc(*instr.Referrers(), isComparison)
	case *ssa.Call:
		fn := instr.Call.StaticCallee()
		if fn == nil {
			return false
		}
		m := r.ModelOf(survey.CalleeOf(calls.Target{Func: fn}))
		id, analysed := r.Graph.ID(fn)
		return forms.IsError(instr.Type()) && survey.HasEffect(m, vocab.NonNil) || survey.HasEffect(m, vocab.Exits) || analysed && r.Summary(id).Stops
	}
	return false
}

func isComparison(instr ssa.Instruction) bool {
	_, ok := instr.(*ssa.BinOp)
	return ok
}

// mayUnwind reports whether an instruction can begin a panic or a Goexit.
func (r *Replayer) mayUnwind(instr ssa.Instruction) bool {
	switch instr := instr.(type) {
	case *ssa.Panic:
		return survey.IsWrittenPanic(instr)
	case *ssa.Go:
	case ssa.CallInstruction:
		targets := r.Targets(instr.Common())
		return targets.Open || survey.BuiltinName(instr.Common()) == "panic" ||
			slices.ContainsFunc(targets.List, func(t calls.Target) bool { return r.canUnwind(t.Func) })
	}
	return false
}

func (r *Replayer) canUnwind(fn *ssa.Function) bool {
	if id, ok := r.Graph.ID(fn); ok {
		sum := r.Summary(id)
		return sum.Panics != nil || sum.Goexits != nil || sum.Unknown != nil
	}
	return survey.HasEffect(r.ModelOf(survey.CalleeOf(calls.Target{Func: fn})), vocab.Panics, vocab.Goexits)
}

// arm returns the blocks that run only if a branch takes one way.
func (r *Replayer) arm(layout *survey.Layout, branch *ssa.If, way int) []*ssa.BasicBlock {
	key := armKey{branch, way}
	blocks, ok := r.arms[key]
	if ok {
		return blocks
	}
	inside := map[int32]bool{int32(branch.Block().Index): true}
	add := func(b *ssa.BasicBlock) {
		if !inside[int32(b.Index)] && slices.ContainsFunc(layout.Control[b.Index], func(decider int32) bool { return inside[decider] }) {
			inside[int32(b.Index)], blocks = true, append(blocks, b)
		}
	}
	add(branch.Block().Succs[way])
	for i := 0; i < len(blocks); i++ {
		for _, next := range blocks[i].Succs {
			add(next)
		}
	}
	r.arms[key] = blocks
	return blocks
}

type armKey struct {
	branch *ssa.If
	way    int
}
