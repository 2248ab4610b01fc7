package locate

import (
	"context"

	"github.com/vracheck/vracheck/checker/internal/encode"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/product"
	"github.com/vracheck/vracheck/internal/witness"
)

// A Fault is one faulty place. It may be used only while Faults is running.
type Fault struct {
	At      *model.Site // the event or call
	Culprit *model.Site // the call that leads to it, in the function that answers for it; or At

	locator *locator
	top     *link
	rivals  []*link // see Others
}

// A link is one open frame on the way to a place. A chain of them starts at
// the place, and grows outwards.
type link struct {
	below *link
	place *link // the innermost link

	edge  edge // the place, or the call that leads to it
	exit  node // where the frame ends; noNode for the run itself
	owing bool // the debt is carried unpaid to exit
	above edge // the call of this frame, if it has been chosen

	at, culprit *model.Site // so far; nil until a site has a position
	indirect    bool        // some call below is of a function that it was handed
	cost        product.Length
	blamed      bool // the climb has gone on for the history that the fault needs

	reaches map[clause.State]bool // see locator.recurs
}

type placeKey struct{ at, culprit siteKey }

type locator struct {
	*graph
	sites *witness.Sites

	all, quiet *paths  // quiet ones clear no debt
	viable     *escape // to the end of a run
	due        *escape // to a return at which a debt falls due

	found   []*Fault
	byPlace map[placeKey]*Fault
	after   map[passage]reading
	setUp   []clause.State // see preludes
	crowd   *crowd         // nil unless the places are too many
}

// Faults calls found for each faulty place of c in p, in an order that
// depends only on p. The error is a *product.LimitError, ErrCrowded or the context's.
func Faults(ctx context.Context, p *encode.Program, c *clause.Clause, sites *witness.Sites, maxNodes int, found func(*Fault)) (err error) {
	defer catchCancelled(&err)
	g, err := explore(ctx, p, c, maxNodes)
	if err != nil {
		return err
	}
	l := &locator{graph: g, sites: sites, byPlace: map[placeKey]*Fault{}, after: map[passage]reading{}}
	l.all, l.viable = g.runs()
	if c.Kind == clause.Match || c.Kind == clause.After {
		l.quiet = g.shortestPaths(clause.Clears, l.all)
		l.due = l.quiet.escapeTo(l.fallsDue)
		l.findDebts()
	}
	l.findFaults()
	for _, f := range l.found {
		if err := ctx.Err(); err != nil {
			return err
		}
		found(f)
	}
	if l.crowd != nil {
		return ErrCrowded
	}
	return nil
}

func (g *graph) runs() (*paths, *escape) {
	all := g.shortestPaths(0, nil)
	return all, all.escapeTo(func(e edge) bool { return g.origin(e).Proc == encode.Top })
}

// Calls says which call edges of p can be taken once they are reached, and
// which of those lie on a run.
func Calls(ctx context.Context, p *encode.Program, c *clause.Clause, maxNodes int) (taken, onRun map[*model.Edge]bool, err error) {
	defer catchCancelled(&err)
	g, err := explore(ctx, p, c, maxNodes)
	if err != nil {
		return nil, nil, err
	}
	_, viable := g.runs()
	taken, onRun = map[*model.Edge]bool{}, map[*model.Edge]bool{}
	for e := range g.edges() {
		if g.poll(); g.Edge(e).IsCall() {
			call := g.origin(e).Edge
			taken[call], onRun[call] = true, onRun[call] || viable.completes(e)
		}
	}
	return taken, onRun, nil
}

func (l *locator) fallsDue(e edge) bool { return l.flags[e]&clause.Due != 0 && l.viable.completes(e) }

// newLink adds the frame of e to a chain, or starts one.
func (l *locator) newLink(below *link, e edge, exit node, owing bool) *link {
	l.poll()
	k := &link{below: below, edge: e, exit: exit, owing: owing, above: noEdge}
	k.place = k
	if below != nil {
		k.place, k.at, k.culprit, k.cost = below.place, below.at, below.culprit, below.cost
		k.indirect = below.indirect || !l.namesCallee(e)
	}
	if site := l.site(e); site.File != "" {
		if k.at == nil {
			k.at, k.culprit = site, site
		} else if site.Kind != model.FunctionSite && l.function(e) != "" {
			k.culprit = site
		}
	}
	k.cost = k.cost.Plus(l.all.distance[l.Edge(e).From])
	if owing {
		k.cost = k.cost.Plus(l.quiet.hops(exit)[l.Edge(e).To].distance)
	}
	return k
}

// isShown reports whether a finding could be laid at the door of k's frame.
func (l *locator) isShown(k *link) bool {
	return l.function(k.edge) != "" && l.site(k.edge).File != ""
}

// report ends a climb at k, whose frame is called by above.
func (l *locator) report(k *link, above edge) {
	f := &Fault{At: k.at, Culprit: k.culprit, locator: l}
	if k.at == nil {
		f.At = l.declaration(k)
		f.Culprit = f.At
	}
	key := placeKey{keyOf(f.At), keyOf(f.Culprit)}
	old := l.byPlace[key]
	f.top = new(*k)
	f.top.above = above
	if old != nil {
		loser := f.top
		if k.cost < old.top.cost {
			old.At, old.Culprit, old.top, loser = f.At, f.Culprit, f.top, old.top
		}
		if len(old.rivals) < maxRivals {
			old.rivals = append(old.rivals, loser)
		}
		return
	}
	if l.crowd.hasRoom(key.culprit) {
		l.byPlace[key] = f
		l.found = append(l.found, f)
	}
}

// bySite groups the edges that keep accepts, in the order of their first.
func (l *locator) bySite(keep func(edge) bool) [][]edge {
	var groups [][]edge
	index := map[siteKey]int{}
	for e := range l.edges() {
		if l.poll(); !keep(e) {
			continue
		}
		key := keyOf(l.site(e))
		if _, ok := index[key]; !ok {
			index[key] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[key]] = append(groups[index[key]], e)
	}
	return groups
}

// A visit is a frame that a climb has left by one exit. Places without a
// position of their own are told apart further up.
type visit struct {
	exit   node
	at     *model.Site
	blamed bool
}
