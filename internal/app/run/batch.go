package run

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/internal/app/heap"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/shard"
	"github.com/vracheck/vracheck/internal/digest"
	"github.com/vracheck/vracheck/internal/extent"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// A Batch is a job for each module of a run, or a shard's part of those.
type Batch struct {
	Project    *project.Project // of the working directory
	Jobs       []Job
	Part       shard.Part
	ByPackages bool // shards divide the packages, and not the properties
}

// Do does the jobs one by one, and joins their reports. A module that cannot
// be loaded is left out, unless all are. If ctx ends after something was
// decided, the outcome is partial, and there is no error.
func (b Batch) Do(ctx context.Context) (Outcome, error) {
	for _, j := range b.Jobs {
		if err := b.Project.CheckDeps(j.Target.Deps.Modules); err != nil && !j.tolerant {
			return Outcome{}, err
		}
	}
	if b.dividesModules() {
		heap.Spare() // memory is why one divides them, and the largest share may be half of the code
	}
	var outcomes []Outcome
	var failures []error
	for i, j := range b.Jobs {
		j = b.assign(i, j)
		out, err := j.Do(ctx)
		_, inSpec := errors.AsType[SpecError](err)
		switch {
		case err == nil:
		case ctx.Err() != nil && len(outcomes) > 0:
			out = Outcome{Report: j.notReached()}
		case inSpec || ctx.Err() != nil || len(b.Jobs) == 1:
			return Outcome{}, b.locate(j, err)
		default:
			out, failures = Outcome{Report: j.failed(err)}, append(failures, b.locate(j, err))
		}
		outcomes = append(outcomes, out)
	}
	if len(failures) == len(b.Jobs) {
		// That one module has no code is not worth saying beside another's fault.
		if faults := slices.DeleteFunc(slices.Clone(failures), func(err error) bool { return errors.Is(err, extent.ErrNoPackages) }); len(faults) > 0 {
			failures = faults
		}
		return Outcome{}, errors.Join(failures...)
	}
	if err := b.checkSharedSpecs(outcomes); err != nil {
		return Outcome{}, err
	}
	return b.join(outcomes)
}

// locate says which module an error is about, since its paths start there.
func (b Batch) locate(j Job, err error) error {
	_, inSpec := errors.AsType[SpecError](err)
	switch here := j.folder() == "."; {
	case inSpec && here:
		return b.Project.BlameWorkspace(err)
	case inSpec:
		return fmt.Errorf("%w\nwhile checking the module in %s", err, j.folder())
	case here:
		return err
	}
	return fmt.Errorf("in %s: %w", j.folder(), err)
}

// assign cuts the i-th job down to this shard's part of it.
func (b Batch) assign(i int, j Job) Job {
	if progress := j.Progress; len(b.Jobs) > 1 {
		prefix := fmt.Sprintf("module %d of %d, %s: ", i+1, len(b.Jobs), j.folder())
		j.Progress = func(doing string) { progress(prefix + doing) }
	}
	j.identify = b.Part != shard.Part{}
	switch {
	case !j.identify:
	case !b.ByPackages:
		mine := shard.Of(b.Part, b.propertyNames())
		j.decides = func(p *spec.Property) bool { return slices.Contains(mine, p.Name) }
	case b.dividesModules():
		// Each module's first share is its fullest, so those go to different shards.
		j.Target.share = shard.Part{Index: (b.Part.Index-1+i)%b.Part.Count + 1, Count: b.Part.Count}
	default:
		j.elsewhere = !b.Part.Has(i)
	}
	return j
}

// dividesModules reports whether there are too few modules to give each shard whole ones.
func (b Batch) dividesModules() bool { return b.ByPackages && len(b.Jobs) < b.Part.Count }

func (b Batch) propertyNames() []string {
	var names []string
	for _, j := range b.Jobs {
		for _, p := range j.Properties {
			names = append(names, p.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// checkSharedSpecs objects to a package that the shared specs name and that no module has.
func (b Batch) checkSharedSpecs(outcomes []Outcome) error {
	for i, first := range outcomes {
		nowhere := slices.DeleteFunc(slices.Clone(first.absent), func(p vocab.Problem) bool {
			return slices.ContainsFunc(outcomes, func(out Outcome) bool { return out.mayHave(p) })
		})
		if len(nowhere) > 0 {
			return SpecError(b.Jobs[i].Project.Specs.Render(nowhere))
		}
	}
	return nil
}

// mayHave reports whether a module could have the package that another lacks.
func (o Outcome) mayHave(lacked vocab.Problem) bool {
	if hasNoCode := o.identity == "" && !o.Report.Incomplete(); hasNoCode {
		return false
	}
	return !slices.ContainsFunc(o.absent, func(p vocab.Problem) bool { return p.Pos == lacked.Pos })
}

const dividedWarning = "shards divided the packages, so this may differ from the report of one run: " +
	"a call is followed only into packages of the same share, which has all that its packages import"

func (b Batch) join(outcomes []Outcome) (Outcome, error) {
	joined, identity := Outcome{Cached: true}, digest.New()
	var reports []*report.Report
	var builds []extent.Build
	for _, out := range outcomes {
		reports, joined.Results = append(reports, out.Report), append(joined.Results, out.Results...)
		joined.Cached = joined.Cached && (out.Cached || out.elsewhere)
		builds = append(builds, out.build)
		identity.Add(out.identity)
	}
	r := shard.Join(reports)
	r.Directory, r.Build, joined.Report = b.Project.InRepository(), describeBuild(builds...), r
	if b.dividesModules() {
		r.Notices = append(r.Notices, report.Notice{Kind: report.Divided, Severity: report.Warning, Message: dividedWarning})
		r.Sort()
	}
	// An interrupted shard must not pass for a whole one.
	if b.Part == (shard.Part{}) || r.Partial {
		return joined, nil
	}
	// Budgets are left out, so that one shard can be run again with more.
	identity.Add(b.ByPackages)
	if err := r.MakeShard(b.Part.Index, b.Part.Count, identity.Sum()); err != nil {
		return Outcome{}, err
	}
	r.Shard.Packages = b.ByPackages
	return joined, nil
}
