package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/app/config"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/run"
)

// In these groups of flags, nil stands for one that was not given, so that the configuration decides.

// SpecFlags say where the properties are.
type SpecFlags struct {
	Spec   []string `group:"Properties" sep:"none" placeholder:"PATH" complete:"files" help:"A .vspec file or a folder of them; repeatable. Default: *.vspec in the module's root and in its .vracheck folder."`
	Config string   `group:"Properties" placeholder:"FILE" complete:"files" help:"The configuration file. Default: .vracheck.toml in the module's root."`
}

func (f SpecFlags) open(patterns []string) (*project.Project, error) {
	return project.Open(project.Options{ConfigFile: f.Config, Specs: f.Spec, Patterns: project.OrEverything(patterns)})
}

// SelectFlags choose among the properties.
type SelectFlags struct {
	Only []string `group:"Properties" placeholder:"NAME" complete:"properties" help:"Only these properties, built-in or your own; globs are allowed."`
	Skip []string `group:"Properties" placeholder:"NAME" complete:"properties" help:"Leave out these properties; globs are allowed."`
}

var errNothingToCheck = errors.New("every property is turned off, so there is nothing to check; look at --only, --skip and the configuration")

// CodeFlags say how to load the packages.
type CodeFlags struct {
	Tags        *string  `group:"Code" placeholder:"TAG,..." help:"Build tags, as for go vet."`
	Tests       *bool    `group:"Code" negatable:"" help:"Check test files too."`
	Deps        depsFlag `group:"Code" negatable:"" help:"Check dependencies like your own code: all of them, or with --deps=MODULE,... some."`
	ClosedWorld *bool    `group:"Code" negatable:"" help:"Take it that nothing imports this code: runs begin at main, init and what they register."`
}

// A depsFlag is a switch, which may be given modules after "=". A separate word remains a package.
type depsFlag struct{ chosen *config.Deps }

// IsBool implements kong.BoolMapperValue.
func (*depsFlag) IsBool() bool { return true }

// Decode implements kong.MapperValue.
func (f *depsFlag) Decode(ctx *kong.DecodeContext) error {
	value := "true"
	if ctx.Scan.Peek().Type == kong.FlagValueToken {
		value = fmt.Sprint(ctx.Scan.Pop().Value)
	}
	switch strings.ToLower(value) {
	case "true", "1", "yes":
		f.chosen = &config.Deps{All: true}
	case "false", "0", "no":
		f.chosen = &config.Deps{}
	default:
		names := config.Words(value)
		if f.chosen != nil && len(names) > 0 {
			names = append(f.chosen.Modules, names...)
		}
		f.chosen = new(config.DepsOf(names))
	}
	return nil
}

func (f CodeFlags) target(c config.Config, patterns []string) run.Target {
	target := run.Target{Patterns: project.OrEverything(patterns), Tags: c.Tags, Tests: either(f.Tests, c.Tests),
		Deps: either(f.Deps.chosen, c.Deps), ClosedWorld: either(f.ClosedWorld, c.ClosedWorld)}
	if f.Tags != nil {
		target.Tags = config.Words(*f.Tags)
	}
	return target
}

// BudgetFlags set the terms on which a model is built.
type BudgetFlags struct {
	PanicsDue *bool          `group:"Verdicts" negatable:"" help:"Make what is owed fall due on every panic that leaves an entry point, as suits HTTP handlers."`
	Timeout   *time.Duration `group:"Verdicts" placeholder:"TIME" help:"The time for each property; 0 means no limit. Default: ${timeout}."`
	MaxStates *int           `group:"Verdicts" placeholder:"N" help:"The states for each property; 0 means no limit. Default: ${max_states}."`
}

func (f BudgetFlags) options(c config.Config) (checker.Options, error) {
	if either(f.Timeout, 0) < 0 || either(f.MaxStates, 0) < 0 {
		return checker.Options{}, errors.New("--timeout and --max-states cannot be negative; 0 means no limit")
	}
	return checker.Options{
		PanicsDue: either(f.PanicsDue, c.PanicsDue),
		Timeout:   budget(cmp.Or(f.Timeout, (*time.Duration)(c.Timeout))),
		MaxStates: budget(cmp.Or(f.MaxStates, c.MaxStates)),
	}, nil
}

// VerdictFlags set the terms of a check.
type VerdictFlags struct {
	Strict *bool `group:"Verdicts" negatable:"" help:"Call a property inconclusive if code that cannot be followed could hide one of its events."`
	BudgetFlags
}

func (f VerdictFlags) options(c config.Config) (checker.Options, error) {
	opts, err := f.BudgetFlags.options(c)
	opts.Strict = either(f.Strict, c.Strict)
	return opts, err
}

// budget converts to the checker's convention: 0 for the default, negative for no limit.
func budget[T int | time.Duration](given *T) T {
	if given == nil {
		return 0
	}
	return cmp.Or(*given, -1)
}

func either[T any](flag *T, configured T) T {
	if flag != nil {
		return *flag
	}
	return configured
}
