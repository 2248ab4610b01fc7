package routes

// Which handlers are given requests: those that a server is seen to get, and then
// any router that none of them has led to.

import (
	"cmp"
	"fmt"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
)

func (e *evaluator) runRequests() {
	e.setUpObjects = e.objects
	e.accountForHandlers()
	seen := map[string]bool{}
	for _, s := range e.served {
		// A loop of unknown length builds the same service several times.
		if shape := e.shapeOf(s); !seen[shape] {
			seen[shape] = true
			e.runService(s)
		} else {
			e.reach(s.state, s.handler, func(v value) {
				if r := e.routerAt(v); r != nil {
					r.repeated = true
				}
			})
		}
	}
	// Routers that hold others come first, so that those are reached through them.
	for _, outermost := range []bool{true, false} {
		held := e.heldRouters()
		for _, r := range e.allRouters {
			if r.parent == nil && !r.reached && !r.repeated && r.hasTargets() && (!outermost || !held[r]) && !e.isIdleDefault(r) {
				const why = "its router is not seen to be served, so any middleware around it is left out"
				e.runService(&service{handler: r.at, state: r.latest, site: r.firstSite(), index: len(e.served), doubt: cmp.Or(r.doubt, why)})
			}
		}
	}
}

// isIdleDefault reports whether r is a library's default router that only repeats what is served in
// another way. A server that a model describes would have been seen to use it.
func (e *evaluator) isIdleDefault(r *router) bool {
	return r.at.to.named && !slices.ContainsFunc(r.targets, func(t *target) bool {
		repeats := false
		for _, l := range t.handlers {
			e.reach(r.latest, l.value, func(v value) { repeats = repeats || e.routerAt(v) != nil && e.routerAt(v).reached })
		}
		return !repeats
	})
}

func (r *router) hasTargets() bool { return r.firstSite() != nil }

func (r *router) firstSite() (site ssa.Instruction) {
	r.walk(func(r *router) {
		if site == nil && len(r.targets) > 0 {
			site = r.targets[0].site
		}
	})
	return site
}

// heldRouters returns those that a route of some other router, not yet reached, leads to.
func (e *evaluator) heldRouters() map[*router]bool {
	held := map[*router]bool{}
	for _, r := range e.allRouters {
		if r.parent == nil && !r.reached && !r.repeated && r.latest != nil {
			e.reach(r.latest, r.at, func(v value) {
				if inner := e.routerAt(v); inner != nil && inner.root() != r {
					held[inner.root()] = true
				}
			})
		}
	}
	return held
}

// accountForHandlers spoils what earlier requests may have written.
func (e *evaluator) accountForHandlers() {
	var handlers []calls.FuncID
	account := func(s *state, v value) {
		e.reach(s, v, func(v value) {
			var fn *ssa.Function
			switch v := v.(type) {
			case *closure:
				fn = v.fn
			case *box:
				fn = e.methodOf(v.typ, e.handlerMethod(v.typ))
			}
			if id, ok := e.Graph.ID(fn); ok && !(e.setsUp.Has(id) && e.inProgram[id]) {
				handlers = append(handlers, id)
			}
			e.runsUnseen(s, fn)
		})
	}
	for _, s := range e.served {
		account(s.state, s.handler)
	}
	for _, r := range e.allRouters {
		if r.parent == nil && r.latest != nil {
			account(r.latest, r.at)
		}
	}
	// Middleware makes its handlers only as a request passes, so they are not among those values.
	for id, fn := range e.Graph.Funcs {
		if method, _ := fn.Object().(*types.Func); e.isHandlerMethod(method) {
			handlers = append(handlers, calls.FuncID(id))
			e.runsUnseen(&state{}, fn)
		}
	}
	inRequests := make([]bool, len(e.Graph.Funcs))
	for ; len(handlers) > 0; handlers = handlers[1:] {
		if id := handlers[0]; !inRequests[id] {
			inRequests[id], handlers = true, append(handlers, e.leadsTo(id)...)
		}
	}
	for _, put := range e.puts {
		if !inRequests[put.in] {
			e.strayKeys = append(e.strayKeys, put.key)
		}
	}
}

// shapeOf returns a text that is equal for services that do the same.
func (e *evaluator) shapeOf(s *service) string {
	var shape strings.Builder
	numbers := map[value]int{nil: 0}
	numberOf := func(v value) int {
		if _, ok := numbers[v]; !ok {
			numbers[v] = len(numbers)
		}
		return numbers[v]
	}
	e.reach(s.state, s.handler, func(v value) {
		fmt.Fprintf(&shape, "\n%d %T", numberOf(v), v)
		switch v := v.(type) {
		case truth, number, text:
			fmt.Fprintf(&shape, "%#v", v)
		case slice:
			fmt.Fprint(&shape, v.low, v.high)
		case *closure:
			fmt.Fprintf(&shape, "%p", v.fn)
		case *box:
			fmt.Fprint(&shape, v.typ)
		case *foreign:
			fmt.Fprint(&shape, v.name, v.strips)
		}
		for _, inner := range e.inside(s.state, v) {
			fmt.Fprint(&shape, " ", numberOf(inner))
		}
	})
	return shape.String() + s.doubt
}

func (e *evaluator) runService(s *service) {
	e.constant = map[callKey]memoised{}
	e.explore(s, nil)
}
