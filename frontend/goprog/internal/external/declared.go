package external

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A modelled is a call of a function whose declared model stands in for its body.
type modelled struct {
	*calling
	sig      *types.Signature
	operands []set
}

// apply follows a declared model.
func (c *calling) apply(inv *invocation, m *vocab.Model, sig *types.Signature, operands []set) {
	if c.depth >= maxModelDepth {
		c.callUnknown(inv, operands)
		return
	}
	c.depth++
	defer func() { c.depth-- }()
	inv.other = true
	call := modelled{c, sig, operands}
	var loop *invocation
	for _, e := range m.Effects {
		subject, t := call.operand(e.Subject)
		switch e.Kind {
		case vocab.Calls, vocab.Maybe, vocab.Once, vocab.Repeats, vocab.Spawns:
			if !e.Along || loop == nil {
				loop = c.begin(nested(inv, e))
			}
			call.callBack(loop, subject, t, e)
		case vocab.Takes, vocab.Stores:
			c.add(&c.kept, subject...)
		case vocab.Returns, vocab.Wraps, vocab.Holds, vocab.Views:
			// The result is taken for the subject itself, which may be called through it.
			if v := c.instr.Value(); v != nil && inv.direct {
				subject, _ = call.follow(subject, t, e.Fields)
				c.assign(v, 0, subject)
			}
		}
	}
}

// nested returns how often an effect's call is made, by a function that outer invokes.
func nested(outer *invocation, e vocab.Effect) vocab.EffectKind {
	times := e.Kind
	// Outer may have other targets, or the condition may not hold.
	if times == vocab.Calls && (e.When.Kind != vocab.Always || !outer.direct || e.Subject.Rest) {
		times = vocab.Maybe
	}
	return max(times, outer.times)
}

// operand returns what a parameter of the model can be, and its type.
func (m modelled) operand(p vocab.Param) (set, types.Type) {
	first := 0
	if recv := m.sig.Recv(); recv != nil {
		if first = 1; p.Index == vocab.Receiver && len(m.operands) > 0 {
			return m.operands[0], recv.Type()
		}
	}
	params := m.sig.Params()
	if p.Index < 0 || p.Index >= params.Len() || first+params.Len() > len(m.operands) {
		return nil, nil
	}
	last := p.Index
	if p.Rest {
		last = params.Len() - 1
	}
	var values set
	var t types.Type
	for i := p.Index; i <= last; i++ {
		value := m.operands[first+i]
		t = params.At(i).Type()
		if list, ok := t.(*types.Slice); ok && m.sig.Variadic() && i == params.Len()-1 {
			t = list.Elem()
			value = m.read(m.elements(value), t)
		}
		values = values.with(value...)
	}
	return values, t
}

// follow returns what a path leads to from values of type t, and its type if that is known.
func (m modelled) follow(values set, t types.Type, path []string) (set, types.Type) {
	for _, name := range path {
		if t == nil || name == vocab.Anywhere || name == vocab.Entry {
			return nil, nil
		}
		st, _ := forms.Pointed(t).Underlying().(*types.Struct)
		if st == nil {
			return nil, nil
		}
		i := slices.IndexFunc(slices.Collect(st.Fields()), func(v *types.Var) bool { return v.Name() == name })
		if i < 0 {
			return nil, nil
		}
		values, t = m.read(m.field(values, t, i), st.Field(i).Type()), st.Field(i).Type()
	}
	return values, t
}

func (m modelled) callBack(inv *invocation, subject set, t types.Type, e vocab.Effect) {
	subject, t = m.follow(subject, t, e.Fields)
	if t == nil {
		return
	}
	var args []set
	for _, p := range e.Args {
		arg := set{m.make(nil, 0, opaque)}
		if p != nil {
			arg, _ = m.operand(*p)
		}
		args = append(args, arg)
	}
	if e.Method == "" {
		if e.Subject.Index == vocab.Receiver && len(e.Fields) == 0 && args == nil {
			args = m.operands[1:] // an adapter calls itself with its own arguments
		}
		m.callValue(inv, subject, args)
		return
	}
	for _, n := range subject {
		owner := t
		if n.boxed != nil {
			owner = n.boxed
		}
		method, _, _ := types.LookupFieldOrMethod(owner, true, nil, e.Method)
		fn, _ := method.(*types.Func)
		switch {
		case n.interest == watched:
			m.act(inv, n, e.Method, args)
		case fn == nil:
			inv.other = true
		case n.boxed != nil || types.IsInterface(t):
			m.callMethod(inv, set{n}, fn, args)
		default:
			m.callDeclared(inv, fn, append([]set{{n}}, args...))
		}
	}
}

// declaredAt returns the declared model of what a call surely calls, or nil.
func (d *Deriver) declaredAt(call *ssa.CallCommon) *vocab.Model {
	if call.IsInvoke() {
		return d.declared(call.Method)
	}
	if callee := call.StaticCallee(); callee != nil {
		if fn, ok := callee.Object().(*types.Func); ok {
			return d.declared(fn)
		}
	}
	return nil
}
