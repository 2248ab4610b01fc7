// Package tabulate runs a search that explores each function once for each
// context, and lets its exits serve every caller (Reps, Horwitz and Sagiv 1995).
//
// It knows states as shape graphs, and nothing of Go: its user supplies the
// tasks. It decides the order in which they run (solve.go), and joins the states
// of a point that has too many (meet.go).
package tabulate

import (
	"context"
	"errors"
	"math/rand/v2"

	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/internal/model"
)

// ErrTooManyStates ends a search that has passed its limit.
var ErrTooManyStates = errors.New("too many states")

// pollInterval is how many states are made between looks at the context.
const pollInterval = 256

// A Table holds the procs of one search. It is used by one goroutine.
type Table struct {
	// Scratch space that the table shares with its user.
	Collector shape.Collector
	Pool      shape.Pool

	ctx     context.Context
	options Options
	random  *rand.Rand // nil unless the order is shuffled
	err     error
	procs   int
	states  int
	key     []byte
	current *Task
	solver
}

// Options set the terms of a search. The zero value is ready to use.
type Options struct {
	MaxStates int    // 0 means no limit
	Shuffle   uint64 // unless 0, seeds every order that the result must not depend on

	Progress func(procs, states int) // is called now and then; may be nil
}

// New returns an empty table.
func New(ctx context.Context, options Options) *Table {
	t := &Table{ctx: ctx, options: options}
	if options.Shuffle != 0 {
		t.random = rand.New(rand.NewPCG(options.Shuffle, 0))
	}
	return t
}

// Err returns ErrTooManyStates or the context's error, once the search has stopped for it.
func (t *Table) Err() error { return t.err }

// States returns how many states have been made.
func (t *Table) States() int { return t.states }

// Current returns the task that is running.
func (t *Table) Current() *Task { return t.current }

// A Proc is a function in one context. State 0 is its entry.
type Proc struct {
	ID     model.ProcID
	States int32
	Edges  []model.Edge
	Exits  []*Exit

	table *Table
	final bool
	points
	agenda
	node
}

// An Exit is a state in which a proc ends.
type Exit struct {
	model.Exit
	ID  model.ExitID
	End *shape.State // with the results on its stack

	// Loss is for the user: it names a debt whose object no caller can reach, or is 0.
	Loss int32
}

// NewProc adds a proc, which begins by running start. A final one promises
// that neither its tasks nor those of its callees are ever run again.
func (t *Table) NewProc(final bool, start func()) *Proc {
	p := &Proc{ID: model.ProcID(t.procs), table: t, final: final}
	t.procs++
	p.NewState()
	p.Later(start)
	return p
}

// KeepOpen withdraws the promise that a proc is final, for one that no other calls.
func (p *Proc) KeepOpen() { p.final = false }

// NewState adds a state, and enforces the limits.
func (p *Proc) NewState() model.StateID {
	t := p.table
	p.States++
	switch t.states++; {
	case t.err != nil:
	case t.options.MaxStates > 0 && t.states > t.options.MaxStates:
		t.err = ErrTooManyStates
	case t.states%pollInterval == 1:
		if t.err = t.ctx.Err(); t.options.Progress != nil {
			t.options.Progress(t.procs, t.states)
		}
	}
	return model.StateID(p.States - 1)
}

// AddExit gives the proc one more exit, and e its ID.
func (p *Proc) AddExit(e *Exit) {
	if e.ID = model.ExitID(len(p.Exits)); int(e.ID) == p.published {
		p.table.unpublished = append(p.table.unpublished, p)
	}
	p.Exits = append(p.Exits, e)
}

// pass adds an edge that reads nothing.
func (p *Proc) pass(from, to model.StateID) {
	p.Edges = append(p.Edges, model.Edge{From: from, To: to, Kind: model.Silent, Site: model.NoSite})
}
