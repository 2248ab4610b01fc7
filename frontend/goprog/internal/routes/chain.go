package routes

// How a router goes from link to link. The signature of a link says how it passes a request on:
//
//	func(next H) H            it wraps the rest of the chain
//	func(..., next func(...)) it is given the rest of the chain with each request
//	any other                 the rest runs when it returns, unless it has run it, aborted, or failed

import (
	"cmp"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A rest is a chain from some link on. To the program it is a handler.
type rest struct {
	link
	next     *rest
	options  []*rest // instead of a link
	optional bool
	made     bool  // the link before it made it, from the rest
	arrives  bool  // it has no link, and marks where the handlers begin
	depth    int   // how many turnings lie behind it
	server   value // see position
}

// interceptors is the middleware of a route, as the one function that its handler is given.
type interceptors struct{ links []link }

func (*rest) isValue()         {}
func (*interceptors) isValue() {}

// A position is where in its chain a request is.
type position struct {
	depth    int
	stripped text
	upcoming *rest        // what runs when the link at hand returns
	params   *types.Tuple // of that link
	server   value        // what the router gave it as its first argument, other than the request
	helpers  int          // how many calls below it this is
	optional bool
	spent    *int // steps, on it and its helpers
	trail    *trail
}

// A trail is the links that a request has passed, the last first.
type trail struct {
	key    linkKey
	before *trail
}

// A linkKey is the n-th link of some name on a trail.
type linkKey struct {
	name string
	n    int
}

type entryKey struct {
	rest     *rest
	held     *holdings
	stripped text
}

type restKey struct {
	handler value
	target  *target
	depth   int
}

func isWrapping(sig *types.Signature) bool {
	isCode := func(t types.Type) bool { return signatureOf(t) != nil || types.IsInterface(t) && !survey.IsError(t) }
	return sig.Params().Len() == 1 && sig.Results().Len() == 1 && isCode(sig.Params().At(0).Type()) && isCode(sig.Results().At(0).Type())
}

func isIntercepting(sig *types.Signature) bool {
	n := sig.Params().Len()
	return n > 1 && signatureOf(sig.Params().At(n-1).Type()) != nil
}

func mayFail(sig *types.Signature) bool {
	n := sig.Results().Len()
	return n > 0 && survey.IsError(sig.Results().At(n-1).Type())
}

func (e *evaluator) build(links []link, tail *rest, depth int, optional bool) *rest {
	for _, l := range slices.Backward(links) {
		r := &rest{link: l, next: tail, depth: depth, optional: optional}
		for _, option := range l.either {
			r.options = append(r.options, e.build(option, tail, depth, true))
		}
		tail = r
	}
	return tail
}

// restOf returns the chain that consists of one handler.
func (e *evaluator) restOf(handler value) *rest {
	if r, ok := handler.(*rest); ok {
		return r
	}
	key := restKey{handler: handler, depth: e.depth}
	if e.serving.rests[key] == nil {
		e.serving.rests[key] = &rest{link: link{value: handler, isHandler: true}, depth: e.depth}
	}
	return e.serving.rests[key]
}

// chainOf returns the chain of a route, which lies so many turnings in.
func (e *evaluator) chainOf(t *target, depth int) *rest {
	a, key := e.serving, restKey{target: t, depth: depth}
	if a.rests[key] != nil {
		return a.rests[key]
	}
	before, after := t.middlewareOf(a.state)
	if a.bare && depth == len(a.turnings) {
		before = nil
	}
	callsItself := false
	handlers := mapLinks(t.handlers, func(l link) (link, bool) {
		if i := slices.IndexFunc(l.arguments, isInterceptors); i >= 0 {
			l.arguments = slices.Clone(l.arguments)
			l.arguments[i], callsItself = eitherInterceptors(before), true
		}
		return l, true
	})
	first := e.build(slices.Concat(handlers, after), nil, depth, false)
	if !callsItself || len(before) == 0 {
		first = e.build(before, &rest{arrives: true, next: first, depth: depth}, depth, false)
	}
	a.rests[key] = first
	return first
}

func isInterceptors(v value) bool {
	_, ok := v.(*interceptors)
	return ok
}

func eitherInterceptors(links []link) value {
	if len(links) == 0 {
		return null{}
	}
	return &interceptors{links}
}

// handsOn makes a call that passes a request to a handler which is no function
// of the program, and reports whether the call is one.
func (e *evaluator) handsOn(s *state, c *call, callee value) bool {
	if c.method != nil && !e.isHandlerMethod(c.method) {
		return false
	}
	var next *rest
	switch v := unbox(callee).(type) {
	case *interceptors:
		last := &rest{link: link{value: c.args[len(c.args)-1], isHandler: true}, depth: e.depth, server: e.server}
		next = e.build(v.links, &rest{arrives: true, next: last, depth: e.depth}, e.depth, false)
	case *foreign:
		if len(v.inner) > 0 && slices.Contains(c.args, value(request{})) {
			next = e.restOf(v)
		}
	case *rest, *closure, *choice:
		next = e.restOf(v)
	case pointer:
		if e.routers[v] != nil || v.to.named {
			next = e.restOf(v)
		}
	}
	if next == nil {
		return false
	}
	entry := e.enter(s, next)
	s.held = anything
	c.ways = append(c.ways, way{Move{Entry: entry}, []outcome{{state: s}}})
	return true
}

// The first two stages of each call of the router.
const (
	begun = iota
	ended
)

// A passage is one call of the router, while it is being recorded.
type passage struct {
	*evaluator
	recording
	state *state
	*rest
}

// enter evaluates a chain, and returns the router's stage at its start.
func (e *evaluator) enter(s *state, r *rest) *Stage {
	e.consulted++
	a, key := e.serving, entryKey{r, s.held, e.stripped}
	if known, ok := a.entered[key]; ok {
		return known
	}
	p := &passage{evaluator: e, rest: r, state: &state{heap: s.heap, routers: s.routers, progress: progress{held: s.held}}}
	p.add()
	p.drafts[p.add()].final = true
	outer := e.position
	switch {
	case r == nil || len(e.frames) >= maxFrames || slices.Contains(a.open, key):
		p.drafts[begun].final = true
	default:
		a.open = append(a.open, key)
		e.position = position{depth: r.depth, stripped: outer.stripped, optional: r.optional || r.made && outer.optional, server: r.server, trail: outer.trail}
		p.run()
		a.open = a.open[:len(a.open)-1]
	}
	e.position = outer
	a.entered[key] = e.seal(&p.recording)[begun]
	return a.entered[key]
}

func (p *passage) run() {
	a := p.serving
	a.doubt = cmp.Or(a.doubt, p.link.doubt)
	switch {
	case p.arrives:
		a.arrived = a.arrived || p.rest.depth == len(a.turnings)
		p.goOn(begun, p.state, p.next)
	case p.options != nil:
		for _, option := range p.options {
			p.goOn(begun, p.state, option)
		}
	default:
		ways := alternatives(p.value)
		for _, v := range ways {
			p.position.optional = p.position.optional || len(ways) > 1
			outer := p.position
			p.runLink(v)
			p.position = outer
		}
	}
}

// goOn adds a step that runs a chain.
func (p *passage) goOn(from int, s *state, r *rest) {
	if r == nil {
		p.drafts[from].final = true
		return
	}
	p.step(from, moveDraft{Move: Move{Entry: p.enter(s, r)}, next: ended})
}

func (p *passage) runLink(v value) {
	if r := p.routerAt(v); r != nil {
		p.cross(r.root())
		return
	}
	switch v := v.(type) {
	case *rest:
		p.goOn(begun, p.state, v)
	case *box:
		if m := p.handlerMethod(v.typ); m != nil && p.isOwn(v.typ) {
			p.callLink(&call{callee: v, method: m, sig: m.Signature()})
		} else {
			p.runLink(v.value)
		}
	case *closure:
		p.runFunction(v)
	case *foreign:
		p.runForeign(v)
	default:
		if v == nil && !p.isHandler {
			p.state.held = anything
		}
		p.goOn(begun, p.state, p.next)
	}
}

// isOwn reports whether the analysed code declares t, or what it points to.
func (e *evaluator) isOwn(t types.Type) bool {
	named, ok := types.Unalias(survey.Pointed(t)).(*types.Named)
	return !ok || e.analysed[named.Obj().Pkg()]
}

// cross takes the request's turning at a router. With none left, the request fits no route.
func (p *passage) cross(r *router) {
	a, here, depth := p.serving, crossing{r, p.stripped}, p.rest.depth
	switch {
	case depth < len(a.turnings) && a.turnings[depth].crossing == here:
		p.goOn(begun, p.state, p.chainOf(a.turnings[depth].target, depth+1))
	case depth < len(a.turnings) || depth == maxTurnings || slices.ContainsFunc(a.turnings, func(t turning) bool { return t.router == r }):
		p.goOn(begun, p.state, nil)
	default:
		if !slices.Contains(a.crossings, here) {
			a.crossings = append(a.crossings, here)
		}
		p.goOn(begun, p.state, p.chainOf(&target{router: r, kind: vocab.AddsUnmatched}, depth+1))
	}
}

func (p *passage) runFunction(fn *closure) {
	sig := fn.fn.Signature
	switch {
	case !p.Program.Analysed(fn.fn) && !survey.IsWrapper(fn.fn):
		p.runForeign(&foreign{name: describe.FunctionName(fn.fn)})
	case !p.isHandler && isWrapping(sig):
		var next value = p.next
		if p.next == nil {
			next = &rest{arrives: true, depth: p.rest.depth + 1}
		}
		for _, o := range p.invoke(p.state, &call{callee: fn, args: []value{next}, sig: sig, builds: true}) {
			wrapped := &rest{link: link{value: o.result, isHandler: true}, depth: p.rest.depth, made: true}
			if o.result == nil {
				p.serving.doubt = cmp.Or(p.serving.doubt, "the handler that "+describe.FunctionName(fn.fn)+" makes could not be worked out")
				wrapped = p.next
			}
			p.goOn(begun, o.state, wrapped)
		}
	default:
		p.callLink(&call{callee: fn, sig: sig})
	}
}

// runForeign runs a library's link, which may answer by itself.
func (p *passage) runForeign(made *foreign) {
	a, from := p.serving, begun
	p.drafts[begun].final = p.drafts[begun].final || !made.certain
	if made.name != "" {
		p.noteLink(Link{Name: made.name})
		p.state.held = p.state.held.afterLibrary()
	}
	if guard, ok := made.guard.(*closure); ok {
		c := &call{callee: guard, sig: guard.fn.Signature, args: requestsFor(guard.fn.Signature), isLink: true}
		p.resolve(p.state, c)
		from = p.add()
		for _, w := range c.ways {
			w.OnSuccess = true
			p.step(begun, moveDraft{Move: w.Move, next: from})
		}
		p.state.held = anything
	}
	for _, callback := range made.callbacks {
		args := requestsFor(callback.fn.Signature)
		if !slices.Contains(args, value(request{})) || !p.Program.Analysed(callback.fn) {
			continue
		}
		c := &call{callee: callback, sig: callback.fn.Signature, args: args}
		p.resolve(p.state, c)
		for _, w := range c.ways {
			p.step(from, moveDraft{Move: w.Move, next: from})
		}
		if p.state.held = anything; !p.isHandler && mayFail(c.sig) {
			a.doubt = cmp.Or(a.doubt, made.name+" is not analysed, and is taken to pass a request on whatever "+linkFor(callback.fn).Name+" returns")
		}
	}
	outer := p.stripped
	p.stripped = outer.plus(made.strips)
	for _, inner := range made.inner {
		after := p.add()
		p.step(from, moveDraft{Move: Move{Entry: p.enter(p.state, p.restOf(inner))}, next: after})
		p.goOn(after, &state{heap: p.state.heap, routers: p.state.routers, progress: progress{held: anything}}, p.next)
	}
	if p.stripped = outer; len(made.inner) == 0 {
		p.goOn(from, p.state, p.next)
	}
}

func requestsFor(sig *types.Signature) []value {
	args := make([]value, sig.Params().Len())
	for i := range args {
		switch sig.Params().At(i).Type().Underlying().(type) {
		case *types.Pointer, *types.Interface:
			args[i] = request{}
		}
	}
	return args
}

// callLink calls a function of the program, and then the rest of the chain unless the function sees to that.
func (p *passage) callLink(c *call) {
	c.isLink, c.args = true, requestsFor(c.sig)
	next := p.next
	if copy(c.args, p.arguments) > 0 {
		p.position.server = p.arguments[0]
	} else if !p.isHandler && isIntercepting(c.sig) {
		c.args[len(c.args)-1], next = cmp.Or(next, &rest{arrives: true, depth: p.rest.depth + 1}), nil
	}
	p.upcoming = next
	p.resolve(p.state, c)
	p.upcoming = nil
	for _, w := range c.ways {
		move := moveDraft{Move: w.Move, next: ended}
		move.OnSuccess = next != nil && mayFail(c.sig)
		for _, o := range w.outcomes {
			then := ended
			if !o.done && next != nil {
				then = p.add()
				p.goOn(then, o.state, next)
			}
			if o.stage == nil {
				move.next = then
			} else {
				move.after = append(move.after, exitDraft{o.stage, then})
			}
		}
		p.step(begun, move)
	}
}

// noteLink adds to the chain that a report shows, after the link that the request comes from.
func (e *evaluator) noteLink(l Link) {
	e.consulted++
	a, key, at := e.serving, linkKey{name: l.Name}, 0
	for t := e.trail; t != nil; t = t.before {
		if t.key.name == l.Name {
			key.n++
		}
	}
	if e.trail != nil {
		at = slices.Index(a.noted, e.trail.key) + 1
	}
	l.Optional, e.position.optional, e.trail = e.position.optional, false, &trail{key, e.trail}
	if i := slices.Index(a.noted, key); i >= 0 {
		a.chain[i].Optional = a.chain[i].Optional && l.Optional
	} else {
		a.noted, a.chain = slices.Insert(a.noted, at, key), slices.Insert(a.chain, at, l)
	}
}

// linkFor names a handler after the function that makes it, if that is all the function does with it.
func linkFor(fn *ssa.Function) Link {
	named := fn
	for named.Parent() != nil && isReturned(named) {
		named = named.Parent()
	}
	return Link{Name: describe.FunctionName(named), Func: named}
}

func isReturned(v ssa.Value) bool {
	return v.Referrers() != nil && slices.ContainsFunc(*v.Referrers(), func(use ssa.Instruction) bool {
		switch use := use.(type) {
		case *ssa.Return:
			return true
		case *ssa.MakeClosure, *ssa.ChangeType, *ssa.MakeInterface:
			return isReturned(use.(ssa.Value))
		}
		return false
	})
}
