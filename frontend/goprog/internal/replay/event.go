package replay

import (
	"cmp"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Replay matches the property's patterns itself, so that it sees the events that the model did not.

// A reading is one way to lay a rule over a call.
type reading struct {
	index   int32
	object  value // no term if the rule names none
	anchor  bind.AnchorID
	operand describe.Operand // which one that is
	tests   []value          // of the arguments
	results []bind.Constraint
	relates []relating
}

// rulesOf returns the rules of the events and of the scopes that a call of a target can be.
func (x *execution) rulesOf(call *invocation, t *target) (events, scopes []bind.Rule) {
	events, scopes = x.binding.Events(t.callee), x.binding.Scopes(t.callee)
	if t.function.term != nil {
		events, scopes = bind.InOrder(x.binding.ValueEvents(), events), bind.InOrder(x.binding.ValueScopes(), scopes)
	}
	if call.common != nil {
		fieldEvents, fieldScopes := x.binding.FieldCall(call.common)
		events, scopes = bind.InOrder(fieldEvents, events), bind.InOrder(fieldScopes, scopes)
	}
	if call.entry {
		events = nil
	}
	if call.callback > 0 && call.argument == vocab.Receiver {
		// An adapter's method has opened these already.
		scopes = slices.DeleteFunc(slices.Clone(scopes), func(r bind.Rule) bool { return r.Adapted })
	}
	return events, scopes
}

// readings returns the ways in which a rule can match the operands of a call.
func (x *execution) readings(call *invocation, t *target, rule bind.Rule) []reading {
	base := reading{index: rule.Index, results: rule.Results}
	if rule.Receiver != bind.NoAnchor {
		base.object, base.anchor, base.operand = t.receiver, rule.Receiver, describe.Operand{Role: describe.Receiver}
		if t.receiver.term == nil {
			base.object = t.function
		}
		if base.object.term == nil {
			return nil
		}
	}
	if len(rule.Args) == 1 && rule.Args[0].Kind == vocab.Rest {
		return []reading{base}
	}
	args := t.args
	if last := len(args) - 1; call.sig.Variadic() && last >= 0 {
		list := call.sig.Params().At(call.sig.Params().Len() - 1).Type()
		packed, listed := x.elements(args[last], list)
		if !listed {
			// Of a slice that is spread, the rule is given as many elements as it asks for.
			x.partial = true
			named := len(slices.DeleteFunc(slices.Clone(rule.Args), func(c bind.Constraint) bool { return c.Kind == vocab.Rest }))
			for range named - last {
				packed = append(packed, x.symbol(0))
			}
		}
		args = slices.Concat(args[:last], packed)
	}
	return x.lay(nil, base, rule.Args, args, 0)
}

func (x *execution) lay(found []reading, r reading, constraints []bind.Constraint, args []value, i int) []reading {
	switch {
	case len(constraints) == 0:
		if i == len(args) {
			found = append(found, r)
		}
	case constraints[0].Kind == vocab.Rest:
		for ; i <= len(args); i++ {
			found = x.lay(found, r, constraints[1:], args, i)
		}
	case i < len(args):
		r.constrain(x, constraints[0], args[i], describe.Operand{Role: describe.Argument, Index: int8(i)})
		found = x.lay(found, r, constraints[1:], args, i+1)
	}
	return found
}

// constrain adds what a rule demands of one value.
func (r *reading) constrain(x *execution, c bind.Constraint, v value, operand describe.Operand) {
	add := func(condition value) { r.tests = append(slices.Clip(r.tests), condition) }
	switch c.Kind {
	case vocab.Nil:
		add(isNil(v))
	case vocab.NotNil:
		add(not(isNil(v)))
	case vocab.Literal:
		if boxed := v.resolved(); boxed.kind == box {
			v = boxed.parts[0].because(boxed.why)
		}
		add(equal(v, constantOf(c.Value)))
	case vocab.Function:
		if given := identity(v.term); given.kind == closure {
			add(booleanOf(c.Is(given.fn)).because(v.why))
		} else {
			add(x.amount(0, 1))
		}
	case vocab.Itself:
		if r.object.term == nil {
			r.object, r.anchor, r.operand = v, c.Anchor, operand
		} else if c.Anchor == r.anchor {
			add(booleanOf(identity(v.term) == identity(r.object.term)))
		}
	}
}

// withResults returns r with what it demands of the results.
func (r reading) withResults(x *execution, results []value) reading {
	for i, c := range r.results[:min(len(r.results), len(results))] {
		if x.binding.Relates(c) {
			r.relates = append(slices.Clip(r.relates), relating{c.Anchor, results[i]})
			continue
		}
		r.constrain(x, c, results[i], describe.Operand{Role: describe.Result, Index: int8(i)})
	}
	return r
}

// passes decides the tests of a reading.
func (x *execution) passes(tests []value, likely bool) (bool, *cause) {
	var why *cause
	for _, condition := range tests {
		holds, because := x.holds(condition, likely)
		if why = join(why, because); !holds {
			return false, why
		}
	}
	return true, why
}

// fire makes the events happen that a call is as it is made or, given its results, as it returns.
// It reports whether one was on an object.
func (x *execution) fire(call *invocation, t *target, rules []bind.Rule, results []value) bool {
	if len(rules) == 0 || x.clause.Kind == clause.Recursion {
		return false
	}
	var done []*history // only the first event that matches happens
	for _, rule := range rules {
		if (rule.Results != nil) != (results != nil) {
			continue
		}
		x.top.cursor.considered = append(x.top.cursor.considered, vocab.EventID(rule.Index))
		for _, r := range x.readings(call, t, rule) {
			r = r.withResults(x, results)
			step := describe.Step{Kind: model.CallSite, Instr: call.instr, Deferred: call.deferred, Object: r.operand}
			if call.callback > 0 && r.object.term != nil {
				step.Object = describe.Operand{Role: describe.Modelled, Index: int8(call.argument)}
			}
			if h := x.tryEvent(r, step, t.why, done); h == x.blank {
				return len(done) > 0
			} else if h != nil {
				done = append(done, h)
			}
		}
	}
	return len(done) > 0
}

// tryEvent makes the event of a reading happen if its tests pass, and returns to whom: to the blank history if to all.
func (x *execution) tryEvent(r reading, step describe.Step, why *cause, done []*history) *history {
	event := vocab.EventID(r.index)
	m := x.top.cursor.expects(fires)
	isMarked := m != nil && m.edge.Event == event
	if isMarked && r.operand.Role == describe.Result && m.step.Object.Role == describe.Result {
		isMarked = r.operand == m.step.Object // a call can make two objects
	}
	h := x.blank
	if r.object.term != nil {
		if h = x.historyFor(r, isMarked); h == nil || slices.Contains(done, h) {
			x.missed = join(x.missed, x.whyNotHere(join(why, r.object.why)))
			return nil
		}
		why = join(why, r.object.resolved().why)
	}
	// An event that ends a loop, as a false Next does, must come at last.
	passes, because := x.passes(r.tests, isMarked || x.top.rounds() > maxFreeRounds && x.top.cursor.here() == nil)
	if !passes {
		x.missed = join(x.missed, x.whyNotHere(because))
		return nil
	}
	control := x.top.control
	x.top.control = join(control, why, because)
	if h != x.blank {
		x.admit(h, r, isMarked)
		x.nameRelated(h, r.relates)
	}
	x.happenExcept(event, h, step, done)
	x.top.control = control
	return h
}

// operation makes the event happen, if any, of a pattern that names no callee.
func (x *execution) operation(kind vocab.PatternKind, instr ssa.Instruction) {
	if event, ok := x.binding.Simple(kind); ok && x.clause.Kind != clause.Recursion {
		x.top.cursor.considered = append(x.top.cursor.considered, event)
		x.happen(event, x.blank, stepAt(model.CallSite, instr, 0))
	}
}

// failure makes the event happen, if any, of an error that is returned by a function that was there when the object was met.
func (x *execution) failure(f *frame, instr *ssa.Return, results []value) {
	event, ok := x.binding.Simple(vocab.Fail)
	last := len(results) - 1
	if !ok || last < 0 || !forms.IsError(instr.Results[last].Type()) || x.subject == nil || f.born > x.subject.met {
		return
	}
	f.cursor.considered = append(f.cursor.considered, event)
	failed, why := x.holds(not(isNil(results[last])), f.cursor.expects(fires) != nil)
	if f.control = join(f.control, why); failed {
		x.happen(event, x.subject, stepAt(model.CallSite, instr, 0))
	}
}

// access makes the event happen, if any, of a read or a write through an address.
func (x *execution) access(f *frame, instr ssa.Instruction, through ssa.Value, kind vocab.PatternKind, read value) {
	if !x.hasFieldEvents && !x.hasUseEvents || x.clause.Kind == clause.Recursion {
		return
	}
	for part := through; ; {
		var whole ssa.Value
		var field *types.Var
		switch a := part.(type) {
		case *ssa.FieldAddr:
			whole, field = a.X, survey.FieldAt(a.X.Type(), a.Field)
		case *ssa.Field:
			if instr != ssa.Instruction(a) {
				return
			}
			whole, field = a.X, survey.FieldAt(a.X.Type(), a.Field)
		case *ssa.IndexAddr:
			whole = a.X
		default:
			if v := x.eval(f, part); !x.rulesOutUse(v, part.Type()) {
				x.useIn([]value{v})
			}
			return
		}
		if field != nil && x.accessField(f, instr, x.binding.FieldEvents(kind, field), whole, read) {
			return
		}
		part, read = whole, value{}
	}
}

func (x *execution) accessField(f *frame, instr ssa.Instruction, rules []bind.Rule, owner ssa.Value, read value) bool {
	if made, ok := owner.(*ssa.Alloc); ok && made.Comment == "complit" && len(rules) > 0 && describe.IsInLiteral(x.Program, instr) {
		return false
	}
	for _, rule := range rules {
		r := reading{index: rule.Index, results: rule.Results}
		if rule.Receiver != bind.NoAnchor {
			r.object, r.anchor = x.eval(f, owner), rule.Receiver
		}
		if read.term != nil {
			r = r.withResults(x, []value{read})
		} else if r.results != nil {
			continue
		}
		f.cursor.considered = append(f.cursor.considered, vocab.EventID(rule.Index))
		if x.tryEvent(r, stepAt(model.CallSite, instr, 0), nil, nil) != nil {
			return true
		}
	}
	return false
}

// rulesOutUse reports whether the type of the one value that an instruction uses shows it not to be the object, and notes that.
func (x *execution) rulesOutUse(v value, t types.Type) bool {
	event, ok := x.binding.Simple(vocab.Use)
	if h := x.subject; !ok || h == nil || !h.isOtherThan(t) || v.final().kind == address || x.historyOf(identity(v.term)) != nil {
		return false
	}
	x.top.cursor.considered = append(x.top.cursor.considered, event)
	x.missed = join(x.missed, x.whyNotHere(v.resolved().why))
	return true
}

// useIn makes the event happen, if any, of a use of an object that one of some values is.
func (x *execution) useIn(values []value) {
	event, ok := x.binding.Simple(vocab.Use)
	if !ok {
		return
	}
	c := x.top.cursor
	step := describe.Step{Kind: model.CallSite, Instr: c.at, Deferred: c.deferred}
	for _, v := range values {
		if x.historyOf(identity(v.term)) != nil {
			c.considered = append(c.considered, event)
			x.tryEvent(reading{index: int32(event), object: v}, step, nil, nil)
			return
		}
	}
	// Whether the script's use is of the object is a question only if the value is surely another.
	if h := x.subject; h != nil && h.object != nil && len(values) == 1 && areDistinct(identity(values[0].term), identity(h.object)) {
		c.considered = append(c.considered, event)
		x.missed = join(x.missed, x.whyNotHere(values[0].why))
	}
}

// inScopes runs a call inside the scopes that it is.
func (x *execution) inScopes(call *invocation, t *target, rules []bind.Rule, run func() []value) []value {
	if x.clause.Kind == clause.Recursion {
		// The question is about one function, whose calls alone are the scope.
		isAsked := t.fn != nil && describe.FunctionName(t.fn) == describe.FunctionName(x.script.entry)
		rules = slices.DeleteFunc(slices.Clone(rules), func(r bind.Rule) bool { return !isAsked || vocab.ScopeID(r.Index) != x.clause.Scope })
	}
	var all []reading
	for _, rule := range rules {
		all = append(all, x.readings(call, t, rule)...)
	}
	// A scope that replay does not derive itself is taken on trust, around the very call that the script has.
	c := x.top.cursor
	for i := c.peek(); c.isHere(i) && c.marks[i].kind == opens; i++ {
		index, callee := int32(c.marks[i].edge.Scope), c.callee(x.top.fn)
		if callee.kind == enters && callee.fn == t.fn && !slices.ContainsFunc(rules, func(r bind.Rule) bool { return r.Index == index }) {
			all = append(all, reading{index: index})
		}
	}
	slices.SortStableFunc(all, func(a, b reading) int { return cmp.Compare(a.index, b.index) })
	return x.nest(all, t, run)
}

// nest runs a call inside those of some readings that hold, the first outermost.
func (x *execution) nest(all []reading, t *target, run func() []value) []value {
	if len(all) == 0 {
		return run()
	}
	r, c := all[0], x.top.cursor
	m := c.expects(opens)
	isMarked := m != nil && int32(m.edge.Scope) == r.index
	var only *history
	if r.object.term != nil {
		if only = x.historyFor(r, isMarked); only == nil {
			return x.nest(all[1:], t, run)
		}
	}
	passes, why := x.passes(r.tests, isMarked)
	if !passes {
		x.missed = join(x.missed, x.whyNotHere(why))
		return x.nest(all[1:], t, run)
	}
	// Whether it is a scope with results is known only afterwards, so the search chooses, and must turn out right.
	outcome := reading{results: r.results}
	if r.results != nil {
		var chosen *cause
		if passes, chosen = x.either(isMarked); !passes {
			results := x.nest(all[1:], t, run)
			if !x.isAbrupt() {
				if is, because := x.passes(outcome.withResults(x, results).tests, false); is && !x.isOtherReading(all, r) {
					x.fail(join(chosen, because))
				}
			}
			x.missed = join(x.missed, chosen)
			return results
		}
		why = join(why, chosen)
		x.provisional++
	}
	if only != nil {
		x.admit(only, r, isMarked)
	}
	x.missed = join(x.missed, why, t.why)
	opened := x.open(clause.Call(r.index), only, model.Edge{Kind: model.Scope, Scope: vocab.ScopeID(r.index)})
	results := x.nest(slices.DeleteFunc(slices.Clone(all), func(other reading) bool { return other.index == r.index }), t, run)
	if r.results != nil {
		if is, because := x.passes(outcome.withResults(x, results).tests, true); x.isAbrupt() || !is {
			x.fail(join(why, because))
		}
		x.provisional--
	}
	x.close(opened)
	return results
}

// isOtherReading reports whether a later reading is of the same scope as r, which may then have been opened instead.
func (x *execution) isOtherReading(all []reading, r reading) bool {
	return slices.ContainsFunc(all[1:], func(other reading) bool { return other.index == r.index })
}
