package calls

import (
	"context"
	"errors"
	"fmt"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/txtar"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

var testModels = map[string][]vocab.Effect{
	"sort.Slice":                       {{Kind: vocab.Repeats, Subject: vocab.Param{Index: 1}}},
	"sort.Sort":                        {{Kind: vocab.Repeats, Method: "Less"}},
	"(*sync.Once).Do":                  {{Kind: vocab.Once}},
	"(*sync.Pool).Get":                 {{Kind: vocab.Maybe, Subject: vocab.Param{Index: vocab.Receiver}, Method: "New"}},
	"time.AfterFunc":                   {{Kind: vocab.Spawns, Subject: vocab.Param{Index: 1}}},
	"fmt.Println":                      {{Kind: vocab.Formats, Subject: vocab.Param{Rest: true}}},
	"slices.Clip":                      {{Kind: vocab.Holds}},
	"maps.Values":                      {{Kind: vocab.Holds}},
	"errors.As":                        {},
	"(net/http.HandlerFunc).ServeHTTP": {{Kind: vocab.Calls, Subject: vocab.Param{Index: vocab.Receiver}}},
}

func testModel(fn *types.Func) *vocab.Model {
	if effects, ok := testModels[fn.FullName()]; ok {
		return &vocab.Model{Effects: effects}
	}
	return nil
}

func loadDir(t testing.TB, dir string, patterns ...string) *load.Program {
	t.Helper()
	p, err := load.Load(t.Context(), load.Config{Dir: dir, Patterns: patterns})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func loadArchive(t testing.TB, archive *txtar.Archive) *load.Program {
	t.Helper()
	archive.Files = append(archive.Files, txtar.File{Name: "go.mod", Data: []byte("module m\n\ngo 1.26\n")})
	files, err := txtar.FS(archive)
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if err := os.CopyFS(dir, files); err != nil {
		t.Fatal(err)
	}
	return loadDir(t, dir, "./...")
}

func build(t testing.TB, p *load.Program) *Graph {
	t.Helper()
	g, err := Build(t.Context(), p, testModel)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func callsIn(fn *ssa.Function) []ssa.CallInstruction {
	var calls []ssa.CallInstruction
	for _, block := range fn.Blocks {
		for _, instr := range block.Instrs {
			if call, ok := instr.(ssa.CallInstruction); ok {
				calls = append(calls, call)
			}
		}
	}
	return calls
}

func dynamicTargets(g *Graph, call *ssa.CallCommon) (Targets, bool) {
	if _, builtin := call.Value.(*ssa.Builtin); builtin || call.StaticCallee() != nil {
		return Targets{}, false
	}
	if call.IsInvoke() {
		return g.Methods(call.Value, call.Method.Name()), true
	}
	return g.Values(call.Value), true
}

var qualifier = regexp.MustCompile(`\bm(/\w+)*\.|[()]`)

func shortName(fn *ssa.Function) string { return qualifier.ReplaceAllString(fn.String(), "") }

// TestAnnotated checks the comments of the programs in testdata: "calls" lists
// the targets of the line's dynamic calls, with "?" for outside; "runs" lists the
// callees of the line's function; "entry" marks exactly the entry points.
func TestAnnotated(t *testing.T) {
	names, _ := filepath.Glob("testdata/*.txtar")
	for _, name := range names {
		t.Run(filepath.Base(name), func(t *testing.T) {
			archive, err := txtar.ParseFile(name)
			if err != nil {
				t.Fatal(err)
			}
			p := loadArchive(t, archive)
			g := build(t, p)
			checkInvariants(t, p, g)

			got := map[string][]string{}
			note := func(pos token.Pos, kind string, words ...string) {
				at := p.Fset.Position(pos)
				key := fmt.Sprintf("%s:%d: %s", filepath.Base(at.Filename), at.Line, kind)
				got[key] = slices.Compact(slices.Sorted(slices.Values(append(got[key], words...))))
			}
			for id, fn := range g.Funcs {
				if isWrapper(fn) {
					continue
				}
				for _, callee := range g.Callees(FuncID(id)) {
					note(fn.Pos(), "runs", shortName(g.Funcs[callee]))
				}
				for _, call := range callsIn(fn) {
					targets, _ := dynamicTargets(g, call.Common())
					for _, target := range targets.List {
						note(call.Pos(), "calls", shortName(target.Func))
					}
					if targets.Open {
						note(call.Pos(), "calls", "?")
					}
				}
			}
			inits := 0
			for _, id := range g.Entries() {
				if fn := g.Funcs[id]; fn.Synthetic == "package initializer" {
					inits++
				} else {
					note(fn.Pos(), "entry", "yes")
				}
			}
			if inits != len(p.Packages) {
				t.Errorf("%d initializers are entries, in %d packages", inits, len(p.Packages))
			}
			for _, file := range archive.Files {
				for i, line := range strings.Split(string(file.Data), "\n") {
					_, comment, _ := strings.Cut(line, "// ")
					want := map[string][]string{"entry": nil}
					for claim := range strings.SplitSeq(comment, ";") {
						if words := strings.Fields(claim); len(words) == 1 && words[0] == "entry" {
							want["entry"] = []string{"yes"}
						} else if len(words) > 0 {
							want[words[0]] = slices.Sorted(slices.Values(words[1:]))
						}
					}
					for kind, words := range want {
						key := fmt.Sprintf("%s:%d: %s", filepath.Base(file.Name), i+1, kind)
						if !slices.Equal(got[key], words) {
							t.Errorf("%s = %v\n%s", key, got[key], line)
						}
					}
				}
			}
		})
	}
}

// checkInvariants holds the parts of a graph against each other.
func checkInvariants(t *testing.T, p *load.Program, g *Graph) {
	t.Helper()
	for id, fn := range g.Funcs {
		for _, call := range callsIn(fn) {
			targets, ok := dynamicTargets(g, call.Common())
			if !ok {
				targets.List = []Target{{Func: call.Common().StaticCallee()}}
			}
			for _, target := range targets.List {
				if !p.Analysed(target.Func) {
					continue
				}
				callee, ok := g.ID(target.Func)
				if _, edge := slices.BinarySearch(g.Callees(FuncID(id)), callee); !ok || !edge {
					t.Errorf("%v calls %v: has an ID %v, has an edge %v", fn, target.Func, ok, edge)
				}
			}
		}
	}
	again := build(t, p)
	if !slices.Equal(g.Funcs, again.Funcs) || !slices.Equal(g.Entries(), again.Entries()) ||
		!slices.EqualFunc(g.BottomUp(), again.BottomUp(), slices.Equal) {
		t.Error("a second build differs")
	}
}

func TestCancelled(t *testing.T) {
	p := loadDir(t, "", "container/list")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Build(ctx, p, testModel); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want %v", err, context.Canceled)
	}
}
