package load

import (
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/internal/vocab"
)

// surface describes all that an importer can learn of pkg.
func surface(pkg *types.Package) []string {
	var lines []string
	seen := map[types.Type]bool{}
	var visit func(t types.Type)
	visit = func(t types.Type) {
		if t = types.Unalias(t); seen[t] {
			return
		}
		seen[t] = true
		switch t := t.(type) {
		case *types.Named:
			if t.Obj().Pkg() != pkg {
				return
			}
			t = t.Origin()
			lines = append(lines, t.String()+" is "+t.Underlying().String())
			visit(t.Underlying())
			for m := range t.Methods() {
				lines = append(lines, m.String())
				visit(m.Type())
			}
		case *types.Struct:
			for f := range t.Fields() {
				visit(f.Type())
			}
		case *types.Signature:
			for v := range t.Results().Variables() {
				visit(v.Type())
			}
		case interface{ Elem() types.Type }:
			visit(t.Elem())
		}
	}
	for _, name := range pkg.Scope().Names() {
		obj := pkg.Scope().Lookup(name)
		if !obj.Exported() {
			continue
		}
		lines = append(lines, obj.String())
		if c, ok := obj.(*types.Const); ok {
			lines = append(lines, name+" = "+c.Val().ExactString())
		}
		visit(obj.Type())
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

func sameSurface(t *testing.T, got, want *types.Package) {
	t.Helper()
	g, w := surface(got), surface(want)
	for i := range min(len(g), len(w)) {
		if g[i] != w[i] {
			t.Errorf("%s: the outline has\n%s\nand the source has\n%s", want.Path(), g[i], w[i])
			return
		}
	}
	if len(g) != len(w) {
		t.Errorf("%s: the outline has %d facts, and the source %d", want.Path(), len(g), len(w))
	}
}

const tricky = "\ufeff" + `// Package p has { in a comment.
package p

import "unsafe"

const Braces, Rune, Quote, Raw = "}{\"", '}', '\'', ` + "`\\`" + `

var Counted = [...]string{"a", "}", 5: "c"}
var Nested = [ /* so */ ... ]struct{ a [len([...]int{1, 2})]int }{{}, {}, {}}
var Map, Slice = map[string]struct{ X int }{"a": {1}}, []int{1, 2}
var Keyed = [...]struct{ a, b string }{0x20: {"a", ","}, {b: ":"}, /* 99: */ 3: {}, // 98: {},
	{a: "abc"[1:2]},
}
var ByName = [...]string{Two: "a long enough element", zero: "and another one"}
var Grid, Empty = [...][2]int{{1, 2}, {3, 4}, {5, 6}, {7, 8}}, [...]int{ /* nothing at all */ }
var Called = func() *hidden { return &hidden{} }()
var Inferred = first(1.5, 2)
var Spread = first([]int{1}[0], []int{2}...)

const Size = unsafe.Sizeof(hidden{n: 1}) + uintptr(len(Counted))

const (
	zero = iota / 1
	one
	Two
)

type hidden struct /* } */ {
	n int ` + "`tag:\"{\"`" + `
	structure interface{ M(struct{}) }
}

type alias = hidden

func (alias) ThroughAlias() {}

func (h *hidden) Method() struct{ A int } { /* } */ return struct{ A int }{'{' / 1} } // }

func first[T interface{ ~int | ~float64 }](x T, rest ...T) T {
	_ = "}" // {
	return x
}

func unreachable() {}

var Ünï int /* a
comment that ends the line */ var Last = 1 // no final newline`

func TestOutlineKeepsTypes(t *testing.T) {
	fset := token.NewFileSet()
	check := func(src []byte, outlined bool) *types.Package {
		f, err := parser.ParseFile(fset, "p.go", src, parser.SkipObjectResolution)
		if err != nil {
			t.Fatalf("%v in\n%s", err, src)
		}
		if outlined {
			dropUnreachable([]*ast.File{f}, token.IsExported)
		}
		config := types.Config{IgnoreFuncBodies: outlined, Importer: importer.Default()}
		pkg, err := config.Check("p", fset, []*ast.File{f}, nil)
		if err != nil {
			t.Fatalf("%v in\n%s", err, src)
		}
		return pkg
	}
	sameSurface(t, check(outline([]byte(tricky), false), true), check([]byte(tricky), false))
	cut := outline([]byte(tricky), true)
	if strings.Contains(string(cut), "return") {
		t.Errorf("a body is left in\n%s", cut)
	}
	got, want := check(cut, true), check([]byte(tricky), false)
	sameSurface(t, got, want)
	if got.Scope().Lookup("unreachable") != nil {
		t.Error("an unreachable function is left")
	}
	line := func(pkg *types.Package) int { return fset.Position(pkg.Scope().Lookup("Last").Pos()).Line }
	if line(got) != line(want) {
		t.Errorf("line %d became %d", line(want), line(got))
	}
}

func FuzzOutline(f *testing.F) {
	f.Add([]byte(tricky))
	f.Add([]byte("package p; func f() { '\\"))
	f.Add([]byte("package p /*/"))
	f.Add([]byte("package p; var _ = [...]int{:,/}"))
	f.Fuzz(func(t *testing.T, src []byte) {
		parses := func(src []byte) bool {
			_, err := parser.ParseFile(token.NewFileSet(), "", src, parser.SkipObjectResolution)
			return err == nil
		}
		for _, keepLines := range []bool{false, true} {
			if cut := outline(slices.Clone(src), keepLines); parses(src) && !parses(cut) {
				t.Errorf("the outline does not parse:\n%s", cut)
			}
		}
	})
}

// The oracle is the same packages, checked in full.
func TestOutlinesOfStandardPackages(t *testing.T) {
	t.Parallel()
	full := mustLoad(t, Config{Patterns: []string{"net/http", "database/sql", "reflect", "syscall"}, Env: []string{"CGO_ENABLED=0"}})
	var imports strings.Builder
	for _, pkg := range full.Packages {
		if pkg.Importable {
			imports.WriteString("import _ \"" + pkg.Path + "\"\n")
		}
	}
	dir := write(t, goMod+"-- m.go --\npackage m\n"+imports.String())
	outlined := mustLoad(t, Config{Dir: dir, Env: []string{"CGO_ENABLED=0"}, Extra: []vocab.Import{{Path: "os"}}})
	compared := 0
	for _, pkg := range full.Packages {
		if got := known(outlined, pkg.Path); got != nil {
			sameSurface(t, got, pkg.SSA.Pkg)
			compared++
		}
	}
	if compared < 50 {
		t.Errorf("only %d packages were compared", compared)
	}
	if known(outlined, "os").Scope().Lookup("openFileNolog") == nil {
		t.Error("an extra package lost its unexported names")
	}

	for path, want := range map[string]bool{"net/http": true, "bufio": true, "reflect": true, "syscall": true,
		"sync": false, "sync/atomic": false, "runtime": false, "internal/runtime/maps": false} {
		if got := analysed(full, path) != nil; got != want {
			t.Errorf("%s: analysed is %v", path, got)
		}
	}
	if http, bufio := analysed(full, "net/http"), analysed(full, "bufio"); !http.Named || !http.Standard || bufio.Named {
		t.Errorf("net/http is %+v, and bufio %+v", http, bufio)
	}
}
