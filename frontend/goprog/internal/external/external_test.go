package external

import (
	"cmp"
	"fmt"
	"go/types"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

func unpack(t testing.TB, archive *txtar.Archive) string {
	t.Helper()
	files, err := txtar.FS(archive)
	dir := t.TempDir()
	if err = cmp.Or(err, os.CopyFS(dir, files)); err != nil {
		t.Fatal(err)
	}
	return dir
}

// deriverOf loads a module with the built-in models. Its objects are files.
func deriverOf(t testing.TB, cfg load.Config) *Deriver {
	t.Helper()
	listed, err := load.List(t.Context(), cfg)
	if err == nil && cfg.Store != nil {
		_, err = listed.Snapshot(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	p, err := listed.Load(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	library := listed.Library(p)
	models, _ := bind.Models(p, spec.Builtin().Models())
	file := types.NewPointer(library.Object(load.Name{Package: "os", Member: "File"}).Type())
	return New(t.Context(), library, Config{Declared: models.Named, Interests: NewInterests(p, []types.Type{file}), Thorough: true})
}

func (d *Deriver) function(t testing.TB, name load.Name) *types.Func {
	t.Helper()
	fn, ok := d.library.Object(name).(*types.Func)
	if !ok {
		t.Fatalf("there is no function %s", name)
	}
	return fn
}

var verbs = strings.Fields("call maybe once repeat go format take return wrap hold nonnil keep imply block exit goexit panic store view")

// describe writes a derivation much as a spec would. Without a signature, operands go by position.
func describe(d *Derivation, sig *types.Signature) string {
	if d == nil {
		return ""
	}
	name := func(p vocab.Param, path ...string) string {
		root := "result"
		if p.Index == vocab.Receiver {
			root = "self"
		} else if p.Index >= 0 && sig == nil {
			root = fmt.Sprint(p.Index)
		} else if p.Index >= 0 {
			root = cmp.Or(sig.Params().At(p.Index).Name(), fmt.Sprint("_", p.Index))
		}
		if p.Rest {
			root += "..."
		}
		return strings.ReplaceAll(strings.TrimSuffix(strings.Join(append([]string{root}, path...), "."), "."+"\x00"), ".[]", "[]")
	}
	var statements []string
	for _, e := range d.Model.Effects {
		text := ""
		if e.Kind != vocab.NonNil && (e.Kind < vocab.Blocks || e.Kind > vocab.Panics) {
			text = " " + name(e.Subject, append(slices.Clip(e.Fields), cmp.Or(e.Method, "\x00"))...)
		}
		var args []string
		for _, p := range e.Args {
			if args = append(args, "_"); p != nil {
				args[len(args)-1] = name(*p)
			}
		}
		for _, suffix := range []struct {
			applies bool
			text    func() string
		}{
			{args != nil, func() string { return "(" + strings.Join(args, ", ") + ")" }},
			{e.Assumed, func() string { return "?" }},
			{e.Passes, func() string { return " passes" }},
			{e.Fails, func() string { return " fails" }},
			{e.Kind == vocab.Stores, func() string { return " in " + name(e.Into.Param, e.Into.Fields...) }},
			{e.When.Kind == vocab.IfOK, func() string { return " on success" }},
			{e.When.Kind == vocab.IfFailed, func() string { return " on failure" }},
			{e.When.Kind == vocab.IfTrue, func() string { return " if " + name(e.When.Param) }},
		} {
			if suffix.applies {
				text += suffix.text()
			}
		}
		if e.Along {
			statements[len(statements)-1] += " |" + text
		} else {
			statements = append(statements, verbs[e.Kind]+text)
		}
	}
	if d.Model.MayStop {
		statements = append(statements, "may stop")
	}
	if len(d.Model.Knows) > 0 {
		known := "knows"
		for _, index := range d.Model.Knows {
			known += " " + name(vocab.Param{Index: index})
		}
		statements = append(statements, known)
	}
	for _, kept := range d.Kept {
		statements = append(statements, "kept "+kept.Cell.Type+"."+kept.Cell.Member)
	}
	return strings.Join(statements, "; ")
}

var (
	annotated  = regexp.MustCompile(`(?m)((?:^// .*\n)+)func (?:\(\w+ \*?(\w+)\) )?(\w+)`)
	annotation = regexp.MustCompile(`(?m)^// (does|stored): ?(.*)`)
)

// checkAnnotations compares what d says of the annotated functions with their annotations.
func checkAnnotations(t *testing.T, d *Deriver, archive *txtar.Archive) {
	cells := NewCells([]load.Name{{Package: "dep", Type: "Hooks", Member: "Before"}, {Package: "dep", Type: "Hooks", Member: "list"}, {Package: "dep", Type: "Wrapper", Member: "inner"}})
	reaching := d.Reaching([]*types.Func{d.function(t, load.Name{Package: "os", Member: "Exit"})})
	for _, m := range annotated.FindAllStringSubmatch(string(txtar.Format(archive)), -1) {
		fn := d.function(t, load.Name{Package: "dep", Type: m[2], Member: m[3]})
		for _, want := range annotation.FindAllStringSubmatch(m[1], -1) {
			derived := &Derivation{}
			if want[1] == "does" {
				derived = d.Derive(fn)
			} else {
				derived.Model.Effects = d.StoredCalls(fn, cells)
			}
			if got := describe(derived, fn.Signature()); got != want[2] {
				t.Errorf("%s:\n got %s\nwant %s", m[3], got, want[2])
			}
		}
		if got := slices.Contains(reaching, fn); got != strings.Contains(m[1], "// reaches") {
			t.Errorf("%s reaches os.Exit: %v", m[3], got)
		}
	}
	for name, want := range map[load.Name]string{
		{Package: "dep", Type: "Store", Member: "View"}: "call _0; knows _0",
		{Package: "dep", Type: "Anyone", Member: "Run"}: "repeat f?",
	} {
		if fn := d.function(t, name); describe(d.Derive(fn), fn.Signature()) != want {
			t.Errorf("%s: got %s, want %s", name, describe(d.Derive(fn), fn.Signature()), want)
		}
	}
	if !slices.Contains(reaching, d.function(t, load.Name{Package: "dep", Type: "Dier", Member: "Die"})) {
		t.Error("the method of an interface does not reach what its implementation does")
	}
}

type mapStore struct{ sync.Map }

func (s *mapStore) Put(key string, value []byte) { s.Store(key, value) }

func (s *mapStore) Get(key string) []byte {
	value, _ := s.Load(key)
	data, _ := value.([]byte)
	return data
}

func TestAnnotated(t *testing.T) {
	t.Parallel()
	archive, err := txtar.ParseFile("testdata/dep.txtar")
	if err != nil {
		t.Fatal(err)
	}
	cfg := load.Config{Dir: unpack(t, archive), Store: &mapStore{}}
	d := deriverOf(t, cfg)
	checkAnnotations(t, d, archive)
	d.Save()

	// Stored answers are the same, and need no source.
	d = deriverOf(t, cfg)
	source := cfg.Dir + "/vendor/dep/callbacks.go"
	if err := os.WriteFile(source, []byte("package dep\nfunc Once(f func()) {}\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	checkAnnotations(t, d, archive)

	// They are not those for another version.
	original := archive.Files[slices.IndexFunc(archive.Files, func(f txtar.File) bool { return strings.HasSuffix(source, f.Name) })].Data
	if err := os.WriteFile(source, []byte(strings.Replace(string(original), "func Once(f func()) { f() }", "func Once(f func()) { go f() }", 1)), 0o666); err != nil {
		t.Fatal(err)
	}
	d = deriverOf(t, cfg)
	if once := d.function(t, load.Name{Package: "dep", Member: "Once"}); describe(d.Derive(once), once.Signature()) != "go f; knows f" {
		t.Error("a stored answer outlived a change of the source")
	}
}
