package routes

// A function is evaluated block by block. Both ways of an unknown branch are
// taken, and joined where they meet. A loop is unrolled while its test is
// known, and otherwise repeated until what is known settles.

import (
	"cmp"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
)

// maxRounds is how often a loop is unrolled. It covers any table that fits in an array.
const maxRounds = maxElements

// A state is what is known at one point.
type state struct {
	registers []value
	heap      *heap
	routers   *heap // the settings of each router
	progress        // of the request, if one is being served

	// States that differ in their marks or their split are never joined.
	split string // which alternative this path took of each choice of lists that it looks into
}

func (s *state) fork() *state {
	forked := *s
	forked.registers = slices.Clone(s.registers)
	return &forked
}

// absorb joins all but the registers of other into s, and reports whether s grew.
func (s *state) absorb(other *state, widening bool) bool {
	values := merger{both: func(a, b value) value { return merge(a, b, widening) }}
	routers := merger{both: func(a, b value) value { return a.(*settings).merge(b.(*settings), widening) }, alone: orUnset}
	held := s.held
	s.heap, s.routers = values.merge(s.heap, other.heap), routers.merge(s.routers, other.routers)
	s.held = s.held.merge(other.held, widening)
	return values.grew || routers.grew || s.held != held
}

// A layout is what evaluating a function needs to know of its shape.
type layout struct {
	slots   map[ssa.Value]int
	definer []*ssa.BasicBlock // by slot; nil for a parameter
	order   []int             // by block: its place, with each loop before what follows it
	loops   map[*ssa.BasicBlock]*loop
	size    int
}

type loop struct {
	body map[*ssa.BasicBlock]bool
	last int // the greatest place in it
}

func (e *evaluator) layoutOf(fn *ssa.Function) *layout {
	if l := e.layouts[fn]; l != nil {
		return l
	}
	l := &layout{slots: map[ssa.Value]int{}, order: make([]int, len(fn.Blocks)), loops: map[*ssa.BasicBlock]*loop{}}
	define := func(v ssa.Value, in *ssa.BasicBlock) { l.slots[v], l.definer = len(l.definer), append(l.definer, in) }
	for _, p := range fn.Params {
		define(p, nil)
	}
	for _, free := range fn.FreeVars {
		define(free, nil)
	}
	for _, b := range fn.Blocks {
		l.size += len(b.Instrs)
		for _, instr := range b.Instrs {
			if v, ok := instr.(ssa.Value); ok {
				define(v, b)
			}
		}
	}
	l.arrange(fn)
	e.layouts[fn] = l
	return l
}

// arrange finds the loops, and orders the blocks.
func (l *layout) arrange(fn *ssa.Function) {
	depth := make([]int, len(fn.Blocks))
	var include func(in *loop, b *ssa.BasicBlock)
	include = func(in *loop, b *ssa.BasicBlock) {
		if !in.body[b] {
			in.body[b] = true
			depth[b.Index]++
			for _, before := range b.Preds {
				include(in, before)
			}
		}
	}
	for _, head := range fn.Blocks {
		for _, end := range head.Preds {
			if head.Dominates(end) {
				if l.loops[head] == nil {
					l.loops[head] = &loop{body: map[*ssa.BasicBlock]bool{head: true}}
					depth[head.Index]++
				}
				include(l.loops[head], end)
			}
		}
	}
	// What a depth-first search finishes first comes last, so it leaves loops first.
	seen, place := make([]bool, len(fn.Blocks)), len(fn.Blocks)
	var visit func(b *ssa.BasicBlock)
	visit = func(b *ssa.BasicBlock) {
		seen[b.Index] = true
		next := slices.Clone(b.Succs)
		slices.Reverse(next)
		slices.SortStableFunc(next, func(a, b *ssa.BasicBlock) int { return cmp.Compare(depth[a.Index], depth[b.Index]) })
		for _, b := range next {
			if !seen[b.Index] {
				visit(b)
			}
		}
		place--
		l.order[b.Index] = place
	}
	visit(fn.Blocks[0])
	for _, one := range l.loops {
		for b := range one.body {
			one.last = max(one.last, l.order[b.Index])
		}
	}
}

// A frame is one call that is being evaluated.
type frame struct {
	*evaluator
	*layout
	fn       *ssa.Function
	record   *recording // nil in set-up code
	waiting  []*arrival
	rounds   map[roundKey]*round
	tested   map[*ssa.BasicBlock]int // by the head of a loop: how often a known branch has kept it going
	unsure   bool                    // it has met an unknown branch
	outcomes []outcome
}

// An arrival is a state that waits at the start of a block.
type arrival struct {
	*state
	block *ssa.BasicBlock
	turn  int  // the least goes first
	again bool // it comes round a loop
}

type roundKey struct {
	head  *ssa.BasicBlock
	marks marks
	split string
}

// A round is how a loop was last begun.
type round struct {
	state         *state
	count, tested int
	joins         int
}

// An outcome is a way for a call to return. Those of one call differ in their marks.
type outcome struct {
	*state
	result value
	stage  *Stage // the callee's, at its return
}

func (f *frame) run(entry *state) {
	f.waiting = []*arrival{{state: entry, block: f.fn.Blocks[0]}}
	for len(f.waiting) > 0 {
		first := slices.MinFunc(f.waiting, func(a, b *arrival) int { return a.turn - b.turn })
		f.waiting = slices.DeleteFunc(f.waiting, func(a *arrival) bool { return a == first })
		if !first.again && f.loops[first.block] == nil || f.beginRound(first) {
			f.execute(first.state, first.block.Instrs)
		}
	}
}

// beginRound reports whether another round of a loop can show anything new.
func (f *frame) beginRound(a *arrival) bool {
	if f.rounds == nil {
		f.rounds = map[roundKey]*round{}
	}
	key := roundKey{a.block, a.marks, a.split}
	last := f.rounds[key]
	switch {
	case last == nil || !a.again:
		last = &round{}
		f.rounds[key] = last
	case f.tested[a.block] > last.tested && last.count < maxRounds && last.joins == 0:
		last.count++
	default:
		last.joins++
		if !f.joinAt(a.block, last.state, a.state, last.joins > 1) {
			return false
		}
		a.state = last.state
	}
	last.state, last.tested = a.fork(), f.tested[a.block]
	return true
}

// joinAt joins other into s at the start of a block, and reports whether s grew.
func (f *frame) joinAt(b *ssa.BasicBlock, s, other *state, widening bool) bool {
	grew := s.absorb(other, widening)
	phis := f.phiSlots(b)
	for slot, v := range s.registers {
		if v == other.registers[slot] {
			continue
		}
		if in := f.definer[slot]; in == nil || in != b && in.Dominates(b) || slices.Contains(phis, slot) {
			s.registers[slot] = merge(v, other.registers[slot], widening)
			grew = grew || s.registers[slot] != v
		}
	}
	return grew
}

func (f *frame) phiSlots(b *ssa.BasicBlock) (slots []int) {
	for _, instr := range b.Instrs {
		phi, ok := instr.(*ssa.Phi)
		if !ok {
			break
		}
		slots = append(slots, f.slots[phi])
	}
	return slots
}

// jump takes s along an edge.
func (f *frame) jump(s *state, from, to *ssa.BasicBlock) {
	edge, phis := slices.Index(to.Preds, from), f.phiSlots(to)
	incoming := make([]value, len(phis))
	for i := range phis {
		incoming[i] = f.get(s, to.Instrs[i].(*ssa.Phi).Edges[edge])
	}
	for i, slot := range phis {
		s.registers[slot] = incoming[i]
	}
	turn, again := 2*f.order[to.Index], f.order[to.Index] <= f.order[from.Index]
	if l := f.loops[to]; again && l != nil {
		turn = 2*l.last + 1 // once every path through the body has arrived
	}
	for _, a := range f.waiting {
		if a.block == to && a.again == again && a.marks == s.marks && a.split == s.split {
			f.joinAt(to, a.state, s, false)
			return
		}
	}
	f.waiting = append(f.waiting, &arrival{s, to, turn, again})
}

func (f *frame) branch(s *state, instr *ssa.If) {
	b := instr.Block()
	condition, known := f.get(s, instr.Cond).(truth)
	if !known {
		f.unsure = true
		f.record.branch(s.marks, instr, Both)
		f.jump(s.fork(), b, b.Succs[0])
		f.jump(s, b, b.Succs[1])
		return
	}
	side, taken, other := WhenTrue, b.Succs[0], b.Succs[1]
	if !condition {
		side, taken, other = WhenFalse, other, taken
	}
	for head, l := range f.loops {
		if l.body[b] && !l.body[other] && isCounter(instr.Cond) {
			if f.tested == nil {
				f.tested = map[*ssa.BasicBlock]int{}
			}
			f.tested[head]++
		}
	}
	f.record.branch(s.marks, instr, side)
	f.jump(s, b, taken)
}

// isCounter reports whether a condition is of the kind that ends a loop in time:
// a comparison of numbers, or the step of a range over a map.
func isCounter(condition ssa.Value) bool {
	switch c := condition.(type) {
	case *ssa.BinOp:
		return forms.HasInfo(c.X.Type(), isInteger)
	case *ssa.Extract:
		_, ok := c.Tuple.(*ssa.Next)
		return ok
	}
	return false
}

func (f *frame) returnFrom(s *state, result value) {
	s.registers, s.split = nil, ""
	f.outcomes = addOutcome(f.outcomes, outcome{state: s, result: result})
}

func addOutcome(all []outcome, o outcome) []outcome {
	for i, known := range all {
		if known.marks == o.marks {
			known.absorb(o.state, false)
			all[i].result = join(known.result, o.result)
			return all
		}
	}
	return append(all, o)
}
