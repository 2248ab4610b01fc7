package replay

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// An execution can break a rule and yet cost nothing. For a lenient property that is
// a doubt like any other, so the search goes on for an execution in which it does cost something.

// excuseFatalError notes that a function loses the object as it returns an error which will end the process.
func (x *execution) excuseFatalError(f *frame, results []value) {
	options, last := x.vocabulary.Options, len(results)-1
	if !options.Lenient || !options.EndsWithProcess || last < 0 || !forms.IsError(f.fn.Signature.Results().At(last).Type()) {
		return
	}
	if absent, why := x.ask(isNil(results[last])); absent == no && x.endsProcess(f.fn, withError) {
		x.suspect(&suspicion{kind: fatalError, at: f.cursor.at}, join(withoutSkipped(why), withoutSkipped(f.control)))
	}
}

// excuseFailedTest notes that a call which ends the goroutine during a debt is a test's way to give up.
func (x *execution) excuseFailedTest(t *target) {
	options := x.vocabulary.Options
	if options.Lenient && options.EndsWithProcess && x.isOwing() && isOfPackage(t.callee.Func, "testing") && !hasPrefix(t.callee.Func.Name(), "Skip") {
		x.suspect(&suspicion{kind: failedTest, at: x.top.cursor.at}, withoutSkipped(x.top.control))
	}
}

// idleContext returns the context of a cancel function, if cancelling it would only wake those who wait
// on it: it has no timer, and no parent that keeps it. Otherwise it returns nil.
func (x *execution) idleContext(cancel *term) *term {
	context, parent := madeWith(cancel)
	if context == nil || !x.vocabulary.Options.Lenient || !hasPrefix(context.fn.Name(), "WithCancel") {
		return nil
	}
	for isMadeByContext(value{term: parent}) {
		switch parent.fn.Name() {
		case "Background", "TODO", "WithoutCancel":
			return context
		case "WithValue":
			_, parent = madeWith(parent)
		default:
			return nil
		}
	}
	return nil
}

// lend notes that code gets hold of some values, and so may wait on an idle context among them.
// If that code is analysed, the targets are given, and must also name the variable that the context is in.
func (x *execution) lend(values []value, targets []*ssa.Function) {
	h := x.subject
	if h == nil || h.idle == nil {
		return
	}
	isIt := func(v value) bool { return v.term != nil && identity(v.term) == h.idle }
	isLent := slices.ContainsFunc(values, isIt)
	x.walk(values, func(t *term) bool {
		if v := t.memory; slices.ContainsFunc(t.parts, isIt) || v != nil && slices.ContainsFunc(v.held, isIt) {
			isLent = true
		} else if v != nil && isIt(v.content) {
			isLent = isLent || targets == nil || v.key <= survey.Element || slices.ContainsFunc(targets, func(fn *ssa.Function) bool {
				id, analysed := x.Graph.ID(fn)
				return !analysed || x.Uses(id, v.key)
			})
		}
		return !isLent
	})
	if isLent {
		h.idle = nil
	}
}

// lendDirectly is lend for a call that may be followed, which has the context only if that is an operand.
func (x *execution) lendDirectly(operands []value) {
	if h := x.subject; h != nil && h.idle != nil && slices.ContainsFunc(operands, func(v value) bool { return identity(v.term) == h.idle }) {
		h.idle = nil
	}
}

// excuseIdleContext notes that a cancel function is lost together with a context that nothing has been given,
// or that a program makes only once. The roots are what the run still has.
func (x *execution) excuseIdleContext(h *history, roots []value) {
	if h == x.subject && h.isRootContext && h.debtor != nil && x.runsOnce(h.debtor.fn) {
		x.suspect(&suspicion{kind: freesLittle}, nil)
	}
	if h != x.subject || h.idle == nil {
		return
	}
	for _, v := range x.kept {
		if !v.why.hasSkipped() {
			roots = append(slices.Clip(roots), v)
		}
	}
	if x.lend(roots, nil); h.idle != nil {
		x.suspect(&suspicion{kind: freesNothing}, withoutSkipped(x.top.control))
	}
}
