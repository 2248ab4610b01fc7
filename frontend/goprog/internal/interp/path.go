package interp

import (
	"math"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/memory"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tabulate"
	"github.com/vracheck/vracheck/internal/model"
)

// A Path is one way through a frame: a state, and where it is in the frame's automaton.
type Path struct {
	memory.View
	Frame  *Frame
	at     model.StateID
	forked bool // it has split since it last settled, other than at a branch
}

// A Continuation takes a path further.
type Continuation func(*Path)

func (f *Frame) pathAt(state *shape.State, at model.StateID, pos int32) *Path {
	return &Path{View: memory.View{State: state, Scope: &f.Scope, Pos: pos}, Frame: f, at: at}
}

func (w *Path) observer() Observer { return w.Frame.Machine.Observer }

// Fork returns a copy of w, to take another way.
func (w *Path) Fork() *Path {
	w.forked = true
	other := *w
	other.State = w.Frame.Machine.Table.Pool.Clone(w.State)
	return &other
}

// Aside returns a copy of w for a way that will not meet it again.
func (w *Path) Aside() *Path {
	forked := w.forked
	other := w.Fork()
	w.forked = forked
	return other
}

// Emit takes an edge to a new state.
func (w *Path) Emit(e model.Edge) {
	e.From, e.To = w.at, w.Frame.NewState()
	w.Frame.Edges = append(w.Frame.Edges, e)
	w.at = e.To
}

// Note adds a step that only traces show.
func (w *Path) Note(s describe.Step) { w.Emit(model.Edge{Kind: model.Silent, Site: w.Steps.ID(s)}) }

// MayStopIn adds the edge of a call that the run does not come back from.
func (w *Path) MayStopIn(edge model.Edge) {
	edge.From, edge.To, edge.Exit = w.at, model.NoState, model.NoExit
	w.Frame.Edges = append(w.Frame.Edges, edge)
}

// IsPassing reports whether w only carries the object, or its debt, past.
func (w *Path) IsPassing() bool {
	passing := w.Frame.Precision.Passing
	return w.Plan != nil && (w.Is(shape.Forsaken) || passing == precision.Always || passing == precision.WithObject && !w.Chooses)
}

// IsFrugal reports whether w's states are joined as soon as they agree about the object.
func (w *Path) IsFrugal() bool { return w.Frame.States > w.Frame.Precision.Allowance || w.IsPassing() }

// retention says what can matter from w's position on.
func (w *Path) retention() *shape.Policy {
	x, p, pos := w.Slice, w.Plan, w.Pos
	policy := &shape.Policy{Links: x.HasObject(), Ties: w.Frame.Machine.ties, Register: func(slot int32) shape.Need { return p.NeedAt(slot, pos) }}
	w.BoundPaths(policy)
	if !w.IsPassing() {
		policy.Content = func(k survey.Key) shape.Interest { return x.InterestAt(p, k, pos) }
		return policy
	}
	policy.TagsOnly, policy.Exact, policy.Constants, policy.Content = true, x.IsExact, x.NeedsConstants(), x.LocalInterest
	// A getter may return what leads to the object, although it cannot see that itself.
	if x.Guesses.Has(guess.LateStart) && w.Chosen() && !p.Size.IsTiny() {
		policy.Links = w.Is(shape.Made) && w.Following()
	}
	return policy
}

// Settle lets w meet the other paths at a point. If its state is new there, next takes
// it on later, as another path. This one has ended, and must not be used again.
func (w *Path) Settle(at tabulate.Point, next Continuation) {
	w.meet(at, next)
	w.Frame.Machine.Table.Pool.Release(w.State)
	w.State = nil
}

func (w *Path) meet(at tabulate.Point, next Continuation) {
	f, pos := w.Frame, w.Pos
	table := f.Machine.Table
	if table.Err() != nil || !w.observer().Settling(w) {
		return
	}
	policy := w.retention()
	state := table.Collector.Preview(w.State, policy)
	if !w.mayGoOn(w.Instruction(), memory.IsTangled(state)) || !w.observer().Settled(w, state) {
		return
	}
	arrival := tabulate.Arrival{
		From: w.at, At: at, Rank: w.rank(), State: state, Policy: policy,
		Crowd: f.Precision.Crowd, FewShapes: w.Slice.Guesses.Has(guess.ManyNames),
	}
	if w.IsFrugal() {
		arrival.Crowd = arrival.Crowd.Frugally()
	}
	if !f.Meet(arrival, func(state *shape.State, id model.StateID) { next(f.pathAt(state, id, pos)) }) {
		w.giveUp(w.Instruction())
	}
}

// Retains reports whether anything that can still be used leads to the object.
func (w *Path) Retains() bool {
	return w.Frame.Machine.Table.Collector.Preview(w.State, w.retention()).Following()
}

// mayGoOn judges the state that has just been collected from w's, which may have lost a way to the object.
func (w *Path) mayGoOn(at ssa.Instruction, tangled bool) bool {
	truncated := w.Frame.Machine.Table.Collector.Truncated
	if tangled || truncated && w.Is(shape.Made|shape.Stowed) {
		w.giveUp(at)
		return false
	}
	if truncated {
		w.Guess(guess.LongPath, at)
	}
	return true
}

// giveUp records the end of a path on which the object has more names than the limits allow.
func (w *Path) giveUp(at ssa.Instruction) {
	if !w.Guess(guess.ManyNames, at) {
		w.Ledger.Tangled(w.SiteOf(at))
	}
}

// rank returns the rank of a task that goes on from w's position.
func (w *Path) rank() tabulate.Rank {
	p := w.Plan
	if p == nil || w.Pos == relevance.Nowhere {
		return math.MaxInt64
	}
	return tabulate.Rank(p.Order[p.Instrs[w.Pos].Block().Index])<<32 | tabulate.Rank(w.Pos)
}

// Resume goes on at an instruction, settling first if paths may have multiplied.
func (w *Path) Resume(pos int32) {
	if w.Pos = pos; w.forked {
		w.Settle(tabulate.Point(pos), (*Path).Run)
	} else {
		w.Run()
	}
}

// proceed goes on after the current instruction.
func (w *Path) proceed() { w.Resume(w.Pos) }

// Finish ends the frame.
func (w *Path) Finish() {
	if !w.observer().Finishing(w) {
		return
	}
	w.Pos, w.Registers, w.Sweeps = relevance.Nowhere, nil, nil
	w.Bits &^= shape.Resumed | shape.MayRecover
	w.Settle(tabulate.ExitPoint, func(w *Path) {
		e := &tabulate.Exit{Exit: model.Exit{State: w.at}, End: w.State}
		w.Frame.AddExit(e)
		w.observer().Exited(w, e)
	})
}
