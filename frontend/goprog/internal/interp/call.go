package interp

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/routes"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tabulate"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Call is a call that is about to be made. Its operands are on the stack from
// Base, in the order of its Site. Its results take their place.
type Call struct {
	*relevance.Site
	At   tabulate.Point
	Base int

	Deferred bool
	Entry    bool // it begins a run, and fires no event
	Foreign  bool // for a callback: no declared model says that it is made
	Nesting  int  // how many models' callbacks it is within
	Subject  int8 // for a callback: the argument of the modelled call that it is made on

	Move *routes.Move // how the route of the request at hand has it go; may be nil
}

// A Visit is a call of one target.
type Visit struct {
	*Call
	Target *relevance.Target
	Rivals int  // how many other targets the call has
	Fired  bool // the call itself was an event on the object
}

func callAt(site *relevance.Site, pos int32) *Call {
	return &Call{Site: site, At: tabulate.Point(pos).Within(0)}
}

// Step returns the call as a trace shows it.
func (c *Call) Step() describe.Step {
	if c.Instr == nil && c.Move != nil && c.Move.Func != nil {
		return describe.Step{Kind: model.FunctionSite, Func: c.Move.Func} // the router calls it
	}
	return describe.Step{Kind: model.CallSite, Instr: c.Instr, Deferred: c.Deferred}
}

// End returns where the stack ends with the operands on it.
func (c *Call) End() int { return c.Base + len(c.Values) }

// Moved returns c with its operands at the bottom of a new frame's stack.
func (c *Call) Moved() *Call {
	moved := *c
	moved.Base = 0
	return &moved
}

// Operands returns the part of the stack that holds the operands of c.
func (w *Path) Operands(c *Call) []shape.Ref { return slices.Clip(w.Stack[c.Base:c.End()]) }

// Operand returns an operand or a result, as a node if nothing is known of it.
func (w *Path) Operand(c *Call, offset int) shape.Ref {
	if w.Stack[c.Base+offset] == shape.Unknown {
		w.Stack[c.Base+offset] = w.Add(0, 0)
	}
	return w.Stack[c.Base+offset]
}

func (w *Path) operands(c *relevance.Site) []shape.Ref {
	refs := make([]shape.Ref, len(c.Values))
	for i, v := range c.Values {
		refs[i] = w.Needed(v)
	}
	return refs
}

func (w *Path) callStatement(pos int32) {
	site := w.Plan.SiteAt(pos)
	if t := site.Static.Only(); t != nil && t.Func != nil && survey.IsInitializer(t.Func) {
		w.proceed() // the run's root has called it
		return
	}
	w.Push(w.operands(site)...)
	w.Perform(callAt(site, pos), func(w *Path) {
		if v := site.Instr.(*ssa.Call); len(w.Stack) == 1 {
			w.Define(v, w.Stack[0])
		} else {
			w.DefineParts(v, w.Stack...)
		}
		w.Stack = w.Stack[:0]
		w.Resume(pos + 1)
	})
}

// ResultNeed returns how much the caller needs of a result.
func (w *Path) ResultNeed(c *Call, index int) shape.Need {
	v, ok := c.Instr.(*ssa.Call)
	switch {
	case !ok || c.Nesting > 0:
		return shape.Dead
	case w.Plan == nil:
		return shape.Value
	case c.Sig.Results().Len() > 1:
		return w.Plan.NeedOfPart(v, index)
	}
	return w.Plan.NeedOf(v)
}

// Perform makes a call, and goes on wherever it returns, with its results in place of its operands.
func (w *Path) Perform(c *Call, done Continuation) {
	if w.performOnRoute(c, done) {
		return
	}
	if c = w.Renamed(c); c.Dynamic && !w.unwrap(c) {
		w.Stack = append(w.Stack[:c.Base], make([]shape.Ref, c.Sig.Results().Len())...)
		done(w)
		return
	}
	d := w.Resolve(c)
	targets := d.Notable
	if !c.HasRules() && w.shouldPool(c, d) {
		targets = slices.DeleteFunc(slices.Clone(targets), (*relevance.Target).IsPooled)
		w.Fork().callPooled(c, d, done)
	}
	if d.Rest != nil && w.mayKeepObject(c, d) {
		targets = d.All
	} else if d.Rest != nil {
		targets = append(slices.Clip(targets), d.Rest)
	}
	for i, t := range targets {
		way := w
		if i < len(targets)-1 {
			way = w.Fork()
		}
		if c.Method != nil && t.Callee.Recv != nil && t.Func != nil && len(d.All) > 1 {
			way.narrow(c, t, d)
		}
		way.PerformOne(Visit{Call: c, Target: t, Rivals: len(d.All) - 1}, done)
	}
}

// PerformOne is Perform for one target.
func (w *Path) PerformOne(v Visit, done Continuation) {
	if v.HasRules() {
		t := *v.Target
		t.Events, t.Scopes, v.Target = bind.InOrder(v.Events, t.Events), bind.InOrder(v.Scopes, t.Scopes), &t
	}
	if isAdapted := func(r bind.Rule) bool { return r.Adapted }; v.Nesting > 0 && v.Subject == vocab.Receiver && slices.ContainsFunc(v.Target.Scopes, isAdapted) {
		t := *v.Target
		t.Scopes, v.Target = slices.DeleteFunc(slices.Clone(t.Scopes), isAdapted), &t
	}
	w.observer().Visit(w, v, func(w *Path) { w.dropOperands(v.Call, done) })
}

func (w *Path) dropOperands(c *Call, done Continuation) {
	w.Stack = slices.Delete(w.Stack, c.Base, c.End())
	done(w)
}

// mayKeepObject reports whether even the targets with no event must be told apart, since one may take over a new object.
func (w *Path) mayKeepObject(c *Call, d *relevance.Dispatch) bool {
	operands := w.Stack[c.Base:]
	return w.Is(shape.Made) && (len(d.All) <= precision.MaxTargets && w.Holds(operands...) || slices.ContainsFunc(operands[1:], w.IsObject))
}

// Resolve returns what c can reach, given what w knows of the value called.
func (w *Path) Resolve(c *Call) *relevance.Dispatch {
	x := w.Slice
	if !c.Dynamic {
		return c.Static
	}
	called := w.Stack[c.Base]
	if c.Method == nil {
		called = w.Original(called)
	}
	switch known := w.TagOf(called); {
	case called == shape.Nil:
		return &relevance.Dispatch{}
	case known.Func != nil:
		return x.DispatchToOne(calls.Target{Func: known.Func})
	case w.observer().IsAbstract(w, c, called):
		return x.DispatchTo(calls.Targets{Open: true}, c.Iface, c.Method)
	case c.Method != nil && known.Type != nil:
		if fn := x.Graph.MethodOf(known.Type, c.Method.Pkg(), c.Method.Name()); fn != nil {
			return x.DispatchToOne(calls.Target{Func: fn, Recv: known.Type})
		}
	case w.Has(called, shape.External):
		outside := calls.Targets{Open: true}
		if c.Method != nil {
			outside.List = x.Graph.Implementations(c.Iface, c.Method.Name())
		}
		return x.DispatchTo(outside, c.Iface, c.Method)
	}
	return c.Static
}

// narrow records the dynamic type that a target implies. Among many targets it
// cuts the receiver loose instead: remembering what each could do to it would
// multiply with every interface nested inside.
func (w *Path) narrow(c *Call, t *relevance.Target, d *relevance.Dispatch) {
	box := w.Stack[c.Base]
	switch {
	case !w.Slice.HasObject() || !box.IsNode():
	case d.IsWide() && !w.Holds(box):
		w.Stack[c.Base] = w.Add(0, 0)
	case w.Node(box).Tag == 0:
		w.Nodes[box].Tag = w.Values.DynamicTag(t.Callee.Recv)
	}
}

// unwrap redirects a call of an opaque wrapper to what it wraps. A wrapped
// function runs once only; unwrap reports false if it already has.
func (w *Path) unwrap(c *Call) bool {
	wrapper := w.Stack[c.Base]
	inner := w.Lookup(wrapper, shape.Wrapped, 0, shape.Unknown)
	if inner.IsNode() {
		w.Stack[c.Base] = inner
		if c.Method == nil {
			w.Link(wrapper, shape.Wrapped, 0, shape.Unknown, shape.Nil)
		}
	}
	return inner != shape.Nil
}
