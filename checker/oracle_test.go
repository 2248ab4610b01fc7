package checker_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/vra"
)

var seeds = flag.Int("seeds", 300, "how many random clauses each oracle test tries")

func eachSeed(t *testing.T, f func(r *rand.Rand, c naiveClause)) {
	for seed := range *seeds {
		r := rand.New(rand.NewPCG(uint64(seed), 1))
		if f(r, randomClause(r)); t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

func randomWord(r *rand.Rand) (word []string) {
	for range r.IntN(8) {
		if s := pick(r, "a", "a", "b", "b", "c", "s", "s", "t", ")", ")"); s != ")" || openCalls(word) > 0 {
			word = append(word, s)
		}
	}
	return word
}

// wordProgram has one run, with a function for each scope. It returns where
// each symbol stands. If cut, the run stops after the word.
func wordProgram(word []string, cut bool) (*model.Program, map[[2]int]int) {
	lines, stack, positions := [][]string{{"M:"}}, []int{0}, map[[2]int]int{}
	for i, s := range word {
		top := stack[len(stack)-1]
		if s == ")" {
			stack = stack[:len(stack)-1]
			continue
		}
		if isScope(s) {
			name := fmt.Sprint("f", len(lines))
			s += ":" + name
			stack, lines = append(stack, len(lines)), append(lines, []string{name + ":"})
		}
		positions[[2]int{top + 1, len(lines[top])}] = i
		lines[top] = append(lines[top], s)
	}
	if top := stack[len(stack)-1]; cut {
		lines[top] = append(lines[top], "hang")
	}
	var source strings.Builder
	for _, line := range lines {
		source.WriteString(strings.Join(line, " ") + "\n")
	}
	return assemble(source.String()), positions
}

func TestWordsAgainstNaiveEvaluator(t *testing.T) {
	violated, total := 0, 0
	eachSeed(t, func(r *rand.Rand, c naiveClause) {
		p := property(t, c.String())
		for range 25 {
			word := randomWord(r)
			program, positions := wordProgram(word, false)
			result, want := decide(t, program, p), c.faults(nest(word))
			if (result.Verdict == checker.Violated) != (len(want) > 0) {
				t.Errorf("%v\non %v: %s, want faults %v", c, word, result.Verdict, want)
			}
			total, violated = total+1, violated+min(len(want), 1)
			if !c.hasPlainPlaces() {
				continue
			}
			var got []int
			for _, f := range result.Findings {
				got = append(got, positions[[2]int{f.At.Line, f.At.Column}])
			}
			if slices.Sort(got); !slices.Equal(got, want) {
				t.Errorf("%v\non %v: places %v, want %v", c, word, got, want)
			}
		}
	})
	if violated < total/5 || violated > total*4/5 {
		t.Errorf("%d of %d words violate: the test is lopsided", violated, total)
	}
}

// A cut run is a violation exactly when no continuation could satisfy the
// clause, and its first finding stands at the step that made that so.
func TestCutRunsAgainstNaiveEvaluator(t *testing.T) {
	eachSeed(t, func(r *rand.Rand, c naiveClause) {
		p, word := property(t, c.String()), randomWord(r)
		for n := 1; n <= len(word); n++ {
			program, positions := wordProgram(word[:n], true)
			result := decide(t, program, p)
			if result.Verdict != checker.Violated {
				if !slices.ContainsFunc([]int{1, 2, 3, 4, 5, 6}, func(more int) bool { return c.mayYetHold(word[:n], more) }) {
					t.Errorf("%v\non %v: holds, but no continuation was found", c, word[:n])
					return
				}
				continue
			}
			if c.mayYetHold(word[:n], 3) {
				t.Errorf("%v\non %v: violated, but a continuation holds", c, word[:n])
			}
			if at := result.Findings[0].At; word[n-1] != ")" && (len(result.Findings) > 1 || positions[[2]int{at.Line, at.Column}] != n-1) {
				t.Errorf("%v\non %v: at %s, want the last step", c, word[:n], places(result))
			}
			return
		}
	})
}

// randomProgram gives the source of four functions. If plain, they have no
// loop, recursion or symbol of the model's own, and every run returns.
func randomProgram(r *rand.Rand, plain bool) []string {
	names := []string{"M", pick(r, "N", "n", "_N"), "f", pick(r, "g", "_g")}
	var steps func(self, depth int) string
	steps = func(self, depth int) (text string) {
		for range r.IntN(4) {
			callees := names
			if plain {
				callees = names[self+1:]
			}
			switch n := r.IntN(10); {
			case n < 2 && depth > 0:
				text += " [" + steps(self, depth-1) + " |" + steps(self, depth-1) + " ]"
			case n < 5 && len(callees) > 0 && plain:
				text += " " + pick(r, "", "", "s:", "s!", "t:") + pick(r, callees...)
			case n < 5 && len(callees) > 0:
				text += " " + pick(r, "", "", "s:", "s!", "t:", "go:") + pick(r, callees...)
			case n == 5 && !plain:
				text += " " + pick(r, "leave", "spawned", "hang", "give", "panic", "~a", "{ a }", "{ f }")
			default:
				text += " " + pick(r, "a", "a", "b", "b", "c")
			}
		}
		return text
	}
	var lines []string
	for i, name := range names {
		lines = append(lines, name+":"+steps(i, 1))
	}
	return lines
}

// runsOf lists the words of a Proc that has finitely many, each symbol with its site.
func runsOf(p *model.Program, id model.ProcID, q model.StateID) (runs [][]model.Edge) {
	if q == 1 {
		return [][]model.Edge{nil}
	}
	for _, e := range p.Procs[id].Edges {
		if e.From != q || e.IsCall() && e.Exit != 0 {
			continue
		}
		heads := [][]model.Edge{{e}}
		if e.IsCall() {
			heads = runsOf(p, e.Callee, 0)
		}
		for _, tail := range runsOf(p, id, e.To) {
			for _, head := range heads {
				if e.Kind == model.Scope {
					head = slices.Concat([]model.Edge{e}, head, []model.Edge{{Kind: model.Leave}})
				}
				runs = append(runs, slices.Concat(head, tail))
			}
		}
	}
	return runs[:min(len(runs), maxRuns)]
}

const maxRuns = 200

func TestProgramsAgainstEnumeration(t *testing.T) {
	eachSeed(t, func(r *rand.Rand, c naiveClause) {
		p := property(t, c.String())
	programs:
		for range 5 {
			lines := randomProgram(r, true)
			source := strings.ReplaceAll(strings.Join(lines, "\n"), "_", "")
			program, want := assemble(source), map[[2]int]bool{}
			for _, entry := range program.Runs {
				runs := runsOf(program, entry, 0)
				for _, run := range runs {
					run = slices.DeleteFunc(run, func(e model.Edge) bool { return e.Kind == model.Silent })
					if len(runs) == maxRuns || len(run) > 14 {
						continue programs
					}
					var word []string
					for _, e := range run {
						word = append(word, map[model.EdgeKind]string{model.Event: eventNames[e.Event], model.Scope: scopeNames[e.Scope], model.Leave: ")"}[e.Kind])
					}
					for _, at := range c.faults(nest(word)) {
						site := program.Describe(run[at].Site)
						want[[2]int{site.Line, site.Column}] = true
					}
				}
			}
			result, got := decide(t, program, p), map[[2]int]bool{}
			for _, f := range result.Findings {
				got[[2]int{f.At.Line, f.At.Column}] = true
			}
			if (len(got) > 0) != (len(want) > 0) || c.hasPlainPlaces() && !reflect.DeepEqual(got, want) {
				t.Errorf("%v\non\n%s\nplaces %v, want %v", c, source, got, want)
			}
		}
	})
}

// On any program, every counterexample replays and has a sound trace, the
// result is the same each time, and the exported automata give the same verdict.
func TestArbitraryPrograms(t *testing.T) {
	var last string
	defer func() {
		if t.Failed() {
			t.Log(last)
		}
	}()
	eachSeed(t, func(r *rand.Rand, c naiveClause) {
		clauses := c.String() + "\n" + pick(r, "", "", "never c c", "require b after c in t")
		p := property(t, clauses)
		allowed, err := checker.PropertyAutomaton(t.Context(), p.Variants[0], checker.Options{})
		if err != nil {
			t.Fatalf("%s: %v", clauses, err)
		}
		for range 6 {
			source := strings.Join(randomProgram(r, false), "\n")
			last = clauses + "\non\n" + source
			program := assemble(source)
			result := decide(t, program, p)
			if again := decide(t, program, p); !reflect.DeepEqual(result.Findings, again.Findings) {
				t.Error("the findings differ from run to run")
			}
			for _, f := range append(result.Findings, decide(t, program, property(t, "never recursion in s")).Findings...) {
				checkTrace(t, f)
			}
			runs, err := checker.ProgramAutomaton(t.Context(), fixed(program), p.Variants[0], checker.Options{})
			if err != nil {
				t.Fatal(err)
			}
			included, _, err := vra.Included(t.Context(), runs, allowed, 0)
			if err != nil || included != (result.Verdict == checker.Holds) {
				t.Errorf("included: %v, %v; verdict: %s", included, err, result.Verdict)
			}
			if t.Failed() {
				return
			}
		}
	})
}

// Another caller that is itself without fault moves no finding, debts aside.
func TestPlacesIgnoreCorrectCallers(t *testing.T) {
	tried := 0
	eachSeed(t, func(r *rand.Rand, _ naiveClause) {
		clauses := pick(r, "require a before b", "never b outside s", "never b b outside s", "require a before b in t", "never a b", "never b in t")
		p, lines := property(t, clauses), randomProgram(r, true)
		caller := "Z: " + pick(r, "a f", "s:f", "a c f", "f")
		lower := strings.NewReplacer("M", "m", "N", "n").Replace(strings.Join(lines, "\n"))
		if decide(t, assemble(lower+"\n"+caller), p).Verdict == checker.Violated {
			return
		}
		source := strings.Join(lines, "\n")
		before, after := places(decide(t, assemble(source), p)), places(decide(t, assemble(source+"\n"+caller), p))
		if tried += min(len(before), 1); before != after {
			t.Errorf("%s on\n%s\nat %q, but with %q at %q", clauses, source, before, caller, after)
		}
	})
	if tried < *seeds/20 {
		t.Errorf("only %d programs had findings", tried)
	}
}

func TestChainsAgainstWholeCycles(t *testing.T) {
	p, violated := property(t, "never recursion in s"), 0
	eachSeed(t, func(r *rand.Rand, _ naiveClause) {
		for range 5 {
			source := strings.Join(randomProgram(r, false), "\n")
			got := places(decide(t, assemble(source), p))
			restore := checker.AskOfWholeCycles()
			want := places(decide(t, assemble(source), p))
			if restore(); got != want {
				t.Errorf("on\n%s\nplaces %q, want %q", source, got, want)
			}
			violated += min(len(want), 1)
		}
	})
	if violated < *seeds/2 {
		t.Errorf("only %d programs recurse", violated)
	}
}
