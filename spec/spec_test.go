package spec

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

func ban(name string) string {
	return "import \"os\"\n// About " + name + ".\nproperty " + name + " { event e: os.Exit; never e }\n"
}

func writeTree(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, src := range files {
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(src), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func TestBuiltin(t *testing.T) {
	set := Builtin()
	if warnings := set.Warnings(); len(warnings) > 0 {
		t.Error(set.Render(warnings))
	}
	for _, p := range set.Properties() {
		if !p.Builtin || p.Description == "" || p.Examples.Bad == "" || p.Examples.Good == "" {
			t.Errorf("%s lacks its mark, its description or an example", p.Name)
		}
		for _, v := range p.Variants {
			if _, problems := v.compile(); len(problems) > 0 {
				t.Error(set.Render(problems))
			}
			if v.Compiled() == nil || !v.Vocabulary().Optional {
				t.Errorf("%s is not compiled, or not optional", v.fullName())
			}
		}
	}
	if slices.ContainsFunc(set.Models(), func(m vocab.Model) bool { return !m.Optional }) {
		t.Error("a built-in model is not optional")
	}
}

func TestDiscoverAndLoad(t *testing.T) {
	writeTree(t, map[string]string{
		"b.vspec": ban("p/extra"), "a.vspec": ban("z"), ".vracheck/c.vspec": ban("p"),
		"._a.vspec": "\x00", "sub/d.vspec": ban("unseen"), "dir.vspec/x": "", "notes.txt": "",
	})
	paths, err := Discover(".")
	if want := []string{"a.vspec", "b.vspec", filepath.Join(".vracheck", "c.vspec")}; err != nil || !slices.Equal(paths, want) {
		t.Fatalf("Discover = %q, %v; want %q", paths, err, want)
	}
	set, err := Load(append(paths, ".", "./a.vspec")...)
	if err != nil {
		t.Fatal(err)
	}
	props := set.Properties()
	if len(props) != 2 || props[0].Name != "p" || props[1].Name != "z" {
		t.Fatalf("got %+v", props)
	}
	p := props[0]
	if p.Description != "About p." || len(p.Variants) != 2 || p.Variants[1].Name != "extra" ||
		!strings.Contains(p.Source, "// About p/extra.") || p.Builtin || !p.OnByDefault || p.Variants[0].Vocabulary().Optional {
		t.Errorf("got %+v", p)
	}
}

func TestLoadReportsEveryFile(t *testing.T) {
	writeTree(t, map[string]string{
		"rules.vspec": ban("p"), "again.vspec": ban("p"), "empty/x": "", "binary.vspec": "\x00\x00\x00",
		"star.vspec": strings.Replace(ban("q"), "never e", "never e*", 1),
		"huge.vspec": strings.Repeat(" ", syntax.MaxFileSize+1),
	})
	_, err := Load("rules.vspec", "again.vspec", "empty", "rulse.vspec", "binary.vspec", "star.vspec", "huge.vspec")
	if e, ok := errors.AsType[*Error](err); !ok || len(e.Problems) != 6 {
		t.Fatalf("got %v", err)
	}
	for _, want := range []string{
		"again.vspec:3:10: property p is already declared at rules.vspec:3:10", "empty: this folder has no .vspec file",
		"did you mean rules.vspec?", "binary.vspec: not a text file", "star.vspec:3:", "huge.vspec: file is too large",
	} {
		if !strings.Contains(err.Error(), want) {
			t.Errorf("no %q in:\n%v", want, err)
		}
	}
}

func TestMergeWithBuiltin(t *testing.T) {
	const name = "file-close"
	i := slices.IndexFunc(Builtin().Properties(), func(p *Property) bool { return p.Name == name })
	clash := must(Parse("own.vspec", []byte(ban(name))))
	for _, sets := range [][]*Set{{clash, Builtin()}, {Builtin(), clash}} {
		if _, err := Merge(sets...); err == nil || !strings.HasPrefix(err.Error(), "own.vspec:3:10: property "+name+" is already declared as a built-in") {
			t.Errorf("got %v", err)
		}
	}

	before := len(Builtin().Properties()[i].Variants)
	merged, err := Merge(Builtin(), must(Parse("own.vspec", []byte(ban(name+"/own")))), Builtin())
	if err != nil {
		t.Fatal(err)
	}
	if got := len(merged.Properties()[i].Variants); got != before+1 || len(Builtin().Properties()[i].Variants) != before {
		t.Errorf("%d variants became %d, or the built-in set changed", before, got)
	}
}

func BenchmarkBuiltin(b *testing.B) {
	b.Run("parse", func(b *testing.B) {
		for b.Loop() {
			parseBuiltin()
		}
	})
	b.Run("compile", func(b *testing.B) {
		for b.Loop() {
			for _, p := range parseBuiltin().Properties() {
				for _, v := range p.Variants {
					v.Compiled()
				}
			}
		}
	})
}

func TestNewerBuiltinsGiveWay(t *testing.T) {
	own, err := Parse("own.vspec", []byte(`import "os"
property lock-order { event e: os.Exit; never e }
property conn-close/mine { event e: os.Exit; never e }
property sql-tx-end/gorm { event e: os.Exit; never e }`))
	if err != nil {
		t.Fatal(err)
	}
	all, err := Merge(Builtin(), own)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, p := range all.Properties() {
		for _, v := range p.Variants {
			if !v.builtin && p.OnByDefault && (len(p.Variants) == 1) != p.Builtin {
				got = append(got, v.fullName())
			}
		}
	}
	if want := []string{"conn-close/mine", "lock-order", "sql-tx-end/gorm"}; !slices.Equal(got, want) {
		t.Errorf("checked as the user wrote them: %q, want %q", got, want)
	}
}

func TestNewerWordsAreStillNames(t *testing.T) {
	for _, word := range []string{"routes", "reaches", "excuse", "except", "cycle", "close", "send", "until", "trying", "sharing"} {
		src := strings.ReplaceAll(`import W "example.com/p"
property W(x *W.T) { from W.Main; scope s: W.Run; event W: W.F(x) | W.G; event other: x.M; never W; never W other in s; require W before other }
`, "W", word)
		if _, err := Parse("own.vspec", []byte(src)); err != nil {
			t.Errorf("%s: %v", word, err)
		}
	}
}
