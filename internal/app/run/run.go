// Package run loads Go code, checks it, and gives the outcome as a report that
// is not yet triaged: one that depends on the code, the specs and the options,
// and not on a baseline or on what a team chooses to see.
package run

import (
	"cmp"
	"context"

	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/app/config"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/shard"
	"github.com/vracheck/vracheck/internal/app/source"
	"github.com/vracheck/vracheck/internal/extent"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// A Target is the code to load.
type Target struct {
	Dir                string // where the go command runs; empty for the project's working directory
	Patterns, Tags     []string
	Tests, ClosedWorld bool
	Deps               config.Deps

	share shard.Part // of the packages
	env   []string   // for the go command
}

func (t Target) dir(p *project.Project) string { return cmp.Or(t.Dir, p.Dir) }

func (t Target) config(p *project.Project, properties []*spec.Property, progress func(string)) goprog.Config {
	cfg := goprog.Config{Dir: t.dir(p), Tags: t.Tags, Tests: t.Tests, Deps: t.Deps.All, DepModules: t.Deps.Modules, Env: t.env,
		ClosedWorld: t.ClosedWorld, Models: p.Specs.Models(), Progress: progress}
	*extent.Of(&cfg) = extent.Request{Shard: t.share.Index, Shards: t.share.Count}
	for _, pattern := range t.Patterns {
		cfg.Patterns = append(cfg.Patterns, p.Shorten(pattern))
	}
	for _, prop := range properties {
		for _, v := range prop.Variants {
			cfg.Vocabularies = append(cfg.Vocabularies, v.Vocabulary())
		}
	}
	return cfg
}

// A Program is loaded code, with some properties bound to it.
type Program struct {
	*goprog.Program
	project  *project.Project
	progress func(string)
	quoted   source.Cache

	warnings []vocab.Problem
	absent   []vocab.Problem   // packages that shared specs name, and that this module lacks
	misfits  map[string]string // why a property cannot be decided
}

// A SpecError lists the names in specs that do not fit the code, worded with carets.
type SpecError string

func (e SpecError) Error() string { return string(e) }

// Load loads the whole target, or fails, and binds the properties. It tells progress what it is doing.
func Load(ctx context.Context, p *project.Project, target Target, properties []*spec.Property, progress func(string)) (*Program, error) {
	if err := cmp.Or(p.NeedModule(target.Patterns), p.CheckDeps(target.Deps.Modules)); err != nil {
		return nil, err
	}
	loaded, err := goprog.Load(ctx, target.config(p, properties, progress))
	if err != nil {
		return nil, err
	}
	program, err := bind(p, loaded, properties, false, progress)
	if err != nil {
		return nil, p.BlameWorkspace(err)
	}
	return program, nil
}
