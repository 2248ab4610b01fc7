package interp

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/memory"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// NoSuccessor stands for neither way of a branch.
const NoSuccessor = -1

// SplitEqual returns the path on which a equals b, and the one on which it
// does not; nil for one that cannot be. One of them is w.
func (w *Path) SplitEqual(a, b shape.Ref) (yes, no *Path) {
	if answer := w.Equality(a, b); answer != memory.Maybe {
		return w.split(answer)
	}
	forked := w.forked
	if yes = w.Fork(); !yes.Unify(max(a, b), min(a, b)) {
		yes, w.forked = nil, forked
	}
	w.RecordDistinct(a, b)
	return yes, w
}

// splitLess is SplitEqual for a < b.
func (w *Path) splitLess(a, b shape.Ref) (yes, no *Path) {
	less := w.NormalLess(a, b)
	answer := w.Order(less.A, less.B)
	if yes, no = w.split(answer); answer == memory.Maybe {
		yes.Link(less.A, shape.Less, 0, less.B, shape.True)
		no.Link(less.A, shape.Less, 0, less.B, shape.False)
	}
	if less.Negated {
		return no, yes
	}
	return yes, no
}

func (w *Path) split(answer memory.Answer) (yes, no *Path) {
	switch answer {
	case memory.Yes:
		return w, nil
	case memory.No:
		return nil, w
	}
	return w.Fork(), w
}

// compare executes a comparison, and reports as step does.
func (w *Path) compare(v *ssa.BinOp) bool {
	t, equality := v.X.Type(), v.Op == token.EQL || v.Op == token.NEQ
	if !forms.HasInfo(t, types.IsInteger|types.IsString|types.IsBoolean) && !(equality && survey.HasNil(t)) {
		return true
	}
	a, b := w.Eval(v.X), w.Eval(v.Y)
	switch {
	case equality:
		return w.decide(v, v.Op == token.NEQ)(w.SplitEqual(a, b))
	case v.Op == token.LSS || v.Op == token.GEQ:
		return w.decide(v, v.Op == token.GEQ)(w.splitLess(a, b))
	}
	return w.decide(v, v.Op == token.LEQ)(w.splitLess(b, a))
}

// decide returns a function that goes on with v true on one path and false on
// the other, or the reverse if negated. Either may be nil. It is called before
// the split, so that it can tell whether the path had forked already.
func (w *Path) decide(v ssa.Value, negated bool) func(yes, no *Path) bool {
	forked := w.forked
	branch, branches := w.Plan.Instrs[w.Pos].(*ssa.If)
	branches = branches && branch.Cond == v
	return func(yes, no *Path) bool {
		dismissed := NoSuccessor
		if branches && yes != nil && no != nil {
			dismissed = w.observer().Dismiss(w, branch)
		}
		for i, way := range [...]*Path{yes, no} {
			holds := (i == 0) != negated
			if way == nil || dismissed != NoSuccessor && holds == (dismissed == 0) {
				continue
			}
			way.Define(v, shape.Bool(holds))
			if branches {
				way.forked = forked // the two ways part at once
				way.Run()
			} else {
				way.proceed()
			}
		}
		return false
	}
}

// assert executes a type assertion. One that fails with no second result panics
// in the runtime, which ends the path.
func (w *Path) assert(v *ssa.TypeAssert) {
	box := w.Needed(v.X)
	succeeds, fails := w.Assertion(box, v.AssertedType)
	if fails && v.CommaOk {
		failed := w
		if succeeds {
			failed = w.Fork()
		}
		failed.Refuse(box, v.AssertedType)
		failed.DefineParts(v, w.Values.Zero(v.AssertedType), shape.False)
		failed.proceed()
	}
	if !succeeds {
		return
	}
	if result := w.Assert(box, v.AssertedType); v.CommaOk {
		w.DefineParts(v, result, shape.True)
	} else {
		w.Define(v, result)
	}
	w.proceed()
}

func (w *Path) branch(instr *ssa.If) {
	b := instr.Block()
	forked, decisive := w.forked, w.Plan.IsDecisive(b)
	ways := [2]*Path{w, nil}
	switch {
	case isInitGuard(instr.Cond):
		ways = [2]*Path{nil, w}
	case decisive:
		ways[0], ways[1] = w.SplitEqual(w.Eval(instr.Cond), shape.True)
	default:
		ways[1] = w.Fork()
	}
	if ways[0] != nil && ways[1] != nil {
		if dismissed := w.observer().Dismiss(w, instr); dismissed != NoSuccessor {
			ways[dismissed] = nil
		}
	}
	for i, way := range ways {
		if way == nil || !way.mayTake(instr, i) || i == 1 && !way.exhaust(instr) {
			continue
		}
		if way.forked = forked; decisive {
			way.noteBranch(instr, i)
		}
		way.jump(b, i)
	}
}

// detourSteps outweighs the few steps by which the two ways of a branch mostly differ.
const detourSteps = 3

func (w *Path) noteBranch(instr *ssa.If, successor int) {
	if survey.IsInitializer(w.Func) || w.IsPassing() && !w.Is(shape.Forsaken) {
		return
	}
	w.Note(describe.Step{Kind: model.BranchSite, Instr: instr, Successor: int8(successor)})
	// Which errors can come to a call such as errors.Is is not known, so a trace had better show the
	// way that any other error takes. Traces are shortest paths: a longer one is shown only if no other will do.
	if pos, ok := w.Plan.Slot(instr.Cond); ok && successor == 0 {
		if c := w.Plan.SiteAt(pos); c != nil && c.ClassifiesError() {
			for range detourSteps {
				w.Emit(model.Edge{Kind: model.Silent, Site: model.NoSite})
			}
		}
	}
}

// isInitGuard reports whether v tells if a package has been initialised. Runs
// call each initialiser once, so it has not.
func isInitGuard(v ssa.Value) bool {
	address, _ := survey.IsLoad(v)
	g, ok := address.(*ssa.Global)
	return ok && g.Name() == "init$guard"
}

// jump takes a block's edge to one of its successors.
func (w *Path) jump(from *ssa.BasicBlock, successor int) {
	to := from.Succs[successor]
	w.crossLoops(from, to)
	pos, edge := w.Plan.Start[to.Index], -1
	var assigned []shape.Register // all at once, since one phi may read another
	for _, instr := range to.Instrs {
		phi, ok := instr.(*ssa.Phi)
		if !ok {
			break
		}
		if w.Plan.Need(pos) != shape.Dead {
			if edge < 0 {
				edge = slices.Index(to.Preds, from)
			}
			assigned = append(assigned, shape.Register{Slot: pos, Ref: w.Needed(phi.Edges[edge])})
		}
		pos++
	}
	for _, r := range assigned {
		w.SetRegister(r.Slot, r.Ref)
	}
	if w.Pos = pos; w.Plan.Cyclic[to.Index] && to.Dominates(from) && !w.observer().GoesRound(w, from.Instrs[len(from.Instrs)-1], to) {
		return
	}
	w.forked = w.forked || len(to.Preds) > 1 || len(w.Registers) > precision.MaxRegisters
	w.Resume(pos)
}
