package relevance

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A runtime panic ends its path, since nearly any instruction could have one. But
// a function that recovers expects some, and what it does then must be checked
// too. So where that has events, the first step after the defer that can panic does.

// Crashes reports whether the instruction at a position is taken to be able to panic.
func (p *Plan) Crashes(pos int32) bool { return p.crashes[pos] }

// planCrashes finds those steps for the defer statement at a position.
func (pl *planner) planCrashes(pos int32, c *Site) {
	if !c.Static.Recovers || !c.Static.Eventful || pl.x.Vocab.Options.IgnoreCrashes {
		return
	}
	seen := map[*ssa.BasicBlock]bool{}
	for pending := []int32{pos + 1}; len(pending) > 0; pending = pending[1:] {
		b := pl.Instrs[pending[0]].Block()
		rest := pl.Instrs[pending[0]:pl.Start[b.Index+1]]
		if i := slices.IndexFunc(rest, pl.x.MayCrash); i >= 0 {
			pl.crashes[pending[0]+int32(i)] = true
			pl.matters(b)
			continue
		}
		for _, next := range b.Succs {
			if !seen[next] {
				seen[next], pending = true, append(pending, pl.Start[next.Index])
			}
		}
	}
}
