package extract

import (
	"go/constant"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// maxCallbacks bounds the models that run within one another's callbacks.
const maxCallbacks = 3

// subjects returns the offsets of the operands that a parameter of a model stands for.
func (c *call) subjects(p vocab.Param) []int {
	switch {
	case p.Index == vocab.Receiver:
		return []int{c.receiver()}
	case p.Rest:
		return c.arguments(p.Index)
	case c.first+p.Index <= c.args:
		return []int{c.first + p.Index}
	}
	return nil
}

// callsBack reports whether a target without a body can run eventful code for c.
func (x *extractor) callsBack(c *call, t *target) bool {
	if t.model == nil {
		return !t.analysed && slices.ContainsFunc(c.values, func(v ssa.Value) bool { return survey.LoopBodyOf(v) != nil })
	}
	for _, e := range t.model.Effects {
		if e.Kind == vocab.Spawns && x.hasPattern(vocab.Go) {
			return true
		}
		for _, offset := range c.subjects(e.Subject) {
			for _, method := range methodsOf(e) {
				e.Method = method
				if callback := x.callbackOf(c, offset, e, nil); callback != nil && callback.static.eventful || callback == nil && offset == c.receiver() && x.object {
					return true
				}
			}
		}
	}
	return false
}

// methodsOf returns the methods that an effect may call, the first that exists; "" is the subject itself.
func methodsOf(e vocab.Effect) []string {
	switch {
	case e.Kind == vocab.Formats:
		return []string{"Error", "String"}
	case e.Kind < vocab.Formats:
		return []string{e.Method}
	}
	return nil
}

// callbackOf returns the call that an effect makes of an operand of c, whose
// dynamic type may be known; or nil if it has no such method.
func (x *extractor) callbackOf(c *call, offset int, e vocab.Effect, dynamic types.Type) *call {
	subject, t := c.values[offset], c.typeAt(offset)
	if boxed, ok := subject.(*ssa.MakeInterface); ok && dynamic == nil {
		dynamic = boxed.X.Type()
	}
	for _, name := range e.Fields {
		field := survey.FieldNamed(t, name)
		if field == nil {
			return nil
		}
		subject, t, dynamic = nil, field.Type(), nil
	}
	callback := &call{instr: c.instr, fn: c.fn, deferred: c.deferred, dynamic: true, first: 1, iface: t, callback: c.callback + 1}
	targets := calls.Targets{Open: true}
	if subject != nil {
		targets = x.Callbacks(subject, e.Method)
	}
	if e.Method == "" {
		if dynamic != nil {
			t = dynamic
		}
		if callback.sig, _ = t.Underlying().(*types.Signature); callback.sig == nil && len(targets.List) > 0 {
			callback.sig = targets.List[0].Func.Signature
		}
	} else {
		if callback.method = survey.MethodNamed(t, e.Method); callback.method == nil && dynamic != nil {
			callback.method = survey.MethodNamed(dynamic, e.Method)
		} else if callback.method == nil && len(targets.List) > 0 {
			callback.method = survey.MethodNamed(targets.List[0].Recv, e.Method)
		}
		if callback.method != nil {
			callback.sig = callback.method.Signature()
		}
	}
	if callback.sig == nil || e.Kind == vocab.Formats && callback.sig.Params().Len() > 0 {
		return nil
	}
	callback.args, callback.spread = callback.sig.Params().Len(), callback.sig.Variadic()
	if slices.ContainsFunc(targets.List, func(t calls.Target) bool { return t.Func.Signature.Params().Len() != callback.args }) {
		targets.List = slices.DeleteFunc(slices.Clone(targets.List), func(t calls.Target) bool { return t.Func.Signature.Params().Len() != callback.args })
	}
	callback.values = make([]ssa.Value, 1+callback.args)
	callback.static = x.dispatchTo(targets, t, callback.method)
	return callback
}

// pushCallback puts the operands of an effect's call on the stack, and returns it, or nil.
func (w *walk) pushCallback(v visit, offset int, e vocab.Effect, step int) *call {
	subject := w.Stack[v.base+offset]
	var dynamic types.Type
	if survey.IsInterface(v.typeAt(offset)) {
		dynamic = w.tagOf(subject).typ
	}
	c := w.x.callbackOf(v.call, offset, e, dynamic)
	if c == nil || c.callback > maxCallbacks {
		return nil
	}
	c.base, c.at = len(w.Stack), v.at.within(w.x.targetNumber(v.target)).within(step).within(offset)
	c.subject = int8(slices.Index(v.arguments(0), offset))
	t := v.typeAt(offset)
	for _, name := range e.Fields {
		field := survey.FieldNamed(t, name)
		k := w.x.fieldKey(field)
		subject, t = w.Child(subject, shape.Field, k, shape.Unknown), field.Type()
		if !survey.IsAggregate(t) {
			subject = w.Child(subject, shape.Content, k, shape.Unknown)
		} else {
			t = types.NewPointer(t)
		}
	}
	if c.method != nil && !survey.IsInterface(t) {
		subject = w.box(subject, t)
	}
	w.Push(subject)
	if e.Subject.Index == vocab.Receiver && c.method == nil && c.args == v.args-v.receiver() {
		// An adapter such as http.HandlerFunc calls itself with its own arguments.
		w.Push(w.Stack[v.base+v.first : v.base+v.first+c.args]...)
	} else {
		w.Push(make([]shape.Ref, c.args)...)
	}
	return c
}

// applyModel applies the effects of a model from the given one on. The results are already on the stack.
func (w *walk) applyModel(v visit, from int, done continuation) {
	effects := v.target.model.Effects
	result, last := v.end(), len(w.Stack)-1
	for offset := result; offset <= last; offset++ {
		w.operand(v.call, offset-v.base) // a callback may have settled, which keeps no node that says nothing
	}
	for i := from; i < len(effects); i++ {
		e, subjects := effects[i], v.subjects(effects[i].Subject)
		next := func(w *walk) { w.applyModel(v, i+1, done) }
		if e.Kind <= vocab.Formats {
			w.callEach(v, i, subjects, next)
			return
		}
		if last < result && e.Kind >= vocab.Returns && e.Kind <= vocab.Implies {
			continue
		}
		switch e.Kind {
		case vocab.Takes:
			if slices.ContainsFunc(subjects, func(offset int) bool { return w.Holds(w.Stack[v.base+offset]) }) && !w.giveAway() {
				return
			}
		case vocab.Returns, vocab.Wraps, vocab.Holds:
			t := v.sig.Results().At(0).Type()
			for _, offset := range subjects {
				w.embed(result, w.Stack[v.base+offset], e.Kind, t, v.typeAt(offset))
				if e.Kind == vocab.Wraps && !survey.IsInterface(t) && !isFunc(t) {
					// A concrete wrapper has no dynamic type, so its tag can say what it wraps.
					w.Nodes[w.Stack[result]].Tag = w.x.numberType(v.unconvertedType(offset))
				}
			}
		case vocab.NonNil:
			w.Mark(w.Stack[last], shape.NonNil)
		case vocab.Keeps:
			if (w.resultNeed(v.call, last-result) == shape.Value || v.target.matches()) && hasNil(v.typeAt(last-v.base)) && !v.spread {
				w.keepNilness(v, subjects, last, next)
				return
			}
		case vocab.Implies:
			if len(subjects) == 1 && hasInfo(v.typeAt(last-v.base), types.IsBoolean) && w.resultNeed(v.call, last-result) == shape.Value {
				absent, present := w.splitEqual(w.Stack[v.base+subjects[0]], shape.Nil)
				if absent != nil && absent.Unify(absent.Stack[last], shape.False) {
					next(absent)
				}
				if w = present; w == nil {
					return
				}
			}
		case vocab.Exits:
			return
		case vocab.Goexits:
			w.raise(goexiting, v.instr, nil)
			return
		case vocab.Panics:
			w.raise(panicking, v.instr, nil)
			return
		}
	}
	done(w)
}

// embed makes the result at a place on the stack, of type t, be, wrap or hold a value.
func (w *walk) embed(result int, value shape.Ref, how vocab.EffectKind, t, valueType types.Type) {
	holder := w.Stack[result]
	switch {
	case how == vocab.Returns:
		w.Stack[result] = value
	case how == vocab.Wraps:
		w.Mark(holder, shape.NonNil)
		// A concrete wrapper gives its holder no way to pay, so it is no way for the object to leave.
		if survey.IsInterface(t) || isFunc(t) || !w.x.births {
			w.Link(holder, shape.Wrapped, 0, shape.Unknown, value)
		}
	case !w.Holds(value) || survey.IsError(t) && (w.isObject(value) || !w.wrapsError(value)):
	default:
		elements := w.holdingElements(value)
		if _, slice := t.Underlying().(*types.Slice); !slice && !yieldsElements(t, valueType) || len(elements) == 0 {
			w.Link(holder, shape.Held, 0, shape.Unknown, value)
			return
		}
		for _, e := range elements {
			w.Link(holder, shape.Element, 0, shape.Unknown, e.To)
		}
	}
}

// wrapsError reports whether r can be an error, which another error can hold rather than merely print.
func (w *walk) wrapsError(r shape.Ref) bool {
	t := w.tagOf(r).typ
	return t == nil || survey.MethodNamed(t, "Error") != nil
}

// keepNilness makes a result nil exactly when every subject is.
func (w *walk) keepNilness(v visit, subjects []int, result int, done continuation) {
	for _, offset := range subjects {
		absent, present := w.splitEqual(w.Stack[v.base+offset], shape.Nil)
		if present != nil {
			present.Mark(present.Stack[result], shape.NonNil)
			done(present)
		}
		if w = absent; w == nil {
			return
		}
	}
	if w.Unify(w.Stack[result], shape.Nil) {
		done(w)
	}
}

// callEach makes the calls of one effect, on each of its subjects in turn.
func (w *walk) callEach(v visit, step int, subjects []int, done continuation) {
	if len(subjects) == 0 {
		done(w)
		return
	}
	e, offset := v.target.model.Effects[step], subjects[0]
	rest := func(w *walk) { w.callEach(v, step, subjects[1:], done) }
	subject := w.Stack[v.base+offset]
	if v.fired && e.Method != "" && w.isObject(subject) || e.Kind == vocab.Formats && !w.formatsAsText(v, e, offset) {
		rest(w)
		return
	}
	var c *call
	for _, method := range methodsOf(e) {
		if e.Method = method; c == nil {
			c = w.pushCallback(v, offset, e, step)
		}
	}
	if c == nil {
		w.forward(v, e, step, offset, rest)
		return
	}
	returned := func(w *walk) {
		w.Stack = w.Stack[:c.base]
		if w.forked {
			w.settle(c.at.within(0), rest)
		} else {
			rest(w)
		}
	}
	d := w.resolve(c)
	guess := w.x.prunes && e.Kind == vocab.Formats && len(d.all) > survey.FewTargets
	inert := (!d.eventful || guess) && !w.Holds(subject)
	switch {
	case e.Kind == vocab.Spawns:
		w.spawn(c, returned)
	case len(d.all) == 0 || inert && (e.Kind == vocab.Formats || !slices.ContainsFunc(d.all, func(t *target) bool { return t.analysed })):
		returned(w)
	case e.Kind == vocab.Repeats:
		w.repeat(c, returned)
	case e.Kind == vocab.Once && !inert:
		w.callOnce(v, c, returned)
	case e.Kind == vocab.Calls || e.Kind == vocab.Formats && d.only() != nil:
		w.perform(c, returned)
	default:
		returned(w.fork())
		w.perform(c, returned)
	}
}

// callOnce makes a call unless the receiver of v has already made one.
func (w *walk) callOnce(v visit, c *call, done continuation) {
	guard := w.Stack[v.base+v.receiver()]
	if w.Lookup(guard, shape.Wrapped, 0, shape.Unknown) == shape.Nil {
		done(w)
		return
	}
	if w.Holds(w.Stack[c.base]) || !w.x.large && (!w.x.prunes || w.x.variable(w.x.KeyOf(v.values[v.receiver()])).Field == nil && !w.Reach(shape.Globals).Has(guard)) {
		w.Link(guard, shape.Wrapped, 0, shape.Unknown, shape.Nil)
	}
	// Whoever guards a payment with a Once counts on its having been made.
	if !w.x.vocab.Options.InitFirst && !(w.x.guide != nil && w.owes() && w.Holds(w.Stack[c.base])) {
		done(w.fork())
	}
	w.perform(c, done)
}

// forward makes an effect's call on what a value of a concrete type wraps, as
// an encoder calls Write. It does so only where the modelled call succeeds.
func (w *walk) forward(v visit, e vocab.Effect, step, offset int, done continuation) {
	inner := w.Lookup(w.Stack[v.base+offset], shape.Wrapped, 0, shape.Unknown)
	t := w.tagOf(w.Stack[v.base+offset]).typ
	if !inner.IsNode() || t == nil {
		done(w)
		return
	}
	if last := len(w.Stack) - 1; last >= v.end() && survey.IsError(v.typeAt(last-v.base)) {
		var failed *walk
		if w, failed = w.splitEqual(w.Stack[last], shape.Nil); failed != nil {
			done(failed)
		}
		if w == nil {
			return
		}
	}
	outer := &call{instr: v.instr, fn: v.fn, at: v.at, base: len(w.Stack), values: []ssa.Value{nil}, sig: v.sig, first: 1, iface: t, deferred: v.deferred}
	w.Push(inner)
	back := func(w *walk) {
		w.Stack = w.Stack[:outer.base]
		done(w)
	}
	if c := w.pushCallback(visit{call: outer, target: v.target}, 0, e, step); c != nil {
		w.perform(c, back)
	} else {
		back(w)
	}
}

// formatsAsText reports whether fmt may call the Error or String method of an operand.
func (w *walk) formatsAsText(v visit, e vocab.Effect, offset int) bool {
	if t := w.tagOf(w.Stack[v.base+offset]).typ; t != nil && survey.MethodNamed(t, "Format") != nil {
		return false
	}
	if e.Format == nil || v.spread {
		return true
	}
	format, ok := v.values[v.first+e.Format.Index].(*ssa.Const)
	if !ok || format.Value == nil {
		return true
	}
	wanted := slices.Index(v.subjects(e.Subject), offset)
	rest := constant.StringVal(format.Value)
	for operand := 0; ; {
		_, spec, found := strings.Cut(rest, "%")
		end := strings.IndexFunc(spec, func(r rune) bool { return !strings.ContainsRune("+-# .0123456789", r) })
		if !found || end < 0 || spec[end] == '*' || spec[end] == '[' {
			return true
		}
		if rest = spec[end+1:]; spec[end] == '%' {
			continue
		}
		if operand == wanted {
			return strings.IndexByte("vsqxXw", spec[end]) >= 0 && !(spec[end] == 'v' && strings.Contains(spec[:end], "#"))
		}
		operand++
	}
}

// pays reports whether a rule's event can settle a debt.
func (x *extractor) pays(r bind.Rule) bool {
	return x.guide == nil || slices.ContainsFunc(x.guide.States, func(row vocab.GuideRow) bool {
		return row.Owes && !x.guide.States[row.Next[r.Index]].Owes
	})
}
