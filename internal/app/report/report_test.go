package report

import (
	"encoding/json"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"
)

// sample gives the frozen report of version 1, whose one finding is recursive.
func sample(t *testing.T) *Report {
	t.Helper()
	src, err := os.ReadFile("testdata/v1.json")
	if err != nil {
		t.Fatal(err)
	}
	r, err := Read(src)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// markup would do something in a terminal, a workflow log, SARIF or a page.
const markup = "</script><img src=x onerror=alert(1)><!-- \x1b[2J\u202e [a](1) 100%0A\r\n::error::x"

// hostile gives the sample with markup in all that comes from a user.
func hostile(t *testing.T) *Report {
	r := sample(t)
	r.Properties[0].Description = markup
	r.Properties[2].Limits[0] = markup
	r.Notices[0].Message = markup
	r.Assumptions[0].Places = []Place{{Position{"::a,b.go", 1, 1}, markup, markup}}
	f := &r.Findings[0]
	f.Message, f.Clause, f.File = markup, markup, "::a,b.go"
	for i := range f.Trace {
		s := &f.Trace[i]
		s.Text, s.Source, s.Function, s.Note, s.Expects, s.File = markup, markup, markup, markup, markup, "::a,b.go"
	}
	return r
}

func render(t *testing.T, r *Report, format Format) string {
	t.Helper()
	var b strings.Builder
	if err := r.Write(&b, format, Options{}); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestJSONLosesNothing(t *testing.T) {
	src, _ := os.ReadFile("testdata/v1.json")
	var want, got any
	if err := json.Unmarshal(src, &want); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal([]byte(render(t, sample(t), JSON)), &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("the frozen sample came back as %v, %v", got, err)
	}
	r := hostile(t)
	r.Coverage = &Coverage{Files: []string{"a.go"}, Generated: []string{"b.go"}, Ignores: []Ignore{{Position{"a.go", 1, 2}, 2, []string{"p"}}},
		Declared: []string{"p"}, OtherSpecs: true}
	if back, err := Read([]byte(render(t, r, JSON))); err != nil || !reflect.DeepEqual(back, r) {
		t.Errorf("came back as %+v, %v", back, err)
	}
	if got := render(t, &Report{}, JSON); strings.Contains(got, "null") {
		t.Errorf("an empty report has a null: %s", got)
	}
	for _, src := range []string{``, `{"version": 2, "properties": []}`, `{"version": 1}`, `{"version": 1, "properties": [], "findings": [{}]}`} {
		if _, err := Read([]byte(src)); err == nil {
			t.Errorf("Read(%q) gives no error", src)
		}
	}
}

func TestText(t *testing.T) {
	const want = `enc.go:11:8: w is left open (balanced)
    enc.go:3   func Encode(w *Writer, n *Node) {
    enc.go:4     defer w.Flush()
    enc.go:5     value(w, n)           ← scope value
    enc.go:10      defer w.Indent()
    enc.go:11      w.Open()            ← event open; now expects value or close
    enc.go:13      value(w, c)         ← scope value; now expects open
    enc.go:10        defer w.Indent()
    enc.go:11        w.Open()          ← event open; now expects value or close
    enc.go:15        if n.Empty {      ← when n.Empty
    enc.go:10        defer w.Indent()  ← the deferred call runs
  > enc.go:16        return            ← breaks the rule: expected close

slow: inconclusive: more than 5 states
assumed harmless, not followed: 3 calls with an unknown target (--assumptions lists them)
`
	r := sample(t)
	if got := render(t, r, Text); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	var colored strings.Builder
	err := r.Write(&colored, Text, Options{Color: true})
	if plain := regexp.MustCompile("\x1b\\[[0-9;]*m").ReplaceAllString(colored.String(), ""); err != nil || plain != want || colored.String() == want {
		t.Errorf("colour must add escapes and nothing else: %q, %v", colored.String(), err)
	}
	if got, want := r.Summary(), "1 finding (hidden: 2 in the baseline); 3 properties: 1 violated, 1 inconclusive, 1 holds; 12 functions analysed"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestStatus(t *testing.T) {
	r := sample(t)
	for _, step := range []struct {
		edit func()
		want Status
	}{
		{func() {}, Failed},
		{func() { r.Findings[0].Severity = Warning }, Undecided},
		{func() { r.Properties = r.Properties[:2] }, Clean},
		{func() { r.Properties[0].Limits = []string{"time"} }, Undecided},
		{func() { r.Notices[0].Severity = Error }, Failed},
	} {
		if step.edit(); r.Status() != step.want {
			t.Fatalf("got %d, want %d", r.Status(), step.want)
		}
	}
}

func TestMarkupStaysText(t *testing.T) {
	r := hostile(t)
	for _, format := range Formats {
		got := render(t, r, format)
		if strings.ContainsAny(got, "\x1b\r") {
			t.Errorf("%s has a control character", format)
		}
		if format != GitHub && regexp.MustCompile(`(?m)^\s*::`).MatchString(got) {
			t.Errorf("%s has a line that a CI runner would obey", format)
		}
	}
	var notices strings.Builder
	WriteNotices(&notices, r.Notices, false)
	if got := notices.String(); strings.ContainsAny(got, "\x1b\r") || strings.Count(got, "\n") != 1 {
		t.Errorf("a notice became %q", got)
	}
	if got := render(t, r, HTML); strings.Contains(got, "<img") || strings.Count(got, "</script>") != 2 {
		t.Error("markup reached the page")
	}
}

func TestGitHub(t *testing.T) {
	lines := strings.Split(strings.TrimSuffix(render(t, hostile(t), GitHub), "\n"), "\n")
	const escaped = `</script><img src=x onerror=alert(1)><!-- \x1b[2J\u202e [a](1) 100%250A%0D%0A::error::x`
	want := []string{
		"::error file=services/my shop/%3A%3Aa%2Cb.go,line=11,col=8,title=vracheck%3A balanced::" + escaped + "%0A%0A    services/my shop/::a,b.go:3 ",
		"::warning title=vracheck%3A slow::inconclusive: " + escaped,
		"::warning file=services/my shop/enc.go,line=2,col=1,title=vracheck%3A unused-ignore::" + escaped,
		"::notice title=vracheck%3A assumptions::assumed harmless, not followed: 3 calls",
	}
	if len(lines) != len(want) {
		t.Fatalf("got %q", lines)
	}
	for i := range want {
		if !strings.HasPrefix(lines[i], want[i]) {
			t.Errorf("got  %s\nwant %s", lines[i], want[i])
		}
	}
}

func TestFindingInDependencyIsAnchoredInRepository(t *testing.T) {
	r := sample(t)
	r.Findings[0].File = "../../../mod/dep.go"
	if got := render(t, r, GitHub); !strings.HasPrefix(got, "::error file=services/my shop/enc.go,line=13,") {
		t.Errorf("got %s", got)
	}
}
