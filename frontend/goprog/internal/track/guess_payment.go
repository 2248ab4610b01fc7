package track

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/prune"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// The guesses by which a debt is taken to be paid, although no payment on the object was seen.

// mayBeStray reports whether an event on an operand that is not known to be the object is likely one on it all the same.
func (g guesser) mayBeStray(w *interp.Path, c *interp.Call, offset int) bool {
	x := g.slice
	if !g.makes(guess.StrayPayment) || !g.isDischargeable(w) || c.IsResult(offset) {
		return false
	}
	if w.Is(shape.Made) {
		holders := w.Holders()
		return slices.ContainsFunc(w.Edges, func(e shape.Edge) bool { return e.Kind == shape.Held && holders.Has(e.To) })
	}
	class, other := x.ClassAt(c.Site, offset), w.Operand(c, offset)
	switch {
	case x.Births || w.Has(other, shape.Born):
		return false
	case class != w.Class:
		return g.mayStandFor(class, w.Class) || g.mayStandFor(w.Class, class)
	case class == survey.Pointee:
		return w.Status == shape.Lost || slices.ContainsFunc(w.Edges, isElement)
	}
	// What the object's own struct leads to, as the next node of a list, is another.
	return !w.Following() || !slices.ContainsFunc(w.Edges, func(e shape.Edge) bool {
		return e.To == w.Anchors[0] && e.Kind == shape.Field && e.From != shape.Globals && w.Reach(e.From).Has(other)
	})
}

// isDischargeable reports whether the object has a debt or a risk that an event can wipe out.
func (g guesser) isDischargeable(w *interp.Path) bool {
	return w.Chosen() && g.slice.Discharges && g.slice.Guide.IsCharged(w.History)
}

// mayStandFor reports whether an interface of one class, such as a Cond's L, can hold the address of a variable of another.
func (g guesser) mayStandFor(iface, class survey.Key) bool {
	field := g.slice.Variable(iface).Field
	return field != nil && survey.IsInterface(field.Type()) && class != survey.Pointee && g.sightings.IsAliased(class)
}

// mayPayUnseen reports whether a callee could pay for the object without being
// given it: the object is lost, or the callee is a closure whose bindings are.
func (g guesser) mayPayUnseen(w *interp.Path, v interp.Visit) bool {
	x, t := g.slice, v.Target
	if !g.makes(guess.StrayPayment) || !x.Guided || x.Births {
		return false
	}
	if !g.isDischargeable(w) || w.Is(shape.Made|shape.Forsaken) {
		return false
	}
	unbound := v.Dynamic && len(t.Func.FreeVars) > 0 && len(w.Out(w.Stack[v.Base], shape.Binding)) == 0
	switch {
	case w.Following() && !unbound:
		return false
	case w.Class == survey.Pointee:
		return t.IsLight() && x.HasEvent(t.ID)
	}
	if !w.Following() && g.isKnownByClass(w) && !g.sightings.CanDischarge(t.ID, w.Class, w.History) {
		return false
	}
	return x.UsesPlainly(t.ID, w.Class) && (x.HasEvent(t.ID) || t.IsLight())
}

// isPaidByGoroutine reports whether a goroutine releases its starter's lock. It does so at a time that the run cannot know.
func (g guesser) isPaidByGoroutine(w *interp.Path, c *interp.Call) bool {
	if !g.makes(guess.GoroutinePays) || !prune.AtRisk(w) {
		return false
	}
	code := closuresGiven(w, c) // the goroutine may begin in a wrapper that calls its argument
	if t := w.Resolve(c).Only(); t != nil && t.Analysed {
		code = append(code, t.Func)
	}
	return slices.ContainsFunc(code, func(fn *ssa.Function) bool { return g.paysFirst(w, fn) }) && w.Guess(guess.GoroutinePays, c.Instr)
}

// paysFirst reports whether a function's first event on an object of the followed one's class can discharge it.
func (g guesser) paysFirst(w *interp.Path, fn *ssa.Function) bool {
	x := g.slice
	if survey.IsWrapper(fn) {
		method, _ := fn.Object().(*types.Func)
		if fn = x.Program.SSA.FuncValue(method); fn == nil {
			return false
		}
	}
	return slices.ContainsFunc(g.sightings.In(fn), func(s relevance.Sighting) bool {
		return x.KeyOf(s.Address) == w.Class && !x.Guide.IsChargedAfter(w.History, s.Event()) && !g.sightings.EndsPair(s.Instr)
	})
}
