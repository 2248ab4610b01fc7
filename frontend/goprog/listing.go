package goprog

import (
	"context"
	"fmt"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/extent"
)

// A Store keeps values between runs of one executable. It may lose them, but
// must never give back another than was put.
type Store interface {
	Get(key string) []byte // nil if there is none
	Put(key string, value []byte)
}

// A Listing is code that has been found, but not loaded. A caller that keeps
// results can tell from it whether there is any need to load.
type Listing struct {
	cfg    Config
	listed *load.Listing

	//lint:ignore U1000 extent.Of gets at it
	listedPocket
}

// List is the first step of [Load]. A store, which may be nil, makes both
// steps quicker the next time, and changes nothing else.
func List(ctx context.Context, cfg Config, store Store) (*Listing, error) {
	want := extent.Of(&cfg)
	if want.Shards != 0 && (want.Shard < 1 || want.Shard > want.Shards) {
		return nil, fmt.Errorf("there is no shard %d of %d", want.Shard, want.Shards)
	}
	listed, err := load.List(ctx, load.Config{
		Dir: cfg.Dir, Patterns: cfg.Patterns, Tags: cfg.Tags, Tests: cfg.Tests, Deps: cfg.Deps, Env: cfg.Env, DepModules: cfg.DepModules,
		KeepGoing: want.KeepGoing, Share: load.Share{Index: want.Shard, Count: want.Shards},
		Extra: namedImports(cfg), Mentions: mentions(cfg), Store: store, Progress: cfg.Progress,
	})
	if err != nil {
		return nil, err
	}
	l := &Listing{cfg: cfg, listed: listed}
	*extent.Of(l) = extent.Listed{Build: listed.Build, Bare: listed.Bare}
	return l, nil
}

// mentions returns what specs can need of a dependency though the program does
// not lead to it. That is not so of a modelled function, or of a glob over
// every package: those matter only where the program calls them.
func mentions(cfg Config) []load.Mention {
	all := []load.Mention{}
	for _, v := range cfg.Vocabularies {
		for imp := range v.Imports() {
			if load.Key(*imp) != "" {
				all = append(all, load.Mention{Package: *imp, Name: "*"})
			}
		}
	}
	for _, m := range cfg.Models {
		for _, c := range m.Callees {
			if len(c.Names) > 1 && load.Key(*c.Package) != "" {
				all = append(all, load.Mention{Package: *c.Package, Name: c.Names[0]})
			}
		}
	}
	return all
}

// A Snapshot identifies listed code as it was on disk at one time. If two are
// equal, whatever was loaded between them is the code that they identify.
type Snapshot struct{ of load.Snapshot }

// Key is a digest of all that loading depends on, apart from vocabularies
// and models. A checkout in another place can have the same.
func (s Snapshot) Key() string { return s.of.Key }

// Code is a digest of the sources, the versions of dependencies and the
// platform. It is the same for the same checkout on another machine.
func (s Snapshot) Code() string { return s.of.Code }

// Snapshot reads the listed files.
func (l *Listing) Snapshot(ctx context.Context) (Snapshot, error) {
	s, err := l.listed.Snapshot(ctx)
	return Snapshot{s}, err
}

// Load is the second step of [Load].
func (l *Listing) Load(ctx context.Context) (*Program, error) {
	loaded, err := l.listed.Load(ctx)
	if err != nil {
		return nil, err
	}
	return prepareWith(ctx, loaded, l.listed.Library(loaded), l.cfg)
}
