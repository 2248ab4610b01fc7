package cli

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/run"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// ExplainCmd is "vracheck explain".
type ExplainCmd struct {
	Name     string   `arg:"" complete:"properties" help:"A property, as vracheck list names it."`
	Packages []string `arg:"" optional:"" complete:"dirs" help:"The packages in which to list matches. Default: ./... for your own property, and none for a built-in one."`
	SpecFlags
	CodeFlags
}

const indent = "    "

// Run describes the property, and then what it matches.
func (c *ExplainCmd) Run(ctx context.Context, console *Console) error {
	p, err := c.open(c.Packages)
	if err != nil {
		return err
	}
	property, err := p.Lookup(c.Name)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(console.Out)
	origin := "built-in"
	if !property.Builtin {
		origin = fmt.Sprintf("%s:%d", p.Rel(property.Pos.File), property.Pos.Line)
	}
	if !property.OnByDefault {
		origin += ", off by default"
	}
	printLines(out, "", fmt.Sprintf("%s (%s)", property.Name, origin))
	if property.Description != "" {
		printLines(out, "", "\n"+wrap(property.Description))
	}
	section(out, "Source", property.Source)
	section(out, "Bad", property.Examples.Bad)
	section(out, "Good", property.Examples.Good)
	if err := out.Flush(); err != nil || len(c.Packages) == 0 && (property.Builtin || !p.InModule) {
		return err
	}

	meter := console.startMeter()
	defer meter.Stop()
	program, err := run.Load(ctx, p, c.target(p.Config, c.Packages), []*spec.Property{property}, meter.Set)
	if err != nil {
		return err
	}
	meter.Stop()
	for _, v := range property.Variants {
		if len(property.Variants) > 1 {
			printLines(out, "", "\nVariant "+variantName(property, v))
		}
		coverage, err := program.Coverage(ctx, v.Vocabulary())
		if err != nil {
			return err
		}
		printMatches(out, p, v.Vocabulary(), program.Explain(v.Vocabulary()), coverage)
	}
	return out.Flush()
}

// wrap breaks long lines between words.
func wrap(s string) string {
	const width = 80
	var lines []string
	for paragraph := range strings.Lines(s) {
		line := ""
		for _, word := range strings.Fields(paragraph) {
			if line != "" && len(line)+1+len(word) > width {
				lines, line = append(lines, line), ""
			}
			line = strings.TrimSpace(line + " " + word)
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}

func section(w io.Writer, title, body string) {
	if body != "" {
		fmt.Fprintf(w, "\n%s:\n", title)
		printLines(w, indent, body)
	}
}

func printMatches(w io.Writer, p *project.Project, v *vocab.Vocabulary, matches goprog.Matches, coverage *model.Coverage) {
	list := func(title string, places []goprog.Place, describe func(goprog.Place) string) {
		printLines(w, "", fmt.Sprintf("\n%s: %s", title, report.Count(len(places), "place", "places")))
		table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
		for _, at := range places {
			position := report.Position{File: p.Rel(at.File), Line: at.Line, Column: at.Column}
			printLines(table, indent, position.String()+"\t"+describe(at))
		}
		table.Flush()
	}
	for i, places := range matches.Events {
		list("Event "+v.Events[i].Name, places, withReach(coverage.Events[i]))
	}
	for i, places := range matches.Scopes {
		list("Scope "+v.Scopes[i].Name, places, withReach(coverage.Scopes[i]))
	}
	if len(matches.Implementations) > 0 {
		printLines(w, "", "\nMethods that a glob takes in through an interface:")
		table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
		for _, m := range matches.Implementations {
			position := report.Position{File: p.Rel(m.File), Line: m.Line, Column: m.Column}
			printLines(table, indent, fmt.Sprintf("%s\t%s\tmatches %s, as it implements %s", position, m.Function, m.Name, m.Interface))
		}
		table.Flush()
	}
	list("Entry points that reach them", matches.Entries, func(at goprog.Place) string { return at.Function })
}
