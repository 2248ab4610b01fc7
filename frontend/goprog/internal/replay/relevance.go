package replay

import (
	"go/types"
	"math/bits"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/vocab"
)

// The source alone says which functions can have events. Most that lock a mutex
// also unlock it, and leave it as they found it. Only one that has a single kind
// of event on a class of objects can change what becomes of one that it is not seen to be given.

// An eventSet has a bit for each event; those past the last share it.
type eventSet uint64

func setOf(e vocab.EventID) eventSet { return 1 << min(e, 63) }

type eventReach struct {
	eventful      calls.Set // can reach an event or a scope
	objectless    calls.Set // can reach one that names no object
	hasObjectless bool
	unpaired      map[classKey]eventSet
}

type classKey struct {
	fn    *ssa.Function
	class survey.Key
}

// relevance is worked out when the first run is replayed, since most models have none.
func (r *Replayer) relevance() *eventReach {
	if r.relevant != nil {
		return r.relevant
	}
	b := r.binding
	rulesOf := func(c bind.Callee) []bind.Rule { return slices.Concat(b.Events(c), b.Scopes(c), b.GoEvents(c)) }
	isObjectless := func(rule bind.Rule) bool { return !relevance.NamesObject(rule) }
	objectless := r.Calling(func(c bind.Callee) bool { return slices.ContainsFunc(rulesOf(c), isObjectless) }, false)
	eventful := r.Calling(func(c bind.Callee) bool { return len(rulesOf(c)) > 0 }, false)
	for kind, functions := range r.Operations {
		if _, ok := b.Simple(kind); ok && kind.IsOnChannel() {
			eventful = append(eventful, functions...)
		} else if ok || kind == vocab.Go && r.hasGoEvents {
			objectless = append(objectless, functions...)
		}
	}
	if len(b.ValueEvents())+len(b.ValueScopes()) > 0 {
		for t, functions := range r.ValueCalls {
			if r.callsPart() || slices.ContainsFunc(b.Types, func(object types.Type) bool { return types.Identical(t.Underlying(), object.Underlying()) }) {
				eventful = append(eventful, functions...)
			}
		}
	}
	for k := 0; r.hasFieldEvents && k < r.Keys(); k++ {
		if v := r.Variable(survey.Key(k)); v.Field != nil {
			rules := slices.Concat(b.FieldEvents(vocab.Read, v.Field), b.FieldEvents(vocab.Write, v.Field))
			if slices.ContainsFunc(rules, isObjectless) {
				objectless = append(objectless, v.Users...)
			} else if len(rules) > 0 {
				eventful = append(eventful, v.Users...)
			}
		}
	}
	r.relevant = &eventReach{
		eventful: r.Graph.Reaching(slices.Concat(eventful, objectless)), objectless: r.Graph.Reaching(objectless),
		hasObjectless: len(objectless) > 0, unpaired: map[classKey]eventSet{},
	}
	return r.relevant
}

// callsPart reports whether a pattern calls a func that is a part of the object, which any func value may then be.
func (r *Replayer) callsPart() bool {
	return slices.ContainsFunc(slices.Concat(r.binding.ValueEvents(), r.binding.ValueScopes()), func(rule bind.Rule) bool { return rule.Receiver > 0 })
}

func (r *Replayer) isEventful(fn *ssa.Function) bool {
	id, analysed := r.Graph.ID(fn)
	return analysed && r.relevance().eventful.Has(id)
}

// anyClass stands for every class of object, and for no object.
const anyClass survey.Key = -1

// unpairedIn returns the event, if any, that a function has on objects of a class while it has no other on them.
// For anyClass it returns all that it has.
func (r *Replayer) unpairedIn(fn *ssa.Function, class survey.Key) eventSet {
	id, analysed := r.Graph.ID(fn)
	if !analysed || !r.isEventful(fn) || class > survey.Element && !r.Uses(id, class) {
		return 0
	}
	key, known := classKey{fn, class}, r.relevance().unpaired
	events, ok := known[key]
	if ok {
		return events
	}
	known[key] = 0 // a recursion adds nothing
	for _, instr := range r.Layout(id).Instrs {
		if call, ok := instr.(ssa.CallInstruction); ok {
			events |= r.staticEvents(call.Common(), class)
		}
	}
	if bits.OnesCount64(uint64(events)) > 1 && class != anyClass {
		events = 0
	}
	known[key] = events
	return events
}

// staticEvents returns the events on a class that a call is, and those that are unpaired in what it plainly runs.
func (r *Replayer) staticEvents(c *ssa.CallCommon, class survey.Key) (events eventSet) {
	receiver, args := survey.Operands(c)
	isOfClass := func(v ssa.Value) bool { return class == anyClass || v != nil && r.classOfValue(v) == class }
	for _, rule := range r.rulesOfCall(c) {
		if rule.Receiver != bind.NoAnchor && (isOfClass(receiver) || isOfClass(c.Value)) || rule.Receiver == bind.NoAnchor && (class == anyClass || slices.ContainsFunc(args, isOfClass)) {
			events |= setOf(vocab.EventID(rule.Index))
		}
	}
	if targets := r.Targets(c).List; len(targets) <= survey.FewTargets {
		for _, t := range targets {
			events |= r.unpairedIn(t.Func, class)
		}
	}
	for _, arg := range args {
		if made, ok := arg.(*ssa.MakeClosure); ok {
			events |= r.unpairedIn(made.Fn.(*ssa.Function), class)
		}
	}
	return events
}

// rulesOfCall returns the rules of the events that a call can be, as far as the source tells.
func (r *Replayer) rulesOfCall(c *ssa.CallCommon) []bind.Rule {
	switch fn := c.StaticCallee(); {
	case c.IsInvoke():
		return r.binding.Events(survey.Abstract(c.Value.Type(), c.Method))
	case fn != nil:
		return r.binding.Events(survey.CalleeOf(calls.Target{Func: fn}))
	case survey.BuiltinName(c) == "" && (r.callsPart() || r.binding.IsObjectType(c.Value.Type())):
		return r.binding.ValueEvents()
	}
	return nil
}

// classOfValue returns the field or package-level variable that an operand is, or is read from; or else Pointee.
func (r *Replayer) classOfValue(v ssa.Value) survey.Key {
	if boxed, ok := v.(*ssa.MakeInterface); ok {
		v = boxed.X
	}
	if at, ok := survey.IsLoad(v); ok {
		v = at
	}
	return r.sharedClass(r.KeyOf(v))
}

func (r *Replayer) sharedClass(k survey.Key) survey.Key {
	if k <= survey.Element || r.Variable(k).Local {
		return survey.Pointee
	}
	return k
}

// averts reports whether some events, if they came now, could keep a history from its fault.
func (x *execution) averts(h *history, events eventSet) bool {
	if !x.isKnownByName(h) && bits.OnesCount64(uint64(events)) > 1 {
		return false // they make a pair of their own
	}
	monitor := x.clause.Monitor
	for e := range monitor.Alphabet.Events {
		move := monitor.Next(h.state, clause.Letter(e))
		changes := x.clause.Kind != clause.After && !move.Violates() && move.To != h.state
		if events&setOf(vocab.EventID(e)) != 0 && (changes || move.Flags&clause.Clears != 0 && move.To != h.state) {
			return true
		}
	}
	return false
}

// isKnownByName reports whether only code that is given an object can have events on it.
func (x *execution) isKnownByName(h *history) bool {
	return h.object == nil || h.made && h.object.final().is&newborn != 0 || x.hasBirths
}

// mayAvert reports whether a call of fn, given some values, could keep a history from its fault.
func (x *execution) mayAvert(fn *ssa.Function, h *history, given []value) bool {
	if fn == nil || !x.isEventful(fn) {
		return false
	}
	if x.isKnownByName(h) {
		return x.averts(h, x.unpairedIn(fn, anyClass)) && (h.object == nil || x.leadsTo(h, given...))
	}
	class := x.sharedClass(classOf(identity(h.object)))
	if class != survey.Pointee && x.averts(h, x.unpairedIn(fn, class)) {
		return true
	}
	// It may also be given the object under a name of its own.
	return x.averts(h, x.unpairedIn(fn, survey.Pointee)) && x.isGivenItself(h, given)
}

// isGivenItself reports whether some values hold a pointer to the object, and not merely to what it is part of.
func (x *execution) isGivenItself(h *history, given []value) bool {
	found := slices.ContainsFunc(given, func(v value) bool { return h.isNamedBy(v.term) })
	x.walk(given, func(t *term) bool {
		found = found || slices.ContainsFunc(t.parts, func(v value) bool { return h.isNamedBy(v.term) }) ||
			t.memory != nil && t.memory.content.term != nil && h.isNamedBy(t.memory.content.term)
		return !found
	})
	return found
}

// eventsOfCall returns the events on an object that a call which the path does not make could have had.
func (x *execution) eventsOfCall(f *frame, instr ssa.CallInstruction, h *history) eventSet {
	c := instr.Common()
	if !x.isKnownByName(h) {
		return x.staticEvents(c, x.sharedClass(classOf(identity(h.object))))
	}
	if h.object == nil {
		return x.staticEvents(c, anyClass)
	}
	var given []value
	for _, operand := range append([]ssa.Value{c.Value}, c.Args...) {
		given = append(given, x.nearestValue(f, operand))
	}
	if x.leadsTo(h, given...) {
		return x.staticEvents(c, anyClass)
	}
	return 0
}

// nearestValue returns an operand if the frame has computed it, and otherwise what it would be worked out from.
func (x *execution) nearestValue(f *frame, v ssa.Value) value {
	slot, ok := f.layout.Slot(v)
	if !ok || f.registers[slot].term != nil {
		if ok {
			return f.registers[slot]
		}
		return value{}
	}
	switch v := v.(type) {
	case *ssa.FieldAddr:
		if whole := x.nearestValue(f, v.X); whole.term != nil && whole.final().memory != nil {
			if whole = (value{term: whole.final()}); whole.memory.content.term != nil {
				whole = value{term: identity(whole.memory.content.term)}
			}
			if whole.memory != nil {
				return value{term: x.field(whole.term, survey.FieldAt(v.X.Type(), v.Field))}
			}
		}
	case *ssa.MakeClosure:
		return closureOf(v.Fn.(*ssa.Function), x.nearestValues(f, v.Bindings))
	case ssa.Instruction:
		if operands := v.Operands(nil); len(operands) > 0 && *operands[0] != nil && !isPhi(v) {
			return x.nearestValue(f, *operands[0])
		}
	}
	return value{}
}

func (x *execution) nearestValues(f *frame, operands []ssa.Value) (values []value) {
	for _, v := range operands {
		if near := x.nearestValue(f, v); near.term != nil {
			values = append(values, near)
		}
	}
	return values
}

func isPhi(instr ssa.Instruction) bool {
	_, ok := instr.(*ssa.Phi)
	return ok
}

// canPayThrough reports whether a type has a method whose call can be an event that settles a debt.
func (x *execution) canPayThrough(t types.Type) bool {
	monitor := x.clause.Monitor
	for selection := range x.Program.SSA.MethodSets.MethodSet(t).Methods() {
		for _, rule := range x.binding.Events(survey.Abstract(t, selection.Obj().(*types.Func))) {
			if slices.ContainsFunc(monitor.Rows, func(row clause.Row) bool { return row.Owes && !monitor.Rows[row.Next[rule.Index].To].Owes }) {
				return true
			}
		}
	}
	return false
}

// smallProgram is how many instructions a run may be able to reach for every call to be followed.
const smallProgram = 2500

// isSmall reports whether all that some functions can call is that small.
func (r *Replayer) isSmall(entries []*ssa.Function) bool {
	var pending []calls.FuncID
	for _, fn := range entries {
		if id, ok := r.Graph.ID(fn); ok {
			pending = append(pending, id)
		}
	}
	size, seen := 0, map[calls.FuncID]bool{}
	for ; len(pending) > 0 && size <= smallProgram; pending = pending[1:] {
		if id := pending[0]; !seen[id] {
			seen[id], pending = true, append(pending, r.Graph.Callees(id)...)
			for _, b := range r.Graph.Funcs[id].Blocks {
				size += len(b.Instrs)
			}
		}
	}
	return size <= smallProgram
}
