package checker

// Each route answers for itself: a clause that the whole model breaks is asked
// again of each route's runs alone, and of all the other runs together.

import (
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/checker/internal/encode"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/vra"
)

// byRoute has decide find the faults of each part of p.
func (q *question) byRoute(p *encode.Program, decide func(*encode.Program) error) error {
	if !slices.ContainsFunc(p.Routes, func(r model.Route) bool { return len(r.Runs) > 0 }) {
		return decide(p)
	}
	if holds, err := q.holdsOfAll(p); holds || err != nil {
		return err
	}
	decidePart := func(runs []model.ProcID, route *Route) error {
		part, err := encode.Encode(partOf(p.Program, runs, route != nil), p.Alphabet)
		if err != nil {
			return fmt.Errorf("internal error: %w", err)
		}
		known := len(q.found)
		err = decide(part)
		for i := known; i < len(q.found); i++ {
			q.found[i].Route = route
		}
		return err
	}
	routed := map[model.ProcID]bool{}
	for _, r := range p.Routes {
		if len(r.Runs) == 0 {
			continue
		}
		if err := decidePart(r.Runs, routeOf(r)); err != nil {
			return err
		}
		for _, run := range r.Runs {
			routed[run] = true
		}
	}
	return decidePart(slices.DeleteFunc(slices.Clone(p.Runs), func(run model.ProcID) bool { return routed[run] }), nil)
}

// holdsOfAll spares the parts their own questions where there is nothing to find.
func (q *question) holdsOfAll(p *encode.Program) (bool, error) {
	if q.clause.Kind == clause.Recursion {
		return false, nil
	}
	allowed, err := q.clause.Monitor.Automaton()
	if err != nil {
		return false, fmt.Errorf("internal error: %w", err)
	}
	holds, _, err := vra.IncludedHiding(q.ctx, p.Automaton, allowed, q.clause.Monitor.HiddenSymbols(), q.opts.maxStates())
	return holds, err
}

// partOf returns the model with only some of its runs. Procs keep their numbers, and those out of reach are empty.
func partOf(m *model.Program, runs []model.ProcID, routed bool) *model.Program {
	part := *m
	part.Procs, part.Runs, part.Routes = slices.Repeat([]model.Proc{{Site: model.NoSite, States: 1}}, len(m.Procs)), runs, nil
	kept := make([]bool, len(m.Procs))
	for work := slices.Clone(runs); len(work) > 0; work = work[1:] {
		id := work[0]
		if kept[id] {
			continue
		}
		kept[id], part.Procs[id] = true, m.Procs[id]
		part.Procs[id].IsLink = routed && m.Procs[id].IsLink
		for _, e := range m.Procs[id].Edges {
			if e.IsCall() && !kept[e.Callee] {
				work = append(work, e.Callee)
			}
		}
	}
	return &part
}

func routeOf(r model.Route) *Route {
	out := &Route{Method: r.Method, Path: r.Path, At: placeOf(&r.At), Doubt: r.Doubt, Unmatched: r.Unmatched}
	for _, l := range r.Chain {
		out.Chain = append(out.Chain, Link{Name: l.Name, At: placeOf(&l.At), Optional: l.Optional})
	}
	return out
}

// A routeKey is equal for one route, in whichever model.
type routeKey struct {
	name      string
	at        Place
	unmatched bool
}

// key returns the zero key for nil.
func (r *Route) key() routeKey {
	if r == nil {
		return routeKey{}
	}
	return routeKey{r.String(), r.At, r.Unmatched}
}

// listRoutes adds the round's routes to the result.
func (r *round) listRoutes() {
	for _, route := range r.model.Routes {
		v := RouteVerdict{*routeOf(route), Holds}
		if route.Excused {
			v.Verdict = Excused
		}
		r.result.Routes = append(r.result.Routes, v)
	}
}

// addRoutes adds those of another variant. One is excused only if every variant that knows it excuses it.
func (r *Result) addRoutes(more []RouteVerdict) {
	listed := map[routeKey]int{}
	for i, known := range r.Routes {
		listed[known.Route.key()] = i
	}
	for _, v := range more {
		if i, known := listed[v.Route.key()]; !known {
			r.Routes = append(r.Routes, v)
		} else if v.Verdict != Excused {
			r.Routes[i] = v
		}
	}
}

// judgeRoutes gives each route its verdict. A limit is not known to spare any of them.
func (r *Result) judgeRoutes() {
	violated := map[routeKey]bool{}
	for _, f := range r.Findings {
		violated[f.Route.key()] = true
	}
	for i := range r.Routes {
		switch v := &r.Routes[i]; {
		case violated[v.Route.key()]:
			v.Verdict = Violated
		case v.Verdict == Excused:
		case len(r.Limits) > 0:
			v.Verdict = Inconclusive
		case r.Verdict == Vacuous:
			v.Verdict = Vacuous
		}
	}
}
