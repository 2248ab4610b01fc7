package run

// What a run did not check goes into its report too: packages and modules that
// could not be loaded, files for other builds, and properties that it never reached.

import (
	"errors"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/version"
	"github.com/vracheck/vracheck/internal/extent"
)

// interrupted is the limit of a property that was not finished.
const interrupted = "interrupted"

func undecided(property, why string) checker.Result {
	return checker.Result{Property: property, Verdict: checker.Inconclusive, Limits: []string{why}}
}

// blank gives the report of no code.
func (j Job) blank() *report.Report {
	return &report.Report{Version: report.Version, Tool: version.String(), Directory: j.Project.InRepository(),
		Coverage: &report.Coverage{Declared: j.Project.Names(), OtherSpecs: j.Project.OtherSpecs}}
}

// notReached gives the report of a job that was interrupted before it decided anything.
func (j Job) notReached() *report.Report {
	r := j.blank()
	r.Partial = true
	for _, prop := range j.mine() {
		r.Properties = append(r.Properties, (&Program{project: j.Project}).property(prop, undecided(prop.Name, interrupted), false))
	}
	return r
}

// failed gives the report of a job that loaded nothing.
func (j Job) failed(err error) *report.Report {
	r := j.blank()
	broken, isBroken := errors.AsType[*extent.BrokenError](err)
	switch {
	case isBroken:
		r.LeftOut = describeOmissions(j.Project, broken.LeftOut)
	case errors.Is(err, extent.ErrNoPackages) && (j.Target.share.Count > 1 || slices.Equal(j.Target.Patterns, []string{"./..."})):
		// Some modules only pin tools or hold documents.
	default:
		reason, details, headed := strings.Cut(err.Error(), ":\n")
		if !headed || strings.Contains(reason, "\n") {
			reason, details = "its packages cannot be listed", err.Error()
		}
		r.LeftOut = []report.LeftOut{{Name: "the module in " + j.folder(), Folder: j.folder(), Reason: reason, Errors: []report.LoadError{{Message: details}}}}
	}
	return r
}

func describeOmissions(p *project.Project, omissions []extent.Omission) []report.LeftOut {
	var all []report.LeftOut
	for _, o := range omissions {
		out := report.LeftOut{Name: o.Path, Folder: p.Rel(o.Dir), Reason: o.Reason, Advice: o.Advice}
		if o.Tests {
			out.Name = "the tests of " + o.Path
		}
		for _, f := range o.Faults {
			at := report.Position{File: p.Rel(f.Pos.Filename), Line: f.Pos.Line, Column: f.Pos.Column}
			out.Errors = append(out.Errors, report.LoadError{Position: at, Message: f.Message})
		}
		for _, file := range o.Files {
			out.Files = append(out.Files, p.Rel(file))
		}
		// A package's tests may be left out in two steps: those inside it, and those outside.
		if i := slices.IndexFunc(all, func(l report.LeftOut) bool { return l.Name == out.Name }); i >= 0 && o.Tests {
			all[i].Errors, all[i].Files = append(all[i].Errors, out.Errors...), append(all[i].Files, out.Files...)
		} else {
			all = append(all, out)
		}
	}
	return all
}

// describeBuild sums up the builds of some modules. They share the platform, and each may add tags.
func describeBuild(builds ...extent.Build) report.Build {
	var all report.Build
	excluded := make(map[string]bool)
	for _, b := range builds {
		if b.GOOS != "" {
			all.Platform = b.GOOS + "/" + b.GOARCH
		}
		all.Tags = append(all.Tags, b.Tags...)
		for _, file := range b.Excluded {
			excluded[file] = true
		}
	}
	slices.Sort(all.Tags)
	all.Tags, all.FilesLeftOut = slices.Compact(all.Tags), len(excluded)
	return all
}
