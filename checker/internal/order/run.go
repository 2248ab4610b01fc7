package order

import (
	"slices"

	"github.com/vracheck/vracheck/internal/model"
)

// A Witness is one run of a nesting.
type Witness struct {
	program *model.Program
	top     *rung
}

// HeldAt returns the step that takes the first lock, in the function that goes on to the second.
func (w *Witness) HeldAt() model.SiteID { return w.top.pair.held.trail.edge.Site }

// Via returns the step of that function that leads to the second lock.
func (w *Witness) Via() model.SiteID { return w.top.pair.point.edge.Site }

// Events returns the two events themselves.
func (w *Witness) Events() (held, taken *model.Edge) {
	return w.top.pair.held.trail.event(), w.top.pair.taken.trail.event()
}

// Callers returns the calls that lead to the function which holds the first lock, outermost first.
func (w *Witness) Callers() (calls []*model.Edge) {
	for r := w.top; r.below != nil; r = r.below {
		calls = append(calls, r.call)
	}
	return calls
}

// Calls returns the calls from Via to the second lock.
func (w *Witness) Calls() (calls []*model.Edge) {
	for t := w.top.pair.taken.trail; t.inner != nil; t = t.inner {
		calls = append(calls, t.edge)
	}
	return calls
}

// Run returns the model whose only run is the witness. It has the two events and the calls that lead to them; replay finds the rest.
func (w *Witness) Run() *model.Program {
	part := *w.program
	part.Procs, part.Routes = nil, nil
	b := runBuilder{w.program, &part}
	part.Runs = []model.ProcID{b.rung(w.top)}
	return &part
}

type runBuilder struct{ whole, part *model.Program }

func (b runBuilder) rung(r *rung) model.ProcID {
	if r.below == nil {
		return b.proc(r.proc, false, b.step(r.pair.held.trail, true), b.step(r.pair.taken.trail, false))
	}
	call := *r.call
	call.Callee, call.Exit = b.rung(r.below), model.NoExit
	// A goroutine's run begins with its go statement.
	edges := b.whole.Procs[r.proc].Edges
	if i := slices.IndexFunc(edges, func(e model.Edge) bool { return e.From == 0 }); r.isRun && edges[i].Kind == model.Silent && edges[i].Site != model.NoSite {
		return b.proc(r.proc, false, edges[i], call)
	}
	return b.proc(r.proc, false, call)
}

// step returns the edge that a trail begins with. Its calls return, or else the run stops at its event.
func (b runBuilder) step(t *trail, returns bool) model.Edge {
	e := *t.edge
	if t.inner != nil {
		if e.Callee, e.Exit = b.proc(e.Callee, returns, b.step(t.inner, returns)), model.NoExit; returns {
			e.Exit = 0
		}
	}
	return e
}

// proc adds a copy of a Proc that takes some edges, one after the other.
func (b runBuilder) proc(of model.ProcID, returns bool, edges ...model.Edge) model.ProcID {
	p := b.whole.Procs[of]
	p.States, p.Edges, p.Exits, p.IsLink = int32(len(edges)+1), edges, nil, false
	for i := range edges {
		e := &edges[i]
		if e.From, e.To = model.StateID(i), model.StateID(i+1); e.IsCall() && e.Exit == model.NoExit {
			e.To = model.NoState
		}
	}
	if returns {
		p.Exits = []model.Exit{{State: model.StateID(len(edges))}}
	}
	b.part.Procs = append(b.part.Procs, p)
	return model.ProcID(len(b.part.Procs) - 1)
}
