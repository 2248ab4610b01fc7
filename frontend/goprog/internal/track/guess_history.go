package track

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// The guesses by which a history that owes nothing, such as that of a released lock, is let go.

// hasLastingHistory reports whether the object was found in a field, can owe nothing, and never becomes
// clean again. Every lock that was ever released would be carried through the whole program.
func (g guesser) hasLastingHistory(w *interp.Path) bool {
	x := g.slice
	inField := w.Following() && w.Class != survey.Pointee
	return inField && x.IsCompositional() && !x.Discharges && !x.ObjectIsInterface()
}

func (g guesser) fades(w *interp.Path) bool {
	return g.makes(guess.FadingHistory) && g.hasLastingHistory(w)
}

// carriesHistory counts a call against a history that fades, and reports whether the callee is still entered.
func (g guesser) carriesHistory(w *interp.Path, v interp.Visit, entry *shape.State, anyway bool) bool {
	if !g.fades(w) {
		return true
	}
	if entry.Distance < precision.MaxDistance {
		entry.Distance++
		return true
	}
	return anyway || !w.Guess(guess.FadingHistory, v.Instr)
}

// returnsHistory counts a return against a history that fades, and reports whether the path goes on.
func (g guesser) returnsHistory(w *interp.Path) bool {
	if w.Is(shape.Paired) && w.Func.Parent() == nil {
		w.Bits |= shape.ClosedPair
	}
	if !w.Chooses || !g.fades(w) || survey.IsWrapper(w.Func) {
		return true
	}
	w.Distance++
	return w.Distance < precision.MaxDistance || !w.Guess(guess.FadingHistory, w.Instruction())
}

// admitsEvent reports whether the path goes on to an event on the object.
func (g guesser) admitsEvent(w *interp.Path, c *interp.Call, event vocab.EventID) bool {
	if c.Instr == nil {
		return true
	}
	if c.Nesting == 0 && g.isCounted(w, c) { // a counter does not decide what a model calls
		return false
	}
	if !g.hasLastingHistory(w) {
		return true
	}
	// A read lock that is taken twice is also released twice. If nesting the two pairs
	// is a fault, it is so at the inner one's start, and not at the end of the outer.
	ends := g.makes(guess.NestedPair) && g.sightings.EndsPair(c.Instr)
	if _, fault := g.slice.Guide.Step(w.History, event); fault {
		if ends && w.Is(shape.ClosedPair) && w.Guess(guess.NestedPair, c.Instr) {
			return false
		}
		if g.endsSeveral(c.Instr) && w.Guess(guess.ReleasesSeveral, c.Instr) {
			return false
		}
	}
	if w.Bits &^= shape.Paired | shape.ClosedPair; ends {
		w.Bits |= shape.Paired
	}
	return true
}

// endsSeveral reports whether instr is in a function that does one thing to each of several variables, as a
// helper that releases two locks does. If two of them are the same, the fault was in taking both.
func (g guesser) endsSeveral(instr ssa.Instruction) bool {
	all := g.sightings.In(instr.Parent())
	i := slices.IndexFunc(all, func(s relevance.Sighting) bool { return s.Instr == instr })
	return i > 0 && !slices.ContainsFunc(all, func(s relevance.Sighting) bool {
		return s.Event() != all[i].Event() || s.Instr != instr && survey.SameVariable(s.Address, all[i].Address)
	})
}
