// Package cause joins findings that one edit would fix, across properties.
//
// A lock that a function forgets to release is one finding. Every later
// attempt to take it is another, of another property, and all of those go away
// with the first. Properties may be decided apart, on several machines, so
// this works on what a stored report holds: places and traces.
package cause

import (
	"slices"

	"github.com/vracheck/vracheck/counterexample"
)

// A Position is a place in a file.
type Position struct {
	File         string
	Line, Column int
}

// PositionOf gives a step's position.
func PositionOf(s counterexample.Step) Position { return Position{s.File, s.Line, s.Column} }

// A Finding is what Join needs to know of one.
type Finding struct {
	Property          string
	Route             string // findings of different routes are joined only by Cause
	Cause             string // what is known so far; empty if nothing is
	At, Culprit, Lead Position
	Trace             counterexample.Trace
}

// Join gives, for each finding, the index of one that stands for its cause,
// and whether it is only a consequence of another.
func Join(findings []Finding) (heads []int, follows []bool) {
	groups, follows := newSets(len(findings)), make([]bool, len(findings))
	debts := map[key][]int{}
	for i, f := range findings {
		if k := (key{route: f.Route, at: f.At}); isDebt(f.Trace) {
			debts[k] = append(debts[k], i)
		}
	}
	first := map[key]int{}
	for i, f := range findings {
		// A consequence joins nothing else, or it would tie two leaks together.
		if debt, ok := f.followsFrom(findings, debts); ok {
			groups.join(debt, i)
			follows[i] = true
			continue
		}
		keys := []key{{property: f.Property, route: f.Route, at: f.Lead}}
		if f.Cause != "" {
			keys = append(keys, key{cause: f.Cause})
		}
		for _, k := range keys {
			if j, ok := first[k]; ok {
				groups.join(j, i)
			} else {
				first[k] = i
			}
		}
	}
	for i := range findings {
		heads = append(heads, groups.find(i))
	}
	return heads, follows
}

// A key is something that findings may have in common.
type key struct {
	property, route, cause string
	at                     Position
}

// followsFrom finds the lost debt, if any, that left behind what f runs into.
func (f Finding) followsFrom(findings []Finding, debts map[key][]int) (int, bool) {
	if origin := slices.IndexFunc(f.Trace, func(s counterexample.Step) bool { return s.Acquires }); origin >= 0 {
		for _, i := range debts[key{route: f.Route, at: PositionOf(f.Trace[origin])}] {
			if losesDebt(f.Trace, origin, findings[i].Culprit) {
				return i, true
			}
		}
	}
	return 0, false
}

// isDebt reports whether a trace breaks its rule by ending while something is owed.
func isDebt(trace counterexample.Trace) bool {
	return slices.ContainsFunc(trace, func(s counterexample.Step) bool {
		return s.Breaks && slices.Contains([]counterexample.Kind{counterexample.Return, counterexample.Panic, counterexample.Loop}, s.Kind)
	})
}

// losesDebt reports whether the event at origin is reached through culprit, and
// the run then goes past the place where that function should have paid: it
// returns, jumps, or comes round to the same step. A function that still holds
// a lock on purpose when it takes it again has a fault of its own.
func losesDebt(trace counterexample.Trace, origin int, culprit Position) bool {
	stack := Stack(trace, origin)
	i := slices.IndexFunc(stack, func(i int) bool { return PositionOf(trace[i]) == culprit })
	if i < 0 {
		return false
	}
	depth := trace[stack[i]].Depth
	return slices.ContainsFunc(trace[origin+1:], func(s counterexample.Step) bool {
		return s.Depth < depth || s.Depth == depth && (s.Kind == counterexample.Jump || PositionOf(s) == culprit)
	})
}

// Stack gives the indexes of the calls that are open at a step, outermost first, and then its own.
func Stack(trace counterexample.Trace, step int) []int {
	stack := []int{step}
	for i := step - 1; i >= 0; i-- {
		if trace[i].Depth < trace[stack[len(stack)-1]].Depth {
			stack = append(stack, i)
		}
	}
	slices.Reverse(stack)
	return stack
}

// sets is a union-find forest: each index points at another of its set, or at itself.
type sets []int

func newSets(n int) sets {
	s := make(sets, n)
	for i := range s {
		s[i] = i
	}
	return s
}

func (s sets) find(i int) int {
	for s[i] != i {
		s[i], i = s[s[i]], s[s[i]]
	}
	return i
}

// join puts other's set under head's.
func (s sets) join(head, other int) { s[s.find(other)] = s.find(head) }
