package relevance

import (
	"cmp"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// The calls that models make on behalf of functions whose bodies are not analysed.

// Subjects returns the offsets of the operands that a parameter of a model stands for.
func (c *Site) Subjects(p vocab.Param) []int {
	switch {
	case p.Index == vocab.Receiver:
		return []int{c.Receiver()}
	case p.Rest:
		return c.Arguments(p.Index)
	case c.First+p.Index <= c.Args:
		return []int{c.First + p.Index}
	}
	return nil
}

// callsBack reports whether a target without a body can run eventful code for c.
func (x *Slice) callsBack(c *Site, t *Target) bool {
	if t.Model == nil {
		return !t.Analysed && slices.ContainsFunc(c.Values, func(v ssa.Value) bool { return survey.LoopBodyOf(v) != nil })
	}
	for _, e := range t.Model.Effects {
		if e.Kind == vocab.Spawns && x.HasPattern(vocab.Go) {
			return true
		}
		if slices.ContainsFunc(c.Subjects(e.Subject), func(offset int) bool { return x.isEventfulCallback(c, offset, e) }) {
			return true
		}
	}
	return false
}

func (x *Slice) isEventfulCallback(c *Site, offset int, e vocab.Effect) bool {
	return slices.ContainsFunc(MethodsOf(e), func(method string) bool {
		e.Method = method
		if callback := x.CallbackOf(c, offset, e, nil); callback != nil {
			return callback.Static.Eventful
		}
		return offset == c.Receiver() && x.HasObject() // the receiver may wrap the object
	})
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
	for _, name := range e.Fields {
		field := survey.FieldNamed(t, name)
		if field == nil {
			return nil
		}
		subject, t, dynamic = nil, field.Type(), nil
	}
	callback := &Site{Instr: c.Instr, Func: c.Func, Dynamic: true, First: 1, Iface: t}
	targets := calls.Targets{Open: true}
	if subject != nil {
		targets = x.Callbacks(subject, e.Method)
	}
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
	case len(targets.List) > 0:
		return survey.MethodNamed(targets.List[0].Recv, name)
	}
	return nil
}
