package vra

import (
	"context"

	"github.com/vracheck/vracheck/internal/automaton"
	"github.com/vracheck/vracheck/internal/product"
)

// Trim returns an equivalent automaton with only the modules, states and
// transitions that lie on an accepting run. The alphabet stays as it is. A
// shared state stays shared, if any of its modules needs it.
func Trim(ctx context.Context, a *Automaton) (*Automaton, error) {
	p, err := product.Explore(ctx, a, nothing(), product.Options{})
	if err != nil {
		return nil, searchError(err, a, 0)
	}
	src := a.core()
	keepState, keepTransition := make([]bool, src.States), make([]bool, len(src.Transitions))
	keepModule := make([]bool, len(src.Modules))
	for n := range product.NodeID(p.NumNodes()) {
		if p.Useful(n) {
			keepState[p.Node(n).State] = true
		}
	}
	for e := range product.EdgeID(p.NumEdges()) {
		if p.UsefulEdge(e) {
			t := p.Edge(e).Transition
			keepTransition[t] = true
			if m, ok := src.Transitions[t].Label.Module(); ok {
				keepModule[m] = true
			}
		}
	}

	c := automaton.New(src.Symbols)
	var kept stateCopy
	states := make([]State, src.States)
	for q := range State(src.States) {
		if keepState[q] {
			kept.originals = append(kept.originals, q)
			states[q] = c.AddState(src.StateName(q))
		}
	}
	c.Modules[Start] = kept.module(src.Modules[Start])
	modules := make([]Module, len(src.Modules))
	for m, def := range src.Modules {
		if keepModule[m] {
			modules[m] = c.AddModule(kept.module(def))
		}
	}
	for i, t := range src.Transitions {
		if keepTransition[i] {
			if m, ok := t.Label.Module(); ok {
				t.Label = modules[m].Label()
			}
			c.Add(states[t.From], t.Label, states[t.To])
		}
	}
	return finish(c), nil
}
