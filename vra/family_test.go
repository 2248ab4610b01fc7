package vra_test

import (
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/vracheck/vracheck/vra"
)

// randomNWA returns a nested word automaton of n states, as a VPA that pushes
// the calling state. It has 2 internal symbols, 1 call and 1 return; 1.5n
// distinct edges for each but the return, which has 2n; one initial state; and
// half its states final.
func randomNWA(seed uint64, n int) *vra.VPA {
	random := rand.New(rand.NewPCG(seed, uint64(n)))
	name := func(q int) string { return "q" + strconv.Itoa(q) }
	edges := func(symbol string, count int) (moves []vra.Move) {
		for len(moves) < count {
			move := vra.Move{From: name(random.IntN(n)), Symbol: symbol, To: name(random.IntN(n))}
			switch symbol {
			case "c":
				move.Stack = move.From
			case "r":
				move.Stack = name(random.IntN(n))
			}
			if !slices.Contains(moves, move) {
				moves = append(moves, move)
			}
		}
		return moves
	}
	v := &vra.VPA{
		Alphabet: vra.Alphabet{Internal: []string{"a", "b"}, Call: []string{"c"}, Return: []string{"r"}},
		Initial:  []string{name(0)},
		Internal: append(edges("a", 3*n/2), edges("b", 3*n/2)...),
		Call:     edges("c", 3*n/2),
		Return:   edges("r", 2*n),
	}
	for _, q := range random.Perm(n)[:n/2] {
		v.Final = append(v.Final, name(q))
	}
	return v
}

func fromVPA(v *vra.VPA) *vra.Automaton { return must(vra.FromVPA(ctx, v, 0)) }

// pairKinds are the ways to draw two automata of the family. In all but the
// first, the left one is included in the right one.
var pairKinds = []struct {
	name string
	draw func(seed uint64, n int) (a, b *vra.Automaton)
}{
	{"independent", func(seed uint64, n int) (a, b *vra.Automaton) {
		return fromVPA(randomNWA(seed, n)), fromVPA(randomNWA(^seed, n))
	}},
	{"same", func(seed uint64, n int) (a, b *vra.Automaton) {
		return fromVPA(randomNWA(seed, n)), fromVPA(randomNWA(seed, n))
	}},
	{"thinned", func(seed uint64, n int) (a, b *vra.Automaton) {
		v := randomNWA(seed, n)
		for _, moves := range []*[]vra.Move{&v.Internal, &v.Call, &v.Return} {
			*moves = (*moves)[len(*moves)/10+1:]
		}
		return fromVPA(v), fromVPA(randomNWA(seed, n))
	}},
	{"intersection", func(seed uint64, n int) (a, b *vra.Automaton) {
		b = fromVPA(randomNWA(seed, n))
		return must(vra.Intersect(ctx, fromVPA(randomNWA(^seed, n)), b, 0)), b
	}},
}

// layered returns an automaton of about that many transitions, in modules of
// 100 states that call the next module and random later ones. The final state
// of Start is out of reach if it is to be empty, and otherwise follows a path
// longer than any other: either way, a search has to visit every state.
func layered(transitions int, empty bool) *vra.Automaton {
	const states, degree = 100, 4
	random := rand.New(rand.NewPCG(1, 1))
	b := vra.NewBuilder()
	b.Grow(transitions)
	modules := transitions / (states * degree)
	for range modules - 1 {
		b.AddModule("", b.Call("c"), b.Return("r"))
	}
	a := b.Internal("a").Label()
	for m := range vra.Module(modules) {
		first := b.AddStates(states)
		for i := range vra.State(states) {
			b.AddTransition(first+i, a, first+(i+1)%states)
			for j := range degree - 1 {
				label := a
				if later := modules - 1 - int(m); j == 0 && later > 0 {
					label = (m + 1 + vra.Module(random.IntN(later)*min(int(i), 1))).Label()
				}
				b.AddTransition(first+i, label, first+vra.State(random.IntN(states)))
			}
		}
		b.AddInitial(m, first)
		if m != vra.Start {
			b.AddFinal(m, first+states-1)
		}
	}
	last := vra.State(0)
	for range 2 * states {
		next := b.AddState()
		b.AddTransition(last, a, next)
		last = next
	}
	if empty {
		last = b.AddState()
	}
	b.AddFinal(vra.Start, last)
	return must(b.Build())
}

// nthFromEnd accepts c w r where the nth symbol from the end of w, a word over
// a and b, is a. Any DFA for w has 2^n states.
func nthFromEnd(n int) *vra.Automaton {
	b := vra.NewBuilder()
	m := b.AddModule("Tail", b.Call("c"), b.Return("r"))
	first := b.AddStates(n + 1)
	for q := first; q < first+vra.State(n); q++ {
		b.AddTransition(q, b.Internal("a").Label(), q+1)
		if q > first {
			b.AddTransition(q, b.Internal("b").Label(), q+1)
		}
	}
	b.AddTransition(first, b.Internal("a").Label(), first)
	b.AddTransition(first, b.Internal("b").Label(), first)
	b.AddInitial(m, first)
	b.AddFinal(m, first+vra.State(n))
	start := b.AddStates(2)
	b.AddTransition(start, m.Label(), start+1)
	b.AddInitial(vra.Start, start)
	b.AddFinal(vra.Start, start+1)
	return must(b.Build())
}

// manyEnds has a Start and one module of n states each, all of them initial
// and final: naive constructions are quadratic on it.
func manyEnds(n int) *vra.Automaton {
	b := vra.NewBuilder()
	callee := b.AddModule("M", b.Call("c"), b.Return("r"))
	for _, m := range []vra.Module{vra.Start, callee} {
		first := b.AddStates(n)
		for i := range vra.State(n) {
			b.AddInitial(m, first+i)
			b.AddFinal(m, first+i)
			b.AddTransition(first+i, callee.Label(), first+(i+1)%vra.State(n))
			b.AddTransition(first+i, b.Internal("a").Label(), first+(2*i)%vra.State(n))
		}
	}
	return must(b.Build())
}

// size is the paper's measure.
func size(a *vra.Automaton) int {
	a = must(vra.Unshare(ctx, a, 0))
	return a.NumStates() + a.NumTransitions()
}
