package extract

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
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
			s.object = objectPlace(c, r.objects[0].offset)
			if w.isCounted(c) {
				w.abandon(c.instr)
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
func (w *walk) happen(event vocab.EventID, at site, first bool) bool {
	x := w.x
	x.met = true
	w.emit(model.Edge{Kind: model.Event, Event: event, Site: x.sites.id(at)})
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
		x.blame(w.proc, fault{site: x.sites.id(at)})
	}
	if x.restarts && !first && !before.Owes && after == fresh && !w.is(made|probing) && at.object.role == receiverOperand && x.restartsAnywhere {
		return false // the path that chooses the object here goes on in its place
	}
	return !w.isSpent()
}

// operation fires the event, if any, of a pattern that names no callee.
func (w *walk) operation(instr ssa.Instruction, kind vocab.PatternKind) bool {
	event, ok := w.x.binding.Simple(kind)
	return !ok || w.happen(event, site{kind: model.CallSite, instr: instr}, false)
}

// An access is a read or a write of a field that some pattern names.
type access struct {
	owner ssa.Value
	rules []bind.Rule
}

// accesses returns the named fields that an instruction reads or writes through an address.
func (x *extractor) accesses(instr ssa.Instruction, address ssa.Value, kind vocab.PatternKind) []access {
	if !x.fieldEvents {
		return nil
	}
	var found []access
	for {
		var owner ssa.Value
		var field *types.Var
		switch a := address.(type) {
		case *ssa.FieldAddr:
			owner, field = a.X, survey.FieldAt(a.X.Type(), a.Field)
		case *ssa.IndexAddr:
			address = a.X
			continue
		case *ssa.Field:
			if instr != ssa.Instruction(a) {
				return found
			}
			owner, field = a.X, survey.FieldAt(a.X.Type(), a.Field)
		case *ssa.Alloc:
			if _, storing := instr.(*ssa.Store); storing && a.Comment == "complit" && isInLiteral(x.Program, instr) {
				return nil
			}
		}
		if field == nil {
			return found
		}
		if rules := x.binding.FieldEvents(kind, field); len(rules) > 0 {
			found = append(found, access{owner, rules})
		}
		address = owner
	}
}

// access fires the event, if any, of reading or writing a field. It reports
// whether w goes on with the instruction.
func (w *walk) access(instr ssa.Instruction, address ssa.Value, kind vocab.PatternKind) bool {
	if w.x.usesObject && w.following() && w.isObject(w.needed(enclosingValue(address))) {
		return w.operation(instr, vocab.Use)
	}
	for _, a := range w.x.accesses(instr, address, kind) {
		owner := w.eval(a.owner)
		for _, rule := range a.rules {
			if rule.Receiver == bind.NoAnchor || w.isAnchor(owner, rule.Receiver) {
				return w.happen(vocab.EventID(rule.Index), site{kind: model.CallSite, instr: instr}, false)
			}
		}
	}
	return true
}

// enclosingValue returns the pointer or slice that an address lies within.
func enclosingValue(address ssa.Value) ssa.Value {
	for {
		switch a := address.(type) {
		case *ssa.FieldAddr:
			address = a.X
		case *ssa.IndexAddr:
			address = a.X
		default:
			return address
		}
	}
}

// usesInCall fires the use of the object, if any, by a call whose body is not followed.
func (w *walk) usesInCall(v visit) bool {
	if !w.x.usesObject || v.fired || v.target.analysed && v.target.model == nil || !slices.ContainsFunc(w.Stack[v.base:v.end()], w.isObject) {
		return true
	}
	event, _ := w.x.binding.Simple(vocab.Use)
	return w.happen(event, v.site(), false)
}

// openScopes runs a call inside the scopes that it is.
func (w *walk) openScopes(v visit, done continuation) {
	rules := v.target.scopes
	if v.dynamic && v.method == nil {
		rules = inOrder(w.x.binding.ValueScopes(), rules)
	}
	if len(rules) == 0 {
		w.body(v, done)
		return
	}
	var all []reading
	for _, rule := range rules {
		all = append(all, readings(v.call, rule)...)
	}
	for _, chosen := range w.choices(v.call, v.target, all, true) {
		chosen.collectScopes(v, all, nil, done)
	}
	w.collectScopes(v, all, nil, done)
}

func (w *walk) collectScopes(v visit, all, open []reading, done continuation) {
	if len(all) == 0 {
		w.inScopes(v, open, done)
		return
	}
	r := all[0]
	without := func(w *walk) { w.collectScopes(v, all[1:], open, done) }
	r.objects = slices.DeleteFunc(slices.Clone(r.objects), func(t test) bool { return t.offset >= len(v.values) })
	if n := len(open); n > 0 && open[n-1].rule.Index == r.rule.Index && len(open[n-1].results) == 0 {
		without(w)
	} else if w.isOnObject(v.call, r) {
		w.try(v.call, r.values, func(w *walk) { w.collectScopes(v, all[1:], append(slices.Clip(open), r), done) }, without)
	} else {
		if w.noticesOthers(v.call, r) {
			w.eventOnOther(v.call, r)
		}
		without(w)
	}
}

// inScopes runs a call inside scopes, the first outermost. The innermost is the
// callee's own proc where there is one; each other has a frame.
func (w *walk) inScopes(v visit, open []reading, done continuation) {
	if len(open) == 0 {
		w.body(v, done)
		return
	}
	x, t := w.x, v.target
	edge := model.Edge{Kind: model.Scope, Scope: vocab.ScopeID(open[0].rule.Index)}
	if len(open) == 1 && t.analysed && (t.model == nil || !x.object) {
		if link, _ := w.link(v, true); link.callee != nil {
			w.await(v.call, link, edge, open[0].results, done)
		}
		return
	}
	at := v.at.within(int(t.id)).within(x.targetNumber(t))
	for _, r := range open {
		at = at.within(int(r.rule.Index))
	}
	policy := &shape.Policy{Links: x.object, Context: true, Content: x.interest}
	entry, link := w.context(v.call, slices.Clone(w.Stack[v.base:]), policy, nil, false)
	if entry == nil {
		return
	}
	link.callee = x.procFor(x.frameIdentity(v.fn, at), entry, func(frame *proc) continuation {
		frame.about = v.fn
		inner := visit{v.moved(), t, v.rivals, v.fired}
		return func(w *walk) {
			w.pinOperands()
			w.inScopes(inner, open[1:], func(w *walk) {
				w.Stack = slices.Delete(w.Stack, 0, inner.end())
				w.finish()
			})
		}
	})
	w.shareOperands(v)
	writer, _ := x.Graph.ID(v.fn)
	w.yield(entry, link, effects{writer: writer, calls: true, waits: true, opaque: true, reach: w.Reach(w.Stack[v.base:]...), lent: w.Stack[v.base+1:]})
	w.await(v.call, link, edge, open[0].results, done)
}

// pinOperands gives a frame's operands nodes that its exits can speak of.
func (w *walk) pinOperands() {
	w.pos = nowhere
	for i, r := range w.Stack {
		if r == shape.Unknown {
			w.Stack[i] = w.Add(0, 0)
			w.Pins[i] = w.Stack[i]
		}
	}
}

func (x *extractor) targetNumber(t *target) int {
	if t.number == 0 {
		x.numbered++
		t.number = x.numbered
	}
	return t.number
}
