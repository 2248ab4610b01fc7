package order

// What each call can wait for, spread from the events to their callers.

import (
	"slices"

	"github.com/vracheck/vracheck/internal/model"
)

const (
	// maxWaits is how many ways to wait for locks of one name a function keeps, the shortest first.
	// They differ in the path to the lock, or give replay another run to try.
	maxWaits = 4

	// fewTargets is the most functions that a call can run and not be wide. It is replay's own bound.
	fewTargets = 6

	// maxPastChoice is how many calls can lie between a choice of target and a lock. Replay knows nothing of the value that is
	// chosen, so each further call rests on more that it only supposes. Real cycles in the samples have up to two, and false ones up to thirteen.
	maxPastChoice = 6
)

// A wait is an event that waits for a lock, as some function sees it.
type wait struct {
	hold
	released []model.LockID // of the function's callers, by then
	site     model.SiteID   // of the event
	compared bool           // a comparison comes on the way

	calledBack bool // so does a call of a func value or an interface
	chosen     bool // and one that has a choice of targets
}

type waiting struct {
	waits  []*wait
	byName map[waitKey][]*wait
}

type waitKey struct {
	name                     string
	shared, releases, chosen bool
}

// add reports whether a wait is new, and there is room for it.
func (s *waiting) add(key waitKey, w wait) bool {
	alike := s.byName[key]
	if len(alike) == maxWaits || slices.ContainsFunc(alike, func(old *wait) bool {
		return old.lock == w.lock && old.site == w.site && old.compared == w.compared && slices.Equal(old.released, w.released)
	}) {
		return false
	}
	if s.byName == nil {
		s.byName = map[waitKey][]*wait{}
	}
	s.byName[key], s.waits = append(alike, &w), append(s.waits, &w)
	return true
}

// findWaits spreads the waits breadth first, and tells nested of each that comes while a lock is held.
func (a *analysis) findWaits(nested func(p *point, held []hold, w wait)) {
	type item struct {
		proc model.ProcID
		wait *wait
	}
	var work []item
	note := func(p *point, before holding, w wait) {
		if len(before.held) > 0 {
			nested(p, before.held, w)
		}
		// What the callers hold, they held before the lock was made, and it mostly guards the place where others would find it.
		if at := p.edge.Site; a.locks.IsPrivate(w.lock, at) || a.locks.IsNew(w.lock, at) && a.presume(newLock, at) {
			return
		}
		s := &a.procs[p.proc]
		w.released = before.released
		if s.add(waitKey{a.locks.Describe(w.lock).Name, w.shared, len(w.released) > 0, w.chosen}, w) {
			work = append(work, item{p.proc, s.waits[len(s.waits)-1]})
		}
	}
	for _, id := range a.order {
		a.findWideCalls(id)
		for _, p := range a.procs[id].points {
			if e := p.edge; !e.IsCall() {
				note(p, p.holding, wait{hold: hold{a.lockAt(e), a.actions[e.Event].Shared, &trail{edge: e}}, site: e.Site, compared: a.locks.FollowsComparison(e.Site)})
			}
		}
	}
	for ; len(work) > 0 && a.ctx.Err() == nil; work = work[1:] {
		inner := work[0].wait
		if !inner.shared {
			a.written[a.locks.Describe(inner.lock).Class()] = true
		}
		isFarFetched := inner.chosen || inner.trail.calls() > maxPastChoice
		for _, p := range a.procs[work[0].proc].callers {
			e := p.edge
			if a.procs[p.proc].wide[e.Site] || isFarFetched && a.locks.IsChoice(e, inner.lock) && a.presume(chainedChoices, e.Site) {
				continue
			}
			w := wait{hold: hold{a.locks.Returned(inner.lock, e), inner.shared, &trail{e, inner.trail}}, site: inner.site}
			w.calledBack, w.chosen = inner.calledBack || a.locks.CallsBack(e), inner.chosen || a.locks.IsChoice(e, inner.lock)
			w.compared = inner.compared || a.locks.FollowsComparison(e.Site)
			note(p, a.releasingAll(p.holding, inner.released, e), w)
		}
	}
}

func (a *analysis) findWideCalls(id model.ProcID) {
	if !a.lenient {
		return
	}
	s, targets := &a.procs[id], map[model.SiteID][]model.SiteID{}
	for _, p := range s.points {
		at := p.edge.Site
		if !p.edge.IsCall() || s.wide[at] {
			continue
		}
		if callee := a.program.Procs[p.edge.Callee].Site; !slices.Contains(targets[at], callee) {
			targets[at] = append(targets[at], callee)
		}
		if len(targets[at]) > fewTargets {
			if s.wide == nil {
				s.wide = map[model.SiteID]bool{}
			}
			s.wide[at] = true
			a.guess(wideCall, at)
		}
	}
	// Calls with the same many targets can share a frame, which has no site of its own.
	if s.wide[model.NoSite] {
		for _, p := range s.callers {
			a.guess(wideCall, p.edge.Site)
		}
	}
}
