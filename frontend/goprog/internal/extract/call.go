package extract

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// maxTargets bounds the targets of one call that are each followed only
// because they are given something that holds the object.
const maxTargets = 12

// A call is a call that is about to be made. Its operands are on the stack
// from base: the func value or the interface, the arguments as SSA has them,
// and the variadic arguments once more, one by one. Its results take their place.
type call struct {
	instr  ssa.Instruction // where it stands
	fn     *ssa.Function   // the function that makes it
	at     point
	base   int
	values []ssa.Value // the operands, where the source shows them
	sig    *types.Signature
	args   int  // how many arguments SSA has
	first  int  // the offset of the first argument that is not a receiver
	spread bool // its variadic arguments are not known one by one

	static  *dispatch
	dynamic bool
	method  *types.Func // of an interface
	iface   types.Type

	deferred  bool
	statement int32 // its number as a deferred call, from 1
	repeats   bool  // it is deferred in a loop
	callsBack bool  // a model or an unknown iterator can run eventful code for it
	callback  int   // how many models' callbacks it is within
	subject   int8  // for a callback: the argument of the modelled call that it is made on
	entry     bool  // it begins a run, and fires no event
}

func (x *extractor) newCall(instr ssa.CallInstruction, pos int32) *call {
	common := instr.Common()
	_, deferred := instr.(*ssa.Defer)
	c := &call{
		instr: instr, fn: instr.Parent(), at: point(pos).within(0), sig: common.Signature(), args: len(common.Args), first: 1,
		static: x.dispatchOf(common), dynamic: common.StaticCallee() == nil, method: common.Method, iface: common.Value.Type(),
		deferred: deferred,
	}
	c.values = append(append(make([]ssa.Value, 0, c.args+1), common.Value), common.Args...)
	if fn, ok := common.Value.(*ssa.Function); ok {
		c.values[0] = nil
		if fn.Signature.Recv() != nil {
			c.first = 2
		}
	}
	packed, known := survey.Variadic(common)
	c.spread = c.sig.Variadic() && !known
	if c.dynamic || c.static.matches || c.static.all[0].model != nil || !c.static.all[0].analysed {
		c.values = append(c.values, packed...)
	}
	if c.dynamic && c.method == nil && len(x.binding.ValueEvents())+len(x.binding.ValueScopes()) > 0 {
		c.callsBack = true
	}
	if _, spawns := instr.(*ssa.Go); spawns && x.hasPattern(vocab.Go) {
		c.callsBack = true
	}
	for _, t := range c.static.notable {
		c.callsBack = c.callsBack || x.callsBack(c, t)
	}
	return c
}

func (c *call) site() describe.Step {
	return describe.Step{Kind: model.CallSite, Instr: c.instr, Deferred: c.deferred}
}

// end returns where the stack ends with the operands on it.
func (c *call) end() int { return c.base + len(c.values) }

// receiver returns the offset of the receiver, or of the func value.
func (c *call) receiver() int { return c.first - 1 }

// arguments returns the offsets of the arguments from the given one on, variadic ones one by one.
func (c *call) arguments(from int) []int {
	var offsets []int
	for i := c.first + from; i < len(c.values); i++ {
		if i != c.args || !c.sig.Variadic() || c.spread {
			offsets = append(offsets, i)
		}
	}
	return offsets
}

// typeAt returns the static type of an operand, or of a result after them.
func (c *call) typeAt(offset int) types.Type {
	params := c.sig.Params()
	switch i := offset - c.first; {
	case offset >= len(c.values):
		return c.sig.Results().At(offset - len(c.values)).Type()
	case c.values[offset] != nil:
		return c.values[offset].Type()
	case i >= 0 && i < params.Len():
		return params.At(i).Type()
	case offset == 0 || c.sig.Recv() == nil:
		return c.iface
	}
	return c.sig.Recv().Type()
}

// unconvertedType returns the type that an operand had before it was converted to another interface.
func (c *call) unconvertedType(offset int) types.Type {
	if converted, ok := c.values[offset].(*ssa.ChangeInterface); ok {
		return converted.X.Type()
	}
	return c.typeAt(offset)
}

// moved returns c with its operands at the bottom of a new frame's stack.
func (c *call) moved() *call {
	moved := *c
	moved.base = 0
	return &moved
}

func (w *walk) operands(c *call) []shape.Ref {
	refs := make([]shape.Ref, len(c.values))
	for i, v := range c.values {
		refs[i] = w.needed(v)
	}
	return refs
}

func (w *walk) callStatement(c *call) {
	if t := c.static.only(); t != nil && t.fn != nil && survey.IsInitializer(t.fn) {
		w.proceed() // the run's root has called it
		return
	}
	w.Push(w.operands(c)...)
	pos := w.pos
	w.perform(c, func(w *walk) {
		if v := c.instr.(*ssa.Call); len(w.Stack) == 1 {
			w.define(v, w.Stack[0])
		} else {
			w.defineParts(v, w.Stack...)
		}
		w.Stack = w.Stack[:0]
		w.resume(pos)
	})
}

// resultNeed returns how much the caller needs of a result.
func (w *walk) resultNeed(c *call, index int) shape.Need {
	v, ok := c.instr.(*ssa.Call)
	switch {
	case !ok || c.callback > 0:
		return shape.Dead
	case w.plan() == nil:
		return shape.Value
	case c.sig.Results().Len() > 1:
		return w.plan().partNeed(v, index)
	}
	slot, _ := w.plan().Slot(v)
	return w.plan().needs[slot]
}

// perform makes a call, and goes on wherever it returns.
func (w *walk) perform(c *call, done continuation) {
	if c.dynamic && !w.unwrap(c) {
		w.Stack = append(w.Stack[:c.base], make([]shape.Ref, c.sig.Results().Len())...)
		done(w)
		return
	}
	d := w.resolve(c)
	targets := d.notable
	if w.x.lenient && len(d.all) > 1 && c.method == nil && slices.ContainsFunc(targets, func(t *target) bool {
		return t.analysed && w.mayPayUnseen(visit{call: c, target: t}) && w.x.paysFirst(t, w.State)
	}) {
		w.abandon(c.instr) // of the functions that it can be, it is surely the one that pays
		return
	}
	if w.shouldPool(c, d) {
		targets = slices.DeleteFunc(slices.Clone(targets), (*target).isPooled)
		w.fork().callPooled(c, d, done)
	}
	if d.rest != nil {
		if operands := w.Stack[c.base:]; w.is(made) && (len(d.all) <= maxTargets && w.Holds(operands...) || slices.ContainsFunc(operands[1:], w.isObject)) {
			targets = d.all
		} else {
			targets = append(slices.Clip(targets), d.rest)
		}
	}
	for i, t := range targets {
		way := w
		if i < len(targets)-1 {
			way = w.fork()
		}
		if c.method != nil && t.callee.Recv != nil && t.fn != nil && len(d.all) > 1 {
			way.narrow(c, t, len(d.all))
		}
		way.reach(c, t, len(d.all)-1, done)
	}
}

// narrow records the dynamic type that a target implies. Among many targets it
// cuts the receiver loose instead: remembering what each could do to it would
// multiply with every interface nested inside.
func (w *walk) narrow(c *call, t *target, targets int) {
	box := w.Stack[c.base]
	switch {
	case !w.x.object || !box.IsNode():
	case targets > survey.FewTargets && !w.Holds(box):
		w.Stack[c.base] = w.Add(0, 0)
	case w.Node(box).Tag == 0:
		w.Nodes[box].Tag = w.x.typeTag(t.callee.Recv)
	}
}

// unwrap redirects a call of an opaque wrapper to what it wraps. A wrapped
// function runs once only; unwrap reports false if it already has.
func (w *walk) unwrap(c *call) bool {
	wrapper := w.Stack[c.base]
	inner := w.Lookup(wrapper, shape.Wrapped, 0, shape.Unknown)
	if inner.IsNode() {
		w.Stack[c.base] = inner
		if c.method == nil {
			w.Link(wrapper, shape.Wrapped, 0, shape.Unknown, shape.Nil)
		}
	}
	return inner != shape.Nil
}

// A visit is a call of one target.
type visit struct {
	*call
	target *target
	rivals int  // how many other targets the call has
	fired  bool // the call itself was an event on the object
}

// reach makes a call of one target: its events, its scopes, and its body.
func (w *walk) reach(c *call, t *target, rivals int, done continuation) {
	events := t.events
	if c.entry {
		events = nil
	} else if w.x.prunes && t.callee.Recv != nil && w.x.isImplementation(t.callee.Recv) && isMethodOf(c.fn, t.callee.Recv) {
		events = nil
	} else if c.dynamic && c.method == nil {
		events = inOrder(w.x.binding.ValueEvents(), events)
	}
	w.fire(c, t, events, false, func(w *walk, fired bool) {
		w.openScopes(visit{c, t, rivals, fired}, func(w *walk) {
			w.fire(c, t, events, true, func(w *walk, _ bool) {
				w.Stack = slices.Delete(w.Stack, c.base, c.end())
				done(w)
			})
		})
	})
}

// body runs the target of a call, and leaves the results above the operands.
func (w *walk) body(v visit, done continuation) {
	w.suspectCall(v)
	if v.target.analysed && w.enterIfNeeded(v, done) {
		return
	}
	if w.usesInCall(v) {
		w.skip(v, done)
	}
}

func objectPlace(c *call, offset int) describe.Operand {
	switch {
	case c.callback > 0:
		return describe.Operand{Role: describe.Modelled, Index: c.subject}
	case offset >= len(c.values):
		return describe.Operand{Role: describe.Result, Index: int8(offset - len(c.values))}
	case offset == c.receiver():
		return describe.Operand{Role: describe.Receiver}
	}
	return describe.Operand{Role: describe.Argument, Index: int8(slices.Index(c.arguments(0), offset))}
}
