package product_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/vracheck/vracheck/internal/automaton/vratest"
	"github.com/vracheck/vracheck/internal/product"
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

// shortestThrough is the oracle for RunThrough: a naive fixed point over pairs
// of a node and how much of the chain, from its end, the run to it has taken.
func (f fixture) shortestThrough(chain []product.EdgeID) (product.Length, bool) {
	type key struct {
		node  product.NodeID
		taken int
	}
	best, changed := map[key]product.Length{}, true
	offer := func(k key, length product.Length) {
		if old, ok := best[k]; !ok || length < old {
			best[k], changed = length, true
		}
	}
	for n := range product.NodeID(f.NumNodes()) {
		if f.IsEntry(n) {
			offer(key{n, 0}, 0)
		}
	}
	whole := len(chain)
	for changed {
		changed = false
		for id := range product.EdgeID(f.NumEdges()) {
			e := f.Edge(id)
			for before := range whole + 1 {
				for inside := range whole + 1 {
					length, reached := best[key{e.From, before}]
					inner, ends := best[key{e.Exit, inside}]
					if !reached || e.IsCall() && !ends || !e.IsCall() && inside > 0 {
						continue
					}
					if length++; e.IsCall() {
						length += inner + 1
					}
					offer(key{e.To, before}, length)
					if inside == whole {
						offer(key{e.To, whole}, length)
					} else if next := chain[whole-1-inside]; id == next ||
						inside > 0 && f.Edge(next).From == e.From && f.Edge(next).Transition == e.Transition {
						offer(key{e.To, inside + 1}, length)
					}
				}
			}
		}
	}
	var lengths []product.Length
	for _, n := range f.Accepting() {
		if length, ok := best[key{n, whole}]; ok {
			lengths = append(lengths, length)
		}
	}
	if lengths == nil {
		return 0, false
	}
	return slices.Min(lengths), true
}

func (f fixture) checkThrough(t *rapid.T, chain []product.EdgeID) {
	run, path := f.RunThrough(chain...)
	want, exists := f.shortestThrough(chain)
	if exists != (run != nil) || exists && run.Length != want {
		t.Fatalf("through %v: got %v, want length %d (exists: %v)", chain, run, want, exists)
	}
	if len(chain) == 1 && (f.UsefulEdge(chain[0]) != exists || exists && f.LengthThrough(chain[0]) != want) {
		t.Fatalf("edge %d: useful %v, length %d", chain[0], f.UsefulEdge(chain[0]), f.LengthThrough(chain[0]))
	}
	if !exists {
		return
	}
	f.checkCounterexample(t, run)
	for level, i := range path {
		step := run.Steps[i]
		if j := level - (len(path) - len(chain)); j >= 0 && (step.From != f.Edge(chain[j]).From || step.Transition != f.Edge(chain[j]).Transition) {
			t.Fatalf("path %v does not follow %v", path, chain)
		}
		run = step.Inner
	}
}

func TestRunThrough(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := draw(t)
		if f.NumEdges() > 150 {
			return
		}
		for e := range product.EdgeID(f.NumEdges()) {
			chain := []product.EdgeID{e}
			for len(chain) <= 3 {
				f.checkThrough(t, chain)
				callers := f.Callers(f.Node(f.Edge(chain[0]).From).Context)
				if len(callers) == 0 {
					break
				}
				chain = slices.Insert(chain, 0, rapid.SampledFrom(callers).Draw(t, "caller"))
			}
		}
	})
}

func nothing() *vra.Automaton { return vratest.Must(vra.NewBuilder().Build()) }

func TestDoublingCallTree(t *testing.T) {
	for depth, want := range map[int]product.Length{60: 5<<60 - 4, 200: product.MaxLength} {
		p := vratest.Must(product.Explore(ctx, vratest.Doubling(depth), nothing(), product.Options{}))
		for e := range product.EdgeID(p.NumEdges()) {
			run, path := p.RunThrough(e)
			if run.Length != want || p.Edge(e).Transition == 0 && len(path) != depth+1 {
				t.Errorf("depth %d, edge %d: length %d, path of %d", depth, e, run.Length, len(path))
			}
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
