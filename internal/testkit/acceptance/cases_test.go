package acceptance

import (
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/counterexample"
	"github.com/vracheck/vracheck/spec"
)

// TestCases scores the labelled pairs. A bug is found if a finding of the
// wanted property stands on the marked line or passes through it, and its fix
// is clean if no property of the group reports anything.
func TestCases(t *testing.T) {
	t.Parallel()
	module := inRepo("testdata/cases")
	for _, group := range []struct {
		name   string
		checks []string
		pairs  int
	}{
		{"spec", nil, 18},
		{"locks", []string{"lock-reentry", "lock-leak", "unlock-unheld"}, 22},
		{"resources", []string{"http-body-close", "sql-rows-close", "sql-rows-err", "sql-tx-end", "file-close",
			"context-cancel", "use-after-close", "http-write-order"}, 30},
	} {
		t.Run(group.name, func(t *testing.T) {
			t.Parallel()
			var shared []*spec.Property
			names := folders(module, group.name+"/*")
			for _, check := range group.checks {
				names = append(names, folders(module, check+"/*")...)
				shared = append(shared, builtins(check)...)
			}
			if len(names) != 2*group.pairs {
				t.Fatalf("%d programs, want %d pairs", len(names), group.pairs)
			}
			for _, s := range checkSamples(t, module, names, shared) {
				if strings.HasSuffix(s.name, "_ok") {
					t.Run(s.name, s.compare)
				} else {
					t.Run(s.name, s.reachesWant)
				}
			}
		})
	}
}

func (s *sample) reachesWant(t *testing.T) {
	if len(s.wants) == 0 {
		t.Fatal("no want comment")
	}
	w := s.wants[0]
	onLine := func(step counterexample.Step) bool { return step.File == w.Pos.Filename && step.Line == w.Pos.Line }
	if !slices.ContainsFunc(s.findings, func(f checker.Finding) bool {
		return standsAt(f, w) || f.Property == w.Property && slices.ContainsFunc(f.Trace, onLine)
	}) {
		t.Errorf("missed %s:%d: %s", relative(s.dir, w.Pos.Filename), w.Pos.Line, w.Property)
		for _, f := range s.findings {
			t.Log(describe(s.dir, f))
		}
	}
}
