package vracheck_test

import (
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/mod/modfile"
	"golang.org/x/tools/go/packages"
)

const module = "github.com/vracheck/vracheck"

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// writeFiles makes a temporary folder of some files.
func writeFiles(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestOutsideModule(t *testing.T) {
	t.Parallel()
	// It requires what this module does, so that nothing need be fetched.
	mod := must(modfile.Parse("go.mod", must(os.ReadFile("go.mod")), nil))
	mod.AddModuleStmt("example.com/outside")
	mod.AddNewRequire(module, "v0.0.0", false)
	mod.AddReplace(module, "", must(os.Getwd()), "")
	cmd := exec.CommandContext(t.Context(), "go", "run", ".", must(filepath.Abs("examples/encoder")))
	cmd.Env = append(os.Environ(), "GOWORK=off")
	cmd.Dir = writeFiles(t, map[string]string{
		"go.mod":  string(must(mod.Format())),
		"go.sum":  string(must(os.ReadFile("go.sum"))),
		"main.go": string(must(os.ReadFile("testdata/outside/main.go"))),
	})
	const want = "refused at line 2\nviolated\n"
	if out, err := cmd.CombinedOutput(); err != nil || string(out) != want {
		t.Errorf("got %v and\n%s\nwant\n%s", err, out, want)
	}
}

func isInternal(p *types.Package) bool {
	return p != nil && strings.Contains(p.Path()+"/", "/internal/")
}

// TestExposedTypesCanBeNamed demands a public alias of each internal type that a public declaration mentions.
func TestExposedTypesCanBeNamed(t *testing.T) {
	t.Parallel()
	var public []string
	for _, p := range must(packages.Load(&packages.Config{Mode: packages.NeedName}, "./...")) {
		if p.Name != "main" && !strings.Contains(p.PkgPath, "/internal/") {
			public = append(public, p.PkgPath)
		}
	}
	var declarations []types.Object
	aliased := map[types.Type]bool{}
	for _, p := range must(packages.Load(&packages.Config{Mode: packages.NeedTypes}, public...)) {
		if len(p.Errors) > 0 {
			t.Fatal(p.Errors)
		}
		for _, name := range p.Types.Scope().Names() {
			if object := p.Types.Scope().Lookup(name); object.Exported() {
				declarations = append(declarations, object)
				if name, ok := object.(*types.TypeName); ok && name.IsAlias() {
					aliased[types.Unalias(name.Type())] = true
				}
			}
		}
	}
	exposed := 0
	for _, d := range declarations {
		for _, named := range mentionedBy(d) {
			if !isInternal(named.Obj().Pkg()) {
				continue
			}
			if exposed++; !aliased[named] {
				t.Errorf("%s.%s exposes %s, which has no public alias", d.Pkg().Name(), d.Name(), named)
			}
		}
	}
	if exposed == 0 {
		t.Error("no internal type was seen, though checker.Program has some")
	}
}

// mentionedBy returns the named types in the exported parts of a declaration.
func mentionedBy(d types.Object) []*types.Named {
	named, ok := d.Type().(*types.Named)
	if !ok || named.Obj() != d {
		return namedIn(d.Type())
	}
	return append(namedIn(named.Underlying()), namedInExported(slices.Collect(named.Methods()))...)
}

func namedIn(t types.Type) []*types.Named {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		found := []*types.Named{t}
		for argument := range t.TypeArgs().Types() {
			found = append(found, namedIn(argument)...)
		}
		return found
	case *types.Map:
		return append(namedIn(t.Key()), namedIn(t.Elem())...)
	case interface{ Elem() types.Type }:
		return namedIn(t.Elem())
	case *types.Signature:
		var found []*types.Named
		for _, v := range slices.AppendSeq(slices.Collect(t.Params().Variables()), t.Results().Variables()) {
			found = append(found, namedIn(v.Type())...)
		}
		return found
	case *types.Struct:
		return namedInExported(slices.Collect(t.Fields()))
	case *types.Interface:
		return namedInExported(slices.Collect(t.Methods()))
	}
	return nil
}

func namedInExported[Member types.Object](members []Member) (found []*types.Named) {
	for _, m := range members {
		if m.Exported() {
			found = append(found, namedIn(m.Type())...)
		}
	}
	return found
}
