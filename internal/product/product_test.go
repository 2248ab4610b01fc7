package product_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/vracheck/vracheck/internal/product"
	"github.com/vracheck/vracheck/internal/testkit/vratest"
	"github.com/vracheck/vracheck/vra"
)

func TestMain(m *testing.M) { vratest.Main(m) }

var ctx = context.Background()

type fixture struct {
	*product.Product
	a, b *vra.Automaton
	opts product.Options
}

func draw(t *rapid.T) fixture {
	f := fixture{a: vratest.Draw(t)}
	f.b = vratest.DrawOver(t, f.a.Alphabet())
	switch rapid.IntRange(0, 2).Draw(t, "shape") {
	case 1:
		f.b = vra.Star(vratest.Must(vra.Union(f.b, vratest.DrawOver(t, f.a.Alphabet()))))
	case 2:
		f.a = vratest.Must(vra.Intersect(ctx, vra.Star(f.a), vra.Star(f.b), 0))
	}
	f.opts.Hidden = rapid.SampledFrom([]vra.Alphabet{
		{}, {Call: []string{"c"}, Return: []string{"r"}}, {Internal: []string{"b"}, Call: []string{"d"}, Return: []string{"r"}},
	}).Draw(t, "hidden")
	f.Product = vratest.Must(product.Explore(ctx, f.a, f.b, f.opts))
	return f
}

// word spells a run, and requires it to be a path of the product.
func (f fixture) word(t *rapid.T, run *product.Run) []string {
	var word []string
	at := run.End
	if len(run.Steps) > 0 {
		at = run.Steps[0].From
	}
	if !f.IsEntry(at) {
		t.Fatalf("a run begins at node %d", at)
	}
	for _, step := range run.Steps {
		if !slices.ContainsFunc(f.Out(at), func(e product.EdgeID) bool { return f.Edge(e) == step.Edge }) {
			t.Fatalf("node %d has no edge %v", at, step.Edge)
		}
		at = step.To
		label := f.a.Transition(step.Transition).Label
		if m, calls := label.Module(); !calls {
			word = append(word, f.a.SymbolName(vra.Symbol(label)))
		} else if step.Inner.End != step.Exit {
			t.Fatalf("a callee ends at %d, not %d", step.Inner.End, step.Exit)
		} else {
			word = slices.Concat(word, []string{f.a.Module(m).Call}, f.word(t, step.Inner), []string{f.a.Module(m).Return})
		}
	}
	if at != run.End || len(word) != int(run.Length) {
		t.Fatalf("%v ends at %d, but its run has length %d and ends at %d", word, at, run.Length, run.End)
	}
	return word
}

func (f fixture) checkCounterexample(t *rapid.T, run *product.Run) {
	word := f.word(t, run)
	if !vratest.Accepts(f.a, vra.Start, word) || vratest.Accepts(f.b, vra.Start, vratest.Erase(word, f.opts.Hidden)) {
		t.Fatalf("%v is no counterexample", word)
	}
}

func TestThreeSearchesAgree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := draw(t)
		pruned := vratest.Must(product.Counterexample(ctx, f.a, f.b, f.opts))
		if proved := product.Prove(f.a, f.b, f.opts); proved != f.Included() || proved != (pruned == nil) {
			t.Fatalf("included: prover %v, whole product %v, pruned search %v", proved, f.Included(), pruned == nil)
		}
		if !f.Included() {
			f.checkCounterexample(t, f.Shortest())
			if pruned.Length != f.Shortest().Length {
				t.Fatalf("lengths %d and %d", pruned.Length, f.Shortest().Length)
			}
		}
	})
}

// isOnCounterexample is the oracle for UsefulEdge: a naive fixed point over
// the nodes that a run can reach after taking the edge.
func (f fixture) isOnCounterexample(wanted product.EdgeID) bool {
	taken := map[product.NodeID]bool{}
	for changed := true; changed; {
		changed = false
		for id := range product.EdgeID(f.NumEdges()) {
			if e := f.Edge(id); !taken[e.To] && (id == wanted || taken[e.From] || e.IsCall() && taken[e.Exit]) {
				taken[e.To], changed = true, true
			}
		}
	}
	return slices.ContainsFunc(f.Accepting(), func(n product.NodeID) bool { return taken[n] })
}

func TestUsefulEdges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := draw(t)
		for e := range product.EdgeID(min(f.NumEdges(), 150)) {
			if want := f.isOnCounterexample(e); f.UsefulEdge(e) != want {
				t.Fatalf("edge %d: useful is %v", e, !want)
			}
		}
	})
}

func nothing() *vra.Automaton { return vratest.Must(vra.NewBuilder().Build()) }

func TestDoublingCallTree(t *testing.T) {
	for depth, want := range map[int]product.Length{60: 5<<60 - 4, 200: product.MaxLength} {
		p := vratest.Must(product.Explore(ctx, vratest.Doubling(depth), nothing(), product.Options{}))
		if got := p.Shortest().Length; got != want {
			t.Errorf("depth %d: length %d, want %d", depth, got, want)
		}
	}
}

func TestSharedBodyIsExploredOnce(t *testing.T) {
	const states, outcomes = 50, 5
	b := vra.NewBuilder()
	body, start := b.AddStates(states), b.AddStates(2)
	for q := body; q < body+states-1; q++ {
		b.AddTransition(q, b.Internal("a").Label(), q+1)
	}
	for i := range vra.State(outcomes) {
		m := b.AddModule("f", b.Call("c"), b.Return("r"))
		b.AddInitial(m, body)
		b.AddFinal(m, body+i)
		b.AddTransition(start, m.Label(), start+1)
	}
	b.AddInitial(vra.Start, start)
	b.AddFinal(vra.Start, start+1)
	p := vratest.Must(product.Explore(ctx, vratest.Must(b.Build()), nothing(), product.Options{}))
	useful := 0
	for n := range product.NodeID(p.NumNodes()) {
		if p.Useful(n) {
			useful++
		}
	}
	got := []int{p.NumContexts(), p.NumNodes(), len(p.Callers(1)), useful}
	if want := []int{2, states + 2, outcomes, outcomes + 2}; !slices.Equal(got, want) {
		t.Errorf("contexts, nodes, callers and useful nodes: got %v, want %v", got, want)
	}
}

func TestLimitNamesTheBusiestModule(t *testing.T) {
	b := vra.NewBuilder()
	b.AddModule("idle", b.Call("c"), b.Return("r"))
	busy := b.AddModule("busy", b.Call("c"), b.Return("r"))
	start, body := b.AddState(), b.AddStates(100)
	b.AddTransition(start, busy.Label(), start)
	for q := body; q < body+99; q++ {
		b.AddTransition(q, b.Internal("a").Label(), q+1)
	}
	b.AddInitial(vra.Start, start)
	b.AddInitial(busy, body)
	a := vratest.Must(b.Build())

	_, err := product.Explore(ctx, a, nothing(), product.Options{MaxNodes: 50})
	if stop, ok := errors.AsType[*product.LimitError](err); !ok || stop.Module != busy || stop.State < body || stop.Cause != nil {
		t.Errorf("got %#v", err)
	}
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	if _, err := product.Explore(cancelled, a, nothing(), product.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
