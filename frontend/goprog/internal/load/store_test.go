package load

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/tools/txtar"

	"github.com/vracheck/vracheck/internal/vocab"
)

type memoryStore struct {
	values map[string][]byte
	puts   int
}

func newStore() *memoryStore                        { return &memoryStore{values: map[string][]byte{}} }
func (s *memoryStore) Get(key string) []byte        { return s.values[key] }
func (s *memoryStore) Put(key string, value []byte) { s.values[key], s.puts = value, s.puts+1 }

// change writes the files of an archive, and removes the empty ones. All files
// then have one same old time, so that only their content can give a change away.
func change(t *testing.T, dir, archive string) {
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	for _, f := range txtar.Parse([]byte(archive)).Files {
		name := filepath.Join(dir, f.Name)
		if len(f.Data) == 0 {
			check(os.RemoveAll(name))
			continue
		}
		check(os.MkdirAll(filepath.Dir(name), 0o777))
		check(os.WriteFile(name, f.Data, 0o666))
	}
	old := time.Unix(1e9, 0)
	check(filepath.WalkDir(dir, func(name string, _ fs.DirEntry, _ error) error { return os.Chtimes(name, old, old) }))
}

// listedKey gives the key of a listing, or its error.
func listedKey(t *testing.T, cfg Config, store Store) string {
	t.Helper()
	cfg.Store = store
	l, err := List(t.Context(), offline(cfg))
	if err != nil {
		return err.Error()
	}
	s, err := l.Snapshot(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return s.Key
}

const replacing = `-- go.mod --
module example.com/m
go 1.26
require example.com/m/dep v0.0.0
replace example.com/m/dep => ./_dep
-- a/a.go --
package a
import ("example.com/m/dep"; "example.com/m/testdata/deep/t")
func A() { dep.F(); t.T() }
-- b/b.go --
package b
-- hidden/h.go --
//go:build never

package hidden
-- testdata/deep/t/t.go --
package t
func T() {}
-- _dep/go.mod --
module example.com/m/dep
go 1.25
-- _dep/dep.go --
package dep
func F() {}
`

func TestStoredListingFollowsEveryChange(t *testing.T) {
	for _, c := range []struct {
		name, pattern, change string
		outlives              bool
	}{
		{"body", "./...", "-- testdata/deep/t/t.go --\npackage t\nfunc T() { println() }\n", true},
		{"dependency's declaration", "./a", "-- _dep/dep.go --\npackage dep\nfunc F(...int) {}\n", true},
		{"import", "./...", "-- b/b.go --\npackage b\nimport _ \"unsafe\"\n", false},
		{"package name", "./...", "-- b/b.go --\npackage c\n", false},
		{"new file", "./a", "-- _dep/more.go --\npackage dep\n", false},
		{"new assembly", "./b", "-- b/b.s --\n// empty\n", false},
		{"new package", "./...", "-- x/y/z.go --\npackage y\n", false},
		{"new package by path", "example.com/m/x...", "-- xy/z.go --\npackage y\n", false},
		{"new package of all", "all", "-- x/z.go --\npackage y\n", false},
		{"removed package", "./...", "-- b --\n", false},
		{"constraint", "./...", "-- hidden/h.go --\n//go:build !neve\n\npackage hidden\n", false},
		{"nested module", "./...", "-- b/go.mod --\nmodule b\n", false},
		{"module on the way", "./a", "-- testdata/go.mod --\nmodule b\n", false},
		{"ambiguous import", "./a", "-- dep/dep.go --\npackage dep\n", false},
		{"replacement's version", "./a", "-- _dep/go.mod --\nmodule example.com/m/dep\ngo 1.24\n", false},
		{"requirement", "./a", goMod, false},
		{"vendor", "./a", "-- vendor/x/x.go --\npackage x\n", false},
		{"workspace", "./a", "-- go.work --\ngo 1.26\nuse .\nuse ./_dep\n", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			dir, store := t.TempDir(), newStore()
			cfg := Config{Dir: dir, Patterns: []string{c.pattern}}
			change(t, dir, replacing+"-- x1/x.go --\npackage x\n")
			before := listedKey(t, cfg, store)
			if store.puts != 1 {
				t.Fatalf("%d listings were stored: %s", store.puts, before)
			}
			change(t, dir, c.change)
			got, want := listedKey(t, cfg, store), listedKey(t, cfg, nil)
			if got != want || got == before {
				t.Errorf("with the store: %s\nwithout: %s\nbefore the change: %s", got, want, before)
			}
			if c.outlives && store.puts != 1 {
				t.Error("the go command was asked again")
			}
		})
	}
}

func TestListingOfFreshFilesIsNotStored(t *testing.T) {
	t.Parallel()
	dir, store := t.TempDir(), newStore()
	change(t, dir, replacing)
	soon := time.Now().Add(time.Minute)
	if err := os.Chtimes(filepath.Join(dir, "b", "b.go"), soon, soon); err != nil {
		t.Fatal(err)
	}
	if listedKey(t, Config{Dir: dir}, store); store.puts != 0 {
		t.Error("a file may have changed under the go command, but its answer was stored")
	}
}

func TestSnapshots(t *testing.T) {
	t.Parallel()
	snapshotter := func(dir string) func() Snapshot {
		change(t, dir, replacing)
		l, err := List(t.Context(), offline(Config{Dir: dir}))
		if err != nil {
			t.Fatal(err)
		}
		return func() Snapshot {
			s, err := l.Snapshot(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			return s
		}
	}
	dir := t.TempDir()
	take := snapshotter(dir)
	before, elsewhere := take(), snapshotter(t.TempDir())()
	if before != take() || before.Code != elsewhere.Code || before.Key != elsewhere.Key {
		t.Errorf("one checkout has %v, and another %v", before, elsewhere)
	}
	if err := os.WriteFile(filepath.Join(dir, "b", "b.go"), []byte("package b\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	if after := take(); after == before || after.Key != before.Key {
		t.Errorf("a file was written again as it was, and %v became %v", before, after)
	}
}

func TestStoredOutlinesGiveTheSameDeclarations(t *testing.T) {
	t.Parallel()
	dir, store := t.TempDir(), newStore()
	change(t, dir, vendored+"-- b/b.go --\npackage b\nimport _ \"os\"\nimport \"database/sql\"\nvar DB sql.DB\n-- vendor/example.com/v/tricky.go --\n"+strings.Replace(tricky, "package p", "package v", 1))
	declarations := func(store Store) string {
		l, err := List(t.Context(), offline(Config{Dir: dir, Store: store, Extra: []vocab.Import{{Path: "os"}},
			Mentions: []Mention{{vocab.Import{Path: "example.com/v"}, "*"}}}))
		if err == nil {
			_, err = l.Snapshot(t.Context())
		}
		if err != nil {
			t.Fatal(err)
		}
		p, err := l.Load(t.Context())
		if err != nil {
			return err.Error()
		}
		var all strings.Builder
		for _, k := range p.Known {
			fmt.Fprintln(&all, k.Types.Path(), k.Types.Scope().Names(), surface(k.Types))
		}
		return all.String()
	}
	want := declarations(nil)
	storing := declarations(store)
	if storing != want || declarations(store) != want || store.puts != 2 || !strings.Contains(want, "ThroughAlias") {
		t.Errorf("with a store, the declarations differ from\n%.2000s\nor there were %d writes", want, store.puts)
	}
	change(t, dir, "-- vendor/example.com/v/v.go --\npackage v\n\n// F is broken.\n\nfunc F(missing) {}\n")
	if got := declarations(store); !strings.Contains(got, "v/v.go:5:") {
		t.Errorf("a dependency was broken on line 5, and loading gave\n%.500s", got)
	}
}
