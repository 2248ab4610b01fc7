package track

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// isCounted reports whether an event depends on a counter that its function
// steps under another lock, as when the first user of something takes a lock
// and the last releases it. The model does not count, so it does not follow
// such an object.
func (g guesser) isCounted(w *interp.Path, c *interp.Call) bool {
	p := w.Plan
	if !g.makes(guess.Counted) || g.slice.Start != relevance.AtAnyEvent || p == nil || c.Instr.Parent() != p.Func {
		return false
	}
	return slices.ContainsFunc(p.Control[c.Instr.Block().Index], func(decider int32) bool {
		compare, ok := p.Instrs[p.Start[decider+1]-1].(*ssa.If).Cond.(*ssa.BinOp)
		if !ok || compare.Op != token.EQL || !forms.HasInfo(compare.X.Type(), types.IsInteger) {
			return false
		}
		branch := compare.Block().Succs[0]
		return branch.Dominates(c.Instr.Block()) && g.steps(p, g.slice.ReadFrom(compare.X)) && g.standsAlone(p, c, branch)
	}) && w.Guess(guess.Counted, c.Instr)
}

// standsAlone reports whether c, in a branch, is neither half of a pair of
// events in its function, and comes after an event on some other object.
func (g guesser) standsAlone(p *relevance.Plan, c *interp.Call, branch *ssa.BasicBlock) bool {
	class, before, guarded := g.slice.ClassAt(c.Site, c.Receiver()), 0, false
	for _, other := range p.Sites() {
		if _, deferred := other.Instr.(*ssa.Defer); deferred || other.Instr == c.Instr || !other.Static.Matches {
			continue
		}
		switch same := g.slice.ClassAt(other, other.Receiver()) == class; {
		case same && branch.Dominates(other.Instr.Block()):
			return false
		case !survey.Precedes(other.Instr, c.Instr):
		case same:
			before++
		default:
			guarded = true
		}
	}
	return guarded && before%2 == 0
}

// steps reports whether a function adds to or subtracts from a variable of a class.
func (g guesser) steps(p *relevance.Plan, counter survey.Key) bool {
	return counter > survey.Element && slices.ContainsFunc(p.Instrs, func(instr ssa.Instruction) bool {
		store, ok := instr.(*ssa.Store)
		if !ok || g.slice.KeyOf(store.Addr) != counter {
			return false
		}
		step, ok := store.Val.(*ssa.BinOp)
		return ok && (step.Op == token.ADD || step.Op == token.SUB) && g.slice.ReadFrom(step.X) == counter
	})
}
