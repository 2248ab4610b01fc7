package acceptance

import (
	"flag"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/mod/modfile"
	"golang.org/x/tools/txtar"
)

var archives = flag.String("archives", "../../../testdata/regress/*.txtar", "the `glob` of the cases that TestRegress runs")

// TestRegress runs the cases that testdata/regress/README.md describes.
func TestRegress(t *testing.T) {
	t.Parallel()
	module := newModule(t, "regress")
	var names []string
	for _, path := range must(filepath.Glob(*archives)) {
		name := strings.TrimSuffix(filepath.Base(path), ".txtar")
		unpack(t, must(txtar.ParseFile(path)), filepath.Join(module, name), "regress/"+name)
		names = append(names, name)
	}
	for _, s := range checkSamples(t, module, names, builtins()) {
		t.Run(s.name, s.compare)
	}
}

// unpack writes an archive's module as a folder of another, with a new import path.
func unpack(t *testing.T, archive *txtar.Archive, dir, importPath string) {
	old := "m"
	for _, f := range archive.Files {
		if f.Name == "go.mod" {
			old = modfile.ModulePath(f.Data)
		}
	}
	imports := regexp.MustCompile(`(?m)^(\s*(?:import )?(?:[\w.]+ )?")` + regexp.QuoteMeta(old) + `(["/])`)
	for _, f := range archive.Files {
		if f.Name != "go.mod" {
			write(t, filepath.Join(dir, f.Name), imports.ReplaceAllString(string(f.Data), "${1}"+importPath+"$2"))
		}
	}
}
