package routes

// Set-up code is evaluated from main. Any function that sets up a router and was
// not reached that way is then evaluated by itself, with unknown arguments.

import (
	"go/token"
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// setUp is what the set-up code has done so far, on any path.
type setUp struct {
	routers    map[pointer]*router
	allRouters []*router
	variables  map[string]value // of libraries, by their full names
	served     []*service
	statements int // how many routing statements have been made

	evaluated  []bool // by function
	inProgram  []bool // by function: it was evaluated beneath a main
	owed       []bool // by function: it may set up a router, and some call of it was passed over
	understood map[ssa.CallInstruction]bool
	program    *ssa.Function // the main that is running, if one is
}

func newSetUp(functions int) setUp {
	return setUp{
		routers: map[pointer]*router{}, variables: map[string]value{}, understood: map[ssa.CallInstruction]bool{},
		evaluated: make([]bool, functions), inProgram: make([]bool, functions), owed: make([]bool, functions),
	}
}

// A service is a handler to which a server gives requests.
type service struct {
	handler value
	state   *state
	site    ssa.Instruction
	index   int
	program *ssa.Function
	doubt   string
}

// What is spent on a call that cannot set up a router, but may make a part of
// one. A constructor or a table of routes takes some hundreds of steps.
const (
	helperSteps      = 4_000
	initialiserSteps = 40_000
)

func (e *evaluator) runSetUp() {
	start := &state{}
	for _, pkg := range e.Program.Packages {
		for _, name := range slices.Sorted(maps.Keys(pkg.SSA.Members)) {
			if g, ok := pkg.SSA.Members[name].(*ssa.Global); ok {
				t := forms.Pointed(g.Type())
				e.globals[g] = e.allocate(start, t, g, zero(t))
			}
		}
	}
	for _, id := range e.Entries {
		if fn := e.Graph.Funcs[id]; !e.setsUp.Has(id) && !e.isPublic(fn) && !forms.IsMain(fn) && !survey.IsInitializer(fn) {
			e.runsUnseen(start, fn)
		}
	}
	initialised := map[*types.Package]bool{}
	for _, pkg := range e.Program.Packages {
		if pkg.SSA.Pkg.Name() != "main" {
			start = e.initialise(start, pkg.SSA.Pkg, initialised)
		}
	}
	routing := e.Graph.Reaching(slices.Concat(e.setUpSites, e.wrapSites))
	for _, pkg := range e.Program.Packages {
		if main := pkg.SSA.Func("main"); main != nil && forms.IsMain(main) && e.isIn(routing, main) {
			e.program = main
			e.runRoot(e.initialise(start, pkg.SSA.Pkg, initialised), main)
		}
	}
	e.program = nil
	e.runLeftovers(start, initialised)
}

// isPublic reports whether fn is exported, or within a function that is.
func (e *evaluator) isPublic(fn *ssa.Function) bool {
	for fn.Parent() != nil {
		fn = fn.Parent()
	}
	return token.IsExported(fn.Name())
}

// initialise runs the initialiser of a package, after those of its imports.
func (e *evaluator) initialise(s *state, pkg *types.Package, done map[*types.Package]bool) *state {
	if done[pkg] || !e.analysed[pkg] {
		return s
	}
	done[pkg] = true
	for _, imported := range pkg.Imports() {
		s = e.initialise(s, imported, done)
	}
	init := e.Program.SSA.Package(pkg).Func("init")
	steps := initialiserSteps
	if e.isIn(e.setsUp, init) {
		steps = maxSteps
	}
	var outcomes []outcome
	e.markEvaluated(init)
	if e.attempt(steps, func() { _, outcomes = e.follow(s, e.function(init), nil) }) && len(outcomes) > 0 {
		return outcomes[0].state
	}
	for _, member := range init.Pkg.Members {
		if g, ok := member.(*ssa.Global); ok {
			e.spoilAt(g)
		}
	}
	return s
}

func (e *evaluator) markEvaluated(fn *ssa.Function) {
	if id, ok := e.Graph.ID(fn); ok {
		e.evaluated[id], e.inProgram[id] = true, e.inProgram[id] || e.program != nil
	}
}

// runLeftovers evaluates the set-up functions that main did not lead to, callers first.
func (e *evaluator) runLeftovers(start *state, initialised map[*types.Package]bool) {
	reachable, first := e.Graph.ReachableFrom(e.Entries), true
	for _, component := range slices.Backward(e.Graph.BottomUp()) {
		for _, id := range component {
			fn := e.Graph.Funcs[id]
			if !e.setsUp.Has(id) || !reachable.Has(id) || e.evaluated[id] && !e.owed[id] || survey.IsWrapper(fn) || forms.IsLoopBody(fn) {
				continue
			}
			if first {
				first = false
				e.spoilVariables(start)
			}
			if pkg := e.Program.PackageOf(fn); pkg != nil {
				start = e.initialise(start, pkg.SSA.Pkg, initialised)
			}
			if !survey.IsInitializer(fn) {
				e.runRoot(start, fn)
			}
		}
	}
}

// spoilVariables gives up on the package-level variables that can change after
// they are initialised, since it is not known what ran before a root other than main.
func (e *evaluator) spoilVariables(s *state) {
	for g, p := range e.globals {
		if pkg := g.Pkg.Pkg; e.analysed[pkg] && token.IsExported(g.Name()) && pkg.Name() != "main" && isData(s.content(p)) {
			e.spoilAt(g)
		}
	}
	for _, fn := range e.Graph.Funcs {
		if survey.IsInitializer(fn) || fn.Signature.Recv() == nil && fn.Object() != nil && fn.Object().Name() == "init" {
			continue
		}
		for _, b := range fn.Blocks {
			for _, instr := range b.Instrs {
				if store, ok := instr.(*ssa.Store); ok && isInGlobal(store.Addr) {
					e.spoilAt(store.Addr)
				}
			}
		}
	}
}

func isInGlobal(address ssa.Value) bool {
	if field, ok := address.(*ssa.FieldAddr); ok {
		if loaded, ok := survey.IsLoad(field.X); ok {
			return isInGlobal(loaded)
		}
		return isInGlobal(field.X)
	}
	_, ok := address.(*ssa.Global)
	return ok
}

// runRoot evaluates a function that nothing is seen to call. Whoever does is taken to serve the routers that it returns.
func (e *evaluator) runRoot(s *state, fn *ssa.Function) {
	e.markEvaluated(fn)
	_, outcomes := e.follow(s, e.function(fn), nil)
	results := fn.Signature.Results()
	for _, o := range outcomes {
		for i := range results.Len() {
			v, t := o.result, results.At(i).Type()
			if results.Len() > 1 {
				v = part(v, i)
			}
			if e.handlerMethod(t) != nil && e.leadsToRouter(o.state, v) || e.routerAt(v) != nil || e.models.OfType(t) != nil {
				if !types.IsInterface(t) {
					v = &box{t, v}
				}
				e.serveAt(o.state, v, fn.Blocks[0].Instrs[0], "")
			}
		}
	}
}

func (e *evaluator) leadsToRouter(s *state, v value) (found bool) {
	e.reach(s, v, func(v value) { found = found || e.routerAt(v) != nil })
	return found
}

func (e *evaluator) callInSetUp(s *state, c *call, callee *closure, args []value) {
	const maxRecursion = 3
	fn := callee.fn
	var outcomes []outcome
	followed := false
	switch before, statements := e.steps, e.statements; {
	case survey.IsInitializer(fn):
		c.returns(s, nil)
		return
	case e.costly[fn] || e.isRecursive(fn, maxRecursion):
	case e.isIn(e.setsUp, fn) || survey.IsWrapper(fn):
		e.markEvaluated(fn)
		_, outcomes = e.follow(s, callee, args)
		// In a large program the call graph lets much code lead to a router that never does.
		followed, e.costly[fn] = true, !survey.IsWrapper(fn) && e.statements == statements && e.steps > before+helperSteps
	default:
		followed = e.attempt(helperSteps, func() { _, outcomes = e.follow(s, callee, args) })
		e.costly[fn] = !followed
	}
	if followed {
		c.ways = append(c.ways, way{outcomes: outcomes})
	} else if e.passOver(s, fn, tuple(slices.Concat(args, callee.bindings)...)) {
		c.returns(s, nil)
	}
}

func (e *evaluator) maySetUp(c *ssa.CallCommon) bool {
	return e.models.Of(calleeOf(c)) != nil ||
		slices.ContainsFunc(e.Targets(c).List, func(t calls.Target) bool { return e.isIn(e.setsUp, t.Func) })
}

// mayCall accounts for a function that a library has, and may call now or later.
func (e *evaluator) mayCall(s *state, callback *closure, args []value) {
	if e.serving != nil || !e.isIn(e.setsUp, callback.fn) {
		if e.Program.Analysed(callback.fn) {
			e.passOver(s, callback.fn, callback)
		}
		return
	}
	args = append(args, make([]value, max(len(callback.fn.Params)-len(args), 0))...)
	for _, o := range e.invoke(s, &call{callee: callback, args: args, sig: callback.fn.Signature}) {
		s.absorb(o.state, false)
	}
}

// site returns the innermost call that the source shows.
func (e *evaluator) site() ssa.Instruction {
	for _, c := range slices.Backward(e.calls) {
		if c.site != nil && c.site.Pos().IsValid() && !survey.IsWrapper(c.site.Parent()) {
			return c.site
		}
	}
	if len(e.frames) == 0 {
		return e.serving.site
	}
	return e.frames[0].fn.Blocks[0].Instrs[0]
}

func (e *evaluator) serve(s *state, handler value, doubt string) {
	e.serveAt(s, handler, e.site(), doubt)
}

func (e *evaluator) serveAt(s *state, handler value, site ssa.Instruction, doubt string) {
	e.statements++
	for _, one := range alternatives(handler) {
		if one == (null{}) {
			continue
		}
		e.runCommands(s, one, site)
		e.served = append(e.served, &service{handler: one, state: new(*s), site: site, index: len(e.served), program: e.program, doubt: doubt})
	}
}

// runCommands sets up the routers whose fields say what they do. Their
// handlers may in turn set up routers, as a command that starts a server does.
func (e *evaluator) runCommands(s *state, handler value, site ssa.Instruction) {
	p, ok := unbox(handler).(pointer)
	if !ok || e.models.OfType(p.pointee()) == nil {
		return
	}
	var commands []*closure
	e.routerFor(p, "").root().walk(func(r *router) {
		if m := e.models.OfType(r.at.pointee()); m != nil && !r.described {
			r.described = true
			(&application{evaluator: e, state: s, model: m, receiver: r.at, site: r.madeAt(site)}).run()
			commands = append(commands, e.closuresIn(s, s.content(r.at))...)
		}
	})
	for _, command := range commands {
		if e.isIn(e.setsUp, command.fn) {
			e.mayCall(s, command, nil)
		}
	}
}

// routeByLibrary accounts for a library that is given a router. It may serve
// it, or add routes for the methods of another argument.
func (e *evaluator) routeByLibrary(s *state, c *call, name string, args []value) {
	args = args[:min(len(args), c.sig.Params().Len())]
	i := slices.IndexFunc(args, func(v value) bool { return e.routerAt(v) != nil })
	for j, arg := range args {
		t := c.sig.Params().At(j).Type()
		iface, ok := t.Underlying().(*types.Interface)
		switch b, _ := arg.(*box); {
		case ok && iface.NumMethods() == 1 && e.handlerMethod(t) != nil && e.leadsToRouter(s, arg):
			e.serve(s, arg, "it is given to "+name+", which no model describes")
		case ok && i >= 0 && i != j && b != nil:
			for m := range iface.Methods() {
				if fn := e.methodOf(b.typ, m); fn != nil && m.Exported() && e.Program.Analysed(declared(fn)) {
					e.routerAt(args[i]).add(e, s, &target{
						kind: vocab.AddsRoute, path: text("/" + hole + "/" + m.Name()), methods: []text{""}, site: e.site(), lane: "?",
						handlers: []link{{value: e.function(fn), isHandler: true}},
						doubt:    "it is registered by " + name + ", which is not analysed",
					})
				}
			}
		}
	}
}
