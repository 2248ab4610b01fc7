package report

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/checker"
)

// elaborate gives a report whose one cause has all that a cause can have, with the same words in each string.
func elaborate(t *testing.T, words string) *Report {
	r := sample(t)
	at := func(line int) Place { return Place{Position{"enc.go", line, 2}, "enc.value", "call " + words} }
	route := Route{Method: "GET", Path: "/" + words, Position: at(2).Position, Doubt: "route doubt " + words}
	f := r.Findings[0]
	f.Cause, f.Confidence, f.Doubt, f.Route = "c", checker.Unconfirmed, "doubt "+words, &route
	f.Lead, f.Exits, f.Others = &Lead{at(5), "lead " + words}, []Place{at(18)}, []Run{{"other run " + words, f.Trace[:3]}}
	caller, consequence := f, f
	caller.Fingerprint, caller.Culprit = "b:1", new(at(7))
	consequence.Fingerprint, consequence.Lead, consequence.Place, consequence.Follows = "c:1", nil, at(1), true
	r.Findings = []Finding{consequence, f, caller}

	chained := route
	chained.Chain = []Link{{Name: "auth " + words, Optional: true}, {Name: "handler"}}
	r.Properties[0].Routes = []RouteVerdict{{chained, checker.Violated}}
	r.Properties[1].Routes = []RouteVerdict{{chained, checker.Holds}, {Route{Path: "/z"}, checker.Excused}, {Route{Unmatched: true}, checker.Holds}}
	r.Assumptions = []Assumption{{Kind: "aliasing", Count: 1, Places: []Place{at(9)}, Guesses: []Guess{{"guess " + words, 1, []Place{at(9)}}}}}
	r.LeftOut = []LeftOut{{Name: "package " + words, Reason: words, Errors: []LoadError{{at(3).Position, words}}, Advice: words}}
	r.Partial, r.Properties[0].Guesses = true, []string{"wide " + words}
	return r
}

func TestEveryFormatSaysItAll(t *testing.T) {
	r := elaborate(t, "x")
	forms := map[string]string{"job summary": r.JobSummary(MaxJobSummary)}
	for _, format := range []Format{Text, SARIF, GitHub, HTML} {
		forms[string(format)] = render(t, r, format)
	}
	for name, got := range forms {
		for _, want := range []string{"lead x", "unconfirmed: doubt x", "other run x", "route GET /x is registered here", "route doubt x",
			"check this exit too", "another caller: call x", "follows from this: call x", "guess x", "wide x", "package x", "this report is partial"} {
			if !strings.Contains(got, want) {
				t.Errorf("%s lacks %q", name, want)
			}
		}
		if strings.Contains(got, "w is left open") {
			t.Errorf("%s shows a finding of the cause on its own", name)
		}
	}
	if run := newSARIF(r, nil).Runs[0]; len(run.Results) != 1 || len(run.Results[0].CodeFlows) != 2 || run.Invocations[0].Successful {
		t.Errorf("got %+v", run)
	}
	if r.Status() != Unchecked {
		t.Errorf("with a package left out, the status is %d", r.Status())
	}
}

func TestCausesStayText(t *testing.T) {
	r := elaborate(t, markup+"\n\n# heading")
	var terminal strings.Builder
	r.WriteGaps(&terminal, false)
	summary := r.JobSummary(MaxJobSummary)
	for _, got := range []string{render(t, r, Text), render(t, r, SARIF), render(t, r, HTML), terminal.String(), summary} {
		obeyed := slices.ContainsFunc(strings.Split(got, "\n"), func(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), "::") })
		if strings.ContainsAny(got, "\x1b\r") || obeyed {
			t.Errorf("markup got through: %q", got)
		}
	}
	if strings.Contains(summary, "<img") || strings.Contains(strings.TrimSpace(summary), "\n\n") {
		t.Errorf("markup reached the job summary, or its block of HTML ends early: %s", summary)
	}
}

// crowded gives a report with n causes that do not compress well. The last is the only error.
func crowded(t *testing.T, n int) *Report {
	r, random := sample(t), rand.New(rand.NewPCG(1, 2))
	r.Findings = slices.Repeat(r.Findings, n)
	for i := range r.Findings {
		f := &r.Findings[i]
		f.Line, f.Severity, f.Message = i+1, Warning, fmt.Sprint("fault ", random.Uint64())
		f.Trace = edited(f.Trace, func(s *Step) { s.Note = fmt.Sprint(random.Uint64()) })
	}
	r.Findings[n-1].Severity = Error
	return r
}

func TestSARIFKeepsToItsLimits(t *testing.T) {
	r := crowded(t, 100)
	for _, c := range []struct {
		limits          sarifLimits
		all, lastTraced bool
		warnings        int
	}{
		{gitHubLimits, true, true, 0},
		{sarifLimits{results: 40, bytes: 1 << 20}, false, true, 1},
		{sarifLimits{results: 100, bytes: 10_000}, true, false, 1},
		{sarifLimits{results: 100, bytes: 2000}, false, false, 2},
	} {
		warnings := 0
		log := r.sarifWithin(c.limits, Options{Warn: func(string) { warnings++ }})
		results := log.Runs[0].Results
		if len(results) > c.limits.results || compressedSize(&log) > c.limits.bytes+300 || results[0].Level != Error {
			t.Errorf("%+v: %d results in %d bytes, first a %s", c.limits, len(results), compressedSize(&log), results[0].Level)
		}
		if lastTraced := results[len(results)-1].CodeFlows != nil; (len(results) == 100) != c.all || lastTraced != c.lastTraced || warnings != c.warnings {
			t.Errorf("%+v: %d results, the last traced: %v, %d warnings", c.limits, len(results), lastTraced, warnings)
		}
	}
}

func TestJobSummaryKeepsToItsSize(t *testing.T) {
	r := crowded(t, 100)
	for _, size := range []int{0, 3000, 20_000, MaxJobSummary} {
		got := r.JobSummary(size)
		hasAll := strings.Count(got, "fault ") == 100
		if len(got) > size || hasAll != (size >= 20_000) || strings.Contains(got, "no room") != (size == 3000) {
			t.Errorf("in %d bytes: %d bytes, with %d findings", size, len(got), strings.Count(got, "fault "))
		}
	}
}

func TestKeptAlertStaysWhereItWas(t *testing.T) {
	result := newSARIF(elaborate(t, "x"), Alerts{"b:1": true}).Runs[0].Results[0]
	if at := result.Locations[0].Physical.Region.Line; result.Fingerprints.LineHash != "b:1" || at != 11 {
		t.Errorf("got %+v at line %d, want the finding that has the alert, at its own line", result.Fingerprints, at)
	}
}

func TestSummaryOfWhatDoesNotApply(t *testing.T) {
	r := Report{Functions: 2, Build: Build{"linux/amd64", []string{"a"}, 3}, Properties: []Property{
		{Verdict: checker.Holds}, {Verdict: checker.Vacuous}, {Verdict: checker.Vacuous, Builtin: true},
		{Verdict: checker.Holds, Hidden: Hidden{Unconfirmed: 1}},
	}}
	const want = "no findings; 4 properties: 1 with only hidden findings, 1 holds, 1 of your own matches nothing, 1 does not apply to this code; " +
		"for linux/amd64 with tags a, which leaves out 3 files; 2 functions analysed"
	if got := r.Summary(); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestAssumptionsSayWhatIsAssumed(t *testing.T) {
	r := Report{Assumptions: []Assumption{{Kind: "cgo", Count: 1}, {Kind: "dependency", Count: 2}, {Kind: "unsafe", Count: 1}}}
	const want = "assumed harmless, not followed: 1 call into C, 1 use of unsafe; assumed to run both at once and later: 2 callbacks given to dependencies"
	if got := r.assumed(); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
