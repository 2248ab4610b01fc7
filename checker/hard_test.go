package checker_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/checker"
)

// lines writes format for each i below n, with i and i+1 as its arguments.
func lines(n int, format string) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format, i, i+1)
	}
	return text.String()
}

var hardModels = []struct {
	name, clauses string
	small, large  int
	source        func(n int) string
	findings      func(n int) int
}{
	{
		"chain", "never a a", 10_000, 100_000,
		func(n int) string { return "M: a f0\n" + lines(n, "f%d: f%d\n") + fmt.Sprintf("f%d: a", n) },
		func(int) int { return 1 },
	},
	{
		"history in a chain", "never a a", 10_000, 100_000,
		func(n int) string { return "M: f0 a\n" + lines(n, "f%d: f%d\n") + fmt.Sprintf("f%d: a", n) },
		func(int) int { return 1 },
	},
	{
		"debt in a chain", "require b after a", 10_000, 100_000,
		func(n int) string { return "M: f0\n" + lines(n, "f%d: f%d give\n") + fmt.Sprintf("f%d: a give", n) },
		func(int) int { return 1 },
	},
	{
		"doubling", "never a ... b", 60, 600,
		func(n int) string { return "M: f0 b\n" + lines(n, "f%d: f%[2]d c f%[2]d\n") + fmt.Sprintf("f%d: a", n) },
		func(int) int { return 1 },
	},
	{
		"doubling inside a debt", "require b after a", 100, 1000,
		func(n int) string { return "M: a f0\n" + lines(n, "f%d: f%[2]d f%[2]d\n") + fmt.Sprintf("f%d: c", n) },
		func(int) int { return 1 },
	},
	{
		"faulty callers", "never a a", 300, 100_000,
		func(n int) string { return lines(n, "M%[1]d: [ c | ] a f\n") + "f: a" },
		func(n int) int { return n },
	},
	{
		"faults in a row", "require b after a", 100, 1000,
		func(n int) string { return "M: " + strings.Repeat("[ a | ] ", n) },
		func(n int) int { return n },
	},
	{
		"mutual recursion", "never recursion in s", 100, 1000,
		func(n int) string { return "M: s:f0\n" + lines(n, "f%d: [ s:f%d | ]\n") + fmt.Sprintf("f%d: s:f0", n) },
		func(n int) int { return n + 1 },
	},
	{
		"holds", "require b after a", 1000, 100_000,
		func(n int) string { return lines(n, "M%[1]d: a [ c | f ] b\n") + "f: c" },
		func(int) int { return 0 },
	},
}

func TestHardModels(t *testing.T) {
	for _, c := range hardModels {
		t.Run(c.name, func(t *testing.T) {
			r := decide(t, assemble(c.source(c.small)), property(t, c.clauses))
			if len(r.Findings) != c.findings(c.small) {
				t.Fatalf("%d findings, want %d", len(r.Findings), c.findings(c.small))
			}
			for _, f := range r.Findings {
				if checkTrace(t, f); len(f.Trace) > 250 {
					t.Fatalf("a trace has %d steps", len(f.Trace))
				}
			}
		})
	}
}

func BenchmarkHardModels(b *testing.B) {
	for _, c := range hardModels {
		for _, n := range []int{c.small, c.large} {
			b.Run(fmt.Sprint(c.name, "/", n), func(b *testing.B) {
				program, p := assemble(c.source(n)), property(b, c.clauses)
				edges := 0
				for _, proc := range program.Procs {
					edges += len(proc.Edges)
				}
				for b.Loop() {
					checkWith(b, fixed(program), p, checker.Options{})
				}
				b.ReportMetric(float64(edges), "edges")
			})
		}
	}
}
