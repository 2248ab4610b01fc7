// Package run loads Go code, checks it, and gives the outcome as a report that
// is not yet triaged: one that depends on the code, the specs and the options,
// and not on a baseline or on what a team chooses to see.
package run

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/app/config"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/source"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// A Target is the code to load.
type Target struct {
	Patterns, Tags     []string
	Tests, ClosedWorld bool
	Deps               config.Deps
}

// A Program is loaded code, with some properties bound to it.
type Program struct {
	*goprog.Program
	project  *project.Project
	warnings []vocab.Problem
	progress func(string)
	quoted   source.Cache
}

// A SpecError lists the names in specs that do not fit the code, worded with carets.
type SpecError string

func (e SpecError) Error() string { return string(e) }

// Load loads the target and binds the properties. It tells progress what it is doing.
func Load(ctx context.Context, p *project.Project, target Target, properties []*spec.Property, progress func(string)) (*Program, error) {
	listing, err := list(ctx, p, target, properties, nil, progress)
	if err != nil {
		return nil, err
	}
	return bind(ctx, p, listing, progress)
}

func list(ctx context.Context, p *project.Project, target Target, properties []*spec.Property, store goprog.Store, progress func(string)) (*goprog.Listing, error) {
	if err := p.NeedModule(target.Patterns); err != nil {
		return nil, err
	}
	if err := p.CheckDeps(target.Deps.Modules); err != nil {
		return nil, err
	}
	cfg := goprog.Config{Dir: p.Dir, Tags: target.Tags, Tests: target.Tests, Deps: target.Deps.All, DepModules: target.Deps.Modules,
		ClosedWorld: target.ClosedWorld, Models: p.Specs.Models(), Progress: progress}
	for _, pattern := range target.Patterns {
		cfg.Patterns = append(cfg.Patterns, p.Shorten(pattern))
	}
	for _, prop := range properties {
		for _, v := range prop.Variants {
			cfg.Vocabularies = append(cfg.Vocabularies, v.Vocabulary())
		}
	}
	return goprog.List(ctx, cfg, store)
}

func bind(ctx context.Context, p *project.Project, listing *goprog.Listing, progress func(string)) (*Program, error) {
	loaded, err := listing.Load(ctx)
	if err != nil {
		return nil, err
	}
	problems := loaded.Problems()
	if slices.ContainsFunc(problems, func(p vocab.Problem) bool { return !p.Warning }) {
		return nil, SpecError(p.Specs.Render(problems))
	}
	return &Program{loaded, p, slices.Concat(p.Specs.Warnings(), problems), progress, source.Cache{}}, nil
}

// Check decides properties that were bound by Load. Beside the report it
// gives the checker's own results, which have the times and sizes.
func (p *Program) Check(ctx context.Context, properties []*spec.Property, opts checker.Options) (*report.Report, []checker.Result, error) {
	var running []string
	opts.Progress = func(at checker.Progress) {
		if at.Result == nil {
			running = append(running, at.Property)
		} else {
			running = slices.DeleteFunc(running, func(name string) bool { return name == at.Property })
		}
		if len(running) > 0 {
			p.progress(fmt.Sprintf("checking %s (%d of %d properties done)", strings.Join(running, ", "), at.Done, at.Total))
		}
	}
	results, err := checker.Check(ctx, p.Program, properties, opts)
	if err != nil {
		return nil, nil, err
	}
	return p.report(properties, results, opts.Strict), results, nil
}
