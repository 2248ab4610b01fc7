// Package convert puts the checker's findings into the terms of a report:
// relative paths, quoted source and fingerprints.
package convert

import (
	"cmp"
	"path/filepath"
	"strings"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/counterexample"
	"github.com/vracheck/vracheck/internal/app/fingerprint"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/source"
)

// maxSourceLine keeps a generated line of megabytes out of every step.
const maxSourceLine = 1000

// A Converter converts the results of one check.
type Converter struct {
	project *project.Project
	sources source.Cache
	causes  map[string]string // the report's name for each of the checker's
}

// New returns a converter that reads the lines that it quotes through sources.
func New(p *project.Project, sources source.Cache) *Converter {
	return &Converter{p, sources, map[string]string{}}
}

// Absolute resolves a file's name, which a driver such as Bazel gives from the working directory.
func Absolute(file string) string {
	if abs, err := filepath.Abs(file); err == nil && file != "" {
		return abs
	}
	return file
}

// Position converts a place in a file.
func (c *Converter) Position(file string, line, column int) report.Position {
	return report.Position{File: c.project.Rel(Absolute(file)), Line: line, Column: column}
}

// Place converts a step of the program.
func (c *Converter) Place(at checker.Place) report.Place {
	return report.Place{Position: c.Position(at.File, at.Line, at.Column), Function: at.Function, Text: at.Text}
}

func (c *Converter) places(all []checker.Place) []report.Place { return each(all, c.Place) }

// Assumptions converts what a verdict takes on trust.
func (c *Converter) Assumptions(all []checker.Assumption) []report.Assumption {
	return each(all, func(a checker.Assumption) report.Assumption {
		guesses := each(a.Guesses, func(g checker.Guess) report.Guess {
			return report.Guess{Name: g.Name, Count: len(g.Places), Places: c.places(g.Places)}
		})
		return report.Assumption{Kind: a.Kind, Count: len(a.Places), Hiding: a.Hiding, Places: c.places(a.Places), Guesses: guesses}
	})
}

// Notices converts what a property may not cover.
func (c *Converter) Notices(all []checker.Notice) []report.Notice {
	return each(all, func(n checker.Notice) report.Notice {
		return report.Notice{Kind: report.NoticeKind(n.Kind), Severity: report.Warning, Message: n.Message, Position: c.Place(n.At).Position}
	})
}

// Routes converts a property's verdicts on routes.
func (c *Converter) Routes(all []checker.RouteVerdict) []report.RouteVerdict {
	return each(all, func(v checker.RouteVerdict) report.RouteVerdict {
		route := c.route(v.Route)
		route.Chain = each(v.Route.Chain, func(l checker.Link) report.Link {
			return report.Link{Name: l.Name, Position: c.Place(l.At).Position, Optional: l.Optional}
		})
		return report.RouteVerdict{Route: route, Verdict: v.Verdict}
	})
}

func (c *Converter) route(r checker.Route) report.Route {
	return report.Route{Method: r.Method, Path: r.Path, Position: c.Place(r.At).Position, Doubt: r.Doubt, Unmatched: r.Unmatched}
}

// Findings converts findings. Their fingerprints are not numbered yet.
func (c *Converter) Findings(all []checker.Finding) []report.Finding { return each(all, c.finding) }

func (c *Converter) finding(found checker.Finding) report.Finding {
	f := report.Finding{
		Property: found.Property, Message: found.Message, Severity: report.Error, Place: c.Place(found.At), Clause: found.Clause,
		Confidence: found.Confidence, Doubt: found.Doubt, Follows: found.Follows, Exits: c.places(found.Exits), Trace: c.trace(found.Trace),
		Others: each(found.Others, func(run checker.Run) report.Run { return report.Run{Message: run.Message, Trace: c.trace(run.Trace)} }),
	}
	if lead := c.Place(found.Lead.Place); lead != f.Place && lead.File != "" {
		f.Lead = &report.Lead{Place: lead, Message: found.Lead.Message}
	}
	if culprit := c.Place(found.Culprit); culprit != f.Place && culprit.File != "" {
		f.Culprit = &culprit
	}
	if found.Route != nil {
		f.Route = new(c.route(*found.Route))
	}
	f.Fingerprint = fingerprint.Of(&f, c.project.Folder)
	answering := cmp.Or(f.Culprit, &f.Place)
	f.Context = fingerprint.Context(c.sources.Lines(c.project.Abs(answering.File)), answering.Line)

	// The checker's name for a cause may hold an absolute path, and a report holds none.
	if found.Cause != "" {
		c.causes[found.Cause] = cmp.Or(c.causes[found.Cause], f.Fingerprint+"@"+answering.Position.String())
		f.Cause = c.causes[found.Cause]
	}
	return f
}

func (c *Converter) trace(trace counterexample.Trace) []report.Step {
	var steps []report.Step
	for i, step := range trace {
		// A step that no property sees leaves the expectation as it was.
		isSeen := step.Name != "" || step.Callee != "" || step.Breaks
		if i > 0 && step.Expects == "" && !isSeen {
			step.Expects = steps[i-1].Expects
		}
		file := Absolute(step.File)
		line := c.sources.Line(file, step.Line)
		if len(line) > maxSourceLine {
			line = ""
		}
		step.File = c.project.Rel(file)
		steps = append(steps, report.Step{Step: step, Source: strings.ToValidUTF8(line, "?")})
	}
	return steps
}

func each[From, To any](all []From, convert func(From) To) []To {
	var converted []To
	for _, item := range all {
		converted = append(converted, convert(item))
	}
	return converted
}
