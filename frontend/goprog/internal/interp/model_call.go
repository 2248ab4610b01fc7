package interp

import (
	"go/constant"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// PushCallback puts the operands of an effect's call on the stack, and returns it, or nil.
func (w *Path) PushCallback(v Visit, offset int, e vocab.Effect, step int) *Call {
	subject, t := w.Stack[v.Base+offset], v.TypeAt(offset)
	var dynamic types.Type
	if len(e.Fields) > 0 && offset == v.Receiver() && survey.IsInterface(t) {
		_, dynamic = w.concrete(v, offset)
	} else if survey.IsInterface(t) {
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
	if len(e.Fields) > 0 {
		subject, t = w.concrete(v, offset)
		subject, t = w.follow(subject, t, e.Fields, 0)
	}
	if c.Method != nil && t != nil && !survey.IsInterface(t) {
		subject = w.Box(subject, t)
	}
	w.Push(subject)
	args := make([]shape.Ref, c.Args)
	if e.Subject.Index == vocab.Receiver && c.Method == nil && len(e.Fields) == 0 && c.Args == v.Args-v.Receiver() {
		// An adapter such as http.HandlerFunc calls itself with its own arguments.
		copy(args, w.Stack[v.Base+v.First:])
	}
	for i, p := range e.Args[:min(len(e.Args), c.Args)] {
		if p == nil || len(v.Subjects(*p)) != 1 {
			continue
		}
		given := v.Subjects(*p)[0]
		if args[i] = w.Stack[v.Base+given]; survey.IsInterface(c.TypeAt(1+i)) && !survey.IsInterface(v.TypeAt(given)) {
			args[i] = w.Box(args[i], v.TypeAt(given))
		}
	}
	w.Push(args...)
	return c
}

// A callback is a call that an effect makes on one of its subjects, and that can matter.
type callback struct {
	vocab.Effect // with the Method that exists, and the Kind that it is taken to have
	step, offset int
	forwarded    bool // it is made on what the subject wraps
}

// callbacksOf returns the calls of some effects of a model that can matter.
func (w *Path) callbacksOf(v Visit, from, to int) (all []callback) {
	for step := from; step < to; step++ {
		e := v.Target.Model.Effects[step]
		for _, offset := range v.Subjects(e.Subject) {
			if b := (callback{Effect: e, step: step, offset: offset}); w.matters(v, &b) {
				all = append(all, b)
			}
		}
	}
	return all
}

// matters completes a callback, and reports whether making it can change anything.
func (w *Path) matters(v Visit, b *callback) bool {
	x, subject := w.Slice, w.Stack[v.Base+b.offset]
	isTheEvent := v.Fired && b.Method != "" && w.IsObject(subject) && !relevance.IsReflective(b.Effect)
	if isTheEvent || x.Ignores(b.Effect) || (b.Kind == vocab.Formats || b.Format != nil) && !w.formatsAsText(v, b.Effect, b.offset) {
		return false
	}
	if b.forwarded = w.forwards(v, b.Effect, b.offset); b.forwarded || isOwnMethod(v, b.Effect) {
		return b.forwarded
	}
	var c *Call
	for _, method := range relevance.MethodsOf(b.Effect) {
		if c == nil {
			b.Method = method
			c = w.PushCallback(v, b.offset, b.Effect, b.step)
		}
	}
	if c == nil {
		return false
	}
	called, d := w.Stack[c.Base], w.Resolve(c)
	w.Stack = w.Stack[:c.Base]
	if b.Kind == vocab.Spawns {
		return true
	}
	holds, eventful := w.Holds(called), x.IsEventful(d)
	if len(d.All) == 0 || !holds && w.passesOver(v, b, called, d, eventful) {
		return false
	}
	if b.Assumed && eventful {
		w.Ledger.Blind(model.Dependency, w.SiteOf(v.Instr), false)
	}
	switch optional := b.Kind == vocab.Maybe || b.Kind == vocab.Repeats; {
	case b.Kind == vocab.Formats && d.Only() != nil:
		b.Kind = vocab.Calls
	case b.Kind == vocab.Formats, b.Kind == vocab.Once && !holds && !eventful:
		b.Kind = vocab.Maybe
	case optional && holds && v.Target.Model.Derived:
		return w.weigh(v, b, called, d)
	}
	return true
}

// isOwnMethod reports whether an effect calls the very method that it describes, which makes sense only of a wrapper.
func isOwnMethod(v Visit, e vocab.Effect) bool {
	fn := v.Target.Callee.Func
	return e.Subject.Index == vocab.Receiver && len(e.Fields) == 0 && fn != nil && e.Method == fn.Name()
}

// passesOver reports whether a call of something that does not hold the object is left out.
func (w *Path) passesOver(v Visit, b *callback, called shape.Ref, d *relevance.Dispatch, eventful bool) bool {
	x := w.Slice
	static, _ := v.TypeAt(b.offset).Underlying().(*types.Interface)
	reflects := b.Kind == vocab.Formats || relevance.IsReflective(b.Effect) || b.Method != "" && static != nil && static.Empty()
	switch {
	case reflects:
		return !eventful || d.IsWide() && x.Guesses.Has(guess.WideCalls)
	case len(b.Fields) > 0 && x.Guesses.Has(guess.UnseenCallback):
		return !eventful || w.Node(called).Tag == 0
	case eventful, !x.Guesses.Has(guess.UnseenCallback) && mayUnwind(d):
		return false
	}
	// A callback with no event may still write a variable that decides one.
	onlyGuessed := b.Assumed || b.Method != "" && v.Target.Model.Derived && x.Guesses.Has(guess.UnseenCallback)
	return onlyGuessed || !slices.ContainsFunc(d.All, func(t *relevance.Target) bool { return t.Analysed || len(x.StoredBeneath(t.Callee)) > 0 })
}

// mayUnwind reports whether a call can end its caller by a panic or a Goexit.
func mayUnwind(d *relevance.Dispatch) bool {
	return slices.ContainsFunc(d.All, func(t *relevance.Target) bool { return t.Summary.Panics != nil || t.Summary.Goexits != nil })
}

// weigh decides on a call that a dependency may or may not make, of something that holds the object.
// Its source says that there is a path each way, but not whether both can be taken with these arguments.
func (w *Path) weigh(v Visit, b *callback, called shape.Ref, d *relevance.Dispatch) bool {
	x, itself := w.Slice, w.IsObject(called)
	pays := x.IsEventful(d)
	if itself {
		pays = b.Method == "" && slices.ContainsFunc(x.Binding.ValueEvents(), x.Pays) ||
			slices.ContainsFunc(d.Notable, func(t *relevance.Target) bool { return slices.ContainsFunc(t.Events, x.Pays) })
	}
	switch {
	case x.Guide != nil && w.HasDebt() && pays && !b.Fails:
		if w.Guess(guess.OptionalCall, v.Instr) {
			b.Kind = vocab.Calls
		}
	case itself && d.Eventful && w.Guess(guess.OptionalCall, v.Instr):
		b.Kind = vocab.Maybe
		// A wrapper exists to call what it wraps, but one in an interface may only be taken for a wrapper.
		return len(b.Fields) > 0 && !v.Dynamic
	}
	return true
}

// callAll makes some calls in turn, and then those that repeat in any order.
func (w *Path) callAll(v Visit, all []callback, done Continuation) {
	i := slices.IndexFunc(all, func(b callback) bool { return b.Kind != vocab.Repeats })
	switch {
	case len(all) == 0:
		done(w)
	case i < 0:
		w.loop(v.At.Within(v.Target.Number).Within(all[0].step), len(all), func(w *Path, i int, again Continuation) { w.callOne(v, all[i], again) }, done)
	default:
		others := slices.Delete(slices.Clone(all), i, i+1)
		w.callOne(v, all[i], func(w *Path) { w.callAll(v, others, done) })
	}
}

// callOne makes a call as its kind says, but only once if it repeats.
func (w *Path) callOne(v Visit, b callback, done Continuation) {
	if b.forwarded {
		w.forward(v, b, done)
		return
	}
	c := w.PushCallback(v, b.offset, b.Effect, b.step)
	if c == nil {
		done(w)
		return
	}
	passed := func(w *Path) {
		w.Stack = w.Stack[:c.Base]
		if w.forked {
			w.Settle(c.At.Within(0), done)
		} else {
			done(w)
		}
	}
	returned := func(w *Path) {
		if w = w.judgeResults(v, b, c); w != nil {
			passed(w)
		}
	}
	switch b.Kind {
	case vocab.Spawns:
		c.Foreign = v.Target.Model.Derived
		w.observer().Spawn(w, c, passed)
	case vocab.Once:
		w.callOnce(v, c, passed)
	case vocab.Maybe:
		passed(w.Fork())
		w.Perform(c, returned)
	default:
		w.Perform(c, returned)
	}
}

// judgeResults returns the path on which a callback's results, which are on the stack, are as its effect says, or nil.
func (w *Path) judgeResults(v Visit, b callback, c *Call) *Path {
	results := c.Sig.Results()
	if last := len(w.Stack) - 1; (b.Passes || b.Fails) && last >= c.Base && forms.IsError(results.At(results.Len()-1).Type()) {
		passed, failed := w.SplitEqual(w.Operand(c, last-c.Base), shape.Nil)
		if w = passed; b.Fails {
			w = failed
		}
	}
	// The source was not asked what becomes of them, and the function may well return them.
	if w == nil || v.Target.Model.Derived && w.Holds(w.Stack[c.Base:]...) && !w.observer().GiveAway(w) {
		return nil
	}
	return w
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

// forwards reports whether an effect calls a method of what a value of a concrete type wraps, as an encoder calls Write.
func (w *Path) forwards(v Visit, e vocab.Effect, offset int) bool {
	wrapper := w.Original(w.Stack[v.Base+offset])
	if e.Method == "" || len(e.Fields) > 0 || w.TagOf(wrapper).Type == nil || !w.Lookup(wrapper, shape.Wrapped, 0, shape.Unknown).IsNode() {
		return false
	}
	return isOwnMethod(v, e) || survey.MethodNamed(v.TypeAt(offset), e.Method) == nil
}

// forward makes such a call. Unless it is of the same method, it is made only where the modelled call succeeds.
func (w *Path) forward(v Visit, b callback, done Continuation) {
	if last := len(w.Stack) - 1; last >= v.End() && forms.IsError(v.TypeAt(last-v.Base)) && !isOwnMethod(v, b.Effect) {
		var failed *Path
		if w, failed = w.SplitEqual(w.Operand(v.Call, last-v.Base), shape.Nil); failed != nil {
			done(failed)
		}
		if w == nil {
			return
		}
	}
	wrapper := w.Original(w.Stack[v.Base+b.offset])
	inner, t := w.Lookup(wrapper, shape.Wrapped, 0, shape.Unknown), w.TagOf(wrapper).Type
	if !inner.IsNode() || t == nil {
		done(w)
		return
	}
	site := &relevance.Site{Instr: v.Instr, Func: v.Func, Values: []ssa.Value{nil}, Sig: v.Sig, First: 1, Iface: t}
	outer := &Call{Site: site, At: v.At, Base: len(w.Stack), Deferred: v.Deferred, Nesting: v.Nesting}
	w.Push(inner)
	back := func(w *Path) {
		w.Stack = w.Stack[:outer.Base]
		done(w)
	}
	b.Args = nil
	if c := w.PushCallback(Visit{Call: outer, Target: v.Target}, 0, b.Effect, b.step); c != nil {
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
