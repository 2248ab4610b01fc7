package goprog_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/spec"
)

// checkArchive checks the module in an archive against its rules.vspec.
func checkArchive(t *testing.T, archive *txtar.Archive) (*goprog.Program, []*spec.Property, []checker.Result) {
	t.Helper()
	dir := t.TempDir()
	files, err := txtar.FS(archive)
	if err == nil {
		err = os.CopyFS(dir, files)
	}
	if err != nil {
		t.Fatal(err)
	}
	own, err := spec.Load(filepath.Join(dir, "rules.vspec"))
	if err != nil {
		t.Fatal(err)
	}
	cfg := goprog.Config{Dir: dir, Models: slices.Concat(spec.Builtin().Models(), own.Models()), Env: []string{"GOWORK=off"}}
	for _, p := range own.Properties() {
		cfg.Vocabularies = append(cfg.Vocabularies, p.Variants[0].Vocabulary())
	}
	program, err := goprog.Load(t.Context(), cfg)
	if err != nil {
		t.Fatal(err)
	}
	if problems := program.Problems(); len(problems) > 0 {
		t.Fatal(own.Render(problems))
	}
	results, err := checker.Check(t.Context(), program, own.Properties(), checker.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return program, own.Properties(), results
}

func readArchive(t *testing.T, name string) *txtar.Archive {
	t.Helper()
	archive, err := txtar.ParseFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return archive
}

func TestEachRouteAnswersForItself(t *testing.T) {
	t.Parallel()
	archive := readArchive(t, "routes.txtar")
	_, _, results := checkArchive(t, archive)
	if limits := results[0].Limits; len(limits) > 0 {
		t.Fatal(limits)
	}
	var paths []string
	for _, v := range results[0].Routes {
		path, want := v.Route.Path, checker.Holds
		switch {
		case v.Route.String() == "POST /excused":
			want = checker.Excused
		case strings.LastIndex(path, "bad") > strings.LastIndex(path, "ok"):
			want = checker.Violated
		}
		if paths = append(paths, path); v.Verdict != want {
			t.Errorf("%s: %s, want %s; its chain is %v", v.Route, v.Verdict, want, v.Route.Chain)
		}
		if !v.Route.Unmatched && strings.Contains(path, "doubt") != (v.Route.Doubt != "") {
			t.Errorf("%s: its doubt is %q", v.Route, v.Route.Doubt)
		}
	}
	for _, written := range regexp.MustCompile(`\("(?:[A-Z]+ )?(/[^"%]*(?:ok|bad)[^"%]*[^/"%])",`).FindAllSubmatch(txtar.Format(archive), -1) {
		if !slices.ContainsFunc(paths, func(path string) bool { return strings.HasSuffix(path, string(written[1])) }) {
			t.Errorf("%s is not listed", written[1])
		}
	}
	for _, computed := range []string{"/ok/v1", "/ok/v2", "/ok/named/{?}", "/ok/map", "/bad/map", "/stripped/ok", "/admin/ok"} {
		if !slices.Contains(paths, computed) {
			t.Errorf("%s is not listed", computed)
		}
	}
}

// Each line of patterns.txtar that should have a finding names its properties in a comment.
func TestPatternsAndEntryPoints(t *testing.T) {
	t.Parallel()
	archive := readArchive(t, "patterns.txtar")
	program, properties, results := checkArchive(t, archive)
	type place struct {
		file     string
		line     int
		property string
	}
	wanted, found := map[place]bool{}, map[place]bool{}
	for _, f := range archive.Files {
		for i, line := range strings.Split(string(f.Data), "\n") {
			_, names, _ := strings.Cut(line, "// want ")
			for name := range strings.FieldsSeq(names) {
				wanted[place{filepath.Base(f.Name), i + 1, name}] = true
			}
		}
	}
	for _, result := range results {
		for _, f := range result.Findings {
			at := place{filepath.Base(f.At.File), f.At.Line, f.Property}
			if found[at] = true; !wanted[at] {
				t.Errorf("%v: %s", at, f.Message)
			}
		}
		if len(result.Limits) > 0 {
			t.Errorf("%s: %v", result.Property, result.Limits)
		}
	}
	for at := range wanted {
		if !found[at] {
			t.Errorf("%v is missed", at)
		}
	}

	glob := properties[slices.IndexFunc(properties, func(p *spec.Property) bool { return p.Name == "through-interface" })]
	got := program.Explain(glob.Variants[0].Vocabulary()).Implementations
	if len(got) != 1 || got[0].Function != "store.SQL.Delete" || got[0].Interface != "api.Store.Delete" {
		t.Errorf("the glob takes in %v", got)
	}
}
