package locate

import (
	"cmp"
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/product"
)

// A fault in a helper is often its caller's. So the search climbs from the
// faulty event while the frame needs the history it was entered with, or its
// callers could have prevented the fault (callers.go). The culprit is the call
// in the frame where it stops.

// isFault reports whether e is itself a faulty place. A match that is
// unfinished without an event of its own stands at the call.
func (l *locator) isFault(e edge) bool {
	if l.flags[e]&clause.Fault != 0 {
		return l.viable.completes(e)
	}
	return l.clause.Kind == clause.Match && l.fallsDue(e) && l.quiet.distance[l.Edge(e).Exit] != unreached
}

func (l *locator) findFaults() {
	groups := l.bySite(l.isFault)
	if len(groups) == 0 {
		return
	}
	mustReturn, debts := l.mustReturn(), len(l.found)
	for _, group := range groups {
		slices.SortStableFunc(group, func(a, b edge) int {
			return cmp.Compare(l.all.distance[l.Edge(a).From], l.all.distance[l.Edge(b).From])
		})
	}
	shared := sharing{left: map[node]bool{}}
	for i, group := range groups {
		if shared.isCrowded(i, len(groups)) {
			l.forgetFrom(debts)
			l.crowd = newCrowd()
			l.climb(slices.Concat(groups...), mustReturn, l.crowd.admits)
			return
		}
		l.climb(group, mustReturn, shared.count)
	}
}

// climb goes up from some faulty edges, a level at a time. It asks admits before a place first leaves a frame.
func (l *locator) climb(from []edge, mustReturn []bool, admits func(visit) bool) {
	var work []*link
	extend := func(below *link, e edge, blamed bool) {
		for _, exit := range l.endings(l.Edge(e).To, mustReturn) {
			k := l.newLink(below, e, exit, false)
			k.blamed = blamed
			work = append(work, k)
		}
	}
	for _, e := range from {
		extend(nil, e, false)
	}
	visited := map[visit]bool{}
	for i := 0; i < len(work); i++ {
		k := work[i]
		passOn := k.exit != noNode && (!l.isShown(k) || l.blamesCallers(k))
		if k.exit == noNode || !passOn && l.isSelfContained(k) {
			l.report(k, noEdge)
			continue
		}
		left := visit{k.exit, k.at, k.blamed || !passOn}
		first := !visited[left] && admits(left)
		visited[left] = true
		for _, call := range l.returnsFrom(k.exit) {
			switch {
			case !l.viable.completes(call):
			case !passOn && l.opensAfresh(k, call):
				l.report(k, call)
			case first:
				extend(k, call, left.blamed)
			}
		}
	}
}

// endings lists the ways for a frame to end after n: at once by a cut, and by
// returning where a caller needs that.
func (l *locator) endings(n node, mustReturn []bool) []node {
	if l.context(n) == product.Root {
		return []node{noNode}
	}
	var exits []node
	if cut := l.viable.stop(n); cut != noNode {
		exits = append(exits, cut)
	}
	if mustReturn[l.context(n)] {
		exits = append(exits, l.viable.returnsAfter(n)...)
	}
	return exits
}

// opensAfresh reports whether call opens a scope that would be at fault
// whoever called it, so that the blame stays inside.
func (l *locator) opensAfresh(k *link, call edge) bool {
	m := l.origin(call).Edge
	if m.Kind != model.Scope || k.indirect {
		return false
	}
	fresh := l.monitor.Open(clause.Start, clause.Call(m.Scope))
	return !fresh.Violates() && fresh.To != clause.Start && l.recurs(k, fresh.To)
}

// namesCallee reports whether a call, as it is written, names the function that
// it runs. Otherwise someone further up handed that function in.
func (l *locator) namesCallee(call edge) bool {
	callee, site := &l.program.Procs[l.origin(call).Edge.Callee], l.site(call)
	switch {
	case callee.Function == "" || site.File == "":
		return true
	case site.Call == nil:
		return site.Kind != model.FunctionSite
	}
	return site.Call.HasLiteral || site.Call.Name != "" && site.Call.Name == l.sites.Describe(callee.Site).Name
}
