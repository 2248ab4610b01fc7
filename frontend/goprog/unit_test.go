package goprog_test

import (
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/analysis"

	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/frontend/goprog/internal/summary"
	"github.com/vracheck/vracheck/spec"
)

// Each string says whether the summary must hold it.
const summarised = `package p

import (
	"os"
	"strings"
	"sync"
)

var (
	pool  sync.Pool
	table = map[int]string{1: "drop table"}
	made  = []string{strings.ToUpper("keep initialiser")}
	hook  func()
	count int
)

type row struct{ name string }

// drop comment
func Format(s string) string { return strings.ToUpper(s) + helper() + "drop plain" }
func helper() string       { return "drop helper" }

func Opens()                 { os.Open("keep event") }
func Reaches()               { Opens(); print("keep caller") }
func Takes(f *os.File)       { print("keep object") }
func Uses(r *row)            { print(r.name, "keep pooled") }
func Calls(f func())         { print("keep func") }
func Fails() error           { print("keep error"); return nil }
func Tests(n int) bool       { print("keep condition"); return n > 0 }
func Exits()                 { print("keep exit"); os.Exit(1) }
func Panics(n int)           { if n > 0 { panic("keep panic") } }
func Hooks()                 { print("keep dynamic"); hook() }
func Counts()                { print("keep write"); count++ }
func Generic[T ~string](v T) { print("keep generic") }
`

const summarisedFor = `import "os"
import "sync"

property opens {
    event open: os.Open
    never open
}

property pools(x any) {
    event put: sync.Pool.Put(x)
    never put ... put
}
`

func TestSummaryKeepsOnlyWhatCanMatter(t *testing.T) {
	fset := token.NewFileSet()
	f, err := parser.ParseFile(fset, "/p/p.go", summarised, parser.ParseComments)
	if err != nil {
		t.Fatal(err)
	}
	pass := &analysis.Pass{
		Fset: fset, Files: []*ast.File{f},
		TypesInfo: &types.Info{Uses: map[*ast.Ident]types.Object{}, Implicits: map[ast.Node]types.Object{}},
		ReadFile:  func(string) ([]byte, error) { return []byte(summarised), nil },
	}
	if pass.Pkg, err = (&types.Config{Importer: importer.Default()}).Check("p", fset, pass.Files, pass.TypesInfo); err != nil {
		t.Fatal(err)
	}
	specs, err := spec.Parse("p.vspec", []byte(summarisedFor))
	if err != nil {
		t.Fatal(err)
	}
	cfg := goprog.Config{Models: spec.Builtin().Models()}
	for _, p := range specs.Properties() {
		for _, v := range p.Variants {
			cfg.Vocabularies = append(cfg.Vocabularies, v.Vocabulary())
		}
	}
	unit, err := goprog.LoadUnit(t.Context(), pass, nil, cfg)
	if err != nil {
		t.Fatal(err)
	}
	data, err := unit.Summary()
	if err != nil {
		t.Fatal(err)
	}
	s, err := summary.Decode(data)
	if err != nil {
		t.Fatal(err)
	}
	marks := regexp.MustCompile(`(keep|drop) \w+`)
	want := slices.DeleteFunc(marks.FindAllString(summarised, -1), func(mark string) bool { return strings.HasPrefix(mark, "drop") })
	if got := marks.FindAllString(string(s.Packages[0].Files[0].Text), -1); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
