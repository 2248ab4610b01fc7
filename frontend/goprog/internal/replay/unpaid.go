package replay

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/internal/model"
)

// A leak that passes through a Close which fails to close is that method's fault. The model marks such a return only
// where the method pays directly. Replay sees through wrappers of wrappers, and marks the others.

// returnStep returns the step of a return statement, which is the script's if that has one.
func (x *execution) returnStep(f *frame, instr *ssa.Return, results []value, m *mark) describe.Step {
	step := stepAt(model.ReturnSite, instr, 0)
	if m != nil {
		step = m.step
	}
	switch {
	case step.Unpaid && x.subject != nil && x.leadsTo(x.subject, results...):
		step.Unpaid, x.correctsUnpaid = false, true // it hands the object back, and the debt with it
	case !step.Unpaid && !x.sawUnpaid && x.leavesUnpaid(f, results):
		step.Unpaid, x.correctsUnpaid = true, true
	}
	x.sawUnpaid = x.sawUnpaid || step.Unpaid
	return step
}

// leavesUnpaid reports whether a function that was called during a debt returns an error, short of a call that would have paid.
func (x *execution) leavesUnpaid(f *frame, results []value) bool {
	h := x.subject
	if h == nil || h.debtor == nil || !h.made || f.born < h.last || len(results) != 1 || !x.isEventful(f.fn) {
		return false
	}
	if succeeds, _ := x.ask(success(results, f.fn.Signature)); succeeds != no {
		return false
	}
	return slices.ContainsFunc(f.fn.Blocks[1:], func(b *ssa.BasicBlock) bool {
		return f.blocks[b.Index].visits == 0 && !followsFailure(b) && slices.ContainsFunc(b.Instrs, func(instr ssa.Instruction) bool {
			call, ok := instr.(*ssa.Call)
			return ok && x.wouldPay(f, call.Common(), h)
		})
	})
}

// wouldPay reports whether a method call that the path does not make is on a value that leads to an object, and can pay for it.
func (x *execution) wouldPay(f *frame, c *ssa.CallCommon, h *history) bool {
	pays := func(t calls.Target) bool { return x.averts(h, x.unpairedIn(t.Func, anyClass)) }
	if !x.averts(h, x.staticEvents(c, anyClass)) && !slices.ContainsFunc(x.Targets(c).List, pays) {
		return false
	}
	return x.leadsTo(h, x.nearestValues(f, append([]ssa.Value{c.Value}, c.Args...))...)
}

// fullerStory returns the model of an execution that kept to the script, if it blames other returns than the script does; or nil.
func (s *search) fullerStory(x *execution) *model.Program {
	if !x.correctsUnpaid || x.atFault.debtor == nil {
		return nil
	}
	var ways []int
	for _, d := range x.decisions {
		ways = append(ways, d.taken)
	}
	s.logs = true
	if again := s.attempt(ways); again.ending == arrived && again.doubt == nil {
		return again.retold()
	}
	return nil
}
