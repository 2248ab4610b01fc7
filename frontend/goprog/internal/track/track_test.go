package track_test

import (
	"slices"
	"testing"

	"github.com/vracheck/vracheck/frontend/goprog/internal/extract"
	"github.com/vracheck/vracheck/frontend/goprog/internal/fixture"
	"github.com/vracheck/vracheck/internal/model"
)

const resources = `
type R struct{ n int }
func open() *R { return &R{} }
func (*R) Close() {}
func (*R) Use() {}
func exit()
var kept *R
`

const closed = `
model p.exit { exit }
property closed(r *p.R) { track open; event open: r = p.open; event close: r.Close; require close after open }`

func extracted(t *testing.T, p fixture.Program, without ...model.Guess) *model.Program {
	t.Helper()
	m, err := extract.Extract(t.Context(), p.Survey, p.Binding, model.Request{Complete: true, Experiment: &model.Experiment{Without: without}})
	if err != nil {
		t.Fatal(err)
	}
	return m.Program
}

// histories returns the events of each object in the runs that return.
func histories(t *testing.T, p fixture.Program, without ...model.Guess) []string {
	words := fixture.Returning(fixture.Words(extracted(t, p, without...), p.Binding.Vocabulary, 6))
	return slices.DeleteFunc(words, func(word string) bool { return word == "" })
}

func TestOwnership(t *testing.T) {
	for _, c := range []struct {
		name, source string
		want         []string
	}{
		{"each object has its own history", `func F() { a, b := open(), open(); a.Close(); b.Use() }`, []string{"open", "open close"}},
		{"through a field and a helper", `type h struct{ r *R }; func F() { done(&h{open()}) }; func done(x *h) { x.r.Close() }`, []string{"open close"}},
		{"through a slice", `func F() { for _, r := range []*R{open()} { r.Close() } }`, []string{"open close"}},
		{"returned", `func F() *R { return open() }`, []string{"open leave"}},
		{"stored for good", `func F() { kept = open() }`, []string{"open leave leave"}},
		{"lost before an exit", `func F() { g(); exit() }; func g() { open().Use() }`, []string{"open"}},
		{"still at hand at an exit", `func F() { r := open(); r.Use(); exit() }`, nil},
		{"lost in an endless loop", `func F() { for { open().Use() } }`, []string{"open"}},
		{"deferred in an endless loop", `func F() { for { defer open().Close() } }`, []string{"open"}},
		{"made before an endless loop", `func F() { r := open(); r.Use(); for { println() } }`, nil},
		{"closed in the next round", `func F() { var last *R; for { if last != nil { last.Close() }; last = open() } }`, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := histories(t, fixture.New(t, resources+c.source, closed)); !slices.Equal(got, c.want) {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestFieldEvents(t *testing.T) {
	for body, want := range map[string][]string{
		`t.n = 1`:               {"write"},
		`set(&t.n)`:             {"write"},
		`*t = T{}`:              {"write"},
		`*o = O{}`:              {"write"},
		`println(t.copied())`:   {"read read"},
		`t.m[1] = 1`:            {"read write"},
		`delete(t.m, 1)`:        {"read write"},
		`t.other = 1`:           nil,
		`_ = &T{n: 1}`:          nil,
		`if t.on { t.n = 1 }`:   {"on write"},
		`if !t.on { t.n = 1 }`:  {"on", "write"},
		`n := t.n; t.other = n`: {"read"},
	} {
		p := fixture.New(t, `
type T struct { n, other int; on bool; m map[int]int }
type O struct{ T }
func set(p *int) { *p = 1 }
func (t T) copied() int { return t.n }
func F(t *T, o *O) { `+body+` }`,
			`property a { from p.F; event on: true = read p.T.on; event read: read p.T.n | read p.T.m; event write: write p.T.n | write p.T.m; never on on }`)
		if got := histories(t, p); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", body, got, want)
		}
	}
}

func TestGoroutineInheritsScopes(t *testing.T) {
	for option, want := range map[string][]string{"": {"net", "{ }"}, "option inherit-scopes;": {"{ net }", "{ }"}} {
		p := fixture.New(t, `func net() {}; func tx() { go func() { net() }() }; func F() { tx() }`,
			`property a { `+option+` scope tx: p.tx; event net: p.net; never net in tx }`)
		if got := histories(t, p); !slices.Equal(got, want) {
			t.Errorf("with %q: got %q, want %q", option, got, want)
		}
	}
}

func TestAGuessIsListedAndCanBeSwitchedOff(t *testing.T) {
	p := fixture.New(t, resources+`func F(n int) { all := []*R{open()}; for i := 0; i < n; i++ { all[i].Close() } }`, closed)
	const name = model.Guess("partial-loop")
	isListed := func(m *model.Program) bool {
		return slices.ContainsFunc(m.Assumptions, func(a model.Assumption) bool { return a.Guess == name })
	}
	if got := histories(t, p); slices.Contains(got, "open") || !isListed(extracted(t, p)) {
		t.Errorf("with the guess, the leak must be dropped and the place listed; got %q", got)
	}
	if got := histories(t, p, name); !slices.Contains(got, "open") || isListed(extracted(t, p, name)) {
		t.Errorf("without it, the leak must be a run and nothing listed; got %q", got)
	}
}
