package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/run"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/spec"
	"github.com/vracheck/vracheck/vra"
)

// ModelCmd is "vracheck model".
type ModelCmd struct {
	Packages []string `arg:"" optional:"" complete:"dirs" help:"Packages, as for go build. Default: ./..."`
	SpecFlags
	Only     string `group:"Properties" placeholder:"NAME[/VARIANT]" complete:"properties" help:"The property whose events and scopes are the symbols."`
	Format   string `enum:"vra,json,dot" default:"vra" placeholder:"FORMAT" help:"vra (default), which is JSON, or dot."`
	Property bool   `help:"Print the property's automaton, in place of the program's."`
	CodeFlags
	BudgetFlags
}

// Help implements kong.HelpProvider.
func (*ModelCmd) Help() string {
	return `A model shows what one property can see. Without --only, that is your own property if you have just one; otherwise the model shows every call. A verdict is the answer to an inclusion:

	vracheck model --only NAME >program.json
	vracheck model --only NAME --property >property.json
	vracheck vra included program.json property.json`
}

// everyCall observes the call structure, and demands nothing of it.
const everyCall = `import all "..."

property every-call {
	scope call: all.* | all.*.*
	match ...
}`

// Run prints the automaton.
func (c *ModelCmd) Run(ctx context.Context, console *Console) error {
	p, err := c.open(c.Packages)
	if err != nil {
		return err
	}
	opts, err := c.options(p.Config)
	if err != nil {
		return err
	}
	property, variant, err := c.observer(p)
	if err != nil {
		return err
	}
	meter := console.startMeter()
	defer meter.Stop()
	var automaton *vra.Automaton
	if c.Property {
		automaton, err = checker.PropertyAutomaton(ctx, variant, opts)
	} else {
		var program *run.Program
		if program, err = run.Load(ctx, p, c.target(p.Config, c.Packages), []*spec.Property{property}, meter.Set); err != nil {
			return err
		}
		meter.Set("building the model")
		automaton, err = checker.ProgramAutomaton(ctx, program, variant, opts)
	}
	meter.Stop()
	_, tooLarge := errors.AsType[*model.LimitError](err)
	_, productTooLarge := errors.AsType[*vra.LimitError](err)
	switch {
	case tooLarge || productTooLarge || errors.Is(err, context.DeadlineExceeded):
		printError(console.Err, fmt.Errorf("%w; name fewer packages, or raise --max-states or --timeout", err))
		return exit(report.Undecided)
	case err != nil:
		return err
	case c.Format == "dot":
		return automaton.WriteDOT(console.Out)
	}
	return automaton.Write(console.Out)
}

func (c *ModelCmd) observer(p *project.Project) (*spec.Property, *spec.Variant, error) {
	name, variant, _ := strings.Cut(c.Only, "/")
	own := slices.DeleteFunc(slices.Clone(p.Specs.Properties()), func(prop *spec.Property) bool { return prop.Builtin })
	if name == "" && len(own) == 1 {
		name = own[0].Name
	}
	if name == "" {
		if c.Property {
			return nil, nil, errors.New("--property needs --only NAME")
		}
		set, err := spec.Parse("every-call.vspec", []byte(everyCall))
		if err != nil {
			return nil, nil, err
		}
		property := set.Properties()[0]
		property.Variants[0].Vocabulary().Optional = true // a program may have no method
		return property, property.Variants[0], nil
	}
	property, err := p.Lookup(name)
	if err != nil {
		return nil, nil, fmt.Errorf("--only takes one name: %w", err)
	}
	var names []string
	for _, v := range property.Variants {
		if v.Name == variant {
			return property, v, nil
		}
		names = append(names, variantName(property, v))
	}
	return nil, nil, fmt.Errorf("--only %s: name one of %s", c.Only, strings.Join(names, ", "))
}

func variantName(p *spec.Property, v *spec.Variant) string {
	return strings.TrimSuffix(p.Name+"/"+v.Name, "/")
}
