package routes

// A request is evaluated once for each route. It begins at what a server is
// given, with no route chosen. Where it gets to a router, each route of that
// router gives a longer choice, and the request is evaluated again with it.

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/internal/vocab"
)

// requests is what the requests have shown so far.
type requests struct {
	serving *attempt // nil in set-up code
	position

	routes  []*Route
	byName  map[routeKey]*Route
	stages  []*Stage
	sealed  map[string][]*Stage
	covered map[*ssa.Function]bool

	setUpObjects int
	tried        int
	consulted    int                  // how often something of the request at hand was looked at or changed
	constant     map[callKey]memoised // calls that did neither, for one service
	putCalls     []ssa.Instruction
	strayKeys    []ssa.Value // those under which code other than handlers puts values
}

func newRequests() requests {
	return requests{byName: map[routeKey]*Route{}, stages: []*Stage{nil}, sealed: map[string][]*Stage{}, covered: map[*ssa.Function]bool{}}
}

type routeKey struct {
	method, path string
	site         ssa.Instruction
	unmatched    bool
}

// A turning is the route that a request takes at one router.
type turning struct {
	crossing
	target *target
	method text // anyMethod if it takes any
	path   text // as the client sends it
	open   bool // longer paths fit too
}

// A crossing is a router that a request gets to, and what has been taken off its path by then.
type crossing struct {
	router   *router
	stripped text
}

func (c crossing) isCommand() bool { return c.router.style == vocab.WordPaths }

// An attempt is one evaluation of a request.
type attempt struct {
	*service
	turnings []turning
	blind    bool // its method and path are not known, since middleware rewrites them
	bare     bool // it goes straight to the handlers

	crossings []crossing // the routers beyond the last turning
	arrived   bool       // at the handlers of the last turning
	rewritten bool
	lost      string // why it may go on in a way that was not followed
	doubt     string
	chain     []Link
	noted     []linkKey

	open    []entryKey // the chains that it is in
	entered map[entryKey]*Stage
	rests   map[restKey]*rest
	calls   map[callKey]memoised
}

func (a *attempt) lose(why string) {
	if a != nil {
		a.lost = cmp.Or(a.lost, "the next handler is lost from sight: "+why)
	}
}

// Limits, each far beyond a real service.
const (
	maxTurnings  = 8
	maxAttempts  = 50_000
	requestSteps = 500_000
)

// explore adds the route that some turnings lead to, or those beyond them.
func (e *evaluator) explore(s *service, turnings []turning) {
	a := &attempt{service: s, turnings: turnings}
	run := e.try(a)
	if a.rewritten {
		a = &attempt{service: s, turnings: turnings, blind: true}
		run = e.try(a)
	}
	if run != nil {
		e.addRoute(a, run)
	}
	if len(turnings) > 0 && (a.lost != "" || !a.arrived && !e.isRefusedByName(a)) {
		bare := &attempt{service: s, turnings: turnings, blind: true, bare: true}
		bare.doubt = cmp.Or(a.lost, "its middleware is not seen to pass a request on")
		if run := e.try(bare); run != nil {
			e.addRoute(bare, run)
		} else {
			panic(stopped{fmt.Errorf("the route %s takes more than %d steps to follow", turnings[len(turnings)-1].path, requestSteps)})
		}
		if len(bare.crossings) > 0 {
			a.crossings = bare.crossings
		}
	}
	for _, c := range a.crossings {
		c.router.reached = true
		for _, t := range e.turningsAt(c, s, turnings) {
			e.explore(s, append(slices.Clip(turnings), t))
		}
	}
}

// isRefusedByName reports whether only its method or its path keeps a request from its handler.
// If something else does, it is likelier that the way was lost than that a route is never served.
func (e *evaluator) isRefusedByName(a *attempt) bool {
	blind := &attempt{service: a.service, turnings: a.turnings, blind: true}
	e.try(blind)
	return blind.arrived && blind.lost == ""
}

// try evaluates a request, and returns the stage in which it begins, or nil if it takes too long.
func (e *evaluator) try(a *attempt) (run *Stage) {
	if e.tried++; e.tried > maxAttempts {
		panic(stopped{errors.New("there are too many routes to follow")})
	}
	a.entered, a.rests, a.calls = map[entryKey]*Stage{}, map[restKey]*rest{}, map[callKey]memoised{}
	e.serving, e.position, e.objects = a, position{}, e.setUpObjects
	s := &state{heap: a.state.heap, routers: a.state.routers, progress: progress{held: nothing}}
	for _, t := range a.turnings {
		if t.target.served > a.index || t.target.program != a.program || a.service.doubt != "" {
			// It was added once the server had started, or by another root.
			s.heap = (&merger{both: func(v, _ value) value { return v }}).merge(s.heap, t.target.heap)
		}
	}
	first := e.restOf(a.handler)
	if a.bare {
		last := a.turnings[len(a.turnings)-1]
		s.held, e.stripped = anything, last.stripped
		first = e.chainOf(last.target, len(a.turnings))
	}
	if !e.attempt(requestSteps, func() { run = e.enter(s, first) }) {
		a.lose("following the request takes too long")
	}
	return run
}

// turningsAt returns the routes of a router that a request can take after some turnings.
func (e *evaluator) turningsAt(c crossing, s *service, before []turning) []turning {
	outer := turning{method: anyMethod, path: hole}
	base := c.stripped
	if len(before) > 0 {
		outer = before[len(before)-1]
		// A router tells one of its own kind how much of the path it has used.
		if outer.target.kind == vocab.Mounts && outer.router.family == c.router.family {
			base = outer.path
		}
	}
	var all, fitting []turning
	c.router.walk(func(r *router) {
		for _, t := range r.targets {
			if t.program != s.program && t.program != nil && s.program != nil {
				continue // two programs use one package-level router
			}
			path, open, methods := t.pattern(s.state)
			if r.root().doubt != "" && !strings.HasPrefix(string(path), hole) && r.style != vocab.WordPaths && !slices.Contains(methods, "") {
				path = hole + path
			}
			if methods == nil {
				methods = []text{outer.method}
			}
			for _, method := range methods {
				next := turning{c, t, method, joinPaths(vocab.SlashedPaths, base, path), open}
				all = append(all, next)
				if (outer.method == anyMethod || method == outer.method || method == "HEAD") && mayOverlap(outer.paths(), next.paths()) {
					fitting = append(fitting, next)
				}
			}
		}
	})
	if len(fitting) == 0 {
		return all // something that is not understood changes the path on the way
	}
	return fitting
}

// paths returns a text that covers the path of each request that takes t.
func (t turning) paths() text {
	if t.open {
		return pathsOf(t.path + "/")
	}
	return pathsOf(t.path)
}

func (e *evaluator) addRoute(a *attempt, run *Stage) {
	key := routeKey{method: anyMethod, path: "/*", site: a.site, unmatched: len(a.crossings) > 0}
	doubt := cmp.Or(a.doubt, a.service.doubt)
	if len(a.turnings) > 0 {
		last := a.turnings[len(a.turnings)-1]
		key.method, key.path, key.site = string(last.method), last.label(), last.target.site
		key.unmatched = key.unmatched || last.target.kind == vocab.AddsUnmatched && len(last.target.handlers) == 0
		doubt = cmp.Or(last.target.doubt, doubt)
	} else if !slices.ContainsFunc(a.chain, func(l Link) bool { return l.Func != nil }) || slices.ContainsFunc(a.crossings, crossing.isCommand) {
		return // none of the program's code serves it
	}
	r := e.byName[key]
	if r == nil {
		r = &Route{Method: key.method, Path: key.path, Site: key.site, Unmatched: key.unmatched, Chain: a.chain}
		e.byName[key], e.routes = r, append(e.routes, r)
	} else if !a.bare {
		r.Chain = mergeChains(r.Chain, a.chain)
	}
	if r.Doubt = cmp.Or(r.Doubt, doubt); !slices.Contains(r.Runs, run) {
		r.Runs = append(r.Runs, run)
	}
}

// label returns the path as a report shows it. A prefix that is taken off and
// of which nothing is known, as a base path from the configuration, is left out.
func (t turning) label() string {
	path := t.path
	if t.stripped == hole {
		path = text(strings.TrimPrefix(string(path), hole))
	}
	if t.open {
		path = joinPaths(vocab.SlashedPaths, path, "/*")
	}
	if t.method != "" && !strings.ContainsAny(string(path[:min(len(path), 1)]), "/"+hole) && !strings.Contains(path.head(), ".") {
		path = "/" + path
	}
	return path.String()
}

// mergeChains returns the links of two ways to serve one route. Those that one lacks are optional.
func mergeChains(a, b []Link) (merged []Link) {
	for len(a) > 0 || len(b) > 0 {
		has := func(links []Link, l Link) bool {
			return slices.ContainsFunc(links, func(m Link) bool { return m.Name == l.Name })
		}
		var next Link
		switch {
		case len(a) > 0 && len(b) > 0 && a[0].Name == b[0].Name:
			next = a[0]
			next.Optional = next.Optional || b[0].Optional
			a, b = a[1:], b[1:]
		case len(b) == 0 || len(a) > 0 && !has(b, a[0]):
			next, a = a[0], a[1:]
			next.Optional = true
		default:
			next, b = b[0], b[1:]
			next.Optional = true
		}
		merged = append(merged, next)
	}
	return merged
}
