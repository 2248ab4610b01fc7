package extract

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Most functions that lock also unlock, and most that open also close. Where
// following can begin at any event, the search therefore goes bottom-up: it
// examines a function in the context that knows nothing, and turns to its
// callers only if it is open, that is, if it holds a fault or ends with an
// object whose history can still matter. Callers skip the other functions.
type demand struct {
	isEntry    map[calls.FuncID]bool
	open       map[calls.FuncID]bool
	queued     map[calls.FuncID]bool
	candidates []calls.FuncID
	skippers   map[calls.FuncID][]*task // to run again if the function proves open
	firstOn    map[survey.Key][]bool    // by class and event: it can be the first in its function on an object
}

func (x *extractor) explore() {
	if !x.bottomUp {
		for _, id := range x.entries {
			if x.eventful.Has(id) {
				x.addEntry(id)
			}
		}
		x.solve()
		return
	}
	x.demand = demand{isEntry: map[calls.FuncID]bool{}, open: map[calls.FuncID]bool{}, queued: map[calls.FuncID]bool{}, skippers: map[calls.FuncID][]*task{}}
	for _, id := range x.entries {
		x.isEntry[id] = true
	}
	for _, id := range x.seeds {
		x.propose(id)
	}
	for len(x.candidates) > 0 && x.err == nil {
		batch := x.candidates
		x.candidates = nil
		slices.SortFunc(batch, func(a, b calls.FuncID) int { return int(x.Rank[a] - x.Rank[b]) })
		for _, id := range batch {
			x.examine(id)
			x.drain()
		}
		if len(x.candidates) == 0 {
			x.solve()
		}
	}
}

func (x *extractor) solve() {
	for x.drain(); len(x.handoffs) > 0 && x.err == nil; x.drain() {
		x.judgeHandoffs()
	}
}

func (x *extractor) propose(id calls.FuncID) {
	if !x.queued[id] && x.reachable.Has(id) {
		x.queued[id] = true
		x.candidates = append(x.candidates, id)
	}
}

func (x *extractor) examine(id calls.FuncID) {
	var bits bit
	if x.BeneathRecover.Has(id) {
		bits = recoverable
	}
	if !x.vocab.Options.IgnoreCrashes {
		bits |= watched
	}
	p := x.unconstrained(id, bits)
	p.examined = true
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

// needsChoice reports whether an object that is chosen beneath a function can matter to its callers.
func (x *extractor) needsChoice(id calls.FuncID) bool {
	if !x.choosing.Has(id) {
		return false
	}
	if !x.bottomUp || x.open[id] {
		return true
	}
	if known := x.skippers[id]; len(known) == 0 || known[len(known)-1] != x.current {
		x.skippers[id] = append(known, x.current)
	}
	return false
}

// blame records that a fault can happen in p or beneath it.
func (x *extractor) blame(p *proc) {
	for pending := []*proc{p}; len(pending) > 0; {
		p, pending = pending[len(pending)-1], pending[:len(pending)-1]
		if !p.faulty {
			p.faulty = true
			x.reconsider(p)
			for _, call := range p.waiting {
				pending = append(pending, call.caller)
			}
		}
	}
}

// reconsider opens the function of an examined proc if its callers now need it.
func (x *extractor) reconsider(p *proc) {
	if !p.examined || x.open[p.plan.id] {
		return
	}
	id := p.plan.id
	settled, pending := p.faulty, p.suspicion > 0 // settled: callers can only repeat the fault
	for _, e := range p.exits {
		switch s := e.state; {
		case len(s.Defers) > 0 || s.Status == shape.Followed || s.Status == shape.Lost && (s.Bits&panicking != 0 || s.Bits&made == 0 && !x.births):
			pending = true
		case s.Status == shape.Lost:
			settled = true
		}
	}
	if !settled && !pending {
		return
	}
	if x.isEntry[id] {
		x.addEntry(id)
		if !pending && !slices.ContainsFunc(p.about.Params, func(p *ssa.Parameter) bool { return isFunc(p.Type()) }) {
			return
		}
	}
	x.open[id] = true
	for _, t := range x.skippers[id] {
		x.schedule(t)
	}
	delete(x.skippers, id)
	for _, caller := range x.Graph.Callers(id) {
		x.propose(caller)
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
