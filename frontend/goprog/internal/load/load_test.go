package load

import (
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/ssa/ssautil"
	"golang.org/x/tools/txtar"

	"github.com/vracheck/vracheck/internal/vocab"
)

const goMod = "-- go.mod --\nmodule example.com/m\ngo 1.26\n"

// write unpacks an archive into a directory whose name has a space.
func write(t *testing.T, archive string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "my code")
	files, err := txtar.FS(txtar.Parse([]byte(archive)))
	if err == nil {
		err = os.CopyFS(dir, files)
	}
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

func offline(cfg Config) Config {
	cfg.Env = append([]string{"GOPROXY=off", "GOTOOLCHAIN=local", "GOFLAGS="}, cfg.Env...)
	return cfg
}

func mustLoad(t *testing.T, cfg Config) *Program {
	t.Helper()
	p, err := Load(t.Context(), offline(cfg))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func analysed(p *Program, path string) *Package {
	if i := slices.IndexFunc(p.Packages, func(pkg *Package) bool { return pkg.Path == path }); i >= 0 {
		return p.Packages[i]
	}
	return nil
}

func known(p *Program, path string) *types.Package {
	if i := slices.IndexFunc(p.Known, func(k Known) bool { return k.Types.Path() == path }); i >= 0 {
		return p.Known[i].Types
	}
	return nil
}

// summary lists the analysed packages and their files; + marks a named
// package, and ! one that cannot be imported.
func summary(p *Program) string {
	var parts []string
	for _, pkg := range p.Packages {
		s := strings.TrimPrefix(pkg.Path, "example.com/")
		if pkg.Named {
			s = "+" + s
		}
		if !pkg.Importable {
			s += "!"
		}
		var files []string
		for _, f := range pkg.Files {
			files = append(files, filepath.Base(f))
		}
		parts = append(parts, s+fmt.Sprint(files))
	}
	return strings.Join(parts, " ")
}

const shop = `
-- go.mod --
module example.com/m
go 1.26
require example.com/dep v1.0.0
-- cmd/main.go --
package main
import "example.com/m/api"
func main() { api.Serve() }
-- api/api.go --
package api
import ("example.com/m/internal/db"; "example.com/dep")
func Serve() { db.Put(dep.Id(1)); func() { _ = dep.Box[int]{}.Get }() }
-- api/tagged.go --
//go:build extra
package api
-- api/api_test.go --
package api
-- internal/db/db.go --
package db
func Put[T any](x T) { func() {}() }
type List[T any] struct{ items []T }
func (l *List[T]) Len() int { return len(l.items) }
-- unused/unused.go --
package unused
func F() {}
-- onlytests/x_test.go --
package onlytests
-- vendor/modules.txt --
# example.com/dep v1.0.0
## explicit; go 1.26
example.com/dep
-- vendor/example.com/dep/dep.go --
package dep
func Id[T any](x T) T { return x }
type Box[T any] struct{ x T }
func (b Box[T]) Get() T { return b.x }
`

const workspace = `
-- go.work --
go 1.26
use (
	./a
	./b
)
-- a/go.mod --
module example.com/a
go 1.26
-- a/a.go --
package a
import _ "example.com/b"
-- b/go.mod --
module example.com/b
go 1.26
-- b/b.go --
package b
`

const vendored = `
-- go.mod --
module example.com/m
go 1.26
require example.com/v v1.0.0
-- m.go --
package m
import "example.com/v"
var X = v.F()
-- vendor/modules.txt --
# example.com/v v1.0.0
## explicit; go 1.26
example.com/v
-- vendor/example.com/v/v.go --
package v
func F() int { return 1 }
`

// The tests of a and b import each other's package, which is legal.
const crossedTests = goMod + `
-- a/a.go --
package a
type T struct{}
func hidden() {}
-- a/a_test.go --
package a
import "example.com/m/b"
var Hidden, _ = hidden, b.T{}
-- b/b.go --
package b
type T struct{}
func hidden() {}
-- b/b_test.go --
package b
import ("example.com/m/a"; _ "example.com/m/helper")
var Hidden = hidden
func (T) Other() a.T { return a.T{} }
-- b/x_test.go --
package b_test
import ("example.com/m/b"; "example.com/m/c")
func F() { b.Hidden(); c.B.Other() }
-- c/c.go --
package c
import "example.com/m/b"
var B b.T
-- helper/helper.go --
package helper
`

func TestAnalysedCode(t *testing.T) {
	for _, test := range []struct {
		name, archive string
		cfg           Config
		want          string
	}{
		{"all", shop, Config{}, "+m/api[api.go] +m/cmd![main.go] +m/internal/db![db.go] +m/unused[unused.go]"},
		{"one", shop, Config{Patterns: []string{"./api"}}, "+m/api[api.go] m/internal/db![db.go]"},
		{"subdirectory", shop, Config{Dir: "api"}, "+m/api[api.go] m/internal/db![db.go]"},
		{"deps", shop, Config{Patterns: []string{"./api"}, Deps: true}, "dep[dep.go] +m/api[api.go] m/internal/db![db.go]"},
		{"some deps", shop, Config{Patterns: []string{"./api"}, DepModules: []string{"other.org", "example.com/d*"}}, "dep[dep.go] +m/api[api.go] m/internal/db![db.go]"},
		{"other deps", shop, Config{Patterns: []string{"./api"}, DepModules: []string{"example.com/d"}}, "+m/api[api.go] m/internal/db![db.go]"},
		{"replaced on disk", replacing, Config{Patterns: []string{"./a"}}, "+m/a[a.go] m/dep[dep.go] m/testdata/deep/t[t.go]"},
		{"named dependency", shop, Config{Patterns: []string{"example.com/dep"}}, "+dep[dep.go]"},
		{"tags", shop, Config{Dir: "api", Tags: []string{"x", "extra"}}, "+m/api[api.go tagged.go] m/internal/db![db.go]"},
		{"files", shop, Config{Patterns: []string{"api/api.go"}}, "+command-line-arguments![api.go] m/internal/db![db.go]"},
		{"tests", shop, Config{Patterns: []string{"./api", "./onlytests"}, Tests: true},
			"+m/api[api.go api_test.go] m/internal/db![db.go] +m/onlytests[x_test.go]"},
		{"crossed tests", crossedTests, Config{Patterns: []string{"./a", "./b"}, Tests: true},
			"+m/a[a.go a_test.go] +m/b[b.go b_test.go] +m/b_test![x_test.go] m/c[c.go] m/helper[helper.go]"},
		{"workspace", workspace, Config{Dir: "a"}, "+a[a.go] b[b.go]"},
		{"workspace root", workspace, Config{}, "+a[a.go] +b[b.go]"},
		{"vendor", vendored, Config{}, "+m[m.go]"},
		{"vendor and deps", vendored, Config{Deps: true}, "+m[m.go] v[v.go]"},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			test.cfg.Dir = filepath.Join(write(t, test.archive), test.cfg.Dir)
			if got := summary(mustLoad(t, test.cfg)); got != test.want {
				t.Errorf("got  %s\nwant %s", got, test.want)
			}
		})
	}
}

func TestCommandsAreTheirOwnModule(t *testing.T) {
	t.Parallel()
	p := mustLoad(t, Config{Dir: t.TempDir(), Patterns: []string{"cmd/buildid"}})
	if analysed(p, "cmd/internal/buildid") == nil {
		t.Error("cmd/internal/buildid is not analysed")
	}
	for _, pkg := range p.Packages {
		if !strings.HasPrefix(pkg.Path, "cmd/") || strings.Contains(pkg.Path, "vendor") || pkg.Standard {
			t.Errorf("%s is analysed; Standard is %v", pkg.Path, pkg.Standard)
		}
	}
	if !p.Standard(known(p, "os")) {
		t.Error("os is not standard")
	}
}

func TestFunctions(t *testing.T) {
	t.Parallel()
	dir := write(t, shop)
	p := mustLoad(t, Config{Dir: dir, Patterns: []string{"./api"}})

	// Instantiating after the load needs what keepGeneric kept.
	db := analysed(p, "example.com/m/internal/db")
	list, err := types.Instantiate(nil, db.SSA.Type("List").Type(), []types.Type{types.Typ[types.String]}, true)
	if err != nil {
		t.Fatal(err)
	}
	if late := p.SSA.LookupMethod(types.NewPointer(list), nil, "Len"); !p.Analysed(late) || p.PackageOf(late) != db {
		t.Errorf("%s is not analysed in db", late)
	}

	got := map[string]string{}
	for fn := range ssautil.AllFunctions(p.SSA) {
		state := fmt.Sprint(p.Analysed(fn))
		if pkg := p.PackageOf(fn); pkg != nil {
			state += " " + pkg.SSA.Pkg.Name()
		}
		got[fn.Name()] = state
	}
	for name, want := range map[string]string{
		"Serve": "true api", "Serve$1": "true api", "Put[int]": "true db", "Put[int]$1": "true db",
		"Id[int]": "false", "Id": "false", "Get$bound": "true",
	} {
		if got[name] != want {
			t.Errorf("%s: got %q, want %q", name, got[name], want)
		}
	}
	if p.File(db.SSA.Func("Put").Pos()) != db.Syntax[0] || p.File(known(p, "example.com/dep").Scope().Lookup("Id").Pos()) != nil || p.File(token.NoPos) != nil {
		t.Error("File does not return just the analysed files")
	}
	if want := []string{filepath.Join(dir, "api", "api.go"), filepath.Join(dir, "internal", "db", "db.go")}; !slices.Equal(p.InputFiles, want) {
		t.Errorf("InputFiles: got %q, want %q", p.InputFiles, want)
	}
	if !slices.Equal(p.ModuleRoots, []string{dir}) {
		t.Errorf("ModuleRoots: got %q, want %q", p.ModuleRoots, dir)
	}
	if api := analysed(p, "example.com/m/api"); api.Syntax[0].FileEnd+1 != db.Syntax[0].FileStart {
		t.Error("positions do not follow the order of the packages")
	}
}

func TestLanguageVersion(t *testing.T) {
	t.Parallel()
	// Before Go 1.22 all rounds of a loop share its variable, which then needs no phi.
	for version, want := range map[string]bool{"1.21": false, "1.22": true} {
		dir := write(t, "-- go.mod --\nmodule m\ngo "+version+"\n-- m.go --\npackage m\nfunc F(g func(*int)) { for i := 0; i < 2; i++ { g(&i) } }\n")
		var text strings.Builder
		if _, err := mustLoad(t, Config{Dir: dir}).Packages[0].SSA.Func("F").WriteTo(&text); err != nil {
			t.Fatal(err)
		}
		if got := strings.Contains(text.String(), "phi"); got != want {
			t.Errorf("go %s: a variable for each round is %v in\n%s", version, got, &text)
		}
	}
}

func TestSymlinksAndLineDirectives(t *testing.T) {
	t.Parallel()
	dir := write(t, goMod+"-- m.go --\n\ufeffpackage m\r\n//line grammar.y:40\nfunc Größe() {}\n-- other/o.go --\npackage other\n")
	link := filepath.Join(t.TempDir(), "link")
	if err := os.Symlink(dir, link); err != nil {
		t.Skip(err)
	}
	p := mustLoad(t, Config{Dir: link, Patterns: []string{"."}, Extra: []vocab.Import{{Dir: filepath.Join(dir, "other")}}})
	pkg := p.Packages[0]
	pos := pkg.SSA.Func("Größe").Pos()
	if got, want := p.Fset.Position(pos).String(), filepath.Join(link, "grammar.y")+":40"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if p.File(pos) != pkg.Syntax[0] || pkg.Files[0] != filepath.Join(link, "m.go") {
		t.Errorf("the file is %s", pkg.Files[0])
	}
	if known(p, "example.com/m/other") == nil {
		t.Errorf("a directory named by its real path is not found: %v", p.Unavailable)
	}
}

func TestExtra(t *testing.T) {
	t.Parallel()
	dir := write(t, shop+"-- broken/b.go --\npackage broken\nvar X Missing\n")
	p := mustLoad(t, Config{Dir: dir, Patterns: []string{"./unused"}, Extra: []vocab.Import{
		{Path: "container/list"}, {Path: "example.com/nowhere"}, {Path: "example.com/m/broken"}, {Tree: true},
		{Dir: filepath.Join(dir, "api")}, {Dir: filepath.Join(dir, "internal"), Tree: true}, {Dir: filepath.Join(dir, "gone")},
	}})
	if got, want := summary(p), "+m/unused[unused.go]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	for _, path := range []string{"container/list", "example.com/m/api", "example.com/m/internal/db"} {
		if known(p, path) == nil {
			t.Errorf("%s has no types", path)
		}
	}
	for key, want := range map[string]string{"example.com/nowhere": "module", "example.com/m/broken": "b.go:2:7: undefined: Missing"} {
		if got := p.Unavailable[key]; !strings.Contains(got, want) || known(p, key) != nil {
			t.Errorf("%s: got %q, want %q", key, got, want)
		}
	}
}

const cgoModule = `
-- go.mod --
module example.com/m
go 1.26
require example.com/dep v1.0.0
-- own/own.go --
package own

// static int twice(int x) { return 2*x; }
import "C"

func Twice(x int) int { return int(C.twice(C.int(x))) }
-- plain/plain.go --
package plain
import "example.com/dep"
var X = dep.Plain()
-- needy/needy.go --
package needy
import "example.com/dep"
func F() int { return dep.Limit + 1 }
-- vendor/modules.txt --
# example.com/dep v1.0.0
## explicit; go 1.26
example.com/dep
-- vendor/example.com/dep/dep.go --
package dep
// #define LIMIT 7
import "C"
const Limit int = C.LIMIT
func Plain() int { return Limit }
`

func TestCgo(t *testing.T) {
	t.Parallel()
	dir := write(t, cgoModule)
	// Code that touches no C type of its dependencies needs no C compiler.
	mustLoad(t, Config{Dir: dir, Patterns: []string{"./plain"}, Env: []string{"CGO_ENABLED=1", "CC=absent-cc"}})
	_, err := Load(t.Context(), offline(Config{Dir: dir, Patterns: []string{"./own"}, Env: []string{"CGO_ENABLED=1", "CC=absent-cc"}}))
	if err == nil || !strings.Contains(err.Error(), "CGO_ENABLED=0") {
		t.Errorf("without a C compiler: %v", err)
	}
	if _, err := exec.LookPath("gcc"); err != nil {
		t.Skip("no C compiler")
	}
	p := mustLoad(t, Config{Dir: dir, Patterns: []string{"./own", "./needy"}, Env: []string{"CGO_ENABLED=1"}})
	if got, want := summary(p), "+m/needy[needy.go] +m/own[own.go]"; got != want {
		t.Fatalf("got %s, want %s", got, want)
	}
	if got := known(p, "example.com/dep").Scope().Lookup("Limit").(*types.Const).Val().String(); got != "7" {
		t.Errorf("Limit is %s", got)
	}
	own := p.Packages[1]
	twice := own.SSA.Func("Twice")
	if got, want := p.Fset.Position(twice.Pos()).String(), filepath.Join(dir, "own", "own.go")+":6:6"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if ast.IsGenerated(own.Syntax[0]) {
		t.Error("the user's file counts as generated")
	}
	if c := own.SSA.Func("_Cfunc_twice"); c == nil || p.Analysed(c) || !p.Analysed(twice) {
		t.Error("only the Go function should be analysed")
	}
}

func TestErrors(t *testing.T) {
	const pkg = "-- m.go --\npackage m\n"
	for _, test := range []struct {
		name, archive string
		cfg           Config
		want          []string
	}{
		{"type error", goMod + pkg + "func F() { x := 1 }\n", Config{}, []string{"does not compile", "\nm.go:2:12: declared and not used: x", "fix"}},
		{"syntax error", goMod + pkg + "func F() { if }\n", Config{}, []string{"\nm.go:2:15: "}},
		{"no package clause", goMod + "-- m.go --\nfunc F()\n", Config{}, []string{"\nm.go:1:1: expected 'package'"}},
		{"many errors", goMod + pkg + strings.Repeat("var _ = x\n", 13), Config{}, []string{"m.go:11:9: undefined: x\nand 3 more\n"}},
		{"two parts", goMod + pkg + "var x int\nvar x int\n", Config{}, []string{"m.go:3:5: x redeclared in this block\n\tm.go:2:5: other declaration"}},
		{"error in a test", goMod + pkg + "-- m_test.go --\npackage m\nvar _ = y\n", Config{Tests: true}, []string{"m_test.go:2:9: undefined: y"}},
		{"error in a late test", crossedTests + "-- b/y_test.go --\npackage b\nvar _ = y\n", Config{Tests: true}, []string{"b/y_test.go:2:9: undefined: y"}},
		{"error in a dependency", shop + "-- vendor/example.com/dep/bad.go --\npackage dep\nvar X Missing\n", Config{}, []string{"dep/bad.go:2:7: undefined: Missing"}},
		{"import cycle", goMod + pkg + "import _ \"example.com/m/a\"\n-- a/a.go --\npackage a\nimport _ \"example.com/m\"\n", Config{}, []string{"import cycle"}},
		{"import cycle in a test", goMod + pkg + "-- m_test.go --\npackage m\nimport _ \"example.com/m/a\"\n-- a/a.go --\npackage a\nimport _ \"example.com/m\"\n", Config{Tests: true}, []string{"import cycle"}},
		{"missing dependency", goMod + pkg + "import _ \"example.com/absent\"\n", Config{}, []string{"m.go:2:8", "example.com/absent", "go mod tidy"}},
		{"missing sum", goMod + "require example.com/absent v1.0.0\n" + pkg + "import _ \"example.com/absent\"\n", Config{}, []string{"example.com/absent", "a dependency is missing:"}},
		{"stale vendor", strings.Replace(vendored, "v v1.0.0", "v v1.1.0", 1), Config{}, []string{"go mod vendor"}},
		{"no go.mod", pkg, Config{}, []string{"no go.mod", "go mod init"}},
		{"no go.mod for a directory", pkg, Config{Patterns: []string{"."}}, []string{"no go.mod"}},
		{"bad go.mod", "-- go.mod --\nmodul m\n" + pkg, Config{}, []string{"go.mod:1", "correct that file"}},
		{"too new", "-- go.mod --\nmodule m\ngo 1.999\n" + pkg, Config{}, []string{"1.999", "install that version"}},
		{"empty module", goMod, Config{}, []string{"pattern ./... matches no packages"}},
		{"no directory", goMod + pkg, Config{Patterns: []string{"./absent"}}, []string{"pattern ./absent matches no packages"}},
		{"no tree", goMod + pkg, Config{Patterns: []string{"./absent/..."}}, []string{"pattern ./absent/... matches no packages"}},
		{"one of two", goMod + pkg + "-- docs/x.txt --\n", Config{Patterns: []string{".", "./docs/..."}}, []string{"pattern ./docs/... matches no packages"}},
		{"only tests", goMod + "-- m_test.go --\npackage m\n", Config{}, []string{"--tests"}},
		{"all excluded", goMod + "-- m.go --\n//go:build never\npackage m\n", Config{Patterns: []string{"."}}, []string{"build constraints", "--tags"}},
		{"bad directory", goMod, Config{Dir: "absent"}, []string{"absent is not a directory"}},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			test.cfg.Dir = filepath.Join(write(t, test.archive), test.cfg.Dir)
			_, err := Load(t.Context(), offline(test.cfg))
			t.Log(err)
			for _, want := range test.want {
				if err == nil || !strings.Contains(err.Error(), want) {
					t.Errorf("want an error with %q", want)
				}
			}
		})
	}
}

func TestNoGoCommand(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := Load(t.Context(), Config{}); err == nil || !strings.Contains(err.Error(), "install Go") {
		t.Errorf("got %v", err)
	}
}

func TestCancellation(t *testing.T) {
	t.Parallel()
	dir := write(t, shop)
	for _, phase := range []string{"listing", "type-checking"} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := Load(ctx, offline(Config{Dir: dir, Progress: func(s string) {
			if strings.HasPrefix(s, phase) {
				cancel()
			}
		}}))
		cancel()
		if !errors.Is(err, context.Canceled) {
			t.Errorf("while %s: got %v", phase, err)
		}
	}
}

func TestAssemble(t *testing.T) {
	fset, root := token.NewFileSet(), t.TempDir()
	f, err := parser.ParseFile(fset, filepath.Join(root, "a", "a.go"), "package a\nimport \"errors\"\nfunc F() error { return errors.New(\"\") }", 0)
	if err != nil {
		t.Fatal(err)
	}
	info := NewInfo([]*ast.File{f})
	checked, err := (&types.Config{Importer: importer.Default()}).Check("shop/a", fset, []*ast.File{f}, info)
	if err != nil {
		t.Fatal(err)
	}
	p, err := Assemble(fset, []Checked{{Files: []*ast.File{f}, Types: checked, Info: info, Named: true}}, checked.Imports())
	if err != nil {
		t.Fatal(err)
	}
	if got, want := summary(p), "+shop/a[a.go]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	fn := p.Packages[0].SSA.Func("F")
	callee := fn.Blocks[0].Instrs[0].(*ssa.Call).Call.StaticCallee()
	if !p.Analysed(fn) || p.Analysed(callee) || p.Standard(checked) || !p.Standard(callee.Pkg.Pkg) {
		t.Errorf("%s and %s are not told apart", fn, callee)
	}
	if len(info.Uses) == 0 {
		t.Error("the caller's Info was emptied")
	}
}
