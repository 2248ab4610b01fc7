package interp

import (
	"go/constant"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// PushCallback puts the operands of an effect's call on the stack, and returns it, or nil.
func (w *Path) PushCallback(v Visit, offset int, e vocab.Effect, step int) *Call {
	subject := w.Stack[v.Base+offset]
	var dynamic types.Type
	if survey.IsInterface(v.TypeAt(offset)) {
		dynamic = w.TagOf(subject).Type
	}
	site := w.Slice.CallbackOf(v.Site, offset, e, dynamic)
	if site == nil || v.Nesting >= precision.MaxCallbacks {
		return nil
	}
	c := &Call{
		Site: site, At: v.At.Within(v.Target.Number).Within(step).Within(offset), Base: len(w.Stack),
		Deferred: v.Deferred, Nesting: v.Nesting + 1, Subject: int8(slices.Index(v.Arguments(0), offset)),
	}
	t := v.TypeAt(offset)
	for _, name := range e.Fields {
		field := survey.FieldNamed(t, name)
		k := w.Slice.KeyOfField(field)
		subject, t = w.Child(subject, shape.Field, k, shape.Unknown), field.Type()
		if !survey.IsAggregate(t) {
			subject = w.Child(subject, shape.Content, k, shape.Unknown)
		} else {
			t = types.NewPointer(t)
		}
	}
	if c.Method != nil && !survey.IsInterface(t) {
		subject = w.Box(subject, t)
	}
	w.Push(subject)
	if e.Subject.Index == vocab.Receiver && c.Method == nil && c.Args == v.Args-v.Receiver() {
		// An adapter such as http.HandlerFunc calls itself with its own arguments.
		w.Push(w.Stack[v.Base+v.First : v.Base+v.First+c.Args]...)
	} else {
		w.Push(make([]shape.Ref, c.Args)...)
	}
	return c
}

// callEach makes the calls of one effect, on each of its subjects in turn.
func (w *Path) callEach(v Visit, step int, subjects []int, done Continuation) {
	if len(subjects) == 0 {
		done(w)
		return
	}
	e, offset := v.Target.Model.Effects[step], subjects[0]
	rest := func(w *Path) { w.callEach(v, step, subjects[1:], done) }
	subject := w.Stack[v.Base+offset]
	isTheEvent := v.Fired && e.Method != "" && w.IsObject(subject)
	if isTheEvent || e.Kind == vocab.Formats && !w.formatsAsText(v, e, offset) {
		rest(w)
		return
	}
	var c *Call
	for _, method := range relevance.MethodsOf(e) {
		if e.Method = method; c == nil {
			c = w.PushCallback(v, offset, e, step)
		}
	}
	if c == nil {
		w.forward(v, e, step, offset, rest)
		return
	}
	returned := func(w *Path) {
		w.Stack = w.Stack[:c.Base]
		if w.forked {
			w.Settle(c.At.Within(0), rest)
		} else {
			rest(w)
		}
	}
	d := w.Resolve(c)
	passedOver := e.Kind == vocab.Formats && d.IsWide() && w.Slice.Guesses.Has(guess.WideCalls)
	inert := (!d.Eventful || passedOver) && !w.Holds(subject)
	switch {
	case e.Kind == vocab.Spawns:
		w.observer().Spawn(w, c, returned)
	case len(d.All) == 0 || inert && (e.Kind == vocab.Formats || !slices.ContainsFunc(d.All, func(t *relevance.Target) bool { return t.Analysed })):
		returned(w)
	case e.Kind == vocab.Repeats:
		w.repeat(c, returned)
	case e.Kind == vocab.Once && !inert:
		w.callOnce(v, c, returned)
	case e.Kind == vocab.Calls || e.Kind == vocab.Formats && d.Only() != nil:
		w.Perform(c, returned)
	default:
		returned(w.Fork())
		w.Perform(c, returned)
	}
}

// callOnce makes a call unless the receiver of v has already made one.
func (w *Path) callOnce(v Visit, c *Call, done Continuation) {
	guard := w.Stack[v.Base+v.Receiver()]
	if w.Lookup(guard, shape.Wrapped, 0, shape.Unknown) == shape.Nil {
		done(w)
		return
	}
	holds := w.Holds(w.Stack[c.Base])
	if holds || w.isWorthRemembering(v, guard) {
		w.Link(guard, shape.Wrapped, 0, shape.Unknown, shape.Nil)
	}
	// Whoever guards a payment with a Once counts on its having been made.
	if !w.Slice.Vocab.Options.InitFirst && !(holds && w.HasDebt() && w.Guess(guess.OncePays, v.Instr)) {
		done(w.Fork())
	}
	w.Perform(c, done)
}

// isWorthRemembering reports whether a state keeps that a Once has run. One in a field
// or a package-level variable would be carried through the whole of a guided search.
func (w *Path) isWorthRemembering(v Visit, guard shape.Ref) bool {
	x := w.Slice
	if x.Precision.IsLarge() || !x.Guided {
		return !x.Precision.IsLarge()
	}
	return x.Variable(x.KeyOf(v.Values[v.Receiver()])).Field == nil && !w.Reach(shape.Globals).Has(guard)
}

// forward makes an effect's call on what a value of a concrete type wraps, as
// an encoder calls Write. It does so only where the modelled call succeeds.
func (w *Path) forward(v Visit, e vocab.Effect, step, offset int, done Continuation) {
	inner := w.Lookup(w.Stack[v.Base+offset], shape.Wrapped, 0, shape.Unknown)
	t := w.TagOf(w.Stack[v.Base+offset]).Type
	if !inner.IsNode() || t == nil {
		done(w)
		return
	}
	if last := len(w.Stack) - 1; last >= v.End() && survey.IsError(v.TypeAt(last-v.Base)) {
		var failed *Path
		if w, failed = w.SplitEqual(w.Stack[last], shape.Nil); failed != nil {
			done(failed)
		}
		if w == nil {
			return
		}
	}
	site := &relevance.Site{Instr: v.Instr, Func: v.Func, Values: []ssa.Value{nil}, Sig: v.Sig, First: 1, Iface: t}
	outer := &Call{Site: site, At: v.At, Base: len(w.Stack), Deferred: v.Deferred}
	w.Push(inner)
	back := func(w *Path) {
		w.Stack = w.Stack[:outer.Base]
		done(w)
	}
	if c := w.PushCallback(Visit{Call: outer, Target: v.Target}, 0, e, step); c != nil {
		w.Perform(c, back)
	} else {
		back(w)
	}
}

// formatsAsText reports whether fmt may call the Error or String method of an operand.
func (w *Path) formatsAsText(v Visit, e vocab.Effect, offset int) bool {
	if t := w.TagOf(w.Stack[v.Base+offset]).Type; t != nil && survey.MethodNamed(t, "Format") != nil {
		return false
	}
	if e.Format == nil || v.Spread {
		return true
	}
	format, ok := v.Values[v.First+e.Format.Index].(*ssa.Const)
	if !ok || format.Value == nil {
		return true
	}
	wanted := slices.Index(v.Subjects(e.Subject), offset)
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
