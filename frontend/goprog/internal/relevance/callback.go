package relevance

import (
	"cmp"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// The calls that models make on behalf of functions whose bodies are not analysed.

// Subjects returns the offsets of the operands that a parameter of a model stands for.
func (c *Site) Subjects(p vocab.Param) []int {
	switch result, isResult := p.Result(); {
	case isResult && result < c.Sig.Results().Len():
		return []int{len(c.Values) + result}
	case isResult:
	case p.Index == vocab.Receiver:
		return []int{c.Receiver()}
	case p.Rest:
		return c.Arguments(p.Index)
	case c.First+p.Index <= c.Args:
		return []int{c.First + p.Index}
	}
	return nil
}

// Ignores reports whether the property leaves an effect out, whatever the path.
func (x *Slice) Ignores(e vocab.Effect) bool { return e.Assumed && x.Guesses.Has(guess.UnseenCallback) }

// IsReflective reports whether an effect calls what reflection finds inside its subject.
func IsReflective(e vocab.Effect) bool { return slices.Contains(e.Fields, vocab.Anywhere) }

// callsBack reports whether a target without a body can run eventful code for c, or ends as an argument decides.
func (x *Slice) callsBack(c *Site, t *Target) bool {
	if t.Analysed && t.Model == nil {
		return false
	}
	iterates := (t.Model == nil || t.Model.Derived) && slices.ContainsFunc(c.Values, func(v ssa.Value) bool { return survey.LoopBodyOf(v) != nil })
	if t.Model == nil || iterates {
		return iterates || t.Unknown && len(x.HeldBy(c)) > 0
	}
	for _, e := range t.Model.Effects {
		if e.Kind == vocab.Spawns && x.HasPattern(vocab.Go) || e.When.Kind >= vocab.IfTrue {
			return true
		}
		if !x.Ignores(e) && slices.ContainsFunc(c.Subjects(e.Subject), func(offset int) bool { return x.isEventfulCallback(c, t, offset, e) }) {
			return true
		}
	}
	return false
}

func (x *Slice) isEventfulCallback(c *Site, t *Target, offset int, e vocab.Effect) bool {
	var dynamic types.Type
	if offset == c.Receiver() && len(e.Fields) > 0 {
		dynamic = t.Callee.Recv
	}
	return slices.ContainsFunc(MethodsOf(e), func(method string) bool {
		e.Method = method
		if callback := x.CallbackOf(c, offset, e, dynamic); callback != nil && x.IsEventful(callback.Static) {
			return true
		}
		return offset == c.Receiver() && x.HasObject() && len(e.Fields) == 0 // the receiver may wrap the object
	})
}

// IsEventful reports whether a call can reach an event, perhaps by way of what a target without a body has stored.
func (x *Slice) IsEventful(d *Dispatch) bool {
	return d.Eventful || slices.ContainsFunc(d.Notable, func(t *Target) bool {
		if t.Analysed || t.Model == nil {
			return false
		}
		return slices.ContainsFunc(x.StoredBeneath(t.Callee), func(stored calls.Target) bool { return x.DispatchToOne(stored).Eventful })
	})
}

// HeldBy returns calls of the eventful functions that the func value which c calls may hold.
func (x *Slice) HeldBy(c *Site) (sites []*Site) {
	if !c.CallsValue() || c.Values[0] == nil || x.Guesses.Has(guess.UnseenCallback) {
		return nil
	}
	for _, fn := range x.Graph.Held(c.Values[0]) {
		if x.DispatchToOne(calls.Target{Func: fn}).Eventful {
			site := x.DirectSite(fn)
			site.Instr, site.Func = c.Instr, c.Func
			sites = append(sites, site)
		}
	}
	return sites
}

// ForwardsPayment reports whether a model has some method of a wrapper call one that can pay a debt on what it wraps.
func (x *Slice) ForwardsPayment(wrapper types.Type) bool {
	pays := func(e vocab.Effect) bool {
		return e.Kind < vocab.Spawns && e.Subject.Index == vocab.Receiver && slices.ContainsFunc(x.Binding.Types, func(object types.Type) bool {
			method := survey.MethodNamed(object, e.Method)
			return method != nil && slices.ContainsFunc(x.Binding.Events(survey.Abstract(object, method)), x.Pays)
		})
	}
	for selection := range x.Program.SSA.MethodSets.MethodSet(wrapper).Methods() {
		if m := x.Models.Of(selection.Obj().(*types.Func)); m != nil && !m.Derived && slices.ContainsFunc(m.Effects, pays) {
			return true
		}
	}
	return false
}

// MethodsOf returns the methods that an effect may call, the first that exists; "" is the subject itself.
func MethodsOf(e vocab.Effect) []string {
	switch {
	case e.Kind == vocab.Formats:
		return []string{"Error", "String"}
	case e.Kind < vocab.Formats:
		return []string{e.Method}
	}
	return nil
}

// CallbackOf returns the call that an effect makes of an operand of c, whose
// dynamic type may be known; or nil if it has no such method.
func (x *Slice) CallbackOf(c *Site, offset int, e vocab.Effect, dynamic types.Type) *Site {
	subject, t := c.Values[offset], c.TypeAt(offset)
	if boxed, ok := subject.(*ssa.MakeInterface); ok && dynamic == nil {
		dynamic = boxed.X.Type()
	}
	targets := calls.Targets{Open: true}
	switch {
	case IsReflective(e) && subject == nil:
		return nil
	case len(e.Fields) > 0 && !IsReflective(e):
		if survey.IsInterface(t) && dynamic != nil {
			t = dynamic
		}
		targets = x.Graph.CallbacksOf(t, e)
	case subject != nil:
		targets = x.Graph.Callbacks(subject, e)
	}
	if len(e.Fields) > 0 {
		if t, dynamic = survey.TypeAlong(t, e.Fields), nil; t == nil {
			return nil
		}
	}
	callback := &Site{Instr: c.Instr, Func: c.Func, Dynamic: true, First: 1, Iface: t}
	if e.Method == "" {
		t = cmp.Or(dynamic, t)
		if callback.Sig, _ = t.Underlying().(*types.Signature); callback.Sig == nil && len(targets.List) > 0 {
			callback.Sig = targets.List[0].Func.Signature
		}
	} else if callback.Method = methodOf(e.Method, t, dynamic, targets); callback.Method != nil {
		callback.Sig = callback.Method.Signature()
	}
	if callback.Sig == nil || e.Kind == vocab.Formats && callback.Sig.Params().Len() > 0 {
		return nil
	}
	callback.Args, callback.Spread = callback.Sig.Params().Len(), callback.Sig.Variadic()
	misfits := func(t calls.Target) bool { return t.Func.Signature.Params().Len() != callback.Args }
	if slices.ContainsFunc(targets.List, misfits) {
		targets.List = slices.DeleteFunc(slices.Clone(targets.List), misfits)
	}
	callback.Values = make([]ssa.Value, 1+callback.Args)
	callback.Static = x.DispatchTo(targets, t, callback.Method)
	return callback
}

// methodOf finds a method in a value's static type, or else in what it is known to hold.
func methodOf(name string, static, dynamic types.Type, targets calls.Targets) *types.Func {
	switch m := survey.MethodNamed(static, name); {
	case m != nil:
		return m
	case dynamic != nil:
		return survey.MethodNamed(dynamic, name)
	case len(targets.List) > 0 && targets.List[0].Recv != nil:
		return survey.MethodNamed(targets.List[0].Recv, name)
	}
	return nil
}
