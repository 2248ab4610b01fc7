package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/vracheck/vracheck/internal/app/baseline"
	"github.com/vracheck/vracheck/internal/app/cache"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/revision"
	"github.com/vracheck/vracheck/internal/app/run"
	"github.com/vracheck/vracheck/internal/app/shard"
	"github.com/vracheck/vracheck/internal/app/usage"

	"github.com/alecthomas/kong"
)

// CheckCmd is "vracheck check".
type CheckCmd struct {
	Packages []string `arg:"" optional:"" complete:"dirs" help:"Packages, as for go build. Default: ./..."`
	SpecFlags
	SelectFlags
	CodeFlags
	VerdictFlags
	ReportFlags
	AllModules *bool      `group:"Code" negatable:"" help:"Also check the modules beneath this one, each with its own go.mod."`
	Since      *string    `group:"Report" placeholder:"REV" help:"Report only findings that the git revision REV does not have. 'main...' is where this branch left main."`
	NoCache    bool       `group:"Code" help:"Neither read nor write the cache."`
	Shard      shard.Part `group:"Properties" placeholder:"I/N" help:"Decide the I-th of N shares of the work; merge joins their JSON reports."`
	ShardBy    string     `group:"Properties" enum:"properties,packages" default:"properties" placeholder:"WHAT" help:"What shards divide: properties (default), or packages, which needs less memory but may change the report."`
	Stats      bool       `hidden:"" help:"Run without the cache, and print the cost of each phase and property."`
	Phases     string     `hidden:"" placeholder:"FILE" help:"Write the cost of each phase, as JSON."`
}

// Help implements kong.HelpProvider.
func (*CheckCmd) Help() string {
	return `With no flags, the default built-in checks and the module's own properties run.
To accept one finding, write //vracheck:ignore NAME REASON on its line.

Exit status:

	0  nothing is violated, and nothing is inconclusive
	1  a violation
	2  could not check, or not all of the packages
	3  no violation was found, but some property is inconclusive`
}

// Run checks the packages.
func (c *CheckCmd) Run(ctx context.Context, console *Console, command *kong.Context) error {
	watch := usage.Start()
	outcome, publisher, err := c.check(ctx, console, watch)
	if err != nil {
		if ctx.Err() == nil {
			c.publishFailure(console, err)
		}
		return c.orSlip(err, command.Model.Node)
	}
	status, err := publisher.publish(outcome.Report)
	if err != nil {
		return err
	}
	c.mentionModules(publisher.project, console)
	watch.Lap("report")
	if c.Stats {
		printStats(console.Err, watch.Phases, outcome.Results)
	}
	if c.Phases != "" {
		if err := watch.Save(c.Phases); err != nil {
			return err
		}
	}
	origin := ""
	if outcome.Cached {
		origin = " (cached)"
	}
	fmt.Fprintf(console.Err, "vracheck: %s%s in %.1fs\n", outcome.Report.Summary(), origin, watch.Elapsed().Seconds())
	return exitWith(status)
}

// check finds every slip in the flags and the configuration that it can, and then starts the long work.
func (c *CheckCmd) check(ctx context.Context, console *Console, watch *usage.Stopwatch) (run.Outcome, *publisher, error) {
	batch, err := c.batch()
	if err != nil {
		return run.Outcome{}, nil, err
	}
	publisher, err := c.publisherForModules(batch.Project, console)
	if err != nil {
		return run.Outcome{}, nil, err
	}
	var since revision.Revision
	if c.Since != nil {
		if since, err = revision.Find(ctx, batch.Project.Dir, *c.Since); err != nil {
			return run.Outcome{}, nil, fmt.Errorf("--since %s: %w", *c.Since, err)
		}
	}
	watch.Lap("specs")

	meter := console.startMeter()
	defer meter.Stop()
	var store *cache.Cache
	if !c.NoCache && !c.Stats {
		store = cache.Open()
	}
	for i := range batch.Jobs {
		job := &batch.Jobs[i]
		job.Cache, job.Progress, job.Lap = store, meter.Set, watch.Lap
	}
	console.windsUp.Store(true)
	outcome, err := batch.Do(ctx)
	if err == nil && c.Since != nil {
		err = hideOld(ctx, batch, since, outcome.Report, publisher)
	}
	return outcome, publisher, err
}

func (c *CheckCmd) batch() (run.Batch, error) {
	sharded := c.Shard != shard.Part{}
	switch {
	case sharded && c.WriteBaseline != "":
		return run.Batch{}, errors.New("a shard finds only part of a baseline; give --write-baseline to \"vracheck merge\"")
	case c.ShardBy == "packages" && !sharded:
		return run.Batch{}, errors.New("--shard-by needs --shard I/N")
	case c.Since != nil && sharded:
		return run.Batch{}, errors.New("--since cannot be used with --shard; write a baseline at that revision, and give it to \"vracheck merge\"")
	case c.Since != nil && c.WriteBaseline != "":
		return run.Batch{}, errors.New("a baseline records every finding, old or new; leave out --since")
	}
	p, err := c.open(c.Packages)
	if err != nil {
		return run.Batch{}, err
	}
	jobs, err := c.jobs(p)
	return run.Batch{Project: p, Jobs: jobs, Part: c.Shard, ByPackages: c.ShardBy == "packages"}, err
}

// hideOld tells the publisher of the findings that a revision has too.
func hideOld(ctx context.Context, batch run.Batch, since revision.Revision, today *report.Report, pub *publisher) error {
	old, err := batch.At(ctx, since, today)
	if ctx.Err() != nil {
		today.Partial = true
		today.Notices = append(today.Notices, report.Notice{Kind: report.Since, Severity: report.Warning,
			Message: "the check of " + since.Name + " was not finished, so old findings are shown too"})
		return nil
	}
	if old == nil {
		return err
	}
	// A fault that was too doubtful to show, and is confirmed now, is new.
	findings := old.Findings
	for _, p := range old.Properties {
		if pub.policy.Unconfirmed {
			findings = append(findings, p.Unconfirmed...)
		}
	}
	for _, f := range findings {
		pub.policy.Old = append(pub.policy.Old, baseline.NewEntry(&f, batch.Project.ToRoot))
	}
	return nil
}
