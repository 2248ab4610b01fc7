package locate

import (
	"cmp"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/product"
)

// A fault in a helper is often its caller's. So the search climbs from the
// faulty event while the frame needs the history it was entered with, or
// while the same step is fine in some other context. The culprit is the call
// in the frame where it stops.

// peers are the contexts that reach one event through the same chain of sites.
type peers struct {
	fine, faulty map[product.ContextID]bool
	above        map[siteKey]*peers // by the site of the call; built on demand
}

func newPeers() *peers {
	return &peers{fine: map[product.ContextID]bool{}, faulty: map[product.ContextID]bool{}}
}

// someFine reports whether a context passes the chain, and never at fault.
func (p *peers) someFine() bool { return p != nil && len(p.fine) > 0 }

func (p *peers) settle() {
	for c := range p.faulty {
		delete(p.fine, c)
	}
}

// peersAbove returns the peers once e is added to their chain.
func (l *locator) peersAbove(p *peers, e edge) *peers {
	if !p.someFine() {
		return nil
	}
	if p.above == nil {
		p.above = map[siteKey]*peers{}
		for c := range p.fine {
			for _, call := range l.Callers(c) {
				l.poll()
				key := keyOf(l.site(call))
				if p.above[key] == nil {
					p.above[key] = newPeers()
				}
				p.above[key].fine[l.context(l.Edge(call).From)] = true
			}
		}
		for c := range p.faulty {
			for _, call := range l.Callers(c) {
				l.poll()
				if next := p.above[keyOf(l.site(call))]; next != nil {
					next.faulty[l.context(l.Edge(call).From)] = true
				}
			}
		}
		for _, next := range p.above {
			next.settle()
		}
	}
	return p.above[keyOf(l.site(e))]
}

// isFault reports whether e is itself a faulty place. A match that is
// unfinished without an event of its own stands at the call.
func (l *locator) isFault(e edge) bool {
	if l.flags[e]&clause.Fault != 0 {
		return l.viable.completes(e)
	}
	return l.clause.Kind == clause.Match && l.fallsDue(e) && l.quiet.distance[l.Edge(e).Exit] != unreached
}

// peersBySite finds the contexts that pass each event or scope.
func (l *locator) peersBySite() map[siteKey]*peers {
	type symbol struct {
		kind         model.EdgeKind
		event, scope int32
	}
	symbolOf := func(m *model.Edge) symbol {
		if m.Kind == model.Event {
			return symbol{kind: m.Kind, event: int32(m.Event)}
		}
		return symbol{kind: m.Kind, scope: int32(m.Scope)}
	}
	bySite, faulty := map[siteKey]*peers{}, map[symbol]bool{}
	for e := range l.edges() {
		if l.poll(); l.isFault(e) {
			key := keyOf(l.site(e))
			if bySite[key] == nil {
				bySite[key] = newPeers()
			}
			bySite[key].faulty[l.context(l.Edge(e).From)] = true
			faulty[symbolOf(l.origin(e).Edge)] = true
		}
	}
	for e := range l.edges() {
		l.poll()
		m, from := l.origin(e).Edge, l.Edge(e).From
		if m == nil || m.Kind != model.Event && m.Kind != model.Scope || !faulty[symbolOf(m)] || l.Node(from).Dead() {
			continue
		}
		if p := bySite[keyOf(l.site(e))]; p != nil && !p.faulty[l.context(from)] && l.viable.completes(e) {
			p.fine[l.context(from)] = true
		}
	}
	return bySite
}

func (l *locator) findFaults() {
	groups := l.bySite(l.isFault)
	if len(groups) == 0 {
		return
	}
	bySite, mustReturn := l.peersBySite(), l.mustReturn()
	for _, group := range groups {
		var work []*link
		extend := func(below *link, e edge, p *peers) {
			for _, exit := range l.endings(l.Edge(e).To, mustReturn) {
				k := l.newLink(below, e, exit, false)
				k.peers = p
				work = append(work, k)
			}
		}
		slices.SortStableFunc(group, func(a, b edge) int {
			return cmp.Compare(l.all.distance[l.Edge(a).From], l.all.distance[l.Edge(b).From])
		})
		for _, e := range group {
			extend(nil, e, bySite[keyOf(l.site(e))])
		}
		visited := map[visit]bool{}
		for i := 0; i < len(work); i++ {
			k := work[i]
			passOn := !l.isShown(k) || k.peers.someFine()
			if k.exit == noNode || !passOn && l.isSelfContained(k) {
				l.report(k, noEdge)
				continue
			}
			first := !visited[visit{k.exit, k.at}]
			visited[visit{k.exit, k.at}] = true
			for _, call := range l.returnsFrom(k.exit) {
				switch {
				case !l.viable.completes(call):
				case !passOn && l.opensAfresh(k, call):
					l.report(k, call)
				case first:
					extend(k, call, l.peersAbove(k.peers, call))
				}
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

// namesCallee reports whether the text of a call names the function that it
// runs. Otherwise someone further up handed that function in.
func (l *locator) namesCallee(call edge) bool {
	name := l.program.Procs[l.origin(call).Edge.Callee].Function
	site := l.site(call)
	if name == "" || site.File == "" || strings.Contains(site.Text, "func(") {
		return true
	}
	if i := strings.LastIndexByte(name, '['); i >= 0 && strings.HasSuffix(name, "]") {
		name = name[:i]
	}
	name = name[strings.LastIndexByte(name, '.')+1:]
	return strings.Contains(site.Text, name+"(") || strings.Contains(site.Text, name+"[")
}
