package checker_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/checker"
)

// tower has some scopes, which all call down through the same functions to the same events.
func tower(scopes, depth, events int) string {
	var b strings.Builder
	b.WriteString("M: [")
	for i := range scopes {
		fmt.Fprintf(&b, " s:top%d |", i)
	}
	b.WriteString(" ]")
	for i := range scopes {
		fmt.Fprintf(&b, "; top%d: f0", i)
	}
	for i := range depth {
		fmt.Fprintf(&b, "; f%d: f%d", i, i+1)
	}
	fmt.Fprintf(&b, "; f%d:%s", depth, strings.Repeat(" a", events))
	return b.String()
}

func TestEveryCulpritOfACrowdIsFound(t *testing.T) {
	const scopes = 4
	for _, c := range []struct{ depth, events, each, limits int }{{30, 30, 30, 0}, {1500, 1500, 3, 1}} {
		r := checkWith(t, fixed(assembleWritten(tower(scopes, c.depth, c.events))), property(t, "never a in s"), checker.Options{})
		culprits := map[checker.Place]int{}
		for _, f := range r.Findings {
			culprits[f.Culprit]++
		}
		if len(culprits) != scopes || len(r.Findings) != scopes*c.each || len(r.Limits) != c.limits {
			t.Errorf("%d places at depth %d: %d findings at %d culprits, with limits %q", c.events, c.depth, len(r.Findings), len(culprits), r.Limits)
		}
	}
}
