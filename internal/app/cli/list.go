package cli

import (
	"fmt"
	"slices"
	"text/tabwriter"

	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/text"
)

// ListCmd is "vracheck list".
type ListCmd struct {
	SpecFlags
}

// Run lists the properties: the name, whether it runs here, where it comes from and what it demands.
func (c *ListCmd) Run(console *Console) error {
	p, err := c.open(nil)
	if err != nil {
		return err
	}
	on, err := p.Select(nil, nil)
	if err != nil {
		return err
	}
	table := tabwriter.NewWriter(console.Out, 0, 0, 2, ' ', 0)
	for _, prop := range p.Specs.Properties() {
		state, origin := "off", "built-in"
		if slices.Contains(on, prop) {
			state = "on"
		}
		if !prop.Builtin {
			origin = p.Rel(prop.Pos.File)
		}
		line := prop.Name + "\t" + state + "\t" + origin
		if prop.Description != "" {
			line += "\t" + report.FirstSentence(prop.Description)
		}
		fmt.Fprintln(table, text.Printable(line))
	}
	return table.Flush()
}
