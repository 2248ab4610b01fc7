package bind

import (
	"fmt"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// A built-in model is optional, so one of a name that does not exist, or with a
// parameter out of place, would silently do nothing.
func TestBuiltinModelsFitTheStandardLibrary(t *testing.T) {
	t.Parallel()
	var models []vocab.Model
	var imports []vocab.Import
	for _, m := range spec.Builtin().Models() {
		for _, c := range m.Callees {
			if first, _, _ := strings.Cut(c.Package.Path, "/"); !strings.Contains(first, ".") && !m.OnlyRoutes() {
				single := m
				single.Callees, single.Optional = []vocab.Callee{c}, false
				models, imports = append(models, single), append(imports, vocab.Import{Path: c.Package.Path})
			}
		}
	}
	dir := t.TempDir()
	for name, text := range map[string]string{"go.mod": "module m\ngo 1.26\n", "m.go": "package m\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	p, err := load.Load(t.Context(), load.Config{Dir: dir, Extra: imports})
	if err != nil {
		t.Fatal(err)
	}
	set, problems := Models(p, models)
	for _, problem := range problems {
		t.Errorf("%v: %s", problem.Pos, problem.Message)
	}
	modelled := map[*types.Func]vocab.Pos{}
	for _, e := range set.entries {
		for _, target := range e.callee.targets {
			if earlier, ok := modelled[target.fn]; ok {
				t.Errorf("%v: %s is already modelled at %v", e.model.Pos, target, earlier)
			}
			if modelled[target.fn] = e.model.Pos; set.Of(target.fn) == nil {
				t.Errorf("%v: the model does not fit %s", e.model.Pos, target)
			}
		}
	}
}

func TestMisfitsOfModels(t *testing.T) {
	for statement, want := range map[string]string{
		"store v in self.missing": "missing",
		"return self.missing":     "missing",
		"store v in third.x":      "needs result 3",
		"take v if v":             "neither true nor false",
		"take v on success":       "cannot tell of success",
	} {
		set, err := spec.Parse("m.vspec", fmt.Appendf(nil, "import \"strings\"\nmodel strings.Builder.Grow(v) (_, _, third) { %s }", statement))
		if err != nil {
			t.Fatal(err)
		}
		recv := types.NewVar(0, nil, "", types.NewStruct(nil, nil))
		params := types.NewTuple(types.NewVar(0, nil, "n", types.Typ[types.Int]))
		fn := types.NewFunc(0, nil, "Grow", types.NewSignatureType(recv, nil, nil, params, nil, false))
		m := set.Models()[0]
		if slices.ContainsFunc(m.Effects, func(e vocab.Effect) bool { return e.Kind == vocab.Returns }) {
			fn = types.NewFunc(0, nil, "Grow", types.NewSignatureType(recv, nil, nil, params, params, false))
		}
		if p := new(ModelSet).modelMisfit(&m, target{fn: fn, recv: recv.Type()}); p == nil || !strings.Contains(p.Message, want) {
			t.Errorf("%s: got %v, want %q", statement, p, want)
		}
	}
}
