package routers

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

var (
	first  = flag.Int("first", 0, "the first seed")
	setUps = flag.Int("setups", 48, "how many set-ups to generate")
)

// marks is more than any that a link leaves.
const marks = 13

// orders holds the orders of marks on each route of each set-up.
type orders map[string]map[string][]string

// The model must have just the routes that each framework lists, and on each
// just the orders of calls that serving it can give.
func TestAgainstRealFrameworks(t *testing.T) {
	var generated []SetUp
	for seed := range *setUps {
		generated = append(generated, Generate(*first+seed))
	}
	dir := writeModule(t, generated)
	served, modelled := serve(t, dir), extract(t, dir)
	routes, compared, agreeing := 0, 0, 0
	for _, s := range generated {
		want, got := served[s.Name], modelled[s.Name]
		if len(want) == 0 {
			t.Errorf("%s has no route", s.Name)
		}
		if maps.EqualFunc(got, want, slices.Equal) {
			agreeing++
		} else {
			t.Errorf("%s, of %s:\n%s\n%s", s.Name, s.Framework, difference(got, want), s.Source)
		}
		for _, list := range want {
			routes, compared = routes+1, compared+len(list)
		}
	}
	t.Logf("%d of %d set-ups agree; they have %d routes, with %d orders of calls", agreeing, len(generated), routes, compared)
}

func difference(got, want map[string][]string) string {
	all := maps.Clone(want)
	maps.Copy(all, got)
	for _, route := range slices.Sorted(maps.Keys(all)) {
		if !slices.Equal(got[route], want[route]) {
			return fmt.Sprintf("on %s\nthe model has     %v\nthe framework has %v", route, got[route], want[route])
		}
	}
	return ""
}

func writeModule(t *testing.T, generated []SetUp) string {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("../../../testdata/routers")))
	must(t, os.Mkdir(filepath.Join(dir, "setups"), 0o777))
	list := "package main\n\nimport \"routers/setups\"\n\nfunc init() {\n"
	for _, s := range generated {
		must(t, os.WriteFile(filepath.Join(dir, "setups", s.Name+".go"), []byte(s.Source), 0o666))
		list += fmt.Sprintf("setUps = append(setUps, setUp{%q, func() any { return setups.%[1]s() }, %#v})\n", s.Name, s.Routes)
	}
	must(t, os.WriteFile(filepath.Join(dir, "driver", "list.go"), []byte(list+"}\n"), 0o666))
	return dir
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func serve(t *testing.T, dir string) orders {
	cmd := exec.CommandContext(t.Context(), "go", "run", "-gcflags=routers/setups=-N -l", "./driver")
	cmd.Dir, cmd.Env, cmd.Stderr = dir, append(os.Environ(), "GOWORK=off"), os.Stderr
	out, err := cmd.Output()
	must(t, err)
	var printed map[string]map[string][][]int
	must(t, json.Unmarshal(out, &printed))
	all := orders{}
	for name, routes := range printed {
		for route, runs := range routes {
			for _, run := range runs {
				word := ""
				for _, mark := range run {
					word += letter(mark)
				}
				all.add(name, route, word)
			}
		}
	}
	return all
}

func letter(mark int) string { return string(rune('a' + mark)) }

func (o orders) add(setUp, route string, words ...string) {
	if o[setUp] == nil {
		o[setUp] = map[string][]string{}
	}
	o[setUp][route] = slices.Compact(slices.Sorted(slices.Values(append(o[setUp][route], words...))))
}

func extract(t *testing.T, dir string) orders {
	source := "import \"routers/trace\"\nproperty order {\nfrom \"*\"\nmatch ...\n"
	for mark := range marks {
		source += fmt.Sprintf("event m%d: trace.Mark(%[1]d)\n", mark)
	}
	set, err := spec.Parse(filepath.Join(dir, "order.vspec"), []byte(source+"}"))
	must(t, err)
	v := set.Properties()[0].Variants[0].Vocabulary()
	program, err := goprog.Load(t.Context(), goprog.Config{
		Dir: dir, Patterns: []string{"./setups"}, Env: []string{"GOWORK=off"}, Models: spec.Builtin().Models(), Vocabularies: []*vocab.Vocabulary{v},
	})
	must(t, err)
	m, err := program.Extract(t.Context(), v, model.Request{Complete: true})
	must(t, err)
	all, words := orders{}, speller{m, map[model.ProcID][][]string{}}
	for _, r := range m.Routes {
		name, route := strings.TrimSuffix(filepath.Base(r.At.File), ".go"), strings.TrimSpace(r.Method+" "+r.Path)
		if r.Doubt != "" {
			t.Errorf("%s, %s: %s", name, route, r.Doubt)
		}
		for _, run := range r.Runs {
			if !r.Unmatched {
				all.add(name, route, slices.Concat(words.of(run)...)...)
			}
		}
	}
	return all
}

// A speller lists the words of a model that has no loop and no recursion.
type speller struct {
	*model.Program
	known map[model.ProcID][][]string
}

// of returns the words of a proc, by exit.
func (s speller) of(id model.ProcID) [][]string {
	if s.known[id] != nil {
		return s.known[id]
	}
	proc := &s.Procs[id]
	upTo := map[model.StateID][]string{0: {""}}
	var reach func(model.StateID) []string
	reach = func(q model.StateID) []string {
		if words, ok := upTo[q]; ok {
			return words
		}
		var words []string
		for _, e := range proc.Edges {
			if e.To != q {
				continue
			}
			last := []string{""}
			if e.Kind == model.Event {
				last = []string{letter(int(e.Event))}
			} else if e.IsCall() {
				last = s.of(e.Callee)[e.Exit]
			}
			for _, before := range reach(e.From) {
				for _, end := range last {
					words = append(words, before+end)
				}
			}
		}
		upTo[q] = slices.Compact(slices.Sorted(slices.Values(words)))
		return upTo[q]
	}
	for _, exit := range proc.Exits {
		s.known[id] = append(s.known[id], reach(exit.State))
	}
	return s.known[id]
}
