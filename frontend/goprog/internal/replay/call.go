package replay

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Following every call would be exact and far too slow. A call is followed if
// the script does, if it can bear on the object, if it is small, or if a path
// that was found rested on what it does. Any other is passed over.

const (
	// A function of at most smallSize instructions is followed up to smallDepth calls beneath
	// the script. That takes in getters, setters and constructors, which cost less than a second search.
	smallSize, smallDepth = 50, 3

	// demandDepth is how far beneath the script a call is followed for any other reason.
	demandDepth = 10
)

// An invocation is a call that is about to be made.
type invocation struct {
	instr  ssa.Instruction
	common *ssa.CallCommon // nil if no source makes it
	sig    *types.Signature

	callee value       // the function, or the interface
	method *types.Func // of the interface
	iface  types.Type
	args   []value // as SSA has them

	entry    bool   // it begins a run, and is no event
	deferred bool   // by instr
	recovers *frame // whose panic it can stop
	why      *cause // it was deferred

	callback int       // how many models' callbacks it is within
	subject  ssa.Value // for a callback: what it is made on, if the source shows that
	argument int       // and which argument of the modelled call that is
}

func (x *execution) invocationOf(f *frame, instr ssa.CallInstruction) *invocation {
	c := instr.Common()
	call := &invocation{instr: instr, common: c, sig: c.Signature(), method: c.Method, iface: c.Value.Type(), args: x.evalAll(f, c.Args), callee: nilValue}
	if survey.BuiltinName(c) == "" {
		call.callee = x.eval(f, c.Value)
	}
	return call
}

// A target is what a call reaches.
type target struct {
	callee bind.Callee
	fn     *ssa.Function   // nil if it is not known
	rivals []*ssa.Function // then, the analysed functions that it can be
	open   bool            // and whether it can be any other

	function value // the func value that is called, if the call does not name it
	receiver value
	args     []value
	bindings []value
	why      *cause
}

func (t *target) operands() []value {
	if t.receiver.term == nil {
		return t.args
	}
	return append([]value{t.receiver}, t.args...)
}

// given returns all that the target gets hold of.
func (t *target) given() []value { return slices.Concat(t.operands(), t.bindings) }

// perform makes a call: its events, its scopes, and its body.
func (x *execution) perform(call *invocation) []value {
	if call.common != nil {
		if name := survey.BuiltinName(call.common); name != "" {
			return x.builtin(name, call)
		}
	}
	t := x.resolve(call)
	if t == nil {
		return x.unknownResults(call.sig)
	}
	events, scopes := x.rulesOf(call, t)
	x.lendDirectly(t.operands())
	x.releasesHeld = x.countHolds(t)
	fired := x.fire(call, t, events, nil)
	x.releasesHeld = false
	if call.method != nil && len(call.args) == 0 {
		x.rulesOutUse(call.callee, call.iface)
	}
	if m := x.top.cursor.here(); m != nil && x.isAccess(m) && !slices.Contains(x.top.cursor.considered, m.edge.Event) {
		x.top.cursor.considered = append(x.top.cursor.considered, m.edge.Event)
		x.happen(m.edge.Event, x.protagonistOrNew(), m.step) // the call is given the address of a field
	}
	results := x.inScopes(call, t, scopes, func() []value { return x.reach(call, t, fired, len(events) > 0) })
	if x.isAbrupt() {
		x.notePanic(x.top.cursor)
		return nil
	}
	if len(results) > 0 {
		x.fire(call, t, events, results)
	} else if call.sig.Results().Len() == 0 {
		x.fire(call, t, events, []value{}) // "... = f" is the return of such a function
	}
	return results
}

// reach runs the body of a target, or does what is known of it without one.
func (x *execution) reach(call *invocation, t *target, fired, isEvent bool) []value {
	c := x.top.cursor
	m := x.ModelOf(t.callee)
	if !call.entry && c.isRouterNext() {
		x.takeOnTrust(x.top)
		return x.unknownResults(call.sig)
	}
	if results, ok := x.intrinsic(call, t); ok {
		return results
	}
	_, analysed := x.Graph.ID(t.fn)
	if !analysed {
		c.explained = c.explained || t.fn != nil && call.common != nil && call.common.StaticCallee() == nil && m == nil
		if mayStop(t, m) {
			x.suspect(&suspicion{kind: fatalReturns, at: c.at}, x.top.control)
		}
		return x.withoutBody(call, t, m, fired)
	}
	// What an implementation of the object's interface does with itself is its own affair.
	if fired && t.receiver.term != nil && x.vocabulary.Guide != nil && slices.ContainsFunc(x.binding.Types, survey.IsInterface) {
		x.muted++
		defer func() { x.muted-- }()
	}
	if survey.IsWrapper(t.fn) {
		if c.isHere(c.next) && c.marks[c.next].kind == through && c.marks[c.next].fn == t.fn {
			c.next++
		}
		return x.enter(call, t, nil, false)
	}
	if mark := c.expects(enters); mark != nil && mark.fn == t.fn {
		x.pass(c)
		c.explained = c.explained || call.callback == 0
		in := x.script.scene(mark.inside)
		if isOptional := !mark.leads && !x.script.isTelling(in); !isOptional || !x.costly[t.fn] {
			return x.enter(call, t, in, isOptional)
		}
		return x.skip(call, t, []*ssa.Function{t.fn})
	}
	x.missed = join(x.missed, x.whyNotHere(t.why))
	if m != nil && (x.vocabulary.Object != nil || !x.isEventful(t.fn)) {
		return x.withoutBody(call, t, m, fired)
	}
	c.explained = c.explained || call.callback == 0
	if survey.IsInitializer(t.fn) {
		return nil // the run's root has called it, if it matters
	}
	isOpaque := isEvent && x.isStandard(t) && !x.SamePackage(x.top.fn, t.fn)
	if follows, optional := x.follows(call, t); follows && !isOpaque {
		return x.enter(call, t, nil, optional)
	}
	return x.skip(call, t, []*ssa.Function{t.fn})
}

// whyNotHere returns why if the script has a mark at the instruction being executed, which why may keep from being passed.
func (x *execution) whyNotHere(why *cause) *cause {
	if x.top.cursor.here() == nil {
		return nil
	}
	return why
}

func (x *execution) isStandard(t *target) bool {
	return t.callee.Func != nil && t.callee.Func.Pkg() != nil && x.Program.Standard(t.callee.Func.Pkg())
}

// isOfDependency reports whether a target is declared in neither the analysed code nor the standard library.
func (x *execution) isOfDependency(t *target) bool {
	fn := t.callee.Func
	return fn != nil && fn.Pkg() != nil && !x.isStandard(t) &&
		!slices.ContainsFunc(x.Program.Packages, func(p *load.Package) bool { return p.SSA.Pkg == fn.Pkg() })
}

// follows reports whether a call that the script does not have is followed, and whether it could be passed over.
func (x *execution) follows(call *invocation, t *target) (follows, optional bool) {
	depth := x.top.depth
	switch {
	case x.costly[t.fn]:
		return false, true
	case x.eager:
		return true, true
	case depth < demandDepth && (x.demanded[t.fn] || x.matters(call, t)):
		return true, true
	}
	id, _ := x.Graph.ID(t.fn)
	return depth < smallDepth && len(x.Layout(id).Instrs) <= smallSize, true
}

// matters reports whether a call of an analysed target can decide what becomes of the object, or of the path.
func (x *execution) matters(call *invocation, t *target) bool {
	id, _ := x.Graph.ID(t.fn)
	sum := x.Summary(id)
	switch {
	case sum.Stops, forms.IsLoopBody(t.fn), x.top.cursor.wantsPanic() && x.canUnwind(t.fn):
		return true
	case sum.Recovers && call.recovers != nil && call.recovers.abrupt.panic.term != nil:
		return true
	case slices.ContainsFunc(closuresAmong(t.args), forms.IsLoopBody):
		return true
	}
	return x.bearsOnFault(t.fn, t.given())
}

// bearsOnFault reports whether a function, given some values, can have an event that counts or can let the object go.
func (x *execution) bearsOnFault(fn *ssa.Function, given []value) bool {
	id, analysed := x.Graph.ID(fn)
	h := x.subject
	switch {
	case !analysed:
		return false
	case x.relevance().objectless.Has(id):
		return true
	case h == nil:
		return x.needsWholeHistory() && x.isEventful(fn)
	case h.made && (x.script.debt || x.isEventful(fn)) || x.hasUseEvents:
		if x.leadsTo(h, given...) {
			return true
		}
	}
	if !x.isEventful(fn) {
		return false
	}
	return x.needsWholeHistory() || x.mayAvert(fn, h, given) ||
		slices.ContainsFunc(closuresAmong(given), func(f *ssa.Function) bool { return x.mayAvert(f, h, given) })
}

// needsWholeHistory reports whether events before the first that the script has can bear on the fault.
func (x *execution) needsWholeHistory() bool {
	guide := x.vocabulary.Guide
	return len(x.vocabulary.Track) == 0 && (guide == nil || !guide.Restartable)
}

// skip does what a call of analysed code can do, without following it.
func (x *execution) skip(call *invocation, t *target, targets []*ssa.Function) []value {
	given := t.given()
	results := x.unknownResults(call.sig)
	x.lend(given, targets)
	why := x.passOver(targets, given)
	nonNilResults, freshResults, confined := ^survey.Bits(0), ^survey.Bits(0), ^survey.Bits(0)
	for _, fn := range targets {
		id, _ := x.Graph.ID(fn)
		sum := x.Summary(id)
		nonNilResults, freshResults, confined = nonNilResults&sum.NonNil, freshResults&sum.Fresh, confined&sum.Confined
	}
	for i, v := range given {
		if !confined.Has(i) && !v.isNumber() && !v.isConstant() {
			x.keep(value{v.term, why})
		}
	}
	if h := x.subject; h != nil && t.fn != nil && !h.made && x.mayAvert(t.fn, h, given) {
		x.suspect(&suspicion{kind: notFollowed, at: x.top.cursor.at}, why)
	}
	for i := range results {
		if results[i].why = why; results[i].kind == symbol && !t.open {
			if nonNilResults.Has(i) {
				results[i].is |= nonNil
			}
			if freshResults.Has(i) {
				results[i].variable().made = true
			}
		}
	}
	relate(results, call.sig.Results(), given)
	if t.fn != nil {
		x.filterError(call.sig, t.args, results, why)
	}
	return results
}

// relate records that the results of a call that was not followed may lead to its operands, or to one another.
func relate(results []value, declared *types.Tuple, operands []value) {
	var kin []*term
	for _, v := range slices.Concat(operands, results) {
		if !v.isNumber() && !v.isConstant() && v.kind != test {
			kin = append(kin, v.term)
		}
	}
	for i, r := range results {
		if r.kind == symbol && r.kin == nil && canLead(declared.At(i).Type()) {
			r.kin = kin
		}
	}
}

// canLead reports whether a value of type t is likely to lead to an object. Text and errors are not.
func canLead(t types.Type) bool {
	if list, ok := t.Underlying().(*types.Slice); ok {
		t = list.Elem()
	}
	return basicInfo(t) == 0 && !forms.IsError(t)
}

// withoutBody does what a call does whose target is not analysed, has a model, or is not known.
func (x *execution) withoutBody(call *invocation, t *target, m *vocab.Model, fired bool) []value {
	if !fired {
		x.useIn(t.operands())
	}
	x.noteCancel(t.function)
	if c := x.top.cursor; t.fn == nil && m == nil {
		x.recordUnknown(t)
		x.partial = x.partial || x.hasDefers() // it may panic
		if c.wantsPanic() && t.open {
			if does, why := x.either(true); does {
				x.top.control = join(x.top.control, why)
				// Whoever supplies a callback may make it panic. Nobody supplies an error's text, or what a dependency made.
				if t.receiver.term != nil && (forms.IsError(call.iface) || t.receiver.final().fn != nil || x.isOfDependency(t)) {
					x.suspect(&suspicion{kind: runTimePanic, at: c.at}, why)
				}
				x.raise(unwinding{panic: x.symbol(nonNil)})
				return nil
			}
		}
	}
	if len(t.rivals) > 0 && m == nil {
		return x.skip(call, t, t.rivals)
	}
	x.cancel(t.function)
	x.lend(t.given(), nil)
	results := x.opaqueResults(call, t, m)
	if x.Synchronises(t.callee, m) {
		x.synchronise()
	}
	x.handOver(call, t, m)
	if m != nil && !x.isAbrupt() {
		(&application{x, call, t, m, results, fired}).apply()
	}
	return results
}

func (x *execution) hasDefers() bool {
	for f := x.top; f != nil; f = f.caller {
		if len(f.defers) > 0 {
			return true
		}
	}
	return false
}
