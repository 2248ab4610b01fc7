// Package order finds the cycles in the order in which a program takes its locks.
//
// The model has the events of all locks at once. For each lock, "held" is a
// monitor of two states, and the runs that take B while that of A is on are a
// reachability question about the product. There is one such question for every
// pair of locks, so they are answered together, with summaries: what a call
// leaves held (holding.go), and what it waits for (waiting.go). The callers of a
// function then say which locks it means, and what else is held (nesting.go).
// Last comes the search for cycles (cycle.go), whose edges each have a run (run.go).
package order

import (
	"context"
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
)

// The guesses, as reports name them. Each is listed wherever it is made.
const (
	// A function that can return with its locks as it found them always does. Otherwise it has a leak, or the model a false path.
	balancedReturn model.Guess = "balanced-return"
	// A call with many possible targets takes no lock. Replay could not confirm that it reaches any one of them.
	wideCall model.Guess = "wide-call"
	// A lock that no field or variable names is in no cycle.
	unnamedLock model.Guess = "unnamed-lock"
	// Two locks of one class, whose relation is not known, are always taken in one order.
	unrelatedLocks model.Guess = "unrelated-locks"
	// Two locks of one class are taken in the order of a comparison that comes before.
	comparedLocks model.Guess = "compared-locks"
	// A cycle that needs several calls with a choice of targets, or one far from its lock, cannot happen. Such
	// choices mostly go together, as each kind of client has its own kind of connection, and replay cannot tell which do.
	chainedChoices model.Guess = "chained-choices"
	// No other goroutine has a lock in a value that is still being set up.
	newLock model.Guess = "new-lock"
	// Two fields of one type, with a callback between them and no sign that they are of one value, are of two.
	twoValues model.Guess = "two-values"
	// A function that only reads one of two like arguments, as Merge and Equal do, is not called with them both ways at once.
	readArgument model.Guess = "read-argument"
	// What lies past maxHoldings or maxCallers makes no new cycle.
	manyHoldings model.Guess = "many-holdings"
)

// maxHoldings bounds the sets of locks that are told apart at one point. Each lock that is taken under a condition doubles them.
const maxHoldings = 32

// A trail is the way from a function's body to an event: the event's edge, or a call and the way on from there.
type trail struct {
	edge  *model.Edge
	inner *trail
}

func (t *trail) event() *model.Edge {
	for t.inner != nil {
		t = t.inner
	}
	return t.edge
}

func (t *trail) calls() (n int) {
	for ; t.inner != nil; t = t.inner {
		n++
	}
	return n
}

// A hold is a lock that has been taken.
type hold struct {
	lock   model.LockID
	shared bool
	trail  *trail
}

// A holding is what a function has done to locks so far.
type holding struct {
	held     []hold         // in the order taken
	released []model.LockID // of its callers'
}

func (h holding) equal(other holding) bool {
	return slices.Equal(h.released, other.released) && slices.EqualFunc(h.held, other.held, func(a, b hold) bool {
		return a.lock == b.lock && a.trail.edge.Site == b.trail.edge.Site
	})
}

func (h holding) size() int { return len(h.held) + len(h.released) }

// A point is a call, or an event that waits, with one holding that can come before it.
type point struct {
	proc model.ProcID
	edge *model.Edge
	holding
}

// A summary is what is known of one Proc.
type summary struct {
	begun   bool
	exits   [][]holding // nil until it is finished
	points  []*point
	callers []*point
	wide    map[model.SiteID]bool
	isRun   bool
	cost    int // of the best way here from a run; see sortCallers
	waiting
}

type analysis struct {
	ctx     context.Context
	program *model.Program
	locks   model.Locks
	actions []clause.Action
	lenient bool

	procs   []summary
	order   []model.ProcID // callees first, recursion aside
	events  map[*model.Edge]model.LockID
	written map[int32]bool // the classes that someone waits to have alone
	assumed map[model.Assumption]bool
}

func (a *analysis) guess(which model.Guess, at model.SiteID) {
	if at != model.NoSite {
		hides := which != comparedLocks
		a.assumed[model.Assumption{Kind: model.Aliasing, Guess: which, Site: at, Hides: hides}] = true
	}
}

// presume reports whether a guess that only a lenient property makes is made, and lists it.
func (a *analysis) presume(which model.Guess, at model.SiteID) bool {
	if a.lenient {
		a.guess(which, at)
	}
	return a.lenient
}

// isUnshared reports whether no other goroutine has a lock at a site.
func (a *analysis) isUnshared(l model.LockID, at model.SiteID) bool {
	return a.locks.IsPrivate(l, at) || a.locks.IsUnannounced(l, at) && a.presume(newLock, at)
}

func (a *analysis) lockAt(event *model.Edge) model.LockID {
	l, known := a.events[event]
	if !known {
		l = a.locks.At(event)
		a.events[event] = l
	}
	return l
}

// summarise works out the holdings of a Proc, and first of those that it calls.
func (a *analysis) summarise(id model.ProcID) {
	s, proc := &a.procs[id], &a.program.Procs[id]
	if s.begun || a.ctx.Err() != nil {
		return
	}
	s.begun = true
	out := make([][]*model.Edge, proc.States)
	for i := range proc.Edges {
		e := &proc.Edges[i]
		if out[e.From] = append(out[e.From], e); e.IsCall() {
			a.summarise(e.Callee)
		}
	}
	type visit struct {
		state model.StateID
		holding
	}
	at := make([][]holding, proc.States)
	at[0] = []holding{{}}
	noted := map[model.Edge][]holding{}
	for work := []visit{{}}; len(work) > 0; work = work[1:] {
		v := work[0]
		for _, e := range out[v.state] {
			a.notePoint(id, e, v.holding, noted)
			for _, next := range a.after(e, v.holding) {
				switch {
				case slices.ContainsFunc(at[e.To], next.equal):
				case len(at[e.To]) == maxHoldings:
					a.guess(manyHoldings, proc.Site)
				default:
					at[e.To], work = append(at[e.To], next), append(work, visit{e.To, next})
				}
			}
		}
	}
	s.exits = make([][]holding, len(proc.Exits))
	for i, exit := range proc.Exits {
		s.exits[i] = a.outcomes(at[exit.State], proc.Site)
	}
	a.order = append(a.order, id)
}

// notePoint records a point, once for all the edges that differ only in their states and exits.
func (a *analysis) notePoint(id model.ProcID, e *model.Edge, h holding, noted map[model.Edge][]holding) {
	if !e.IsCall() && (e.Kind != model.Event || !a.actions[e.Event].Waits) {
		return
	}
	key := model.Edge{Kind: e.Kind, Event: e.Event, Callee: e.Callee, Site: e.Site}
	if slices.ContainsFunc(noted[key], h.equal) {
		return
	}
	noted[key] = append(noted[key], h)
	p := &point{id, e, h}
	if a.procs[id].points = append(a.procs[id].points, p); e.IsCall() {
		a.procs[e.Callee].callers = append(a.procs[e.Callee].callers, p)
	}
}

// outcomes returns those of the holdings at an exit that callers go on with.
func (a *analysis) outcomes(all []holding, at model.SiteID) []holding {
	if !a.lenient || len(all) < 2 {
		return all
	}
	least := slices.MinFunc(all, func(g, h holding) int { return g.size() - h.size() }).size()
	kept := slices.DeleteFunc(slices.Clone(all), func(h holding) bool { return h.size() > least })
	if len(kept) < len(all) {
		a.guess(balancedReturn, at)
	}
	return kept
}

// after returns the holdings that an edge can lead to.
func (a *analysis) after(e *model.Edge, h holding) []holding {
	switch {
	case e.Kind == model.Event && a.actions[e.Event].Takes:
		return []holding{h.taking(hold{a.lockAt(e), a.actions[e.Event].Shared, &trail{edge: e}})}
	case e.Kind == model.Event:
		return []holding{a.releasing(h, a.lockAt(e))}
	case !e.IsCall():
		return []holding{h}
	case e.Exit == model.NoExit:
		return nil
	case a.procs[e.Callee].exits == nil:
		return []holding{h} // a recursive call is taken to leave the locks as they were
	}
	var all []holding
	for _, outcome := range a.procs[e.Callee].exits[e.Exit] {
		next := a.releasingAll(h, outcome.released, e)
		for _, inner := range outcome.held {
			next = next.taking(hold{a.locks.Returned(inner.lock, e), inner.shared, &trail{e, inner.trail}})
		}
		all = append(all, next)
	}
	return all
}

// taking adds a lock, unless a loop has come round to take it again.
func (h holding) taking(more hold) holding {
	if !slices.ContainsFunc(h.held, func(old hold) bool { return old.lock == more.lock && old.trail.edge.Site == more.trail.edge.Site }) {
		h.held = append(slices.Clip(h.held), more)
	}
	return h
}

func (a *analysis) releasingAll(h holding, locks []model.LockID, call *model.Edge) holding {
	for _, l := range locks {
		h = a.releasing(h, a.locks.Returned(l, call))
	}
	return h
}

// releasing takes away the held lock that l most likely is: one with the same path, or else the latest that it can be.
func (a *analysis) releasing(h holding, l model.LockID) holding {
	name := a.locks.Describe(l)
	for _, matches := range []func(model.LockID) bool{
		func(held model.LockID) bool { return held == l },
		func(held model.LockID) bool { return a.locks.Describe(held).MayBe(name) },
		func(held model.LockID) bool { return name.Class() == 0 || a.locks.Describe(held).Class() == 0 },
	} {
		for i, old := range slices.Backward(h.held) {
			if matches(old.lock) {
				h.held = slices.Delete(slices.Clone(h.held), i, i+1)
				return h
			}
		}
	}
	if !slices.Contains(h.released, l) {
		h.released = append(slices.Clip(h.released), l)
	}
	return h
}
