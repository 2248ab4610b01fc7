package track

import (
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/memory"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tabulate"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A goroutine is a run of its own. It is also a part of the run that starts it
// if it is given a debt to pay, or if it inherits that run's history.

// The frames that a go statement can have.
const (
	ownRunFrame = iota
	forkFrame
	heirFrame
	scopeFrames // and on from here
)

// Spawn starts a goroutine with a call, whose operands it leaves on the stack.
// A go statement in a dependency is no event: it is not analysed code, and is not sure to run.
func (t *Tracker) Spawn(w *interp.Path, c *interp.Call, done interp.Continuation) {
	if !t.x.HasPattern(vocab.Go) || c.Foreign {
		t.start(w, c, done)
		return
	}
	targets := w.Resolve(c).All
	for i, target := range targets {
		way, rules := w, t.x.Binding.GoEvents(target.Callee)
		if i < len(targets)-1 {
			way = w.Fork()
		}
		if c.CallsValue() {
			rules = bind.InOrder(t.x.Binding.GoValueEvents(), rules)
		}
		t.fire(way, interp.Visit{Call: c, Target: target}, rules, false, func(w *interp.Path, _ bool) { t.start(w, c, done) })
	}
}

func (t *Tracker) start(w *interp.Path, c *interp.Call, done interp.Continuation) {
	d := w.Resolve(c)
	if d.Eventful || c.CallsBack {
		if !w.Chosen() && t.needsRun(w, c, d) {
			t.startRun(w, c)
		}
		if t.x.Vocab.Options.InheritHistory {
			t.bequeath(w.Aside(), c)
		}
	}
	writer, _ := t.x.Graph.ID(c.Func)
	if target := d.Only(); target != nil && target.Analysed {
		writer = target.ID
	}
	w.Forget(memory.Effects{Writer: writer, Calls: true})
	t.passDebt(w, c, done)
}

// needsRun reports whether a goroutine's own run can show anything.
func (t *Tracker) needsRun(w *interp.Path, c *interp.Call, d *relevance.Dispatch) bool {
	if !t.pruner.IsBottomUp() || d.Matches || c.CallsBack {
		return true
	}
	needed := t.passesOpenClosure(w, c)
	for _, target := range d.Notable {
		needed = target.Analysed && t.pruner.NeedsChoice(target.ID, false) || needed
	}
	return needed
}

// goroutineContext returns the state in which a goroutine begins. Of shared
// variables it knows only the functions and types that they hold.
func (t *Tracker) goroutineContext(w *interp.Path, c *interp.Call) interp.Link {
	policy := &shape.Policy{Links: t.x.HasObject(), Context: true, Content: func(k survey.Key) shape.Interest {
		if t.x.Variable(k).Local {
			return shape.Tags
		}
		return shape.NoFacts
	}}
	link := w.Context(c, slices.Clone(w.Operands(c)), interp.Boundary{Policy: policy, Summary: relevance.NoSummary})
	if link.Entry != nil {
		link.Entry.Echo = 0
	}
	return link
}

// performAsGoroutine makes c the first call of a goroutine.
func performAsGoroutine(w *interp.Path, c *interp.Call, done interp.Continuation) {
	w.Note(describe.Step{Kind: model.GoSite, Instr: c.Instr})
	first := c.Moved()
	first.Deferred = false
	w.Perform(first, done)
}

// startRun makes the goroutine a run of its own, with no history.
func (t *Tracker) startRun(w *interp.Path, c *interp.Call) {
	entry := t.goroutineContext(w, c).Entry
	entry.Pins = nil
	for i := range entry.Nodes {
		entry.Nodes[i].Flags &^= shape.Marked | shape.Lent
	}
	run := t.addRun(c.Instr.Pos(), c.Func, c.At.Within(ownRunFrame), entry, func(w *interp.Path) {
		if t.x.Vocab.Options.InheritHistory {
			w.Emit(model.Edge{Kind: model.Spawned, Site: model.NoSite})
		}
		t.initialise(w, t.initialisersBefore(c.Func, true), func(w *interp.Path) {
			t.withinScopes(w, c, t.scopes[w.Open], func(w *interp.Path) { t.endRun(w, nil) })
		})
	})
	t.started[w.Frame] = append(t.started[w.Frame], run)
	t.pruner.Starts(w, run)
}

// startedRuns leaves out the goroutines whose go statement no run comes to. A
// bottom-up search finds those, in functions that it has examined with no caller.
func (t *Tracker) startedRuns() []*Run {
	spawned, reached := map[*interp.Frame]bool{}, map[*interp.Frame]bool{}
	for _, runs := range t.started {
		for _, run := range runs {
			spawned[run] = true
		}
	}
	var pending []*interp.Frame
	for _, run := range t.runs {
		if !spawned[run.Frame] {
			pending = append(pending, run.Frame)
		}
	}
	for len(pending) > 0 {
		f := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; reached[f] {
			continue
		}
		reached[f], pending = true, append(pending, t.started[f]...)
		for _, e := range f.Edges {
			if e.IsCall() {
				pending = append(pending, t.machine.Frames[e.Callee])
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(t.runs), func(run *Run) bool { return !reached[run.Frame] })
}

// frameFor returns a frame that runs a goroutine as part of the run that started it, and the edge that calls it.
func (t *Tracker) frameFor(c *interp.Call, kind int, entry *shape.State) (*interp.Frame, model.Edge) {
	m := t.machine
	frame, _ := m.FrameFor(m.IdentityAt(c.Func, c.At.Within(kind)), entry, c.Func, func(w *interp.Path) {
		w.PinOperands()
		performAsGoroutine(w, c, func(w *interp.Path) {
			w.Stack = nil
			w.Finish()
		})
	})
	return frame, model.Edge{Kind: model.Call, Callee: frame.ID, Site: m.Steps.ID(describe.Step{Kind: model.GoSite, Instr: c.Instr})}
}

// bequeath goes on with the goroutine in place of the run that started it.
func (t *Tracker) bequeath(w *interp.Path, c *interp.Call) {
	if entry := t.goroutineContext(w, c).Entry; entry != nil {
		_, edge := t.frameFor(c, heirFrame, entry)
		w.MayStopIn(edge)
	}
}

// passDebt lets a goroutine that is given the object pay for it. The run is at
// fault only if neither it nor the goroutine pays.
func (t *Tracker) passDebt(w *interp.Path, c *interp.Call, done interp.Continuation) {
	if !t.x.Debts {
		if !t.isPaidByGoroutine(w, c) {
			done(w)
		}
		return
	}
	operands := w.Operands(c)
	if w.Is(shape.Left) || !w.Holds(append(operands, shape.Globals)...) {
		for _, r := range operands {
			if !w.Holds(r) {
				w.Share(r)
			}
		}
		done(w)
		return
	}
	mayPay := w.HasDebt() && t.mayPayAsGoroutine(w, c)
	// Nothing says that a dependency will really make the call.
	if !w.Is(shape.Made) && !mayPay || c.Foreign && w.HasDebt() && !w.Guess(guess.KeptByCallee, c.Instr) {
		done(w)
		return
	}
	if w.HasDebt() {
		t.awaitDefault(w, c, done)
	}
	if t.leave(w) {
		done(w)
	}
}

// awaitDefault goes on, with a fork of w, from each way in which a goroutine can end without having paid.
func (t *Tracker) awaitDefault(w *interp.Path, c *interp.Call, done interp.Continuation) {
	link := t.goroutineContext(w, c)
	if link.Entry == nil || link.Away {
		return
	}
	link.Entry.Bits |= shape.InFork
	frame, edge := t.frameFor(c, forkFrame, link.Entry)
	edge.Kind = model.Fork
	parent := w.Fork()
	parent.Subscribe(frame, edge.Site, func(e *tabulate.Exit) {
		if !e.End.Is(shape.Panicking) {
			back := parent.Fork()
			edge.Exit = e.ID
			back.Emit(edge)
			done(back)
		}
	})
}

// happenInFork steps the history in a goroutine that was given a debt, and reports whether the path goes on.
// Its own faults are those of its own run.
func (t *Tracker) happenInFork(w *interp.Path, event vocab.EventID) bool {
	guide := t.x.Guide
	after, _ := guide.Step(w.History, event)
	afresh, _ := guide.Step(0, event)
	if guide.Restartable && w.HasDebt() && guide.Owes(after) && guide.Owes(afresh) {
		// It takes on a debt of its own, as by locking, so what it pays from here on is that one.
		w.Unwind(shape.Abandoned)
		return false
	}
	w.History = after
	return !t.pruner.HasPaid(w)
}
