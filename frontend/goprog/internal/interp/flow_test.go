package interp_test

import (
	"slices"
	"testing"

	"github.com/vracheck/vracheck/frontend/goprog/internal/extract"
	"github.com/vracheck/vracheck/frontend/goprog/internal/fixture"
	"github.com/vracheck/vracheck/internal/model"
)

// The interpreter needs an observer to show anything, so these tests use the
// real one, with a property that sees the calls of a, b and c and has no object.
func TestControlFlow(t *testing.T) {
	for _, c := range []struct {
		name, source string
		want         []string // the words of the runs that return
	}{
		{"defers run last first", `func F() { defer a(); defer b(); c() }`, []string{"c b a"}},
		{"a conditional defer", `func F(x bool) { if x { defer a() }; if x { b() } }`, []string{"", "b a"}},
		{"a defer in a loop", `func F(n int) { for range n { defer a() }; b() }`, []string{"b", "b a", "b a a", "b a a a"}},
		{"a panic runs the defers and is recovered", `func F() { g(); c() }; func g() { defer func() { recover() }(); defer a(); panic(1) }`, []string{"a c"}},
		{"only a deferred call recovers", `func F() { defer func() { stop() }(); a(); panic(1) }; func stop() { recover() }`, nil},
		{"a recover changes a named result", `func F() { if g() { a() } }; func g() (ok bool) { defer func() { ok = recover() != nil }(); b(); panic(1) }`, []string{"b a"}},
		{"the branch after a recover", `func F(s []int) { defer func() { if recover() != nil { a() } }(); b(); println(s[1]); c() }`, []string{"b a", "b c"}},
		{"no step that can panic", `func F() { defer func() { if recover() != nil { a() } }(); b() }`, []string{"b"}},
		{"a closure keeps its variable", `func F() { x := false; set := func() { x = true }; set(); if x { a() } else { b() } }`, []string{"a"}},
		{"a func value in its context", `func F() { g(a); g(b) }; func g(f func()) { f() }`, []string{"a b"}},
		{"a dynamic type", `type t struct{}; func F() { g(t{}); g(1) }; func g(v any) { if _, ok := v.(t); ok { a() } else { b() } }`, []string{"a b"}},
		{"comparisons agree", `func F(n int) { if n > 2 { a() }; if n <= 1 { b() } }`, []string{"", "a", "b"}},
		{"recursion is matched", `func F(x func() bool) { if x() { a(); F(x); b() } }`, []string{"", "a a b b", "a b"}},
		{"a loop body returns for its function", `func F() { for range seq { a(); return }; b() }; func seq(yield func() bool) { if yield() { c() } }`, []string{"a"}},
		{"a loop body defers for its function", `func F() { for range seq { defer a() }; b() }; func seq(yield func() bool) { yield(); c() }`, []string{"c b a"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := fixture.New(t, "func a() {}; func b() {}; func c() {};"+c.source, `property all { event a: p.a; event b: p.b; event c: p.c; never c c c }`)
			m, err := extract.Extract(t.Context(), p.Survey, p.Binding, model.Request{})
			if err != nil {
				t.Fatal(err)
			}
			if got := fixture.Returning(fixture.Words(m.Program, p.Binding.Vocabulary, 4)); !slices.Equal(got, c.want) {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}
