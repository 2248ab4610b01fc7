package run

// What is new since a revision is found by checking that revision too, with
// today's specs, and taking its findings as a baseline. Comparing changed lines
// would miss a fault that a change causes in a file that it does not touch.

import (
	"context"
	"errors"
	"fmt"
	"go/build"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/revision"
	"github.com/vracheck/vracheck/internal/extent"
	"github.com/vracheck/vracheck/spec"
)

// At checks a revision for the properties that have findings in today's
// report, and gives its report, which may be nil. What cannot be checked there
// draws a notice in today's, where its findings then count as new.
func (b Batch) At(ctx context.Context, rev revision.Revision, today *report.Report) (*report.Report, error) {
	wanted := func(name string) bool {
		p := today.Property(name)
		return p != nil && len(p.Unconfirmed) > 0 || slices.ContainsFunc(today.Findings, func(f report.Finding) bool { return f.Property == name })
	}
	if !slices.ContainsFunc(b.propertyNames(), wanted) {
		return nil, nil
	}
	b.Jobs[0].Progress("copying " + rev.Name)
	tree, err := rev.Copy(ctx)
	if err != nil {
		return nil, err
	}
	defer tree.Remove()
	old, err := b.moved(tree, rev.Name, wanted)
	if err != nil || len(old.Jobs) == 0 {
		return nil, err
	}
	warn := func(what, why string) {
		message := fmt.Sprintf("%s could not be checked at %s, so old findings may be shown as new: %s", what, rev.Name, why)
		today.Notices = append(today.Notices, report.Notice{Kind: report.Since, Severity: report.Warning, Message: tree.Restore(message)})
	}
	out, err := old.Do(ctx)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case errors.Is(err, extent.ErrNoPackages):
		return nil, nil
	case err != nil:
		lines := strings.Split(err.Error(), "\n")
		warn("the code", strings.Join(lines[:min(len(lines), 2)], " ")) // the heading, and the first fault
		return nil, nil
	}
	for _, l := range out.Report.LeftOut {
		// What is left out today has no findings to compare.
		if !slices.ContainsFunc(today.LeftOut, func(now report.LeftOut) bool { return now.Name == l.Name }) {
			warn(l.Name, l.Reason)
		}
	}
	for _, p := range out.Report.Properties {
		if !p.Decided() {
			warn(p.Name, strings.Join(p.Limits, "; "))
		}
	}
	return out.Report, nil
}

// moved gives the same batch for a copy of the repository, without what that does not have.
func (b Batch) moved(tree *revision.Tree, name string, wanted func(property string) bool) (Batch, error) {
	root, err := b.Project.Moved(tree.Path)
	if err != nil {
		return Batch{}, err
	}
	old := Batch{Project: root}
	for _, j := range b.Jobs {
		today, progress := j.Project, j.Progress
		if j.Project, err = today.Moved(tree.Path); err != nil {
			return Batch{}, err
		}
		if j.Target.env, err = tree.Environment(today.Workspace); err != nil {
			return Batch{}, err
		}
		j.Target.Dir = tree.Path(j.Target.dir(today))
		j.Target.Patterns = movePatterns(tree, j.Target, today.Shorten)
		if err := os.MkdirAll(j.Target.Dir, 0o777); err != nil {
			return Batch{}, err
		}
		j.Properties = slices.DeleteFunc(j.Project.Specs.Properties(), func(p *spec.Property) bool {
			return !wanted(p.Name) || !slices.ContainsFunc(j.Properties, func(q *spec.Property) bool { return q.Name == p.Name })
		})
		j.tolerant, j.Progress = true, func(doing string) { progress("at " + name + ": " + doing) }
		if len(j.Properties) > 0 && len(j.Target.Patterns) > 0 {
			old.Jobs = append(old.Jobs, j)
		}
	}
	return old, nil
}

// movePatterns drops the folders that the copy lacks. target.Dir is in the copy already.
func movePatterns(tree *revision.Tree, target Target, shorten func(string) string) []string {
	var patterns []string
	for _, pattern := range target.Patterns {
		place := ""
		if pattern = shorten(pattern); filepath.IsAbs(pattern) {
			pattern = tree.Path(pattern)
			place = pattern
		} else if build.IsLocalImport(pattern) {
			place = filepath.Join(target.Dir, pattern)
		}
		if strings.Contains(place, "...") {
			place = filepath.Dir(place[:strings.Index(place, "...")+1])
		}
		if _, err := os.Stat(place); place == "" || err == nil {
			patterns = append(patterns, pattern)
		}
	}
	return patterns
}
