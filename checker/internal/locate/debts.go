package locate

import (
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
)

// A function may return owing on purpose. So the search climbs from the event
// that created a debt while the exit taken hands the object on, or some
// caller pays after that exit. The culprit is the call in the frame where it stops.

type procExit struct {
	proc model.ProcID
	exit model.ExitID
}

// paidExits finds the exits after which some caller pays.
func (l *locator) paidExits() map[procExit]bool {
	pays := l.quiet.payments()
	paid := map[procExit]bool{}
	for e := range l.edges() {
		if step := l.Edge(e); step.IsCall() && pays[step.To] && l.flags[e]&clause.Due == 0 {
			call := l.origin(e).Edge
			paid[procExit{call.Callee, call.Exit}] = true
		}
	}
	return paid
}

func (l *locator) findDebts() {
	groups := l.bySite(func(e edge) bool { return l.flags[e]&clause.Incurs != 0 && l.due.from(l.Edge(e).To) })
	if len(groups) == 0 {
		return
	}
	paid := l.paidExits()
	for _, group := range groups {
		var work []*link
		extend := func(below *link, e edge) {
			for _, exit := range l.due.returnsAfter(l.Edge(e).To) {
				work = append(work, l.newLink(below, e, exit, true))
			}
		}
		for _, e := range group {
			extend(nil, e)
		}
		visited := map[visit]bool{}
		for i := 0; i < len(work); i++ {
			k := work[i]
			first := !visited[visit{exit: k.exit, at: k.at}]
			visited[visit{exit: k.exit, at: k.at}] = true
			stop := noEdge
			for _, e := range l.returnsFrom(k.exit) {
				l.poll()
				call := l.origin(e).Edge
				switch {
				case l.fallsDue(e):
					stop = l.nearer(stop, e)
				case l.flags[e]&clause.Clears != 0 || l.isItem(e) || !l.due.from(l.Edge(e).To):
				case l.isShown(k) && !l.program.Procs[call.Callee].Exits[call.Exit].HandsOn && !paid[procExit{call.Callee, call.Exit}]:
					stop = l.nearer(stop, e)
				case first:
					extend(k, e)
				}
			}
			if stop != noEdge {
				l.report(k, stop)
			}
		}
	}
}

// nearer chooses between two calls of one frame the one that gets to where
// the debt falls due through the fewest frames.
func (l *locator) nearer(old, e edge) edge {
	if old == noEdge || l.due.up[l.Edge(e).Exit] == e {
		return e
	}
	return old
}
