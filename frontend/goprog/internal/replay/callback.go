package replay

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// callBack makes the calls that one statement of a model makes of a subject, and reports whether it knew how.
func (a *application) callBack(e vocab.Effect, subject argument) bool {
	if a.call.callback >= maxCallbacks {
		return false
	}
	if a.fired && e.Method != "" && len(e.Fields) == 0 && a.historyOf(identity(subject.term)) != nil && e.Subject.Index != vocab.Receiver {
		return true // the event stands for all that is done with the object
	}
	if e.Kind == vocab.Formats {
		return a.format(subject)
	}
	prepare := func() *invocation { return a.callbackOf(e, subject) }
	call := prepare()
	if call == nil {
		return subject.resolved().kind == null || subject.resolved().kind == box
	}
	switch e.Kind {
	case vocab.Calls:
		a.makeCallback(e, call)
	case vocab.Spawns:
		if !a.model.Derived {
			a.goEvent(call) // a dependency's own go statement is no analysed code
		}
		a.spawn(call)
	case vocab.Once:
		a.callOnce(e, call)
	case vocab.Maybe:
		if a.callsAgain(call, true) {
			a.makeCallback(e, call)
		}
	default:
		a.repeat(e, prepare)
	}
	return !e.Along
}

// repeat makes a call any number of times. That is an input, unless the function is given a slice of a known length.
func (a *application) repeat(e vocab.Effect, prepare func() *invocation) {
	call, most := prepare(), a.knownLength()
	checkCount := func(isOff bool) {
		if isOff && a.isEventful(a.knownTarget(call)) {
			a.suspect(&suspicion{kind: callbackCount, at: a.top.cursor.at}, a.top.control)
		}
	}
	rounds, goesOn := 0, true
	for moved := true; rounds < maxKnownRounds && a.callsAgain(call, moved); call = prepare() {
		rounds++
		checkCount(most >= 0 && rounds > most)
		before := a.progress
		results := a.makeCallback(e, call)
		if a.isAbrupt() {
			return
		}
		goesOn = len(results) != 1 || results[0].resolved().term == booleanOf(false).term
		if moved = a.progress > before; !moved && rounds > maxFreeRounds {
			a.partial = true
			break
		}
	}
	checkCount(rounds < most && goesOn)
}

// knownLength returns the length of the first argument, if it is a slice whose length is known; or -1.
func (a *application) knownLength() int {
	if args := a.target.args; len(args) > 0 && identity(args[0].term).kind == address {
		if list := args[0].resolved(); list.kind == slice && list.parts[2].resolved().kind == integer {
			return int(list.parts[2].resolved().n)
		}
	}
	return -1
}

func (a *application) makeCallback(e vocab.Effect, call *invocation) []value {
	before := a.eventsSeen
	results := a.perform(call)
	if e.Assumed && a.eventsSeen > before {
		a.suspect(&suspicion{kind: assumedCall, at: a.top.cursor.at}, a.top.control)
	}
	switch {
	case a.isAbrupt():
	case e.Passes:
		a.require(success(results, call.sig))
	case e.Fails:
		a.require(not(success(results, call.sig)))
	}
	return results
}

// callsAgain decides whether a call that may be made is. It is if the script has it, and it has not just been made in vain.
func (x *execution) callsAgain(call *invocation, moved bool) bool {
	c := x.top.cursor
	fn, m := x.knownTarget(call), c.here()
	isMarked := m != nil && m.kind != closes && m.kind != joins && moved
	if isMarked && m.kind == enters && fn != nil && !survey.IsWrapper(fn) {
		isMarked = m.fn == fn
	} else if isMarked && m.kind == enters && call.method != nil {
		isMarked = m.fn.Name() == call.method.Name()
	}
	if _, analysed := x.Graph.ID(fn); !isMarked && !analysed && !c.seeks && !x.eager {
		x.partial = true
		return false
	}
	again, why := x.either(isMarked || c.seeks && moved)
	if x.top.control = join(x.top.control, why); again {
		return true
	}
	if x.missed = join(x.missed, x.whyNotHere(why)); fn != nil {
		x.passOverCallback(fn, call, why)
	}
	return false
}

// passOverCallback notes a callback that the path does not make, and that code without a body could have made.
func (x *execution) passOverCallback(fn *ssa.Function, call *invocation, why *cause) {
	if _, analysed := x.Graph.ID(fn); !analysed {
		return
	}
	if given := []value{call.callee}; x.deviated && x.subject != nil && x.mayAvert(fn, x.subject, given) {
		x.suspect(&suspicion{kind: notFollowed, at: x.top.cursor.at}, why)
	}
	if t := call.callee.final(); t.kind == closure && !x.eager {
		x.passOver([]*ssa.Function{fn}, t.parts)
	}
}

// callOnce makes a call unless the receiver, such as a sync.Once, has made one.
func (a *application) callOnce(e vocab.Effect, call *invocation) {
	if a.target.receiver.term == nil {
		a.makeCallback(e, call)
		return
	}
	guard, boolean := a.dereference(a.target.receiver).term, types.Typ[types.Bool]
	done := a.load(guard, boolean)
	if a.vocabulary.Options.InitFirst && a.isOpen(done) {
		a.require(not(done))
	}
	wasOpen := a.isOpen(done)
	isDone, why := a.holds(done, a.top.cursor.here() == nil && a.subject == nil)
	a.store(guard, booleanOf(true).because(why), boolean)
	a.top.control = join(a.top.control, why)
	switch fn := a.knownTarget(call); {
	case !isDone:
		a.makeCallback(e, call)
	case wasOpen && a.subject != nil && a.mayAvert(fn, a.subject, []value{call.callee}):
		a.suspect(&suspicion{kind: unsetGuard, at: a.top.cursor.at}, why)
	default:
		a.missed = join(a.missed, a.whyNotHere(why))
	}
}

// format calls Error or String, as fmt may. Whether the verb makes it do so is left to the model.
func (a *application) format(subject argument) bool {
	for _, name := range []string{"Error", "String"} {
		call := a.callbackOf(vocab.Effect{Method: name}, subject)
		if call == nil || call.sig.Params().Len() > 0 {
			continue
		}
		m, fn := a.top.cursor.callee(a.top.fn), a.knownTarget(call)
		if m != nil && (m.kind != enters || m.fn.Name() == name) && (fn == nil || fn == m.fn || m.kind != enters) {
			a.perform(call)
			return true
		}
		return fn != nil && !a.isEventful(fn)
	}
	return subject.resolved().kind != symbol
}

// callbackOf returns the call that a statement makes of a subject, or nil if there is nothing to call.
func (a *application) callbackOf(e vocab.Effect, subject argument) *invocation {
	call := &invocation{
		instr: a.call.instr, deferred: a.call.deferred, callback: a.call.callback + 1,
		callee: subject.value, iface: subject.typ, subject: subject.source, argument: subject.index,
	}
	t, v := subject.typ, subject.resolved()
	if v.kind == box {
		t = v.typ
	}
	switch wrapper := identity(v.term).memory; {
	case v.kind == null || t == nil:
		return nil
	case e.Method == "":
		call.sig, _ = t.Underlying().(*types.Signature)
	case e.Subject.Index == vocab.Receiver && len(e.Fields) == 0 && wrapper != nil && wrapper.wrapped != nil:
		w := wrapper.wrapped
		call.callee, call.iface, call.subject, call.method = w.inner, w.typ, nil, w.method(e.Method)
	case e.Subject.Index == vocab.Receiver && len(e.Fields) == 0 && a.target.callee.Func.Name() == e.Method:
		return nil // it would only call itself
	default:
		call.callee, call.method = asInterface(subject), survey.MethodNamed(t, e.Method)
		if field, ok := a.along(subject, []string{e.Method}); call.method == nil && ok {
			e.Method = ""
			return a.callbackOf(e, field)
		}
	}
	if call.method != nil {
		call.sig = call.method.Signature()
	}
	if call.sig == nil {
		return nil
	}
	call.args = a.callbackArguments(e, call.sig)
	return call
}

func (a *application) callbackArguments(e vocab.Effect, sig *types.Signature) []value {
	if e.Subject.Index == vocab.Receiver && e.Method == "" && len(e.Fields) == 0 && sig.Params().Len() == len(a.target.args) {
		return a.target.args // an adapter such as http.HandlerFunc calls itself with its own arguments
	}
	args := a.unknown(sig.Params()).parts
	relate(args, sig.Params(), a.target.operands())
	for i, p := range e.Args {
		if p == nil || i >= len(args) {
			continue
		}
		if given, _ := a.arguments(*p); len(given) == 1 {
			args[i] = convertTo(given[0], sig.Params().At(i).Type())
		}
	}
	return args
}

// handOver does what code without a body does with those operands that no model speaks of.
func (x *execution) handOver(call *invocation, t *target, m *vocab.Model) {
	if t.receiver.term != nil && !m.Covers(vocab.Receiver) {
		if at := identity(t.receiver.term); at.memory != nil && at.kind != record && !isOfPackage(t.callee.Func, "sync") {
			x.forgetExported(at, map[*term]bool{})
		}
	}
	for i, v := range t.args {
		if v.isNumber() || v.isConstant() || i >= call.sig.Params().Len() || x.isAbrupt() {
			continue
		}
		body := identity(v.term)
		switch {
		case body.kind == closure && forms.IsLoopBody(body.fn):
			x.iterate(call, t, v)
			continue
		case m != nil && slices.ContainsFunc(m.Effects, func(e vocab.Effect) bool {
			return e.Kind == vocab.Formats && e.Subject.Index == i && len(e.Fields) == 0
		}):
			continue
		}
		operands := []value{v}
		if call.sig.Variadic() && i == len(t.args)-1 {
			operands, _ = x.elements(v, call.sig.Params().At(i).Type())
		}
		if isSort(t.callee.Func) {
			x.noteSort(v, call.sig.Params().At(i).Type())
		}
		if x.scribble(operands); m.Covers(i) {
			continue
		}
		if body.kind == closure {
			x.passOver([]*ssa.Function{body.fn}, body.parts)
			x.letGo(&invocation{callee: v})
		} else if h := x.subject; h != nil && h.made && x.script.debt && x.takesOver(call, t, i) && x.leadsTo(h, v) {
			x.suspect(&suspicion{kind: handedOver, at: x.top.cursor.at}, join(v.why, x.top.control))
		}
	}
}

// takesOver reports whether a callee that cannot be seen may answer for an object that an argument leads to.
func (x *execution) takesOver(call *invocation, t *target, i int) bool {
	param := call.sig.Params().At(i).Type()
	iface, _ := param.Underlying().(*types.Interface)
	switch {
	case x.isStandard(t) && t.fn != nil:
		return false
	case call.sig.Variadic() && i == len(t.args)-1:
		list, ok := param.Underlying().(*types.Slice)
		return ok && !types.AssignableTo(types.Typ[types.Int], list.Elem()) // what takes anything prints it
	case iface != nil && !iface.Empty():
		return x.canPayThrough(param)
	}
	return t.fn != nil || t.receiver.term != nil || iface != nil || !x.subject.isNamedBy(t.args[i].term) // a callback borrows what it is given by its own type
}

// iterate runs the body of a range over a function that has none.
func (x *execution) iterate(call *invocation, t *target, body value) {
	sig := identity(body.term).fn.Signature
	for rounds, moved := 0, true; rounds < maxKnownRounds; rounds++ {
		round := &invocation{instr: call.instr, sig: sig, callee: body, args: x.unknown(sig.Params()).parts, callback: call.callback + 1}
		relate(round.args, sig.Params(), append(t.operands(), call.callee))
		c, before := x.top.cursor, x.progress
		again, why := x.either(moved && (c.expects(enters) != nil || c.wantsPanic()))
		if x.top.control = join(x.top.control, why); !again {
			if h := x.subject; x.deviated && h != nil && rounds == 0 && x.leadsTo(h, call.callee) {
				x.suspect(&suspicion{kind: notFollowed, at: c.at}, why)
			}
			x.missed = join(x.missed, x.whyNotHere(why))
			break
		}
		results := x.perform(round)
		if x.isAbrupt() {
			break
		}
		if goesOn, _ := x.holds(results[0], true); !goesOn {
			break
		}
		if moved = x.progress > before; !moved && rounds >= maxFreeRounds {
			x.partial = true
			break
		}
	}
	x.top.cursor.explained = true
}

// takeOnTrust passes the marks at the instruction just executed that replay had no means to judge: events that
// it does not derive itself, and calls that code without a body makes in ways that it does not know.
func (x *execution) takeOnTrust(f *frame) {
	c := f.cursor
	first := c.here()
	for m := first; m != nil && (!c.explained || c.obscure || x.isAccess(m)) && !x.isAbrupt() && (m.group == first.group || !f.canRepeat(c.at)); m = c.here() {
		before := c.next
		switch callee := c.callee(nil); {
		case m.kind == fires && !slices.Contains(c.considered, m.edge.Event):
			h := x.protagonistOrNew()
			h.aliases = append(h.aliases, nil)
			x.happen(m.edge.Event, h, m.step)
		case m.kind == panics && f.fn == nil:
			x.raise(unwinding{panic: x.symbol(nonNil)})
		case (m.kind == enters || m.kind == opens) && callee != nil && callee.kind != fires:
			x.trustCall(f, c)
			c.explained = false
		case m.kind == forks:
			if started := x.startedAt(c); started != nil {
				x.fork(started)
			}
		}
		if x.partial = true; c.next == before {
			return
		}
	}
}

// isAccess reports whether a mark is of a read, a write or a use. The model sees more of those than replay derives.
func (x *execution) isAccess(m *mark) bool {
	return m.kind == fires && slices.ContainsFunc(x.vocabulary.Events[m.edge.Event].Patterns, func(p vocab.Pattern) bool {
		return p.Kind == vocab.Read || p.Kind == vocab.Write || p.Kind == vocab.Use
	})
}

// trustCall makes the call that the script has next, with what the instruction's operands say of it.
func (x *execution) trustCall(f *frame, c *cursor) {
	i := slices.IndexFunc(c.marks[c.next:c.end], func(m mark) bool { return m.kind != through && m.kind != opens })
	if i < 0 || c.marks[c.next+i].kind != enters {
		return
	}
	fn := c.marks[c.next+i].fn
	x.callFromOutside(fn, x.bindingsAmong(f, fn))
}

// startedAt returns the call with which the goroutine that the script has next begins, or nil.
func (x *execution) startedAt(c *cursor) *invocation {
	for i := c.peek() + 1; c.isHere(i); i++ {
		if m := &c.marks[i]; m.kind == enters {
			bindings := x.bindingsAmong(x.top, m.fn)
			if bindings == nil {
				bindings = x.unknownBindings(m.fn)
			}
			call := &invocation{instr: c.at, callee: closureOf(m.fn, bindings), sig: m.fn.Signature, entry: true}
			for _, p := range m.fn.Params {
				call.args = append(call.args, x.unknown(p.Type()))
			}
			return call
		}
	}
	return nil
}

// bindingsAmong returns those of a closure of fn that a frame's registers lead to, or nil.
func (x *execution) bindingsAmong(f *frame, fn *ssa.Function) (bindings []value) {
	if len(fn.FreeVars) > 0 {
		x.walk(f.registers, func(t *term) bool {
			if t.kind == closure && t.fn == fn {
				bindings = t.parts
			}
			return bindings == nil
		})
	}
	return bindings
}
