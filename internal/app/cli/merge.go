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
	r, publisher, err := c.merge(console)
	if err != nil {
		c.publishFailure(console, err)
		return err
	}
	status, err := publisher.publish(r)
	if err != nil {
		return err
	}
	fmt.Fprintf(console.Err, "vracheck: %s in %s\n", r.Summary(), report.Count(len(c.Files), "shard", "shards"))
	return exitWith(status)
}

func (c *MergeCmd) merge(console *Console) (*report.Report, *publisher, error) {
	var inputs []shard.Input
	for _, file := range c.Files {
		src, err := os.ReadFile(file)
		if err != nil {
			return nil, nil, err
		}
		r, err := report.Read(src)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", file, err)
		}
		inputs = append(inputs, shard.Input{Name: file, Report: r})
	}
	r, err := shard.Merge(inputs)
	if err != nil {
		return nil, nil, err
	}
	p, err := c.open(nil)
	if err != nil {
		return nil, nil, err
	}
	if p.InRepository() == r.Directory {
		if err := p.SpanFiles(r.Coverage.Files); err != nil {
			return nil, nil, err
		}
	}
	publisher, err := c.publisherForModules(p, console)
	if err != nil {
		return nil, nil, err
	}
	if here := p.InRepository(); here != r.Directory {
		elsewhere := fmt.Sprintf("the shards ran in the repository's folder %q, and this is %q", r.Directory, here)
		// The paths in these would be taken for other files.
		if p.ConfigFile != "" || publisher.policy.BaselineFile != "" {
			return nil, nil, errors.New(elsewhere + "; to apply a configuration or a baseline, merge them there, with -C")
		}
		printLines(console.Err, "vracheck: warning: ", elsewhere+", so no configuration applies")
	}
	return r, publisher, nil
}
