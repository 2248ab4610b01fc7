package acceptance

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/spec"
)

// TestBuiltinExamples runs what "vracheck explain" shows: a bad example breaks
// its own check and no other, and a good one breaks none.
func TestBuiltinExamples(t *testing.T) {
	t.Parallel()
	module := newModule(t, "libraries")
	for _, name := range []string{"go.mod", "go.sum"} {
		write(t, filepath.Join(module, name), read(inRepo("testdata/libraries/"+name)))
	}
	var names []string
	for _, p := range builtins() {
		if p.Examples.Bad == "" || p.Examples.Good == "" {
			t.Errorf("%s lacks an example", p.Name)
			continue
		}
		write(t, filepath.Join(module, p.Name, "bad/bad.go"), p.Examples.Bad)
		write(t, filepath.Join(module, p.Name, "good/good.go"), p.Examples.Good)
		names = append(names, p.Name+"/bad", p.Name+"/good")
	}
	for _, s := range checkSamples(t, module, names, builtins()) {
		t.Run(s.name, func(t *testing.T) {
			check, kind, _ := strings.Cut(s.name, "/")
			if kind == "bad" && len(s.findings) == 0 {
				t.Error("no finding")
			}
			for _, f := range s.findings {
				if kind == "good" || f.Property != check {
					t.Errorf("false alarm %s", describe(s.dir, f))
				}
			}
		})
	}
}

// TestLibraries runs the built-in checks against the real sqlx, pgx and OpenTelemetry.
func TestLibraries(t *testing.T) {
	t.Parallel()
	module := inRepo("testdata/libraries")
	samples := checkSamples(t, module, folders(module, "*"), builtins())
	for _, s := range samples {
		t.Run(s.name, func(t *testing.T) {
			s.compare(t)
			for _, p := range builtins() {
				broken := slices.ContainsFunc(s.findings, func(f checker.Finding) bool { return f.Property == p.Name })
				if namesLibrary(p, s.name) && !broken {
					t.Errorf("%s speaks of this library, and has no bad use here", p.Name)
				}
			}
		})
	}
}

func namesLibrary(p *spec.Property, library string) bool {
	for _, v := range p.Variants {
		for imp := range v.Vocabulary().Imports() {
			if strings.Contains(imp.Path+"/", "/"+library+"/") {
				return true
			}
		}
	}
	return false
}
