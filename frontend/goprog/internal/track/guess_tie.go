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
)

// A value that is read from one end of a tie (see survey.Tie) is taken to lead
// back to the other. Unless the property is lenient, a fork covers the case that it does not.

// tieUp adds the ways back from the value that the instruction before the current one has given.
func (t *Tracker) tieUp(w *interp.Path) {
	knots := w.Plan.KnotsAfter(w.Pos - 2)
	if len(knots) == 0 {
		return
	}
	knots = slices.DeleteFunc(slices.Clone(knots), func(k relevance.Knot) bool { return !isWorthTying(w, k) })
	if len(knots) == 0 {
		return
	}
	if !t.x.Vocab.Options.Lenient {
		if untied := w.Fork(); t.beforeUntied(untied, untied.Instruction()) {
			untied.Execute()
		}
	} else if w.Chosen() {
		w.Guess(guess.BackPointer, w.Plan.Instrs[w.Pos-2])
	}
	for _, k := range knots {
		if k.Upward {
			addChild(w, k)
		} else {
			addBackPointer(w, k)
		}
	}
}

// isWorthTying reports whether the end that is already known can lead to the object.
func isWorthTying(w *interp.Path, k relevance.Knot) bool {
	if k.Upward {
		return w.Holds(w.Peek(k.ChildValue))
	}
	return !w.Chosen() || w.Holds(w.Peek(k.OwnerValue))
}

// pointerIn returns a value as a pointer, looking into it if it is an interface.
func pointerIn(w *interp.Path, v ssa.Value) shape.Ref {
	if survey.IsInterface(v.Type()) {
		return w.Child(w.Eval(v), shape.Payload, 0, shape.Unknown)
	}
	return w.Eval(v)
}

func addBackPointer(w *interp.Path, k relevance.Knot) {
	address := w.Child(pointerIn(w, k.ChildValue), shape.Field, k.Back, shape.Unknown)
	if w.Lookup(address, shape.Content, k.Back, shape.Unknown) != shape.Unknown {
		return
	}
	back, of := w.Eval(k.OwnerValue), k.Owner
	if k.Via != survey.Pointee {
		back, of = w.Child(back, shape.Field, k.Via, shape.Unknown), types.NewPointer(w.Slice.Variable(k.Via).Type)
	}
	// A field that only a model names is of a library's interface type, as a Cond's L is.
	if declared := w.Slice.Variable(k.Back).Type; declared == nil || survey.IsInterface(declared) {
		back = w.Box(back, of)
	}
	w.Link(address, shape.Content, k.Back, shape.Unknown, back)
}

func addChild(w *interp.Path, k relevance.Knot) {
	declared := w.Slice.Variable(k.Field).Type
	collection := w.Child(pointerIn(w, k.OwnerValue), shape.Field, k.Field, shape.Unknown)
	if !forms.IsAggregate(declared) {
		collection = w.Child(collection, shape.Content, k.Field, shape.Unknown)
	}
	elements, ok := declared.Underlying().(interface{ Elem() types.Type })
	if !ok || len(w.HoldingElements(collection)) > 0 {
		return
	}
	child, element := w.Eval(k.ChildValue), w.Add(0, 0)
	if survey.IsInterface(elements.Elem()) {
		child = w.Box(child, k.Child)
	}
	w.Link(element, shape.Content, survey.Element, shape.Unknown, child)
	w.Link(collection, shape.Element, 0, shape.Unknown, element)
}

// admitUnseenWayBack lists a step that can have an event on an object of the followed one's class, through a
// value that the object's own struct leads to. That value may lead back by a way that is not known.
func admitUnseenWayBack(w *interp.Path, at ssa.Instruction, operands ...shape.Ref) {
	if w.Slice.Guesses.Has(guess.LateStart) || !w.Following() || w.Is(shape.Made) {
		return
	}
	holders := w.Holders()
	var owners []shape.Ref
	for r, holds := range holders {
		if holds && shape.Ref(r) != shape.Globals && w.Lookup(shape.Ref(r), shape.Field, w.Class, shape.Unknown) != shape.Unknown {
			owners = append(owners, shape.Ref(r))
		}
	}
	beneath := w.Reach(owners...)
	if slices.ContainsFunc(operands, func(r shape.Ref) bool { return beneath.Has(r) && !holders.Has(r) && !isFieldOf(w, r, holders) }) {
		w.Guess(guess.UnseenWayBack, at)
	}
}

// isFieldOf reports whether r is the address of a field of one of the structs.
func isFieldOf(w *interp.Path, r shape.Ref, structs shape.Set) bool {
	return slices.ContainsFunc(w.Edges, func(e shape.Edge) bool { return e.To == r && e.Kind == shape.Field && structs.Has(e.From) })
}
