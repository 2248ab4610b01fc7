package vra

import (
	"context"
	"strings"

	"github.com/vracheck/vracheck/internal/automaton"
)

// Codeterminize returns an equivalent automaton that is codeterministic and
// complete, and whose modules are all DFAs. Its size is 2^O(|a|).
//
// For each call and return symbol, it has a module for each set of a's modules
// that accept some word which the others reject. The paper's remaining sets
// have empty languages, and are left out.
func Codeterminize(ctx context.Context, a *Automaton, limit int) (*Automaton, error) {
	src := a.core()
	d := newDeterminizer(src, automaton.New(src.Symbols), newBudget(ctx, limit))
	d.names = moduleNames(src)
	d.c.Modules[Start].Initial = []State{d.state(startBody, d.subsets.Begin(Start))}
	linked := modulesByLink(src)
	returns := src.Symbols.OfKind(automaton.Return)
	for _, call := range src.Symbols.OfKind(automaton.Call) {
		for _, ret := range returns {
			body := link{call, ret}
			set := d.subsets.Begin(linked[body]...)
			d.initial[body] = []State{State(d.c.States)}
			d.state(body, set)
			if err := d.check(); err != nil {
				return nil, err
			}
		}
	}
	if err := d.complete(); err != nil {
		return nil, err
	}
	return finishNormal(d.c), nil
}

// Complement returns an automaton for the well-matched words over a's alphabet
// that a rejects. The result is codeterministic and complete, with only DFAs.
// If a is like that too, the result has the same size; otherwise it has the
// size of [Codeterminize] of a.
func Complement(ctx context.Context, a *Automaton, limit int) (*Automaton, error) {
	a, err := normalize(ctx, a, limit)
	if err != nil {
		return nil, err
	}
	return flipStart(a), nil
}

func finishNormal(c *core) *Automaton {
	a := finish(c)
	a.normal = true
	return a
}

// flipStart swaps the final and other states of a's starting automaton.
func flipStart(a *Automaton) *Automaton {
	src := a.core()
	c := *src
	c.Modules = append([]automaton.ModuleDef(nil), src.Modules...)
	c.Modules[Start].Final = nil
	for _, q := range newWalker(src).body(Start) {
		if !src.Modules[Start].IsFinal(q) {
			c.Modules[Start].Final = append(c.Modules[Start].Final, q)
		}
	}
	return finishNormal(&c)
}

// A link is the call and return symbol of a module.
type link struct{ call, ret Symbol }

var startBody = link{automaton.NoSymbol, automaton.NoSymbol}

func modulesByLink(c *core) map[link][]Module {
	linked := map[link][]Module{}
	for m := Start + 1; int(m) < len(c.Modules); m++ {
		l := link{c.Modules[m].Call, c.Modules[m].Return}
		linked[l] = append(linked[l], m)
	}
	return linked
}

// A determinizer adds complete DFAs to c by the subset construction: one for
// Start, and one for each link, which all the modules of that link share.
type determinizer struct {
	c        *core
	subsets  *automaton.Subsets
	budget   *budget
	names    []string // of the source's modules
	internal []Symbol

	states    []subsetState
	stateIDs  map[subsetKey]State
	initial   map[link][]State
	outcomes  []automaton.Outcome // by module of c, less one
	moduleIDs map[outcomeKey]Module
}

type subsetKey struct {
	body link
	set  automaton.Set
}

type outcomeKey struct {
	body    link
	outcome automaton.Outcome
}

type subsetState struct {
	subsetKey
	id     State
	labels int // how many it has a transition for: internal symbols, then modules
}

func newDeterminizer(src, c *core, budget *budget) *determinizer {
	return &determinizer{
		c: c, subsets: automaton.NewSubsets(src), budget: budget,
		internal: src.Symbols.OfKind(automaton.Internal),
		stateIDs: map[subsetKey]State{}, initial: map[link][]State{}, moduleIDs: map[outcomeKey]Module{},
	}
}

func (d *determinizer) check() error { return d.budget.check(max(d.c.Size(), d.subsets.Weight())) }

func (d *determinizer) state(body link, set automaton.Set) State {
	key := subsetKey{body, set}
	q, ok := d.stateIDs[key]
	if ok {
		return q
	}
	q = d.c.AddState("")
	d.stateIDs[key], d.states = q, append(d.states, subsetState{subsetKey: key, id: q})
	m := Start
	if body != startBody {
		m = d.module(body, d.subsets.Leave(set, body.call, body.ret))
	} else if !d.subsets.Accepts(set) {
		return q
	}
	d.c.Modules[m].Final = append(d.c.Modules[m].Final, q)
	return q
}

func (d *determinizer) module(body link, outcome automaton.Outcome) Module {
	key := outcomeKey{body, outcome}
	m, ok := d.moduleIDs[key]
	if !ok {
		m = d.c.AddModule(automaton.ModuleDef{
			Name: d.name(outcome), Call: body.call, Return: body.ret, Initial: d.initial[body],
		})
		d.moduleIDs[key], d.outcomes = m, append(d.outcomes, outcome)
	}
	return m
}

func (d *determinizer) name(outcome automaton.Outcome) string {
	var members []string
	for _, m := range d.subsets.Modules(outcome) {
		members = append(members, d.names[m])
	}
	if list := strings.Join(members, ","); len(list) <= maxDerivedName {
		return "{" + list + "}"
	}
	return ""
}

// complete gives every state a transition on every label. A new state can
// reveal a new module, which the earlier states then lack: hence the rounds.
func (d *determinizer) complete() error {
	for known := -1; known < len(d.outcomes); {
		known = len(d.outcomes)
		for i := 0; i < len(d.states); i++ {
			for d.states[i].labels < len(d.internal)+len(d.outcomes) {
				d.addTransition(d.states[i])
				d.states[i].labels++
				if err := d.check(); err != nil {
					return err
				}
			}
		}
	}
	return d.check()
}

func (d *determinizer) addTransition(from subsetState) {
	if from.labels < len(d.internal) {
		symbol := d.internal[from.labels]
		d.c.Add(from.id, symbol.Label(), d.state(from.body, d.subsets.Step(from.set, symbol)))
		return
	}
	i := from.labels - len(d.internal)
	d.c.Add(from.id, Module(i+1).Label(), d.state(from.body, d.subsets.Resume(from.set, d.outcomes[i])))
}
