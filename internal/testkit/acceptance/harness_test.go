package acceptance

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/app/comments"
	"github.com/vracheck/vracheck/internal/testkit/audit"
	"github.com/vracheck/vracheck/internal/testkit/oracle"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// inRepo returns the absolute form of a path from the repository's root.
func inRepo(path string) string {
	return must(filepath.EvalSymlinks(must(filepath.Abs(filepath.Join("../../..", path)))))
}

func within(dir, file string) bool { return strings.HasPrefix(file, dir+string(filepath.Separator)) }

// A sample is a folder of code with its own specs, if any. Loading takes most
// of the time, so the samples of a module are checked together.
type sample struct {
	name, dir string
	own       []checker.Result // of its own properties
	findings  []checker.Finding
	wants     []comments.Want
}

// builtins returns the built-in checks with these names, or all of them.
func builtins(names ...string) []*spec.Property {
	return slices.DeleteFunc(slices.Clone(spec.Builtin().Properties()), func(p *spec.Property) bool {
		return len(names) > 0 && !slices.Contains(names, p.Name)
	})
}

// load loads code and binds the properties, which must draw no warning.
func load(tb testing.TB, cfg goprog.Config, properties []*spec.Property) *goprog.Program {
	tb.Helper()
	cfg.Models = slices.Concat(spec.Builtin().Models(), cfg.Models)
	for _, p := range properties {
		for _, v := range p.Variants {
			cfg.Vocabularies = append(cfg.Vocabularies, v.Vocabulary())
		}
	}
	program, err := goprog.Load(tb.Context(), cfg)
	if err != nil {
		tb.Fatal(err)
	}
	if problems := program.Problems(); len(problems) > 0 {
		tb.Fatal(spec.Builtin().Render(problems))
	}
	return program
}

// decide checks the properties. None may meet a limit, and every counterexample is audited.
func decide(tb testing.TB, program *goprog.Program, properties []*spec.Property) []checker.Result {
	tb.Helper()
	audited := &audit.Program{Program: program, TB: tb}
	checked := checker.Program(audited)
	_, measuring := tb.(*testing.B)
	if measuring {
		checked = program
	}
	results, err := checker.Check(tb.Context(), checked, properties, checker.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	found := 0
	for _, r := range results {
		found += len(r.Findings)
		if r.Verdict == checker.Inconclusive || len(r.Limits) > 0 {
			tb.Errorf("%s is not decided: %s", r.Property, strings.Join(r.Limits, "; "))
		}
	}
	if n := audited.Audited(); n < found && !measuring {
		tb.Errorf("%d of %d counterexamples were audited", n, found)
	}
	return results
}

// checkSamples checks folders of a module, each against the shared properties
// and its own. A sample's findings are those of the runs that start in it.
func checkSamples(t *testing.T, module string, names []string, shared []*spec.Property) []*sample {
	t.Helper()
	if len(names) == 0 {
		t.Fatalf("no samples in %s", module)
	}
	var (
		samples    []*sample
		patterns   []string
		models     []vocab.Model
		properties = slices.Clone(shared)
		owners     = make([]*sample, len(shared))
	)
	for _, name := range names {
		s := &sample{name: name, dir: filepath.Join(module, name)}
		samples, patterns = append(samples, s), append(patterns, "./"+name+"/...")
		paths := must(spec.Discover(s.dir))
		if len(paths) == 0 {
			continue
		}
		set, err := spec.Load(paths...)
		if err != nil {
			t.Fatal(err)
		}
		if warnings := set.Warnings(); len(warnings) > 0 {
			t.Error(set.Render(warnings))
		}
		models = append(models, set.Models()...)
		for _, p := range set.Properties() {
			properties, owners = append(properties, p), append(owners, s)
		}
	}
	program := load(t, goprog.Config{Dir: module, Patterns: patterns, Models: models, Env: []string{"GOWORK=off"}}, properties)
	for _, p := range properties {
		for _, d := range oracle.Disagreements(t.Context(), program, p) {
			t.Errorf("%s: %s: %s", p.Name, d.Kind, d.Detail)
		}
	}
	holding := func(file string) *sample {
		i := slices.IndexFunc(samples, func(s *sample) bool { return within(s.dir, file) })
		if i < 0 {
			return new(sample)
		}
		return samples[i]
	}
	for i, result := range decide(t, program, properties) {
		if owners[i] != nil {
			owners[i].own = append(owners[i].own, result)
		}
		for _, f := range result.Findings {
			if len(f.Trace) == 0 {
				t.Fatalf("%s:%d: %s has no trace", f.At.File, f.At.Line, f.Property)
			}
			s := holding(f.Trace[0].File)
			if s.dir == "" {
				s = holding(f.At.File)
			}
			if s.dir == "" {
				t.Errorf("in no sample: %s", describe(module, f))
			} else if owners[i] == nil || owners[i] == s {
				s.findings = append(s.findings, f)
			}
		}
	}
	for _, file := range program.Files() {
		s := holding(file.Path)
		s.wants = append(s.wants, comments.Wants(program.FileSet(), file.Syntax)...)
	}
	return samples
}

func relative(dir, file string) string {
	return filepath.ToSlash(strings.TrimPrefix(file, dir+string(filepath.Separator)))
}

func describe(dir string, f checker.Finding) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s:%d: %s (%s)", relative(dir, f.At.File), f.At.Line, f.Message, f.Property)
	for _, step := range f.Trace {
		fmt.Fprintf(&b, "\n%4d %s%s %s", step.Line, strings.Repeat("  ", step.Depth), step.Kind, step.Text)
	}
	return b.String()
}

func standsAt(f checker.Finding, w comments.Want) bool {
	return f.Property == w.Property && f.At.File == w.Pos.Filename && f.At.Line == w.Pos.Line &&
		(w.Message == nil || w.Message.MatchString(f.Message))
}

// compare demands findings on exactly the lines that have a want comment.
func (s *sample) compare(t *testing.T) {
	for _, w := range s.wants {
		if w.Err != nil {
			t.Errorf("%s: %v", w.Pos, w.Err)
		}
		if !slices.ContainsFunc(s.findings, func(f checker.Finding) bool { return standsAt(f, w) }) {
			t.Errorf("missed %s:%d: %s", relative(s.dir, w.Pos.Filename), w.Pos.Line, w.Property)
		}
	}
	for _, f := range s.findings {
		if !slices.ContainsFunc(s.wants, func(w comments.Want) bool { return standsAt(f, w) }) {
			t.Errorf("false alarm %s", describe(s.dir, f))
		}
	}
	for _, r := range s.own {
		if r.Verdict == checker.Vacuous {
			t.Errorf("%s is vacuous", r.Property)
		}
	}
}

// newModule returns an empty module.
func newModule(tb testing.TB, path string) string {
	dir := must(filepath.EvalSymlinks(tb.TempDir()))
	write(tb, filepath.Join(dir, "go.mod"), "module "+path+"\n\ngo 1.26\n")
	return dir
}

func write(tb testing.TB, path, content string) {
	tb.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		tb.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		tb.Fatal(err)
	}
}

func read(path string) string { return string(must(os.ReadFile(path))) }

// folders returns the folders of a module that match a glob, by their paths from its root.
func folders(module, glob string) []string {
	var names []string
	for _, path := range must(filepath.Glob(filepath.Join(module, glob))) {
		if must(os.Stat(path)).IsDir() {
			names = append(names, relative(module, path))
		}
	}
	return names
}
