package extract

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A test is a constraint on one of a call's operands or results, by its offset on the stack.
type test struct {
	bind.Constraint
	offset int
}

// unseen is the offset of an argument inside a slice that the call spreads.
const unseen = -1

// A reading is one way to lay a rule over a call.
type reading struct {
	rule    bind.Rule
	objects []test
	values  []test // of arguments
	results []test
}

// inOrder merges two lists of rules, each in the order declared.
func inOrder(a, b []bind.Rule) []bind.Rule {
	if len(a) == 0 {
		return b
	}
	all := slices.Concat(a, b)
	slices.SortStableFunc(all, func(a, b bind.Rule) int { return int(a.Index - b.Index) })
	return all
}

// readings returns the ways in which a rule can match c.
func readings(c *call, rule bind.Rule) []reading {
	base := reading{rule: rule}
	if rule.Receiver != bind.NoAnchor {
		base.objects = []test{{bind.Constraint{Kind: vocab.Itself, Anchor: rule.Receiver}, c.receiver()}}
	}
	for i, constraint := range rule.Results {
		if t := (test{constraint, len(c.values) + i}); constraint.Kind == vocab.Itself {
			base.objects = append(base.objects, t)
		} else if constraint.Kind != vocab.Any {
			base.results = append(base.results, t)
		}
	}
	var found []reading
	var lay func(r reading, constraints []bind.Constraint, offsets []int)
	lay = func(r reading, constraints []bind.Constraint, offsets []int) {
		switch {
		case len(constraints) == 0:
			if len(offsets) == 0 {
				found = append(found, r)
			}
		case constraints[0].Kind == vocab.Rest:
			for skipped := range len(offsets) + 1 {
				lay(r, constraints[1:], offsets[skipped:])
			}
		case len(offsets) > 0:
			if t := (test{constraints[0], offsets[0]}); t.Kind == vocab.Itself {
				r.objects = append(slices.Clip(r.objects), t)
			} else if t.Kind != vocab.Any || t.offset == unseen {
				r.values = append(slices.Clip(r.values), t)
			}
			lay(r, constraints[1:], offsets[1:])
		}
	}
	offsets := c.arguments(0)
	if !c.spread || len(offsets) == 0 {
		lay(base, rule.Args, offsets)
		return found
	}
	// A spread slice may have any length. Only a rule that ends in "..." is sure to fit.
	offsets = offsets[:len(offsets)-1]
	if n := len(rule.Args); n == 0 || rule.Args[n-1].Kind != vocab.Rest {
		base.values = []test{{offset: unseen}}
	}
	for range len(rule.Args) + 1 {
		lay(base, rule.Args, offsets)
		offsets = append(offsets, unseen)
	}
	return found
}

// try goes on with pass where all the tests of values hold, and with fail elsewhere.
func (w *walk) try(c *call, tests []test, pass, fail continuation) {
	for _, t := range tests {
		yes, no := w.test(c, t)
		if no != nil {
			fail(no)
		}
		if w = yes; w == nil {
			return
		}
	}
	pass(w)
}

func (w *walk) test(c *call, t test) (yes, no *walk) {
	if t.offset == unseen {
		return w.fork(), w
	}
	r := w.operand(c, t.offset)
	switch t.Kind {
	case vocab.Nil:
		return w.splitEqual(r, shape.Nil)
	case vocab.NotNil:
		no, yes = w.splitEqual(r, shape.Nil)
		return yes, no
	}
	if survey.IsInterface(c.typeAt(t.offset)) {
		if dynamic := w.tagOf(r).typ; r == shape.Nil || dynamic != nil && !hasInfo(dynamic, types.IsConstType) {
			return nil, w
		}
		r = w.Child(r, shape.Payload, 0, shape.Unknown)
	}
	return w.splitEqual(r, w.x.constant(t.Value))
}

// operand returns a value on the stack, as a node if nothing is known of it.
func (w *walk) operand(c *call, offset int) shape.Ref {
	if offset == unseen {
		return shape.Unknown
	}
	if w.Stack[c.base+offset] == shape.Unknown {
		w.Stack[c.base+offset] = w.Add(0, 0)
	}
	return w.Stack[c.base+offset]
}

func (w *walk) isOnObject(c *call, r reading) bool {
	return !slices.ContainsFunc(r.objects, func(t test) bool { return !w.isAnchor(w.operand(c, t.offset), t.Anchor) })
}

// fire emits the event, if any, that c is as it is made or as it returns. It
// tells next whether one fired on the object.
func (w *walk) fire(c *call, t *target, rules []bind.Rule, returned bool, next func(w *walk, fired bool)) {
	var all []reading
	for _, rule := range rules {
		if (rule.Results != nil) == returned {
			all = append(all, readings(c, rule)...)
		}
	}
	if len(all) == 0 {
		next(w, false)
		return
	}
	for _, chosen := range w.choices(c, t, all, false) {
		chosen.match(c, t, all, true, func(w *walk, fired bool) {
			if !fired {
				return
			}
			if w.is(sealed) && w.x.partOnly && len(w.Anchors) > 1 {
				w.Anchors[0] = shape.Unknown // from here on, only its parts can matter
			}
			next(w, true)
		})
	}
	w.match(c, t, all, false, next)
}

// match tries readings in order, and emits the event of the first that holds.
func (w *walk) match(c *call, t *target, all []reading, first bool, next func(w *walk, fired bool)) {
	if len(all) == 0 {
		next(w, false)
		return
	}
	r, event := all[0], vocab.EventID(all[0].rule.Index)
	others := func(w *walk) { w.match(c, t, all[1:], first, next) }
	tests := slices.Concat(r.values, r.results)
	if !w.isOnObject(c, r) {
		w.suspectEvent(c, r)
		if o := r.objects[0].offset; w.Status != shape.Unchosen && !w.is(made) && o < len(c.values) && w.isStranger(w.operand(c, o)) &&
			(w.Class == survey.Pointee || w.x.classOf(c, o) == survey.Pointee || w.x.classOf(c, o) == w.Class) {
			w.assume(model.Aliasing, c.instr)
		}
		if w.noticesOthers(c, r) {
			w.try(c, tests, func(w *walk) {
				if w.eventOnOther(c, r) {
					others(w)
				}
			}, others)
		} else {
			others(w)
		}
		return
	}
	if len(all) == 1 && len(r.objects) == 0 && len(r.results) > 0 && !c.deferred {
		others = func(w *walk) {
			w.note(c.site()) // a trace shows the check that failed
			next(w, false)
		}
	}
	w.try(c, tests, func(w *walk) {
		s := c.site()
		if len(r.objects) > 0 {
			s.Object = objectPlace(c, r.objects[0].offset)
			if w.isCounted(c) {
				w.abandon(c.instr)
				return
			}
			if !w.notePair(c, event) {
				return
			}
			chooses := w.x.mayChoose(r.rule, false)
			if first && !chooses || !first && chooses && w.x.bottomUp && len(w.x.vocab.Track) > 0 && r.objects[0].offset >= len(c.values) && t.analysed {
				return // the path that chooses it here goes on, as when one constructor wraps another
			}
		}
		if w.happen(event, s, first) {
			next(w, len(r.objects) > 0)
		}
	}, others)
}

// happen emits an event, and reports whether the path is still worth following.
func (w *walk) happen(event vocab.EventID, at describe.Step, first bool) bool {
	x := w.x
	x.met = true
	w.emit(model.Edge{Kind: model.Event, Event: event, Site: x.sites.ID(at)})
	if x.guide == nil || w.Status == shape.Unchosen {
		return true
	}
	before, fresh := x.guide.States[w.Guide], x.guide.States[0].Next[event]
	after := before.Next[event]
	if w.is(inFork) && x.prunes {
		if x.guide.States[after].Owes && before.Owes && x.guide.States[fresh].Owes && x.guide.Restartable {
			w.unwind(declined)
			return false
		}
		w.Guide = uint16(after)
		return w.owes() || w.is(probing)
	}
	w.Guide, w.Distance = uint16(after), 0
	if before.Fault[event] {
		x.blame(w.proc, fault{site: x.sites.ID(at)})
	}
	if x.restarts && !first && !before.Owes && after == fresh && !w.is(made|probing|sighted) && at.Object.Role == describe.Receiver && x.restartsAnywhere {
		return false // the path that chooses the object here goes on in its place
	}
	return !w.isSpent()
}

// operation fires the event, if any, of a pattern that names no callee.
func (w *walk) operation(instr ssa.Instruction, kind vocab.PatternKind) bool {
	event, ok := w.x.binding.Simple(kind)
	return !ok || w.happen(event, describe.Step{Kind: model.CallSite, Instr: instr}, false)
}
