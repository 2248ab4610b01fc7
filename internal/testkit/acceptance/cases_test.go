package acceptance

import (
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/counterexample"
	"github.com/vracheck/vracheck/spec"
)

// TestCases scores the labelled pairs of every module under testdata, as
// testdata/cases/README.md describes them.
func TestCases(t *testing.T) {
	t.Parallel()
	root := inRepo("testdata")
	for _, name := range folders(root, "*") {
		module := filepath.Join(root, name)
		var own, checked, checks []string
		for _, bad := range folders(module, "*/*_bad") {
			pair := []string{bad, strings.TrimSuffix(bad, "_bad") + "_ok"}
			if check := path.Dir(bad); check == "spec" {
				own = append(own, pair...)
			} else {
				checked, checks = append(checked, pair...), append(checks, check)
			}
		}
		if len(own) > 0 {
			t.Run(name, func(t *testing.T) { scorePairs(t, module, own, nil) })
		}
		if len(checked) > 0 {
			t.Run(name+"-builtin", func(t *testing.T) { scorePairs(t, module, checked, builtins(checks...)) })
		}
	}
}

// scorePairs demands that each bug is found, and that each fix is clean. A bug is found
// if a finding of the wanted property stands on the marked line or passes through it.
func scorePairs(t *testing.T, module string, names []string, shared []*spec.Property) {
	t.Parallel()
	for _, s := range checkSamples(t, module, names, shared) {
		if strings.HasSuffix(s.name, "_ok") {
			t.Run(s.name, s.compare)
		} else {
			t.Run(s.name, s.reachesWant)
		}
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
