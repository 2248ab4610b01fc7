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
	lives   map[liveKey]*liveRange
	visited []bool // by block: scratch space of trace, all false
}

// A liveKey is a slot with a need, or, with no need, a class of variables.
type liveKey struct {
	id   int32
	need shape.Need
}

// A liveRange says where something can still be used.
type liveRange struct {
	defined int32 // Nowhere for what exists on entry
	uses    []int32
	always  bool // the block that runs after a recover uses it
	traced  bool
	out     []int32 // where the runs of blocks at whose end it is live begin and end, in turn
}

func (pl *planner) addUse(key liveKey, v ssa.Value, pos int32) {
	life := pl.lives[key]
	if life == nil {
		life = &liveRange{defined: Nowhere}
		if part, ok := v.(*ssa.Extract); ok {
			life.defined, _ = pl.Slot(part.Tuple)
		} else if _, ok := v.(ssa.Instruction); ok {
			life.defined = key.id
		}
		pl.lives[key] = life
	}
	life.uses = append(life.uses, pos)
	if b := pl.Instrs[pos].Block(); b == pl.Func.Recover && (life.defined == Nowhere || pl.Instrs[life.defined].Block() != b) {
		life.always = true
	}
}

// NeedAt returns how much of a slot can matter, just before the instruction at pos.
func (p *Plan) NeedAt(slot, pos int32) shape.Need {
	for need := p.needs[slot]; need > shape.Dead; need-- {
		if p.isLive(liveKey{slot, need}, pos) {
			return need
		}
	}
	return shape.Dead
}

// TestsLater reports whether the function can still test a variable of class k.
func (p *Plan) TestsLater(k survey.Key, pos int32) bool { return p.isLive(liveKey{id: k}, pos) }

func (p *Plan) isLive(key liveKey, pos int32) bool {
	life := p.lives[key]
	if life == nil || pos == Nowhere {
		return false
	}
	if life.always {
		return true
	}
	b := p.Instrs[pos].Block().Index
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
	i, _ := slices.BinarySearch(life.out, int32(b)+1)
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
