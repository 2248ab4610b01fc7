// Package track gives the paths of an interpreter their meaning for a property:
// it fires events, opens scopes, begins and ends runs, and follows the object.
//
// For a property with an object, a path begins with none, and may choose one
// wherever an event could first fire on it; from then on it follows that
// object alone (choose.go). An object that the run has made owes nothing once it
// has left the run (ownership.go). The rules that drop a path on a guess are in
// the files named guess*.go.
package track

import (
	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/prune"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Tracker is the observer of one machine.
type Tracker struct {
	guesser
	x       *relevance.Slice
	machine *interp.Machine
	pruner  *prune.Pruner

	sightsTracked  bool // an object is followed from before its tracked event; see dormant.go
	enteredDormant map[*interp.Frame]bool

	runs      []*Run
	started   map[*interp.Frame][]*interp.Frame // the runs of the goroutines that each frame starts
	requests  []*interp.Frame                   // by the slice's requests
	handoffs  []handoff
	origins   origins
	blockEnds blockEnds
	scopes    scopeLists
	code      map[shape.Tag][]calls.FuncID // see codeOf
}

// New makes a tracker the observer of a machine. Unless the search is to be complete, it prunes it.
func New(m *interp.Machine, complete bool) *Tracker {
	sightings := relevance.NewSightings(m.Slice)
	t := &Tracker{
		guesser: guesser{m.Slice, sightings}, x: m.Slice, machine: m, pruner: prune.New(m, sightings, complete || m.Slice.IsCompositional() && m.Slice.Routes != nil),
		blockEnds: blockEnds{}, scopes: scopeLists{}, started: map[*interp.Frame][]*interp.Frame{}, origins: origins{ids: map[origin]int32{}}, code: map[shape.Tag][]calls.FuncID{},
	}
	t.sightsTracked, t.enteredDormant = vocab.TracksOlder(m.Slice.Vocab) && !t.makes(guess.LateStart), map[*interp.Frame]bool{}
	m.Observer = t
	return t
}

// Explore finds the runs of the program. It may be stopped by the machine's table.
func (t *Tracker) Explore() {
	if t.pruner.IsBottomUp() {
		t.pruner.Explore(t)
		return
	}
	for _, id := range t.x.Starts {
		if t.x.Eventful.Has(id) || len(t.initialisersBefore(t.x.Graph.Funcs[id], false)) > 0 {
			t.AddEntry(id)
		}
	}
	for _, r := range t.x.Requests {
		t.requests = append(t.requests, t.addRequest(r))
	}
	for t.machine.Table.Solve(); t.JudgeHandoffs(); {
		t.machine.Table.Solve()
	}
}

// Request returns the frame of the slice's i-th request.
func (t *Tracker) Request(i int) *interp.Frame { return t.requests[i] }

// Before chooses objects that come into sight, and fires the events that are not calls.
func (t *Tracker) Before(w *interp.Path, instr ssa.Instruction) bool {
	if t.x.HasObject() {
		t.loseAtBlockEnd(w, instr)
		t.tieUp(w)
	}
	return t.beforeUntied(w, instr)
}

func (t *Tracker) beforeUntied(w *interp.Path, instr ssa.Instruction) bool {
	if !w.Chosen() && t.x.HasObject() {
		t.chooseEarly(w, instr)
	}
	if !t.onChannel(w, instr) {
		return false
	}
	if kind, ok := survey.OperationOf(instr); ok {
		return t.operation(w, instr, kind)
	}
	return t.access(w, instr)
}

// Settling lets an object leave that has been stored where it outlives the run.
func (t *Tracker) Settling(w *interp.Path) bool {
	if w.Is(shape.Forsaken) && t.pruner.IsShown(w.Origin) && !w.Frame.BeginsRun() || t.fadesUnused(w) {
		return false
	}
	return !w.Is(shape.Made) || !w.Escaped() || t.escape(w)
}

// Settled drops a path that has lost an object which owes nothing.
func (t *Tracker) Settled(w *interp.Path, kept *shape.State) bool { return !t.pruner.IsOver(w, kept) }

// Awaiting lets the faults of a callee count for its caller.
func (t *Tracker) Awaiting(w *interp.Path, callee *interp.Frame, at model.SiteID) {
	t.pruner.Awaiting(w, callee, at)
}
