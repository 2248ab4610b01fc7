// Package trace records what a request does, under every sequence of choices.
package trace

import "sync"

var (
	mu      sync.Mutex
	marks   []int
	choices []bool // those still to be made begin at made
	made    int
)

// Mark records a step.
func Mark(n int) {
	mu.Lock()
	defer mu.Unlock()
	marks = append(marks, n)
}

// Choose answers either way.
func Choose() bool {
	mu.Lock()
	defer mu.Unlock()
	if made++; made > len(choices) {
		choices = append(choices, false)
	}
	return choices[made-1]
}

// Each runs f under every sequence of choices, and returns the marks of each run. It may be nested.
func Each(f func()) (runs [][]int) {
	outer, outerMade := choices, made
	for choices = nil; ; {
		marks, made = nil, 0
		f()
		runs = append(runs, marks)
		for len(choices) > 0 && choices[len(choices)-1] {
			choices = choices[:len(choices)-1]
		}
		if len(choices) == 0 {
			choices, made = outer, outerMade
			return runs
		}
		choices[len(choices)-1] = true
	}
}
