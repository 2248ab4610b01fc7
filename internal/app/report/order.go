package report

// The order in which a program takes its locks, and its form in Graphviz's DOT language.

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
)

// A Nesting says that the program takes one lock while it holds another.
type Nesting struct {
	Held   string `json:"held"`
	Taken  string `json:"taken"`
	Places int    `json:"places"` // how many calls do so
	At     Place  `json:"at"`     // the first of them

	InCycle bool `json:"in_cycle,omitempty"` // it is an edge of a cycle that was found
	Against bool `json:"against,omitempty"`  // and the one that goes against the usual order
}

// JoinOrders gives the order of two reports together.
func JoinOrders(a, b []Nesting) []Nesting {
	compare := func(m, n Nesting) int { return cmp.Or(cmp.Compare(m.Held, n.Held), cmp.Compare(m.Taken, n.Taken)) }
	var joined []Nesting
	for _, n := range slices.SortedStableFunc(slices.Values(slices.Concat(a, b)), compare) {
		if last := len(joined) - 1; last >= 0 && compare(joined[last], n) == 0 {
			// Both may have seen the same calls, so the counts are not added.
			old := &joined[last]
			old.Places, old.InCycle, old.Against = max(old.Places, n.Places), old.InCycle || n.InCycle, old.Against || n.Against
			continue
		}
		joined = append(joined, n)
	}
	return joined
}

func writeDOT(w io.Writer, r *Report) {
	fmt.Fprintln(w, "digraph \"lock order\" {\n\trankdir=LR;\n\tnode [shape=box];")
	for _, p := range r.Properties {
		for _, n := range p.Order {
			style := ""
			if n.InCycle {
				style = ", color=red"
			}
			if n.Against {
				style += ", style=dashed, penwidth=2"
			}
			fmt.Fprintf(w, "\t%s -> %s [label=%d, tooltip=%s%s];\n", dotString(n.Held), dotString(n.Taken), n.Places, dotString(p.Name+": "+n.At.Position.String()), style)
		}
	}
	fmt.Fprintln(w, "}")
}

var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `&`, `&amp;`)

func dotString(text string) string {
	printable := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
	return `"` + dotEscapes.Replace(printable) + `"`
}
