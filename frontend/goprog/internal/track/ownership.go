package track

import (
	"cmp"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/internal/model"
)

// An object that the run has made owes nothing once it has left the run: when
// it is returned by the entry point, stored where it outlives the run, or given to others.

// leave records that the object owes nothing more, and reports whether the path goes on.
func (t *Tracker) leave(w *interp.Path) bool {
	if w.Is(shape.InFork) {
		return false // only a goroutine that keeps the debt shows anything
	}
	w.Emit(model.Edge{Kind: model.Leave, Site: model.NoSite})
	w.Bits = w.Bits&^shape.Made | shape.Left
	if guide := t.x.Guide; guide != nil {
		w.History = guide.States[w.History].Left
	}
	return !t.pruner.IsSpent(w)
}

// escape is leave for an object that others can reach, or are merely not known to be unable to.
func (t *Tracker) escape(w *interp.Path) bool {
	shared := w.Node(w.Anchors[0]).Flags&(shape.Born|shape.Fresh) == shape.Born
	if shared || !w.Frame.BeginsRun() && !w.Holds(shape.Globals) {
		w.Guess(guess.StoredAway, w.Instruction())
	}
	return t.leave(w)
}

// GiveAway hands the object to others. Only one made in the run leaves it.
func (t *Tracker) GiveAway(w *interp.Path) bool { return !w.Is(shape.Made) || t.leave(w) }

// An origin is a place in a function, and the origin at which the object was
// chosen if that is another. It keeps apart the debts that different callers answer for.
type origin struct {
	chosen int32
	fn     *ssa.Function
	pos    int32
	birth  ssa.Instruction // that gave fn the object, if the run has just made it
}

// origins numbers origins, from 1.
type origins struct {
	ids map[origin]int32
	all []origin // with chosen set
}

func (known *origins) number(o origin) int32 {
	id, ok := known.ids[o]
	if !ok {
		id = int32(len(known.all) + 1)
		known.ids[o] = id
		o.chosen = cmp.Or(o.chosen, id)
		known.all = append(known.all, o)
	}
	return id
}

// choiceOf returns the origin at which the object of another was chosen.
func (known *origins) choiceOf(id int32) int32 { return known.all[id-1].chosen }

// loss numbers the end of a function with a debt on an object that its callers cannot reach, or returns 0.
func (t *Tracker) loss(w *interp.Path) int32 {
	switch {
	case !t.x.Guided || w.Status != shape.Lost || !w.Chooses || !w.HasDebt():
		return 0
	case w.Is(shape.Forsaken):
		return w.Origin
	case !w.Is(shape.Made) && (w.Plan == nil || w.Plan.Size.HasFewBlocks() && isHelper(w)):
		return 0 // its caller may yet pay, by a way that is not followed
	}
	return t.origins.number(origin{chosen: w.Origin, fn: w.Func, pos: relevance.Nowhere})
}

// isHelper reports whether the function takes on the debt itself, and never pays such a one.
func isHelper(w *interp.Path) bool {
	x := w.Slice
	return x.HasEvent(w.Plan.ID) && !slices.ContainsFunc(w.Plan.Sites(), func(c *relevance.Site) bool {
		return x.IsPayment(c) && x.ClassAt(c, c.Receiver()) == w.Class
	})
}
