package relevance

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// A Knot is a place where a function reads one end of a tie, and so learns of the way back.
type Knot struct {
	survey.Tie
	OwnerValue, ChildValue ssa.Value

	// Upward says that it has read the owner from the child, not the child from the owner.
	Upward bool
}

// KnotsAfter returns those of the value that the instruction at a position gives.
func (p *Plan) KnotsAfter(pos int32) []Knot { return p.knots[pos] }

// tie plans the knots of a value that is needed, if an object can lie at the other end.
func (pl *planner) tie(v ssa.Value, pos int32) {
	x := pl.x
	if !x.HasObject() || !x.Guesses.Has(guess.BackPointer) || pl.knots[pos] != nil {
		return
	}
	from, field, element := x.SourceOf(v)
	if from == nil {
		return
	}
	if forms.IsFunc(v.Type()) {
		pl.keepForCalls(v, from)
		return
	}
	if !x.MayYieldObject(from.Type()) {
		return
	}
	var knots []Knot
	for _, t := range x.TiesOf(field) {
		if t.Element == element && (survey.IsInterface(v.Type()) || types.Identical(v.Type(), t.Child)) {
			knots = append(knots, Knot{Tie: t, OwnerValue: from, ChildValue: v})
		}
	}
	for _, t := range x.TiesBy(field) {
		if t.Element && !element && t.Via == survey.Pointee {
			knots = append(knots, Knot{Tie: t, OwnerValue: v, ChildValue: from, Upward: true})
		}
	}
	if len(knots) > 0 {
		pl.knots[pos] = knots
		pl.use(from, pos+1, shape.Identity)
		pl.use(v, pos+1, shape.Identity)
	}
}

// keepForCalls keeps the struct that a func value is read from until the value is called, since it may refer back to that.
func (pl *planner) keepForCalls(callback, container ssa.Value) {
	for _, use := range *callback.Referrers() {
		if call, ok := use.(*ssa.Call); ok && call.Call.Value == callback && pl.x.Carries(container.Type()) {
			at, _ := pl.Slot(call)
			pl.use(container, at, shape.Identity)
		}
	}
}

// InferredTies returns a function that gives the ties which have a field as their way back, and
// says which of their ends have knots. It returns nil unless a knot is sure to be tied on every path.
func (x *Slice) InferredTies() func(back survey.Key) []shape.Tie {
	if !x.HasObject() || !x.Guesses.Has(guess.BackPointer) || !x.Vocab.Options.Lenient {
		return nil
	}
	known := map[survey.Key][]shape.Tie{}
	return func(back survey.Key) []shape.Tie {
		ties, ok := known[back]
		if !ok {
			for _, t := range x.TiesBy(back) {
				if t.Via == survey.Pointee {
					ties = append(ties, shape.Tie{Field: t.Field, Down: x.MayYieldObject(t.Owner), Up: t.Element && x.MayYieldObject(t.Child)})
				}
			}
			known[back] = ties
		}
		return ties
	}
}
