package routes

// The router's own stages, as it runs the links of a chain.

import (
	"cmp"
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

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
	named, ok := types.Unalias(forms.Pointed(t)).(*types.Named)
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
