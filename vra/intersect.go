package vra

import (
	"context"

	"github.com/vracheck/vracheck/internal/automaton"
)

// Intersect returns an automaton for the words of both a and b: the reachable
// part of their Cartesian product, of size O(|a|·|b|).
func Intersect(ctx context.Context, a, b *Automaton, limit int) (*Automaton, error) {
	p, err := newPairing(a, b, newBudget(ctx, limit))
	if err != nil {
		return nil, err
	}
	p.pairStarts()
	if err := p.complete(); err != nil {
		return nil, err
	}
	return finish(p.c), nil
}

// A pairing builds the Cartesian product of two automata, from the states and
// modules that it is asked for.
type pairing struct {
	a, b, c *core
	inB     []Symbol // by symbol of a, which c numbers alike
	budget  *budget

	states    [][2]State
	stateIDs  map[[2]State]State
	modules   [][2]Module
	moduleIDs map[[2]Module]Module
	begun     int // modules that have their initial states
}

func newPairing(a, b *Automaton, budget *budget) (*pairing, error) {
	symbols, err := a.core().Symbols.With(b.Alphabet())
	if err != nil {
		return nil, err
	}
	return &pairing{
		a: a.core(), b: b.core(), c: automaton.New(symbols),
		inB: a.core().Symbols.In(&b.core().Symbols), budget: budget,
		stateIDs: map[[2]State]State{}, moduleIDs: map[[2]Module]Module{},
		modules: [][2]Module{{Start, Start}}, begun: 1,
	}, nil
}

// pairStarts makes Start the product of the two starting automata. Otherwise
// it is left empty.
func (p *pairing) pairStarts() {
	p.moduleIDs[[2]Module{Start, Start}] = Start
	p.begun = 0
}

func (p *pairing) state(qa, qb State) State {
	key := [2]State{qa, qb}
	q, ok := p.stateIDs[key]
	if !ok {
		q = p.c.AddState(pairName(p.a.StateName(qa), p.b.StateName(qb)))
		p.stateIDs[key], p.states = q, append(p.states, key)
	}
	return q
}

// maxDerivedName keeps names from doubling with each construction.
const maxDerivedName = 40

func pairName(a, b string) string {
	if a == "" || b == "" || len(a)+len(b) > maxDerivedName {
		return ""
	}
	return "(" + a + "," + b + ")"
}

// module returns the product of two modules, if they are linked alike.
func (p *pairing) module(ma, mb Module) (Module, bool) {
	da, db := &p.a.Modules[ma], &p.b.Modules[mb]
	if p.inB[da.Call] != db.Call || p.inB[da.Return] != db.Return {
		return 0, false
	}
	key := [2]Module{ma, mb}
	m, ok := p.moduleIDs[key]
	if !ok {
		m = p.c.AddModule(automaton.ModuleDef{Name: pairName(da.Name, db.Name), Call: da.Call, Return: da.Return})
		p.moduleIDs[key], p.modules = m, append(p.modules, key)
	}
	return m, true
}

func (p *pairing) label(la, lb Label) (Label, bool) {
	ma, aCalls := la.Module()
	mb, bCalls := lb.Module()
	if aCalls && bCalls {
		m, ok := p.module(ma, mb)
		return m.Label(), ok
	}
	return la, !aCalls && !bCalls && p.inB[la].Label() == lb
}

// complete adds all that the modules so far lead to.
func (p *pairing) complete() error {
	for next := 0; next < len(p.states) || p.begun < len(p.modules); {
		var err error
		if p.begun < len(p.modules) {
			err = p.addInitial(Module(p.begun))
			p.begun++
		} else {
			err = p.addTransitions(State(next))
			next++
		}
		if err != nil {
			return err
		}
	}
	return p.addFinal()
}

func (p *pairing) addInitial(m Module) error {
	for _, qa := range p.a.Modules[p.modules[m][0]].Initial {
		for _, qb := range p.b.Modules[p.modules[m][1]].Initial {
			p.c.Modules[m].Initial = append(p.c.Modules[m].Initial, p.state(qa, qb))
			if err := p.budget.check(p.c.Size()); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *pairing) addTransitions(q State) error {
	for _, i := range p.a.Out(p.states[q][0]) {
		for _, j := range p.b.Out(p.states[q][1]) {
			ta, tb := p.a.Transitions[i], p.b.Transitions[j]
			if label, ok := p.label(ta.Label, tb.Label); ok {
				p.c.Add(q, label, p.state(ta.To, tb.To))
			}
			if err := p.budget.check(p.c.Size()); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *pairing) addFinal() error {
	finals := 0
	for q, pair := range p.states {
		for _, ma := range p.a.FinalIn(pair[0]) {
			for _, mb := range p.b.FinalIn(pair[1]) {
				if m, ok := p.moduleIDs[[2]Module{ma, mb}]; ok {
					p.c.Modules[m].Final = append(p.c.Modules[m].Final, State(q))
					finals++
				}
				if err := p.budget.check(finals); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
