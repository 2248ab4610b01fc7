// Package triage decides which findings a team sees, and which fail its build.
// It works on a report alone, so the report may come from a cache or from
// several machines.
package triage

import (
	"cmp"
	"fmt"
	"os"
	"slices"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/app/baseline"
	"github.com/vracheck/vracheck/internal/app/fingerprint"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/text"
)

// A Policy is a team's choices, apart from those in the project's configuration.
type Policy struct {
	Generated   bool // show findings in generated files
	Unconfirmed bool // show the unconfirmed findings of lenient properties
	FailVacuous bool
	Places      bool // keep the places of assumptions

	BaselineFile string
	Baseline     []baseline.Entry

	// Old has the findings of an earlier revision. They are hidden, and never stale.
	Old []baseline.Entry

	// Record accepts every finding, in place of those in Baseline.
	Record bool
}

type triage struct {
	*report.Report
	Policy
	project *project.Project
	lenient map[string]bool // the properties that report only what is confirmed
}

// Apply finishes a report that still has its Coverage. Under Policy.Record it
// returns the new baseline: today's findings, and those of the old entries
// that this run could not judge.
func Apply(r *report.Report, p *project.Project, policy Policy) []baseline.Entry {
	t := &triage{r, policy, p, map[string]bool{}}
	t.admitUnconfirmed()
	r.Sort()
	fingerprint.Number(r.Findings)
	joinCauses(r.Findings)
	t.markExcluded()
	old := t.matchOld()
	t.ignore()
	t.hide(func(h *report.Hidden) { h.Excluded++ }, wholly(func(file string) bool { return p.Config.Excludes(p.ToRoot(file)) }))
	if !policy.Generated {
		t.hide(func(h *report.Hidden) { h.Generated++ }, wholly(func(file string) bool { return has(r.Coverage.Generated, file) }))
	}
	recorded := t.accept()
	t.hide(func(h *report.Hidden) { h.Old++ }, func(_ int, f *report.Finding) bool { return old[f.Fingerprint] && !t.withholds(f) })
	t.hide(func(h *report.Hidden) { h.Unconfirmed++ }, func(_ int, f *report.Finding) bool { return t.withholds(f) })
	t.grade()
	if !policy.Places {
		dropPlaces(r.Assumptions)
		for i, prop := range r.Properties {
			dropPlaces(prop.Assumptions)
			r.Properties[i].Guesses = nil
		}
	}
	r.Coverage = nil
	r.Sort()
	return recorded
}

// admitUnconfirmed puts the unconfirmed findings among the others. They are
// hidden last, so that a comment or a baseline entry for one still counts as used.
func (t *triage) admitUnconfirmed() {
	for i := range t.Properties {
		p := &t.Properties[i]
		t.lenient[p.Name] = len(p.Unconfirmed) > 0
		for _, f := range p.Unconfirmed {
			f.Confidence = checker.Unconfirmed
			t.Findings = append(t.Findings, f)
		}
		p.Unconfirmed = nil
	}
}

// withholds reports whether a finding is hidden for its confidence.
func (t *triage) withholds(f *report.Finding) bool {
	return f.Confidence == checker.Unconfirmed && t.lenient[f.Property] && !t.Unconfirmed
}

// markExcluded marks what could not be loaded, and that the configuration excludes anyway.
func (t *triage) markExcluded() {
	isIncluded := func(file string) bool { return !t.project.Config.Excludes(t.project.ToRoot(file)) }
	for i := range t.LeftOut {
		l := &t.LeftOut[i]
		l.Excluded = !isIncluded(l.Folder) || len(l.Files) > 0 && !slices.ContainsFunc(l.Files, isIncluded)
	}
}

// matchOld gives the fingerprints of the findings that the earlier revision has too.
// It comes before any is hidden, or a hidden one's entry would go to its new twin.
func (t *triage) matchOld() map[string]bool {
	var entries []baseline.Entry
	for _, e := range t.Old {
		entries = append(entries, t.offRoute(e))
	}
	matched, _ := baseline.Match(entries, t.Findings)
	old := map[string]bool{}
	for i, f := range t.Findings {
		old[f.Fingerprint] = matched[i]
	}
	return old
}

func has(sorted []string, s string) bool {
	_, ok := slices.BinarySearch(sorted, s)
	return ok
}

// wholly matches a finding only if its culprit lies in such a file too: a
// faulty caller of generated or excluded code answers for its own fault.
func wholly(in func(file string) bool) func(int, *report.Finding) bool {
	return func(_ int, f *report.Finding) bool {
		return !slices.ContainsFunc(f.Places(), func(p report.Place) bool { return !in(p.File) })
	}
}

// hide removes the findings that match, and counts them.
func (t *triage) hide(count func(*report.Hidden), match func(int, *report.Finding) bool) {
	var kept []report.Finding
	for i, f := range t.Findings {
		if match(i, &f) {
			count(&t.Hidden)
			count(&t.Property(f.Property).Hidden)
		} else {
			kept = append(kept, f)
		}
	}
	t.Findings = kept
}

func (t *triage) warn(kind report.NoticeKind, at report.Position, format string, args ...any) {
	t.Notices = append(t.Notices, report.Notice{Kind: kind, Severity: report.Warning, Position: at, Message: fmt.Sprintf(format, args...)})
}

// judged reports whether this run would have found every fault of a property in a file.
func (t *triage) judged(property, file string) bool {
	p := t.Property(property)
	return p != nil && p.Decided() && !t.Incomplete() && has(t.Coverage.Files, file)
}

func (t *triage) retired(property string) bool {
	return !t.Coverage.OtherSpecs && !t.Incomplete() && !has(t.Coverage.Declared, property)
}

func (t *triage) ignore() {
	type target struct {
		file     string
		line     int
		property string
	}
	used := make(map[target]bool)
	for _, c := range t.Coverage.Ignores {
		for _, name := range c.Properties {
			used[target{c.File, c.Target, name}] = false
		}
	}
	t.hide(func(h *report.Hidden) { h.Ignored++ }, func(_ int, f *report.Finding) bool {
		ignored := false
		for _, p := range commentable(f) {
			key := target{p.File, p.Line, f.Property}
			if _, ok := used[key]; ok {
				used[key], ignored = true, true
			}
		}
		return ignored
	})
	for _, c := range t.Coverage.Ignores {
		for _, name := range c.Properties {
			switch {
			case t.retired(name) && has(t.Coverage.Files, c.File):
				t.warn(report.BadIgnore, c.Position, "cannot ignore %q: there is no such property; %s", name,
					cmp.Or(text.DidYouMean(name, t.Coverage.Declared), `"vracheck list" names them all`))
			case !used[target{c.File, c.Target, name}] && t.judged(name, c.File):
				t.warn(report.UnusedIgnore, c.Position, "unused //vracheck:ignore: line %d has no finding of %s; remove the comment", c.Target, name)
			}
		}
	}
}

// commentable lists the lines on which an ignore comment hides a finding.
func commentable(f *report.Finding) []report.Position {
	lines := []report.Position{f.Heading().Position}
	for _, p := range f.Places() {
		lines = append(lines, p.Position)
	}
	if f.Route != nil {
		lines = append(lines, f.Route.Position)
	}
	return lines
}

// offRoute marks an entry that names no route as lying on none, if its property has routes.
func (t *triage) offRoute(e baseline.Entry) baseline.Entry {
	if p := t.Property(e.Property); p != nil && len(p.Routes) > 0 {
		e.Route = cmp.Or(e.Route, baseline.NoRoute)
	}
	return e
}

func (t *triage) accept() (recorded []baseline.Entry) {
	accepted, unused := baseline.Match(t.Baseline, t.Findings)
	t.hide(func(h *report.Hidden) { h.Baselined++ }, func(i int, f *report.Finding) bool {
		// Nobody has seen a withheld finding, so it is recorded only if it was before.
		accepts := accepted[i] || t.Record && !t.withholds(f)
		if accepts && t.Record {
			recorded = append(recorded, t.offRoute(baseline.NewEntry(f, t.project.ToRoot)))
		}
		return accepts
	})
	for _, e := range unused {
		switch stale := t.stale(e); {
		case t.Record && !stale:
			recorded = append(recorded, e)
		case !t.Record && stale:
			t.warn(report.StaleBaseline, report.Position{File: t.project.Rel(t.BaselineFile)},
				"stale entry: %s no longer has its finding of %s in %s; --write-baseline removes it", e.File, e.Property, e.Function)
		}
	}
	return recorded
}

// stale reports whether an entry that matched nothing is known to be obsolete.
func (t *triage) stale(e baseline.Entry) bool {
	start := t.project.FromRoot(cmp.Or(e.From, e.File))
	_, err := os.Stat(start)
	return os.IsNotExist(err) || t.retired(e.Property) || t.judged(e.Property, t.project.Rel(start))
}

// grade sets the severities, and the verdicts that depend on what was hidden.
func (t *triage) grade() {
	shown := make(map[string]bool)
	for i := range t.Findings {
		f := &t.Findings[i]
		f.Severity = t.project.SeverityIn(f.Property, f.File)
		shown[f.Property] = true
	}
	isUnchecked := t.Status() == report.Unchecked
	for i := range t.Properties {
		p := &t.Properties[i]
		p.Severity = t.project.Severity(p.Name)
		for j, route := range p.Routes {
			if isUnchecked && route.Verdict == checker.Holds {
				p.Routes[j].Verdict = checker.Inconclusive
			}
		}
		switch {
		case shown[p.Name]:
			p.Verdict = checker.Violated // if only by what is unconfirmed
		case !p.Decided(), isUnchecked:
			// An accepted finding must not pass off the undecided rest, nor the loaded code all of it.
			p.Verdict = checker.Inconclusive
		}
		t.noticeCoverage(p)
	}
}

// noticeCoverage says where a property of the team's own may cover less than they meant.
func (t *triage) noticeCoverage(p *report.Property) {
	notices := p.Notices
	p.Notices = nil
	if p.Verdict == checker.Violated || t.Incomplete() {
		return
	}
	if p.Verdict == checker.Vacuous && !p.Builtin {
		notices = slices.DeleteFunc(notices, func(n report.Notice) bool { return n.Kind == report.Unmatched }) // all are
		notices = append(notices, report.Notice{Kind: report.Vacuity, Severity: report.Warning, Position: p.Declared,
			Message: fmt.Sprintf(`%s is vacuous: no run meets its events or scopes; "vracheck explain %[1]s" shows what they match`, p.Name)})
	}
	for _, n := range notices {
		if t.FailVacuous && n.Kind != report.Hint {
			n.Severity = report.Error
		}
		t.Notices = append(t.Notices, n)
	}
}

func dropPlaces(assumptions []report.Assumption) {
	for i := range assumptions {
		a := &assumptions[i]
		a.Places = nil
		for j := range a.Guesses {
			a.Guesses[j].Places = nil
		}
	}
}
