package sketch

// A call becomes a choice among its targets, each with its events and scopes.

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A choice is a call of one of some targets. The calls that make the same one share a Proc.
type choice struct {
	targets *relevance.Dispatch
	inside  model.ProcID // what a target may run beside its body, unless it is plain
	entry   bool         // it begins a run, and fires no event
	routed  bool         // a router may take the place of any target, and open none of its scopes
}

// isEventful reports whether a call can be, or get to, an event or a scope without the help of a model.
func (d *drawing) isEventful(targets *relevance.Dispatch) bool {
	is, known := d.eventful[targets]
	if !known {
		is = slices.ContainsFunc(targets.All, func(t *relevance.Target) bool {
			return d.hasEventfulBody(t) || len(d.x.Binding.Events(t.Callee))+len(d.x.Binding.Scopes(t.Callee)) > 0
		})
		d.eventful[targets] = is
	}
	return is
}

func (d *drawing) hasEventfulBody(t *relevance.Target) bool {
	return t.Analysed && d.x.Eventful.Has(t.ID)
}

// procFor returns the Proc of a call, and adds the runs that it starts by way of models.
func (d *drawing) procFor(c *call, in *chart) model.ProcID {
	moves := d.moves[c.Instr]
	callbacks, started := slices.Concat(c.callbacks, moves), c.started
	if c.opaque {
		callbacks, started = append(callbacks, in.handed...), slices.Concat(started, in.handed)
	}
	for _, k := range d.kept {
		if c.open && k.fits(c) {
			callbacks = append(callbacks, d.atlas.function(k.Function))
		}
	}
	inside := d.anyOf(callbacks)
	for _, targets := range started {
		d.addRun(d.choose(choice{targets: targets, inside: nothing}))
	}
	if slices.ContainsFunc(c.assumed, d.isEventful) {
		d.assume(model.Dependency, c.Instr, false)
	}
	ways := []model.ProcID{d.choose(choice{targets: c.Static, inside: inside, routed: len(moves) > 0})}
	if c.Dynamic {
		ways = appendNew(ways, d.choose(choice{targets: c.unseen, inside: inside, routed: len(moves) > 0}))
	}
	// The call graph does not know that a stranger supplies the arguments of what "from" names.
	if c.Method != nil && len(d.x.Vocab.From)+len(d.x.Vocab.Routes) > 0 {
		if others := d.atlas.implementations(c); len(others.All) > 0 {
			ways = appendNew(ways, d.choose(choice{targets: others, inside: inside}))
		}
	}
	if len(ways) == 1 {
		return ways[0]
	}
	p := d.newProc()
	for _, way := range ways {
		p.call(start, way, returned, unwound)
	}
	return p.finish()
}

// anyOf returns a Proc that makes some calls any number of times, in any order.
func (d *drawing) anyOf(all []*relevance.Dispatch) model.ProcID {
	if !slices.ContainsFunc(all, d.isEventful) {
		return nothing
	}
	p := d.newProc()
	p.call(start, nothing, returned, unwound)
	for _, targets := range all {
		if !d.isEventful(targets) {
			continue
		}
		// A scope with no body of its own may have the others within it.
		inside := nothing
		if slices.ContainsFunc(targets.All, func(t *relevance.Target) bool { return !isPlain(t) && len(d.x.Binding.Scopes(t.Callee)) > 0 }) {
			inside = p.id
		}
		p.call(start, d.choose(choice{targets: targets, inside: inside}), start, unwound)
	}
	return p.finish()
}

func (d *drawing) choose(c choice) model.ProcID {
	if !d.isEventful(c.targets) {
		return c.inside // which may also do nothing
	}
	if id, known := d.choices[c]; known {
		return id
	}
	p := d.newProc()
	d.choices[c] = p.id
	var bare []model.ProcID // of the targets that are no event, and no scope
	for _, t := range c.targets.All {
		events, scopes := d.x.Binding.Events(t.Callee), d.x.Binding.Scopes(t.Callee)
		if c.entry {
			events = nil
		}
		callee := d.within(scopes, d.insideOf(t, c), c.routed)
		if len(events) == 0 {
			bare = appendNew(bare, callee)
			continue
		}
		called, back := p.newState(), p.newState()
		p.fire(start, events, false, called)
		p.call(called, callee, back, unwound)
		p.fire(back, events, true, returned)
	}
	for _, callee := range bare {
		p.call(start, callee, returned, unwound)
	}
	if c.routed {
		p.call(start, c.inside, returned, unwound)
	}
	return p.finish()
}

// insideOf returns what runs during a call of one target.
func (d *drawing) insideOf(t *relevance.Target, c choice) model.ProcID {
	body := nothing
	if d.hasEventfulBody(t) {
		body = d.bodyOf(t.ID)
	}
	switch {
	case isPlain(t) && !c.routed:
		return body
	case body == nothing:
		return c.inside
	}
	p := d.newProc()
	p.call(start, body, returned, unwound)
	p.call(start, c.inside, returned, unwound)
	return p.finish()
}

// bodyOf returns the Proc of a function, which may have no edges yet.
func (d *drawing) bodyOf(id calls.FuncID) model.ProcID {
	if _, known := d.bodies[id]; !known {
		d.bodies[id], d.pending = d.newProc().id, append(d.pending, id)
	}
	return d.bodies[id]
}

// within returns a Proc that runs another inside the scopes that may match, the first outermost.
func (d *drawing) within(scopes []bind.Rule, inside model.ProcID, unsure bool) model.ProcID {
	if len(scopes) == 0 {
		return inside
	}
	rule, rest := scopes[0], scopes[1:]
	others, p := d.within(rest, inside, unsure), d.newProc()
	if unsure || !alwaysMatches(rule) {
		p.call(start, others, returned, unwound)
	}
	if rule.Results == nil && len(rest) > 0 && rest[0].Index == rule.Index {
		// Another pattern of the same scope does not open it again.
		others = d.within(slices.DeleteFunc(slices.Clone(rest), func(r bind.Rule) bool { return r.Index == rule.Index }), inside, unsure)
	}
	if others == nothing {
		empty := d.newProc()
		empty.call(start, nothing, returned, unwound)
		others = empty.finish()
	}
	p.enter(model.Edge{From: start, Kind: model.Scope, Scope: vocab.ScopeID(rule.Index), Callee: others}, returned, unwound)
	if rule.Results != nil {
		p.call(start, others, returned, unwound) // a call that does not return has no results to match
	}
	return p.finish()
}

// fire adds the event, if any, that a call is as it is made or as it returns.
func (p *proc) fire(from model.StateID, rules []bind.Rule, returns bool, to model.StateID) {
	for _, rule := range rules {
		if (rule.Results != nil) != returns {
			continue
		}
		if p.event(from, vocab.EventID(rule.Index), to); alwaysMatches(rule) {
			return
		}
	}
	p.silent(from, to)
}

// alwaysMatches reports whether a rule asks nothing of the values of a call.
func alwaysMatches(r bind.Rule) bool {
	anyArguments := len(r.Args) == 1 && r.Args[0].Kind == vocab.Rest
	return anyArguments && !r.Adapted && !slices.ContainsFunc(r.Results, func(c bind.Constraint) bool { return c.Kind != vocab.Any })
}

// callsInitialiser reports whether an instruction initialises a package, which the run has done before.
func callsInitialiser(instr ssa.Instruction) bool {
	c, ok := instr.(*ssa.Call)
	return ok && c.Call.StaticCallee() != nil && survey.IsInitializer(c.Call.StaticCallee())
}
