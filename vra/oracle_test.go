package vra_test

import (
	"bytes"
	"context"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/vracheck/vracheck/internal/testkit/vratest"
	"github.com/vracheck/vracheck/vra"
)

func TestMain(m *testing.M) { vratest.Main(m) }

var ctx = context.Background()

func must[T any](v T, err error) T { return vratest.Must(v, err) }

// A language is a predicate on well-matched words.
type language func(word []string) bool

func languageOf(a *vra.Automaton) language {
	return func(word []string) bool { return vratest.Accepts(a, vra.Start, word) }
}

// shortWords has every short word, and the longer ones over one symbol of each
// kind, shortest first.
var shortWords = func() [][]string {
	longer := slices.DeleteFunc(vratest.Words(vratest.Alphabets[0], 7), func(w []string) bool { return len(w) <= 4 })
	return append(vratest.Words(vratest.All, 4), longer...)
}()

func checkLanguage(t *rapid.T, what string, a *vra.Automaton, want language) {
	for _, word := range shortWords {
		if got := a.Accepts(word...); got != want(word) {
			t.Fatalf("%s: Accepts(%v) = %v\n%s", what, word, got, written(a))
		}
	}
}

func written(a *vra.Automaton) string {
	var buf bytes.Buffer
	vratest.Check(a.Write(&buf))
	return buf.String()
}

func reread(a *vra.Automaton) *vra.Automaton {
	return must(vra.Read(ctx, bytes.NewBufferString(written(a)), 0))
}

func within(alphabet vra.Alphabet, word []string) bool {
	names := slices.Concat(alphabet.Internal, alphabet.Call, alphabet.Return)
	return !slices.ContainsFunc(word, func(s string) bool { return !slices.Contains(names, s) })
}

// splits lists the ways to cut a word between two well-matched factors.
func splits(word []string) []int {
	cuts := []int{0}
	for i := 0; i < len(word); {
		if slices.Contains(vratest.All.Call, word[i]) {
			i += vratest.Closing(word[i:])
		}
		i++
		cuts = append(cuts, i)
	}
	return cuts
}

func concatenation(x, y language) language {
	return func(w []string) bool {
		return slices.ContainsFunc(splits(w), func(i int) bool { return x(w[:i]) && y(w[i:]) })
	}
}

func repetition(x language) language {
	return func(w []string) bool {
		return len(w) == 0 || slices.ContainsFunc(splits(w)[1:], func(i int) bool { return x(w[:i]) && repetition(x)(w[i:]) })
	}
}

// A decision is what a question returns.
type decision struct {
	yes     bool
	witness *vra.Witness
}

func decided(yes bool, witness *vra.Witness, err error) decision {
	vratest.Check(err)
	return decision{yes, witness}
}

// check requires that the witness is a shortest word of wrong, and that there
// is one unless the answer is yes.
func (d decision) check(t *rapid.T, what string, wrong language) {
	if d.yes != (d.witness == nil) {
		t.Fatalf("%s: answer %v with witness %v", what, d.yes, d.witness)
	}
	if !d.yes {
		if word := slices.Collect(d.witness.Symbols()); !wrong(word) || int64(len(word)) != d.witness.Len() {
			t.Fatalf("%s: %v, of length %d, is no witness", what, word, d.witness.Len())
		}
	}
	for _, word := range shortWords {
		if (d.yes || int64(len(word)) < d.witness.Len()) && wrong(word) {
			t.Fatalf("%s: got witness %v, but %v is one", what, d.witness, word)
		}
	}
}

func (d decision) agreesWith(other decision) bool {
	return d.yes == other.yes && (d.yes || d.witness.Len() == other.witness.Len())
}

func TestMembership(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := vratest.Draw(t)
		checkLanguage(t, "membership", a, languageOf(a))
		for _, word := range shortWords {
			if run := a.Run(word...); (run != nil) != a.Accepts(word...) {
				t.Fatalf("Run(%v) = %v", word, run)
			} else if run != nil && !replays(a, word, run) {
				t.Fatalf("%v is no run on %v\n%s", run, word, written(a))
			}
		}
	})
}

// replays follows the paper's definition of an accepting recursive run.
func replays(a *vra.Automaton, word []string, run *vra.Run) bool {
	state, modules := run.Initial, []vra.Module{vra.Start}
	var stack []vra.TransitionID
	ok := slices.Contains(a.Module(vra.Start).Initial, state) && len(run.Steps) == len(word)
	for i, step := range run.Steps {
		t := a.Transition(step.Transition)
		m, calls := t.Label.Module()
		switch {
		case !calls:
			ok = ok && t == vra.Transition{From: state, Label: step.Symbol.Label(), To: step.State}
		case a.Module(m).Call == word[i]:
			ok = ok && t.From == state && slices.Contains(a.Module(m).Initial, step.State)
			stack, modules = append(stack, step.Transition), append(modules, m)
		default:
			ok = ok && stack[len(stack)-1] == step.Transition && a.Module(m).Return == word[i] &&
				slices.Contains(a.Module(m).Final, state) && step.State == t.To
			stack, modules = stack[:len(stack)-1], modules[:len(modules)-1]
		}
		ok = ok && a.SymbolName(step.Symbol) == word[i] && step.Depth == len(stack) && step.Module == modules[len(stack)]
		state = step.State
	}
	return ok && slices.Contains(a.Module(vra.Start).Final, state)
}

func TestConstructions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := vratest.Draw(t), vratest.Draw(t)
		inA, inB := languageOf(a), languageOf(b)
		checkLanguage(t, "union", must(vra.Union(a, b)), func(w []string) bool { return inA(w) || inB(w) })
		checkLanguage(t, "intersect", must(vra.Intersect(ctx, a, b, 0)), func(w []string) bool { return inA(w) && inB(w) })
		checkLanguage(t, "concat", must(vra.Concat(a, b)), concatenation(inA, inB))
		checkLanguage(t, "star", vra.Star(a), repetition(inA))
		checkLanguage(t, "complement", must(vra.Complement(ctx, a, 0)), func(w []string) bool { return within(a.Alphabet(), w) && !inA(w) })
		checkLanguage(t, "codeterminize", must(vra.Codeterminize(ctx, a, 0)), inA)
		checkLanguage(t, "trim", must(vra.Trim(ctx, a)), inA)
		checkLanguage(t, "unshare", must(vra.Unshare(ctx, a, 0)), inA)
		checkLanguage(t, "file", reread(a), inA)
	})
}

// checkNormal goes through a file, which forgets how the automaton was made.
func checkNormal(t *rapid.T, what string, a *vra.Automaton) {
	if a.NumModules()*a.NumTransitions() > 20_000 {
		return
	}
	a = reread(a)
	if !must(vra.IsCodeterministic(ctx, a, 0)) || !must(vra.IsComplete(ctx, a, 0)) {
		t.Fatalf("%s is not codeterministic and complete\n%s", what, written(a))
	}
	if c := must(vra.Complement(ctx, a, 0)); size(c) != size(a) {
		t.Fatalf("%s has size %d, but its complement %d", what, size(a), size(c))
	}
}

func TestCompleteConstructions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := vratest.Draw(t), vratest.Draw(t)
		inA, inB := languageOf(a), languageOf(b)
		if rapid.Bool().Draw(t, "already normal") {
			a = reread(must(vra.Codeterminize(ctx, a, 0)))
		}
		for _, c := range []struct {
			name string
			got  *vra.Automaton
			want language
		}{
			{"codeterminize", must(vra.Codeterminize(ctx, b, 0)), inB},
			{"union", must(vra.UnionComplete(ctx, a, b, 0)), func(w []string) bool { return inA(w) || inB(w) }},
			{"intersect", must(vra.IntersectComplete(ctx, a, b, 0)), func(w []string) bool { return inA(w) && inB(w) }},
			{"concat", must(vra.ConcatComplete(ctx, a, b, 0)), concatenation(inA, inB)},
			{"star", must(vra.StarComplete(ctx, a, 0)), repetition(inA)},
		} {
			checkLanguage(t, c.name, c.got, c.want)
			checkLanguage(t, "complement of "+c.name, must(vra.Complement(ctx, c.got, 0)), func(w []string) bool {
				return within(c.got.Alphabet(), w) && !c.got.Accepts(w...)
			})
			checkNormal(t, c.name, c.got)
		}
	})
}

func eagerIncluded(ctx context.Context, a, b *vra.Automaton, limit int) (bool, *vra.Witness, error) {
	notB, err := vra.Complement(ctx, must(b.WithAlphabet(a.Alphabet())), limit)
	if err != nil {
		return false, nil, err
	}
	product, err := vra.Intersect(ctx, a, notB, limit)
	if err != nil {
		return false, nil, err
	}
	return vra.Empty(ctx, product)
}

func TestQuestions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := vratest.Draw(t), vratest.Draw(t)
		if rapid.Bool().Draw(t, "larger") {
			b = vra.Star(must(vra.Union(b, vratest.DrawOver(t, a.Alphabet()))))
		}
		inA, inB := languageOf(a), languageOf(b)
		decided(vra.Empty(ctx, a)).check(t, "empty", inA)
		decided(vra.Universal(ctx, b, 0)).check(t, "universal", func(w []string) bool { return within(b.Alphabet(), w) && !inB(w) })
		decided(vra.Equivalent(ctx, a, b, 0)).check(t, "equivalent", func(w []string) bool { return inA(w) != inB(w) })
		lazy := decided(vra.Included(ctx, a, b, 0))
		lazy.check(t, "included", func(w []string) bool { return inA(w) && !inB(w) })
		if eager := decided(eagerIncluded(ctx, a, b, 0)); !lazy.agreesWith(eager) {
			t.Fatalf("lazy %v, eager %v", lazy, eager)
		}
	})
}

func TestHiding(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := vratest.DrawOver(t, vratest.All), vratest.Draw(t)
		hidden := rapid.SampledFrom([]vra.Alphabet{
			{Internal: []string{"b"}, Call: []string{"d"}, Return: []string{"r", "s"}},
			{Call: []string{"c"}, Return: []string{"s"}},
			{Call: []string{"c", "d"}, Return: []string{"r"}},
			{Internal: []string{"a"}},
		}).Draw(t, "hidden")
		seen := func(w []string) bool { return languageOf(b)(vratest.Erase(w, hidden)) }
		closed := must(vra.Hide(ctx, b, hidden, 0))
		checkLanguage(t, "hide", closed, seen)
		lazy := decided(vra.IncludedHiding(ctx, a, b, hidden, 0))
		lazy.check(t, "hiding", func(w []string) bool { return languageOf(a)(w) && !seen(w) })
		if files := decided(vra.Included(ctx, reread(a), reread(closed), 0)); !lazy.agreesWith(files) {
			t.Fatalf("lazy %v, through files %v", lazy, files)
		}
	})
}

func TestLaws(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		alphabet := rapid.SampledFrom(vratest.Alphabets).Draw(t, "alphabet")
		a, b, c := vratest.DrawOver(t, alphabet), vratest.DrawOver(t, alphabet), vratest.Draw(t)
		not := func(x *vra.Automaton) *vra.Automaton { return must(vra.Complement(ctx, x, 0)) }
		or := func(x, y *vra.Automaton) *vra.Automaton { return must(vra.Union(x, y)) }
		and := func(x, y *vra.Automaton) *vra.Automaton { return must(vra.Intersect(ctx, x, y, 0)) }
		then := func(x, y *vra.Automaton) *vra.Automaton { return must(vra.Concat(x, y)) }
		law := func(name string, x, y *vra.Automaton) {
			if d := decided(vra.Equivalent(ctx, x, y, 0)); !d.yes {
				t.Fatalf("%s fails on %v", name, d.witness)
			}
		}
		law("double complement", not(not(a)), a)
		law("De Morgan", not(or(a, b)), and(not(a), not(b)))
		law("absorption", or(a, and(a, c)), a)
		law("associativity", then(then(a, b), c), then(a, then(b, c)))
		law("distributivity", then(c, or(a, b)), or(then(c, a), then(c, b)))
		law("star of a union", vra.Star(or(a, c)), vra.Star(then(vra.Star(a), vra.Star(c))))
		law("through a VPA", must(vra.FromVPA(ctx, must(vra.ToVPA(ctx, a, 0)), 0)), a)
		if !decided(vra.Universal(ctx, or(a, not(a)), 0)).yes || !decided(vra.Empty(ctx, and(a, not(a)))).yes {
			t.Fatal("a and its complement do not partition the words")
		}
	})
}

// startingAt returns a with the initial and final states of m as its own.
func startingAt(a *vra.Automaton, m vra.Module) *vra.Automaton {
	b := vra.NewBuilder()
	for _, name := range a.Alphabet().Internal {
		b.Internal(name)
	}
	b.AddStates(a.NumStates())
	for id := range vra.Module(a.NumModules()) {
		info := a.Module(id)
		if id == vra.Start {
			info = a.Module(m)
		} else {
			b.AddModule(info.Name, b.Call(info.Call), b.Return(info.Return))
		}
		b.AddInitial(id, info.Initial...)
		b.AddFinal(id, info.Final...)
	}
	for id := range vra.TransitionID(a.NumTransitions()) {
		t := a.Transition(id)
		if s, ok := t.Label.Symbol(); ok {
			t.Label = b.Internal(a.SymbolName(s)).Label()
		}
		b.AddTransition(t.From, t.Label, t.To)
	}
	return must(b.Build())
}

func TestIsCodeterministic(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, want := vratest.Draw(t), true
		for m := vra.Module(1); int(m) < a.NumModules(); m++ {
			for n := vra.Module(1); n < m; n++ {
				if a.Module(m).Call == a.Module(n).Call && a.Module(m).Return == a.Module(n).Return {
					both := must(vra.Intersect(ctx, startingAt(a, m), startingAt(a, n), 0))
					want = want && decided(vra.Empty(ctx, both)).yes
				}
			}
		}
		if got := must(vra.IsCodeterministic(ctx, a, 0)); got != want {
			t.Fatalf("got %v for\n%s", got, written(a))
		}
	})
}

func TestTrimLeavesOnlyWhatRunsUse(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := must(vra.Trim(ctx, vratest.Draw(t)))
		if again := must(vra.Trim(ctx, a)); written(again) != written(a) {
			t.Fatal("not idempotent")
		}
		if decided(vra.Empty(ctx, a)).yes && (a.NumStates() > 0 || a.NumModules() > 1) {
			t.Fatalf("an empty language keeps\n%s", written(a))
		}
	})
}

func TestWritingIsStable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := must(vra.Union(vratest.Draw(t), reread(vratest.Draw(t))))
		if again := written(reread(a)); again != written(a) {
			t.Fatalf("wrote\n%s\nthen\n%s", written(a), again)
		}
	})
}

// vpaAccepts follows every stacked run.
func vpaAccepts(v *vra.VPA, state string, stack, word []string) bool {
	if len(word) == 0 {
		return len(stack) == 0 && slices.Contains(v.Final, state)
	}
	for kind, moves := range [][]vra.Move{v.Internal, v.Call, v.Return} {
		for _, m := range moves {
			if m.From != state || m.Symbol != word[0] {
				continue
			}
			if kind == 0 && vpaAccepts(v, m.To, stack, word[1:]) ||
				kind == 1 && vpaAccepts(v, m.To, append([]string{m.Stack}, stack...), word[1:]) ||
				kind == 2 && stack[0] == m.Stack && vpaAccepts(v, m.To, stack[1:], word[1:]) {
				return true
			}
		}
	}
	return false
}

func vpaLanguage(v *vra.VPA) language {
	return func(word []string) bool {
		return slices.ContainsFunc(v.Initial, func(q string) bool { return vpaAccepts(v, q, nil, word) })
	}
}

func TestVPA(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := vratest.Draw(t)
		checkLanguage(t, "to VPA", a, vpaLanguage(must(vra.ToVPA(ctx, a, 0))))

		v := randomNWA(rapid.Uint64().Draw(t, "seed"), 3)
		var file bytes.Buffer
		vratest.Check(v.Write(&file))
		checkLanguage(t, "from VPA", must(vra.Read(ctx, &file, 0)), vpaLanguage(v))
	})
}
