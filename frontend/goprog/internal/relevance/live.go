package relevance

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// A state keeps a fact only while something can still use it. Most values are
// never asked about outside their block, so a range is traced on first demand.

// liveness holds the live ranges of one function.
type liveness struct {
	bySlot  [][2]*liveRange // for the needs Identity and Value
	byClass map[survey.Key]*liveRange
	blockAt []int32 // by position
	visited []bool  // by block: scratch space of trace, all false
}

func newLiveness(l *survey.Layout) liveness {
	live := liveness{bySlot: make([][2]*liveRange, l.Slots()), byClass: map[survey.Key]*liveRange{}, blockAt: make([]int32, len(l.Instrs))}
	for b := range int32(len(l.Func.Blocks)) {
		for pos := l.Start[b]; pos < l.Start[b+1]; pos++ {
			live.blockAt[pos] = b
		}
	}
	return live
}

// A liveRange says where something can still be used.
type liveRange struct {
	defined int32 // Nowhere for what exists on entry
	uses    []int32
	always  bool // the block that runs after a recover uses it
	traced  bool
	out     []int32 // where the runs of blocks at whose end it is live begin and end, in turn
}

// rangeOf returns the live range of a value with a need.
func (pl *planner) rangeOf(v ssa.Value, slot int32, need shape.Need) *liveRange {
	life := &pl.bySlot[slot][need-shape.Identity]
	if *life == nil {
		*life = &liveRange{defined: Nowhere}
		if part, ok := v.(*ssa.Extract); ok {
			(*life).defined, _ = pl.Slot(part.Tuple)
		} else if _, ok := v.(ssa.Instruction); ok {
			(*life).defined = slot
		}
	}
	return *life
}

func (pl *planner) addUse(life *liveRange, pos int32) {
	life.uses = append(life.uses, pos)
	if b := pl.Instrs[pos].Block(); b == pl.Func.Recover && (life.defined == Nowhere || pl.Instrs[life.defined].Block() != b) {
		life.always = true
	}
}

// sortUses readies the ranges for binary search, once all uses are found.
func (pl *planner) sortUses() {
	for _, ranges := range pl.bySlot {
		for _, life := range ranges {
			if life != nil {
				slices.Sort(life.uses)
			}
		}
	}
	for _, life := range pl.byClass {
		slices.Sort(life.uses)
	}
}

// NeedAt returns how much of a slot can matter, just before the instruction at pos.
func (p *Plan) NeedAt(slot, pos int32) shape.Need {
	for need := p.needs[slot]; need > shape.Dead; need-- {
		if p.isLive(p.bySlot[slot][need-shape.Identity], pos) {
			return need
		}
	}
	return shape.Dead
}

// TestsLater reports whether the function can still test a variable of class k.
func (p *Plan) TestsLater(k survey.Key, pos int32) bool { return p.isLive(p.byClass[k], pos) }

func (p *Plan) isLive(life *liveRange, pos int32) bool {
	if life == nil || pos == Nowhere {
		return false
	}
	if life.always {
		return true
	}
	b := p.blockAt[pos]
	end := p.Start[b+1]
	if pos <= life.defined && life.defined < end {
		return false
	}
	if i, _ := slices.BinarySearch(life.uses, pos); i < len(life.uses) && life.uses[i] < end {
		return true
	}
	if !life.traced {
		p.trace(life)
	}
	i, _ := slices.BinarySearch(life.out, b+1)
	return i%2 == 1
}

// trace walks back from each use to the definition.
func (p *Plan) trace(life *liveRange) {
	if life.traced = true; p.visited == nil {
		p.visited = make([]bool, len(p.Func.Blocks))
	}
	var live []int32
	var home *ssa.BasicBlock
	if life.defined != Nowhere {
		home = p.Instrs[life.defined].Block()
	}
	var pending []*ssa.BasicBlock
	for _, use := range life.uses {
		if b := p.Instrs[use].Block(); len(pending) == 0 || pending[len(pending)-1] != b {
			pending = append(pending, b)
		}
	}
	for len(pending) > 0 {
		b := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if b == home {
			continue
		}
		for _, before := range b.Preds {
			if !p.visited[before.Index] {
				p.visited[before.Index] = true
				live, pending = append(live, int32(before.Index)), append(pending, before)
			}
		}
	}
	slices.Sort(live)
	for _, b := range live {
		p.visited[b] = false
		if n := len(life.out); n > 0 && life.out[n-1] == b {
			life.out[n-1]++
		} else {
			life.out = append(life.out, b, b+1)
		}
	}
}
