package checker

// The order that a program usually keeps, and the nestings that go against it.

import (
	"cmp"
	"maps"
	"slices"

	"github.com/vracheck/vracheck/checker/internal/order"
	"github.com/vracheck/vracheck/internal/model"
)

// A Nesting says that a program takes one lock while it holds another.
type Nesting struct {
	Held, Taken string // such as "store.DB.mu"; equal for two instances of one type
	Places      int    // how many calls do so
	At          Place  // the first of them

	InCycle bool // it is an edge of a cycle that is reported
	Against bool // and the one that goes against the usual order
}

// sortByOddness puts first the direction that the fewest calls take. Of two that are equally
// rare, the odd one calls back while it holds a lock, or else comes later in the source.
func (s *orderSearch) sortByOddness() {
	type oddness struct {
		calls     map[model.SiteID]bool
		callsBack int
		first     Place
	}
	all, of := map[[4]string]*oddness{}, map[*order.Nesting]*oddness{}
	for _, n := range s.open {
		slices.SortStableFunc(n.Witnesses, func(v, w *order.Witness) int {
			return cmp.Or(cmp.Compare(len(v.Calls()), len(w.Calls())), s.placeAt(v.Via()).compare(s.placeAt(w.Via())))
		})
		o := all[n.Label()]
		if o == nil {
			o = &oddness{calls: map[model.SiteID]bool{}, first: s.placeAt(n.Witnesses[0].Via())}
			if slices.ContainsFunc(n.Witnesses[0].Calls(), s.model.Locks.CallsBack) {
				o.callsBack = 1
			}
		}
		for _, w := range n.Witnesses {
			o.calls[w.Via()] = true
		}
		all[n.Label()], of[n] = o, o
	}
	slices.SortStableFunc(s.open, func(m, n *order.Nesting) int {
		a, b := of[m], of[n]
		return cmp.Or(cmp.Compare(len(a.calls), len(b.calls)), cmp.Compare(b.callsBack, a.callsBack), b.first.compare(a.first))
	})
}

func (s *orderSearch) placeAt(site model.SiteID) Place { return placeOf(s.sites.Describe(site)) }

func (s *orderSearch) edgeOf(n *order.Nesting) *Nesting {
	key := [2]string{n.Held.Name, n.Taken.Name}
	if s.edges[key] == nil {
		s.edges[key] = &Nesting{Held: n.Held.Name, Taken: n.Taken.Name}
	}
	return s.edges[key]
}

func (s *orderSearch) listEdges() {
	calls := map[*Nesting]map[model.SiteID]bool{}
	for _, n := range s.graph.Nestings {
		edge := s.edgeOf(n)
		if calls[edge] == nil {
			calls[edge] = map[model.SiteID]bool{}
		}
		for _, w := range n.Witnesses {
			calls[edge][w.Via()] = true
			if at := s.placeAt(w.Via()); edge.At.File == "" || at.File != "" && at.compare(edge.At) < 0 {
				edge.At = at
			}
		}
		edge.Places = len(calls[edge])
	}
}

func (s *orderSearch) publishEdges() {
	for _, key := range slices.SortedFunc(maps.Keys(s.edges), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }) {
		s.result.Order = append(s.result.Order, *s.edges[key])
	}
}
