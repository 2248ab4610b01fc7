package cli

import (
	"errors"
	"fmt"
	"os"

	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/shard"
)

// MergeCmd is "vracheck merge".
type MergeCmd struct {
	Files []string `arg:"" complete:"files" help:"The JSON report of each shard, in any order."`
	SpecFlags
	ReportFlags
}

// Help implements kong.HelpProvider.
func (*MergeCmd) Help() string {
	return `The report and the exit status are those of one run without --shard. Run it in a checkout,
in the folder where the shards ran: it applies the configuration and the baseline, but loads no code.

	vracheck --shard 1/2 --format json >1.json
	vracheck --shard 2/2 --format json >2.json
	vracheck merge 1.json 2.json`
}

// Run joins the shards.
func (c *MergeCmd) Run(console *Console) error {
	var inputs []shard.Input
	for _, file := range c.Files {
		src, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		r, err := report.Read(src)
		if err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
		inputs = append(inputs, shard.Input{Name: file, Report: r})
	}
	r, err := shard.Merge(inputs)
	if err != nil {
		return err
	}
	p, err := c.open(nil)
	if err != nil {
		return err
	}
	publisher, err := c.publisher(p, console)
	if err != nil {
		return err
	}
	if here := p.InRepository(); here != r.Directory {
		elsewhere := fmt.Sprintf("the shards ran in the repository's folder %q, and this is %q", r.Directory, here)
		// The paths in these would be taken for other files.
		if p.ConfigFile != "" || publisher.policy.BaselineFile != "" {
			return errors.New(elsewhere + "; to apply a configuration or a baseline, merge them there, with -C")
		}
		printLines(console.Err, "vracheck: warning: ", elsewhere+", so no configuration applies")
	}
	status, err := publisher.publish(r)
	if err != nil {
		return err
	}
	fmt.Fprintf(console.Err, "vracheck: %s in %s\n", r.Summary(), report.Count(len(inputs), "shard", "shards"))
	return exitWith(status)
}
