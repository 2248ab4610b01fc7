package routes

// How a router goes from link to link. The signature of a link says how it passes a request on:
//
//	func(next H) H            it wraps the rest of the chain
//	func(..., next func(...)) it is given the rest of the chain with each request
//	any other                 the rest runs when it returns, unless it has run it, aborted, or failed

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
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
	isCode := func(t types.Type) bool {
		return forms.SignatureOf(t) != nil || types.IsInterface(t) && !forms.IsError(t)
	}
	return sig.Params().Len() == 1 && sig.Results().Len() == 1 && isCode(sig.Params().At(0).Type()) && isCode(sig.Results().At(0).Type())
}

func isIntercepting(sig *types.Signature) bool {
	n := sig.Params().Len()
	return n > 1 && forms.SignatureOf(sig.Params().At(n-1).Type()) != nil
}

func mayFail(sig *types.Signature) bool {
	n := sig.Results().Len()
	return n > 0 && forms.IsError(sig.Results().At(n-1).Type())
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
