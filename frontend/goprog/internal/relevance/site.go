package relevance

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Site is what the source says of one call. Its operands are numbered by
// offset: 0 is the func value or the interface, then come the arguments as SSA
// has them, then the variadic arguments once more, one by one, then the results.
type Site struct {
	Instr  ssa.Instruction // where it stands; nil for a call that no source makes
	Func   *ssa.Function   // the function that makes it
	Values []ssa.Value     // the operands, where the source shows them
	Sig    *types.Signature
	Args   int  // how many arguments SSA has
	First  int  // the offset of the first argument that is not a receiver
	Spread bool // its variadic arguments are not known one by one

	Static  *Dispatch
	Dynamic bool
	Method  *types.Func // of an interface
	Iface   types.Type  // the type of operand 0

	// The rules that it has as a call of what a field holds, whatever that is.
	Events, Scopes []bind.Rule

	CallsBack bool // a model, a router or an unknown iterator can run eventful code for it
}

func (x *Slice) newSite(instr ssa.CallInstruction) *Site {
	common := instr.Common()
	c := &Site{
		Instr: instr, Func: instr.Parent(), Sig: common.Signature(), Args: len(common.Args), First: 1,
		Static: x.DispatchOf(common), Dynamic: common.StaticCallee() == nil, Method: common.Method, Iface: common.Value.Type(),
	}
	c.Values = append(append(make([]ssa.Value, 0, c.Args+1), common.Value), common.Args...)
	if fn, ok := common.Value.(*ssa.Function); ok {
		c.Values[0] = nil
		if fn.Signature.Recv() != nil {
			c.First = 2
		}
	}
	packed, known := survey.Variadic(common)
	c.Spread = c.Sig.Variadic() && !known
	if c.Dynamic || c.Static.Matches || c.Static.All[0].Model != nil || !c.Static.All[0].Analysed {
		c.Values = append(c.Values, packed...)
	}
	_, spawns := instr.(*ssa.Go)
	c.Events, c.Scopes = x.Binding.FieldCall(common)
	c.CallsBack = x.guided[instr] || c.HasRules() || spawns && x.HasPattern(vocab.Go) ||
		c.CallsValue() && len(x.Binding.ValueEvents())+len(x.Binding.ValueScopes()) > 0
	for _, t := range c.Static.Notable {
		c.CallsBack = c.CallsBack || x.callsBack(c, t)
	}
	return c
}

// DirectSite returns a call of fn that no source makes.
func (x *Slice) DirectSite(fn *ssa.Function) *Site {
	c := &Site{
		Func: fn, Values: make([]ssa.Value, 1+len(fn.Params)), Sig: fn.Signature, Args: len(fn.Params), First: 1,
		Spread: fn.Signature.Variadic(), Static: x.DispatchToOne(calls.Target{Func: fn}), Iface: fn.Signature,
	}
	if fn.Signature.Recv() != nil {
		c.First = 2
	}
	return c
}

// HasRules reports whether it is an event or a scope whatever its target.
func (c *Site) HasRules() bool { return len(c.Events)+len(c.Scopes) > 0 }

// CallsValue reports whether it is a call of a func value.
func (c *Site) CallsValue() bool { return c.Dynamic && c.Method == nil }

// Receiver returns the offset of the receiver, or of the func value.
func (c *Site) Receiver() int { return c.First - 1 }

// IsResult reports whether an offset lies past the operands.
func (c *Site) IsResult(offset int) bool { return offset >= len(c.Values) }

// Arguments returns the offsets of the arguments from the given one on, variadic ones one by one.
func (c *Site) Arguments(from int) []int {
	var offsets []int
	for i := c.First + from; i < len(c.Values); i++ {
		if i != c.Args || !c.Sig.Variadic() || c.Spread {
			offsets = append(offsets, i)
		}
	}
	return offsets
}

// TypeAt returns the static type of an operand or a result.
func (c *Site) TypeAt(offset int) types.Type {
	params := c.Sig.Params()
	switch i := offset - c.First; {
	case c.IsResult(offset):
		return c.Sig.Results().At(offset - len(c.Values)).Type()
	case c.Values[offset] != nil:
		return c.Values[offset].Type()
	case i >= 0 && i < params.Len():
		return params.At(i).Type()
	case offset == 0 || c.Sig.Recv() == nil:
		return c.Iface
	}
	return c.Sig.Recv().Type()
}

// UnconvertedType returns the type that an operand had before it was converted to another interface.
func (c *Site) UnconvertedType(offset int) types.Type {
	if converted, ok := c.Values[offset].(*ssa.ChangeInterface); ok {
		return converted.X.Type()
	}
	return c.TypeAt(offset)
}

// ClassifiesError reports whether it calls a function from an error to a boolean, as errors.Is is.
func (c *Site) ClassifiesError() bool {
	params, results := c.Sig.Params(), c.Sig.Results()
	if c.Dynamic || c.First != 1 || params.Len() == 0 || results.Len() != 1 {
		return false
	}
	return forms.IsError(params.At(0).Type()) && forms.HasInfo(results.At(0).Type(), types.IsBoolean)
}

// ClassAt returns the variable that an operand is, or is read from.
func (x *Slice) ClassAt(c *Site, offset int) survey.Key {
	if offset < 0 || c.IsResult(offset) || c.Values[offset] == nil {
		return survey.Pointee
	}
	return x.ClassOf(c.Values[offset])
}

// IsPayment reports whether a call can itself be an event that pays a debt.
func (x *Slice) IsPayment(c *Site) bool {
	return slices.ContainsFunc(c.Static.Notable, func(t *Target) bool { return slices.ContainsFunc(t.Events, x.Pays) })
}
