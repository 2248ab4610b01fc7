package extract

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Most functions that lock also unlock, and most that open also close. Where
// following can begin at any event, the search therefore goes bottom-up: it
// examines a function in the context that knows nothing, and turns to its
// callers only if it is open, that is, if it holds a fault or ends with an
// object whose history can still matter. Callers skip the other functions.
type demand struct {
	isEntry    map[calls.FuncID]bool
	examined   map[calls.FuncID]*proc
	opened     []calls.FuncID // since their callers were last proposed
	candidates []candidate
	skippers   map[calls.FuncID][]*task // to run again if the function proves open
	firstOn    map[survey.Key][]bool    // by class and event: it can be the first in its function on an object
	sightings  map[*ssa.Function][]sighting
	pairEnds   map[ssa.Instruction]bool

	// One run is enough to show a fault, or the loss of an object with a debt.
	shownFaults map[fault]bool
	shownLosses map[int32]bool
	origins     []origin
	originIDs   map[origin]int32
}

// A candidate is a function to examine, while the callee that it was proposed for, if any, stays open.
type candidate struct {
	id     calls.FuncID
	callee *proc
}

func (x *extractor) explore() {
	if !x.bottomUp {
		for _, id := range x.entries {
			if x.eventful.Has(id) || len(x.initialisersBefore(x.Graph.Funcs[id], false)) > 0 {
				x.addEntry(id)
			}
		}
		x.solve()
		return
	}
	x.demand = demand{
		isEntry: map[calls.FuncID]bool{}, examined: map[calls.FuncID]*proc{}, skippers: map[calls.FuncID][]*task{},
		shownFaults: map[fault]bool{}, shownLosses: map[int32]bool{}, originIDs: map[origin]int32{},
	}
	for _, id := range x.entries {
		x.isEntry[id] = true
	}
	for _, id := range x.seeds {
		x.candidates = append(x.candidates, candidate{id: id})
	}
	for len(x.candidates)+len(x.tasks)+len(x.handoffs) > 0 && x.err == nil {
		batch := x.nearestCandidates()
		slices.SortStableFunc(batch, func(a, b candidate) int { return int(x.Rank[a.id] - x.Rank[b.id]) })
		for _, c := range batch {
			if x.examined[c.id] == nil && (c.callee == nil || x.needOf(c.callee) != closed) {
				x.examine(c.id)
				x.drain()
			}
		}
		x.drain()
		if len(x.opened) == 0 {
			x.solve()
		}
		x.promote()
	}
}

// nearestCandidates takes the candidates that are needed for their own sake, or
// else those nearest to the start of a run: once one run has shown a fault, the
// other callers need not be examined.
func (x *extractor) nearestCandidates() []candidate {
	x.candidates = slices.DeleteFunc(x.candidates, func(c candidate) bool { return x.examined[c.id] != nil })
	distance := func(c candidate) int32 {
		if c.callee == nil {
			return -1
		}
		return x.Depth[c.id]
	}
	slices.SortStableFunc(x.candidates, func(a, b candidate) int { return int(distance(a) - distance(b)) })
	n := 0
	for n < len(x.candidates) && distance(x.candidates[n]) == distance(x.candidates[0]) {
		n++
	}
	batch := x.candidates[:n:n]
	x.candidates = x.candidates[n:]
	return batch
}

func (x *extractor) solve() {
	for x.drain(); len(x.handoffs) > 0 && x.err == nil; x.drain() {
		x.judgeHandoffs()
	}
}

func (x *extractor) examine(id calls.FuncID) {
	var bits bit
	if x.NearRecover[id] || !x.vocab.Options.IgnoreCrashes && x.BeneathRecover.Has(id) {
		bits = recoverable
	}
	if !x.vocab.Options.IgnoreCrashes {
		bits |= watched
	}
	p := x.unconstrained(id, bits)
	x.examined[id] = p
	if x.Summary(id).Recovers {
		// What it does after a recover shows only in a caller that panics.
		for _, caller := range x.PlainCallers(id) {
			x.candidates = append(x.candidates, candidate{id: caller})
		}
	}
	x.reconsider(p)
}

// unconstrained returns the proc of a function about whose arguments nothing is known.
func (x *extractor) unconstrained(id calls.FuncID, bits bit) *proc {
	fn := x.Graph.Funcs[id]
	c := x.directCall(fn, 0)
	w := &walk{State: shape.New(), x: x, proc: &proc{}, pos: nowhere}
	w.Bits = bits
	w.Push(w.Add(0, x.funcTag(fn)))
	w.Push(make([]shape.Ref, c.args)...)
	link, _ := w.link(visit{call: c, target: c.static.only()}, true)
	return link.callee
}

// mayChooseIn reports whether an object that is chosen beneath a call can matter to its caller.
func (w *walk) mayChooseIn(v visit) bool {
	x, id := w.x, v.target.id
	return x.choosing.Has(id) && (x.needsChoice(id, v.rivals >= survey.FewTargets) || w.passesOpenClosure(v.call))
}

func (w *walk) passesOpenClosure(c *call) bool {
	open := false
	for r, given := range w.Reach(w.Stack[c.base:c.end()]...) {
		if fn := w.tagOf(shape.Ref(r)).fn; given && fn != nil {
			id, analysed := w.x.Graph.ID(fn)
			open = analysed && w.x.needsChoice(id, false) || open
		}
	}
	return open
}

// needsChoice reports whether callers need a function, and if not has the
// current task run again should they come to. A call with many targets needs
// only the urgent ones.
func (x *extractor) needsChoice(id calls.FuncID, wide bool) bool {
	if !x.choosing.Has(id) {
		return false
	}
	if !x.bottomUp {
		return true
	}
	if need := x.needOf(x.examined[id]); need == urgent || need == history && !wide {
		return true
	}
	if known := x.skippers[id]; len(known) == 0 || known[len(known)-1] != x.current {
		x.skippers[id] = append(known, x.current)
	}
	return false
}

// How much the callers of a function need it.
type need uint8

const (
	closed  need = iota
	history      // it ends with an object that has a history, or is suspect
	urgent       // it ends with a debt, or holds a fault that no run has shown yet
)

func (x *extractor) needOf(p *proc) need {
	if p == nil {
		return closed
	}
	if slices.ContainsFunc(p.faults, func(f fault) bool { return !x.shownFaults[f] }) {
		return urgent
	}
	found := closed
	if p.suspicion > 0 {
		found = history
	}
	for _, e := range p.exits {
		switch s := e.state; {
		case len(s.Defers) > 0 || s.Status != shape.Unchosen && x.guide.States[s.Guide].Owes && !x.shownLosses[e.loss]:
			return urgent
		case s.Status == shape.Followed:
			found = history
		}
	}
	return found
}

// A fault is a faulty event, and the call through which the function that chose the object reaches it.
type fault struct{ site, through model.SiteID }

func (f fault) by(call *waitingCall, callee *proc) fault {
	if !callee.chooses {
		f.through = call.site
	}
	return f
}

// blame records that a fault can happen in p or beneath it.
func (x *extractor) blame(p *proc, f fault) {
	type blamed struct {
		*proc
		fault
	}
	for pending := []blamed{{p, f}}; len(pending) > 0; {
		b := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if slices.Contains(b.faults, b.fault) || b.chooses && x.shownFaults[b.fault] {
			continue
		}
		b.faults = append(b.faults, b.fault)
		if b.root != nil && x.bottomUp {
			x.shownFaults[b.fault] = true
		}
		x.reconsider(b.proc)
		for _, call := range b.waiting {
			pending = append(pending, blamed{call.caller, b.by(call, b.proc)})
		}
	}
}

// loss numbers the end of a function with a debt on an object that its callers
// cannot reach, and notes when a run ends with it.
func (w *walk) loss() int32 {
	x, p := w.x, w.proc
	switch {
	case !x.bottomUp || w.Status != shape.Lost || !p.chooses:
		return 0
	case w.is(forsaken):
		if p.root != nil {
			x.shownLosses[w.Origin] = true
		}
		return w.Origin
	case !w.is(made) && (p.plan == nil || len(p.about.Blocks) <= lightBlocks && w.isHelper()):
		return 0 // its caller may yet pay, by a way that is not followed
	}
	return x.originOf(origin{w.Origin, p.about, nowhere})
}

// An origin is a place in a function, and the origin at which the object was chosen if that is another.
type origin struct {
	chosen int32
	fn     *ssa.Function
	pos    int32
}

// originOf numbers an origin, from 1.
func (x *extractor) originOf(o origin) int32 {
	id, ok := x.originIDs[o]
	if !ok {
		id = int32(len(x.origins) + 1)
		x.originIDs[o] = id
		if o.chosen == 0 {
			o.chosen = id
		}
		x.origins = append(x.origins, o)
	}
	return id
}

// isHelper reports whether the function takes on the debt itself, and never pays such a one.
func (w *walk) isHelper() bool {
	x, p := w.x, w.proc
	pays := false
	for _, c := range p.plan.calls {
		pays = pays || x.isPayment(c) && x.classOf(c, c.receiver()) == w.Class
	}
	return x.hasEvent[p.plan.id] && !pays
}

// reconsider turns to the callers of an examined proc's function if they now need it more.
func (x *extractor) reconsider(p *proc) {
	if p.plan == nil || x.examined[p.plan.id] != p {
		return
	}
	id, need := p.plan.id, x.needOf(p)
	if need == closed {
		return
	}
	if x.isEntry[id] && need == urgent {
		x.addEntry(id)
	}
	if !slices.Contains(x.opened, id) {
		x.opened = append(x.opened, id)
	}
}

// promote proposes the callers of the functions that are still open, now that the runs from them are known.
func (x *extractor) promote() {
	opened := x.opened
	x.opened = nil
	for _, id := range opened {
		need := x.needOf(x.examined[id])
		if need == closed {
			continue
		}
		for _, t := range x.skippers[id] {
			x.schedule(t)
		}
		delete(x.skippers, id)
		callers := x.PlainCallers(id)
		if need == urgent {
			callers = append(callers, x.Graph.Callers(id)...)
		}
		for _, caller := range callers {
			if x.examined[caller] == nil && x.reachable.Has(caller) {
				x.candidates = append(x.candidates, candidate{caller, x.examined[id]})
			}
		}
	}
}

// worthCarrying reports whether callers need to know an object's history,
// when following could also begin afresh at any later event.
func (x *extractor) worthCarrying(s *shape.State) bool {
	row, fresh := x.guide.States[s.Guide], x.guide.States[0]
	if row.Owes {
		return true
	}
	if x.firstOn == nil {
		x.findFirstEvents()
	}
	for event, next := range row.Next {
		if (row.Fault[event] || next != fresh.Next[event] && next != 0) && x.canComeFirst(s.Class, vocab.EventID(event)) {
			return true
		}
	}
	return false
}
