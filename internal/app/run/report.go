package run

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/app/comments"
	"github.com/vracheck/vracheck/internal/app/convert"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/version"
	"github.com/vracheck/vracheck/spec"
)

func (p *Program) report(properties []*spec.Property, results []checker.Result, strict bool) *report.Report {
	r := &report.Report{Version: report.Version, Tool: version.String(), Directory: p.project.InRepository(), Functions: p.Functions()}
	converter := convert.New(p.project, p.quoted)
	for _, result := range results {
		i := slices.IndexFunc(properties, func(prop *spec.Property) bool { return prop.Name == result.Property })
		prop := p.property(properties[i], result, strict)
		r.Findings = append(r.Findings, converter.Findings(result.Findings)...)
		prop.Assumptions, prop.Unconfirmed = converter.Assumptions(result.Assumptions), converter.Findings(result.Unconfirmed)
		prop.Routes, prop.Notices, prop.Guesses = converter.Routes(result.Routes), converter.Notices(result.Notices), result.Guesses
		prop.Order = converter.Order(result.Order)
		r.Properties = append(r.Properties, prop)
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

func (p *Program) property(declared *spec.Property, result checker.Result, strict bool) report.Property {
	prop := report.Property{Name: declared.Name, Verdict: result.Verdict, Description: declared.Description,
		Builtin: declared.Builtin, Severity: report.Error, Limits: slices.Clone(result.Limits)}
	if !declared.Builtin {
		prop.Declared = p.position(declared.Pos.File, declared.Pos.Line, declared.Pos.Column)
	}
	hiding := 0
	for _, a := range result.Assumptions {
		hiding += a.Hiding
	}
	// Triage may hide every finding, and then --strict must still have its say.
	if strict && hiding > 0 && prop.Decided() && prop.Verdict == checker.Violated {
		prop.Limits = append(prop.Limits, fmt.Sprintf("%s could hide an event", report.Count(hiding, "place that is not followed", "places that are not followed")))
	}
	return prop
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
