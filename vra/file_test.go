package vra_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/vracheck/vracheck/internal/testkit/vratest"
	"github.com/vracheck/vracheck/vra"
)

const vraSample, vpaSample = "figure1a.vra.json", "two-states.vpa.json"

// Each fault is an edit of a sample, or a whole file.
var faults = []struct{ sample, old, new, want string }{
	{vraSample, `"R", "s1"`, `"Q", "s1"`, `4:72: unknown label "Q": it is neither an internal symbol nor a module`},
	{vraSample, `"R", "s1"`, `"t", "s1"`, `did you mean "T"?`},
	{vraSample, `"R", "s1"`, `"c", "s1"`, `4:72: label "c" is a call symbol`},
	{vraSample, `"call": ["c"]`, `"call": ["a"]`, `3:31: symbol "a" is in two alphabets: internal and call`},
	{vraSample, `"T": {`, `"R": {`, `8:5: duplicate key "R"`},
	{vraSample, `"T": {`, `"\u0052": {`, `8:5: duplicate key "R"`},
	{vraSample, `"T": {`, `"a": {`, `8:5: "a" names both a module and an internal symbol`},
	{vraSample, `"final": ["s1"]`, `"finals": ["s1"]`, `4:32: unknown key "finals" (the keys here are initial, final, transitions); did you mean "final"?`},
	{vraSample, `"call": "c"`, `"call": "r"`, `6:19: symbol "r" is listed under "return", but must be under "call"`},
	{vraSample, `"call": "c"`, `"call": "x"`, `6:19: unknown call symbol "x"`},
	{vraSample, `"call": "c", `, ``, `6:10: this object needs the key "call"`},
	{vraSample, `"R", "s1"]`, `"R"]`, `4:65: expected a transition: [from, label, to]`},
	{vraSample, `["s0"]`, `[0]`, `4:25: expected a name in quotes`},
	{vraSample, `["s0"]`, `"s0"`, `4:24: expected a list of states`},
	{vraSample, `["a"]`, `[""]`, `3:16: a symbol cannot have an empty name`},
	{vraSample, `["a"]`, `["a",]`, `3:20: not valid JSON`},
	{vraSample, `"vra/1"`, `"vra/2"`, `2:13: unknown format "vra/2"`},
	{vraSample, `"vra/1"`, `“vra/1”`, `2:13: curly quote “ (U+201C)`},
	{vraSample, `"vra/1"`, `"vra/1”`, `2:19: curly quote ” (U+201D)`},
	{vraSample, `"vra/1",`, "\"vra/1\",\u00a0", `2:21: not valid JSON: unexpected character '\u00a0'`},
	{vpaSample, `"c", "pushed"`, `"c"`, `6:28: expected a call transition: [from, symbol, pushed, to]`},
	{vpaSample, `"q0", "a"`, `"q0", "c"`, `5:39: symbol "c" is listed under "call"`},
	{new: " \n", want: "the file is empty"},
	{new: "[]", want: "1:1: an automaton is a JSON object"},
	{new: "{}", want: `1:1: this object needs the key "format"`},
	{new: `{"format": "vra/1"}`, want: `1:1: this object needs the key "start"`},
	{new: `{"format": "vra/1"`, want: "1:19: the file ends in the middle"},
	{new: `{"format": "\`, want: "1:13"},
	{new: `{} {}`, want: "1:4: not valid JSON"},
	{new: `{"a":` + strings.Repeat("[", 99), want: "1:21: brackets are nested deeper than the limit of 16"},
}

func faultyFile(i int) string {
	if f := faults[i]; f.sample != "" {
		return strings.Replace(sample(f.sample), f.old, f.new, 1)
	}
	return faults[i].new
}

func TestErrorsNameThePlaceAndTheCause(t *testing.T) {
	for i, fault := range faults {
		_, err := vra.Read(ctx, strings.NewReader(faultyFile(i)), 0)
		if _, ok := errors.AsType[*vra.FormatError](err); !ok || !strings.Contains(err.Error(), fault.want) {
			t.Errorf("%s: got %v, want %s", fault.new, err, fault.want)
		}
	}
}

func TestEncodings(t *testing.T) {
	// The padding puts a character across the end of what is read first.
	for _, padding := range []int{0, 40_000, 40_001} {
		clean := strings.ReplaceAll(sample(vraSample), "s1", "x"[:padding%2]+strings.Repeat("é", padding+1))
		for name, src := range map[string]string{
			"BOM":          "\ufeff" + clean,
			"CRLF":         strings.ReplaceAll(clean, "\n", "\r\n"),
			"no newline":   strings.TrimSpace(clean),
			"UTF-16LE":     must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)),
			"UTF-16BE":     must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean)),
			"Windows-1252": must(charmap.Windows1252.NewEncoder().String(clean)),
		} {
			if written(parse(src)) != written(parse(clean)) {
				t.Errorf("%s, with padding %d, is read differently", name, padding)
			}
		}
	}
}

// An endless reader repeats a byte, and counts.
type endless struct {
	b    byte
	read int
}

func (e *endless) Read(p []byte) (int, error) {
	e.read += copy(p, bytes.Repeat([]byte{e.b}, len(p)))
	return len(p), nil
}

func TestHugeInputIsRefusedUnread(t *testing.T) {
	for _, c := range []struct {
		head string
		tail byte
	}{{"", 0}, {"", 'y'}, {`{"a":`, '['}} {
		tail := &endless{b: c.tail}
		if _, err := vra.Read(ctx, io.MultiReader(strings.NewReader(c.head), tail), 0); err == nil || tail.read > 1<<20 {
			t.Errorf("endless %q: got %v after %d bytes", c.tail, err, tail.read)
		}
	}
	sparse := must(os.Create(filepath.Join(t.TempDir(), "huge.json")))
	defer sparse.Close()
	vratest.Check(sparse.Truncate(vra.MaxFileSize + 1))
	if _, err := vra.Read(ctx, sparse, 0); err == nil || !strings.Contains(err.Error(), "limit of 512 MiB") {
		t.Errorf("got %v", err)
	}
}

const oddName = "\"];\\N &lt;\n\x1b[2J\u202e😀\U000e0001"

func oddlyNamed() *vra.Automaton {
	b := vra.NewBuilder()
	m := b.AddModule(oddName, b.Call("c"+oddName), b.Return("r"))
	b.AddModule("no states", b.Call("c"), b.Return("r"))
	q := b.AddNamedState(vra.Start, oddName)
	b.AddTransition(q, b.Internal(oddName).Label(), b.AddNamedState(vra.Start, oddName))
	b.AddTransition(q, m.Label(), q)
	b.AddInitial(vra.Start, q)
	b.AddFinal(vra.Start, q+1)
	return must(b.Build())
}

func TestNamesStayText(t *testing.T) {
	a := oddlyNamed()
	if !reread(a).Accepts(oddName) || reread(a).Accepts(oddName, oddName) {
		t.Errorf("names were confused:\n%s", written(a))
	}
	var dot strings.Builder
	vratest.Check(a.WriteDOT(&dot))
	for _, out := range []string{written(a), dot.String(), decided(vra.Empty(ctx, a)).witness.String()} {
		if strings.ContainsAny(out, "\x1b\u202e") {
			t.Errorf("control characters in %q", out)
		}
	}
	if _, err := exec.LookPath("dot"); err != nil {
		t.Skip("Graphviz is not installed")
	}
	render := exec.Command("dot", "-Tsvg")
	render.Stdin = strings.NewReader(dot.String())
	svg := string(must(render.Output()))
	if strings.Count(svg, `class="cluster"`) != 3 || strings.Count(svg, `&quot;];\N &amp;lt;\n\x1b`) != 6 {
		t.Errorf("Graphviz drew\n%s", svg)
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(sample(vraSample)))
	f.Add([]byte(sample(vpaSample)))
	f.Add([]byte(written(oddlyNamed())))
	for i := range faults {
		f.Add([]byte(faultyFile(i)))
	}
	f.Fuzz(func(t *testing.T, src []byte) {
		const limit = 10_000
		a, err := vra.Read(ctx, bytes.NewReader(src), limit)
		if err == nil {
			_, err = vra.Unshare(ctx, a, limit)
		}
		if err != nil {
			_, badFormat := errors.AsType[*vra.FormatError](err)
			if _, tooLarge := errors.AsType[*vra.LimitError](err); !badFormat && !tooLarge {
				t.Fatalf("%T: %v", err, err)
			}
			return
		}
		if out := written(a); !json.Valid([]byte(out)) || written(reread(a)) != out {
			t.Fatalf("writing is not stable:\n%s", out)
		}
		if d := decided(vra.Empty(ctx, a)); !d.yes && d.witness.Len() < limit && !reread(a).Accepts(slices.Collect(d.witness.Symbols())...) {
			t.Fatalf("the written file rejects %v", d.witness)
		}
	})
}

func TestReadVPA(t *testing.T) {
	open := func(name string) io.Reader {
		text, err := os.ReadFile(filepath.Join("testdata", name))
		if err != nil {
			t.Fatal(err)
		}
		return bytes.NewReader(text)
	}
	v, err := vra.ReadVPA(open(vpaSample))
	if err != nil {
		t.Fatal(err)
	}
	var written bytes.Buffer
	if err := v.Write(&written); err != nil {
		t.Fatal(err)
	}
	if again, err := vra.ReadVPA(&written); err != nil || !reflect.DeepEqual(again, v) || len(v.Call) != 1 {
		t.Errorf("read %+v, and from its own file %+v, %v", v, again, err)
	}
	_, err = vra.ReadVPA(open(vraSample))
	if _, ok := errors.AsType[*vra.FormatError](err); !ok || !strings.Contains(err.Error(), `"vpa/1"`) {
		t.Errorf("a VRA file gives %v", err)
	}
}
