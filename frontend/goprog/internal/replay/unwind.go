package replay

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Deferred calls, panics and Goexit are as Go has them: each frame has its stack
// of calls, and holds the unwinding while they run.

// An unwinding is why frames are being abandoned.
type unwinding struct {
	panic     value // no term if there is none
	exiting   bool  // by Goexit
	recovered bool  // a panic was stopped, so the function returns from its Recover block
}

func (u unwinding) isAbrupt() bool { return u.panic.term != nil || u.exiting }

func (x *execution) isAbrupt() bool { return x.unwinding.isAbrupt() }

// body runs a function, and its deferred calls if it unwinds.
func (x *execution) body(f *frame) []value {
	results := x.execute(f, f.fn.Blocks[0])
	if x.isAbrupt() {
		x.runDefers(f)
	}
	if x.isAbrupt() || !f.abrupt.recovered {
		return results
	}
	f.abrupt, f.entered = unwinding{}, f.control
	x.arriveIfAtFault()
	if f.fn.Recover != nil {
		return x.execute(f, f.fn.Recover)
	}
	results = nil
	for result := range f.fn.Signature.Results().Variables() {
		results = append(results, x.zero(result.Type()))
	}
	return results
}

func (x *execution) deferCall(f *frame, instr *ssa.Defer) {
	call, owner := x.invocationOf(f, instr), f
	if instr.DeferStack != nil {
		if outer := x.stacks[x.eval(f, instr.DeferStack).term]; outer != nil {
			owner = outer
		}
	}
	call.deferred, call.recovers, call.why = true, owner, f.control
	owner.defers = append(owner.defers, call)
	x.recordDefer(call)
	x.partial = x.partial || x.surveying && x.MayRecover(instr) // it may stop a run-time panic
}

func (x *execution) runDefers(f *frame) {
	position, control, at := f.position, f.control, f.cursor.at
	f.abrupt.panic, f.abrupt.exiting, x.unwinding = x.unwinding.panic, x.unwinding.exiting, unwinding{}
	for len(f.defers) > 0 {
		call := f.defers[len(f.defers)-1]
		f.defers = f.defers[:len(f.defers)-1]
		f.position, f.control = -int32(len(f.defers)+1), join(call.why, control)
		x.begin(f.cursor, call.instr, true)
		x.perform(call)
		x.finish(f)
		if x.isAbrupt() {
			// A later panic replaces an earlier one, and Goexit abandons it.
			f.abrupt.panic, f.abrupt.exiting = x.unwinding.panic, f.abrupt.exiting || x.unwinding.exiting
			x.unwinding, control = unwinding{}, f.control
		}
	}
	if f.abrupt.isAbrupt() {
		x.unwinding, f.abrupt = unwinding{panic: f.abrupt.panic, exiting: f.abrupt.exiting}, unwinding{}
	}
	if f.position, f.control = position, control; !f.isWrapper {
		f.cursor.at, f.cursor.deferred = at, false
	}
}

// isPanicking reports whether a panic is under way that nothing has recovered yet.
func (x *execution) isPanicking() bool {
	for f := x.top; f != nil; f = f.caller {
		if f.abrupt.panic.term != nil {
			return true
		}
	}
	return x.unwinding.panic.term != nil
}

func (x *execution) callPanic(instr ssa.Instruction, with value) {
	x.operation(vocab.Panic, instr)
	x.raise(unwinding{panic: with})
}

// panicsAtRunTime begins the run-time panic, if any, that the script has at an instruction, and reports whether it did.
// The model has one such panic stand for all that a recover can stop, so this one not being possible refutes nothing.
func (x *execution) panicsAtRunTime(f *frame, instr ssa.Instruction) bool {
	m := f.cursor.expects(panics)
	if m == nil || f.isWrapper || m.step.Origin != nil || m.step.Goexit || x.mayUnwind(instr) {
		return false
	}
	var condition value
	switch instr := instr.(type) {
	case *ssa.IndexAddr:
		condition = not(less(x.eval(f, instr.Index), x.windowOf(x.eval(f, instr.X), instr.X.Type()).length))
	case *ssa.FieldAddr:
		condition = isNil(x.eval(f, instr.X))
	case *ssa.UnOp:
		condition = isNil(x.eval(f, instr.X))
	case *ssa.TypeAssert:
		condition = not(hasType(x.eval(f, instr.X), instr.AssertedType))
	case *ssa.Call:
		if x.isModelledCall(instr) {
			return false // one of its callbacks panics
		}
	}
	if condition.term == nil {
		x.suspect(&suspicion{kind: runTimePanic, at: instr}, nil)
	} else if found, why := x.ask(condition); found == no {
		x.suspect(&suspicion{kind: runTimePanic, at: instr}, why)
	} else {
		x.require(condition)
	}
	x.raise(unwinding{panic: x.symbol(nonNil)})
	return true
}

// isModelledCall reports whether a call is of a function without a body that is given a function.
func (x *execution) isModelledCall(call *ssa.Call) bool {
	_, analysed := x.Graph.ID(call.Call.StaticCallee())
	return !analysed && slices.ContainsFunc(call.Call.Args, func(arg ssa.Value) bool {
		_, isFunc := arg.Type().Underlying().(*types.Signature)
		return isFunc
	})
}

// raise begins a panic or a Goexit at the instruction being executed.
func (x *execution) raise(how unwinding) {
	c := x.top.cursor
	// Which panics such a property follows is for the model to say.
	if x.vocabulary.Options.IgnoreCrashes && !x.script.panics && !x.panicsDue {
		x.fail(nil)
	}
	if how.panic.term != nil && how.panic.resolved().kind != box {
		how.panic = x.symbol(nonNil)
	}
	x.unwinding = how
	x.record(describe.Step{Kind: model.PanicSite, Instr: c.at, Goexit: how.exiting})
	x.notePanic(c)
}

// notePanic holds the unwinding that has come of the instruction being executed against the script.
func (x *execution) notePanic(c *cursor) {
	if m := c.expects(panics); m != nil && m.step.Goexit == (x.unwinding.panic.term == nil) {
		x.pass(c)
	}
}

func (x *execution) callRecover(call *invocation) value {
	f := x.top
	owner := f.recovers
	if owner == nil || owner.abrupt.panic.term == nil || call.deferred {
		if owner != nil {
			return nilValue.because(owner.control)
		}
		return nilValue
	}
	stopped := owner.abrupt.panic.because(owner.control)
	owner.abrupt.panic, owner.abrupt.recovered = value{}, true
	x.missed = join(x.missed, f.control)
	x.record(stepAt(model.RecoverSite, call.instr, 0))
	if f.cursor.expects(passes) != nil {
		x.pass(f.cursor)
	}
	return stopped
}
