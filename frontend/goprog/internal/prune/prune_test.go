package prune_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/vracheck/vracheck/frontend/goprog/internal/extract"
	"github.com/vracheck/vracheck/frontend/goprog/internal/fixture"
	"github.com/vracheck/vracheck/internal/model"
)

// Agreement on verdicts and places is tested on every case and generated program, by
// the oracle. This is the other half: that pruning leaves out what it is there to.
func TestOnlyOpenFunctionsHaveTheirCallersExplored(t *testing.T) {
	source := `
type L struct{ _ int }
func (*L) Lock() {}
func (*L) Unlock() {}
var a, b L
func balanced() { a.Lock(); a.Unlock() }
func leaky() { b.Lock() }
func Near() { leaky() }
func step0() { balanced() }`
	const depth = 50
	for i := range depth {
		source += fmt.Sprintf("\nfunc step%d() { step%d() }", i+1, i)
	}
	source += fmt.Sprintf("\nfunc Far() { step%d() }", depth)
	p := fixture.New(t, source, `property a(l *p.L) { event lock: l.Lock; event unlock: l.Unlock; require unlock after lock }`)
	for complete, want := range map[bool][]string{false: {"", "lock"}, true: {"", "lock", "lock unlock", "unlock"}} {
		m, err := extract.Extract(t.Context(), p.Survey, p.Binding, model.Request{Complete: complete})
		if err != nil {
			t.Fatal(err)
		}
		if got := fixture.Returning(fixture.Words(m.Program, p.Binding.Vocabulary, 4)); !slices.Equal(got, want) {
			t.Errorf("complete is %v: got %q, want %q", complete, got, want)
		}
		if explored := m.Functions > depth; explored != complete {
			t.Errorf("complete is %v: %d functions were explored", complete, m.Functions)
		}
	}
}

func TestGoroutineCountsOnlyWhereARunStartsIt(t *testing.T) {
	for condition, want := range map[string]bool{"true": true, "false": false} {
		p := fixture.New(t, `
type L struct{ _ int }
func (*L) Lock() {}
func (*L) Unlock() {}
func F() { maybe(`+condition+`) }
func maybe(on bool) { if on { go func() { new(L).Lock() }() } }`,
			`property a(l *p.L) { event lock: l.Lock; event unlock: l.Unlock; require unlock after lock }`)
		m, err := extract.Extract(t.Context(), p.Survey, p.Binding, model.Request{})
		if err != nil {
			t.Fatal(err)
		}
		if got := slices.Contains(fixture.Words(m.Program, p.Binding.Vocabulary, 2), "lock $"); got != want || m.Met != want {
			t.Errorf("with %s, the leak is in the model: %v, and an event is met: %v", condition, got, m.Met)
		}
	}
}
