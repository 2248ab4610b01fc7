package replay

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A run is one goroutine. Another that it starts is followed only where the
// script has it, and then runs at once, which is one of its possible schedules.
// Otherwise it merely gets hold of its operands.

// spawn starts a goroutine with a call.
func (x *execution) spawn(call *invocation) {
	c := x.top.cursor
	x.partial = true
	x.lend(append([]value{call.callee}, call.args...), nil)
	switch m := c.here(); {
	case m != nil && m.kind == forks:
		x.fork(call)
	case m != nil && m.leads && m.kind != fires || m != nil && x.vocabulary.Options.InheritHistory:
		// The goroutine goes on with the run's history, in its place.
		x.recordFrame(model.Edge{Kind: model.Call}, stepAt(model.GoSite, c.at, 0))
		x.perform(call)
		x.fail(nil)
	default:
		x.letGo(call)
	}
	operands := append([]value{call.callee}, call.args...)
	x.publish(operands...)
}

func (x *execution) goEvent(call *invocation) {
	if !x.hasGoEvents || call.common != nil && survey.BuiltinName(call.common) != "" {
		return
	}
	t := x.resolve(call)
	rules := x.binding.GoEvents(t.callee)
	if t.function.term != nil {
		rules = bind.InOrder(x.binding.GoValueEvents(), rules)
	}
	x.fire(call, t, rules, nil)
}

// fork runs a goroutine that was given the object, to see that it does not pay.
func (x *execution) fork(call *invocation) {
	c := x.top.cursor
	x.pass(c)
	scope := x.open(x.clause.Monitor.Alphabet.Fork(), nil, model.Edge{Kind: model.Fork})
	x.forks++
	x.protagonist().sharer, x.forked = x.top, c.at
	kept := len(x.kept)
	x.perform(call)
	if x.unwinding.panic.term != nil {
		x.fail(nil)
	}
	x.unwinding = unwinding{}
	x.forks--
	x.close(scope)
	if c.expects(joins) != nil {
		x.pass(c)
	}
	// What it has set, the run may see or not.
	x.kept = x.kept[:kept:kept]
	x.synchronise()
}

// letGo notes what may become of the object in a goroutine that is not followed.
func (x *execution) letGo(call *invocation) {
	operands := append([]value{call.callee}, call.args...)
	h := x.subject
	switch {
	case h == nil:
	case h.made && x.script.debt && x.leadsTo(h, operands...):
		for _, v := range operands {
			x.keep(v.because(x.top.control))
		}
	case slices.ContainsFunc(x.startedBy(call), func(fn *ssa.Function) bool { return x.mayAvert(fn, h, operands) || x.avertsItself(fn, h, operands) }):
		x.suspect(&suspicion{kind: otherGoroutine, at: x.top.cursor.at}, x.top.control)
	}
}

// avertsItself reports whether a function is given the object, and has in its own body an event that would
// avert the fault, such as a Done. That its callees have other events, on other objects, does not make a pair of it.
func (x *execution) avertsItself(fn *ssa.Function, h *history, given []value) bool {
	id, analysed := x.Graph.ID(fn)
	if !analysed || h.object == nil {
		return false
	}
	var events eventSet
	for _, instr := range x.Layout(id).Instrs {
		if call, ok := instr.(ssa.CallInstruction); ok {
			for _, rule := range x.rulesOfCall(call.Common()) {
				events |= setOf(vocab.EventID(rule.Index))
			}
		}
	}
	return x.averts(h, events) && x.isGivenItself(h, given)
}

// startedBy returns what a goroutine is likely to run: its function, and the closures that it is given.
func (x *execution) startedBy(call *invocation) []*ssa.Function {
	var started []*ssa.Function
	if fn := x.knownTarget(call); fn != nil {
		started = append(started, fn)
	} else if targets := call.targets(x.Survey).List; len(targets) <= survey.FewTargets {
		for _, t := range targets {
			started = append(started, t.Func)
		}
	}
	return append(started, closuresAmong(append([]value{call.callee}, call.args...))...)
}

// closuresAmong returns the functions that some values are, and those that these have captured.
func closuresAmong(values []value) []*ssa.Function {
	var found []*ssa.Function
	for i := 0; i < len(values); i++ {
		switch t := identity(values[i].term); {
		case t.kind != closure || slices.Contains(found, t.fn):
		default:
			found = append(found, t.fn)
			for _, bound := range t.parts {
				if bound.memory != nil && bound.memory.content.term != nil {
					values = append(slices.Clip(values), bound.memory.content)
				}
			}
		}
	}
	return found
}

// suppose returns the call that a go statement makes, for a run that begins with it.
func (x *execution) suppose(statement *ssa.Go) *invocation {
	id, _ := x.Graph.ID(statement.Parent())
	starter := &frame{fn: statement.Parent(), layout: x.Layout(id)}
	starter.registers = make([]value, starter.layout.Slots())
	return x.invocationOf(starter, statement)
}

// supposed returns what the source alone says of a value that the run did not compute.
func (x *execution) supposed(f *frame, v ssa.Value) value {
	switch v := v.(type) {
	case *ssa.MakeClosure, *ssa.MakeInterface, *ssa.ChangeType, *ssa.ChangeInterface, *ssa.FieldAddr:
		return x.compute(f, v)
	case *ssa.Alloc, *ssa.FreeVar:
		if _, isFree := v.(*ssa.FreeVar); isFree && f.fn.Parent() == nil {
			break
		}
		at := newVariable(variable{key: x.KeyOf(v)})
		slot, _ := f.layout.Slot(v)
		f.registers[slot] = value{term: at} // what it holds may refer to it
		if only := x.onlyValue(v); only != nil {
			at.memory.content = x.eval(f, only)
		}
		return value{term: at}
	case *ssa.UnOp:
		if at, isLoad := survey.IsLoad(v); isLoad && x.onlyValue(at) != nil {
			return x.eval(f, x.onlyValue(at))
		}
	}
	return x.unknown(v.Type())
}

// onlyValue returns the value of a local variable that is set once, where it is declared; or nil.
func (x *execution) onlyValue(v ssa.Value) ssa.Value {
	declared, ok := v.(*ssa.Alloc)
	if class := x.Variable(x.KeyOf(v)); !ok || !class.Local || class.IsWritten() || class.Exposed {
		return nil
	}
	var only ssa.Value
	for _, use := range *declared.Referrers() {
		if store, ok := use.(*ssa.Store); ok && store.Addr == v {
			if only != nil || store.Block() != declared.Block() {
				return nil
			}
			only = store.Val
		}
	}
	return only
}

func (x *execution) send(v value) {
	x.publish(v)
	x.keep(v.because(x.top.control))
}

// A pendingSelect is a select statement whose case the branches after it have yet to settle.
type pendingSelect struct {
	chosen          value
	channels, sends []value // by case; a receive sends no term
}

func (x *execution) selection(f *frame, instr *ssa.Select) value {
	if instr.Blocking {
		x.operation(vocab.Select, instr)
	}
	x.synchronise()
	results := x.unknown(instr.Type().(*types.Tuple))
	pending := pendingSelect{chosen: x.amount(-1, int64(len(instr.States))-1)}
	if instr.Blocking {
		x.require(not(equal(pending.chosen, integerOf(-1))))
	}
	for i, state := range instr.States {
		channel, sent := x.eval(f, state.Chan), value{}
		if state.Send != nil {
			sent = x.eval(f, state.Send)
		}
		if isNever := equal(pending.chosen, integerOf(int64(i))); channel.resolved().kind == null && x.isOpen(isNever) {
			x.assume(isNever, false, channel.why)
		}
		pending.channels, pending.sends = append(pending.channels, channel), append(pending.sends, sent)
	}
	if instr.Blocking && len(instr.States) == 0 {
		x.fail(nil)
	}
	results.parts[0] = pending.chosen
	x.selects = append(x.selects, pending)
	x.resolveSelects()
	return results
}

// resolveSelects does what the cases that have become known do.
func (x *execution) resolveSelects() {
	x.selects = slices.DeleteFunc(x.selects, func(s pendingSelect) bool {
		chosen := s.chosen.resolved()
		switch {
		case chosen.kind != integer:
			return false
		case chosen.n < 0:
		case s.sends[chosen.n].term != nil:
			x.send(s.sends[chosen.n].because(chosen.why))
		default:
			x.receivedFrom(s.channels[chosen.n].because(chosen.why))
		}
		return true
	})
}

// targets returns what a call can reach, in any context.
func (call *invocation) targets(s *survey.Survey) calls.Targets {
	switch {
	case call.common != nil:
		return s.Targets(call.common)
	case call.subject == nil:
		return calls.Targets{Open: true}
	case call.method != nil:
		return s.Graph.Callbacks(call.subject, vocab.Effect{Method: call.method.Name()})
	}
	return s.Graph.Callbacks(call.subject, vocab.Effect{})
}
