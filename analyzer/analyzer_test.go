package analyzer_test

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/golangci/plugin-module-register/register"
	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/checker"
	"golang.org/x/tools/go/packages"

	"github.com/vracheck/vracheck/analyzer"
	_ "github.com/vracheck/vracheck/analyzer/golangci"
)

const rule = `import "./store"

property order {
    event auth: store.Auth
    event write: store.Write
    require auth before write
}
`

// shop writes a module whose api package breaks the rule within its store package.
func shop(t *testing.T) string {
	dir := t.TempDir()
	err := os.CopyFS(dir, fstest.MapFS{
		"go.mod": {Data: []byte("module shop\n\ngo 1.26\n")},
		"store/store.go": {Data: []byte(`package store

func Auth() {}

func Write() {}

`)},
		"internal/save/save.go": {Data: []byte("package save\n\nimport \"shop/store\"\n\nfunc All() { store.Write() }\n")},
		"api/api.go":            {Data: []byte("package api\n\nimport \"shop/internal/save\"\n\nfunc Post() { save.All() }\n")},
	})
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

// analyse runs analyzers in this process, with the module's root not as its working directory.
func analyse(t *testing.T, dir string, analyzers ...*analysis.Analyzer) []analysis.Diagnostic {
	return diagnose(t, load(t, dir), analyzers...)
}

func load(t *testing.T, dir string) []*packages.Package {
	loaded, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.LoadAllSyntax | packages.NeedModule}, "./...")
	if err != nil {
		t.Fatal(err)
	}
	return loaded
}

func diagnose(t *testing.T, loaded []*packages.Package, analyzers ...*analysis.Analyzer) (diagnostics []analysis.Diagnostic) {
	graph, err := checker.Analyze(analyzers, loaded, &checker.Options{SanityCheck: true})
	if err != nil {
		t.Fatal(err)
	}
	for _, action := range graph.Roots {
		if action.Err != nil {
			t.Fatal(action.Err)
		}
		diagnostics = append(diagnostics, action.Diagnostics...)
	}
	return diagnostics
}

func writeRule(t *testing.T, dir string) {
	if err := os.WriteFile(filepath.Join(dir, "order.vspec"), []byte(rule), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestAnalyzerSeesASpecThatIsAddedWhileItRuns(t *testing.T) {
	dir := shop(t)
	if got := analyse(t, dir, analyzer.Analyzer); len(got) != 0 {
		t.Errorf("without a spec: %v", got)
	}
	writeRule(t, dir)
	if got := analyse(t, dir, analyzer.Analyzer); len(got) != 1 || got[0].Category != "order" || len(got[0].Related) == 0 {
		t.Errorf("with the spec: %v", got)
	}
}

func TestEmbeddedSpecs(t *testing.T) {
	specs := fstest.MapFS{"rules/order.vspec": {Data: []byte(strings.Replace(rule, "./store", "../store", 1))}}
	if got := analyse(t, shop(t), analyzer.New(analyzer.Options{Specs: specs, Only: []string{"order"}})); len(got) != 1 {
		t.Errorf("got %v", got)
	}
}

func TestCasesWithTheirOwnSpecs(t *testing.T) {
	const root = "../testdata/cases"
	cases, loaded := os.DirFS(root), load(t, root+"/spec")
	bad, _ := fs.Glob(cases, "spec/*_bad")
	if len(bad) == 0 {
		t.Fatal("no cases")
	}
	for _, dir := range bad {
		property, line := wanted(t, cases, dir)
		check := func(dir string) []analysis.Diagnostic {
			src, err := fs.ReadFile(cases, dir+"/rules.vspec")
			if err != nil {
				t.Fatal(err)
			}
			inside := slices.DeleteFunc(slices.Clone(loaded), func(p *packages.Package) bool { return !strings.Contains(p.PkgPath+"/", "/"+dir+"/") })
			return diagnose(t, inside, analyzer.New(analyzer.Options{Only: []string{property}, Specs: fstest.MapFS{dir + "/rules.vspec": {Data: src}}}))
		}
		isWanted := func(step analysis.RelatedInformation) bool {
			at := loaded[0].Fset.Position(step.Pos)
			return strings.HasSuffix(fmt.Sprintf("%s:%d", filepath.ToSlash(at.Filename), at.Line), line)
		}
		if !slices.ContainsFunc(check(dir), func(d analysis.Diagnostic) bool { return slices.ContainsFunc(d.Related, isWanted) }) {
			t.Errorf("%s: missed %s", line, property)
		}
		for _, d := range check(strings.TrimSuffix(dir, "_bad") + "_ok") {
			t.Errorf("%s: false alarm: %s", loaded[0].Fset.Position(d.Pos), d.Message)
		}
	}
}

func TestGolangciPlugin(t *testing.T) {
	dir := shop(t)
	t.Chdir(dir)
	newPlugin, err := register.GetPlugin("vracheck")
	if err != nil {
		t.Fatal(err)
	}
	build := func(settings map[string]any) []*analysis.Analyzer {
		plugin, err := newPlugin(settings)
		if err != nil {
			t.Fatal(err)
		}
		analyzers, err := plugin.BuildAnalyzers()
		if err != nil {
			t.Fatal(err)
		}
		return analyzers
	}
	before := build(nil)
	writeRule(t, dir)
	after := build(nil)
	if before[1].Name == after[1].Name {
		t.Error("a new spec leaves the key of the cache as it was")
	}
	if got := analyse(t, dir, after...); len(got) != 1 || len(got[0].Related) != 0 {
		t.Errorf("by default: %v", got)
	}
	if got := analyse(t, dir, build(map[string]any{"trace": true})...); len(got) != 1 || len(got[0].Related) == 0 {
		t.Errorf("with traces: %v", got)
	}
	// The comment is at the event, and the diagnostic would be at the call that leads there.
	excused := "package api\n\nimport \"shop/store\"\n\nfunc Post() { put() }\n\nfunc put() { store.Write() } //nolint:vracheck\n"
	if err := os.WriteFile(filepath.Join(dir, "api", "api.go"), []byte(excused), 0o666); err != nil {
		t.Fatal(err)
	}
	if got := analyse(t, dir, after...); len(got) != 0 {
		t.Errorf("with //nolint: %v", got)
	}
	if got := analyse(t, dir, analyzer.New(analyzer.Options{})); len(got) != 1 {
		t.Errorf("with //nolint, under another driver: %v", got)
	}
	if got := analyse(t, dir, build(map[string]any{"skip": []string{"order"}})...); len(got) != 0 {
		t.Errorf("with the rule skipped: %v", got)
	}
	if _, err := newPlugin(map[string]any{"olny": "order"}); err == nil {
		t.Error("a misspelt setting was accepted")
	}
}
