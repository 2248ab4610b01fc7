package triage

import (
	"os"
	"slices"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/app/baseline"
	"github.com/vracheck/vracheck/internal/app/fingerprint"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/report"
)

// emptyProject has one file, a.go.
func emptyProject(t *testing.T) *project.Project {
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{"go.mod": "module m\n", "a.go": "package m\n"} {
		if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	p, err := project.Open(project.Options{Patterns: []string{"./..."}})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func finding(p *project.Project, route string) report.Finding {
	f := report.Finding{Property: "p", Place: report.Place{Position: report.Position{File: "a.go", Line: 5}, Function: "m.F", Text: "f()"}}
	if route != "" {
		f.Route = &report.Route{Path: route, Position: report.Position{File: "a.go", Line: 10 + len(route)}}
	}
	f.Fingerprint = fingerprint.Of(&f, p.Folder)
	return f
}

func untriaged(property report.Property, findings ...report.Finding) *report.Report {
	property.Name = "p"
	return &report.Report{Properties: []report.Property{property}, Findings: slices.Clone(findings),
		Coverage: &report.Coverage{Files: []string{"a.go"}, Declared: []string{"p"}}}
}

func ignoreAt(line int) []report.Ignore {
	return []report.Ignore{{Position: report.Position{File: "a.go", Line: line}, Target: line, Properties: []string{"p"}}}
}

func TestUnconfirmed(t *testing.T) {
	p := emptyProject(t)
	f := finding(p, "")
	old := []baseline.Entry{baseline.NewEntry(&f, p.ToRoot)}
	for _, c := range []struct {
		name     string
		policy   Policy
		ignores  []report.Ignore
		hidden   report.Hidden
		recorded int
	}{
		{name: "hidden by default", hidden: report.Hidden{Unconfirmed: 1}},
		{name: "shown on request", policy: Policy{Unconfirmed: true}},
		{name: "its comment is still used", ignores: ignoreAt(5), hidden: report.Hidden{Ignored: 1}},
		{name: "its entry is not stale", policy: Policy{Baseline: old}, hidden: report.Hidden{Baselined: 1}},
		{name: "its entry is kept", policy: Policy{Baseline: old, Record: true}, hidden: report.Hidden{Baselined: 1}, recorded: 1},
		{name: "it is not recorded unseen", policy: Policy{Record: true}, hidden: report.Hidden{Unconfirmed: 1}},
		{name: "it is recorded on request", policy: Policy{Record: true, Unconfirmed: true}, hidden: report.Hidden{Baselined: 1}, recorded: 1},
	} {
		r := untriaged(report.Property{Verdict: checker.Holds, Unconfirmed: []report.Finding{f}})
		r.Coverage.Ignores = c.ignores
		recorded := Apply(r, p, c.policy)
		shown := c.hidden == report.Hidden{}
		if r.Hidden != c.hidden || len(recorded) != c.recorded || len(r.Notices) > 0 || (r.Status() == report.Failed) != shown {
			t.Errorf("%s: hidden %+v, %d recorded, notices %v, status %d", c.name, r.Hidden, len(recorded), r.Notices, r.Status())
		}
		if got := r.Properties[0]; (got.Verdict == checker.Violated) != shown || got.Unconfirmed != nil {
			t.Errorf("%s: the property is %+v", c.name, got)
		}
	}

	// A property that is not lenient has its unconfirmed findings among the others.
	f.Confidence = checker.Unconfirmed
	r := untriaged(report.Property{Verdict: checker.Violated}, f)
	if Apply(r, p, Policy{}); r.Status() != report.Failed {
		t.Errorf("an unconfirmed finding of a strict property gives the status %d", r.Status())
	}
}

func TestEachRouteAnswersForItself(t *testing.T) {
	p := emptyProject(t)
	routed := report.Property{Verdict: checker.Violated, Routes: []report.RouteVerdict{{Verdict: checker.Violated}}}
	off, a, b := finding(p, ""), finding(p, "/a"), finding(p, "/bb")
	shown := func(policy Policy, ignores []report.Ignore) (routes []string) {
		r := untriaged(routed, off, a, b)
		r.Coverage.Ignores = ignores
		Apply(r, p, policy)
		for _, c := range r.Causes() {
			routes = append(routes, c.RouteName())
		}
		return routes
	}
	for _, c := range []struct {
		name      string
		got, want []string
	}{
		{"causes stay apart", shown(Policy{}, nil), []string{"", "/a", "/bb"}},
		{"a new route is new", shown(Policy{Baseline: Apply(untriaged(routed, off, a), p, Policy{Record: true})}, nil), []string{"/bb"}},
		{"an entry that knows no routes", shown(Policy{Baseline: []baseline.Entry{baseline.NewEntry(&off, p.ToRoot)}}, nil), nil},
		{"an earlier revision knows them", shown(Policy{Old: []baseline.Entry{baseline.NewEntry(&off, p.ToRoot)}}, nil), []string{"/a", "/bb"}},
		{"a comment where it is registered", shown(Policy{}, ignoreAt(a.Route.Line)), []string{"", "/bb"}},
	} {
		if !slices.Equal(c.got, c.want) {
			t.Errorf("%s: got %q, want %q", c.name, c.got, c.want)
		}
	}
}
