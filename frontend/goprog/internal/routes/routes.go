// Package routes works out which chain of handlers serves which route.
//
// It knows no framework: models say what a router's functions do. An abstract
// interpreter with a real heap runs the program's set-up code, and so builds the
// routers and the handlers as values. It then runs one request for each route
// over that heap. What it learns on the way, such as which function "next" is,
// or that this path is not a public one, it writes down as stages. The
// extractor follows those, and needs none of the values.
//
// Whatever cannot be worked out errs towards less middleware, and the route says why.
package routes

import (
	"cmp"
	"context"
	"fmt"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Table is the routes of a program. It never changes.
type Table struct {
	Routes []*Route // in the order of the source
	Stages []*Stage // by ID; the first is nil

	links  map[*ssa.Function]bool // middleware and handlers
	served map[*ssa.Function]bool // those of them that only routes lead to
}

// A Route is one way into a service.
type Route struct {
	Method string // "*" for any; empty for a remote procedure or a command
	Path   string
	Site   ssa.Instruction // where it is registered
	Chain  []Link
	Doubt  string // why middleware may be missing from the chain

	// Unmatched says that it stands for the requests that fit none of a router's routes.
	Unmatched bool

	// Runs has a stage of the router's for each way in which the route is served.
	Runs []*Stage
}

// A Link is some middleware, or a handler.
type Link struct {
	Name     string
	Func     *ssa.Function // nil outside the analysed code
	Optional bool
}

// Serves reports whether requests get to fn by way of routes alone, so that it is no entry point.
func (t *Table) Serves(fn *ssa.Function) bool { return t.served[fn] }

// MayFit reports whether a pattern names the route, for some value of its unknown parts.
func (r *Route) MayFit(p vocab.RoutePattern) bool {
	if p.Method != "" && r.Method != p.Method && r.Method != anyMethod {
		return false
	}
	if head, _, partly := strings.Cut(r.Path, unknownPart); partly {
		return mayOverlap(text(head+hole), text(strings.ReplaceAll(p.Path, "*", hole)))
	}
	return matchGlob(p.Path, "*", r.Path)
}

// Fits reports whether a pattern names every request of the route.
func (r *Route) Fits(p vocab.RoutePattern) bool {
	return (p.Method == "" || r.Method == p.Method) && matchGlob(p.Path, "*", r.Path)
}

// Find works out the routes of a program. It fails if ctx is done, or at a limit.
func Find(ctx context.Context, s *survey.Survey, models *bind.RouterSet) (table *Table, err error) {
	e := &evaluator{Survey: s, ctx: ctx, models: models}
	if e.findSites(); len(e.setUpSites)+len(e.wrapSites) == 0 {
		return &Table{}, nil
	}
	e.prepare()
	defer func() {
		switch r := recover().(type) {
		case nil:
		case stopped:
			table, err = nil, r.error
		default:
			table, err = nil, fmt.Errorf("internal error in working out the routes: %v", r)
		}
	}()
	e.runSetUp()
	e.runRequests()
	slices.SortStableFunc(e.routes, func(a, b *Route) int {
		return cmp.Or(cmp.Compare(a.Site.Pos(), b.Site.Pos()), cmp.Compare(a.Path, b.Path), cmp.Compare(a.Method, b.Method))
	})
	links := maps.Clone(e.covered)
	e.uncoverHandedElsewhere()
	return &Table{Routes: e.routes, Stages: e.stages, links: links, served: e.covered}, nil
}

// An evaluator runs one program's set-up code, and then its requests.
type evaluator struct {
	*survey.Survey
	ctx    context.Context
	models *bind.RouterSet
	sites

	analysed  map[*types.Package]bool
	layouts   map[*ssa.Function]*layout
	functions map[*ssa.Function]*closure
	globals   map[*ssa.Global]pointer
	typeNames map[types.Type]string

	objects  int
	steps    int
	deadline int // the step at which the innermost attempt gives up
	frames   []*frame
	calls    []*call
	costly   map[*ssa.Function]bool

	unseen []bool // by function
	spoilt map[class]bool

	setUp
	requests
}

func (e *evaluator) prepare() {
	e.analysed = map[*types.Package]bool{}
	for _, pkg := range e.Program.Packages {
		e.analysed[pkg.SSA.Pkg] = true
	}
	e.layouts, e.functions = map[*ssa.Function]*layout{}, map[*ssa.Function]*closure{}
	e.globals, e.typeNames = map[*ssa.Global]pointer{}, map[types.Type]string{}
	e.costly, e.spoilt = map[*ssa.Function]bool{}, map[class]bool{}
	e.unseen, e.deadline = make([]bool, len(e.Graph.Funcs)), maxSteps
	e.setUp, e.requests = newSetUp(len(e.Graph.Funcs)), newRequests()
}

func (e *evaluator) function(fn *ssa.Function) *closure {
	if e.functions[fn] == nil {
		e.functions[fn] = &closure{fn: fn}
	}
	return e.functions[fn]
}

// global returns the address of a variable. One of a library is in no heap.
func (e *evaluator) global(g *ssa.Global) pointer {
	if _, ok := e.globals[g]; !ok {
		e.globals[g] = pointer{to: &object{id: noObject, typ: forms.Pointed(g.Type()), site: g}}
	}
	return e.globals[g]
}

func (e *evaluator) isIn(set calls.Set, fn *ssa.Function) bool {
	id, ok := e.Graph.ID(fn)
	return ok && set.Has(id)
}

// maxSteps bounds the instructions evaluated in all, to some seconds.
const maxSteps = 30_000_000

// The panics that end an evaluation, and an attempt within it.
type (
	stopped struct{ error }
	overdue struct{}
)

func (e *evaluator) spend() {
	const pollInterval = 1 << 12
	if e.spent != nil {
		*e.spent++
	}
	switch e.steps++; {
	case e.steps > maxSteps:
		panic(stopped{fmt.Errorf("working out the routes takes more than %d steps", maxSteps)})
	case e.steps > e.deadline:
		panic(overdue{})
	case e.steps%pollInterval == 0 && e.ctx.Err() != nil:
		panic(stopped{e.ctx.Err()})
	}
}

// attempt runs f, and reports whether it ended within so many steps.
func (e *evaluator) attempt(steps int, f func()) (ended bool) {
	outer, frames, calls, at := e.deadline, len(e.frames), len(e.calls), e.position
	e.deadline = min(outer, e.steps+steps)
	defer func() {
		if e.deadline = outer; ended {
			return
		}
		if r := recover(); r != (overdue{}) || e.steps > outer {
			panic(r)
		}
		e.frames, e.calls, e.position = e.frames[:frames], e.calls[:calls], at
	}()
	f()
	return true
}

// uncoverHandedElsewhere keeps as entry points the handlers that are also given
// to a library which no model describes.
func (e *evaluator) uncoverHandedElsewhere() {
	for _, site := range e.libraryCalls {
		if e.understood[site] {
			continue
		}
		_, args := survey.Operands(site.Common())
		packed, _ := survey.Variadic(site.Common())
		for _, arg := range slices.Concat(args, packed) {
			for _, fn := range e.handlersIn(arg) {
				delete(e.covered, declared(fn))
			}
		}
	}
}

// handlersIn returns the functions that the call graph lets serve a request, if v is a handler.
func (e *evaluator) handlersIn(v ssa.Value) (found []*ssa.Function) {
	var targets []calls.Target
	if boxed, ok := v.(*ssa.MakeInterface); ok && forms.SignatureOf(boxed.X.Type()) != nil {
		v = boxed.X
	}
	if m := e.handlerMethod(v.Type()); m != nil && types.IsInterface(v.Type()) {
		targets = slices.Concat(e.Graph.Methods(v, m.Name()).List, e.Graph.Values(v).List)
	} else if forms.SignatureOf(v.Type()) != nil {
		targets = e.Graph.Values(v).List
	}
	for _, t := range targets {
		if _, ok := e.Graph.ID(t.Func); ok {
			found = append(found, t.Func)
		}
	}
	return found
}

// declared returns the function that a wrapper calls, or else fn. It is nil for an interface's method.
func declared(fn *ssa.Function) *ssa.Function {
	if object, ok := fn.Object().(*types.Func); ok && survey.IsWrapper(fn) {
		return fn.Prog.FuncValue(object)
	}
	return fn
}
