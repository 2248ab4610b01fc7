package acceptance

import (
	"strings"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/spec"
)

// A stdExample is a spec of examples/std, with the verdicts that it should get.
type stdExample struct {
	name, pattern string
	verdicts      map[string]checker.Verdict
}

var stdExamples = []stdExample{
	{"template", "text/template", map[string]checker.Verdict{"variables-dropped": checker.Holds, "flat-execution": checker.Violated}},
	{"http", "net/http", map[string]checker.Verdict{"idle-list-locked": checker.Holds, "close-unlocked": checker.Violated}},
	{"gocmd", "cmd/go/...", map[string]checker.Verdict{"version-unlocked": checker.Holds, "token-released": checker.Holds, "orderly-exit": checker.Violated}},
	{"everywhere", "std", map[string]checker.Verdict{"plain-comparison": checker.Holds}},
}

func (e stdExample) properties() []*spec.Property {
	return must(spec.Load(inRepo("examples/std/" + e.name + ".vspec"))).Properties()
}

func (e stdExample) load(tb testing.TB, properties []*spec.Property) *goprog.Program {
	return load(tb, goprog.Config{Dir: inRepo("."), Patterns: []string{e.pattern}}, properties)
}

func (e stdExample) judge(tb testing.TB, results []checker.Result) {
	for _, r := range results {
		if want := e.verdicts[r.Property]; r.Verdict != want || len(r.Limits) > 0 {
			tb.Errorf("%s: %s %q, want %s", r.Property, r.Verdict, r.Limits, want)
		}
	}
}

func TestTextTemplate(t *testing.T) {
	t.Parallel()
	e := stdExamples[0]
	properties := e.properties()
	results := decide(t, e.load(t, properties), properties)
	e.judge(t, results)
	for _, r := range results {
		for _, f := range r.Findings {
			if !strings.Contains(f.At.Text, ".walk(") {
				t.Errorf("not at a call of walk: %s", describe("", f))
			}
		}
	}
}

// BenchmarkStd gives the cost of each property of examples/std by itself.
func BenchmarkStd(b *testing.B) {
	for _, e := range stdExamples {
		b.Run(e.name, func(b *testing.B) {
			properties := e.properties()
			var loading cost
			var program *goprog.Program
			loading.measure(func() { program = e.load(b, properties) })
			for i, p := range properties {
				b.Run(p.Name, func(b *testing.B) {
					var checking cost
					var results []checker.Result
					for b.Loop() {
						checking.measure(func() { results = must(checker.Check(b.Context(), program, properties[i:i+1], checker.Options{})) })
					}
					e.judge(b, results)
					b.ReportMetric(loading.cpu.Seconds(), "load-s")
					checking.report(b, "check")
					b.ReportMetric(float64(len(results[0].Findings)), "findings")
				})
			}
		})
	}
}
