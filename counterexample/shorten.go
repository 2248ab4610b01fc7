package counterexample

import (
	"slices"
	"strings"
)

const (
	// earlyBranches is how many branches are shown before the history begins.
	earlyBranches = 4

	// earlyChecks is how many of the calls that missed being events, and of the
	// branches on them, are shown there too.
	earlyChecks = 8

	// maxSteps is the longest trace that is shown whole. Of a longer one there
	// remain its two ends, and the surroundings of the steps that tell its story.
	maxSteps = 200

	endSteps     = 20 // at each end
	nearbySteps  = 12 // on each side of such a step
	nearbyFrames = 30 // around such a step
)

// shorten drops the items that do not matter, and settles the depths and
// notes of the others. It returns their indexes.
func (w *writer) shorten() []int {
	start := w.place
	if w.origin != none {
		start = w.origin
	}
	dropped := make([]bool, len(w.items))
	spare := map[bool]int{false: earlyBranches, true: earlyChecks}
	if w.origin != none || w.owes {
		// What explains the fault comes after its beginning.
		spare[false], spare[true] = earlyBranches/2, 0
	}
	for i := start; i >= 0; i-- {
		if it := w.items[i]; it.Kind == Branch || it.check {
			dropped[i] = spare[it.check] <= 0
			spare[it.check]--
		} else if it.Kind == Jump {
			dropped[i] = true // it belongs to an earlier history
		}
	}
	var left []int
	for i := range w.items {
		if !dropped[i] {
			left = append(left, i)
		}
	}
	kept := w.choose(left)

	var (
		shown   []int
		pending gap
	)
	inner := make([]int, len(w.items)) // the depth of what lies in an item
	for i := range w.items {
		it := &w.items[i]
		if it.parent != none {
			it.Depth = inner[it.parent]
		}
		inner[i] = it.Depth
		pending.events = saturatingSum(pending.events, it.gap.events)
		pending.calls += it.gap.calls
		pending.steps += it.gap.steps
		if i > start {
			pending.branches += it.gap.branches
		}
		switch {
		case kept[i]:
			inner[i]++
			it.Note = pending.describe(it.Note)
			shown, pending = append(shown, i), gap{}
		case !dropped[i]:
			pending.steps++
		}
	}
	return shown
}

// choose marks which of the items are shown.
func (w *writer) choose(items []int) []bool {
	kept := make([]bool, len(w.items))
	keep := func(from, to int) {
		for _, i := range items[max(from, 0):min(to, len(items))] {
			kept[i] = true
		}
	}
	if len(items) <= maxSteps {
		keep(0, len(items))
		return kept
	}
	keep(0, endSteps)
	keep(len(items)-endSteps, len(items))
	for at, i := range items {
		if !slices.Contains([]int{w.place, w.origin, w.escape, w.unpaid}, i) {
			continue
		}
		keep(at-nearbySteps, at+nearbySteps+1)
		for frames := 0; frames < nearbyFrames && w.items[i].parent != none; frames++ {
			i = w.items[i].parent
			kept[i] = true
		}
	}
	return kept
}

// describe adds to a note what was left out before its step.
func (g gap) describe(note string) string {
	var parts []string
	add := func(n int64, one, many string) {
		if n > 0 {
			parts = append(parts, count(n, one, many))
		}
	}
	add(g.steps, "step", "steps")
	add(g.calls, "call", "calls")
	add(g.events, "event", "events")
	add(g.branches, "branch", "branches")
	if len(parts) == 0 {
		return note
	}
	before := "after " + strings.Join(parts, " and ") + " not shown"
	if note == "" {
		return before
	}
	return before + "; " + note
}
