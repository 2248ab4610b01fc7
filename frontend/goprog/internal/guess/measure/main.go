// Measure shows what each of the extractor's guesses is worth. It checks a
// module with the default built-in checks, and then again with one guess switched
// off at a time, and prints the findings that come and go. docs/guesses.md has the method.
package main

import (
	"context"
	"fmt"
	"io"
	"maps"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"time"

	"github.com/alecthomas/kong"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

type measurement struct {
	Patterns  []string `arg:"" default:"./..." help:"Packages."`
	Dir       string   `short:"C" default:"." type:"existingdir" help:"The module's root."`
	Only      []string `help:"These built-in checks, in place of the default ones."`
	Guess     []string `help:"Switch off these guesses, in place of each that a check lists."`
	Shuffle   uint64   `help:"In place of the guesses, vary the order of the search, with this seed."`
	Raw       bool     `help:"Leave out replay, and so compare what the first model gives."`
	Verbose   bool     `short:"v" help:"List the findings that come and go."`
	MaxStates int      `default:"3000000" help:"The states for each check."`
}

func main() {
	var m measurement
	cli := kong.Parse(&m, kong.Description("Switch off one guess at a time, and print what that changes."))
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := m.run(ctx, os.Stdout)
	stop()
	cli.FatalIfErrorf(err)
}

func (m measurement) run(ctx context.Context, out io.Writer) error {
	properties := slices.DeleteFunc(slices.Clone(spec.Builtin().Properties()), func(p *spec.Property) bool {
		return !slices.Contains(m.Only, p.Name) && (len(m.Only) > 0 || !p.OnByDefault)
	})
	cfg := goprog.Config{Dir: m.Dir, Patterns: m.Patterns, Models: spec.Builtin().Models()}
	for _, p := range properties {
		for _, v := range p.Variants {
			cfg.Vocabularies = append(cfg.Vocabularies, v.Vocabulary())
		}
	}
	program, err := goprog.Load(ctx, cfg)
	if err != nil {
		return err
	}
	fmt.Fprintln(out, "check\tchange\tfindings\tgained\tlost\tunconfirmed\tstates\tseconds\tverdict")
	for _, p := range properties {
		usual, err := m.check(ctx, varied{program, nil, m.Raw}, p)
		if err != nil {
			return err
		}
		m.print(out, "none", usual, usual)
		experiments := m.experiments(usual)
		for _, name := range slices.Sorted(maps.Keys(experiments)) {
			other, err := m.check(ctx, varied{program, experiments[name], m.Raw}, p)
			if err != nil {
				return err
			}
			m.print(out, name, usual, other)
		}
	}
	return nil
}

// experiments returns the variations to try, by name. A guess that a check does not list was not made, and can change nothing.
func (m measurement) experiments(usual checker.Result) map[string]*model.Experiment {
	if m.Shuffle != 0 {
		return map[string]*model.Experiment{"shuffled": {Shuffle: m.Shuffle}}
	}
	all := map[string]*model.Experiment{}
	listed := map[model.Guess]bool{}
	for _, a := range usual.Assumptions {
		for _, g := range a.Guesses {
			listed[model.Guess(g.Name)] = true
		}
	}
	for _, g := range guess.Catalogue() {
		made := listed[g.Name] || g.Everywhere && usual.Functions > 0
		if made && g.Audience != guess.Admitted && (len(m.Guess) == 0 || slices.Contains(m.Guess, string(g.Name))) {
			all[string(g.Name)] = &model.Experiment{Without: []model.Guess{g.Name}}
		}
	}
	return all
}

func (m measurement) check(ctx context.Context, program checker.Program, p *spec.Property) (checker.Result, error) {
	results, err := checker.Check(ctx, program, []*spec.Property{p}, checker.Options{MaxStates: m.MaxStates})
	if err != nil {
		return checker.Result{}, err
	}
	return results[0], nil
}

func (m measurement) print(out io.Writer, change string, usual, other checker.Result) {
	gained, lost := m.missing(other, usual), m.missing(usual, other)
	fmt.Fprintf(out, "%s\t%s\t%d\t%d\t%d\t%d\t%d\t%.1f\t%s\n", other.Property, change, len(other.Findings), len(gained), len(lost),
		len(other.Unconfirmed), other.States, other.Elapsed.Round(100*time.Millisecond).Seconds(), other.Verdict)
	if m.Verbose {
		for _, f := range gained {
			fmt.Fprintln(out, "\t+", f)
		}
		for _, f := range lost {
			fmt.Fprintln(out, "\t-", f)
		}
	}
}

// missing describes the findings of a that b lacks.
func (m measurement) missing(a, b checker.Result) []string {
	var found []string
	for _, f := range a.Findings {
		if !slices.ContainsFunc(b.Findings, func(g checker.Finding) bool { return f.At == g.At && f.Culprit == g.Culprit }) {
			file, _ := filepath.Rel(m.Dir, f.At.File)
			found = append(found, fmt.Sprintf("%s:%d: %s", file, f.At.Line, f.Message))
		}
	}
	return found
}

// varied is a program whose models are extracted with an experiment.
type varied struct {
	*goprog.Program
	experiment *model.Experiment
	raw        bool
}

func (p varied) Extract(ctx context.Context, v *vocab.Vocabulary, request model.Request) (*model.Program, error) {
	request.Experiment = p.experiment
	m, err := p.Program.Extract(ctx, v, request)
	if err == nil && p.raw {
		m.Replayer = nil
	}
	return m, err
}
