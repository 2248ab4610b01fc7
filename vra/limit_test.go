package vra_test

import (
	"context"
	"errors"
	"math"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/internal/testkit/vratest"
	"github.com/vracheck/vracheck/vra"
)

func TestLimitsAndCancellation(t *testing.T) {
	a, wide := nthFromEnd(30), manyEnds(300)
	second := func(_ any, err error) error { return err }
	third := func(_ bool, _ *vra.Witness, err error) error { return err }
	hidden := vra.Alphabet{Call: []string{"call"}, Return: []string{"return"}}
	for name, op := range map[string]func(context.Context, int) error{
		"codeterminize":  func(c context.Context, n int) error { return second(vra.Codeterminize(c, a, n)) },
		"complement":     func(c context.Context, n int) error { return second(vra.Complement(c, a, n)) },
		"intersect":      func(c context.Context, n int) error { return second(vra.Intersect(c, wide, wide, n)) },
		"complete union": func(c context.Context, n int) error { return second(vra.UnionComplete(c, a, a, n)) },
		"complete star":  func(c context.Context, n int) error { return second(vra.StarComplete(c, a, n)) },
		"hide":           func(c context.Context, n int) error { return second(vra.Hide(c, wide, hidden, n)) },
		"unshare":        func(c context.Context, n int) error { return second(vra.Unshare(c, wide, n)) },
		"to VPA":         func(c context.Context, n int) error { return second(vra.ToVPA(c, wide, n)) },
		"from VPA":       func(c context.Context, n int) error { return second(vra.FromVPA(c, randomNWA(1, 500), n)) },
		"included": func(c context.Context, n int) error {
			return third(vra.Included(c, vratest.Chain(5000), vratest.Chain(5000), n))
		},
		"codeterministic": func(c context.Context, n int) error { return second(vra.IsCodeterministic(c, vratest.Chain(500), n)) },
	} {
		if stop, ok := errors.AsType[*vra.LimitError](op(ctx, 1000)); !ok || stop.Limit != 1000 {
			t.Errorf("%s under a limit: got %v", name, stop)
		}
		cancelled, cancel := context.WithCancel(ctx)
		cancel()
		if err := op(cancelled, 0); !errors.Is(err, context.Canceled) {
			t.Errorf("%s when cancelled: got %v", name, err)
		}
	}
}

func TestInclusionIsLazy(t *testing.T) {
	// The complement of either right-hand side has over 2^40 states.
	if !decided(vra.Included(ctx, nthFromEnd(40), nthFromEnd(40), 100_000)).yes {
		t.Error("an automaton is not included in itself")
	}
	if d := decided(vra.Included(ctx, figure, nthFromEnd(40), 100)); d.witness.String() != "c a r" {
		t.Errorf("got %v", d)
	}
}

func TestRandomFamily(t *testing.T) {
	for seed := range uint64(10) {
		for i, kind := range pairKinds {
			a, b := kind.draw(seed, 8)
			d := decided(vra.Included(ctx, a, b, 1_000_000))
			if i > 0 && !d.yes {
				t.Errorf("%s, seed %d: got %v", kind.name, seed, d.witness)
			} else if !d.yes {
				if word := slices.Collect(d.witness.Symbols()); !a.Accepts(word...) || b.Accepts(word...) {
					t.Errorf("seed %d: %v is no witness", seed, word)
				}
			}
		}
	}
}

func TestDepthNeedsNoStack(t *testing.T) {
	defer debug.SetMaxStack(debug.SetMaxStack(256 << 10))
	const depth = 20_000
	a := must(vra.Trim(ctx, reread(vratest.Chain(depth))))
	word := slices.Collect(decided(vra.Empty(ctx, a)).witness.Symbols())
	if len(word) != 2*depth+1 || !a.Accepts(word...) || a.Run(word...).Steps[depth].Depth != depth {
		t.Errorf("the witness has %d symbols, or no run", len(word))
	}
	if !decided(vra.Equivalent(ctx, a, must(vra.Intersect(ctx, a, a, 0)), 0)).yes {
		t.Error("intersection is not idempotent")
	}
}

func TestLongWitnessIsSummarised(t *testing.T) {
	for depth, want := range map[int]string{
		0:   "a",
		60:  "c c c … (5764607523034234876 symbols)",
		100: "c c c … (at least 9223372036854775807 symbols)",
	} {
		w := decided(vra.Empty(ctx, vratest.Doubling(depth))).witness
		if got := w.Summary(3); got != want || (w.Len() == math.MaxInt64) != (depth == 100) {
			t.Errorf("depth %d: got %q, of length %d", depth, got, w.Len())
		}
	}
}

func TestMatcherOutlivesItsCache(t *testing.T) {
	const n = 24
	m := nthFromEnd(n).NewMatcher()
	m.Feed("c")
	for i := range uint32(150_000) {
		m.Feed(string(rune('a' + i*i*2654435761>>31)))
	}
	for _, symbol := range letters("a" + strings.Repeat("b", n-1) + "r") {
		m.Feed(symbol)
	}
	if !m.Accepted() {
		t.Error("rejected")
	}
}

func TestBuilderReportsMistakes(t *testing.T) {
	for want, build := range map[string]func(*vra.Builder){
		"in two alphabets": func(b *vra.Builder) { b.Internal("x"); b.Call("x") },
		"empty name":       func(b *vra.Builder) { b.Internal("") },
		"must be linked":   func(b *vra.Builder) { b.AddModule("M", b.Return("r"), b.Call("c")) },
		"no module 3":      func(b *vra.Builder) { b.AddFinal(3) },
		"never added":      func(b *vra.Builder) { b.AddInitial(vra.Start, 0) },
		"cannot be called": func(b *vra.Builder) { b.AddTransition(b.AddState(), vra.Start.Label(), 0) },
		"not internal":     func(b *vra.Builder) { b.AddTransition(b.AddState(), b.Call("c").Label(), 0) },
	} {
		var b vra.Builder
		build(&b)
		if _, err := b.Build(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
