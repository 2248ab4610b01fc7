package vra

import (
	"context"

	"github.com/vracheck/vracheck/internal/automaton"
)

// Hide returns an automaton for the words that b accepts once the hidden
// symbols are erased from them, as [IncludedHiding] defines that. It has a
// module for each hidden call and return and each pair of states q, p of b
// such that q leads to p: the module carries b from q to p through the call.
func Hide(ctx context.Context, b *Automaton, hidden Alphabet, limit int) (*Automaton, error) {
	src, budget := b.core(), newBudget(ctx, limit)
	symbols, err := src.Symbols.With(hidden)
	if err != nil {
		return nil, err
	}
	isHidden := symbols.Among(hidden)
	var hiddenOf [3][]Symbol
	for s, kind := range symbols.Kinds {
		if isHidden[s] {
			hiddenOf[kind] = append(hiddenOf[kind], Symbol(s))
		}
	}

	c := automaton.New(symbols)
	c.States, c.StateNames = src.States, src.StateNames
	c.Modules = append([]automaton.ModuleDef(nil), src.Modules...)
	for _, t := range src.Transitions {
		m, calls := t.Label.Module()
		if calls && !(isHidden[src.Modules[m].Call] && isHidden[src.Modules[m].Return]) || !calls && !isHidden[t.Label] {
			c.Add(t.From, t.Label, t.To)
		}
	}
	w := newWalker(src)
	for q := range State(src.States) {
		for _, s := range hiddenOf[automaton.Internal] {
			c.Add(q, s.Label(), q)
		}
		if err := budget.check(c.Size()); err != nil {
			return nil, err
		}
		for _, call := range hiddenOf[automaton.Call] {
			targets := w.from([]State{q})
			for _, ret := range hiddenOf[automaton.Return] {
				for _, p := range targets {
					m := c.AddModule(automaton.ModuleDef{Call: call, Return: ret, Initial: []State{q}, Final: []State{p}})
					c.Add(q, m.Label(), p)
					if err := budget.check(c.Size()); err != nil {
						return nil, err
					}
				}
			}
		}
	}
	return finish(c), nil
}
