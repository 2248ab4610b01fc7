package cli

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/app/convert"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/run"
	"github.com/vracheck/vracheck/internal/app/source"
	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/spec"
)

// RoutesCmd is "vracheck routes".
type RoutesCmd struct {
	Packages []string `arg:"" optional:"" complete:"dirs" help:"Packages, as for go build. Default: ./..."`
	SpecFlags
	SelectFlags
	Format string `enum:"text,json" default:"text" placeholder:"FORMAT" help:"text (default) or json."`
	CodeFlags
	VerdictFlags
}

// Help implements kong.HelpProvider.
func (*RoutesCmd) Help() string {
	return `Each route is listed with the place where it is registered, its chain from the outermost middleware to the handler, and the verdict of each of your properties that covers it. A "?" marks middleware that is added only on some paths.

The exit status is 0 whatever the verdicts are; "vracheck check" is the gate.`
}

// everyRoute demands nothing, of every route. Its name is one that a spec is unlikely to have.
const everyRoute = `property every-route-- {
	from "*"
	match ...
}`

// A listedRoute is a route with each property's verdict.
type listedRoute struct {
	report.Route
	Verdicts map[string]checker.Verdict `json:"verdicts"`
}

// Run lists the routes.
func (c *RoutesCmd) Run(ctx context.Context, console *Console) error {
	p, err := c.open(c.Packages)
	if err != nil {
		return err
	}
	opts, err := c.options(p.Config)
	if err != nil {
		return err
	}
	chosen, err := p.Select(c.Only, c.Skip)
	if err != nil {
		return err
	}
	all, err := spec.Parse("every-route.vspec", []byte(everyRoute))
	if err != nil {
		return err
	}
	lister := all.Properties()[0]
	lister.Variants[0].Vocabulary().Optional = true // a program may have no route
	properties := append([]*spec.Property{lister}, slices.DeleteFunc(chosen, func(p *spec.Property) bool { return p.Builtin })...)

	meter := console.startMeter()
	defer meter.Stop()
	program, err := run.Load(ctx, p, c.target(p.Config, c.Packages), properties, meter.Set)
	if err != nil {
		return err
	}
	meter.Set("following the routes")
	results, err := checker.Check(ctx, program, properties, opts)
	if err != nil {
		return err
	}
	meter.Stop()
	if limits := results[0].Limits; len(limits) > 0 {
		printError(console.Err, fmt.Errorf("the routes could not be worked out: %s", strings.Join(limits, "; ")))
		return exit(report.Undecided)
	}
	listed := listRoutes(convert.New(p, source.Cache{}), results)
	if c.Format == "json" {
		return writeRoutesJSON(console.Out, listed)
	}
	if len(listed) == 0 {
		printLines(console.Err, "", "vracheck: no route was found; docs/routes.md says which routers are known, and how to describe another")
	}
	return writeRoutes(console.Out, listed, results[1:])
}

// listRoutes joins the routes of the first result, which has them all, with the verdicts of the others.
func listRoutes(converter *convert.Converter, results []checker.Result) []listedRoute {
	type key struct {
		name      string
		at        report.Position
		unmatched bool
	}
	listed, index := []listedRoute{}, map[key]int{}
	for i, result := range results {
		for _, v := range converter.Routes(result.Routes) {
			k := key{v.String(), v.Position, v.Unmatched}
			if _, ok := index[k]; !ok {
				index[k], listed = len(listed), append(listed, listedRoute{v.Route, map[string]checker.Verdict{}})
			}
			if i > 0 {
				listed[index[k]].Verdicts[result.Property] = v.Verdict
			}
		}
	}
	listed = slices.DeleteFunc(listed, func(r listedRoute) bool {
		return r.Unmatched && !slices.ContainsFunc(results, func(of checker.Result) bool { return r.Verdicts[of.Property] == checker.Violated })
	})
	slices.SortStableFunc(listed, func(a, b listedRoute) int {
		return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Method, b.Method), a.Compare(b.Position))
	})
	return listed
}

func writeRoutesJSON(w io.Writer, routes []listedRoute) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(struct {
		Version int           `json:"version"`
		Routes  []listedRoute `json:"routes"`
	}{1, routes})
}

func writeRoutes(w io.Writer, routes []listedRoute, results []checker.Result) error {
	out := bufio.NewWriter(w)
	for _, r := range routes {
		table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
		row := func(label, value string) {
			fmt.Fprintf(table, "%s%s\t%s\n", indent, text.Printable(label), text.Printable(value))
		}
		heading := r.String()
		if r.Unmatched {
			heading += ", where no route fits"
		}
		fmt.Fprintln(out, text.Printable(heading+"  ("+r.Position.String()+")"))
		var names []string
		for _, l := range r.Chain {
			if l.Optional {
				l.Name += "?"
			}
			names = append(names, l.Name)
		}
		if len(names) > 0 {
			row("chain", strings.Join(names, " → "))
		}
		if r.Doubt != "" {
			row("doubt", r.Doubt)
		}
		for _, result := range results {
			if verdict, covered := r.Verdicts[result.Property]; covered {
				row(result.Property, string(verdict))
			}
		}
		if err := table.Flush(); err != nil {
			return err
		}
	}
	return out.Flush()
}
