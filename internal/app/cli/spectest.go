package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/app/comments"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/run"
	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/spec"
)

// TestCmd is "vracheck test".
type TestCmd struct {
	Packages []string `arg:"" optional:"" complete:"dirs" help:"Packages with // want comments. Default: ./..."`
	SpecFlags
	SelectFlags
	CodeFlags
	VerdictFlags
}

// Help implements kong.HelpProvider.
func (*TestCmd) Help() string {
	return `Mark each line that must have a finding, and optionally its message:

	db.Put(k, v) // want auth-before-write
	tx.Commit()  // want tx-ends, tx-discipline "regexp"

Your own properties run, and the built-in ones that a comment names. The test fails, with status 1, if a wanted finding is missing or another is found. Baselines, ignore comments and exclusions do not apply.`
}

// A want is a comment's demand for a finding.
type want struct {
	comments.Want
	at  report.Position
	met bool
}

// Run compares the findings with the comments.
func (c *TestCmd) Run(ctx context.Context, console *Console) error {
	p, err := c.open(c.Packages)
	if err != nil {
		return err
	}
	// Which built-in checks are wanted is not known until the code is loaded.
	properties, err := p.Select(c.onlyOrAll(), c.Skip)
	if err != nil {
		return err
	}
	opts, err := c.options(p.Config)
	if err != nil {
		return err
	}
	meter := console.startMeter()
	defer meter.Stop()
	program, err := run.Load(ctx, p, c.target(p.Config, c.Packages), properties, meter.Set)
	if err != nil {
		return err
	}
	wants, err := readWants(p, program, properties)
	if err != nil {
		return err
	}
	properties = slices.DeleteFunc(properties, func(prop *spec.Property) bool {
		return prop.Builtin && len(c.Only) == 0 && !slices.ContainsFunc(wants, func(w *want) bool { return w.Property == prop.Name })
	})
	if len(properties) == 0 {
		return errors.New("nothing to test: there is no property of your own, and no // want comment; name a .vspec file with --spec")
	}
	r, _, err := program.Check(ctx, properties, opts)
	if err != nil {
		return err
	}
	meter.Stop()
	return exitWith(judge(console, r, wants))
}

func (c *TestCmd) onlyOrAll() []string {
	if len(c.Only) == 0 {
		return []string{"*"}
	}
	return c.Only
}

// readWants gives the comments of the named packages that speak of the properties.
func readWants(p *project.Project, program *run.Program, properties []*spec.Property) ([]*want, error) {
	var wants []*want
	var errs []error
	for _, file := range program.Files() {
		if !file.Named {
			continue
		}
		for _, w := range comments.Wants(program.FileSet(), file.Syntax) {
			at := report.Position{File: p.Rel(w.Pos.Filename), Line: w.Pos.Line}
			_, unknown := p.Lookup(w.Property)
			switch {
			case unknown != nil && w.Prose:
			case unknown != nil || w.Err != nil:
				errs = append(errs, fmt.Errorf("%v: // want: %w", at, cmp.Or(unknown, w.Err)))
			case slices.ContainsFunc(properties, func(prop *spec.Property) bool { return prop.Name == w.Property }):
				wants = append(wants, &want{Want: w, at: at})
			}
		}
	}
	slices.SortStableFunc(wants, func(a, b *want) int { return a.at.Compare(b.at) })
	return wants, errors.Join(errs...)
}

// accepts reports whether the comment stands where the finding does, at its culprit,
// at the line to edit, at the step that breaks the rule, or where its route is registered.
func (w *want) accepts(f *report.Finding) bool {
	if f.Property != w.Property || w.Message != nil && !w.Message.MatchString(f.Message) {
		return false
	}
	positions := []report.Position{f.Heading().Position}
	for _, p := range f.Places() {
		positions = append(positions, p.Position)
	}
	for _, s := range f.Trace {
		if s.Breaks {
			positions = append(positions, s.Position())
		}
	}
	if f.Route != nil {
		positions = append(positions, f.Route.Position)
	}
	return slices.ContainsFunc(positions, func(p report.Position) bool { return p.File == w.at.File && p.Line == w.at.Line })
}

// judge prints the differences, and a line for each property.
func judge(console *Console, r *report.Report, wants []*want) report.Status {
	type tally struct{ met, missing, unexpected int }
	tallies := make(map[string]*tally)
	for _, p := range r.Properties {
		tallies[p.Name] = new(tally)
	}
	for _, f := range r.Findings {
		expected := false
		for _, w := range wants {
			if w.accepts(&f) {
				w.met, expected = true, true
			}
		}
		if !expected {
			tallies[f.Property].unexpected++
			f.Message = "unexpected finding: " + f.Message
			report.WriteFinding(console.Out, &f, console.OutColor)
		}
	}
	for _, w := range wants {
		if w.met {
			tallies[w.Property].met++
		} else if r.Property(w.Property).Decided() {
			tallies[w.Property].missing++
			matching := ""
			if w.Message != nil {
				matching = fmt.Sprintf(" that matches %q", w.Message)
			}
			printLines(console.Out, "", fmt.Sprintf("%v: missing finding: wanted one of %s%s", w.at, w.Property, matching))
		}
	}
	failed := false
	for _, p := range r.Properties {
		switch t := tallies[p.Name]; {
		case t.missing+t.unexpected > 0:
			failed = true
			fmt.Fprintf(console.Out, "FAIL  %s: %d as wanted, %d missing, %d unexpected\n", p.Name, t.met, t.missing, t.unexpected)
		case !p.Decided():
			fmt.Fprintf(console.Out, "?     %s: inconclusive: %s\n", p.Name, text.Printable(strings.Join(p.Limits, "; ")))
		case p.Verdict == checker.Vacuous:
			fmt.Fprintf(console.Out, "?     %s: not tested: no run meets its events or scopes\n", p.Name)
		case t.met == 0:
			fmt.Fprintf(console.Out, "ok    %s: holds, and no finding is wanted\n", p.Name)
		default:
			fmt.Fprintf(console.Out, "ok    %s: %d as wanted\n", p.Name, t.met)
		}
	}
	report.WriteNotices(console.Err, r.Notices, console.ErrColor)
	switch {
	case failed:
		return report.Failed
	case slices.ContainsFunc(r.Properties, func(p report.Property) bool { return !p.Decided() }):
		return report.Undecided
	}
	return report.Clean
}
