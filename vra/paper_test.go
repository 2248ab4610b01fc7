package vra_test

import (
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/internal/testkit/vratest"
	"github.com/vracheck/vracheck/vra"
)

func sample(name string) string { return string(must(os.ReadFile("testdata/" + name))) }

func parse(src string) *vra.Automaton { return must(vra.Read(ctx, strings.NewReader(src), 0)) }

func figure1a() *vra.Automaton { return parse(sample("figure1a.vra.json")) }

func letters(word string) []string { return strings.Split(word, "") }

func TestFigure1(t *testing.T) {
	a := figure1a()
	run := a.Run(letters("ccrar")...)
	got := []string{a.StateName(run.Initial)}
	var stack []string
	for _, step := range run.Steps {
		if step.Depth > len(stack) {
			stack = slices.Insert(stack, 0, a.StateName(a.Transition(step.Transition).To))
		}
		stack = stack[len(stack)-step.Depth:]
		got = append(got, fmt.Sprint(a.StateName(step.State), stack))
	}
	if want := []string{"s0", "r0[s1]", "t0[r0 s1]", "r0[s1]", "r1[s1]", "s1[]"}; !slices.Equal(got, want) {
		t.Errorf("run on ccrar: got %v, want %v", got, want)
	}
	for word, want := range map[string]bool{
		"ccarr": true, "ccarar": false,
		"": false, "ca": false, "carr": false, "r": false, "rc": false, "carc": false, "cxr": false,
	} {
		if got := a.Accepts(letters(word)...); got != want {
			t.Errorf("Accepts(%q) = %v", word, got)
		}
	}
}

func TestCodeterministicFormOfFigure1(t *testing.T) {
	b := must(vra.Codeterminize(ctx, figure1a(), 0))
	// The paper draws 3 states for the starting automaton, and 6 that the four
	// modules have in common; each has a transition on a and on each module.
	if b.NumStates() != 3+6 || b.NumTransitions() != 9*5 {
		t.Errorf("%d states and %d transitions", b.NumStates(), b.NumTransitions())
	}
	finals := map[string]int{}
	for m := vra.Module(1); int(m) < b.NumModules(); m++ {
		name := b.Module(m).Name
		finals[name] = len(b.Module(m).Final)
		for _, w := range vratest.Words(b.Alphabet(), 7) {
			inR, inT := vratest.Accepts(figure, 1, w), vratest.Accepts(figure, 2, w)
			if want := inR == strings.Contains(name, "R") && inT == strings.Contains(name, "T"); vratest.Accepts(b, m, w) != want {
				t.Errorf("module %s on %v: want %v", name, w, want)
			}
		}
	}
	if want := map[string]int{"{}": 1, "{R}": 1, "{T}": 2, "{R,T}": 2}; !reflect.DeepEqual(finals, want) {
		t.Errorf("final states by module: got %v, want %v", finals, want)
	}
}

var figure = figure1a()

func moves(lines ...string) (list []vra.Move) {
	for _, line := range lines {
		f := strings.Fields(line)
		list = append(list, vra.Move{From: f[0], Symbol: f[1], Stack: f[2], To: f[3]})
	}
	return list
}

func TestFigure1AsVPA(t *testing.T) {
	want := &vra.VPA{
		Alphabet: figure.Alphabet(), Initial: []string{"s0"}, Final: []string{"s1"},
		Internal: []vra.Move{{From: "r0", Symbol: "a", To: "r1"}},
		Call:     moves("r0 c r0 t0", "r0 c r1 r0", "s0 c s1 r0", "t0 c t0 r0", "t0 c t0 t0"),
		Return:   moves("r1 r r1 r1", "r1 r s1 s1", "r1 r t0 t0", "t0 r r0 r0", "t0 r t0 t0"),
	}
	if got := must(vra.ToVPA(ctx, figure, 0)); !reflect.DeepEqual(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}

func TestTwoStateVPAAsVRA(t *testing.T) {
	a := fromVPA(&vra.VPA{
		Alphabet: figure.Alphabet(), Initial: []string{"q0"}, Final: []string{"q0"},
		Internal: []vra.Move{{From: "q0", Symbol: "a", To: "q1"}},
		Call:     moves("q1 c γ q1"),
		Return:   moves("q1 r γ q0", "q0 r γ q0"),
	})
	const body = `"transitions": [["q0", "a", "q1"], ["q1", "<q1,q1,c,r>", "q0"], ["q1", "<q1,q0,c,r>", "q0"]]`
	want := parse(`{"format": "vra/1", "internal": ["a"], "call": ["c"], "return": ["r"],
		"start": {"initial": ["q0"], "final": ["q0"], ` + body + `},
		"modules": {
			"<q1,q1,c,r>": {"call": "c", "return": "r", "initial": ["q1"], "final": ["q1"], ` + body + `},
			"<q1,q0,c,r>": {"call": "c", "return": "r", "initial": ["q1"], "final": ["q0"], ` + body + `}}}`)
	if written(a) != written(want) || !a.Accepts(letters("accrar")...) {
		t.Errorf("got\n%s", written(a))
	}
}

func TestClasses(t *testing.T) {
	const head = `{"format": "vra/1", "internal": ["a"], "call": ["c"], "return": ["r"], `
	loops := func(labels ...string) string {
		return `"transitions": [["q", "` + strings.Join(labels, `", "q"], ["q", "`) + `", "q"]]`
	}
	module := func(name, final, transitions string) string {
		return fmt.Sprintf(`%q: {"call": "c", "return": "r", "initial": ["q"], "final": [%s], %s}`, name, final, transitions)
	}
	file := func(start string, modules ...string) *vra.Automaton {
		return parse(head + `"start": {"initial": ["q"], ` + start + `}, "modules": {` + strings.Join(modules, ",") + `}}`)
	}
	all, both := loops("a", "M"), loops("a", "M", "N")
	for _, c := range []struct {
		name, want string
		a          *vra.Automaton
	}{
		{"figure 1a", "", figure},
		{"its codeterministic form", "codeterministic complete", reread(must(vra.Codeterminize(ctx, figure, 0)))},
		{"one universal module", "deterministic procedural codeterministic complete", file(all, module("M", `"q"`, all))},
		{"one empty module", "deterministic procedural codeterministic", file(all, module("M", "", all))},
		{"a missing transition", "deterministic procedural codeterministic", file(loops("M"), module("M", `"q"`, all))},
		{"an unlinked pair", "deterministic procedural codeterministic", file(loops("a"))},
		{"two universal modules", "complete", file(both, module("M", `"q"`, both), module("N", `"q"`, both))},
		{"a universal and an empty module", "codeterministic complete", file(both, module("M", `"q"`, both), module("N", "", both))},
		{"two targets", "codeterministic", file(`"transitions": [["q", "a", "q"], ["q", "a", "p"]]`)},
		{"two modules called from different states", "deterministic codeterministic", file(
			`"transitions": [["q", "M", "p"], ["p", "N", "q"]]`,
			module("M", `"p"`, `"transitions": [["q", "a", "p"]]`), module("N", `"q"`, `"transitions": []`))},
	} {
		var got []string
		for i, yes := range []bool{
			vra.IsDeterministic(c.a), vra.IsProcedural(c.a), must(vra.IsCodeterministic(ctx, c.a, 0)), must(vra.IsComplete(ctx, c.a, 0)),
		} {
			if yes {
				got = append(got, []string{"deterministic", "procedural", "codeterministic", "complete"}[i])
			}
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %v, want [%s]", c.name, got, c.want)
		}
	}
}

func vpaSize(v *vra.VPA) int {
	states := map[string]bool{}
	all := slices.Concat(v.Internal, v.Call, v.Return)
	for _, m := range all {
		states[m.From], states[m.To] = true, true
	}
	return len(states) + len(all)
}

// TestSizeBounds asserts the paper's Table 1, and its bounds on translations.
func TestSizeBounds(t *testing.T) {
	atMost := func(what string, n, got, bound int) {
		t.Helper()
		if got > bound {
			t.Errorf("%s at n = %d: size %d is over %d", what, n, got, bound)
		}
	}
	for n := 2; n <= 128; n *= 2 {
		for _, family := range []func(int) *vra.Automaton{manyEnds, nthFromEnd, vratest.Doubling} {
			a, b := family(n), manyEnds(n+1)
			atMost("union", n, size(must(vra.Union(a, b))), size(a)+size(b))
			atMost("concatenation", n, size(must(vra.Concat(a, b))), 2*(size(a)+size(b))+1)
			atMost("star", n, size(vra.Star(a)), 4*size(a)+1)
			atMost("intersection", n, size(must(vra.Intersect(ctx, a, b, 0))), size(a)*size(b))
			atMost("to VPA", n, vpaSize(must(vra.ToVPA(ctx, a, 0))), 12*size(a))
		}
		if v := randomNWA(1, n); n <= 32 {
			s := vpaSize(v)
			atMost("from VPA", n, size(fromVPA(v)), s*s*s*s)
		}
	}
	for n := 1; n <= 8; n++ {
		a := nthFromEnd(n)
		notA := must(vra.Complement(ctx, a, 0))
		atMost("complement", n, size(notA), 20<<n+20)
		if size(notA) < 1<<n {
			t.Errorf("n = %d: a complement of size %d cannot be made of DFAs", n, size(notA))
		}
		b := must(vra.Codeterminize(ctx, nthFromEnd(2), 0))
		atMost("second complement", n, size(must(vra.Complement(ctx, reread(notA), 0))), size(notA))
		atMost("complete union", n, size(must(vra.UnionComplete(ctx, notA, b, 0))), size(notA)*size(b))
		atMost("complete intersection", n, size(must(vra.IntersectComplete(ctx, notA, b, 0))), size(notA)*size(b))
	}
}
