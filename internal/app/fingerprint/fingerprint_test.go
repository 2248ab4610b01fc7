package fingerprint

import (
	"path"
	"testing"

	"github.com/vracheck/vracheck/internal/app/report"
)

func TestOf(t *testing.T) {
	stem := func(edit func(*report.Finding)) string {
		f := report.Finding{Property: "p", Clause: "require b after a", Message: "m",
			Place: report.Place{Position: report.Position{File: "x/a.go", Line: 3}, Function: "x.F.func1", Text: `open("a b", n+1)`}}
		edit(&f)
		return Of(&f, path.Dir)
	}
	// Baselines hold these, so the hash can never change.
	const want = "8d0624506ff5219b"
	for name, edit := range map[string]func(*report.Finding){
		"unchanged":      func(*report.Finding) {},
		"moved":          func(f *report.Finding) { f.Line, f.Column, f.File = 90, 4, "x/b.go" },
		"reformatted":    func(f *report.Finding) { f.Text = `open( "a b", /* why */ n + 1, )` },
		"reworded":       func(f *report.Finding) { f.Message, f.Clause = "other", "require  b after a" },
		"closure number": func(f *report.Finding) { f.Function = "x.F.func2" },
	} {
		if got := stem(edit); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
	for name, edit := range map[string]func(*report.Finding){
		"property": func(f *report.Finding) { f.Property = "q" },
		"clause":   func(f *report.Finding) { f.Clause = "never a" },
		"package":  func(f *report.Finding) { f.File = "y/a.go" },
		"function": func(f *report.Finding) { f.Function = "x.G.func1" },
		"string":   func(f *report.Finding) { f.Text = `open("ab", n+1)` },
		"culprit":  func(f *report.Finding) { f.Culprit = &report.Place{Function: "x.H", Text: "F()"} },
	} {
		if stem(edit) == want {
			t.Errorf("another %s gives the same stem", name)
		}
	}
}

func TestContextIgnoresCommentsAndBlankLines(t *testing.T) {
	a := Context([]string{"x()", "y()", "z()"}, 2)
	if b := Context([]string{"\tx( )", "", "// note", "y() // why", "", "z()"}, 4); a != b {
		t.Errorf("%s differs from %s", a, b)
	}
	if got := Likeness(a, Context([]string{"w()", "y()", "z()"}, 2)); got != 2*contextLines {
		t.Errorf("one changed line leaves a likeness of %d", got)
	}
}
