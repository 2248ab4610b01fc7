package survey

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
)

// TellsWhyCancelled reports whether instr asks a value for its error after a
// receive from the channel that tells of its cancellation, as ctx.Err() does
// after <-ctx.Done(). That error is not nil.
func (s *Survey) TellsWhyCancelled(instr ssa.Instruction) bool {
	call, ok := instr.(*ssa.Call)
	if !ok || !call.Call.IsInvoke() || len(call.Call.Args) > 0 || !forms.IsError(call.Type()) {
		return false
	}
	tellsOfIt := func(channel ssa.Value) bool {
		if s.CancellerOf(channel) == nil || s.CancellerOf(channel) != call.Call.Method.Pkg() {
			return false
		}
		return SameVariable(channel.(*ssa.Call).Call.Value, call.Call.Value)
	}
	for b := call.Block(); b != nil; b = b.Idom() {
		received := slices.ContainsFunc(b.Instrs, func(earlier ssa.Instruction) bool {
			receive, ok := earlier.(*ssa.UnOp)
			return ok && receive.Op == token.ARROW && tellsOfIt(receive.X) && Precedes(receive, call)
		})
		if chosen := caseOf(b); received || chosen != nil && tellsOfIt(chosen.Chan) {
			return true
		}
	}
	return false
}

// caseOf returns the case of a select that b begins, or nil.
func caseOf(b *ssa.BasicBlock) *ssa.SelectState {
	if len(b.Preds) != 1 || b.Preds[0].Succs[0] != b {
		return nil
	}
	branch, ok := b.Preds[0].Instrs[len(b.Preds[0].Instrs)-1].(*ssa.If)
	if !ok {
		return nil
	}
	test, ok := branch.Cond.(*ssa.BinOp)
	if !ok || test.Op != token.EQL {
		return nil
	}
	index, isPart := test.X.(*ssa.Extract)
	number, isConstant := test.Y.(*ssa.Const)
	if !isPart || !isConstant || index.Index != 0 {
		return nil
	}
	if choice, ok := index.Tuple.(*ssa.Select); ok {
		return choice.States[number.Int64()]
	}
	return nil
}
