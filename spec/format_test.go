package spec

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/tools/txtar"
	"pgregory.net/rapid"

	"github.com/vracheck/vracheck/internal/editing"
	"github.com/vracheck/vracheck/internal/testkit/encodingtest"
	"github.com/vracheck/vracheck/spec/internal/format"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

// formatPairs gives the inputs of testdata/format.txtar by name, each with what it should become.
func formatPairs(t *testing.T) map[string][2][]byte {
	archive, err := txtar.ParseFile("testdata/format.txtar")
	if err != nil {
		t.Fatal(err)
	}
	pairs := map[string][2][]byte{}
	for i := 0; i < len(archive.Files); i += 2 {
		pairs[archive.Files[i].Name] = [2][]byte{archive.Files[i].Data, archive.Files[i+1].Data}
	}
	return pairs
}

func TestFormatLayout(t *testing.T) {
	for name, pair := range formatPairs(t) {
		for _, src := range pair {
			if got, err := formatFile("x.vspec", src); err != nil || !bytes.Equal(got, pair[1]) {
				t.Errorf("%s: error %v, and\n%s\nwant\n%s", name, err, got, pair[1])
			}
		}
	}
}

func TestFormatKeepsEncoding(t *testing.T) {
	variants := func(text string) map[string][]byte {
		all := encodingtest.Variants([]byte(text))
		delete(all, "no final newline")
		all["cr"] = []byte(strings.ReplaceAll(text, "\n", "\r"))
		all["utf-16 without a mark"], _ = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().Bytes([]byte(text))
		all["utf-32be"], _ = utf32.UTF32(utf32.BigEndian, utf32.UseBOM).NewEncoder().Bytes([]byte(text))
		all["shift-jis"] = []byte(strings.ReplaceAll(text, "é", "\x82\xa0")) // ends as a no-break space would
		return all
	}
	want := variants("// Café\nproperty p {\n\tevent e: panic\n\tnever e else `two\n  lines`\n}\n")
	for name, src := range variants("// Café \nproperty p{\nevent e:panic\n never e else `two\n  lines`\n}") {
		if got, err := formatFile("x.vspec", src); err != nil || !bytes.Equal(got, want[name]) {
			t.Errorf("%s: %q, %v; want %q", name, got, err, want[name])
		}
	}
}

func TestFormatRefuses(t *testing.T) {
	for src, want := range map[string]string{
		"property p {\n":                       `x.vspec:1:12: this property has no closing "}"`,
		"// \x81 is in no code page of ours\n": "would be lost",
		"\xff\xfe/\x00/\x00\x00\xd8\n\x00":     "would be lost", // half of a surrogate pair
	} {
		if got, err := formatFile("x.vspec", []byte(src)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %q, %v; want an error with %q", src, got, err, want)
		}
	}
}

func TestSameMeaningSeesChanges(t *testing.T) {
	const base = "import \"os\"\n// One.\n\nproperty p { event a: os.Chmod(\"x y\", _)\nevent b: panic\nnever a }\n"
	original, _ := syntax.Parse("x.vspec", []byte(base))
	for _, change := range [][2]string{{"One.\n\n", "One.\n"}, {"x y", "xy"}, {"// One.", ""}, {"never a", "never b"}, {"panic\n", "panic "}} {
		if changed, _ := syntax.Parse("x.vspec", []byte(strings.Replace(base, change[0], change[1], 1))); format.SameMeaning(original, changed) {
			t.Errorf("%q became %q unnoticed", change[0], change[1])
		}
	}
	reparsed, _ := syntax.Parse("x.vspec", []byte(base))
	reparsed.Properties[0].Clauses[0].Expr.Event++
	if format.SameMeaning(original, reparsed) {
		t.Error("the same tokens parsed otherwise unnoticed")
	}
}

type sample struct{ name, text string }

// repositorySpecs gives every spec that parses: in a file, in an archive, or in the manual.
func repositorySpecs(t *testing.T) []sample {
	var all []sample
	add := func(name string, src []byte) {
		if f, problems := syntax.Parse(name, src); !slices.ContainsFunc(problems, isError) {
			all = append(all, sample{name, f.Text})
		}
	}
	fenced := regexp.MustCompile("(?s)```vspec\n(.*?)```")
	err := filepath.WalkDir("..", func(path string, d fs.DirEntry, err error) error {
		ext := filepath.Ext(path)
		if err != nil || d.IsDir() || ext != extension && ext != ".txtar" && ext != ".md" {
			return err
		}
		src, err := os.ReadFile(path)
		if ext == extension {
			add(path, src)
		}
		for _, f := range txtar.Parse(src).Files {
			if filepath.Ext(f.Name) == extension {
				add(filepath.Join(path, f.Name), f.Data)
			}
		}
		for _, block := range fenced.FindAllSubmatch(src, -1) {
			add(path, block[1])
		}
		return err
	})
	if err != nil || len(all) < 100 {
		t.Fatalf("found %d specs: %v", len(all), err)
	}
	return all
}

// formatTwice relies on formatFile to refuse a change of meaning.
func formatTwice(name, text string) (string, error) {
	once, err := formatFile(name, []byte(text))
	if err != nil {
		return "", err
	}
	twice, err := formatFile(name, once)
	if err == nil && !bytes.Equal(once, twice) {
		err = errors.New("not idempotent:\n" + string(once) + "\nthen\n" + string(twice))
	}
	return string(once), err
}

func TestFormatRepository(t *testing.T) {
	specs := repositorySpecs(t)
	for _, s := range specs {
		if _, err := formatTwice(s.name, s.text); err != nil {
			t.Errorf("%s: %v", s.name, err)
		}
	}
	t.Logf("%d specs", len(specs))
}

// Other white space, in the same places, must make no difference.
func TestFormatIgnoresSpacing(t *testing.T) {
	specs := repositorySpecs(t)
	rapid.Check(t, func(t *rapid.T) {
		s := rapid.SampledFrom(specs).Draw(t, "spec")
		blank := rapid.SampledFrom([]string{" ", "\t", "   ", "\u00a0", " \t\f"})
		respaced := regap(s.text, func(gap string) string {
			if gap == "" {
				return ""
			}
			return strings.Repeat(blank.Draw(t, "space")+"\n", strings.Count(gap, "\n")) + blank.Draw(t, "space")
		})
		want, _ := formatTwice(s.name, s.text)
		if got, err := formatTwice(s.name, respaced); err != nil || got != want {
			t.Fatalf("error %v, and\n%s\nwant\n%s", err, got, want)
		}
	})
}

// Line breaks and comments go anywhere that the parser takes them, in generated expressions too.
func TestFormatGenerated(t *testing.T) {
	specs := repositorySpecs(t)
	gaps := rapid.SampledFrom([]string{"", " ", "\n", "\n\n\n", "/* c */", " // c \n", "\n// c\n", "/* a\n b */", ";"})
	rapid.Check(t, func(t *rapid.T) {
		s := rapid.SampledFrom(specs).Draw(t, "spec")
		if rapid.Bool().Draw(t, "new") {
			s.text = "property p {\nevent a: panic\nscope s: all.F\nevent except: go\nrule R = " + expression(t, 4) + "\nmatch R " + expression(t, 3) + " else \"m\"\n}"
			s.text = "import all \"...\"\n" + s.text
		}
		for range 20 {
			at, i, gap := rapid.IntRange(0, len(syntax.Tokens(s.text))).Draw(t, "at"), 0, gaps.Draw(t, "gap")
			changed := regap(s.text, func(old string) string {
				if i++; i == at {
					return gap
				}
				return old
			})
			if _, problems := syntax.Parse(s.name, []byte(changed)); !slices.ContainsFunc(problems, isError) {
				s.text = changed
			}
		}
		if _, err := formatTwice(s.name, s.text); err != nil {
			t.Fatalf("%v\nin\n%s", err, s.text)
		}
	})
}

func expression(t *rapid.T, depth int) string {
	forms := []string{"a", "except", "_", "...", "()", "s{}", "E E", "E|E", "E & E", "!E", "(E)*", "( E )+", "(E) ?", "s{E}", "s {\nE\n}"}
	if depth == 0 {
		forms = forms[:6]
	}
	parts := strings.Split(rapid.SampledFrom(forms).Draw(t, "form"), "E")
	for i := range parts[1:] {
		parts[i] += expression(t, depth-1)
	}
	return strings.Join(parts, "")
}

// regap replaces the white space before each token.
func regap(text string, replace func(gap string) string) string {
	var b strings.Builder
	end, inComment := 0, false
	for _, t := range syntax.Tokens(text) {
		if t.Kind == editing.LineEnd {
			continue
		}
		gap := replace(text[end:t.Start])
		if _, rest, ok := strings.Cut(gap, "\n"); ok && inComment {
			gap = "\n" + rest // or the space would be part of the comment
		}
		b.WriteString(gap + t.Text)
		end, inComment = t.End, strings.HasPrefix(t.Text, "//")
	}
	return b.String()
}
