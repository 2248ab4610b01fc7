package track

import (
	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A debt falls due when the last reference to its object is lost, since nothing
// can repair the run from there. The automaton has only returns at which debts
// fall due, so every open call then ends at once.
//
// A variable counts as a reference until its function returns, its loop goes round or its
// block ends (block.go), even if nothing reads it again. So "log.Fatal" on an error path, with a file open, is no fault.

// isLostForGood reports whether nothing can pay for an object that no value leads to. One
// that is older than the run may have names that the path does not know, and "fail" needs no name.
func (t *Tracker) isLostForGood(w *interp.Path) bool {
	x := t.x
	owed := w.Chooses && w.Is(shape.Made) && w.HasDebt()
	return owed && x.Guided && !x.HasPattern(vocab.Fail)
}

// GoesRound is told that a path takes the back edge of a loop. It ends a fork of it
// there if the object is lost, and the function might not return for that to show.
func (t *Tracker) GoesRound(w *interp.Path, edge ssa.Instruction, header *ssa.BasicBlock) bool {
	if !w.Chosen() || !t.isLostForGood(w) {
		return true
	}
	endless := !w.Plan.CanReturn(header)
	if !endless && !forms.IsMain(w.Func) || !t.wasChosenInLoop(w, header) {
		return true
	}
	lost := w.Aside()
	if endless {
		lost.Defers = nil // they will never run
	}
	if lost.Retains() {
		return true
	}
	abandon(lost, describe.Step{Kind: model.LossSite, Instr: edge})
	return false
}

// abandon ends every open call of a path, at the step by which it has lost the object.
func abandon(w *interp.Path, at describe.Step) {
	w.Status, w.Anchors = shape.Lost, nil
	w.Note(at)
	w.Unwind(shape.Abandoned)
}

// wasChosenInLoop reports whether the object comes from a step that the loop will take again.
func (t *Tracker) wasChosenInLoop(w *interp.Path, header *ssa.BasicBlock) bool {
	if w.Origin == 0 {
		return false
	}
	o := t.origins.all[w.Origin-1]
	return o.fn == w.Func && o.pos > 0 && header.Dominates(w.Plan.Instrs[o.pos-1].Block())
}

// endsWithProcess reports whether main returns with an object of its own that the system will release.
func (t *Tracker) endsWithProcess(w *interp.Path) bool {
	own := w.Is(shape.Made) && !w.Is(shape.Forsaken)
	return own && t.x.Vocab.Options.EndsWithProcess && forms.IsMain(w.Func) && w.HasDebt()
}
