package track

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A firing goes on after the events of a call, and is told whether one fired on the object.
type firing func(w *interp.Path, fired bool)

// Visit makes a call of one target: its events, its scopes, and its body.
func (t *Tracker) Visit(w *interp.Path, v interp.Visit, done interp.Continuation) {
	events := t.eventsOf(v)
	t.fire(w, v, events, false, func(w *interp.Path, fired bool) {
		v := v
		v.Fired = fired
		t.openScopes(w, v, func(w *interp.Path) {
			t.fire(w, v, events, true, func(w *interp.Path, _ bool) { done(w) })
		})
	})
}

func (t *Tracker) eventsOf(v interp.Visit) []bind.Rule {
	switch recv := v.Target.Callee.Recv; {
	case v.Entry:
		return nil
	case slices.ContainsFunc(v.Target.Events, isOnReceiver) && recv != nil && t.x.HidesWorkingsOf(recv) && survey.IsMethodOf(v.Func, recv):
		return nil
	case v.CallsValue():
		return bind.InOrder(t.x.Binding.ValueEvents(), v.Target.Events)
	}
	return v.Target.Events
}

func isOnReceiver(r bind.Rule) bool { return r.Receiver != bind.NoAnchor }

// fire emits the event, if any, that a call is as it is made or as it returns.
func (t *Tracker) fire(w *interp.Path, v interp.Visit, rules []bind.Rule, returned bool, next firing) {
	var all []reading
	for _, rule := range rules {
		if (rule.Results != nil) == returned {
			all = append(all, readings(v.Call, rule)...)
		}
	}
	if len(all) == 0 {
		next(w, false)
		return
	}
	for _, chosen := range t.choices(w, v, all, false) {
		t.match(chosen, v, all, true, func(w *interp.Path, fired bool) {
			if !fired {
				return
			}
			if w.Is(shape.Sealed) && t.x.PartOnly && len(w.Anchors) > 1 {
				w.Anchors[0] = shape.Unknown // from here on, only its parts can matter
			}
			next(w, true)
		})
	}
	t.match(w, v, all, false, next)
}

// match tries readings in order, and emits the event of the first that holds.
// If first, the path has just chosen an operand as its object.
func (t *Tracker) match(w *interp.Path, v interp.Visit, all []reading, first bool, next firing) {
	if len(all) == 0 {
		next(w, false)
		return
	}
	r, c := t.setRelatedAside(all[0], v.Call), v.Call
	others := func(w *interp.Path) { t.match(w, v, all[1:], first, next) }
	if !isOnObject(w, c, r) {
		t.passOver(w, c, r, others, func(w *interp.Path) {
			// Only the first event that matches happens, to that value as to the object.
			onSame := func(other reading) bool { return slices.EqualFunc(other.objects, r.objects, isSameOperand) }
			t.match(w, v, slices.DeleteFunc(slices.Clone(all[1:]), onSame), first, next)
		})
		return
	}
	if isCheck := len(r.objects) == 0 && len(r.results) > 0; isCheck && len(all) == 1 && !c.Deferred {
		others = func(w *interp.Path) {
			w.Note(c.Step()) // a trace shows the check that failed
			next(w, false)
		}
	}
	try(w, c, slices.Concat(r.values, r.results), func(w *interp.Path) {
		step, begins := c.Step(), first || t.isDormant(&w.Mode)
		if len(r.objects) > 0 && !t.wakes(w, vocab.EventID(r.rule.Index)) {
			t.match(w, v, slices.DeleteFunc(slices.Clone(all), func(r reading) bool { return len(r.objects) > 0 }), first, next)
			return
		}
		if len(r.objects) > 0 {
			if step.Object = objectAt(c, r.objects[0].offset); !t.mayFireOnObject(w, v, r, first) {
				return
			}
		}
		if t.relate(w, c, r); t.happen(w, vocab.EventID(r.rule.Index), step, begins) {
			next(w, len(r.objects) > 0)
		}
	}, others)
}

// mayFireOnObject reports whether the path goes on to an event on its object.
func (t *Tracker) mayFireOnObject(w *interp.Path, v interp.Visit, r reading, first bool) bool {
	if !t.admitsEvent(w, v.Call, vocab.EventID(r.rule.Index)) {
		return false
	}
	chooses := t.x.MayChoose(r.rule, false)
	if first {
		return chooses
	}
	return !chooses || !t.pruner.IsChosenAgain(v, r.objects[0].offset)
}

func isSameOperand(a, b test) bool { return a.offset == b.offset && a.Anchor == b.Anchor }

// passOver goes on after a reading whose operand is not known to be the object: with noticed, if it has noted an event on that value.
func (t *Tracker) passOver(w *interp.Path, c *interp.Call, r reading, done, noticed interp.Continuation) {
	o := r.objects[0]
	operand, class := operandOf(w, c, o), t.x.ClassAt(c.Site, o.offset)
	t.pruner.SuspectEvent(w, vocab.EventID(r.rule.Index), operand, class)
	if w.Chosen() && !w.Is(shape.Made) && !t.isDormant(&w.Mode) && !c.IsResult(o.offset) {
		alike := w.Class == survey.Pointee || class == survey.Pointee || class == w.Class
		if alike && isStranger(w, operand) {
			w.Guess(guess.UnknownOrigin, c.Instr)
		} else if class == w.Class {
			admitUnseenWayBack(w, c.Instr, operand)
		}
	}
	if !t.noticesOther(w, c, r) {
		done(w)
		return
	}
	try(w, c, slices.Concat(r.values, r.results), func(w *interp.Path) {
		if t.eventOnOther(w, c, r) {
			noticed(w)
		}
	}, done)
}

// noticesOther reports whether an event on a value that is not known to be the object matters.
func (t *Tracker) noticesOther(w *interp.Path, c *interp.Call, r reading) bool {
	x := t.x
	switch {
	case len(r.objects) != 1 || r.objects[0].offset == unseen:
		return false
	case w.Chosen():
		return t.mayBeStray(w, c, r.objects[0].offset)
	case r.objects[0].Anchor != 0 || x.Start != relevance.AtAnyEvent:
		return r.objects[0].Anchor == 0 && x.Start == relevance.AtFirstEvent
	}
	return t.mayBelongToCaller() && (x.Guesses.Has(guess.CallersObject) || len(x.Vocab.Handoff) > 0)
}

// mayBelongToCaller reports whether an object's first event can be a payment for a debt from before the run.
func (t *Tracker) mayBelongToCaller() bool {
	return t.x.Start == relevance.AtAnyEvent && t.x.Discharges && !t.x.Births
}

// eventOnOther gives such a value a history, and reports whether the path goes on.
func (t *Tracker) eventOnOther(w *interp.Path, c *interp.Call, r reading) bool {
	offset, event := r.objects[0].offset, vocab.EventID(r.rule.Index)
	value := w.Operand(c, offset)
	if survey.IsInterface(c.TypeAt(offset)) {
		value = w.Child(value, shape.Payload, 0, shape.Unknown)
	}
	switch value = w.Original(value); {
	case !value.IsNode():
	case !w.Chosen() && t.x.Start == relevance.AtFirstEvent:
		w.Mark(value, shape.Marked)
	case t.x.Guide.IsChargedAfter(0, event):
		if !w.Has(value, shape.Lent) {
			w.Mark(value, shape.Marked)
		}
	case w.Has(value, shape.Marked):
		w.Nodes[value].Flags &^= shape.Marked // it has paid a debt of its own
	case !w.Chosen():
		w.Mark(value, shape.Lent)
	case !t.x.Guide.IsChargedAfter(w.History, event):
		return !w.Guess(guess.StrayPayment, c.Instr)
	}
	return true
}

// happen emits an event, and reports whether the path is still worth following.
func (t *Tracker) happen(w *interp.Path, event vocab.EventID, at describe.Step, first bool) bool {
	guide, site := t.x.Guide, w.Steps.ID(at)
	t.pruner.Fired(w)
	w.Emit(model.Edge{Kind: model.Event, Event: event, Site: site})
	if guide == nil || !w.Chosen() {
		return true
	}
	if w.Is(shape.InFork) && t.x.Guided {
		return t.happenInFork(w, event)
	}
	before := w.History
	after, fault := guide.Step(before, event)
	if w.History, w.Distance = after, 0; fault {
		t.pruner.Fault(w, site)
	}
	if !first && at.Object.Role == describe.Receiver && t.pruner.BeginsAfresh(w, before, event, t.fades(w)) {
		return false
	}
	if t.leaveToCaller(w, event, first); t.pruner.IsSpent(w) {
		return false
	}
	// The path that has not chosen it marks it as the caller's.
	isCallers := before == 0 && after == 0 && t.mayBelongToCaller() && !w.Is(shape.Made|shape.Probing)
	return !isCallers || !w.Guess(guess.CallersObject, at.Instr)
}

// leaveToCaller makes an object owe nothing in this run if, under handoff, its first event is a payment.
func (t *Tracker) leaveToCaller(w *interp.Path, event vocab.EventID, first bool) {
	if len(t.x.Vocab.Handoff) == 0 || !(t.mayBelongToCaller() || t.sightsTracked) || t.makes(guess.CallersObject) {
		return
	}
	if (first || w.Is(shape.Sighted)) && t.x.Guide.Pays(event) && !w.Is(shape.Made|shape.Probing) {
		w.Bits |= shape.Left
	}
	w.Bits &^= shape.Sighted // so that the bit also says that there has been no event, as it does under track
}

// operation fires the event, if any, of a pattern that names no callee.
func (t *Tracker) operation(w *interp.Path, instr ssa.Instruction, kind vocab.PatternKind) bool {
	event, ok := t.x.Binding.Simple(kind)
	return !ok || t.happen(w, event, describe.Step{Kind: model.CallSite, Instr: instr}, false)
}

// Panic fires the event of a call of panic.
func (t *Tracker) Panic(w *interp.Path, instr ssa.Instruction) bool {
	return t.operation(w, instr, vocab.Panic)
}
