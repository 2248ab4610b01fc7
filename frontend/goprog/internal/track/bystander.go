package track

import (
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// An object that is a field or a package-level variable, as most mutexes are, has
// events only where that is named. So most calls are bystanders to it (see relevance).

// isKnownByClass reports whether there is no way to the object, even for a call with
// some operands, but by naming the variable that it is.
func (g guesser) isKnownByClass(w *interp.Path, operands ...shape.Ref) bool {
	x := g.slice
	if x.Start != relevance.AtAnyEvent || len(x.Binding.Anchors) > 1 || w.Class <= survey.Element {
		return false
	}
	if !g.makes(guess.LateStart) || !g.makes(guess.WideCalls) || !x.HasOnlyMethodEvents() {
		return false
	}
	if !x.Vocab.Options.IgnoreCrashes || w.Catchers()&shape.Recoverable != 0 {
		return false // a panic could show the history that the object has in the middle of the call
	}
	if !w.Following() {
		return true
	}
	object := w.Anchors[0]
	isAlias := func(e shape.Edge) bool { return e.To == object && (e.Kind != shape.Field || e.Key != w.Class) }
	return !slices.ContainsFunc(w.Edges, isAlias) && !slices.ContainsFunc(operands, w.IsObject)
}

// mayHaveEffect reports whether a call, or the code that it is given, can have events that matter to the object.
func (t *Tracker) mayHaveEffect(w *interp.Path, v interp.Visit) bool {
	if !t.isKnownByClass(w, w.Operands(v.Call)...) {
		return slices.ContainsFunc(t.agents(w, v), t.x.ReachesPlainly)
	}
	return slices.ContainsFunc(t.agents(w, v), func(f calls.FuncID) bool { return t.sightings.CanChange(f, w.Class, w.History) })
}

// mayPayAsGoroutine reports whether the goroutine that a call begins can pay the debt. One that takes on a debt of its own first does not.
func (t *Tracker) mayPayAsGoroutine(w *interp.Path, c *interp.Call) bool {
	d := w.Resolve(c)
	if c.CallsBack || d.Matches || !t.isKnownByClass(w, w.Operands(c)...) {
		return d.Eventful || c.CallsBack
	}
	return slices.ContainsFunc(d.Notable, func(target *relevance.Target) bool {
		pays := func(f calls.FuncID) bool { return t.sightings.CanDischarge(f, w.Class, w.History) }
		return target.Analysed && slices.ContainsFunc(t.agents(w, interp.Visit{Call: c, Target: target}), pays)
	})
}

// fadesUnused reports whether a history that fades is sure to do so before it comes to any function that is no bystander.
func (g guesser) fadesUnused(w *interp.Path) bool {
	if !w.Chooses || w.Plan == nil || !g.fades(w) || g.sightings.IsAliased(w.Class) || !g.isKnownByClass(w) {
		return false
	}
	isNear, left := g.sightings.IsNearChange, precision.MaxDistance-min(w.Distance, precision.MaxDistance)
	if w.Pos == relevance.Nowhere {
		isNear, left = g.sightings.HasCallerNearChange, left+1 // the return has been counted
	}
	if isNear(w.Plan.ID, w.Class, w.History, left) {
		return false
	}
	return !g.sightings.CanAnyChange(w.Class, w.History) || w.Guess(guess.FadingHistory, nil)
}
