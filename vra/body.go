package vra

import (
	"context"
	"slices"
	"strconv"

	"github.com/vracheck/vracheck/internal/automaton"
)

// A walker finds the states that modules and states lead to, in time
// proportional to what it finds.
type walker struct {
	c    *core
	seen []bool // all false between calls
}

func newWalker(c *core) *walker { return &walker{c, make([]bool, c.States)} }

// from returns the given states and all that they lead to, sorted.
func (w *walker) from(roots ...[]State) []State {
	var states []State
	visit := func(q State) {
		if !w.seen[q] {
			w.seen[q] = true
			states = append(states, q)
		}
	}
	for _, q := range slices.Concat(roots...) {
		visit(q)
	}
	for i := 0; i < len(states); i++ {
		for _, t := range w.c.Out(states[i]) {
			visit(w.c.Transitions[t].To)
		}
	}
	for _, q := range states {
		w.seen[q] = false
	}
	slices.Sort(states)
	return states
}

// body returns the states of m's private copy, sorted.
func (w *walker) body(m Module) []State {
	return w.from(w.c.Modules[m].Initial, w.c.Modules[m].Declared)
}

// Unshare returns the automaton in which each module of a has a private copy of
// its states, as in the paper and in files.
func Unshare(ctx context.Context, a *Automaton, limit int) (*Automaton, error) {
	src, budget := a.core(), newBudget(ctx, limit)
	w := newWalker(src)
	c := automaton.New(src.Symbols)
	c.Modules = make([]automaton.ModuleDef, len(src.Modules))
	for m, def := range src.Modules {
		c.Modules[m] = copyStates(c, src, w.body(Module(m))).module(def)
		if err := budget.check(c.Size()); err != nil {
			return nil, err
		}
	}
	unshared := finish(c)
	unshared.normal = a.normal
	return unshared, nil
}

// distinct makes names differ from each other and from the reserved ones. The
// first to ask for a name keeps it; an empty name gets prefix and a number.
func distinct(names []string, prefix string, reserved ...string) []string {
	taken := make(map[string]bool, len(names)+len(reserved))
	for _, name := range reserved {
		taken[name] = true
	}
	result := make([]string, len(names))
	for i, name := range names {
		if name != "" && !taken[name] {
			result[i], taken[name] = name, true
		}
	}
	copies := map[string]int{}
	for i, name := range names {
		if result[i] != "" {
			continue
		}
		if name == "" {
			name = prefix + strconv.Itoa(i)
		}
		candidate := name
		for taken[candidate] {
			copies[name]++
			candidate = name + "#" + strconv.Itoa(copies[name]+1)
		}
		result[i], taken[candidate] = candidate, true
	}
	return result
}

// moduleNames names the modules so that none is mistaken for another, or for
// an internal symbol. The name of Start is empty.
func moduleNames(c *core) []string {
	names := make([]string, len(c.Modules)-1)
	for i := range names {
		names[i] = c.Modules[i+1].Name
	}
	return append([]string{""}, distinct(names, "M", c.Symbols.Alphabet().Internal...)...)
}

// stateNames gives the states distinct names.
func stateNames(c *core, states []State) []string {
	names := make([]string, len(states))
	for i, q := range states {
		names[i] = c.StateName(q)
	}
	return distinct(names, "q")
}
