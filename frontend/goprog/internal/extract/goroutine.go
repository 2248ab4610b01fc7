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

// The frames that a go statement can have.
const (
	ownRunFrame = iota
	forkFrame
	heirFrame
)

func (w *walk) goStatement(c *call) {
	w.Push(w.operands(c)...)
	pos := w.pos
	w.spawn(c, func(w *walk) {
		w.Stack = w.Stack[:0]
		w.resume(pos)
	})
}

// spawn starts a goroutine with a call, whose operands it leaves on the stack.
func (w *walk) spawn(c *call, done continuation) {
	x := w.x
	started := func(w *walk, _ bool) {
		d := w.resolve(c)
		if d.eventful || c.callsBack {
			if w.Status == shape.Unchosen && w.needsRun(c, d) {
				w.startRun(c)
			}
			if x.vocab.Options.InheritHistory {
				w.aside().bequeath(c)
			}
		}
		writer, _ := x.Graph.ID(c.fn)
		if t := d.only(); t != nil && t.analysed {
			writer = t.id
		}
		w.forget(effects{writer: writer, calls: true})
		w.passDebt(c, done)
	}
	if !x.hasPattern(vocab.Go) {
		started(w, false)
		return
	}
	targets := w.resolve(c).all
	for i, t := range targets {
		way, rules := w, x.binding.GoEvents(t.callee)
		if i < len(targets)-1 {
			way = w.fork()
		}
		if c.dynamic && c.method == nil {
			rules = inOrder(x.binding.GoValueEvents(), rules)
		}
		way.fire(c, t, rules, false, started)
	}
}

// needsRun reports whether a goroutine's own run can show anything.
func (w *walk) needsRun(c *call, d *dispatch) bool {
	x := w.x
	if !x.bottomUp || d.matches || c.callsBack {
		return true
	}
	needed := w.passesOpenClosure(c)
	for _, t := range d.notable {
		needed = t.analysed && x.needsChoice(t.id, false) || needed
	}
	return needed
}

// goroutineContext returns the state in which a goroutine begins. Of shared
// variables it knows only the functions and types that they hold.
func (w *walk) goroutineContext(c *call) (*shape.State, linkage) {
	x := w.x
	policy := &shape.Policy{Links: x.object, Context: true, Content: x.localTags}
	entry, link := w.context(c, slices.Clone(w.Stack[c.base:c.end()]), policy, &noSummary, false)
	if entry != nil {
		entry.Echo = 0
	}
	return entry, link
}

// inGoroutine returns c as the first call of a goroutine.
func (c *call) inGoroutine() *call {
	moved := c.moved()
	moved.deferred = false
	return moved
}

// startRun makes the goroutine a run of its own, with no history.
func (w *walk) startRun(c *call) {
	x := w.x
	entry, _ := w.goroutineContext(c)
	entry.Pins = nil
	for i := range entry.Nodes {
		entry.Nodes[i].Flags &^= shape.Marked
	}
	x.procFor(x.frameIdentity(c.fn, c.at.within(ownRunFrame)), entry, func(frame *proc) continuation {
		frame.about, frame.root = c.fn, &root{start: c.instr.Pos()}
		x.roots = append(x.roots, frame)
		return func(w *walk) {
			w.pos = nowhere
			if x.vocab.Options.InheritHistory {
				w.emit(model.Edge{Kind: model.Spawned, Site: model.NoSite})
			}
			w.initialise(x.initialisersBefore(c.fn, true), func(w *walk) {
				w.note(describe.Step{Kind: model.GoSite, Instr: c.instr})
				w.perform(c.inGoroutine(), func(w *walk) { w.endRun(false) })
			})
		}
	})
}

// frameFor returns a proc that runs a goroutine as part of the run that started it.
func (w *walk) frameFor(c *call, kind int, entry *shape.State) model.Edge {
	x := w.x
	p := x.procFor(x.frameIdentity(c.fn, c.at.within(kind)), entry, func(frame *proc) continuation {
		frame.about = c.fn
		return func(w *walk) {
			w.pinOperands()
			w.note(describe.Step{Kind: model.GoSite, Instr: c.instr})
			w.perform(c.inGoroutine(), func(w *walk) {
				w.Stack = nil
				w.finish()
			})
		}
	})
	return model.Edge{Kind: model.Call, Callee: p.id, Site: x.sites.ID(describe.Step{Kind: model.GoSite, Instr: c.instr})}
}

// bequeath goes on with the goroutine in place of the run that started it.
func (w *walk) bequeath(c *call) {
	if entry, _ := w.goroutineContext(c); entry != nil {
		w.mayStopIn(w.frameFor(c, heirFrame, entry))
	}
}

// passDebt lets a goroutine that is given the object pay for it. The run is at
// fault only if neither it nor the goroutine pays.
func (w *walk) passDebt(c *call, done continuation) {
	x := w.x
	operands := w.Stack[c.base:c.end()]
	// A goroutine that releases its starter's lock does so at a time that the run cannot know.
	if t := w.resolve(c).only(); x.lenient && !x.debts && w.atRisk() && t != nil && t.analysed && x.paysFirst(t, w.State) {
		w.abandon(c.instr)
		return
	}
	if !x.debts || w.is(left) || !w.Holds(append(slices.Clip(operands), shape.Globals)...) {
		for _, r := range operands {
			if x.debts && !w.Holds(r) {
				w.Share(r)
			}
		}
		done(w)
		return
	}
	if !w.is(made) && (!w.owes() || !w.resolve(c).eventful && !c.callsBack) {
		done(w)
		return
	}
	if w.owes() {
		if entry, link := w.goroutineContext(c); entry != nil && !link.away {
			entry.Bits |= inFork
			edge := w.frameFor(c, forkFrame, entry)
			edge.Kind = model.Fork
			parent := w.fork()
			parent.subscribe(x.procs[edge.Callee], edge.Site, func(e *exit) {
				if e.state.Bits&panicking == 0 {
					back, edge := parent.fork(), edge
					edge.Exit = e.id
					back.emit(edge)
					done(back)
				}
			})
		}
	}
	if w.leave() {
		done(w)
	}
}

// localTags is the interest in nothing but the functions and types that local variables hold.
func (x *extractor) localTags(k survey.Key) shape.Interest {
	if x.variable(k).Local {
		return shape.Tags
	}
	return shape.NoFacts
}

// isMoot reports whether a goroutine that receives from a channel thereby learns
// that its debt no longer matters: the object is a function that ends a value
// of its own package, and the channel is that value's Done.
func (w *walk) isMoot(channel ssa.Value) bool {
	done, ok := channel.(*ssa.Call)
	if !ok || !w.is(inFork) || !done.Call.IsInvoke() || done.Call.Method.Name() != "Done" {
		return false
	}
	return slices.ContainsFunc(w.x.binding.Types, func(t types.Type) bool {
		named, ok := t.(*types.Named)
		return ok && isFunc(t) && named.Obj().Pkg() == done.Call.Method.Pkg()
	})
}
