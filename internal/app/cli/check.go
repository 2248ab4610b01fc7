package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/app/cache"
	"github.com/vracheck/vracheck/internal/app/run"
	"github.com/vracheck/vracheck/internal/app/shard"
	"github.com/vracheck/vracheck/internal/app/usage"
	"github.com/vracheck/vracheck/internal/text"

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
	NoCache bool       `group:"Code" help:"Neither read nor write the cache."`
	Shard   shard.Part `group:"Properties" placeholder:"I/N" help:"Decide the I-th of N shares of the properties; merge joins their JSON reports."`
	Stats   bool       `hidden:"" help:"Run without the cache, and print the cost of each phase and property."`
	Phases  string     `hidden:"" placeholder:"FILE" help:"Write the cost of each phase, as JSON."`
}

// Help implements kong.HelpProvider.
func (*CheckCmd) Help() string {
	return `With no flags, the default built-in checks and the module's own properties run.
To accept one finding, write //vracheck:ignore NAME REASON on its line.

Exit status:

	0  nothing is violated, and nothing is inconclusive
	1  a violation
	2  could not check
	3  no violation was found, but some property is inconclusive`
}

// Run checks the packages.
func (c *CheckCmd) Run(ctx context.Context, console *Console, command *kong.Context) error {
	watch := usage.Start()
	if c.Shard != (shard.Part{}) && c.WriteBaseline != "" {
		return errors.New("a shard finds only part of a baseline; give --write-baseline to \"vracheck merge\"")
	}
	p, err := c.open(c.Packages)
	if err != nil {
		return err
	}
	properties, err := c.selected(p)
	if err != nil {
		return err
	}
	opts, err := c.options(p.Config)
	if err != nil {
		return err
	}
	publisher, err := c.publisher(p, console)
	if err != nil {
		return err
	}
	watch.Lap("specs")

	meter := console.startMeter()
	defer meter.Stop()
	job := run.Job{Project: p, Target: c.target(p.Config, c.Packages), Properties: properties, Options: opts,
		Part: c.Shard, Progress: meter.Set, Lap: watch.Lap}
	if !c.NoCache && !c.Stats {
		job.Cache = cache.Open()
	}
	outcome, err := job.Do(ctx)
	if err != nil {
		return c.orMisspeltCommand(err, command.Model.Node)
	}
	meter.Stop()

	status, err := publisher.publish(outcome.Report)
	if err != nil {
		return err
	}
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

// orMisspeltCommand adds a hint: since check is the default, an unknown command is taken for a package.
func (c *CheckCmd) orMisspeltCommand(err error, root *kong.Node) error {
	if len(c.Packages) == 0 || strings.ContainsAny(c.Packages[0], "./") || slices.Contains([]string{"std", "cmd", "all"}, c.Packages[0]) {
		return err
	}
	if name, ok := text.Suggest(c.Packages[0], commandNames(root)); ok {
		return fmt.Errorf("%w\ndid you mean the command \"vracheck %s\"?", err, name)
	}
	return err
}
