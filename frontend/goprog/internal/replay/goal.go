package replay

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A path that has passed every mark, and met no other event, spells the model's
// own word and so has its fault. One that has left the script has the fault if
// the monitor says so at the same place, beneath the same culprit.

// culpritFrame returns the frame that would answer for a fault at the instruction being executed, if that is a goal; or nil.
func (x *execution) culpritFrame() *frame {
	for _, g := range x.goals {
		if g.place != x.top.cursor.at {
			continue
		}
		var found *frame
		for f := x.top; f != nil; f = f.caller {
			if !f.isWrapper && (f.cursor.at == g.culprit || g.culprit == nil && found == nil) && (found == nil || f.cursor.escapes) {
				found = f
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}

// judgeMove notes a move of the monitor that is the fault, or incurs it.
func (x *execution) judgeMove(h *history, move clause.Move) {
	if move.Flags&(clause.Fault|clause.Due|clause.Incurs) == 0 || !x.counts(h) {
		return
	}
	culprit := x.culpritFrame()
	isDebt := x.script.debt && !x.surveying
	switch {
	case culprit == nil:
	case move.Violates() && !isDebt:
		if x.releasesHeld && x.vocabulary.Options.Lenient {
			x.suspect(&suspicion{kind: stillHeld, at: x.top.cursor.at}, x.top.control)
		}
		x.atFault, x.isDue, x.placed = h, move.Flags&clause.Fault == 0, true
	case move.Flags&clause.Incurs != 0 && (isDebt || x.surveying) && h.debtor == nil:
		h.debtor, h.level, x.placed = culprit, len(h.scopes), true
		x.beforeCulprit = culprit.decided
	}
}

// counts reports whether a fault in a history will do. Calls are followed, and doubts are
// noted, for the subject's sake alone; but where every call is followed, another's fault is as real.
func (x *execution) counts(h *history) bool {
	return h == x.protagonist() || x.eager && !x.vocabulary.Options.Lenient
}

// forgive notes that the debt of the faulty place is no longer owed.
func (x *execution) forgive(h *history, why *cause) {
	h.debtor, x.missed = nil, join(x.missed, why)
	if x.placed = x.isOwing(); x.excusing && !x.placed {
		x.fail(why) // another object from the same place would only meet the same turns
	}
}

func (x *execution) isOwing() bool {
	return slices.ContainsFunc(x.histories, func(h *history) bool { return h.debtor != nil })
}

// arriveIfAtFault ends a path that has left the script and has the fault all the same, once nothing can undo that.
func (x *execution) arriveIfAtFault() {
	// What a panic leaves unpaid is no fault if the process ends of it.
	if x.atFault != nil && x.deviated && x.provisional == 0 && (!x.isDue || x.panicsDue || !x.isPanicking()) {
		x.arrive(x.atFault, nil)
	}
}

// returned notes that a call has ended. If nothing leads to an object that is owed for any more, nothing can pay for it.
func (x *execution) returned(f *frame, results []value) {
	h := x.subject
	if h == nil || h.debtor == nil || !h.made || f.isWrapper || f.born > h.met || x.isAbrupt() || x.provisional > 0 {
		return
	}
	// What a goroutine works on while its starter's caller has it too, the two release by some protocol.
	if f == h.sharer && x.leadsTo(h, results...) {
		x.suspect(&suspicion{kind: otherGoroutine, at: x.forked}, nil)
	}
	if x.vocabulary.Options.EndsWithProcess && x.isMain(f.fn) && (x.deviated || !forms.IsMain(f.fn)) {
		for _, v := range f.registers {
			if v.term != nil {
				x.keep(v)
			}
		}
	}
	if _, needsNoName := x.binding.Simple(vocab.Fail); needsNoName || x.vocabulary.Guide == nil {
		return
	}
	roots := slices.Concat(results, x.kept)
	for outer := f.caller; outer != nil; outer = outer.caller {
		roots = append(roots, x.liveValues(outer)...)
	}
	switch {
	case x.leadsTo(h, roots...) || x.isAnyKinOf(h, roots):
	case f.born <= h.debtor.born:
		x.excuseFatalError(f, results)
		x.lend(results, nil)
		x.arrive(h, nil)
	case x.deviated:
		x.forgive(h, f.control) // this is another fault, which a callee answers for
	}
}

// liveValues returns what a frame that is making a call may use after it.
func (x *execution) liveValues(f *frame) (live []value) {
	for _, call := range f.defers {
		live = append(append(live, call.callee), call.args...)
	}
	if f.fn == nil || f.position < 0 || f.fn.Recover != nil {
		return append(live, f.registers...)
	}
	now := f.layout.Instrs[f.position].Block()
	var operands []*ssa.Value
	for position, instr := range f.layout.Instrs {
		b := instr.Block()
		isAhead := func(next *ssa.BasicBlock) bool { return x.distances(b)[next.Index] != unreachable }
		if (b != now || position <= int(f.position)) && !slices.ContainsFunc(now.Succs, isAhead) {
			continue
		}
		operands = instr.Operands(operands[:0])
		for _, operand := range operands {
			if slot, ok := f.layout.Slot(*operand); ok && f.registers[slot].term != nil {
				live = append(live, f.registers[slot])
			}
		}
	}
	return live
}

// lose ends a path that goes round a loop at which the model has seen the last reference to the object go.
func (x *execution) lose(m *mark) {
	if h := x.protagonist(); h.debtor != nil || !x.deviated {
		x.record(m.step)
		x.arrive(h, nil)
	}
}

// isAnyKinOf reports whether some values lead to one that code without a body made together with the object, or of it.
func (x *execution) isAnyKinOf(h *history, roots []value) bool {
	return slices.ContainsFunc(roots, func(v value) bool {
		return v.term != nil && slices.ContainsFunc(identity(v.term).kin, h.isNamedBy)
	})
}

// endRun judges a path whose entry point has returned, or unwound.
func (x *execution) endRun(results []value) {
	c := x.top.cursor
	if x.unwinding.panic.term != nil && !x.panicsDue {
		x.fail(nil)
	}
	x.unwinding = unwinding{}
	if c.peek() == c.end && !x.deviated {
		x.arrive(x.protagonist(), results)
	}
	x.deviate(nil)
	isRun := slices.ContainsFunc(x.goals, func(g goal) bool { return g.place == nil })
	for _, h := range x.histories {
		if x.clause.Monitor.Rows[h.state].Owes && (h.debtor != nil || isRun && x.counts(h)) {
			if why, left := x.hasLeft(h, results); left && h != x.subject {
				x.missed = join(x.missed, why)
				continue
			}
			x.isDue = true
			x.arrive(h, results)
		}
	}
	for _, h := range x.histories {
		h.debtor = nil
	}
	x.fail(x.protagonist().why)
}

// arrive ends a path that has the fault, unless its object has left the run. The results are the entry point's.
func (x *execution) arrive(h *history, results []value) {
	if x.script.debt || x.isDue {
		if moot, why := x.isMoot(h); moot {
			x.fail(why)
		}
		if why, left := x.hasLeft(h, results); left {
			if !why.hasSkipped() {
				h.debtor = nil
				x.fail(why)
			}
			x.suspect(&suspicion{kind: keptElsewhere}, why)
		}
		x.checkHandoff(h, results)
		x.checkStarter(h)
		x.excuseIdleContext(h, results)
	}
	x.atFault = h
	x.reviewDoubts(h)
	if x.doubt != nil {
		x.end(arrived, x.doubt.why)
	}
	x.end(arrived, nil)
}

// hasLeft reports whether an object that the run made has got beyond it, and why.
func (x *execution) hasLeft(h *history, results []value) (*cause, bool) {
	if !h.made {
		return nil, false
	}
	if x.leadsTo(h, results...) {
		var why *cause
		for _, v := range results {
			why = join(why, v.why)
		}
		return withoutSkipped(why), true
	}
	if x.leadsTo(h, x.kept...) {
		for _, v := range slices.Backward(x.kept) {
			if x.leadsTo(h, v) {
				return v.why, true
			}
		}
	}
	return nil, false
}

// withoutSkipped returns the choices among a cause.
func withoutSkipped(why *cause) *cause {
	var choices *cause
	for _, leaf := range why.leaves() {
		if leaf.choice > 0 {
			choices = join(choices, leaf)
		}
	}
	return choices
}

// checkHandoff notes an entry point that may be handing its debt to its caller, in a way that the model has not judged.
func (x *execution) checkHandoff(h *history, results []value) {
	entry := x.script.entry
	if len(x.vocabulary.Handoff) == 0 || h.made || entry == nil || len(results) != entry.Signature.Results().Len() {
		return
	}
	for _, v := range x.kept {
		// It may also leave the means to pay in a variable of its caller's, as a closure does.
		if at := v.memory; at != nil && at.content.term != nil && at.key > survey.Element && x.leadsTo(h, at.content) &&
			x.isMeansToPay(h, at.content.resolved(), x.Variable(at.key).Type) {
			x.suspect(&suspicion{kind: handedBack}, v.why)
		}
	}
	last := len(results) - 1
	if last >= 0 {
		outcome := not(isNil(results[last]))
		if t := entry.Signature.Results().At(last).Type(); forms.IsError(t) || basicInfo(t)&types.IsBoolean != 0 {
			outcome = success(results, entry.Signature)
		}
		if succeeds, _ := x.ask(outcome); succeeds == no {
			return
		}
	}
	if x.deviated && x.binding.Handoff(survey.CalleeOf(calls.Target{Func: entry})) {
		x.suspect(&suspicion{kind: handedBack}, x.missed)
	}
	for i, v := range results {
		t, recv := entry.Signature.Results().At(i).Type(), entry.Signature.Recv()
		if (recv == nil || !types.Identical(recv.Type(), t)) && x.leadsTo(h, v) && x.isMeansToPay(h, v.resolved(), t) {
			x.suspect(&suspicion{kind: handedBack}, v.why)
		}
	}
}

// checkStarter notes a goroutine that ends owing on an object for which the function that started it pays.
func (x *execution) checkStarter(h *history) {
	i := slices.IndexFunc(x.script.root.marks, func(m mark) bool { return m.step.Kind == model.GoSite })
	if i < 0 || x.isKnownByName(h) {
		return
	}
	statement := x.script.root.marks[i].at
	id, _ := x.Graph.ID(statement.Parent())
	var events eventSet
	for _, instr := range x.Layout(id).Instrs {
		if call, ok := instr.(ssa.CallInstruction); ok && instr != statement {
			events |= x.staticEvents(call.Common(), x.sharedClass(classOf(identity(h.object))))
		}
	}
	if x.averts(h, events) {
		x.suspect(&suspicion{kind: paidByStarter, at: statement}, nil)
	}
}

// isMeansToPay reports whether a caller can pay by calling a value that the run made, or one of its exported methods.
func (x *execution) isMeansToPay(h *history, v value, t types.Type) bool {
	if v.kind == box {
		v, t = v.parts[0].resolved(), v.typ
	}
	if v.kind == closure {
		return x.mayAvert(v.fn, h, []value{v})
	}
	if types.IsInterface(t) || v.memory == nil || !v.memory.root().made {
		return false
	}
	for selection := range x.Program.SSA.MethodSets.MethodSet(t).Methods() {
		if m := selection.Obj(); m.Exported() && x.mayAvert(x.Graph.MethodOf(t, m.Pkg(), m.Name()), h, []value{v}) {
			return true
		}
	}
	return false
}

func stepAt(kind model.SiteKind, instr ssa.Instruction, successor int) describe.Step {
	return describe.Step{Kind: kind, Instr: instr, Successor: int8(successor)}
}
