package routes

// Which calls of a request are followed. Most of what a handler does has
// nothing to do with its route, and is left to the extractor.

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

const (
	// maxHelpers is how many calls below a link the request is followed. Middleware
	// passes it on, or aborts it, within three or four.
	maxHelpers = 8

	// linkSteps is how much is evaluated for one link before no more of its helpers are
	// followed. It is ten times what the authentication of any service that was tried takes.
	linkSteps = 20_000

	// A function that cannot touch the request is followed only for its result,
	// as a test of the path is, and only if it is this small or tests a string.
	getterSize  = 24
	getterSteps = 1_000

	// maxNested is how often one function may be open within a chain, as
	// when the same middleware is used at several levels.
	maxNested = 6
)

// A callKey tells apart the calls whose operands no request made.
type callKey struct {
	callee *closure
	args   [6]value

	// These matter only to a call that consults the request.
	done bool
	held *holdings
	position
}

type memoised struct {
	entry *Stage
	exits []outcome
}

func (e *evaluator) callInRequest(s *state, c *call, callee *closure, boxed *box, args []value) {
	fn := callee.fn
	id, known := e.Graph.ID(fn)
	if !known {
		e.callThrough(s, c, callee, args)
		return
	}
	move := Move{Func: fn}
	if boxed != nil {
		move.Recv = boxed.typ
	}
	outer := e.position
	carried := e.leadsToWithin(s, tuple(args...), func(v value) bool { return v == request{} })
	isLink := e.noteCall(c, callee, boxed, carried)
	given := slices.Concat(args, callee.bindings)
	hasRequest := carried || len(callee.bindings) > 0
	var outcomes []outcome
	followed := false
	switch {
	case e.isRecursive(fn, maxNested), !isLink && !survey.IsWrapper(fn) && e.isSpent():
	case isLink || c.builds || survey.IsWrapper(fn) || slices.ContainsFunc(args, isCode) || hasRequest && (e.concerned.Has(id) || e.callsValues[id]):
		move.Entry, outcomes = e.remembered(s, callee, args)
		followed = true
	case !e.costly[fn] && e.isGetter(fn, given):
		followed = e.attempt(getterSteps, func() { move.Entry, outcomes = e.remembered(s, callee, args) })
		e.costly[fn] = !followed
		if move.Entry != nil && !move.Entry.Needed && c.site != nil && c.site.Common().StaticCallee() != nil {
			move.Entry = nil // its result is all that matters
			for i := range outcomes {
				outcomes[i].stage = nil
			}
		}
	}
	if c.isLink {
		outer.trail = e.trail // the router may go on from it
	}
	e.position = outer
	if !followed {
		move.Entry, outcomes = nil, nil
		if e.passOver(s, fn, tuple(given...)) {
			outcomes = []outcome{{state: s}}
		}
	}
	c.ways = append(c.ways, way{move, outcomes})
}

// callThrough calls a wrapper that the call graph lacks, since it leads only to a library.
func (e *evaluator) callThrough(s *state, c *call, callee *closure, args []value) {
	entry, outcomes := e.follow(s, callee, args)
	var move Move
	if entry != nil {
		for _, moves := range entry.Calls {
			if moves[0].Func == nil {
				move.Entry = moves[0].Entry // a wrapper makes one call
			}
		}
	}
	for i := range outcomes {
		outcomes[i].stage, outcomes[i].puts = nil, s.puts
	}
	c.ways = append(c.ways, way{move, outcomes[:min(len(outcomes), 1)]})
}

// noteCall moves the position into a call, and reports whether its callee is a link of the chain.
// A link passes the request on to one that has its own parameters, or that it has captured, as an adapter does.
func (e *evaluator) noteCall(c *call, callee *closure, boxed *box, hasRequest bool) bool {
	fn := callee.fn
	chosen := c.site == nil || c.site.Common().StaticCallee() == nil
	passedOn := chosen && !callee.perCall && hasRequest && (e.params != nil && types.Identical(c.sig.Params(), e.params) || e.helpers == 0 && c.callsCaptured())
	if !c.isLink && !passedOn && (boxed == nil || e.server != value(boxed)) {
		e.helpers++
		return false
	}
	e.params, e.helpers, e.spent = c.sig.Params(), 0, new(int)
	if own := declared(fn); own != nil && e.Program.Analysed(own) {
		e.covered[own] = true
		if c.isLink && e.server != nil {
			for _, inner := range own.AnonFuncs {
				e.covered[inner] = true // it is there for the interceptors, if there are any
			}
			return true // generated code
		}
		e.position.optional = e.position.optional || len(alternatives(c.callee)) > 1
		e.noteLink(linkFor(own))
	}
	return true
}

func (c *call) callsCaptured() bool {
	if !c.written || c.method != nil {
		return false
	}
	address, _ := survey.IsLoad(c.site.Common().Value)
	_, ok := address.(*ssa.FreeVar)
	return ok
}

func (p *position) isSpent() bool {
	return p.helpers > maxHelpers || p.spent != nil && *p.spent > linkSteps
}

func isCode(v value) bool {
	switch v := v.(type) {
	case *closure, *rest, *interceptors:
		return true
	case *foreign:
		return len(v.inner) > 0
	case *box:
		return isCode(v.value)
	case *choice:
		return slices.ContainsFunc(v.of, isCode)
	}
	return false
}

func (e *evaluator) isGetter(fn *ssa.Function, given []value) bool {
	results := fn.Signature.Results()
	if results.Len() == 0 {
		return false
	}
	isText := func(v value) bool { _, ok := v.(text); return ok }
	tests := forms.HasInfo(results.At(0).Type(), types.IsBoolean|types.IsString) && slices.ContainsFunc(given, isText)
	return tests || e.layoutOf(fn).size <= getterSize
}

// remembered follows a call, unless the same one has been followed before.
func (e *evaluator) remembered(s *state, callee *closure, args []value) (*Stage, []outcome) {
	plain := callKey{callee: callee}
	lasting := copy(plain.args[:], args) == len(args) && e.outlasts(callee) && e.outlasts(tuple(args...))
	full := plain
	full.done, full.held, full.position = s.done, s.held, e.position
	full.trail, full.spent = nil, nil
	known, isConstant := e.constant[plain]
	found := isConstant
	if !found {
		known, found = e.serving.calls[full]
	}
	if !lasting || !found {
		before := e.consulted
		entry, outcomes := e.follow(s, callee, args)
		if lasting && !slices.ContainsFunc(outcomes, func(o outcome) bool { return !e.outlasts(o.result) }) {
			known = memoised{entry, slices.Clone(outcomes)}
			for i, o := range known.exits {
				known.exits[i].state = &state{progress: o.progress}
			}
			if e.consulted == before && !slices.ContainsFunc(outcomes, func(o outcome) bool { return o.held != s.held }) {
				e.constant[plain] = known
			} else {
				e.serving.calls[full] = known
			}
		}
		for _, o := range outcomes {
			o.puts = s.puts.with(o.puts)
		}
		return entry, outcomes
	}
	var outcomes []outcome
	for _, o := range known.exits {
		after := *s
		if !isConstant {
			e.consulted++
			after.progress = progress{marks{s.puts.with(o.puts), o.done}, o.held}
		}
		outcomes = append(outcomes, outcome{&after, o.result, o.stage})
	}
	return known.entry, outcomes
}

// outlasts reports whether v leads to nothing that a request has made.
func (e *evaluator) outlasts(v value) bool {
	switch v := v.(type) {
	case pointer:
		return v.to.id <= e.setUpObjects
	case slice:
		return e.outlasts(v.array)
	case *rest, *interceptors:
		return false
	}
	return !slices.ContainsFunc(e.inside(nil, v), func(inner value) bool { return !e.outlasts(inner) })
}

// loseSightOf accounts for a call of a request that is not followed.
func (e *evaluator) loseSightOf(s *state, fn *ssa.Function, given value) {
	if e.isIn(e.putting, fn) {
		e.consulted++
		s.held = anything
	}
	if e.leadsToWithin(s, given, func(v value) bool { _, ok := v.(*rest); return ok }) {
		e.serving.lose("it is given to " + linkFor(fn).Name + ", which is not followed")
	}
}

// leadsToWithin reports whether v leads to a wanted value, by way of what the request has made.
func (e *evaluator) leadsToWithin(s *state, v value, wanted func(value) bool) bool {
	var seen []value
	var search func(value) bool
	search = func(v value) bool {
		if p, ok := v.(pointer); ok {
			if p.to.id <= e.setUpObjects || slices.Contains(seen, v) {
				return false
			}
			seen = append(seen, v)
		}
		return wanted(v) || slices.ContainsFunc(e.inside(s, v), search)
	}
	return search(v)
}

// callsBack makes a call of a library that is given a closure which passes the
// request on, as when middleware runs the rest of the chain in a transaction.
// It reports whether the call is one.
func (e *evaluator) callsBack(s *state, c *call, args []value) bool {
	for i, arg := range args {
		callback, ok := arg.(*closure)
		if !ok || !callback.perCall {
			continue
		}
		if id, known := e.Graph.ID(callback.fn); !known || !e.concerned.Has(id) && !e.callsValues[id] {
			continue
		}
		inner := &call{callee: callback, args: make([]value, len(callback.fn.Params)), sig: callback.fn.Signature, builds: true}
		e.resolve(s, inner)
		w := inner.ways[0]
		if w.Entry == nil || !passesOn(w.Entry) {
			continue
		}
		r := &recording{}
		r.add()
		r.drafts[r.add()].final = true
		r.drafts[begun].final = !e.surelyCalls(c, i)
		r.step(begun, moveDraft{Move: w.Move, next: ended})
		e.runsUnseen(s, callback.fn)
		s.held = anything
		s.done = s.done || len(w.outcomes) == 1 && w.outcomes[0].done
		c.ways = append(c.ways, way{Move{Entry: e.seal(r)[begun]}, []outcome{{state: s}}})
		return true
	}
	return false
}

// passesOn reports whether a run from a stage can enter the router.
func passesOn(from *Stage) (found bool) {
	from.Walk(func(s *Stage) { found = found || s.Final })
	return found
}

// surelyCalls reports whether the model of a call says that it calls its i-th argument.
func (e *evaluator) surelyCalls(c *call, i int) bool {
	if !c.written || calleeOf(c.site.Common()) == nil {
		return false
	}
	m := e.Models.Of(calleeOf(c.site.Common()))
	return m != nil && slices.ContainsFunc(m.Effects, func(effect vocab.Effect) bool {
		return effect.Kind == vocab.Calls && effect.Subject.Index == i && effect.When.Kind == vocab.Always
	})
}
