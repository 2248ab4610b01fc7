package interp

import (
	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/routes"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
)

// While a path serves a request, its state names a stage of package routes,
// which knows where some of the function's calls and branches lead on this route.

// stage returns the path's stage, or nil.
func (w *Path) stage() *routes.Stage {
	if w.Stage == 0 {
		return nil
	}
	return w.Slice.Routes.Stages[w.Stage]
}

// mayTake reports whether the route allows a branch to go to one of its successors.
func (w *Path) mayTake(branch *ssa.If, successor int) bool {
	return w.Stage == 0 || w.stage().Allows(branch, successor)
}

// performOnRoute makes a call in each way that the stage lists, and reports whether it lists any.
func (w *Path) performOnRoute(c *Call, done Continuation) bool {
	if w.Stage == 0 || c.Move != nil || c.Nesting > 0 {
		return false
	}
	moves := w.stage().Calls[c.Instr]
	for i := range moves {
		way := w
		if i < len(moves)-1 {
			way = w.Fork()
		}
		way.PerformMove(c, &moves[i], done)
	}
	return len(moves) > 0
}

// PerformMove is Perform for one move of a stage.
func (w *Path) PerformMove(plain *Call, move *routes.Move, done Continuation) {
	c, x := *plain, w.Slice
	c.Move = move
	before := w.Stage
	moved := func(w *Path) {
		ended := w.stage()
		if w.Stage == before {
			ended = move.Entry // the callee was not followed
		}
		w.Stage = move.Next(ended).ID
		done(w)
	}
	switch {
	case move.Func != nil:
		w.PerformOne(Visit{Call: &c, Target: x.DispatchToOne(calls.Target{Func: move.Func, Recv: move.Recv}).Only()}, moved)
	case move.Entry != nil:
		w.PerformOne(Visit{Call: &c, Target: x.RouterTarget(c.Site)}, moved)
	default:
		w.Perform(&c, moved)
	}
}

// EntersRouter reports whether the router runs in place of the callee.
func (c *Call) EntersRouter() bool { return c.Move != nil && c.Move.Func == nil && c.Move.Entry != nil }

// entryStage returns the stage in which the callee begins.
func (c *Call) entryStage() int32 {
	if c.Move == nil || c.Move.Entry == nil || c.Nesting > 0 {
		return 0
	}
	return c.Move.Entry.ID
}

// resumeStage takes in the stage in which a callee ended. A panic skips the end of PerformMove.
func (w *Path) resumeStage(c *Call, end *shape.State) {
	switch {
	case c.entryStage() == 0:
	case end.Is(shape.Abrupt):
		w.Stage = c.Move.Next(nil).ID
	default:
		w.Stage = end.Stage
	}
}
