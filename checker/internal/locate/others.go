package locate

import (
	"iter"

	"github.com/vracheck/vracheck/internal/clause"
)

// maxRivals is how many other chains of calls to one place are kept. Replay tries only a few.
const maxRivals = 8

// Others yields the same fault with other runs, for when the first proves
// false: those that reach the place in another context, and then those in which
// the culprit's function has another caller.
func (f *Fault) Others() iter.Seq[*Fault] {
	return func(yield func(*Fault) bool) {
		through := func(top *link) bool {
			other := *f
			other.top = top
			return yield(&other)
		}
		for _, rival := range f.rivals {
			if !through(rival) {
				return
			}
		}
		l, k := f.locator, f.top
		if k.exit == noNode || !k.owing && k.above != noEdge {
			return
		}
		for _, call := range l.returnsFrom(k.exit) {
			if call == l.callOf(k) || !l.carriesOn(k, call) {
				continue
			}
			top := *k
			if top.above = call; !through(&top) {
				return
			}
		}
	}
}

// carriesOn reports whether the fault in k's frame is still one when call is what made that frame.
func (l *locator) carriesOn(k *link, call edge) bool {
	if !k.owing {
		return l.viable.completes(call)
	}
	return l.fallsDue(call) || l.flags[call]&clause.Clears == 0 && !l.isItem(call) && l.due.from(l.Edge(call).To)
}
