package extract

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// isCounted reports whether an event depends on a counter that its function
// steps under another lock, as when the first user of something takes a lock
// and the last releases it. The model does not count, so it does not follow
// such an object.
func (w *walk) isCounted(c *call) bool {
	p := w.plan()
	if p == nil || !w.x.lenient || !w.x.restarts || c.instr == nil || c.instr.Parent() != p.Func {
		return false
	}
	return slices.ContainsFunc(p.Control[c.instr.Block().Index], func(decider int32) bool {
		compare, ok := p.Instrs[p.Start[decider+1]-1].(*ssa.If).Cond.(*ssa.BinOp)
		if !ok || compare.Op != token.EQL || !hasInfo(compare.X.Type(), types.IsInteger) {
			return false
		}
		branch := compare.Block().Succs[0]
		return branch.Dominates(c.instr.Block()) && w.steps(w.x.readFrom(compare.X)) && w.standsAlone(c, branch)
	})
}

// standsAlone reports whether c, in a branch, is neither half of a pair of
// events in its function, and comes after an event on some other object.
func (w *walk) standsAlone(c *call, branch *ssa.BasicBlock) bool {
	class, before, guarded := w.x.classOf(c, c.receiver()), 0, false
	for _, other := range w.plan().calls {
		if other.instr == c.instr || other.deferred || !other.static.matches {
			continue
		}
		switch same := w.x.classOf(other, other.receiver()) == class; {
		case same && branch.Dominates(other.instr.Block()):
			return false
		case !precedes(other.instr, c.instr):
		case same:
			before++
		default:
			guarded = true
		}
	}
	return guarded && before%2 == 0
}

// steps reports whether the function adds to or subtracts from a variable of a class.
func (w *walk) steps(counter survey.Key) bool {
	return counter > survey.Element && slices.ContainsFunc(w.plan().Instrs, func(instr ssa.Instruction) bool {
		store, ok := instr.(*ssa.Store)
		if !ok || w.x.KeyOf(store.Addr) != counter {
			return false
		}
		step, ok := store.Val.(*ssa.BinOp)
		return ok && (step.Op == token.ADD || step.Op == token.SUB) && w.x.readFrom(step.X) == counter
	})
}
