// Package vratest has generators of automata, and oracles that follow the
// paper's definitions naively, for tests.
package vratest

import (
	"flag"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/vracheck/vracheck/vra"
)

// Main runs the tests with a fixed seed, which -rapid.seed overrides.
func Main(m *testing.M) {
	Check(flag.Set("rapid.seed", "1"))
	Check(flag.Set("rapid.nofailfile", "true"))
	os.Exit(m.Run())
}

// Check panics on an error.
func Check(err error) {
	if err != nil {
		panic(err)
	}
}

// Must panics on an error.
func Must[T any](v T, err error) T {
	Check(err)
	return v
}

// Alphabets overlap in every way: in order, in part, and not at all.
var Alphabets = []vra.Alphabet{
	{Internal: []string{"a"}, Call: []string{"c"}, Return: []string{"r"}},
	{Internal: []string{"b", "a"}, Call: []string{"c"}, Return: []string{"r"}},
	{Internal: []string{"a"}, Call: []string{"d", "c"}, Return: []string{"r"}},
	{Internal: []string{"a"}, Call: []string{"c"}, Return: []string{"s", "r"}},
	{Internal: []string{"b"}},
}

// All is the union of Alphabets.
var All = vra.Alphabet{Internal: []string{"a", "b"}, Call: []string{"c", "d"}, Return: []string{"r", "s"}}

// Draw returns a small automaton. Its modules may share states, have several
// initial states or none, and leave some calls and returns unlinked.
func Draw(t *rapid.T) *vra.Automaton {
	return DrawOver(t, rapid.SampledFrom(Alphabets).Draw(t, "alphabet"))
}

// DrawOver is Draw for a given alphabet.
func DrawOver(t *rapid.T, alphabet vra.Alphabet) *vra.Automaton {
	pick := func(n int) int { return int(rapid.Uint32().Draw(t, "choice") * 2654435761 >> 8 % uint32(n)) }
	b := vra.NewBuilder()
	var labels []vra.Label
	var calls, returns []vra.Symbol
	for _, name := range alphabet.Return {
		returns = append(returns, b.Return(name))
	}
	for _, name := range alphabet.Internal {
		labels = append(labels, b.Internal(name).Label())
	}
	for _, name := range alphabet.Call {
		calls = append(calls, b.Call(name))
	}
	modules := []vra.Module{vra.Start}
	if len(calls) > 0 {
		for range []int{2, 1, 3, 2, 0}[pick(5)] {
			m := b.AddModule([]string{"", "M", "a"}[pick(3)], calls[pick(len(calls))], returns[pick(len(returns))])
			modules, labels = append(modules, m), append(labels, m.Label())
		}
	}
	var first vra.State
	var size int
	state := func() vra.State { return first + vra.State(pick(size)) }
	for _, m := range modules {
		if m == vra.Start || pick(2) == 0 {
			size = 1 + pick(3)
			first = b.AddStates(size)
			for range size + pick(size+2) {
				b.AddTransition(state(), labels[pick(len(labels))], state())
			}
		}
		counts := []int{1, 1, 1, 1, 1, 1, 2, 2, 3, 0}
		for range counts[pick(len(counts))] {
			b.AddInitial(m, state())
		}
		for range counts[pick(len(counts))] {
			b.AddFinal(m, state())
		}
	}
	return Must(b.Build())
}

// Words lists the well-matched words of up to n symbols, shortest first.
func Words(alphabet vra.Alphabet, n int) [][]string {
	byLength := [][][]string{{{}}}
	for length := 1; length <= n; length++ {
		var words [][]string
		for _, rest := range byLength[length-1] {
			for _, a := range alphabet.Internal {
				words = append(words, slices.Concat([]string{a}, rest))
			}
		}
		for inside := 0; inside <= length-2; inside++ {
			for _, inner := range byLength[inside] {
				for _, rest := range byLength[length-2-inside] {
					for _, c := range alphabet.Call {
						for _, r := range alphabet.Return {
							words = append(words, slices.Concat([]string{c}, inner, []string{r}, rest))
						}
					}
				}
			}
		}
		byLength = append(byLength, words)
	}
	return slices.Concat(byLength...)
}

// Closing returns the index of the return that matches the call at word[0].
func Closing(word []string) int {
	depth := 0
	for i, symbol := range word {
		if slices.Contains(All.Call, symbol) {
			depth++
		} else if slices.Contains(All.Return, symbol) {
			if depth--; depth == 0 {
				return i
			}
		}
	}
	panic("ill-matched word")
}

// Accepts decides whether m accepts a well-matched word over All, by the
// recursive definition.
func Accepts(a *vra.Automaton, m vra.Module, word []string) bool {
	info := a.Module(m)
	current := info.Initial
	for len(word) > 0 && len(current) > 0 {
		end := 0
		if slices.Contains(All.Call, word[0]) {
			end = Closing(word)
		}
		reads := map[vra.Label]bool{}
		var next []vra.State
		for id := range vra.TransitionID(a.NumTransitions()) {
			t := a.Transition(id)
			if !slices.Contains(current, t.From) || slices.Contains(next, t.To) {
				continue
			}
			if _, known := reads[t.Label]; !known {
				reads[t.Label] = labelReads(a, t.Label, word[:end+1])
			}
			if reads[t.Label] {
				next = append(next, t.To)
			}
		}
		current, word = next, word[end+1:]
	}
	return slices.ContainsFunc(current, func(q vra.State) bool { return slices.Contains(info.Final, q) })
}

func labelReads(a *vra.Automaton, label vra.Label, factor []string) bool {
	if s, ok := label.Symbol(); ok {
		return a.SymbolName(s) == factor[0]
	}
	m, _ := label.Module()
	last := len(factor) - 1
	return a.Module(m).Call == factor[0] && a.Module(m).Return == factor[last] && Accepts(a, m, factor[1:last])
}

// Erase takes the hidden symbols out of a well-matched word over All.
func Erase(word []string, hidden vra.Alphabet) []string {
	var kept []string
	erased := make([]bool, len(word))
	for i, symbol := range word {
		if slices.Contains(hidden.Call, symbol) {
			if j := i + Closing(word[i:]); slices.Contains(hidden.Return, word[j]) {
				erased[i], erased[j] = true, true
			}
		}
		if !erased[i] && !slices.Contains(hidden.Internal, symbol) {
			kept = append(kept, symbol)
		}
	}
	return kept
}

// Doubling returns an automaton with one word, of 5·2^depth − 4 symbols: each
// module calls the one below it twice, and the last reads "a". Transition 0
// is the one that reads "a".
func Doubling(depth int) *vra.Automaton { return tower(depth, 2) }

// Chain returns an automaton whose one word is "a" inside depth calls.
func Chain(depth int) *vra.Automaton { return tower(depth, 1) }

func tower(depth, width int) *vra.Automaton {
	b := vra.NewBuilder()
	label, calls := b.Internal("a").Label(), 1
	for level := range depth + 1 {
		m := vra.Start
		if level < depth {
			m = b.AddModule("", b.Call("c"), b.Return("r"))
		}
		first := b.AddStates(calls + 1)
		for q := first; q < first+vra.State(calls); q++ {
			b.AddTransition(q, label, q+1)
		}
		b.AddInitial(m, first)
		b.AddFinal(m, first+vra.State(calls))
		label, calls = m.Label(), width
	}
	return Must(b.Build())
}
