package vra

import (
	"context"

	"github.com/vracheck/vracheck/internal/automaton"
)

// Empty reports whether a accepts no word. If it accepts one, the witness is a
// shortest. Time is linear in the size of a, a shared state counting once for
// each set of initial states that leads to it.
func Empty(ctx context.Context, a *Automaton) (bool, *Witness, error) {
	inhabited, err := inhabitedModules(ctx, a.core())
	if err != nil || !inhabited[Start] {
		return err == nil, nil, err
	}
	// The search by length is linear too, but jumps about in memory.
	return Included(ctx, a, nothing(), 0)
}

// inhabitedModules tells which modules accept some word. It is the paper's
// algorithm: reachability from all initial states, in which a procedural
// transition waits until its module has reached a final state.
func inhabitedModules(ctx context.Context, c *core) ([]bool, error) {
	reached := itemSet{first: make([]automaton.Entry, c.States), rest: map[automaton.Item]bool{}}
	var stack []automaton.Item
	reach := func(item automaton.Item) {
		if reached.add(item) {
			stack = append(stack, item)
		}
	}
	inhabited, waiting := make([]bool, len(c.Modules)), make([][]automaton.Item, len(c.Modules))
	budget := newBudget(ctx, 0)
	for entry := range automaton.Entry(len(c.Entries)) {
		for _, q := range c.Initial(entry) {
			reach(automaton.Item{Entry: entry, State: q})
		}
		for len(stack) > 0 {
			if err := budget.check(len(reached.rest)); err != nil {
				return nil, err
			}
			item := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for _, m := range c.FinalIn(item.State) {
				if !inhabited[m] && c.Modules[m].Entry == item.Entry {
					for _, target := range waiting[m] {
						reach(target)
					}
					inhabited[m], waiting[m] = true, nil
				}
			}
			for _, id := range c.Out(item.State) {
				t := c.Transitions[id]
				target := automaton.Item{Entry: item.Entry, State: t.To}
				if m, calls := t.Label.Module(); !calls || inhabited[m] {
					reach(target)
				} else if !reached.has(target) {
					waiting[m] = append(waiting[m], target)
				}
			}
		}
	}
	return inhabited, nil
}

// An itemSet needs its map only for states that several entries lead to.
type itemSet struct {
	first []automaton.Entry // by state, plus one
	rest  map[automaton.Item]bool
}

func (s itemSet) has(item automaton.Item) bool {
	first := s.first[item.State]
	return first == item.Entry+1 || first != 0 && s.rest[item]
}

// add reports whether the item is new.
func (s itemSet) add(item automaton.Item) bool {
	switch {
	case s.has(item):
		return false
	case s.first[item.State] == 0:
		s.first[item.State] = item.Entry + 1
	default:
		s.rest[item] = true
	}
	return true
}
