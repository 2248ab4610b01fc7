package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/app/atomicfile"
	"github.com/vracheck/vracheck/internal/app/baseline"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/source"
	"github.com/vracheck/vracheck/internal/app/triage"
)

// ReportFlags say which findings are shown, and where. None of them changes what is found.
type ReportFlags struct {
	Format        report.Format `group:"Report" enum:"text,json,sarif,github,html,dot" default:"text" placeholder:"FORMAT" help:"The format of standard output: text (default), json, sarif, github, html, or dot for the order of the locks."`
	Output        []string      `group:"Report" short:"o" sep:"none" placeholder:"FORMAT=FILE" complete:"outputs" help:"Also write the report to a file; repeatable."`
	Assumptions   bool          `group:"Report" help:"List the places that the verdicts take on trust."`
	Unconfirmed   *bool         `group:"Report" negatable:"" help:"Also show what the built-in checks found but could not confirm."`
	Generated     *bool         `group:"Report" negatable:"" help:"Show findings in generated files."`
	FailVacuous   *bool         `group:"Report" negatable:"" help:"Exit with 1 if one of your own properties is vacuous, or misses places that it is about."`
	Baseline      *string       `group:"Report" placeholder:"FILE" complete:"files" help:"Report only findings that are not in FILE."`
	WriteBaseline string        `group:"Report" placeholder:"FILE" complete:"files" help:"Record today's findings in FILE, and exit with 0."`
	KeepAlerts    []string      `group:"Report" sep:"none" placeholder:"FILE" complete:"files" help:"Keep the GitHub alerts that an earlier SARIF log made, by giving their results the same line hash; repeatable."`
}

// A publisher triages a report and writes it out.
type publisher struct {
	project *project.Project
	console *Console
	policy  triage.Policy
	format  report.Format
	outputs []output
	alerts  report.Alerts
}

type output struct {
	format report.Format
	file   string
}

// publisher reads the baseline and looks at every target, so that a slip is found before a long run.
func (f ReportFlags) publisher(p *project.Project, console *Console) (*publisher, error) {
	pub := &publisher{project: p, console: console, format: f.Format, policy: triage.Policy{
		Generated:   either(f.Generated, p.Config.Generated),
		FailVacuous: either(f.FailVacuous, p.Config.FailVacuous),
		Unconfirmed: either(f.Unconfirmed, p.Config.Unconfirmed),
		Places:      f.Assumptions,
	}}
	if err := f.readBaseline(p, &pub.policy); err != nil {
		return nil, err
	}
	var err error
	if pub.alerts, err = readAlerts(f.KeepAlerts...); err != nil {
		return nil, err
	}
	taken := []string{p.Abs(pub.policy.BaselineFile)}
	for _, file := range f.KeepAlerts {
		taken = append(taken, p.Abs(file))
	}
	for _, arg := range f.Output {
		format, file, _ := strings.Cut(arg, "=")
		if !slices.Contains(report.Formats, report.Format(format)) || file == "" {
			return nil, fmt.Errorf("--output %s: write FORMAT=FILE, such as sarif=vracheck.sarif; the formats are text, json, sarif, github, html and dot", arg)
		}
		if err := atomicfile.CheckTarget(file); err != nil {
			return nil, err
		}
		if slices.Contains(taken, p.Abs(file)) {
			return nil, fmt.Errorf("--output %s: this run already uses that file; name another", arg)
		}
		taken = append(taken, p.Abs(file))
		pub.outputs = append(pub.outputs, output{report.Format(format), file})
	}
	return pub, nil
}

func (f ReportFlags) readBaseline(p *project.Project, policy *triage.Policy) (err error) {
	switch {
	case f.WriteBaseline != "":
		policy.BaselineFile, policy.Record = f.WriteBaseline, true
		if err := atomicfile.CheckTarget(f.WriteBaseline); err != nil {
			return err
		}
	case f.Baseline != nil:
		policy.BaselineFile = *f.Baseline
	case p.Config.Baseline != "":
		policy.BaselineFile = p.FromRoot(p.Config.Baseline)
	}
	if policy.BaselineFile == "" || policy.Record && !atomicfile.IsFile(policy.BaselineFile) {
		return nil
	}
	policy.Baseline, err = baseline.Load(policy.BaselineFile)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no baseline %s; make one with \"vracheck --write-baseline %[1]s\"", policy.BaselineFile)
	}
	return err
}

func (p *publisher) publish(r *report.Report) (report.Status, error) {
	recorded := triage.Apply(r, p.project, p.policy)
	opts := report.Options{Source: source.Read, Dir: p.project.Dir, Alerts: p.alerts, Warn: p.warn}
	// One target that fails does not keep the report from the others.
	var errs []error
	for _, o := range p.outputs {
		var b bytes.Buffer
		err := r.Write(&b, o.format, opts)
		if err == nil {
			err = atomicfile.Write(o.file, b.Bytes())
		}
		errs = append(errs, err)
	}
	opts.Color = p.console.OutColor
	errs = append(errs, r.Write(p.console.Out, p.format, opts))
	if p.format == report.GitHub {
		p.addJobSummary(r)
	}
	r.WriteGaps(p.console.Err, p.console.ErrColor)
	report.WriteNotices(p.console.Err, r.Notices, p.console.ErrColor)
	if !p.policy.Record {
		return r.Status(), errors.Join(errs...)
	}
	if r.Incomplete() {
		p.warn(p.policy.BaselineFile + " is left as it was, since not everything was checked")
		return report.Unchecked, errors.Join(errs...)
	}
	return report.Clean, errors.Join(append(errs, p.record(r, recorded))...)
}

func (p *publisher) warn(message string) { printLines(p.console.Err, "vracheck: warning: ", message) }

func (p *publisher) record(r *report.Report, entries []baseline.Entry) error {
	if err := atomicfile.Write(p.policy.BaselineFile, baseline.Encode(entries)); err != nil {
		return err
	}
	said := fmt.Sprintf("vracheck: recorded %s in %s", report.Count(r.Hidden.Baselined, "finding", "findings"), p.policy.BaselineFile)
	if kept := len(entries) - r.Hidden.Baselined; kept > 0 {
		said += fmt.Sprintf(", and kept %s that this run did not cover", report.Count(kept, "entry", "entries"))
	}
	printLines(p.console.Err, "", said)
	for _, prop := range r.Properties {
		if !prop.Decided() {
			p.warn(prop.Name + " is inconclusive, so the baseline may lack some of its findings")
		}
	}
	return nil
}
