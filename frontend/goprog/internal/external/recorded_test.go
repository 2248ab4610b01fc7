package external

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

var update = flag.Bool("update", false, "rewrite recorded.json")

// documented says what functions of the standard library are documented to do, with their operands by position.
var documented = map[string]string{
	"repeat 0": `bytes.Map strings.Map sync.Map.Range container/ring.Ring.Do expvar.Do expvar.Map.Do log/slog.Record.Attrs
		flag.Visit flag.VisitAll flag.FlagSet.Visit flag.FlagSet.VisitAll reflect.Value.FieldByNameFunc`,
	"repeat 1": `sort.Slice sort.SliceStable sort.Search sort.Find maps.DeleteFunc
		slices.ContainsFunc slices.IndexFunc slices.MaxFunc slices.MinFunc slices.SortFunc slices.SortStableFunc
		strings.ContainsFunc strings.FieldsFunc strings.IndexFunc strings.LastIndexFunc strings.TrimFunc strings.TrimLeftFunc strings.TrimRightFunc
		bytes.ContainsFunc bytes.FieldsFunc bytes.IndexFunc bytes.LastIndexFunc bytes.TrimFunc bytes.TrimLeftFunc bytes.TrimRightFunc
		regexp.Regexp.ReplaceAllFunc regexp.Regexp.ReplaceAllStringFunc os.Expand go/ast.FilterDecl go/ast.FilterFile go/ast.FilterPackage
		math/rand.Shuffle math/rand.Rand.Shuffle math/rand/v2.Shuffle math/rand/v2.Rand.Shuffle runtime/pprof.ForLabels
		sort.SliceIsSorted slices.IsSortedFunc`,
	"repeat 2":                           "slices.CompareFunc slices.EqualFunc maps.EqualFunc go/parser.ParseDir",
	"repeat 2(_, 1)":                     "slices.BinarySearchFunc",
	"call 0":                             "slices.Collect slices.Sorted maps.Collect crypto/subtle.WithDataIndependentTiming crypto/fips140.WithoutEnforcement",
	"call 1":                             "maps.Insert",
	"call 2":                             "runtime/pprof.Do runtime/trace.WithRegion",
	"call 0; repeat 1":                   "slices.SortedFunc slices.SortedStableFunc",
	"repeat 1; call 1":                   "path/filepath.Walk path/filepath.WalkDir testing.AllocsPerRun",
	"repeat 2; call 2":                   "io/fs.WalkDir",
	"keep 1":                             "os.NewSyscallError",
	"call 0 on success":                  "os.Process.WithHandle",
	"call 0.Len; repeat 0.Less":          "sort.IsSorted",
	"call 0.Len; repeat 0.Less | 0.Swap": "sort.Sort container/heap.Init container/heap.Fix",
	"call 0.Len; repeat 0.Swap | 0.Less": "sort.Stable",
	"call 0.Len; repeat 0.Swap | 0.Less; call 0.Pop":    "container/heap.Pop container/heap.Remove",
	"call 0 on success; maybe 0 on failure":             "database/sql.Conn.Raw",
	"call 0 passes on success; call 0 fails on failure": "go/token.FileSet.Read go/token.FileSet.Write",
}

func parseName(text string) load.Name {
	slash := strings.LastIndex(text, "/") + 1
	parts := strings.Split(text[slash:], ".")
	name := load.Name{Package: text[:slash] + parts[0], Member: parts[len(parts)-1]}
	if len(parts) == 3 {
		name.Type = parts[1]
	}
	return name
}

// compact drops the zero values from decoded JSON, which decoding gives back.
func compact(v any) any {
	switch v := v.(type) {
	case []any:
		for i := range v {
			if v[i] != nil {
				v[i] = compact(v[i])
			}
		}
	case map[string]any:
		for key := range v {
			v[key] = compact(v[key])
		}
		maps.DeleteFunc(v, func(_ string, value any) bool {
			inner, isObject := value.(map[string]any)
			return value == nil || reflect.ValueOf(value).IsZero() || isObject && len(inner) == 0
		})
	}
	return v
}

func TestStandardLibrary(t *testing.T) {
	t.Parallel()
	want, imports := map[string]string{}, "package m\nimport \"sort\"\n"
	for effects, names := range documented {
		for _, name := range strings.Fields(names) {
			want[name] = effects
			imports += fmt.Sprintf("import _ %q\n", parseName(name).Package)
		}
	}
	// The methods of an interface are followed only if the program can implement it.
	module := "-- go.mod --\nmodule m\ngo 1.26\n-- m.go --\n" + imports + "type list struct{ sort.IntSlice }\nfunc (list) Push(any) {}\nfunc (list) Pop() any { return nil }\n"
	d := deriverOf(t, load.Config{Dir: unpack(t, txtar.Parse([]byte(module)))})
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(want)) {
		fn := d.function(t, parseName(name))
		derived := d.Derive(fn)
		if derived == nil {
			t.Fatalf("nothing was derived for %s", name)
		}
		model := vocab.Model{Effects: derived.Model.Effects}
		if got := describe(&Derivation{Model: model}, nil); got != want[name] {
			t.Errorf("%s: got %s, want %s", name, got, want[name])
		}
		if !slices.Equal(derived.Model.Knows, d.Interests.operands(fn)) {
			t.Errorf("%s: only %v are known to go nowhere else", name, derived.Model.Knows)
		}
		if !*update && !reflect.DeepEqual(Recorded(fn), &model) {
			t.Errorf("%s: recorded.json is out of date: run this test with -update", name)
		}
		var plain any
		text, _ := json.Marshal(model)
		_ = json.Unmarshal(text, &plain)
		text, _ = json.Marshal(compact(plain))
		lines = append(lines, fmt.Sprintf("%q: %s", name, text))
	}
	if *update {
		if err := os.WriteFile("recorded.json", []byte("{\n"+strings.Join(lines, ",\n")+"\n}\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}
