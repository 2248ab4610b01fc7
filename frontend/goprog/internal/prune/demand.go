package prune

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tabulate"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Most functions that lock also unlock, and most that open also close. Where
// following can begin at any event, the search therefore goes bottom-up: it
// examines a function in the context that knows nothing, and turns to its
// callers only if it is open, that is, if it holds a fault or ends with an
// object whose history can still matter. Callers skip the other functions.
//
// What paths may ask, which functions are open and which faults a run has shown,
// changes only between solves. So no path sees how far another function has got.

// An Explorer makes the frames that the search asks for.
type Explorer interface {
	Examine(id calls.FuncID, bits shape.Bits) *interp.Frame
	AddEntry(id calls.FuncID)
	JudgeHandoffs() bool
}

// A demand is the state of a bottom-up search.
type demand struct {
	machine    *interp.Machine
	isEntry    map[calls.FuncID]bool
	examined   map[calls.FuncID]*interp.Frame
	needs      map[calls.FuncID]need // of the open functions, as of the last solve
	changed    map[calls.FuncID]bool // examined functions whose need may have grown since
	opened     []calls.FuncID        // since their callers were last proposed
	candidates []candidate
	skippers   map[calls.FuncID][]*tabulate.Task // to run again if the function proves open
	blame
}

// A need says how much the callers of a function need it.
type need uint8

const (
	closed  need = iota
	history      // it ends with an object that has a history, or is suspect
	urgent       // it ends with a debt, or holds a fault that no run has shown yet
)

// A candidate is a function to examine: for its own events, or else while a callee stays open.
type candidate struct{ id, callee calls.FuncID }

func newDemand(m *interp.Machine) *demand {
	m.Rerun = true
	d := &demand{
		machine: m, isEntry: map[calls.FuncID]bool{}, examined: map[calls.FuncID]*interp.Frame{}, needs: map[calls.FuncID]need{},
		changed: map[calls.FuncID]bool{}, skippers: map[calls.FuncID][]*tabulate.Task{}, blame: newBlame(),
	}
	for _, id := range m.Slice.Starts {
		d.isEntry[id] = true
	}
	for _, id := range m.Slice.Seeds {
		d.candidates = append(d.candidates, candidate{id, relevance.NoFunc})
	}
	return d
}

// Explore runs a bottom-up search to its end.
func (p *Pruner) Explore(e Explorer) {
	p.climbAll(e)
	// Functions that are not at fault have no run so far. One is enough, and the nearest is the cheapest.
	witnesses := slices.DeleteFunc(slices.Clone(p.machine.Frames), func(f *interp.Frame) bool { return !p.recordOf(f).met })
	depth := func(f *interp.Frame) int64 {
		id, _ := p.x.Graph.ID(f.Func)
		return int64(p.x.Depth[id])<<32 | int64(id)
	}
	slices.SortFunc(witnesses, func(a, b *interp.Frame) int { return cmp.Compare(depth(a), depth(b)) })
	for i := 0; i < len(witnesses) && len(p.shownFaults) == 0; i++ {
		p.witnesses[witnesses[i].Func] = true
		p.climb(witnesses[i], anyEvent)
		if i+1 == len(witnesses) || witnesses[i+1].Func != witnesses[i].Func {
			p.climbAll(e)
		}
	}
}

// climbAll examines the candidates, and their callers for as long as any is open.
func (p *Pruner) climbAll(e Explorer) {
	for more := true; more && p.machine.Table.Err() == nil; {
		for _, level := range p.byHeight(p.nearestCandidates()) {
			for _, c := range level {
				if p.examined[c.id] == nil && (c.callee == relevance.NoFunc || p.needs[c.callee] != closed) {
					p.examine(e, c.id)
				}
			}
			p.solve(e)
		}
		for p.solve(e); len(p.opened) == 0 && e.JudgeHandoffs(); {
			p.solve(e)
		}
		more = len(p.opened)+len(p.candidates) > 0
		p.promote()
	}
}

// nearestCandidates takes the candidates that are needed for their own sake, or
// else those nearest to the start of a run: once one run has shown a fault, the
// other callers need not be examined.
func (p *Pruner) nearestCandidates() []candidate {
	distance := func(c candidate) int32 {
		if c.callee == relevance.NoFunc {
			return -1
		}
		return p.x.Depth[c.id]
	}
	p.candidates = slices.DeleteFunc(p.candidates, func(c candidate) bool { return p.examined[c.id] != nil })
	nearest := int32(math.MaxInt32)
	for _, c := range p.candidates {
		nearest = min(nearest, distance(c))
	}
	var batch []candidate
	p.candidates = slices.DeleteFunc(p.candidates, func(c candidate) bool {
		if distance(c) == nearest {
			batch = append(batch, c)
		}
		return distance(c) == nearest
	})
	return batch
}

// byHeight groups candidates so that callees come before their callers, which then know whether to skip them.
func (p *Pruner) byHeight(all []candidate) (levels [][]candidate) {
	height := func(c candidate) int32 { return p.x.Height[c.id] }
	slices.SortStableFunc(all, func(a, b candidate) int { return cmp.Compare(height(a), height(b)) })
	for i, c := range all {
		if i == 0 || height(c) != height(all[i-1]) {
			levels = append(levels, nil)
		}
		levels[len(levels)-1] = append(levels[len(levels)-1], c)
	}
	return levels
}

func (p *Pruner) examine(e Explorer, id calls.FuncID) {
	x := p.x
	var bits shape.Bits
	if x.NearRecover[id] || !x.Vocab.Options.IgnoreCrashes && x.BeneathRecover.Has(id) {
		bits = shape.Recoverable
	}
	if !x.Vocab.Options.IgnoreCrashes {
		bits |= shape.Watched
	}
	p.examined[id], p.changed[id] = e.Examine(id, bits), true
	if x.Summary(id).Recovers {
		// What it does after a recover shows only in a caller that panics.
		for _, caller := range x.PlainCallers(id) {
			p.candidates = append(p.candidates, candidate{caller, relevance.NoFunc})
		}
	}
}

// solve runs the table, and then brings up to date what paths may ask. An entry point that proves urgent gets its run at once.
func (p *Pruner) solve(e Explorer) {
	for again := true; again && p.machine.Table.Err() == nil; {
		p.machine.Table.Solve()
		if p.publishShown() {
			for id, n := range p.needs {
				if n == urgent {
					p.needs[id] = p.needOf(p.examined[id])
				}
			}
		}
		again = false
		for _, id := range slices.Sorted(maps.Keys(p.changed)) {
			n := p.needOf(p.examined[id])
			if n == closed {
				continue
			}
			p.needs[id], p.opened = n, append(p.opened, id)
			if n == urgent && p.isEntry[id] {
				e.AddEntry(id)
				again = true
			}
		}
		p.changed = map[calls.FuncID]bool{}
	}
}

func (p *Pruner) needOf(f *interp.Frame) need {
	record := p.recordOf(f)
	if slices.ContainsFunc(record.faults, func(f fault) bool { return !p.shownFaults[f] }) {
		return urgent
	}
	found := closed
	if record.suspicion > 0 {
		found = history
	}
	for _, e := range f.Exits {
		switch s := e.End; {
		case len(s.Defers) > 0, s.Chosen() && p.x.Guide.Owes(s.History) && !p.shownLosses[e.Loss]:
			return urgent
		case s.Following(), s.Chosen() && p.failureMatters(s.History):
			found = history
		}
	}
	return found
}

// failureMatters reports whether a caller's "fail" could be a fault, or the way to one, after a history. It needs no way to the object.
func (p *Pruner) failureMatters(history vocab.GuideState) bool {
	event, ok := p.x.Binding.Simple(vocab.Fail)
	if !ok {
		return false
	}
	next, fault := p.x.Guide.Step(history, event)
	return fault || next != history && !p.x.Guide.States[next].Settled
}

// touch notes that a frame has a new exit, fault or suspicion.
func (d *demand) touch(f *interp.Frame) {
	if f.Plan != nil && d.examined[f.Plan.ID] == f {
		d.changed[f.Plan.ID] = true
	}
}

// promote proposes the callers of the functions that are still open, now that the runs from them are known.
func (p *Pruner) promote() {
	slices.Sort(p.opened)
	for _, id := range slices.Compact(p.opened) {
		if p.needs[id] == closed {
			continue
		}
		for _, task := range p.skippers[id] {
			task.Again()
		}
		delete(p.skippers, id)
		callers := p.x.PlainCallers(id)
		if p.needs[id] == urgent || !p.x.Guesses.Has(guess.WideCalls) {
			callers = append(callers, p.x.Graph.Callers(id)...)
		}
		for _, caller := range callers {
			if p.examined[caller] == nil && p.x.Reachable.Has(caller) {
				p.candidates = append(p.candidates, candidate{caller, id})
			}
		}
	}
	p.opened = nil
}

// NeedsChoice reports whether callers need the objects that can be chosen beneath a function. If
// not, the running task is run again should they come to. A call with many targets needs only the urgent ones.
func (p *Pruner) NeedsChoice(id calls.FuncID, wide bool) bool {
	if !p.x.HasObject() || !p.x.Choosing.Has(id) {
		return false
	}
	if !p.IsBottomUp() {
		return true
	}
	if n := p.needs[id]; n == urgent || n == history && !(wide && p.x.Guesses.Has(guess.WideCalls)) {
		return true
	}
	task := p.machine.Table.Current()
	if known := p.skippers[id]; len(known) == 0 || known[len(known)-1] != task {
		p.skippers[id] = append(known, task)
	}
	return false
}
