// Package load turns package patterns into types and SSA.
//
// It compiles nothing. The go command only lists packages; the analysed ones
// are type-checked in full, and their dependencies from an outline of their
// source that has no function bodies. So the cost does not depend on the state
// of the build cache.
package load

import (
	"context"
	"errors"
	"fmt"

	"github.com/vracheck/vracheck/internal/vocab"
)

// A Config says what to load.
type Config struct {
	Dir      string   // where the go command runs; empty for the working directory
	Patterns []string // as for go build; none means ./...
	Tags     []string
	Tests    bool     // also analyse the test files of the named packages
	Deps     bool     // also analyse dependencies outside the standard library
	Env      []string // added to the environment of the go command

	// Extra are packages that specs name. Their types are loaded even if the
	// program does not use them; see Program.Unavailable for those that fail.
	Extra []vocab.Import

	Progress func(string) // may be nil
}

// Load loads the packages that cfg names. When ctx ends, it returns ctx's error.
func Load(ctx context.Context, cfg Config) (*Program, error) {
	p, err := load(ctx, cfg, false)
	if errors.Is(err, errNeedsCgo) {
		p, err = load(ctx, cfg, true)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return p, err
}

// load runs cgo on the analysed packages, and on dependencies if cgoDeps is set.
func load(ctx context.Context, cfg Config, cgoDeps bool) (*Program, error) {
	progress := cfg.Progress
	if progress == nil {
		progress = func(string) {}
	}
	progress("listing packages")
	tool, err := findGo(ctx, cfg)
	if err != nil {
		return nil, err
	}
	g, err := listGraph(ctx, tool, cfg)
	if err != nil {
		return nil, err
	}
	if err := g.readSources(ctx, cgoDeps); err != nil {
		return nil, err
	}
	progress(fmt.Sprintf("type-checking %d packages", len(g.analysed)))
	return check(ctx, g)
}
