package cli

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/vracheck/vracheck/internal/app/baseline"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/run"
)

// jobs gives a job for each module that the packages are in, and that has something to check.
func (c *CheckCmd) jobs(p *project.Project) ([]run.Job, error) {
	modules, err := p.Span(c.Packages, either(c.AllModules, p.Config.AllModules && len(c.Packages) == 0))
	if err != nil {
		return nil, err
	}
	var jobs []run.Job
	for _, m := range modules {
		job := run.Job{Project: m.Project, Target: c.target(m.Config, m.Patterns)}
		job.Target.Dir = m.WorkDir
		if job.Properties, err = m.Select(c.Only, c.Skip); err != nil {
			return nil, err
		}
		if job.Options, err = c.options(m.Config); err != nil {
			return nil, err
		}
		if len(job.Properties) > 0 {
			jobs = append(jobs, job)
		}
	}
	if len(jobs) == 0 {
		return nil, errNothingToCheck
	}
	return jobs, nil
}

// mentionModules speaks of the modules that were passed over, unless the user chose what to check.
func (c *CheckCmd) mentionModules(p *project.Project, console *Console) {
	if c.AllModules != nil || p.Config.AllModules || len(c.Packages) > 0 {
		return
	}
	if n := p.NestedModules(); n > 0 {
		fmt.Fprintf(console.Err, "vracheck: note: %s not checked; --all-modules checks every module\n",
			report.Count(n, "module beneath this one was", "modules beneath this one were"))
	}
}

// publisherForModules is publisher, with the baselines that the modules' own
// configurations name. A baseline on the command line replaces them all.
func (f ReportFlags) publisherForModules(p *project.Project, console *Console) (*publisher, error) {
	pub, err := f.publisher(p, console)
	if err != nil || f.Baseline != nil || f.WriteBaseline != "" {
		return pub, err
	}
	for _, m := range p.Members {
		if m.ConfigFile == p.ConfigFile || m.Config.Baseline == "" {
			continue
		}
		file := m.FromRoot(m.Config.Baseline)
		entries, err := baseline.Load(file)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("there is no baseline %s; make one with \"vracheck -C %s --write-baseline %s\"", file, p.Rel(m.Root), m.Config.Baseline)
		} else if err != nil {
			return nil, err
		}
		for _, e := range entries {
			if e.File = p.ToRoot(m.FromRoot(e.File)); e.From != "" {
				e.From = p.ToRoot(m.FromRoot(e.From))
			}
			pub.policy.Baseline = append(pub.policy.Baseline, e)
		}
	}
	return pub, nil
}
