package run

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/app/comments"
	"github.com/vracheck/vracheck/internal/app/fingerprint"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/version"
	"github.com/vracheck/vracheck/spec"
)

// maxSourceLine keeps a generated line of megabytes out of every step.
const maxSourceLine = 1000

func (p *Program) report(properties []*spec.Property, results []checker.Result, strict bool) *report.Report {
	r := &report.Report{Version: report.Version, Tool: version.String(), Directory: p.project.InRepository(), Functions: p.Functions()}
	for _, result := range results {
		i := slices.IndexFunc(properties, func(prop *spec.Property) bool { return prop.Name == result.Property })
		r.Properties = append(r.Properties, p.property(properties[i], result, strict))
		for _, f := range result.Findings {
			r.Findings = append(r.Findings, p.finding(f))
		}
	}
	r.GatherAssumptions()
	for _, w := range p.warnings {
		message := w.Message
		if w.Suggestion != "" {
			message += "; " + w.Suggestion
		}
		r.Notices = append(r.Notices, report.Notice{Kind: report.SpecProblem, Severity: report.Warning, Message: message,
			Position: p.position(w.Pos.File, w.Pos.Line, w.Pos.Column)})
	}
	p.cover(r)
	r.Sort()
	return r
}

func (p *Program) position(file string, line, column int) report.Position {
	return report.Position{File: p.project.Rel(file), Line: line, Column: column}
}

func (p *Program) place(at checker.Place) report.Place {
	return report.Place{Position: p.position(at.File, at.Line, at.Column), Function: at.Function, Text: at.Text}
}

func (p *Program) property(declared *spec.Property, result checker.Result, strict bool) report.Property {
	prop := report.Property{Name: declared.Name, Verdict: result.Verdict, Description: declared.Description,
		Builtin: declared.Builtin, Severity: report.Error, Limits: slices.Clone(result.Limits)}
	if !declared.Builtin {
		prop.Declared = p.position(declared.Pos.File, declared.Pos.Line, declared.Pos.Column)
	}
	hiding := 0
	for _, a := range result.Assumptions {
		assumption := report.Assumption{Kind: a.Kind, Count: len(a.Places), Hiding: a.Hiding}
		for _, at := range a.Places {
			assumption.Places = append(assumption.Places, p.place(at))
		}
		prop.Assumptions = append(prop.Assumptions, assumption)
		hiding += a.Hiding
	}
	// Triage may hide every finding, and then --strict must still have its say.
	if strict && hiding > 0 && prop.Decided() && prop.Verdict == checker.Violated {
		prop.Limits = append(prop.Limits, fmt.Sprintf("%s could hide an event", report.Count(hiding, "place that is not followed", "places that are not followed")))
	}
	return prop
}

func (p *Program) finding(found checker.Finding) report.Finding {
	f := report.Finding{Property: found.Property, Message: found.Message, Severity: report.Error, Place: p.place(found.At), Clause: found.Clause}
	if culprit := p.place(found.Culprit); culprit != f.Place && culprit.File != "" {
		f.Culprit = &culprit
	}
	for i, step := range found.Trace {
		// A step that no property sees leaves the expectation as it was.
		if i > 0 && step.Expects == "" && !step.Breaks && step.Name == "" && step.Callee == "" {
			step.Expects = f.Trace[i-1].Expects
		}
		line := p.quoted.Line(step.File, step.Line)
		if len(line) > maxSourceLine {
			line = ""
		}
		step.File = p.project.Rel(step.File)
		f.Trace = append(f.Trace, report.Step{Step: step, Source: strings.ToValidUTF8(line, "?")})
	}
	f.Fingerprint = fingerprint.Of(&f, p.project.Folder)
	answering := cmp.Or(f.Culprit, &f.Place)
	f.Context = fingerprint.Context(p.quoted.Lines(p.project.Abs(answering.File)), answering.Line)
	return f
}

// cover records the files and their ignore comments.
func (p *Program) cover(r *report.Report) {
	c := &report.Coverage{Declared: p.project.Names(), OtherSpecs: p.project.OtherSpecs}
	seen := make(map[string]bool)
	for _, file := range p.Files() {
		if seen[file.Path] {
			continue
		}
		seen[file.Path] = true
		if file.Named {
			c.Files = append(c.Files, p.aliases(file)...)
		}
		if file.Generated {
			c.Generated = append(c.Generated, p.project.Rel(file.Path))
		}
		for _, ignore := range comments.Ignores(p.FileSet(), file.Syntax) {
			at := p.position(ignore.Pos.Filename, ignore.Pos.Line, ignore.Pos.Column)
			if ignore.Err == nil {
				c.Ignores = append(c.Ignores, report.Ignore{Position: at, Target: ignore.Target, Properties: ignore.Properties})
			} else if file.Named {
				r.Notices = append(r.Notices, report.Notice{Kind: report.BadIgnore, Severity: report.Warning, Message: ignore.Err.Error(), Position: at})
			}
		}
	}
	c.Files = slices.Compact(slices.Sorted(slices.Values(c.Files)))
	slices.Sort(c.Generated)
	r.Coverage = c
}

// aliases gives a file's path, and those that its //line directives give to parts of it.
func (p *Program) aliases(file goprog.File) []string {
	paths := []string{p.project.Rel(file.Path)}
	for _, group := range file.Syntax.Comments {
		for _, c := range group.List {
			if !strings.HasPrefix(c.Text[2:], "line ") {
				continue
			}
			if name := p.FileSet().Position(min(c.End()+1, file.Syntax.FileEnd)).Filename; name != "" {
				paths = append(paths, p.project.Rel(name))
			}
		}
	}
	return paths
}
