package replay_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// A comment in testdata says what becomes of the fault that the model finds on its line:
//
//	// confirmed            with "via TEXT" if the trace must have a step that holds the text
//	// unconfirmed TEXT     whose doubt holds the text
var expectation = regexp.MustCompile(`// (confirmed|unconfirmed)(?: via)? ?(.*)$`)

// unrefined is a program whose models are never refined, so that what replay makes of a run shows.
type unrefined struct{ *goprog.Program }

func (p unrefined) Extract(ctx context.Context, v *vocab.Vocabulary, r model.Request) (*model.Program, error) {
	r.Refinement = nil
	return p.Program.Extract(ctx, v, r)
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestJudgements(t *testing.T) {
	dir := must(filepath.Abs("testdata"))
	properties := must(spec.Load(filepath.Join(dir, "rules.vspec"))).Properties()
	cfg := goprog.Config{Dir: dir, Models: spec.Builtin().Models(), Env: []string{"GOWORK=off"}}
	for _, p := range properties {
		cfg.Vocabularies = append(cfg.Vocabularies, p.Variants[0].Vocabulary())
	}
	program := must(goprog.Load(t.Context(), cfg))
	found := map[string]checker.Finding{}
	for _, r := range must(checker.Check(t.Context(), unrefined{program}, properties, checker.Options{})) {
		if len(r.Limits) > 0 {
			t.Errorf("%s: %q", r.Property, r.Limits)
		}
		for _, f := range slices.Concat(r.Unconfirmed, r.Findings) {
			found[fmt.Sprintf("%s:%d", filepath.Base(f.At.File), f.At.Line)] = f
		}
	}
	var paths []string
	for _, pattern := range []string{"*.go", "*/*.go", "*/*/*.go"} {
		paths = append(paths, must(filepath.Glob(filepath.Join(dir, pattern)))...)
	}
	for _, path := range paths {
		for i, line := range strings.Split(string(must(os.ReadFile(path))), "\n") {
			at := fmt.Sprintf("%s:%d", filepath.Base(path), i+1)
			f, want := found[at], expectation.FindStringSubmatch(line)
			if want == nil {
				want = []string{"", "", ""}
			}
			shown := f.Doubt
			if f.Confidence == checker.Confirmed {
				shown = fmt.Sprint(f.Trace)
			}
			if string(f.Confidence) != want[1] || !strings.Contains(shown, want[2]) {
				t.Errorf("%s: %s\n\tgot %q: %s", at, strings.TrimSpace(line), f.Confidence, shown)
			}
		}
	}
}
