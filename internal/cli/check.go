package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/vracheck/vracheck/internal/report"
	"github.com/vracheck/vracheck/internal/run"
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
	NoCache bool `group:"Code" help:"Use no result of an earlier run."`
	Stats   bool `hidden:"" help:"Print the time of each phase and property."`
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
	watch := newStopwatch()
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
	watch.lap("specs")

	meter := console.startMeter()
	defer meter.Stop()
	program, err := run.Load(ctx, p, c.target(p.Config, c.Packages), properties, meter.Set)
	if err != nil {
		return c.orMisspeltCommand(err, command.Model.Node)
	}
	watch.lap("load")
	var r *report.Report
	if r, watch.results, err = program.Check(ctx, properties, opts); err != nil {
		return err
	}
	meter.Stop()
	watch.lap("check")

	status, err := publisher.publish(r)
	if err != nil {
		return err
	}
	watch.lap("report")
	if c.Stats {
		watch.print(console.Err)
	}
	fmt.Fprintf(console.Err, "vracheck: %s in %.1fs\n", r.Summary(), time.Since(watch.start).Seconds())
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
