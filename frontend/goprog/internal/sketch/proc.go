package sketch

import (
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// The states that every Proc of a sketch has.
const (
	start    model.StateID = iota
	returned               // its first exit
	unwound                // its second: a panic or a Goexit has ended it
)

// nothing stands for a Proc with no event and no scope.
const nothing model.ProcID = -1

// A proc is a Proc whose edges are being added.
type proc struct {
	out    *model.Program
	id     model.ProcID
	states model.StateID
	edges  []model.Edge
}

func (d *drawing) newProc() *proc {
	d.out.Procs = append(d.out.Procs, model.Proc{})
	return d.reopen(model.ProcID(len(d.out.Procs) - 1))
}

// reopen returns a proc for a number that has been given out.
func (d *drawing) reopen(id model.ProcID) *proc {
	return &proc{out: d.out, id: id, states: unwound + 1}
}

func (p *proc) newState() model.StateID {
	p.states++
	return p.states - 1
}

func (p *proc) silent(from, to model.StateID) {
	p.edges = append(p.edges, model.Edge{From: from, To: to, Site: model.NoSite})
}

func (p *proc) event(from model.StateID, event vocab.EventID, to model.StateID) {
	p.out.Met = true
	p.edges = append(p.edges, model.Edge{From: from, To: to, Kind: model.Event, Event: event, Site: model.NoSite})
}

// call adds a call that goes on to one state if the callee returns, and to another if it is unwound.
func (p *proc) call(from model.StateID, callee model.ProcID, to, abruptly model.StateID) {
	if callee == nothing {
		p.silent(from, to)
		p.silent(from, abruptly)
		return
	}
	p.enter(model.Edge{From: from, Kind: model.Call, Callee: callee}, to, abruptly)
}

// enter adds an edge for each way in which the call that e begins can end.
func (p *proc) enter(e model.Edge, to, abruptly model.StateID) {
	p.out.Met = p.out.Met || e.Kind == model.Scope
	e.Site = model.NoSite
	for i, next := range [...]model.StateID{model.NoState, to, abruptly} {
		e.Exit, e.To = model.NoExit+model.ExitID(i), next
		p.edges = append(p.edges, e)
	}
}

func (p *proc) finish() model.ProcID {
	return p.store(model.Exit{State: returned}, model.Exit{State: unwound})
}

// finishRun is finish for a Proc that nothing calls.
func (p *proc) finishRun() model.ProcID { return p.store(model.Exit{State: returned}) }

func (p *proc) store(exits ...model.Exit) model.ProcID {
	p.out.Procs[p.id] = model.Proc{Site: model.NoSite, States: int32(p.states), Edges: p.edges, Exits: exits}
	return p.id
}
