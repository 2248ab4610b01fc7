package track

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tabulate"
)

// A call is followed if it can have an event on this path, if it can touch the
// object (touch.go), or if its results are worth knowing (informative.go). Any other is skipped.

// body runs the target of a call, and leaves the results above the operands.
func (t *Tracker) body(w *interp.Path, v interp.Visit, done interp.Continuation) {
	if v.EntersRouter() {
		t.enterRouter(w, v, done)
		return
	}
	t.pruner.SuspectCall(w, v)
	if target := v.Target; w.Following() && target.Analysed && t.x.Eventful.Has(target.ID) && t.x.Uses(target.ID, w.Class) {
		admitUnseenWayBack(w, v.Instr, w.Operands(v.Call)...)
	}
	if v.Target.Analysed && t.enterIfNeeded(w, v, done) {
		return
	}
	if t.useInCall(w, v) {
		w.Skip(v, func(w *interp.Path) {
			attach(w, v)
			done(w)
		})
	}
}

// attach makes the stores by which a callee that was skipped has linked one operand to another, as a setter does.
func attach(w *interp.Path, v interp.Visit) {
	if !v.Target.Analysed || v.Target.Model != nil || len(v.Target.Func.Params) != v.Args {
		return
	}
	for _, a := range w.Slice.Attachments(v.Target.ID) {
		if owner, value := w.Stack[v.Base+1+a.Owner], w.Stack[v.Base+1+a.Value]; owner.IsNode() && value.IsNode() && w.Slice.Carries(a.Type) {
			w.Link(w.Child(owner, shape.Field, a.Field, shape.Unknown), shape.Content, a.Field, shape.Unknown, value)
		}
	}
}

// enterIfNeeded follows the body of an analysed target if anything can come of it, and reports whether it did.
func (t *Tracker) enterIfNeeded(w *interp.Path, v interp.Visit, done interp.Continuation) bool {
	target := v.Target
	if target.Model != nil && (t.x.HasObject() || !t.x.Eventful.Has(target.ID)) || t.isStandardWorking(w, v) {
		return false
	}
	if called := w.Original(w.Stack[v.Base]); len(target.Func.FreeVars) > 0 && w.TagOf(called).Func != target.Func {
		// The bindings of one of several possible closures are not the value's.
		w.Stack[v.Base] = t.closureFor(w, v, called)
	}
	anyway := t.mayMatter(w, v) || isInformative(w, v)
	if !anyway && !w.Chosen() {
		t.enterToChoose(w, v, done)
	}
	if !anyway && !(w.Following() && t.mayTouch(w, v)) {
		return false
	}
	link, entered := t.link(w, v, anyway)
	if link.Callee != nil {
		w.Await(v.Call, link, done)
	}
	return entered
}

// mayMatter reports whether a call must be followed even if it cannot reach the object.
func (t *Tracker) mayMatter(w *interp.Path, v interp.Visit) bool {
	switch target := v.Target; {
	case v.Entry, target.Refined, t.x.Objectless.Has(target.ID), target.Summary.Recovers && w.PassesPanic(v.Call):
		return true
	case w.Chosen():
		return t.mayPayUnseen(w, v)
	}
	return t.x.HasObject() && t.x.Choosing.Has(v.Target.ID) && (!t.x.IsCompositional() || runsDeferringBody(w, v))
}

// runsDeferringBody reports whether a call is, or is given, the body of a loop that defers calls for the loop's function.
func runsDeferringBody(w *interp.Path, v interp.Visit) bool {
	return survey.IsDeferringBody(v.Target.Func) || slices.ContainsFunc(closuresGiven(w, v.Call), survey.IsDeferringBody)
}

// enterToChoose follows a call, on a fork, for the objects that can be chosen beneath it. The path with no object
// skips the call in any case, so that what it knows does not depend on which callees have proved to be needed.
func (t *Tracker) enterToChoose(w *interp.Path, v interp.Visit, done interp.Continuation) {
	if !t.x.HasObject() || !t.x.Choosing.Has(v.Target.ID) {
		return
	}
	if t.pruner.NeedsChoice(v.Target.ID, v.Rivals >= survey.FewTargets) || t.passesOpenClosure(w, v.Call) {
		w = w.Aside()
		if link, _ := t.link(w, v, true); link.Callee != nil {
			link.OnlyChosen = true
			w.Await(v.Call, link, done)
		}
	}
}

// closuresGiven returns the known functions that the operands of a call lead to.
func closuresGiven(w *interp.Path, c *interp.Call) []*ssa.Function {
	var found []*ssa.Function
	for r, given := range w.Reach(w.Operands(c)...) {
		if given && w.Nodes[r].Tag != 0 && w.TagOf(shape.Ref(r)).Func != nil {
			found = append(found, w.TagOf(shape.Ref(r)).Func)
		}
	}
	return found
}

// passesOpenClosure reports whether a call is given a closure beneath which an object can be chosen that matters to its callers.
func (t *Tracker) passesOpenClosure(w *interp.Path, c *interp.Call) bool {
	open := false
	for _, fn := range closuresGiven(w, c) {
		id, analysed := t.x.Graph.ID(fn)
		open = analysed && t.pruner.NeedsChoice(id, false) || open
	}
	return open
}

// link finds or makes the frame for the target in the present context. It reports
// false if the object is out of the target's sight and the call is not wanted
// anyway. A link with no callee ends the path.
func (t *Tracker) link(w *interp.Path, v interp.Visit, anyway bool) (interp.Link, bool) {
	x, target := t.x, v.Target
	p, operands := x.PlanOf(target.ID), w.Parameters(v)
	link := w.ContextIn(p, v.Call, operands, func(grade precision.Grade) interp.Boundary {
		policy := t.machine.PolicyFor(p, grade, v.Rivals)
		t.fitPolicy(w, v, policy, operands)
		return interp.Boundary{Policy: policy, Summary: target.Summary, Hidden: t.hidesObject(v)}
	})
	if link.Entry == nil {
		return link, true
	}
	if x.Vocab.Options.IgnoreCrashes && (v.Rivals > 0 || !x.SamePackage(v.Func, target.Func)) {
		link.Entry.Bits &^= shape.Recoverable
	}
	if link.Away && !anyway || !link.Away && !t.carriesHistory(w, v, link.Entry, anyway) {
		return interp.Link{}, false
	}
	link.Callee = t.machine.BodyFor(p, link)
	if t.isDormant(&link.Entry.Mode) {
		t.enteredDormant[link.Callee] = true
	}
	w.ShareOperands(v)
	w.Yield(link, w.EffectsOf(v, target.ID, target.Summary))
	return link, true
}

// fitPolicy fits the contexts of a function to where the object is.
func (t *Tracker) fitPolicy(w *interp.Path, v interp.Visit, policy *shape.Policy, operands []shape.Ref) {
	x, p := t.x, t.x.PlanOf(v.Target.ID)
	if !w.Is(shape.Made) {
		policy.Field = t.namer(w, v)
	}
	if !w.Following() {
		return
	}
	if x.Guided && !p.Near {
		// The dynamic types that it is given cannot change what it does with the object.
		for i, r := range operands {
			if w.TagOf(r).Type != nil {
				policy.Stack[i] = min(policy.Stack[i], shape.Identity)
			}
		}
	}
	if modest := policy.Content; x.Precision.IsLarge() {
		policy.Content = func(k survey.Key) shape.Interest {
			if x.IsSwitch(k) && x.Governs(k, w.Class) && x.Uses(p.ID, k) {
				return shape.AllFacts
			}
			return modest(k)
		}
	}
}

// Resumed finishes what a caller learns of the object from a callee's exit.
func (t *Tracker) Resumed(w, back *interp.Path, callee *interp.Frame, e *tabulate.Exit) bool {
	if t.pruner.IsShown(e.Loss) {
		return false
	}
	if w.Is(shape.Probing) && !w.Chosen() && back.Chosen() && !back.HasDebt() {
		return false // a probe asks what its function does with a debt, not what a callee has settled by itself
	}
	if !w.Chosen() && back.Following() {
		if t.hasHistory(back, back.Anchors[0]) {
			return false
		}
		t.begin(back)
	}
	if back.Distance = min(w.Distance, e.End.Distance); callee.Chooses {
		back.Distance = e.End.Distance
	}
	if e.Loss != 0 {
		back.Origin, back.Bits = e.Loss, back.Bits|shape.Forsaken
		if t.isLostForGood(back) && !back.Is(shape.Abrupt) && !e.End.Is(shape.Abrupt) {
			back.Bits |= shape.Abandoned
		}
	} else if !w.Chosen() && e.End.Origin != 0 {
		o := origin{chosen: t.origins.choiceOf(e.End.Origin), fn: w.Func, pos: w.Pos}
		if call, ok := w.Instruction().(*ssa.Call); ok && e.End.Is(shape.Made) && e.End.Holds(e.End.Stack...) {
			o.birth = call
		}
		back.Origin = t.origins.number(o)
	}
	return true
}
