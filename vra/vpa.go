package vra

import (
	"context"
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/internal/automaton"
)

// A VPA is a visibly pushdown automaton that accepts by final state and empty
// stack. Its states and stack symbols are the names that it mentions.
type VPA struct {
	Alphabet       Alphabet
	Initial, Final []string

	Internal, Call, Return []Move
}

// A Move is a transition of a [VPA]. A call pushes Stack, a return pops it, and
// an internal move ignores it.
type Move struct {
	From, Symbol, Stack, To string
}

func (v *VPA) movesByKind() [3]*[]Move { return [3]*[]Move{&v.Internal, &v.Call, &v.Return} }

// ToVPA returns an equivalent VPA, of size linear in that of [Unshare] of a. A
// call pushes the state that its return will lead to.
func ToVPA(ctx context.Context, a *Automaton, limit int) (*VPA, error) {
	a, err := Unshare(ctx, a, limit)
	if err != nil {
		return nil, err
	}
	c, budget := withFewEnds(a.core()), newBudget(ctx, limit)
	all := make([]State, c.States)
	for q := range all {
		all[q] = State(q)
	}
	names, symbols := stateNames(c, all), c.Symbols.Names
	v := &VPA{Alphabet: a.Alphabet()}
	for _, q := range c.Modules[Start].Initial {
		v.Initial = append(v.Initial, names[q])
	}
	for _, q := range c.Modules[Start].Final {
		v.Final = append(v.Final, names[q])
	}
	for _, t := range c.Transitions {
		from, to := names[t.From], names[t.To]
		if m, calls := t.Label.Module(); calls {
			def := &c.Modules[m]
			for _, q := range def.Initial {
				v.Call = append(v.Call, Move{from, symbols[def.Call], to, names[q]})
			}
			for _, q := range def.Final {
				v.Return = append(v.Return, Move{names[q], symbols[def.Return], to, to})
			}
		} else {
			v.Internal = append(v.Internal, Move{From: from, Symbol: symbols[t.Label], To: to})
		}
		if err := budget.check(c.States + len(v.Internal) + len(v.Call) + len(v.Return)); err != nil {
			return nil, err
		}
	}
	for _, moves := range v.movesByKind() {
		*moves = sortedMoves(*moves)
	}
	return v, nil
}

// withFewEnds gives each module of src, which shares no state, at most one
// initial and two final states. The result is not indexed.
func withFewEnds(src *core) *core {
	c := automaton.New(src.Symbols)
	c.Modules[Start] = embed(c, src)
	w := newWalker(src)
	for m := Start + 1; int(m) < len(c.Modules); m++ {
		old := &src.Modules[m]
		if len(old.Initial) <= 1 && len(old.Final) <= 2 {
			continue
		}
		first, last := c.AddState("in"), c.AddState("out")
		c.Modules[m].Initial, c.Modules[m].Final = []State{first}, []State{last}
		if acceptsEmpty(old) {
			c.Modules[m].Final = []State{first, last}
		}
		for _, q := range w.body(m) {
			_, initial := slices.BinarySearch(old.Initial, q)
			for _, id := range src.Out(q) {
				t := src.Transitions[id]
				if initial {
					c.Add(first, t.Label, t.To)
				}
				if old.IsFinal(t.To) {
					c.Add(q, t.Label, last)
				}
				if initial && old.IsFinal(t.To) {
					c.Add(first, t.Label, last)
				}
			}
		}
	}
	return c
}

// FromVPA returns an equivalent VRA. It has a module ⟨q,p,c,r⟩ wherever a call
// c into q pushes what a return r from p pops. All modules share the states of
// v, so it takes O(|v|²) space, and O(|v|⁴) once unshared.
func FromVPA(ctx context.Context, v *VPA, limit int) (*Automaton, error) {
	symbols, err := new(automaton.Symbols).With(v.Alphabet)
	if err != nil {
		return nil, err
	}
	for kind, moves := range v.movesByKind() {
		for _, move := range *moves {
			if kind := automaton.Kind(kind); !symbols.Is(symbols.Find(move.Symbol), kind) {
				return nil, fmt.Errorf("%q is not among the %s symbols", move.Symbol, kind)
			}
		}
	}
	c, budget := automaton.New(symbols), newBudget(ctx, limit)
	states := map[string]State{}
	state := func(name string) State {
		q, ok := states[name]
		if !ok {
			q = c.AddState(name)
			states[name] = q
		}
		return q
	}
	for _, name := range v.Initial {
		c.Modules[Start].Initial = append(c.Modules[Start].Initial, state(name))
	}
	for _, name := range v.Final {
		c.Modules[Start].Final = append(c.Modules[Start].Final, state(name))
	}
	for _, move := range v.Internal {
		c.Add(state(move.From), symbols.Find(move.Symbol).Label(), state(move.To))
	}
	pops := map[string][]Move{}
	for _, move := range v.Return {
		pops[move.Stack] = append(pops[move.Stack], move)
	}
	modules, added := map[[4]string]Module{}, map[Transition]bool{}
	for _, push := range v.Call {
		for _, pop := range pops[push.Stack] {
			key := [4]string{push.To, pop.From, push.Symbol, pop.Symbol}
			m, ok := modules[key]
			if !ok {
				m = c.AddModule(automaton.ModuleDef{
					Name: fmt.Sprintf("<%s,%s,%s,%s>", key[0], key[1], key[2], key[3]),
					Call: symbols.Find(push.Symbol), Return: symbols.Find(pop.Symbol),
					Initial: []State{state(push.To)}, Final: []State{state(pop.From)},
				})
				modules[key] = m
			}
			if t := (Transition{From: state(push.From), Label: m.Label(), To: state(pop.To)}); !added[t] {
				added[t], c.Transitions = true, append(c.Transitions, t)
			}
			if err := budget.check(c.Size()); err != nil {
				return nil, err
			}
		}
	}
	return finish(c), nil
}
