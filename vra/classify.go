package vra

import (
	"cmp"
	"context"
	"slices"

	"github.com/vracheck/vracheck/internal/automaton"
)

// IsDeterministic reports whether every module is a DFA, and no state can call
// two modules by the same call symbol.
func IsDeterministic(a *Automaton) bool {
	c := a.core()
	return hasOnlyDFAs(c) && everyState(c, func(out []Transition) bool {
		var calls []Symbol
		for _, t := range out {
			if m, ok := t.Label.Module(); ok {
				calls = append(calls, c.Modules[m].Call)
			}
		}
		return allDistinct(calls)
	})
}

// IsProcedural reports whether a is a system of procedural automata: every
// module is a DFA, and has a call symbol of its own.
func IsProcedural(a *Automaton) bool {
	var calls []Symbol
	for _, def := range a.core().Modules {
		calls = append(calls, def.Call)
	}
	return allDistinct(calls) && hasOnlyDFAs(a.core())
}

// IsComplete reports whether every state has a transition on every label and,
// for each call and return symbol, every well-matched word is accepted by a
// module linked to them. The problem is EXPTIME-complete.
func IsComplete(ctx context.Context, a *Automaton, limit int) (bool, error) {
	c := a.core()
	if a.normal {
		return true, nil
	}
	links := len(c.Symbols.OfKind(automaton.Call)) * len(c.Symbols.OfKind(automaton.Return))
	if len(modulesByLink(c)) < links || !hasCompleteFAs(c) {
		return false, nil
	}
	all, err := everything(c.Symbols, newBudget(ctx, limit))
	if err != nil {
		return false, err
	}
	yes, _, err := Included(ctx, anyOneCall(all), anyOneCall(a), limit)
	return yes, withoutPlace(err)
}

// IsCodeterministic reports whether modules with the same call and return
// symbols accept disjoint languages. It takes polynomial time.
func IsCodeterministic(ctx context.Context, a *Automaton, limit int) (bool, error) {
	if a.normal {
		return true, nil
	}
	// The shallowest word that two modules have in common calls the same
	// modules in both. So it is enough to compare their regular languages,
	// over the modules that accept something.
	inhabited, err := inhabitedModules(ctx, a.core())
	if err != nil {
		return false, err
	}
	c := a.core()
	o := overlapSearch{c: c, inhabited: inhabited, budget: newBudget(ctx, limit), out: make([][]Transition, c.States)}
	entries := map[link][]automaton.Entry{}
	for m, def := range c.Modules {
		l := link{def.Call, def.Return}
		if l == startBody || !inhabited[m] || slices.Contains(entries[l], def.Entry) {
			continue
		}
		entries[l] = append(entries[l], def.Entry)
		for _, other := range entries[l] {
			if other == def.Entry && len(c.Entries[other]) == 1 {
				continue
			}
			if found, err := o.overlap(l, def.Entry, other); found || err != nil {
				return false, err
			}
		}
	}
	return true, nil
}

// anyOneCall replaces the starting automaton by one that calls any one module.
func anyOneCall(a *Automaton) *Automaton {
	c := withoutStart(a.core())
	before, after := c.AddState(""), c.AddState("")
	c.Modules[Start].Initial, c.Modules[Start].Final = []State{before}, []State{after}
	for m := Start + 1; int(m) < len(c.Modules); m++ {
		c.Add(before, m.Label(), after)
	}
	return finish(c)
}

type overlapSearch struct {
	c         *core
	inhabited []bool
	budget    *budget
	out       [][]Transition // by state, on demand
	visited   int
}

// overlap reports whether two modules of the link, one from each entry, have a
// regular word in common.
func (o *overlapSearch) overlap(l link, left, right automaton.Entry) (bool, error) {
	seen := map[[2]State]bool{}
	var pending [][2]State
	visit := func(p, q State) error {
		if pair := [2]State{p, q}; !seen[pair] {
			seen[pair], pending = true, append(pending, pair)
			o.visited++
		}
		return o.budget.check(o.visited)
	}
	for _, p := range o.c.Initial(left) {
		for _, q := range o.c.Initial(right) {
			if err := visit(p, q); err != nil {
				return false, err
			}
		}
	}
	for len(pending) > 0 {
		p, q := pending[0][0], pending[0][1]
		pending = pending[1:]
		ms, ns := o.accepting(l, left, p), o.accepting(l, right, q)
		if len(ms) > 0 && len(ns) > 0 && (len(ms)+len(ns) > 2 || ms[0] != ns[0]) {
			return true, nil
		}
		us := o.sortedOut(q)
		for _, t := range o.sortedOut(p) {
			for len(us) > 0 && us[0].Label < t.Label {
				us = us[1:]
			}
			for i := 0; i < len(us) && us[i].Label == t.Label; i++ {
				if err := visit(t.To, us[i].To); err != nil {
					return false, err
				}
			}
		}
	}
	return false, nil
}

// accepting returns the modules of the link and entry in which q is final.
func (o *overlapSearch) accepting(l link, entry automaton.Entry, q State) []Module {
	var modules []Module
	for _, m := range o.c.FinalIn(q) {
		if def := &o.c.Modules[m]; def.Entry == entry && (link{def.Call, def.Return}) == l {
			modules = append(modules, m)
		}
	}
	return modules
}

// sortedOut leaves out the transitions that can never be taken.
func (o *overlapSearch) sortedOut(q State) []Transition {
	if o.out[q] == nil {
		o.out[q] = slices.DeleteFunc(sortedOut(o.c, q), func(t Transition) bool {
			m, calls := t.Label.Module()
			return calls && !o.inhabited[m]
		})
	}
	return o.out[q]
}

// sortedOut returns the distinct transitions from q, by label and target.
func sortedOut(c *core, q State) []Transition {
	out := make([]Transition, len(c.Out(q)))
	for i, t := range c.Out(q) {
		out[i] = c.Transitions[t]
	}
	slices.SortFunc(out, func(t, u Transition) int { return cmp.Or(cmp.Compare(t.Label, u.Label), cmp.Compare(t.To, u.To)) })
	return slices.Compact(out)
}

// everyState tests the sortedOut of each state that is part of some module.
func everyState(c *core, ok func(out []Transition) bool) bool {
	var roots [][]State
	for _, def := range c.Modules {
		roots = append(roots, def.Initial, def.Declared)
	}
	return !slices.ContainsFunc(newWalker(c).from(roots...), func(q State) bool { return !ok(sortedOut(c, q)) })
}

func countLabels(sorted []Transition) int {
	return len(slices.CompactFunc(sorted, func(t, u Transition) bool { return t.Label == u.Label }))
}

func hasOnlyDFAs(c *core) bool {
	return !slices.ContainsFunc(c.Modules, func(def automaton.ModuleDef) bool { return len(def.Initial) != 1 }) &&
		everyState(c, func(out []Transition) bool { return countLabels(out) == len(out) })
}

func hasCompleteFAs(c *core) bool {
	labels := len(c.Symbols.OfKind(automaton.Internal)) + len(c.Modules) - 1
	return everyState(c, func(out []Transition) bool { return countLabels(out) == labels })
}

func allDistinct(symbols []Symbol) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(symbols)))) == len(symbols)
}
