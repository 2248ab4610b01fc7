package extract

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// An exit is a state in which a proc ends, with its results on the stack.
type exit struct {
	model.Exit
	id    model.ExitID
	state *shape.State
	loss  int32 // for callers, the Origin of an object that is lost with a debt; or 0
}

// A waitingCall goes on from each exit of its callee.
type waitingCall struct {
	caller *proc
	site   model.SiteID
	rank   int64
	relays bool // it passes on several of its own parameters
	resume func(*exit)
}

func (w *walk) leaveFunction(pos int32, instr *ssa.Return) {
	if w.nextDefer() >= 0 {
		// Only the bodies of its loops deferred calls, so no instruction runs them.
		w.pos = pos
		w.runDefers()
		return
	}
	for _, r := range instr.Results {
		if w.x.tellsOutcome(instr, r) {
			w.Push(w.needed(r))
		} else {
			w.Push(shape.Unknown)
		}
	}
	if w.x.Summary(w.plan().id).Memoised && w.Holds(w.Stack...) && !w.giveAway() {
		return
	}
	if w.returnsUnseenMeans(instr) {
		w.abandon(instr)
		return
	}
	w.note(describe.Step{Kind: model.ReturnSite, Instr: instr, Unpaid: w.leavesUnpaid()})
	n := len(instr.Results)
	if _, wanted := w.x.binding.Simple(vocab.Fail); wanted && w.proc.chooses && w.Status != shape.Unchosen && n > 0 && survey.IsError(instr.Results[n-1].Type()) {
		var failed *walk
		if w, failed = w.splitEqual(w.Stack[n-1], shape.Nil); failed != nil && failed.operation(instr, vocab.Fail) {
			failed.finish()
		}
	}
	if w != nil {
		w.finish()
	}
}

// leavesUnpaid reports whether a function that was given the object returns without
// paying for it, although it pays on other paths or has cut the object loose.
func (w *walk) leavesUnpaid() bool {
	x, p := w.x, w.plan()
	if x.guide == nil || w.proc.chooses || !w.is(made) || !w.following() || !w.owes() {
		return false
	}
	operands := w.Pins[:len(p.Func.Params)+len(p.Func.FreeVars)]
	if !w.Holds(slices.Concat(operands, w.Stack, []shape.Ref{shape.Globals})...) {
		return true
	}
	for _, c := range p.calls {
		if x.isPayment(c) {
			return true
		}
	}
	return false
}

// isPayment reports whether a call can itself be an event that pays a debt.
func (x *extractor) isPayment(c *call) bool {
	return c.static != nil && slices.ContainsFunc(c.static.notable, func(t *target) bool { return slices.ContainsFunc(t.events, x.pays) })
}

// finish ends the proc.
func (w *walk) finish() {
	x := w.x
	if x.restarts && w.proc.chooses && w.Status != shape.Unchosen && !w.is(made|probing|stowed) && !x.worthCarrying(w.State) {
		return
	}
	if w.proc.chooses && w.fades() && !survey.IsWrapper(w.proc.about) {
		if w.Distance++; w.Distance >= maxDistance {
			w.abandon(w.instruction())
			return
		}
	}
	if w.proc.chooses && w.is(paired) && w.proc.about.Parent() == nil {
		w.Bits |= closedPair
	}
	w.pos = nowhere
	w.Bits &^= resumed | mayRecover
	if !w.owes() {
		w.Origin = 0
	}
	w.Registers, w.Sweeps = nil, nil
	w.settle(exitPoint, func(w *walk) {
		p := w.proc
		e := &exit{Exit: model.Exit{State: w.at}, id: model.ExitID(len(p.exits)), state: w.State}
		e.HandsOn = w.following() && p.plan != nil && (w.is(made) || x.binding.Handoff(survey.CalleeOf(calls.Target{Func: p.about})))
		e.loss = w.loss()
		p.exits = append(p.exits, e)
		for _, call := range p.waiting {
			x.deliver(call, e)
		}
		x.reconsider(p)
	})
}

func (x *extractor) deliver(call *waitingCall, e *exit) {
	x.schedule(&task{proc: call.caller, rank: call.rank, run: func() { call.resume(e) }})
}

// subscribe has resume called for each exit that callee has or will have.
func (w *walk) subscribe(callee *proc, at model.SiteID, resume func(*exit)) {
	call := &waitingCall{w.proc, at, w.rank() - 1, w.relaysParameters(), resume}
	callee.waiting = append(callee.waiting, call)
	for _, e := range callee.exits {
		w.x.deliver(call, e)
	}
	for _, f := range callee.faults {
		w.x.blame(w.proc, f.by(call, callee))
	}
	w.x.relaySuspicion(callee, call)
}

// mayStopIn adds the edge of a call that the run does not come back from.
func (w *walk) mayStopIn(edge model.Edge) {
	edge.From, edge.To, edge.Exit = w.at, model.NoState, model.NoExit
	w.proc.edges = append(w.proc.edges, edge)
}

// await runs a callee. If the edge is that of a scope with results, it is one
// only where these tests hold.
func (w *walk) await(c *call, link linkage, edge model.Edge, results []test, done continuation) {
	edge.Callee, edge.Site = link.callee.id, w.x.sites.ID(c.site())
	plain := edge
	if len(results) > 0 {
		plain.Kind = model.Call
	}
	w.mayStopIn(plain)
	w.subscribe(link.callee, edge.Site, func(e *exit) {
		if w.x.shownLosses[e.loss] {
			return
		}
		back := w.fork()
		if !back.absorb(c, link, e.state) {
			return
		}
		if e.loss != 0 {
			back.Origin, back.Bits = e.loss, back.Bits|forsaken
		} else if w.Status == shape.Unchosen && e.state.Origin != 0 {
			back.Origin = w.x.originOf(origin{w.x.origins[e.state.Origin-1].chosen, w.proc.about, w.pos})
		}
		leaveBy := func(edge model.Edge) continuation {
			return func(w *walk) {
				edge.Exit = e.id
				w.emit(edge)
				if e.state.Bits&abruptBits != 0 {
					w.unwind(e.state.Bits & abruptBits)
				} else {
					done(w)
				}
			}
		}
		if e.state.Bits&abruptBits != 0 {
			leaveBy(plain)(back)
		} else {
			back.try(c, results, leaveBy(edge), leaveBy(plain))
		}
	})
}

// absorb takes in the state in which a callee ended, and reports whether this path can lead there.
func (w *walk) absorb(c *call, link linkage, end *shape.State) bool {
	translate, ok := w.Graft(end, link.pins)
	if !ok {
		return false
	}
	if w.Status == shape.Unchosen {
		w.Unlink(func(e shape.Edge) bool { return e.Kind == shape.Former })
	}
	translateAll := func(refs []shape.Ref) []shape.Ref {
		refs = slices.Clone(refs)
		for i, r := range refs {
			refs[i] = translate(r)
		}
		return refs
	}
	if w.Status == shape.Unchosen && end.Status != shape.Unchosen {
		w.Status, w.Class, w.Anchors = end.Status, end.Class, translateAll(end.Anchors)
		if w.following() {
			if w.x.marks && w.Has(w.Anchors[0], shape.Marked) {
				return false
			}
			w.begin()
		}
	} else {
		w.Bits &^= objectBits
	}
	w.Guide, w.Distance = end.Guide, min(w.Distance, end.Distance)
	if link.callee.chooses {
		w.Distance = end.Distance
	}
	w.Bits |= end.Bits & objectBits
	if w.is(left) {
		w.Bits &^= made
	}
	if end.Bits&recovered != 0 {
		if c.deferred && w.is(panicking) {
			w.Bits = w.Bits&^panicking | resumed
		} else {
			w.Bits = w.Bits&^mayRecover | recovered
		}
	}
	for _, d := range end.Defers {
		d.Operands = translateAll(d.Operands)
		w.PushDefer(d)
	}
	w.Push(translateAll(end.Stack)...)
	return true
}

// tellsOutcome reports whether a result is worth telling callers. A guided search
// passes over plain numbers and strings that come with other results, as in (n, err).
func (x *extractor) tellsOutcome(instr *ssa.Return, result ssa.Value) bool {
	_, plain := result.Type().(*types.Basic)
	return !plain || !x.prunes && !x.lean || len(instr.Results) == 1 || hasInfo(result.Type(), types.IsBoolean)
}
