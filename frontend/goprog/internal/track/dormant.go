package track

import (
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Under "track", an object's history begins at a tracked event. One that is older than
// that event may have names by then which a state has forgotten. So it too is chosen on
// sight, and is dormant until the event: its names are kept, and nothing happens to it.

func (t *Tracker) isDormant(m *shape.Mode) bool { return t.sightsTracked && m.Is(shape.Sighted) }

// wakes reports whether an event on the object happens. A tracked one ends its sleep.
func (t *Tracker) wakes(w *interp.Path, event vocab.EventID) bool {
	if t.isDormant(&w.Mode) && slices.Contains(t.x.Vocab.Track, event) {
		w.Bits &^= shape.Sighted
	}
	return !t.isDormant(&w.Mode)
}

// sawBeginning reports whether the object's history has begun, and did so during the call that w is in.
func (t *Tracker) sawBeginning(w *interp.Path) bool {
	return w.Chosen() && !t.isDormant(&w.Mode) && (w.Chooses || t.enteredDormant[w.Frame])
}

// endsDormant reports whether the call that chose a dormant object ends with nothing new to tell: its caller sees the object for itself.
func (t *Tracker) endsDormant(w *interp.Path) bool {
	return w.Chooses && t.isDormant(&w.Mode) && !w.Is(shape.Stowed)
}
