package track

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// The rules that drop a path, or cut a call short, without having ruled it out.
// Package guess says what each takes on trust. This file has those about what a
// call reaches and which values are one.

// A guesser has those rules. None of them is needed for a sound model.
type guesser struct {
	slice     *relevance.Slice
	sightings *relevance.Sightings
}

func (g guesser) makes(which guess.Guess) bool { return g.slice.Guesses.Has(which) }

// IsAbstract reports whether a dynamic call is best taken for one of unknown target.
func (g guesser) IsAbstract(w *interp.Path, c *interp.Call, called shape.Ref) bool {
	dynamic := w.TagOf(called).Type
	if c.Method == nil {
		return w.Is(shape.Sealed) && w.IsObject(called) // such as a cancel function, whose code is not analysed
	}
	return w.IsObject(called) && g.isSeenFromOutside(w, c, dynamic) || dynamic == nil && g.isBestTakenForEvent(w, c)
}

func (g guesser) isEventMethod(c *interp.Call) bool {
	return slices.ContainsFunc(g.slice.Binding.Events(survey.Abstract(c.Iface, c.Method)), relevance.NamesObject)
}

// isSeenFromOutside reports whether a method call on the object is best taken as
// a call of the interface's method, whose implementation does not matter.
func (g guesser) isSeenFromOutside(w *interp.Path, c *interp.Call, dynamic types.Type) bool {
	switch isEvent := g.isEventMethod(c); {
	case dynamic == nil && isEvent:
		return w.Is(shape.Sealed) || g.makes(guess.InnerWorkings)
	case dynamic == nil:
		return w.Is(shape.Sealed) || g.makes(guess.WideCalls) && c.Static.IsWide()
	case !isEvent:
		return false
	}
	// A promoted method would fire the event on the embedded value instead.
	_, path, _ := types.LookupFieldOrMethod(dynamic, false, c.Method.Pkg(), c.Method.Name())
	promoted := len(path) > 1 && w.IsAnchor(w.Stack[c.Base], 0) && g.slice.ObjectIsInterface()
	return promoted || g.slice.Graph.MethodOf(dynamic, c.Method.Pkg(), c.Method.Name()) == nil
}

// isBestTakenForEvent reports whether a call of an interface method is taken
// for the event that it names, rather than for each of several implementations.
func (g guesser) isBestTakenForEvent(w *interp.Path, c *interp.Call) bool {
	if g.slice.Start != relevance.AtAnyEvent || !g.makes(guess.WideCalls) || len(c.Static.All) <= 2 {
		return false
	}
	return !w.Holds(w.Stack[c.Base]) && g.slice.MayBeObject(c.Iface) && g.isEventMethod(c)
}

// isStandardWorking reports whether a call goes into the standard library for an event,
// or for a method of the object. What happens in there is what the property describes.
func (g guesser) isStandardWorking(w *interp.Path, v interp.Visit) bool {
	x, t := g.slice, v.Target
	if !g.makes(guess.InnerWorkings) || v.Entry || !x.IsStandard(t) || x.SamePackage(v.Func, t.Func) {
		return false
	}
	onObject := x.Binding.IsObjectType(t.Callee.Recv) && !x.HasPattern(vocab.Use) && w.IsObject(w.Stack[v.Base+v.Receiver()])
	return onObject || t.Matches() && v.Rivals == 0
}

// hidesObject reports whether a call is an event that an implementation of the object's interface carries out.
func (g guesser) hidesObject(v interp.Visit) bool {
	return v.Fired && v.Sig.Recv() != nil && g.makes(guess.InnerWorkings) && g.slice.ObjectIsInterface()
}

// Ignores reports whether a goroutine that receives from a channel thereby learns that its debt no longer matters:
// a model says that the channel tells of a cancellation, and the object is a func type of the same package.
func (g guesser) Ignores(w *interp.Path, channel ssa.Value) bool {
	if !w.Is(shape.InFork) {
		return false
	}
	pkg := g.slice.CancellerOf(channel)
	return pkg != nil && slices.ContainsFunc(g.slice.Binding.Types, func(t types.Type) bool {
		named, ok := t.(*types.Named)
		return ok && forms.IsFunc(t) && named.Obj().Pkg() == pkg
	})
}
