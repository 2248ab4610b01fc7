package relevance

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/routes"
)

// A request is a run that passes through middleware to a handler. The call graph
// does not show that, so the functions on the way are added to the slice here.

// routing is the part of a slice that routes add.
type routing struct {
	Routes *routes.Selection // nil if the property has none

	// Requests are the runs of the chosen routes that can get to an event or a scope.
	Requests []Request

	links   []calls.FuncID           // the functions that they are seen to call
	guiding []calls.FuncID           // the links, and those in which a stage says what a call does
	guided  map[ssa.Instruction]bool // those calls
}

// A Request is one run of a route.
type Request struct {
	Route *routes.Route
	Stage *routes.Stage
}

// withoutRoutes drops the entry points that routes stand for.
func (x *Slice) withoutRoutes(starts []calls.FuncID) []calls.FuncID {
	switch {
	case len(x.Vocab.From) > 0:
		return starts
	case len(x.Vocab.Routes) > 0:
		return nil
	case x.Routes == nil:
		return starts
	}
	return slices.DeleteFunc(slices.Clone(starts), func(id calls.FuncID) bool { return x.Routes.Serves(x.Graph.Funcs[id]) })
}

// findRequests keeps the runs of routes that call one of the functions.
func (x *Slice) findRequests(holders []calls.FuncID) {
	if x.Routes == nil {
		return
	}
	eventful := x.Graph.Reaching(holders)
	x.guided = map[ssa.Instruction]bool{}
	matters := func(fn *ssa.Function) bool {
		t := x.targetOf(calls.Target{Func: fn})
		return t.Matches() || t.Analysed && eventful.Has(t.ID)
	}
	for _, route := range x.Routes.Chosen {
		for _, run := range route.Runs {
			called := run.Functions()
			if !slices.ContainsFunc(called, matters) {
				continue
			}
			x.Requests = append(x.Requests, Request{route, run})
			for _, fn := range called {
				if id, ok := x.Graph.ID(fn); ok {
					x.links = append(x.links, id)
					if x.Routes.IsLink(fn) {
						x.guiding = append(x.guiding, id) // a trace passes through it
					}
				}
			}
			run.Walk(func(s *routes.Stage) {
				for instr := range s.Calls {
					if id, ok := x.Graph.ID(instr.Parent()); ok && !x.guided[instr] && s.Guides(instr, matters) {
						x.guided[instr], x.guiding = true, append(x.guiding, id)
					}
				}
			})
		}
	}
}

// RouterTarget returns a target for a call that hands a request to the router.
// It has the events and scopes of the function that the source names.
func (x *Slice) RouterTarget(c *Site) *Target {
	named := c.Static.Only()
	if c.Dynamic {
		named = x.DispatchTo(calls.Targets{Open: true}, c.Iface, c.Method).Only()
	}
	t := *named
	t.ID, t.Analysed, t.Model, t.Summary = NoFunc, false, nil, NoSummary
	if c.Dynamic || t.Callee.Recv != nil && forms.IsFunc(t.Callee.Recv) {
		t.Scopes = nil // they are those of the link that it stands for
	}
	return &t
}
