package extract

import (
	"encoding/binary"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A linkage joins a call in progress to the proc that it runs.
type linkage struct {
	callee *proc
	pins   []shape.Ref // the caller's values, by the callee's pins
	away   bool        // the callee does not see the object
}

// enterIfNeeded follows the body of an analysed target if anything can come of it, and reports whether it did.
func (w *walk) enterIfNeeded(v visit, done continuation) bool {
	x, t := w.x, v.target
	if t.model != nil && (x.object || !x.eventful.Has(t.id)) {
		return false
	}
	if x.prunes && !v.entry && x.isStandard(t) && !x.SamePackage(v.fn, t.fn) &&
		(t.matches() && v.rivals == 0 || x.binding.IsObjectType(t.callee.Recv) && !x.usesObject && w.isObject(w.Stack[v.base+v.receiver()])) {
		return false // what the standard library does inside an event, or inside the object, is what the property describes
	}
	if called := w.Original(w.Stack[v.base]); len(t.fn.FreeVars) > 0 && w.tagOf(called).fn != t.fn {
		// The bindings of one of several possible closures are not the value's.
		w.Stack[v.base] = w.guessClosure(v, called)
	}
	always := v.entry || x.objectless.Has(t.id) || w.Status == shape.Unchosen && w.mayChooseIn(v) ||
		t.summary.Recovers && w.passesPanic(v.call) || w.mayPayUnseen(v)
	forObject := !always && w.following() && w.mayTouch(v)
	informative := !always && w.isInformative(v)
	if !always && !forObject && !informative {
		return false
	}
	link, ok := w.link(v, always || informative)
	if ok && link.callee != nil {
		w.await(v.call, link, model.Edge{Kind: model.Call}, nil, done)
	}
	return ok
}

// isInformative reports whether following a function with no event beneath it can tell the caller anything.
func (w *walk) isInformative(v visit) bool {
	t := v.target
	if v.rivals > 0 || v.entry || w.x.entered[t.id] > unguidedContexts && w.x.planOf(t.id).spent > w.x.allowance(w.x.planOf(t.id)) {
		return false
	}
	if len(t.fn.FreeVars) > 0 && len(w.Out(w.Original(w.Stack[v.base]), shape.Binding)) > 0 {
		return t.light || !w.x.prunes && !w.x.large
	}
	if w.returnsObject(v) {
		return true
	}
	if !t.light || w.isFrugal() && len(t.fn.Blocks) > 1 && !w.Holds(w.Stack[v.base:]...) && !isFactory(v.sig) {
		return false
	}
	wanted := t.summary.Halts
	tiny := len(t.fn.Blocks) <= tinyBlocks
	for i := range v.sig.Results().Len() {
		need, result := w.resultNeed(v.call, i), v.sig.Results().At(i).Type()
		wanted = wanted || need == shape.Value
		if need == shape.Dead || survey.IsError(result) {
			continue
		}
		if isFunc(result) || need == shape.Value && survey.IsInterface(result) || tiny && (need == shape.Value || w.x.carries(result)) ||
			w.following() && w.x.carries(result) && w.Holds(w.Stack[v.base:]...) {
			return true
		}
	}
	if w.x.object && !w.x.large && slices.ContainsFunc(w.Stack[v.base+1:v.end()], w.isVariable) {
		return true
	}
	if wanted && !w.x.prunes && !w.x.large || w.x.writesFlag(t.id) {
		return true
	}
	for i := 1; wanted && i <= v.args; i++ {
		r := w.Stack[v.base+i]
		if hasInfo(v.typeAt(i), types.IsString) || !r.IsConstant() && !w.Has(r, shape.NonNil) && w.Node(r).Tag == 0 && !w.wantsValue(r) {
			continue
		}
		p := w.x.planOf(t.id)
		if param := i - v.args - 1 + len(t.fn.Params); p.needAt(int32(len(p.Instrs)+param), 0) == shape.Value {
			return true
		}
	}
	return false
}

// returnsObject reports whether a result is needed that could be another name of some object.
func (w *walk) returnsObject(v visit) bool {
	if x := w.x; !x.object || x.lenient || x.large {
		return false
	}
	for i := range v.sig.Results().Len() {
		if w.resultNeed(v.call, i) != shape.Dead && !v.target.summary.Fresh.Has(i) && w.x.mayYieldObject(v.sig.Results().At(i).Type()) {
			return true
		}
	}
	return false
}

// isVariable reports whether r is the address of a variable that is known to hold some reference.
func (w *walk) isVariable(r shape.Ref) bool {
	return w.Lookup(r, shape.Content, 0, shape.Unknown).IsNode()
}

func isFactory(sig *types.Signature) bool {
	return sig.Results().Len() > 0 && isFunc(sig.Results().At(0).Type())
}

// wantsValue reports whether learning something of r during a call could matter after it.
func (w *walk) wantsValue(r shape.Ref) bool {
	if !r.IsNode() {
		return false
	}
	for _, register := range w.Registers {
		if register.Ref == r && w.plan().needAt(register.Slot, w.pos) == shape.Value {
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
			return e.To == r && e.Kind == shape.Content && w.x.interestAt(w.plan(), e.Key, w.pos) == shape.AllFacts
		})
}

// parameters returns the values of the target's parameters and free variables.
func (w *walk) parameters(v visit) []shape.Ref {
	fn, called := v.target.fn, w.Stack[v.base]
	refs := make([]shape.Ref, 0, len(fn.Params)+len(fn.FreeVars))
	if len(fn.Params) > v.args {
		refs = append(refs, w.Child(called, shape.Payload, 0, shape.Unknown))
	}
	refs = append(refs, w.Stack[v.base+1:v.base+1+v.args]...)
	if len(fn.FreeVars) > 0 {
		closure := w.Original(called)
		for i := range fn.FreeVars {
			refs = append(refs, w.Child(closure, shape.Binding, int32(i), shape.Unknown))
		}
	}
	return refs
}

// link finds or makes the proc for the target in the present context. It reports
// false if the object is out of the target's sight and the call is not wanted
// anyway. A linkage with no callee ends the path.
func (w *walk) link(v visit, anyway bool) (linkage, bool) {
	x, t := w.x, v.target
	p := x.planOf(t.id)
	operands := w.parameters(v)
	policy := &shape.Policy{Links: x.object, Context: true, Exact: x.isJump, Stack: make([]shape.Need, len(operands))}
	for i := range operands {
		policy.Stack[i] = p.needAt(int32(len(p.Instrs)+i), 0)
	}
	uses := func(k survey.Key) bool { return int(k) < x.Keys() && x.Uses(t.id, k) }
	if w.following() && x.prunes && !p.near {
		// What else it is given cannot change what it does with the object.
		for i, r := range operands {
			if w.tagOf(r).typ != nil {
				policy.Stack[i] = min(policy.Stack[i], shape.Identity)
			}
		}
	}
	if !w.is(made) {
		policy.Field = w.namer(v)
	}
	policy.Content = func(k survey.Key) shape.Interest {
		if interest := x.interestAt(p, k, 0); interest != shape.NoFacts && (k == survey.Pointee || x.variable(k).Local || uses(k)) {
			return interest
		}
		return shape.NoFacts
	}
	x.economise(p, policy)
	if modest := policy.Content; w.following() && x.large && x.entered[t.id] < modestContexts {
		policy.Content = func(k survey.Key) shape.Interest {
			if x.isSwitch(k) && x.governs[flagOf{k, w.Class}] && uses(k) {
				return shape.AllFacts
			}
			return modest(k)
		}
	}
	// What an implementation of the object's interface does with itself is its own affair.
	hidden := v.fired && v.sig.Recv() != nil && x.guide != nil && slices.ContainsFunc(x.binding.Types, survey.IsInterface)
	entry, link := w.context(v.call, operands, policy, t.summary, hidden)
	if entry == nil {
		return linkage{}, true
	}
	if x.vocab.Options.IgnoreCrashes && (v.rivals > 0 || !x.SamePackage(v.fn, t.fn)) {
		entry.Bits &^= recoverable
	}
	if !link.away && w.fades() {
		if entry.Distance++; entry.Distance > maxDistance && !anyway {
			w.assume(model.Aliasing, v.instr)
			return linkage{}, false
		}
		entry.Distance = min(entry.Distance, maxDistance)
	}
	if link.away && !anyway {
		return linkage{}, false
	}
	if !link.away && w.following() && x.isExhausted(p) && !x.hasProc(uint64(t.id)<<1, entry) {
		w.abandon(v.instr)
		return linkage{}, true
	}
	link.callee = x.procFor(uint64(t.id)<<1, entry, func(callee *proc) continuation {
		x.entered[t.id]++
		callee.about, callee.plan = t.fn, p
		return func(w *walk) {
			for i, need := range policy.Stack {
				if need != shape.Dead {
					if w.Pins[i] == shape.Unknown {
						w.Pins[i] = w.Add(0, 0)
					}
					w.SetRegister(int32(len(p.Instrs)+i), w.Pins[i])
				}
			}
			w.Stack = w.Stack[:0]
			w.run()
		}
	})
	w.shareOperands(v)
	w.yield(entry, link, w.effectsOf(v, t.id, t.summary))
	return link, true
}

// context returns the state in which a callee begins, with the operands on its
// stack and every value pinned; or nil if the path has to be abandoned.
func (w *walk) context(c *call, operands []shape.Ref, policy *shape.Policy, sum *survey.Summary, hidden bool) (*shape.State, linkage) {
	x := w.x
	view := shape.State{Mode: w.Mode, Nodes: w.Nodes, Edges: w.Edges, Stack: operands, Anchors: w.Anchors}
	if policy.Depth == 0 || w.following() {
		policy.Depth, policy.Repeats = w.pathDepth(), w.pathRepeats()
	}
	if hidden && w.following() {
		view.Status = shape.Lost
	}
	entry := x.collector.Collect(&view, policy)
	if len(entry.Nodes) > maxContextNodes {
		policy.Links, policy.Content, policy.TagsOnly = false, x.leastInterest, true
		entry = x.collector.Collect(&view, policy)
	}
	if w.is(made|stowed) && (x.collector.Truncated || isTangled(entry)) {
		w.giveUp(c.instr)
		return nil, linkage{}
	}
	if x.collector.Truncated {
		w.assume(model.Aliasing, c.instr)
	}
	link := linkage{pins: append(slices.Clip(operands), x.collector.Origins[2:]...), away: entry.Status == shape.Lost}
	entry.Pins = slices.Clone(entry.Stack)
	for r := range entry.Nodes[2:] {
		entry.Pins = append(entry.Pins, shape.Ref(r+2))
	}
	entry.Echo, entry.Origin, entry.Bits = 0, 0, w.Bits&inheritedBits
	for i, r := range operands[:min(len(operands), 32)] {
		if !policy.TagsOnly && (policy.Stack == nil || policy.Stack[i] == shape.Value) && w.wantsValue(r) {
			entry.Echo |= 1 << i
		}
	}
	if link.away && x.guide != nil && !x.isCharged(vocab.GuideState(w.Guide)) || hidden {
		entry.Class = 0
	}
	if sum == nil || sum.Panics != nil || sum.Unknown != nil {
		entry.Bits |= w.catchers()
	}
	if (sum == nil || sum.Recovers) && w.passesPanic(c) {
		entry.Bits |= mayRecover
	}
	return entry, link
}

// yield forgets what a callee may change. Its exits say again where the object is.
func (w *walk) yield(entry *shape.State, link linkage, by effects) {
	if w.Status == shape.Unchosen && w.x.object && len(w.x.vocab.Track) == 0 {
		for _, e := range w.Edges[:len(w.Edges):len(w.Edges)] {
			if e.Kind == shape.Content && e.To.IsNode() {
				w.Link(e.From, shape.Former, 0, shape.Unknown, e.To)
			}
		}
	}
	w.forget(by)
	holders, origins := entry.Holders(), link.pins[len(entry.Stack):]
	for _, e := range entry.Edges {
		if e.Kind.IsMutable() && holders.Has(e.To) && e.From > shape.Globals {
			w.Link(origins[e.From-2], e.Kind, e.Key, shape.Unknown, shape.Unknown)
		}
	}
}

// procFor returns the proc with an identity and an entry state. For a new one
// it calls setUp, which returns its body.
func (x *extractor) procFor(identity uint64, entry *shape.State, setUp func(*proc) continuation) *proc {
	if x.hasProc(identity, entry) {
		return x.contexts[string(x.key)]
	}
	p := &proc{id: model.ProcID(len(x.procs)), states: 1, chooses: entry.Status == shape.Unchosen}
	x.contexts[string(x.key)] = p
	x.procs = append(x.procs, p)
	body := setUp(p)
	x.spend(p)
	x.schedule(&task{proc: p, run: func() { body(&walk{State: entry.Clone(), x: x, proc: p}) }})
	return p
}

func (x *extractor) hasProc(identity uint64, entry *shape.State) bool {
	x.key = entry.AppendKey(binary.AppendUvarint(x.key[:0], identity))
	return x.contexts[string(x.key)] != nil
}

// frameIdentity tells apart the frames of the extractor's own.
func (x *extractor) frameIdentity(fn *ssa.Function, at point) uint64 {
	id, _ := x.Graph.ID(fn)
	return uint64(at.within(int(id))) | 1
}
