package checker

import (
	"context"
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/checker/internal/encode"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/spec"
	"github.com/vracheck/vracheck/vra"
)

// ProgramAutomaton returns the program's runs, as one variant of a property
// observes them. The variant is violated exactly when they are not included
// in those of [PropertyAutomaton].
//
// Events are internal symbols, and scopes are call symbols, by their names.
// The other symbols are "@call" for any other call and "@return" for every
// return; "@step" for a step that no property sees; "@cut" where a run stops
// without returning; and for objects, "@leave", "@fork" and "@spawned".
func ProgramAutomaton(ctx context.Context, program Program, v *spec.Variant, opts Options) (*vra.Automaton, error) {
	ctx, cancel := opts.withTimeout(ctx)
	defer cancel()
	request := opts.request()
	request.Complete = true
	m, err := program.Extract(ctx, v.Vocabulary(), request)
	if err != nil {
		return nil, err
	}
	encoded, err := encode.Export(m, v.Compiled().Alphabet)
	if err != nil {
		return nil, err
	}
	return encoded.Automaton, nil
}

// PropertyAutomaton returns the runs that satisfy every clause of a variant,
// over the symbols of [ProgramAutomaton].
func PropertyAutomaton(ctx context.Context, v *spec.Variant, opts Options) (*vra.Automaton, error) {
	ctx, cancel := opts.withTimeout(ctx)
	defer cancel()
	clauses := v.Compiled().Clauses
	if len(clauses) == 0 {
		return nil, fmt.Errorf("the property has no clause")
	}
	for _, c := range clauses {
		switch {
		case c.Monitor == nil:
			return nil, fmt.Errorf("clause %q: %s", c.Text, c.Limit)
		case c.IsOrder():
			return nil, fmt.Errorf("clause %q is a question for each pair of locks, and has no single automaton", c.Text)
		case c.Kind == clause.Recursion:
			return nil, fmt.Errorf("clause %q is a question for each function, and has no single automaton", c.Text)
		}
	}
	// What no clause sees is added last, since each such call squares the size.
	common := clauses[0].Monitor.HiddenSymbols()
	for _, c := range clauses {
		hidden := c.Monitor.HiddenSymbols().Call
		common.Call = slices.DeleteFunc(common.Call, func(call string) bool { return !slices.Contains(hidden, call) })
	}
	var all *vra.Automaton
	for _, c := range clauses {
		own := c.Monitor.HiddenSymbols()
		own.Internal = nil
		own.Call = slices.DeleteFunc(own.Call, func(call string) bool { return slices.Contains(common.Call, call) })
		a, err := c.Monitor.Automaton()
		if err == nil {
			a, err = vra.Hide(ctx, a, own, opts.maxStates())
		}
		if err == nil && all != nil {
			a, err = vra.Intersect(ctx, all, a, opts.maxStates())
		}
		if err != nil {
			return nil, err
		}
		all = a
	}
	return vra.Hide(ctx, all, common, opts.maxStates())
}
