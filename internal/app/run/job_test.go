package run

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/app/cache"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/shard"
	"github.com/vracheck/vracheck/internal/app/source"
	"github.com/vracheck/vracheck/internal/app/triage"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// newJob checks the working directory.
func newJob(only ...string) Job {
	p := must(project.Open(project.Options{}))
	return Job{Project: p, Target: Target{Patterns: []string{"./..."}}, Properties: must(p.Select(only, nil)),
		Progress: func(string) {}, Lap: func(string) {}}
}

func render(r *report.Report, format report.Format) string {
	var b bytes.Buffer
	if err := r.Write(&b, format, report.Options{}); err != nil {
		panic(err)
	}
	return b.String()
}

// files are the versions that each file of a module can have; "" is its absence.
var files = func() map[string][]string {
	each := func(format string, parts ...string) (all []string) {
		for _, part := range parts {
			all = append(all, fmt.Sprintf(format, part))
		}
		return all
	}
	const caller = "package %s\n\nimport \"m/db\"\n\nfunc %s(c bool) {\n\t%%s\n}\n"
	bodies := []string{"db.Put()", "db.Begin(); db.Put(); db.End()", "db.Begin(); if c { return }; db.End()", "db.Helper(c)", "\n\ndb.Put() //vracheck:ignore rule why"}
	return map[string][]string{
		"go.mod":      each("module m\ngo 1.26\nrequire dep v0.0.0\nreplace dep => ./%s\n", "_one", "_two"),
		"_one/go.mod": {"module dep\n"},
		"_two/go.mod": {"module dep\n"},
		"_one/dep.go": each("package dep\n\nconst On = %s\n", "true ", "false"),
		"_two/dep.go": each("package dep\n\nconst On = %s\n", "false", "true "),
		"db/db.go": each("package db\n\nimport \"dep\"\n\nfunc Begin() {}\nfunc End() {}\nfunc Put() {}\n\nfunc Helper(c bool) {\n\tif dep.On {\n\t\tPut()\n\t}\n\t%s\n}\n",
			"", "Begin()", "if c { End() }"),
		"a/a.go":      each(fmt.Sprintf(caller, "a", "A"), bodies...),
		"a/more.go":   append(each("%s\n\n"+strings.Replace(fmt.Sprintf(caller, "a", "B"), "%s", "db.Put()", 1), "//go:build tag", "//go:build !tag", "//line gram.y:1"), ""),
		"a/gram.y":    {"", strings.Repeat("one\n", 9), strings.Repeat("two\n", 9)},
		"a/a_test.go": append(each(fmt.Sprintf(caller, "a", "C"), bodies...), ""),
		"b/c/c.go":    append(each(fmt.Sprintf(caller, "c", "C"), append(bodies, "undefined()")...), "", ""),
		"a/use.go":    {"package a\n\nimport \"m/db\"\n\nfunc Use(w interface{ Work() }) {\n\tdb.Begin()\n\tw.Work()\n\tdb.End()\n}\n"},
		// Nothing imports this package, and yet its type may be what Use is given.
		"worker/w.go": each("package worker\n\nimport \"m/db\"\n\ntype W struct{}\n\nfunc (W) %s() { db.Begin() }\n", "Rest", "Work"),
		"rule.vspec": each("import \"./db\"\n\nproperty rule {\n\tevent begin: db.Begin\n\tevent end: db.End\n\tevent put: db.Put\n\t%s\n}\n",
			"require begin before put", "require end after begin", "never put"),
	}
}()

// put writes a file, and gives every file the same old time: only content can show an edit.
func put(name, text string) {
	must(0, os.MkdirAll(filepath.Dir(name), 0o777))
	must(0, os.WriteFile(name, []byte(text), 0o666))
	if text == "" {
		must(0, os.Remove(name))
	}
	old := time.Unix(1e9, 0)
	must(0, filepath.WalkDir(".", func(name string, _ fs.DirEntry, _ error) error { return os.Chtimes(name, old, old) }))
}

// enterModule makes a module of the first version of each file, and returns the folder of an empty cache.
func enterModule(t *testing.T) string {
	t.Setenv("GOPROXY", "off")
	t.Chdir(must(filepath.EvalSymlinks(t.TempDir())))
	for name, versions := range files {
		put(name, versions[0])
	}
	return t.TempDir()
}

// damage cuts one of a cache's entries short, or changes a bit of it.
func damage(dir string, random *rand.Rand) {
	entries, _ := filepath.Glob(filepath.Join(dir, "*.vracheck"))
	if len(entries) == 0 {
		return
	}
	entry := entries[random.IntN(len(entries))]
	if data, _ := os.ReadFile(entry); len(data) > 0 {
		at := random.IntN(len(data))
		data[at] ^= 1
		_ = os.WriteFile(entry, data[:[]int{at, len(data)}[random.IntN(2)]], 0o666)
	}
}

// do gives a job's report or error, and whether it came from the cache.
func do(t *testing.T, j Job, cacheDir string) (string, bool) {
	if cacheDir != "" {
		j.Cache = cache.At(cacheDir)
	}
	out, err := j.Do(t.Context())
	if err != nil {
		return err.Error(), false
	}
	return render(out.Report, report.JSON), out.Cached
}

func TestRandomEditsNeverGiveAStaleReport(t *testing.T) {
	c, random := enterModule(t), rand.New(rand.NewPCG(7, 7))
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(files)), func(name string) bool { return len(files[name]) == 1 })
	var tag, tests, deps, strict bool
	hits, outcomes := 0, map[string]bool{}
	for step := range 60 {
		did := "nothing"
		if i := random.IntN(len(names) + 3); i < len(names) {
			did = names[i]
			others := slices.DeleteFunc(slices.Clone(files[did]), func(text string) bool { return text == string(source.Read(did)) })
			put(did, others[random.IntN(len(others))])
		} else if i > len(names) {
			flag := []*bool{&tag, &tests, &deps, &strict}[random.IntN(4)]
			did, *flag = "a flag", !*flag
		}
		j := newJob("rule")
		if j.Target.Tests, j.Target.Deps.All, j.Options.Strict = tests, deps, strict; tag {
			j.Target.Tags = []string{"tag"}
		}
		if step%3 == 0 {
			damage(c, random)
		}
		want, _ := do(t, j, "")
		got, hit := do(t, j, c)
		if got != want {
			t.Fatalf("step %d changed %s; the cache gave\n%s\nand a run without it\n%s", step, did, got, want)
		}
		if outcomes[want] = true; hit {
			hits++
		}
		if strings.Contains(want, "undefined") {
			put(did, "") // so that the other edits are not wasted
		}
	}
	if hits < 5 || len(outcomes) < 15 {
		t.Errorf("%d hits and %d different outcomes test too little", hits, len(outcomes))
	}
}

func TestQuotedFileIsPartOfTheKey(t *testing.T) {
	c := enterModule(t)
	put("a/more.go", files["a/more.go"][2])
	for i, word := range []string{"one", "two"} {
		put("a/gram.y", files["a/gram.y"][i+1])
		if got, _ := do(t, newJob("rule"), c); !strings.Contains(got, `"source": "`+word+`"`) {
			t.Errorf("the report does not quote %q:\n%s", word, got)
		}
	}
}

func TestRunOutOfTimeIsNotKept(t *testing.T) {
	c, j := enterModule(t), newJob("rule")
	j.Options = checker.Options{Timeout: time.Nanosecond}
	for range 2 {
		if got, hit := do(t, j, c); hit || !strings.Contains(got, "out of time") {
			t.Errorf("from the cache: %v\n%s", hit, got)
		}
	}
}

func TestEditDuringARunIsNotKept(t *testing.T) {
	c, j := enterModule(t), newJob("rule")
	want, _ := do(t, j, "")
	racing := j
	racing.Lap = func(phase string) {
		if text, ok := map[string]string{"list": files["a/a.go"][1], "load": files["a/a.go"][0]}[phase]; ok {
			must(0, os.WriteFile("a/a.go", []byte(text), 0o666))
		}
	}
	if raced, _ := do(t, racing, c); raced == want {
		t.Fatal("the edit made no difference")
	}
	if got, _ := do(t, j, c); got != want {
		t.Errorf("the edit was undone, and the report is still\n%s", got)
	}
}

func TestMergedShardsAreOneRun(t *testing.T) {
	t.Chdir(must(filepath.EvalSymlinks(must(filepath.Abs("../../../testdata/cases")))))
	j := newJob("*")
	j.Cache = cache.At(t.TempDir())
	b := Batch{Project: j.Project, Jobs: []Job{j}}
	whole := must(b.Do(t.Context())).Report
	var inputs []shard.Input
	for _, i := range []int{2, 3, 1} {
		b.Part = shard.Part{Index: i, Count: 3}
		r := must(b.Do(t.Context())).Report
		if len(r.Findings) == 0 || len(r.Findings) >= len(whole.Findings) {
			t.Errorf("shard %v has %d of %d findings", b.Part, len(r.Findings), len(whole.Findings))
		}
		triage.Apply(r, j.Project, triage.Policy{})
		inputs = append(inputs, shard.Input{Name: b.Part.String(), Report: must(report.Read([]byte(render(r, report.JSON))))})
	}
	merged := must(shard.Merge(inputs))
	for _, r := range []*report.Report{whole, merged} {
		triage.Apply(r, j.Project, triage.Policy{Places: true})
	}
	for _, format := range report.Formats {
		if render(merged, format) != render(whole, format) {
			t.Errorf("as %s, the merged report differs from that of one run", format)
		}
	}
}
