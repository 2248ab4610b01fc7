package acceptance

import (
	"context"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// A hardProgram is a shape of code that defeats a naive analysis. Its source
// declares run(t *T, in []int), in which ENTER and LEAVE alternate on every
// path. The one LAST is a LEAVE that the faulty version lacks.
type hardProgram struct {
	name         string
	small, usual int
	source       func(n int) string
}

// each repeats a line for i from 0 to n-1, with i in place of # and i+1 in place of @.
func each(n int, line string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(strings.NewReplacer("#", fmt.Sprint(i), "@", fmt.Sprint(i+1)).Replace(line) + "\n")
	}
	return b.String()
}

const signature = "(t *T, in []int)"

var hardPrograms = []hardProgram{
	{"chain", 200, 10_000, func(n int) string {
		return "func run" + signature + " { ENTER; f0(t, in) }\n" +
			each(n, "func f#"+signature+" { f@(t, in) }") +
			fmt.Sprintf("func f%d%s { LAST }\n", n, signature)
	}},
	{"recursion", 50, 1_000, func(n int) string {
		return "func run" + signature + " { f0(t, in) }\n" +
			each(n, "func f#"+signature+" { if len(in) == 0 { return }; ENTER; LEAVE; if in[0] > 0 { f@(t, in[1:]) } else { f0(t, in[1:]) } }") +
			fmt.Sprintf("func f%d%s { f0(t, in); ENTER; LAST }\n", n, signature)
	}},
	{"ifs", 40, 200, func(n int) string {
		return "func run" + signature + " {\n" +
			each(n, "c# := in[#] > 0\nif c# { ENTER }\nt.n++\nif c# { LEAVE }") + "ENTER; LAST\n}\n"
	}},
	{"flags", 40, 200, func(n int) string {
		// Every condition is still needed after all have been tested.
		return "func run" + signature + " {\nENTER\n" + each(n, "c# := in[#] > 0\nif c# { LEAVE; ENTER }") +
			each(n, "if c# { t.n++ }") + "LAST\n}\n"
	}},
	{"defers", 50, 50, func(n int) string {
		return "func run" + signature + " {\nENTER\ndefer func() { LAST }()\n" +
			each(n, "if in[#] > 0 { defer func() { LEAVE; ENTER }() }") + "}\n"
	}},
	{"switch", 200, 5_000, func(n int) string {
		return "func run" + signature + " {\nENTER\nswitch in[0] {\n" + each(n, "case #: t.n += #; LEAVE") + "default: LAST\n}\n}\n"
	}},
	{"interface", 50, 500, func(n int) string {
		return "type step interface{ do(*T) }\nfunc run" + signature + " { for _, i := range in { ENTER; steps[i].do(t) } }\n" +
			each(n, "type s# struct{}\nfunc (s#) do(t *T) { LEAVE }") + "type last struct{}\nfunc (last) do(t *T) { LAST }\n" +
			"var steps = []step{\n" + each(n, "s#{},") + "last{},\n}\n"
	}},
	{"doubling", 60, 60, func(n int) string {
		return "func run" + signature + " { f0(t, in); ENTER; LAST }\n" +
			each(n, "func f#"+signature+" { f@(t, in); f@(t, in) }") +
			fmt.Sprintf("func f%d%s { ENTER; LEAVE }\n", n, signature)
	}},
}

// A hardRule says what ENTER and LEAVE are.
type hardRule struct{ name, enter, leave string }

var hardRules = []hardRule{{"own", "enter()", "leave()"}, {"locks", "t.mu.Lock()", "t.mu.Unlock()"}}

const hardPrelude = `package hard
import "sync"
type T struct { mu sync.Mutex; n int }
func enter() {}
func leave() {}
func Run(t *T, in []int) { run(t, in) }
`

const hardSpec = `import hard "."
property alternate {
	event enter: hard.enter
	event leave: hard.leave
	match (enter leave)*
}`

// write returns a module with the program, and the properties to check.
func (p hardProgram) write(tb testing.TB, n int, rule hardRule, faulty bool) (string, []*spec.Property) {
	last := rule.leave
	if faulty {
		last = "t.n++"
	}
	dir := newModule(tb, "hard")
	write(tb, filepath.Join(dir, "hard.go"), hardPrelude+strings.NewReplacer("ENTER", rule.enter, "LEAVE", rule.leave, "LAST", last).Replace(p.source(n)))
	if rule.name == "locks" {
		return dir, builtins("lock-leak", "lock-reentry", "unlock-unheld")
	}
	return dir, must(spec.Parse(filepath.Join(dir, "rules.vspec"), []byte(hardSpec))).Properties()
}

// longestTrace is as much as a person could be asked to read.
const longestTrace = 500

func judgeHard(tb testing.TB, results []checker.Result, faulty bool) {
	for _, r := range results {
		want := checker.Holds
		switch {
		case faulty && r.Property == "lock-reentry":
			continue // only some of the shapes lock again after the fault
		case faulty && r.Property != "unlock-unheld":
			want = checker.Violated
		}
		if r.Verdict != want || len(r.Limits) > 0 {
			tb.Errorf("%s: %s %q, want %s", r.Property, r.Verdict, r.Limits, want)
		}
		for _, f := range r.Findings {
			if len(f.Trace) > longestTrace {
				tb.Errorf("%s: a trace of %d steps", r.Property, len(f.Trace))
				break
			}
		}
	}
}

func TestHardPrograms(t *testing.T) {
	t.Parallel()
	for _, p := range hardPrograms {
		for _, rule := range hardRules {
			t.Run(p.name+"/"+rule.name, func(t *testing.T) {
				t.Parallel()
				for _, faulty := range []bool{false, true} {
					dir, properties := p.write(t, p.small, rule, faulty)
					program := load(t, goprog.Config{Dir: dir}, properties)
					judgeHard(t, must(checker.Check(t.Context(), program, properties, checker.Options{MaxStates: 200_000})), faulty)
				}
			})
		}
	}
}

// TestLongSwitch checks that a switch which the loader nests still means the same.
func TestLongSwitch(t *testing.T) {
	t.Parallel()
	long := hardProgram{source: func(n int) string {
		return "func next(in []int) int { ENTER; return in[0] }\nfunc run" + signature + " {\nout:\nswitch first := in; next(first) {\n" +
			each(n, "case #: LEAVE; if t.n > 0 { break }") + "case -1: for { LAST; break out }\ndefault: LEAVE\n}\n}\n"
	}}
	for _, faulty := range []bool{false, true} {
		dir, properties := long.write(t, 700, hardRules[0], faulty)
		results := must(checker.Check(t.Context(), load(t, goprog.Config{Dir: dir}, properties), properties, checker.Options{}))
		judgeHard(t, results, faulty)
		for _, f := range results[0].Findings {
			if trace := describe(dir, f); !strings.Contains(trace, "711     branch case -1") {
				t.Errorf("the trace lacks the case:\n%s", trace)
			}
		}
	}
}

// A cost is the processor time and the allocation of this process.
type cost struct {
	cpu   time.Duration
	bytes uint64
}

func (c *cost) measure(phase func()) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	c.cpu -= processTime()
	phase()
	c.cpu += processTime()
	runtime.ReadMemStats(&after)
	c.bytes += after.TotalAlloc - before.TotalAlloc
}

func (c cost) report(b *testing.B, phase string) {
	b.ReportMetric(c.cpu.Seconds()/float64(b.N), phase+"-s")
	b.ReportMetric(float64(c.bytes)/1e6/float64(b.N), phase+"-MB")
}

// A meteredProgram measures extraction apart from the rest of a check.
type meteredProgram struct {
	*goprog.Program
	cost *cost
}

func (p meteredProgram) Extract(ctx context.Context, v *vocab.Vocabulary, r model.Request) (m *model.Program, err error) {
	p.cost.measure(func() { m, err = p.Program.Extract(ctx, v, r) })
	return m, err
}

// BenchmarkHard gives the cost of checking the correct and the faulty version of each program.
func BenchmarkHard(b *testing.B) {
	for _, p := range hardPrograms {
		for _, n := range []int{p.usual, 10 * p.usual} {
			for _, rule := range hardRules {
				b.Run(fmt.Sprintf("%s/%d/%s", p.name, n, rule.name), func(b *testing.B) { p.benchmark(b, n, rule) })
			}
		}
	}
}

func (p hardProgram) benchmark(b *testing.B, n int, rule hardRule) {
	var loading, extracting, checking cost
	states := 0
	for b.Loop() {
		for _, faulty := range []bool{false, true} {
			dir, properties := p.write(b, n, rule, faulty)
			program := meteredProgram{cost: &extracting}
			loading.measure(func() { program.Program = load(b, goprog.Config{Dir: dir}, properties) })
			var results []checker.Result
			checking.measure(func() {
				results = must(checker.Check(b.Context(), program, properties, checker.Options{Parallel: 1}))
			})
			judgeHard(b, results, faulty)
			for _, r := range results {
				states = max(states, r.States)
			}
		}
	}
	loading.report(b, "load")
	extracting.report(b, "extract")
	cost{checking.cpu - extracting.cpu, checking.bytes - extracting.bytes}.report(b, "decide")
	b.ReportMetric(float64(states), "states")
}
