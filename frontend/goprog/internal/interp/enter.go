package interp

import (
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/memory"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tabulate"
	"github.com/vracheck/vracheck/internal/model"
)

// A callee begins in a context: the part of its caller's state that it can
// see, with every value pinned so that its exits can speak of them. The caller
// forgets what the callee may change, and takes in each exit's state instead.

// A Boundary says what a callee is told.
type Boundary struct {
	Policy  *shape.Policy
	Summary *survey.Summary // of the callee; nil if it can do anything
	Hidden  bool            // it is not shown the object
}

// A Link joins a call in progress to the frame that it runs.
type Link struct {
	Entry  *shape.State // nil if the path cannot go on
	Callee *Frame
	Away   bool        // the callee does not see the object
	pins   []shape.Ref // the caller's values, by the callee's pins
	grade  precision.Grade

	// OnlyChosen says that the caller goes on only from the exits at which the callee has chosen an object.
	OnlyChosen bool
}

// Parameters returns the values of the target's parameters and free variables.
func (w *Path) Parameters(v Visit) []shape.Ref {
	fn, called := v.Target.Func, w.Stack[v.Base]
	refs := make([]shape.Ref, 0, len(fn.Params)+len(fn.FreeVars))
	if len(fn.Params) > v.Args {
		refs = append(refs, w.Child(called, shape.Payload, 0, shape.Unknown))
	}
	refs = append(refs, w.Stack[v.Base+1:v.Base+1+v.Args]...)
	if len(fn.FreeVars) > 0 {
		closure := w.Original(called)
		for i := range fn.FreeVars {
			refs = append(refs, w.Child(closure, shape.Binding, int32(i), shape.Unknown))
		}
	}
	return refs
}

// PolicyFor returns what tells the contexts of a function apart, at a grade of its precision, for a call that has so many other targets.
func (m *Machine) PolicyFor(p *relevance.Plan, grade precision.Grade, rivals int) *shape.Policy {
	x, detail := m.Slice, grade.Of(p.Precision).Context
	if rivals >= survey.FewTargets {
		detail = max(detail, precision.AmongMany)
	}
	policy := &shape.Policy{
		Links: x.HasObject(), Context: true, Exact: x.IsExact, TagsOnly: detail >= precision.Tags, Content: x.LocalInterest, Ties: m.ties,
		Stack: make([]shape.Need, len(p.Func.Params)+len(p.Func.FreeVars)),
	}
	for i := range policy.Stack {
		policy.Stack[i] = p.NeedAt(p.OperandSlot(i), 0)
	}
	switch detail {
	case precision.AllFacts:
		policy.Content = func(k survey.Key) shape.Interest {
			if interest := x.InterestAt(p, k, 0); interest != shape.NoFacts && (k == survey.Pointee || x.Variable(k).Local || x.Uses(p.ID, k)) {
				return interest
			}
			return shape.NoFacts
		}
	case precision.NearTags:
		policy.Depth = 2 // from a closure, this reaches the functions in the variables that it captures
	case precision.OwnTags, precision.Functions, precision.Coarsest:
		policy.Depth, policy.Content = 1, x.LeastInterest
	}
	if x.Guesses.Has(guess.ManyNames) {
		policy.Closures, policy.MaxDepth = detail.WaysToObject(rivals)
		policy.Inline = m.isLoopBody
	}
	for i, param := range p.Func.Params {
		// A boolean may say whether the caller holds a lock.
		kept := forms.IsFunc(param.Type()) || (x.Guided || x.Precision.Outline) && forms.HasInfo(param.Type(), types.IsBoolean)
		if detail == precision.Coarsest || detail == precision.Functions && !kept {
			policy.Stack[i] = min(policy.Stack[i], shape.Identity)
		}
	}
	return policy
}

func (m *Machine) isLoopBody(tag shape.Tag) bool {
	fn := m.Values.Of(tag).Func
	return fn != nil && forms.IsLoopBody(fn)
}

// Context returns a link whose entry has the operands on its stack. The caller chooses its callee.
func (w *Path) Context(c *Call, operands []shape.Ref, b Boundary) Link {
	return w.linkTo(w.previewEntry(c, operands, b), c, operands)
}

// ContextIn is Context for the body of a function, at the finest grade that its precision admits.
func (w *Path) ContextIn(p *relevance.Plan, c *Call, operands []shape.Ref, boundary func(precision.Grade) Boundary) Link {
	m := w.Frame.Machine
	account := m.Census.Of(int32(p.ID))
	for grade := precision.AsProfiled; ; grade++ {
		entry := w.previewEntry(c, operands, boundary(grade))
		if m.key = entry.AppendKey(m.key[:0]); account.Admits(grade, shape.DigestOf(m.key)) {
			link := w.linkTo(entry, c, operands)
			link.grade = grade
			return link
		}
	}
}

// previewEntry returns what a callee is told, in the collector's scratch space.
func (w *Path) previewEntry(c *Call, operands []shape.Ref, b Boundary) *shape.State {
	collector, policy := &w.Frame.Machine.Table.Collector, b.Policy
	view := shape.State{Mode: w.Mode, Nodes: w.Nodes, Edges: w.Edges, Stack: operands, Anchors: w.Anchors}
	if policy.Depth == 0 || w.Following() {
		w.BoundPaths(policy)
	}
	if b.Hidden && w.Following() {
		view.Status = shape.Lost
	}
	entry := collector.Preview(&view, policy)
	if len(entry.Nodes) > precision.MaxContextNodes {
		policy.Links, policy.Content, policy.TagsOnly = false, w.Slice.LeastInterest, true
		entry = collector.Preview(&view, policy)
	}
	entry.Echo, entry.Origin, entry.Stage, entry.Bits = w.echo(operands, policy), 0, c.entryStage(), w.bitsFor(c, b.Summary)
	// Where the object is out of sight and has nothing at stake, the class that it was found in cannot matter.
	if guide := w.Slice.Guide; b.Hidden || entry.Status == shape.Lost && guide != nil && !guide.IsCharged(w.History) {
		entry.Class = 0
	}
	return entry
}

// linkTo makes a link of the entry that has just been previewed.
func (w *Path) linkTo(entry *shape.State, c *Call, operands []shape.Ref) Link {
	if !w.mayGoOn(c.Instr, w.Is(shape.Made|shape.Stowed) && memory.IsTangled(entry)) {
		return Link{}
	}
	entry = entry.Clone()
	entry.Pins = append(make([]shape.Ref, 0, len(entry.Stack)+len(entry.Nodes)), entry.Stack...)
	for r := range entry.Nodes[2:] {
		entry.Pins = append(entry.Pins, shape.Ref(r+2))
	}
	origins := w.Frame.Machine.Table.Collector.Origins[2:]
	return Link{Entry: entry, Away: entry.Status == shape.Lost, pins: slices.Concat(operands, origins)}
}

// echo returns the operands of which the caller would like to learn what the callee finds out.
func (w *Path) echo(operands []shape.Ref, policy *shape.Policy) (echo uint32) {
	for i, r := range operands[:min(len(operands), 32)] {
		if !policy.TagsOnly && (policy.Stack == nil || policy.Stack[i] == shape.Value) && w.WantsValue(r) {
			echo |= 1 << i
		}
	}
	return echo
}

// bitsFor returns the bits that a callee begins with.
func (w *Path) bitsFor(c *Call, sum *survey.Summary) shape.Bits {
	bits := w.Bits & (shape.ObjectBits | shape.InFork | shape.Probing)
	if sum == nil || sum.Panics != nil || sum.Unknown != nil {
		bits |= w.Catchers()
	}
	if (sum == nil || sum.Recovers) && w.PassesPanic(c) {
		bits |= shape.MayRecover
	}
	return bits
}

// WantsValue reports whether learning something of r during a call could matter after it.
func (w *Path) WantsValue(r shape.Ref) bool {
	if !r.IsNode() {
		return false
	}
	for _, register := range w.Registers {
		if register.Ref == r && w.Plan.NeedAt(register.Slot, w.Pos) == shape.Value {
			return true
		}
	}
	for i, pin := range w.Pins[:min(len(w.Pins), 32)] {
		if pin == r && w.Echo&(1<<i) != 0 {
			return true
		}
	}
	return slices.ContainsFunc(w.Defers, func(d shape.Defer) bool { return slices.Contains(d.Operands, r) }) ||
		slices.ContainsFunc(w.Edges, func(e shape.Edge) bool {
			return e.To == r && e.Kind == shape.Content && w.Slice.InterestAt(w.Plan, e.Key, w.Pos) == shape.AllFacts
		})
}

// Yield forgets what a callee may change. Its exits say again where the object is.
func (w *Path) Yield(link Link, by memory.Effects) {
	if start := w.Slice.Start; !w.Chosen() && (start == relevance.AtFirstEvent || start == relevance.AtAnyEvent) {
		// The callee may choose an object that it finds in a variable, and then overwrite that.
		for _, e := range slices.Clip(w.Edges) {
			if e.Kind == shape.Content && e.To.IsNode() {
				w.Link(e.From, shape.Former, 0, shape.Unknown, e.To)
			}
		}
	}
	w.Forget(by)
	holders, origins := link.Entry.Holders(), link.pins[len(link.Entry.Stack):]
	for _, e := range link.Entry.Edges {
		if e.Kind.IsMutable() && holders.Has(e.To) && e.From > shape.Globals {
			w.Link(origins[e.From-2], e.Kind, e.Key, shape.Unknown, shape.Unknown)
		}
	}
}

// PinOperands gives the operands of a frame without a body nodes that its exits can speak of.
func (w *Path) PinOperands() {
	for i, r := range w.Stack {
		if r == shape.Unknown {
			w.Stack[i] = w.Add(0, 0)
			w.Pins[i] = w.Stack[i]
		}
	}
}

// Subscribe has resume called for each exit that a callee has or will have. From here on, w must only be forked.
func (w *Path) Subscribe(callee *Frame, at model.SiteID, resume func(*tabulate.Exit)) {
	w.Frame.Await(callee.Proc, w.rank()-1, resume)
	w.observer().Awaiting(w, callee, at)
}

// Await runs a callee as a call that no property sees, and leaves its results above the operands.
func (w *Path) Await(c *Call, link Link, done Continuation) {
	w.AwaitAs(c, link, model.Edge{Kind: model.Call}, func(w *Path, edge model.Edge) {
		w.Emit(edge)
		done(w)
	})
}

// AwaitAs is Await where the call's edge may depend on its results. The given one serves for a
// callee that does not return. For one that does, it is passed on to returned, which emits it or another.
func (w *Path) AwaitAs(c *Call, link Link, edge model.Edge, returned func(*Path, model.Edge)) {
	edge.Callee, edge.Site = link.Callee.ID, w.Steps.ID(c.Step())
	w.MayStopIn(edge)
	w.Subscribe(link.Callee, edge.Site, func(e *tabulate.Exit) {
		if link.OnlyChosen && !e.End.Chosen() {
			return
		}
		back, edge := w.Fork(), edge
		if !back.absorb(c, link, e.End) || !w.observer().Resumed(w, back, link.Callee, e) {
			return
		}
		edge.Exit = e.ID
		if how := e.End.Bits&shape.Abrupt | back.Bits&shape.Abandoned; how != 0 {
			back.Emit(edge)
			back.Unwind(how)
		} else {
			returned(back, edge)
		}
	})
}

// absorb takes in the state in which a callee ended, and reports whether this path can lead there.
func (w *Path) absorb(c *Call, link Link, end *shape.State) bool {
	translate, ok := w.Graft(end, link.pins)
	if !ok {
		return false
	}
	translateAll := func(refs []shape.Ref) []shape.Ref {
		refs = slices.Clone(refs)
		for i, r := range refs {
			refs[i] = translate(r)
		}
		return refs
	}
	if !w.Chosen() {
		w.Unlink(func(e shape.Edge) bool { return e.Kind == shape.Former })
		if end.Chosen() {
			w.Status, w.Class, w.Anchors = end.Status, end.Class, translateAll(end.Anchors)
		}
	}
	if w.Following() && end.Following() {
		for id, a := range w.Slice.Binding.Anchors {
			if a.Related && end.Anchors[id].IsNode() {
				w.Anchors[id] = translate(end.Anchors[id]) // the callee may have named it anew
			}
		}
	}
	w.History, w.Bits = end.History, w.Bits&^shape.ObjectBits|end.Bits&shape.ObjectBits
	w.resumeStage(c, end)
	if end.Is(shape.Recovered) {
		if c.Deferred && w.Is(shape.Panicking) {
			w.Bits = w.Bits&^shape.Panicking | shape.Resumed
		} else {
			w.Bits = w.Bits&^shape.MayRecover | shape.Recovered
		}
	}
	for _, d := range end.Defers {
		d.Operands = translateAll(d.Operands)
		w.PushDefer(d)
	}
	w.Push(translateAll(end.Stack)...)
	return true
}
