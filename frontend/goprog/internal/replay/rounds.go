package replay

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// The model does not count, so its run may go round a loop once where an
// execution must go round a hundred times. Rounds that leave the monitor as they
// found it can be repeated at will, so replay leaps over them: each counter becomes
// an unknown that lies further the way it was going. A recursion is treated alike.

// maxKnownRounds is how often a loop goes round before replay leaps anyway, so that it can end.
const maxKnownRounds = 128

// leaps counts a visit of a block, and decides whether further rounds of its loop are leapt over.
func (x *execution) leaps(f *frame, block *ssa.BasicBlock) (bool, *cause) {
	state, now := &f.blocks[block.Index], x.protagonist().state
	isIdle := state.visits > 0 && state.history == now
	state.visits, state.history = state.visits+1, now
	switch {
	case state.visits == maxKnownRounds:
		return true, nil
	case isIdle && f.awaitsCount && slices.ContainsFunc(block.Preds, block.Dominates):
		f.awaitsCount = false
		return x.either(true)
	}
	return false, nil
}

// afterRounds returns what a variable is after a round, or if leaps after any number more, given what it was before it.
func (x *execution) afterRounds(before, now value, t types.Type, leaps bool) value {
	if !leaps || basicInfo(t)&types.IsInteger == 0 {
		return now
	}
	x.partial = true
	later := x.unknown(t).because(now.why)
	rises, _ := x.ask(less(before, now))
	falls, _ := x.ask(less(now, before))
	switch {
	case rises == yes:
		x.require(not(less(later, now)))
	case falls == yes:
		x.require(not(less(now, later)))
	case rises == no && falls == no:
		return now
	}
	return later
}

// leapLevels lets the search leap over further levels of a recursion that counts them in a parameter.
func (x *execution) leapLevels(call *invocation, f *frame, parameters []value) {
	f.history = x.protagonist().state
	if call.common == nil || call.common.IsInvoke() || x.surveying || len(call.common.Args) != len(f.fn.Params) {
		return
	}
	for i, arg := range call.common.Args {
		step, ok := arg.(*ssa.BinOp)
		if !ok || step.Op != token.ADD && step.Op != token.SUB || parameters[i].resolved().kind != integer {
			continue
		}
		outer := f.caller
		for outer != nil && outer.fn != f.fn {
			outer = outer.caller
		}
		if outer != nil && outer.history == f.history {
			leaps, why := x.either(false)
			parameters[i] = x.afterRounds(x.eval(outer, f.fn.Params[i]), parameters[i], arg.Type(), leaps).because(why)
		}
	}
}
