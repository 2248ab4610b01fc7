// Package prune leaves out of a search what cannot lead to a fault, for a
// property about nothing but one object's history.
//
// Unlike a guess, pruning must change no verdict and no faulty place: each path
// that it drops either has no fault ahead, or shows only what another path
// shows. A complete search does without it, and tests compare the two.
package prune

import (
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Pruner answers whether paths and callees are needed. In a complete search, all are.
type Pruner struct {
	x         *relevance.Slice
	sightings *relevance.Sightings
	on        bool
	rooted    bool // see isRooted
	raised    map[raising]bool
	*demand   // nil unless the search is bottom-up
}

// A raising is a way in which a frame has begun to unwind with nothing deferred.
type raising struct {
	frame model.ProcID
	shape.Mode
}

// New returns the pruner for a machine.
func New(m *interp.Machine, sightings *relevance.Sightings, complete bool) *Pruner {
	p := &Pruner{x: m.Slice, sightings: sightings, on: m.Slice.Guided && !complete, rooted: isRooted(m.Slice), raised: map[raising]bool{}}
	if p.on && p.x.IsCompositional() {
		p.demand = newDemand(m)
	}
	return p
}

// isRooted reports whether it matters where a run first met an object that has a past, so that a path which begins at a later
// event cannot stand in for one that began earlier. "fail" happens in the calls that were open then, and handoff goes by
// the first event and by the variable that it was on. A lenient property takes the later path for good enough.
func isRooted(x *relevance.Slice) bool {
	hasPast := x.Start == relevance.AtAnyEvent || vocab.TracksOlder(x.Vocab)
	return hasPast && !x.Vocab.Options.Lenient && (x.HasPattern(vocab.Fail) || len(x.Vocab.Handoff) > 0)
}

// IsBottomUp reports whether the search begins at the events, and must be run by Explore.
func (p *Pruner) IsBottomUp() bool { return p.demand != nil }

// mayRestart reports whether another path begins to follow the object at each later event, and so
// can stand in for w. That one would not know that the run made the object, or its earlier names.
func (p *Pruner) mayRestart(w *interp.Path, unless shape.Bits) bool {
	return p.x.Start == relevance.AtAnyEvent && !p.rooted && !w.Is(shape.Made|shape.Probing|unless)
}

// IsSpent reports whether nothing that follows can be a fault that another path would not show.
func (p *Pruner) IsSpent(w *interp.Path) bool {
	if !p.on || w.Is(shape.Probing) || w.HasDebt() && !w.Is(shape.Left) {
		return false
	}
	settled := p.x.Guide.States[w.History].Settled && !(p.rooted && p.x.Start == relevance.AtTrackedEvent)
	if settled || w.Is(shape.Left) && !p.x.Safety {
		return true
	}
	if w.History == 0 && p.x.Start == relevance.AtAnyEvent && p.x.Precision.IsLarge() && p.x.Guesses.Has(guess.LateStart) {
		return true // even a new object is chosen again, with the names that it has then
	}
	return w.History == 0 && p.mayRestart(w, shape.Sighted)
}

// BeginsAfresh reports whether a method call on the object has left it as if it were its
// first event. The path that chooses the object there goes on in place of w.
// If the history fades, that is a part of the guess, since it is measured from the choice.
func (p *Pruner) BeginsAfresh(w *interp.Path, before vocab.GuideState, event vocab.EventID, fades bool) bool {
	// Only then is every such call also a choice of the object.
	alwaysChosen := len(p.x.Binding.Anchors) == 1 && !p.x.ObjectIsInterface()
	if !(p.on || fades) || !alwaysChosen || !p.mayRestart(w, shape.Sighted) || p.x.Guide.Owes(before) {
		return false
	}
	afresh, _ := p.x.Guide.Step(0, event)
	return w.History == afresh
}

// IsChosenAgain reports whether a tracked event is on the result of an analysed call, as when
// one constructor wraps another. The path that chooses the object there goes on for all.
func (p *Pruner) IsChosenAgain(v interp.Visit, offset int) bool {
	return p.on && p.x.Start == relevance.AtTrackedEvent && v.IsResult(offset) && v.Target.Analysed
}

// HasPaid reports whether a goroutine has paid the debt that it was given, so that its starter cannot be at fault.
func (p *Pruner) HasPaid(w *interp.Path) bool { return p.on && !w.HasDebt() && !w.Is(shape.Probing) }

// IsOver reports whether the function that chose the object has lost it, with nothing owed.
// The event "fail" needs no way to the object, and so can still follow.
func (p *Pruner) IsOver(w *interp.Path, kept *shape.State) bool {
	lost := kept.Status == shape.Lost && w.Chooses
	return p.on && lost && !w.HasDebt() && !p.x.HasPattern(vocab.Fail)
}

// HasRaised reports whether the frame has already begun to unwind in the same
// way. Only the caller's debt is at stake then, and one way of failing it is enough.
func (p *Pruner) HasRaised(w *interp.Path, how shape.Bits) bool {
	if !p.on || w.Chooses || len(w.Defers) > 0 {
		return false
	}
	// Events beneath the frame can add to the debt, and each is a place to report. A lenient property is content with one.
	if !p.x.Vocab.Options.Lenient && (w.Plan == nil || p.x.Eventful.Has(w.Plan.ID)) {
		return false
	}
	r := raising{w.Frame.ID, w.Mode}
	r.Bits |= how
	before := p.raised[r]
	p.raised[r] = true
	return before
}

// IsWorthReturning reports whether callers need to know the history with which a function that chose the object ends.
func (p *Pruner) IsWorthReturning(w *interp.Path) bool {
	if chose := w.Chooses && w.Chosen(); !p.on || !chose || !p.mayRestart(w, shape.Stowed) || w.HasDebt() {
		return true
	}
	for event := range vocab.EventID(len(p.x.Vocab.Events)) {
		next, fault := p.x.Guide.Step(w.History, event)
		afresh, _ := p.x.Guide.Step(0, event)
		if (fault || next != afresh && next != 0) && p.sightings.CanComeFirst(w.Class, event) {
			return true
		}
	}
	return false
}
