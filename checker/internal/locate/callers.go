package locate

import (
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
)

// A fault that lacks a history or an enclosing scope is laid on each caller of
// the function that holds the event. That is decided from the clause and that
// function alone, so correct callers come and go without moving a finding.

const (
	// maxPreludes is how many of the states that a caller could set up are tried.
	maxPreludes = 64

	// maxLookout is how many frames above a closure are searched for the function that declares it.
	maxLookout = 256
)

// blamesCallers reports whether the callers of k's frame answer for a fault
// that it makes even with no history.
func (l *locator) blamesCallers(k *link) bool {
	if k.blamed || !l.isSelfContained(k) || l.program.Procs[l.origin(k.edge).Proc].IsLink {
		return false
	}
	holds := k.culprit == k.at || k.at.IsInClosureOf(l.function(k.edge))
	// Whoever only calls a function that it was handed has not chosen it.
	if !holds && l.namesCallee(k.edge) && !l.isUnderDeclarer(k) {
		return false
	}
	// No caller can give a history to an object that the function makes, but it can open a scope.
	if k.at.Made && !slices.Contains(l.monitor.Hidden[:l.monitor.Alphabet.Fork()], false) {
		return false
	}
	return slices.ContainsFunc(l.preludes(), func(q clause.State) bool { return l.prevents(q, k) })
}

// isUnderDeclarer reports whether the place is in a closure, and k's frame was
// reached from a function that encloses it.
func (l *locator) isUnderDeclarer(k *link) bool {
	if len(k.at.Around) == 0 {
		return false
	}
	exits := []node{k.exit}
	for i, budget := 0, maxLookout; i < len(exits); i++ {
		for _, call := range l.returnsFrom(exits[i]) {
			if k.at.IsInClosureOf(l.function(call)) {
				return true
			}
			if budget--; budget == 0 {
				return false
			}
			to := l.Edge(call).To
			exit := l.viable.stop(to)
			if exit == noNode {
				exit = l.viable.goal[to]
			}
			if exit != noNode && !slices.Contains(exits, exit) {
				exits = append(exits, exit)
			}
		}
	}
	return false
}

// preludes lists the states that a caller could set up without a fault, the nearest first.
func (l *locator) preludes() []clause.State {
	if l.setUp != nil {
		return l.setUp
	}
	m, states := l.monitor, []clause.State{clause.Start}
	add := func(move clause.Move) {
		if !move.Violates() && len(states) < maxPreludes && !slices.Contains(states, move.To) {
			states = append(states, move.To)
		}
	}
	for known := 0; known < len(states); {
		known = len(states)
		for _, q := range states[:known] {
			row := m.Rows[q]
			for _, move := range row.Next[:m.Alphabet.Leave()] {
				add(move)
			}
			for scope := range m.Alphabet.Fork() {
				if m.Hidden[scope] || row.Open[scope].Violates() {
					continue
				}
				add(row.Open[scope])
				for _, inside := range states[:known] {
					if move, ok := row.Close[scope][m.Rows[inside].Outcome[scope]]; ok {
						add(move)
					}
				}
			}
		}
	}
	l.setUp = states
	return states
}

// prevents reports whether the place would be no fault if k's frame were entered in state q.
func (l *locator) prevents(q clause.State, k *link) bool {
	for ; ; k = k.below {
		from, step := l.Edge(k.edge).From, l.origin(k.edge).Edge
		before := l.stateAt(from, q)
		// A match is judged up to its first fault, which an earlier one would only move.
		if before.faulted && l.clause.Kind == clause.Match || l.violates(before.state, step) && (k.below == nil || l.clause.Kind == clause.Match) {
			return false
		}
		if k.below == nil {
			// Otherwise the fault lies in how a call ends, which is its own doing.
			return slices.ContainsFunc(l.at(from), func(actual clause.State) bool { return l.violates(actual, step) })
		}
		q = l.enter(before.state, step)
	}
}
