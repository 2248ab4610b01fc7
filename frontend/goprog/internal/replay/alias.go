package replay

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Whether two values that replay does not know to be the same may be one object, or surely are not.

// A stray is an event on another value that may be the subject.
type stray struct {
	event vocab.EventID
	at    ssa.Instruction
	why   *cause
}

// noteStray notes an event on another object. If that has only events of one kind, they have no partner on it, and may be the subject's.
func (x *execution) noteStray(h *history, event vocab.EventID) {
	s := x.subject
	switch {
	case h.stray != nil && h.stray.event != event:
		h.stray = nil
	case s != nil && h != s && h.events == 0 && h.object != nil && x.averts(s, setOf(event)) && x.mayBeSubject(identity(h.object)):
		h.stray = &stray{event, x.top.cursor.at, x.top.control}
	}
}

// noteUntracked notes an event on a value that has no history, and that the property would give none.
func (x *execution) noteUntracked(named *term, r reading) {
	if r.operand.Role == describe.NoRole && r.results != nil {
		return // to read another value's field pays nothing
	}
	if (len(x.vocabulary.Track) > 0 || r.anchor > 0) && x.averts(x.subject, setOf(vocab.EventID(r.index))) && x.mayBeSubject(named) {
		x.suspect(&suspicion{kind: strayEvent, at: x.top.cursor.at}, join(r.object.why, x.top.control))
	}
}

// mayBeSubject reports whether a value that is not known to be the subject, or a part of it, could well be.
func (x *execution) mayBeSubject(other *term) bool {
	h := x.subject
	if h.object == nil {
		return true
	}
	object := identity(h.object)
	if areDistinct(other, object) || isNeighbour(other, object) {
		return false
	}
	if h.made && (object.is&newborn != 0 || rootOf(object).variable().isPrivate()) {
		return x.comesFrom(other, h)
	}
	a, b := classOf(other), classOf(object)
	isAny := func(k survey.Key) bool {
		return k <= survey.Element || x.Variable(k).Local || types.IsInterface(x.Variable(k).Type)
	}
	return a == b || other.kind == symbol && isAny(a) || object.kind == symbol && isAny(b)
}

// isNeighbour reports whether one part is of a struct that the other's struct points to, as the next node of a list.
func isNeighbour(other, object *term) bool {
	if other.kind != address || object.kind != address || other.memory.owner == nil || object.memory.owner == nil {
		return false
	}
	link := other.memory.owner.source
	return link != nil && link.memory.owner != nil && link.memory.owner.final() == object.memory.owner.final()
}

// comesFrom reports whether a value came out of code that was not followed, and that could reach an object.
func (x *execution) comesFrom(v *term, h *history) bool {
	seen := map[*term]bool{}
	for pending := []*term{v}; len(pending) > 0; pending = pending[1:] {
		t := identity(pending[0])
		if seen[t] || t.is&newborn != 0 && !h.isNamedBy(t) {
			continue
		}
		if seen[t] = true; t != v && x.leadsTo(h, value{term: t}) {
			return true
		}
		pending = append(pending, t.kin...)
		if t.source != nil {
			// It was read from somewhere inside another value, of which only what is held can be the object.
			if root := rootOf(t.source); len(root.variable().held) > 0 || root.kind == symbol && !h.isNamedBy(root) {
				pending = append(pending, root)
			}
		}
	}
	return false
}

// classOf returns the variable that a value is, or was read from.
func classOf(t *term) survey.Key {
	switch {
	case t.kind == address:
		return t.memory.key
	case t.source != nil:
		return t.source.memory.key
	}
	return survey.Pointee
}

// areDistinct reports whether two values are surely different objects.
func areDistinct(a, b *term) bool {
	a, b = a.final(), b.final()
	switch {
	case a == b:
		return false
	case a.is&b.is&(parameter|newborn) != 0, isTakenLater(a, b), isTakenLater(b, a):
		return true
	case a.kind != symbol && b.kind != symbol:
		if a.memory == nil || b.memory == nil || a.memory.owner == nil || b.memory.owner == nil || a.memory.field != b.memory.field {
			return true
		}
		// Two parts of one thing are two, and like parts of two things are one only if those are.
		return a.memory.owner.final() == b.memory.owner.final() || areDistinct(a.memory.owner, b.memory.owner)
	case a.kind != symbol:
		a, b = b, a
	}
	if a.facts != nil && slices.ContainsFunc(a.facts.unequal, func(t *term) bool { return t.final() == b }) {
		return true
	}
	if b.kind != symbol {
		// What was there before the run is nothing that the run made.
		return b.memory != nil && b.memory.root().made && a.kin == nil && (a.is&parameter != 0 || b.memory.root().isPrivate() && a.source != nil && !a.source.memory.root().made && rootOf(a.source).kin == nil)
	}
	if b.facts != nil && slices.ContainsFunc(b.facts.unequal, func(t *term) bool { return t.final() == a }) {
		return true
	}
	return areSiblings(a.source, b.source)
}

// isTakenLater reports whether a value came out of a sync.Pool when the run already had the unknown that another was read from.
// What is in a pool has no users, so the two are different.
func isTakenLater(taken, other *term) bool {
	if taken.kind != symbol || taken.is&fromPool == 0 || other.kind != symbol {
		return false
	}
	for other.source != nil {
		if other.source.memory.unseenWriter != nil {
			return false
		}
		other = rootOf(other.source)
	}
	return other.kind == symbol && other.id < taken.id && other.is&fromPool == 0
}

// areSiblings reports whether two variables lie in different elements of one collection, or in what those point to.
func areSiblings(a, b *term) bool {
	for a != nil && b != nil && a != b && a.memory.owner != nil && b.memory.owner != nil && a.memory.field == b.memory.field {
		if a.memory.field == nil {
			return a.memory.owner.final() == b.memory.owner.final()
		}
		if a, b = a.memory.owner, b.memory.owner; a.kind == symbol && b.kind == symbol && a.final() != b.final() {
			a, b = a.source, b.source
		}
	}
	return false
}
