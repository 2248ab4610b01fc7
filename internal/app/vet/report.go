package vet

import (
	"cmp"
	"fmt"
	"go/token"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/counterexample"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/app/comments"
	"github.com/vracheck/vracheck/internal/app/convert"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/source"
	"github.com/vracheck/vracheck/internal/app/triage"
	"github.com/vracheck/vracheck/internal/text"
)

// report gives the pass the findings that would fail a run of vracheck, but
// for those that an imported package has already found. It returns the keys of all.
func (m *module) report(pass *analysis.Pass, unit *goprog.Unit, results []checker.Result, known []string) (keys []string) {
	r := m.untriaged(unit, results)
	for _, f := range r.Findings {
		keys = append(keys, m.key(&f))
	}
	r.Coverage.Declared, r.Coverage.OtherSpecs = m.Names(), m.OtherSpecs
	triage.Apply(r, m.Project, triage.Policy{Generated: m.Config.Generated, Baseline: m.baseline})

	at := locator{pass, m}
	for _, f := range r.Findings {
		// A driver fails on any diagnostic, and a warning must not fail the build.
		if f.Severity == report.Error && !slices.Contains(known, m.key(&f)) {
			pass.Report(at.diagnostic(&f))
		}
	}
	first := unit.Files()[slices.IndexFunc(unit.Files(), func(f goprog.File) bool { return f.Named })]
	for _, p := range r.Properties {
		if !p.Decided() {
			message := fmt.Sprintf("inconclusive: %s (%s)", strings.Join(p.Limits, "; "), p.Name)
			pass.Report(analysis.Diagnostic{Pos: first.Syntax.Package, Category: p.Name, Message: text.Printable(message)})
		}
	}
	return keys
}

// key names a faulty place alike from every module of a workspace.
func (m *module) key(f *report.Finding) string {
	key := f.Property
	for _, p := range f.Places() {
		key += fmt.Sprintf(" %s:%d:%d", m.Abs(p.File), p.Line, p.Column)
	}
	return key
}

func (m *module) untriaged(unit *goprog.Unit, results []checker.Result) *report.Report {
	r, converter := &report.Report{Coverage: new(report.Coverage)}, convert.New(m.Project, source.Cache{})
	for _, result := range results {
		r.Findings = append(r.Findings, converter.Findings(result.Findings)...)
		r.Properties = append(r.Properties, report.Property{
			Name: result.Property, Verdict: result.Verdict, Limits: result.Limits, Unconfirmed: converter.Findings(result.Unconfirmed),
		})
	}
	for _, file := range unit.Files() {
		if file.Generated {
			r.Coverage.Generated = append(r.Coverage.Generated, m.Rel(convert.Absolute(file.Path)))
		}
		for _, c := range comments.Ignores(unit.FileSet(), file.Syntax) {
			if c.Err == nil {
				at := converter.Position(c.Pos.Filename, c.Pos.Line, c.Pos.Column)
				r.Coverage.Ignores = append(r.Coverage.Ignores, report.Ignore{Position: at, Target: c.Target, Properties: c.Properties})
			}
		}
	}
	slices.Sort(r.Coverage.Generated)
	return r
}

// A locator puts a report's positions into the driver's terms.
type locator struct {
	pass   *analysis.Pass
	module *module
}

// own returns a position in the package's files, or none.
func (l locator) own(at report.Position) token.Pos {
	for _, f := range l.pass.Files {
		file := l.pass.Fset.File(f.FileStart)
		if convert.Absolute(file.Name()) != l.module.Abs(at.File) || at.Line < 1 || at.Line > file.LineCount() {
			continue
		}
		if pos := file.LineStart(at.Line) + token.Pos(max(at.Column, 1)-1); file.Position(pos).Line == at.Line {
			return pos
		}
	}
	return token.NoPos
}

// anywhere returns a position in any file. The driver has not parsed those of other packages.
func (l locator) anywhere(at report.Position) token.Pos {
	if pos := l.own(at); pos.IsValid() || at.File == "" {
		return pos
	}
	name := l.module.Abs(at.File)
	file := l.pass.Fset.AddFile(name, -1, 1)
	file.AddLineColumnInfo(0, name, at.Line, max(at.Column, 1))
	return file.Pos(0)
}

// diagnostic stands in the package's own code where it can: an editor shows it
// there, and the package that only leads to the fault is the one that changed.
func (l locator) diagnostic(f *report.Finding) analysis.Diagnostic {
	d := analysis.Diagnostic{Pos: l.anywhere(f.Position), Category: f.Property}
	message := f.Message
	if f.Culprit != nil && !l.own(f.Position).IsValid() && l.own(f.Culprit.Position).IsValid() {
		d.Pos, message = l.own(f.Culprit.Position), fmt.Sprintf("this call leads to %s: %s", f.Position, message)
	}
	d.Message = text.Printable(fmt.Sprintf("%s (%s)", message, f.Property))
	for _, step := range f.Trace {
		// The indentation shows a return.
		if step.Kind != counterexample.Return || step.Breaks || step.Note != "" {
			d.Related = append(d.Related, analysis.RelatedInformation{Pos: cmp.Or(l.anywhere(step.Position()), d.Pos), Message: text.Printable(wording(step.Step))})
		}
	}
	return d
}

func wording(s counterexample.Step) string {
	words := s.Text
	switch {
	case s.Deferred:
		words = "the deferred " + words + " runs"
	case s.Kind == counterexample.Call && s.Depth == 0:
		words = "in " + words
	case s.Kind == counterexample.Branch:
		words = "when " + words
	case s.Kind == counterexample.Defer, s.Kind == counterexample.Go:
		words = string(s.Kind) + " " + strings.TrimPrefix(words, string(s.Kind)+" ")
	}
	var remarks []string
	switch {
	case s.Kind == counterexample.Event:
		remarks = append(remarks, strings.TrimSpace("event "+s.Name))
	case s.Name != "":
		remarks = append(remarks, "scope "+s.Name)
	}
	if s.Note != "" {
		remarks = append(remarks, s.Note)
	}
	if s.Breaks {
		remarks = append(remarks, strings.TrimSuffix("breaks the rule: expected "+s.Expects, ": expected "))
	}
	if len(remarks) > 0 {
		words += " [" + strings.Join(remarks, "; ") + "]"
	}
	return strings.Repeat("  ", s.Depth) + words
}
