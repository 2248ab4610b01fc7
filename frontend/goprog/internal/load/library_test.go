package load

import (
	"flag"
	"go/types"
	"maps"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/ssa"
)

var everyBody = flag.Bool("every-body", false, "build every function that net/http depends on, not only those of a few packages")

func libraryOf(t *testing.T, archive string) *Library {
	t.Helper()
	l, err := List(t.Context(), offline(Config{Dir: write(t, archive), Mentions: []Mention{}}))
	if err != nil {
		t.Fatal(err)
	}
	p, err := l.Load(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return l.Library(p)
}

func hasInvalidType(fn *ssa.Function) bool {
	for _, block := range fn.Blocks {
		for _, instr := range block.Instrs {
			// A range leaves the type of an unused variable out.
			_, ranges := instr.(*ssa.Next)
			if v, ok := instr.(ssa.Value); ok && !ranges && strings.Contains(v.Type().String(), "invalid type") {
				return true
			}
		}
	}
	return slices.ContainsFunc(fn.AnonFuncs, hasInvalidType)
}

// Checking in layers must lose nothing: each function that has a body gets one, with all its types.
func TestEveryBodyBuilds(t *testing.T) {
	t.Parallel()
	l := libraryOf(t, "-- go.mod --\nmodule m\ngo 1.26\n-- m.go --\npackage m\nimport \"net/http\"\nvar _ http.Cookie\n")
	paths := []string{"bufio", "context", "io", "slices", "sync"}
	if *everyBody {
		paths = l.Dependencies()
	}
	built := 0
	for _, path := range paths {
		s := l.shelf(path)
		l.index(s)
		if slices.ContainsFunc(s.files, func(f *shelved) bool { return importsC(f.source) }) {
			continue
		}
		for _, name := range slices.SortedFunc(maps.Keys(s.functions), Name.Compare) {
			u := s.functions[name]
			if !strings.HasSuffix(strings.TrimSpace(string(l.text(u))), "}") {
				continue
			}
			if fn := l.Body(name); fn == nil || len(fn.Blocks) == 0 || hasInvalidType(fn) {
				t.Errorf("%s was not built in full", name)
			}
			built++
		}
	}
	if built < 200 {
		t.Errorf("only %d functions were built", built)
	}
}

func TestLibraryFindsByName(t *testing.T) {
	t.Parallel()
	l := libraryOf(t, `-- go.mod --
module m
go 1.26
require dep v1.0.0
-- m.go --
package m
import "dep"
var _ dep.Doer
-- vendor/modules.txt --
# dep v1.0.0
## explicit; go 1.26
dep
dep/dot
-- vendor/dep/dot/dot.go --
package dot
func Stop(int) {}
-- vendor/dep/dep.go --
package dep
import . "dep/dot"
type Doer interface{ Do(func()) }
type doer struct{ a, b int }
type other struct{}
func (doer) Do(f func()) { _ = doer{1, 2}; Stop(1) }; func (other) Do() {}
var (
	quit = func() {
		Stop(2)
	}
	Stopped = 1 // is another word
)
`)
	functions, variables := l.Mentioning("dep", "Stop")
	if !slices.Contains(functions, Name{"dep", "doer", "Do"}) || !slices.Equal(variables, []Name{{"dep", "", "quit"}}) {
		t.Errorf("Stop is mentioned by %v and %v", functions, variables)
	}
	if fn := l.Initialiser(variables[0]); fn == nil || len(fn.AnonFuncs) != 1 || hasInvalidType(fn) {
		t.Error("the initialiser of quit was not built")
	}
	if fn := l.Body(Name{"dep", "doer", "Do"}); fn == nil || hasInvalidType(fn) {
		t.Error("doer.Do was not built")
	}
	found := l.Implementations(l.Object(Name{"dep", "Doer", "Do"}).(*types.Func))
	if len(found) != 1 || NameOf(found[0]).Type != "doer" {
		t.Errorf("Doer.Do can be %v", found)
	}
	if key := l.Key("dep"); key != "" {
		t.Error("a vendored package has a key, though nothing has read its files")
	}
}
