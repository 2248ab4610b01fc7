package routes

// The meaning of the routing statements.

import (
	"cmp"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// An application is one call of a function that has a routing model.
type application struct {
	*evaluator
	state    *state
	model    *vocab.Model
	call     *call       // nil for the model of a type or a field
	callee   *types.Func // likewise
	site     ssa.Instruction
	receiver value
	args     []value

	current *router
	element typed
	result  value
	entry   *Stage // of the router, if the call hands a request on
}

func (e *evaluator) apply(s *state, c *call, m *vocab.Model, callee *types.Func, receiver value, args []value) {
	receivers := slices.DeleteFunc(slices.Clone(alternatives(receiver)), func(v value) bool { return v == (null{}) })
	for _, one := range receivers {
		a := &application{evaluator: e, state: new(*s), model: m, call: c, callee: callee, site: e.site(), receiver: one, args: args}
		a.run()
		c.ways = append(c.ways, way{Move{Entry: a.entry}, []outcome{{state: a.state, result: a.results()}}})
	}
}

// setField applies the model of a field to a store, and reports whether it has one that sets up a router.
func (f *frame) setField(s *state, instr *ssa.Store, address *ssa.FieldAddr) bool {
	field := fieldOf(address)
	m := f.models.OfField(field)
	if m == nil || !m.Routing[0].Kind.SetsUp() {
		return false
	}
	c := &call{sig: types.NewSignatureType(nil, nil, nil, types.NewTuple(field), nil, false)}
	(&application{evaluator: f.evaluator, state: s, model: m, call: c, site: instr, receiver: f.get(s, address.X), args: []value{f.get(s, instr.Val)}}).run()
	return true
}

func (a *application) run() {
	for i := range a.model.Routing {
		r := &a.model.Routing[i]
		switch {
		case r.Kind.SetsUp() && a.serving != nil && !makesHandler(r.Kind):
			// The function at hand is evaluated as set-up code too.
		case r.Each == nil:
			a.statement(r)
		default:
			list := a.term(r.Each)
			for _, elements := range a.lists(list) {
				for _, v := range elements {
					if a.element = (typed{v, elementType(list.typ)}); v != (null{}) {
						a.statement(r)
					}
				}
			}
		}
	}
}

func makesHandler(k vocab.RoutingKind) bool { return k == vocab.Strips || k == vocab.Guards }

// results returns what the call gives. Unless a statement says otherwise, a
// method of a router that returns something like a router returns that one.
func (a *application) results() value {
	results := a.call.sig.Results()
	if results.Len() == 0 {
		return nil
	}
	first, t := a.result, results.At(0).Type()
	receiver := a.callee.Signature().Recv()
	if first == nil && a.current != nil && receiver != nil && resembles(t, receiver.Type()) {
		first = a.current.at
	}
	if p, ok := first.(pointer); ok && types.IsInterface(t) && !p.to.stranger {
		first = &box{types.NewPointer(p.to.typ), p}
	}
	if _, isTuple := first.(*record); results.Len() == 1 || isTuple {
		return first
	}
	return tuple(append([]value{first}, make([]value, results.Len()-1)...)...)
}

func resembles(result, receiver types.Type) bool {
	iface, ok := result.Underlying().(*types.Interface)
	return types.Identical(result, receiver) || ok && !iface.Empty() && !forms.IsError(result)
}

func (a *application) statement(r *vocab.Routing) {
	if r.Kind.SetsUp() {
		a.statements++
	}
	switch r.Kind {
	case vocab.MakesRouter:
		a.makeRouter()
	case vocab.MakesGroup:
		parent := a.router()
		inherited := pick(parent.settings(a.state).links, func(l link) bool { return !l.Always })
		parent.adopt(a.makeRouter())
		a.current.change(a.state, func(s *settings) { s.links, s.path, s.hasPath = inherited, a.text(r.Path), r.Path != nil })
	case vocab.SelectsRouter:
		a.current = a.routerOf(a.term(r.Subject).value)
	case vocab.SetsPathStyle:
		a.router().style = r.Style
	case vocab.AddsPath, vocab.AddsPrefix:
		a.router().change(a.state, func(s *settings) {
			s.path, s.open, s.hasPath = joinPaths(a.current.style, s.path, a.text(r.Path)), r.Kind == vocab.AddsPrefix, true
		})
	case vocab.SetsMethods:
		a.router().change(a.state, func(s *settings) { s.methods = commonMethods(s.methods, a.methods(r.Subject)) })
	case vocab.Uses:
		added := a.middleware(r, r.Subject)
		a.router().change(a.state, func(s *settings) { s.links = append(s.links, added...) })
	case vocab.AddsRoute, vocab.Mounts, vocab.AddsUnmatched:
		a.addTarget(r)
	case vocab.Adopts:
		for _, children := range a.lists(a.term(r.Subject)) {
			for _, child := range children {
				for _, one := range alternatives(child) {
					if p, ok := one.(pointer); ok {
						a.router().adopt(a.routerFor(p, a.model.Pos.File))
					}
				}
			}
		}
	case vocab.PassesRouter:
		a.pass(a.term(r.Subject))
	case vocab.Serves:
		a.serveTerm(r.Subject)
	case vocab.Strips:
		a.result = &foreign{inner: []value{a.term(r.Subject).value}, strips: a.text(r.Path), certain: true}
	case vocab.Guards:
		a.result = &foreign{name: libraryName(a.callee), guard: a.term(r.Subject).value}
	case vocab.GivesValue:
		a.result = a.term(r.Subject).value
	default:
		if a.serving != nil {
			a.requestStatement(r)
		}
	}
}

// router returns the current router.
func (a *application) router() *router {
	if a.current == nil {
		a.current = a.routerOf(a.receiver)
	}
	return a.current
}

func (a *application) routerOf(v value) *router {
	p, ok := unbox(v).(pointer)
	if !ok {
		p = a.newStranger(a.state)
	}
	r := a.routerFor(p, a.model.Pos.File)
	if p.to.stranger && !p.to.named && r.parent == nil && r.latest == nil {
		r.doubt = "it is not known which router it is added to, or what middleware that has"
	}
	return r
}

func (e *evaluator) newStranger(s *state) pointer {
	p := e.allocate(s, types.Typ[types.Invalid], nil, nil)
	p.to.stranger, p.to.opaque = true, true
	return p
}

// adoptStranger gives an unknown router an identity when it is first set up, so
// that the middleware and the routes that one function adds to it belong together.
func (f *frame) adoptStranger(s *state, instr *ssa.Call) {
	m := f.models.Of(calleeOf(&instr.Call))
	receiver, _ := survey.Operands(&instr.Call)
	if m == nil || f.serving != nil || receiver == nil || f.get(s, receiver) != nil {
		return
	}
	if kind := m.Routing[0].Kind; !kind.SetsUp() || kind == vocab.Serves {
		return
	}
	stranger := f.newStranger(s)
	for {
		if slot, ok := f.slots[receiver]; ok {
			s.registers[slot] = stranger
		}
		embedded, ok := receiver.(*ssa.FieldAddr)
		if !ok || !fieldOf(embedded).Embedded() || f.analysed[fieldOf(embedded).Pkg()] {
			return
		}
		receiver = embedded.X
	}
}

func (a *application) makeRouter() *router {
	var t types.Type = types.Typ[types.Invalid]
	if a.call != nil && a.call.sig.Results().Len() > 0 {
		t = forms.Pointed(a.call.sig.Results().At(0).Type())
	}
	self, isMethod := a.receiver.(pointer)
	if isMethod && types.IsInterface(t) {
		t = self.pointee()
	}
	p := a.allocate(a.state, t, nil, nil)
	p.to.opaque, p.to.stranger = true, types.IsInterface(t) || t == types.Typ[types.Invalid]
	a.current, a.result = a.routerFor(p, a.model.Pos.File), p
	a.current.change(a.state, func(s *settings) { s.made = true })
	return a.current
}

func (a *application) pass(fn typed) {
	sig := forms.SignatureOf(fn.typ)
	if sig == nil || sig.Params().Len() != 1 {
		return
	}
	var given value = a.router().at
	if p := a.current.at; types.IsInterface(sig.Params().At(0).Type()) && !p.to.stranger {
		given = &box{types.NewPointer(p.pointee()), p}
	}
	if outcomes := a.invoke(a.state, &call{callee: fn.value, args: []value{given}, sig: sig}); len(outcomes) > 0 {
		a.state.heap, a.state.routers = outcomes[0].heap, outcomes[0].routers
	}
}

func (a *application) serveTerm(t *vocab.Term) {
	handler := a.term(t)
	if handler.value != nil {
		if _, boxed := handler.value.(*box); !boxed && handler.typ != nil && !types.IsInterface(handler.typ) {
			handler.value = each(handler.value, func(v value) value { return &box{handler.typ, v} })
		}
		a.serve(a.state, handler.value, "")
		return
	}
	if t.Kind == vocab.FirstSetTerm {
		t = t.Parts[0]
	}
	// It may be any handler that the call graph allows, or any router of a fitting type that other code has had.
	const why = "a server is given a handler that could not be worked out"
	operand := a.operand(t)
	if operand == nil || !types.IsInterface(operand.Type()) || a.handlerMethod(operand.Type()) == nil {
		return
	}
	for _, fn := range a.handlersIn(operand) {
		a.serve(a.state, a.function(fn), why)
	}
	for _, target := range a.Graph.Methods(operand, a.handlerMethod(operand.Type()).Name()).List {
		for _, r := range a.allRouters {
			if r.parent == nil && r.at.to.shared && target.Recv != nil && types.Identical(forms.Pointed(target.Recv), r.at.pointee()) {
				a.serve(a.state, r.at, why)
			}
		}
	}
}

// middleware returns the links that a term lists. A router among them stands for its own.
func (a *application) middleware(r *vocab.Routing, t *vocab.Term) []link {
	if t == nil {
		return nil
	}
	placement := r.Placement
	if r.Unless != nil && slices.Contains(alternatives(a.term(r.Unless).value), value(truth(true))) {
		placement.Nearest = false
	}
	list := a.term(t)
	var options [][]link
	for _, values := range a.lists(list) {
		var links []link
		for _, v := range values {
			var ways [][]link
			for _, one := range alternatives(v) {
				ways = append(ways, a.linksOf(one, elementType(list.typ), link{value: one, statement: r, lane: r.Lane, Placement: placement}))
			}
			links = append(links, eitherOf(ways...)...)
		}
		options = append(options, links)
	}
	return eitherOf(options...)
}

func (a *application) linksOf(v value, t types.Type, plain link) []link {
	if bundle := a.routerAt(v); bundle != nil {
		return mapLinks(bundle.settings(a.state).links, func(l link) (link, bool) {
			if l.lane = cmp.Or(l.lane, plain.lane); plain.Always {
				l.statement, l.Placement = plain.statement, plain.Placement
			}
			return l, true
		})
	}
	_, isForeign := v.(*foreign)
	switch {
	case v == (null{}), isForeign && t != nil && forms.SignatureOf(t) == nil:
		return nil // an option that is no middleware
	case v == nil:
		plain.doubt = "some middleware that is added at " + a.where() + " could not be worked out"
	}
	return []link{plain}
}

// where names the line of the call, without the folders that differ from machine to machine.
func (a *application) where() string {
	at := a.Program.Fset.Position(a.site.Pos())
	at.Filename, at.Column = at.Filename[strings.LastIndexAny(at.Filename, `/\`)+1:], 0
	return at.String()
}

func (a *application) addTarget(r *vocab.Routing) {
	t := &target{kind: r.Kind, path: a.text(r.Path), lane: r.Lane, site: a.site}
	if r.Method != nil {
		t.methods = a.methods(r.Method)
	} else if method, path, ok := strings.Cut(string(t.path), " "); ok && !strings.Contains(method, "/") {
		t.methods, t.path = []text{text(method)}, text(strings.TrimLeft(path, " \t"))
		if !t.methods[0].exact() {
			t.methods = nil
		}
	}
	for _, term := range r.Handlers {
		t.handlers = append(t.handlers, a.handlers(r, term)...)
	}
	ahead := pick(a.router().settings(a.state).links, func(l link) bool { return !l.Always })
	t.ahead = append(ahead, a.middleware(r, r.Through)...)
	a.current.add(a.evaluator, a.state, t)
}

// handlers returns the links of a term after "to". For one that is not known it asks the call graph.
func (a *application) handlers(r *vocab.Routing, t *vocab.Term) []link {
	var arguments []value
	for _, term := range r.Arguments {
		arguments = append(arguments, a.term(term).value)
	}
	list := a.term(t)
	var options [][]link
	for _, values := range a.lists(list) {
		var links []link
		for i, v := range values {
			l := link{value: v, statement: r, isHandler: true, arguments: arguments}
			if v == nil {
				l = a.guess(l, a.elementOperand(t, i, len(values)), elementType(list.typ))
			}
			if v != (null{}) {
				links = append(links, l)
			}
		}
		options = append(options, links)
	}
	return eitherOf(options...)
}

// guess returns a link for each function that an unknown handler can be.
func (a *application) guess(l link, operand ssa.Value, t types.Type) link {
	l.doubt = "its handler could not be worked out, so every function that it can be is checked"
	var candidates []*ssa.Function
	if operand != nil {
		candidates = a.handlersIn(operand)
	} else if t != nil {
		sig := forms.SignatureOf(t)
		if m := a.handlerMethod(t); sig == nil && m != nil {
			sig = m.Signature()
		}
		for _, id := range a.Entries {
			if fn := a.Graph.Funcs[id]; sig != nil && types.Identical(fn.Signature, sig) {
				candidates = append(candidates, fn)
			}
		}
	}
	var options [][]link
	for _, fn := range candidates {
		l.value = a.function(fn)
		options = append(options, []link{l})
	}
	if len(options) > 1 {
		return link{either: options}
	}
	return l
}
