package survey

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A Layout numbers the instructions and values of a function, and knows its
// branches and loops.
type Layout struct {
	Func   *ssa.Function
	Instrs []ssa.Instruction // by position; each block's are together
	Start  []int32           // the first position of each block, and then the end
	Loops  []Loop

	// Control gives, for each block, the blocks whose branch decides whether it runs.
	Control [][]int32
	// Order ranks the blocks so that, loops aside, each comes after its predecessors.
	Order []int32
	// Cyclic says which blocks can run more than once.
	Cyclic []bool

	slots   map[ssa.Value]int32
	returns []bool // by block
}

// A Loop steps a counter through the indexes of some collections.
type Loop struct {
	Counter  *ssa.Phi
	Test     *ssa.If // its false branch is taken when the indexes run out
	Accesses []*ssa.IndexAddr
	Whole    bool // it is a range statement, which meets every element
}

// Slot returns the number of a value that the function computes or is given.
// That of an instruction is its position.
func (l *Layout) Slot(v ssa.Value) (int32, bool) {
	slot, ok := l.slots[v]
	return slot, ok
}

// Slots returns the number of slots. Parameters follow the instructions, and
// free variables follow those.
func (l *Layout) Slots() int { return len(l.Instrs) + len(l.Func.Params) + len(l.Func.FreeVars) }

// CanReturn reports whether some path leads from b to a return.
func (l *Layout) CanReturn(b *ssa.BasicBlock) bool { return l.returns[b.Index] }

// LoopOf returns the index in Loops of the loop that access is part of, or -1.
func (l *Layout) LoopOf(access *ssa.IndexAddr) int {
	return slices.IndexFunc(l.Loops, func(loop Loop) bool { return slices.Contains(loop.Accesses, access) })
}

// Deciders returns the blocks whose branches decide whether b runs, up to some levels out.
func (l *Layout) Deciders(b *ssa.BasicBlock, levels int) []int32 {
	found := slices.Clone(l.Control[b.Index])
	for from := 0; levels > 1; levels-- {
		level := found[from:]
		from = len(found)
		for _, inner := range level {
			for _, outer := range l.Control[inner] {
				if !slices.Contains(found, outer) {
					found = append(found, outer)
				}
			}
		}
	}
	return found
}

func newLayout(fn *ssa.Function) *Layout {
	size := 0
	for _, b := range fn.Blocks {
		size += len(b.Instrs)
	}
	l := &Layout{Func: fn, Instrs: make([]ssa.Instruction, 0, size), slots: make(map[ssa.Value]int32, size)}
	for _, b := range fn.Blocks {
		l.Start = append(l.Start, int32(len(l.Instrs)))
		for _, instr := range b.Instrs {
			if v, ok := instr.(ssa.Value); ok {
				l.slots[v] = int32(len(l.Instrs))
			}
			if phi, ok := instr.(*ssa.Phi); ok {
				l.findLoop(phi)
			}
			l.Instrs = append(l.Instrs, instr)
		}
	}
	l.Start = append(l.Start, int32(size))
	for i, p := range fn.Params {
		l.slots[p] = int32(size + i)
	}
	for i, free := range fn.FreeVars {
		l.slots[free] = int32(size + len(fn.Params) + i)
	}
	l.findCycles()
	l.findControl()
	l.findReturns()
	return l
}

func (l *Layout) findLoop(phi *ssa.Phi) {
	counters := []ssa.Value{phi}
	for _, edge := range phi.Edges {
		if step, ok := edge.(*ssa.BinOp); ok && step.X == phi && (step.Op == token.ADD || step.Op == token.SUB) && !slices.Contains(counters, edge) {
			counters = append(counters, step)
		}
	}
	if len(counters) == 1 {
		return
	}
	loop := Loop{Counter: phi, Whole: phi.Comment == "rangeindex"}
	for _, counter := range counters {
		for _, use := range *counter.Referrers() {
			switch use := use.(type) {
			case *ssa.IndexAddr:
				loop.Accesses = append(loop.Accesses, use)
			case *ssa.BinOp:
				b := use.Block()
				if test, ok := b.Instrs[len(b.Instrs)-1].(*ssa.If); ok && test.Cond == use && (b == phi.Block() && loop.Test == nil || b.Succs[0] == phi.Block() && use.X != phi) {
					loop.Test = test
				}
			}
		}
	}
	if loop.Test != nil && len(loop.Accesses) > 0 {
		l.Loops = append(l.Loops, loop)
	}
}

// postorder returns the vertices that roots reach, each after those beneath it.
func postorder(size int, roots []int32, next func(int32) []*ssa.BasicBlock, rootFound func(int32)) []int32 {
	type frame struct{ vertex, child int32 }
	order, seen := make([]int32, 0, size), make([]bool, size)
	var stack []frame
	for _, root := range roots {
		if seen[root] {
			continue
		}
		rootFound(root)
		seen[root] = true
		for stack = append(stack, frame{root, 0}); len(stack) > 0; {
			top := &stack[len(stack)-1]
			children := next(top.vertex)
			if int(top.child) == len(children) {
				order, stack = append(order, top.vertex), stack[:len(stack)-1]
				continue
			}
			child := int32(children[top.child].Index)
			if top.child++; !seen[child] {
				seen[child] = true
				stack = append(stack, frame{child, 0})
			}
		}
	}
	return order
}

func (l *Layout) successors(b int32) []*ssa.BasicBlock   { return l.Func.Blocks[b].Succs }
func (l *Layout) predecessors(b int32) []*ssa.BasicBlock { return l.Func.Blocks[b].Preds }

// exitsFirst returns a block's successors last first, which ranks a loop's body before what follows the loop.
func (l *Layout) exitsFirst(b int32) []*ssa.BasicBlock {
	if next := l.successors(b); len(next) == 2 {
		return []*ssa.BasicBlock{next[1], next[0]}
	}
	return l.successors(b)
}

// findCycles is Kosaraju's algorithm: a component is what one backward search finds.
func (l *Layout) findCycles() {
	size := len(l.Func.Blocks)
	forward := postorder(size, []int32{0}, l.exitsFirst, func(int32) {})
	slices.Reverse(forward)
	l.Order = slices.Repeat([]int32{int32(size)}, size)
	for i, b := range forward {
		l.Order[b] = int32(i)
	}
	leader := make([]bool, size)
	order := postorder(size, forward, l.predecessors, func(b int32) { leader[b] = true })
	l.Cyclic = make([]bool, size)
	for i, b := range order {
		l.Cyclic[b] = !leader[b] || i > 0 && !leader[order[i-1]] || slices.Contains(l.successors(b), l.Func.Blocks[b])
	}
}

// findControl computes control dependence from post-dominators, by the method
// of Cooper, Harvey and Kennedy. A loop with no way out counts as an exit.
func (l *Layout) findControl() {
	blocks := l.Func.Blocks
	exit := int32(len(blocks))
	var roots, others []int32
	for _, b := range slices.Backward(blocks) {
		if len(b.Succs) == 0 {
			roots = append(roots, int32(b.Index))
		} else {
			others = append(others, int32(b.Index))
		}
	}
	const unset = -1
	parent, last := slices.Repeat([]int32{unset}, len(blocks)+1), make([]bool, len(blocks))
	order := postorder(len(blocks), append(roots, others...), l.predecessors, func(b int32) { last[b] = true })
	rank := make([]int32, len(blocks)+1)
	for i, b := range order {
		rank[b] = int32(i)
	}
	rank[exit], parent[exit] = exit, exit
	for changed := true; changed; {
		changed = false
		for _, b := range slices.Backward(order) {
			common := int32(unset)
			if last[b] {
				common = exit
			}
			for _, next := range l.successors(b) {
				other := int32(next.Index)
				if parent[other] == unset {
					continue
				}
				for common != unset && common != other {
					if rank[common] < rank[other] {
						common = parent[common]
					} else {
						other = parent[other]
					}
				}
				common = other
			}
			changed = changed || parent[b] != common
			parent[b] = common
		}
	}
	l.Control = make([][]int32, len(blocks))
	for _, b := range blocks {
		for _, next := range b.Succs {
			for n := int32(next.Index); len(b.Succs) > 1 && n != parent[b.Index] && n != exit; n = parent[n] {
				l.Control[n] = append(l.Control[n], int32(b.Index))
			}
		}
	}
}

func (l *Layout) findReturns() {
	var ends []int32
	for _, b := range l.Func.Blocks {
		if _, ok := b.Instrs[len(b.Instrs)-1].(*ssa.Return); ok {
			ends = append(ends, int32(b.Index))
		}
	}
	l.returns = make([]bool, len(l.Func.Blocks))
	for _, b := range postorder(len(l.Func.Blocks), ends, l.predecessors, func(int32) {}) {
		l.returns[b] = true
	}
}
