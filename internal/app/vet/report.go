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
func (m *module) report(pass *analysis.Pass, unit *goprog.Unit, results []checker.Result, known []string, nolint bool) (keys []string) {
	r := m.untriaged(unit, results)
	for _, f := range r.Findings {
		keys = append(keys, m.key(&f))
	}
	r.Coverage.Declared, r.Coverage.OtherSpecs = m.Names(), m.OtherSpecs
	triage.Apply(r, m.Project, triage.Policy{Generated: m.Config.Generated, Unconfirmed: m.Config.Unconfirmed, Baseline: m.baseline})

	at := locator{pass, m}
	// A driver fails on any diagnostic, and a warning must not fail the build.
	r.Findings = slices.DeleteFunc(r.Findings, func(f report.Finding) bool {
		return f.Severity != report.Error || slices.Contains(known, m.key(&f)) || nolint && at.isNolinted(&f)
	})
	for _, c := range r.Causes() {
		pass.Report(at.diagnostic(c))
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
	key := f.Property + " " + f.RouteName()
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

// isNolinted reports whether a //nolint comment covers one of a finding's places. The
// driver looks only at the diagnostic's line, which may be another, or be shared with other findings.
func (l locator) isNolinted(f *report.Finding) bool {
	for _, place := range f.Places() {
		pos := l.own(place.Position)
		for _, file := range l.pass.Files {
			if file.FileStart <= pos && pos <= file.FileEnd && comments.Nolinted(l.pass.Fset, file, Name, pos) {
				return true
			}
		}
	}
	return false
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
func (l locator) diagnostic(c report.Cause) analysis.Diagnostic {
	lead := c.Heading()
	d := analysis.Diagnostic{Pos: l.anywhere(lead.Position), Category: c.Property}
	if c.Culprit != nil && !l.own(lead.Position).IsValid() && l.own(c.Culprit.Position).IsValid() {
		d.Pos, lead.Message = l.own(c.Culprit.Position), fmt.Sprintf("this call leads to %s: %s", lead.Position, lead.Message)
	}
	d.Message = text.Printable(fmt.Sprintf("%s (%s)", lead.Message, c.Property))
	relate := func(at report.Position, words string) {
		d.Related = append(d.Related, analysis.RelatedInformation{Pos: cmp.Or(l.anywhere(at), d.Pos), Message: text.Printable(words)})
	}
	if doubt := c.Doubted(); doubt != "" {
		relate(report.Position{}, doubt)
	}
	for _, run := range append([]report.Run{{Trace: c.Trace}}, c.Others...) {
		if run.Message != "" {
			relate(report.Position{}, "in another run, "+run.Message)
		}
		for i, sentence := range report.Narrate(run.Trace) {
			// The indentation shows a plain return.
			if step := run.Trace[i]; step.Kind != counterexample.Return || step.Breaks || step.Unpaid || step.Note != "" {
				relate(step.Position(), strings.Repeat("  ", step.Depth)+sentence)
			}
		}
	}
	for _, m := range c.Mentions() {
		relate(m.Position, m.Words)
	}
	return d
}
