// Package load turns package patterns into types and SSA.
//
// It compiles no Go. The go command only lists packages and runs cgo; the
// analysed ones are type-checked in full, and their dependencies from an outline
// of their source that has no function bodies. That needs no build cache, and
// is about as fast as reading export data from a warm one.
package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/internal/digest"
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

	// DepModules are dependencies to analyse even without Deps, in the form of GOPRIVATE.
	DepModules []string

	// Extra are packages that specs name. Their types are loaded even if the
	// program does not use them; see Program.Unavailable for those that fail.
	Extra []vocab.Import

	// Mentions, unless nil, are all that is wanted of other dependencies, apart
	// from what the program uses. A package that it does not import is ignored.
	Mentions []Mention

	// Store, if set, keeps the go command's listing. After a snapshot it keeps
	// the outlines of dependencies too.
	Store Store

	Progress func(string) // may be nil
}

// Load loads the packages that cfg names. When ctx ends, it returns ctx's error.
func Load(ctx context.Context, cfg Config) (*Program, error) {
	l, err := List(ctx, cfg)
	if err != nil {
		return nil, err
	}
	return l.Load(ctx)
}

// A Listing is packages that have been found, but not read.
type Listing struct {
	cfg   Config
	graph *graph
}

// List finds the packages that cfg names, and all that they import.
func List(ctx context.Context, cfg Config) (*Listing, error) {
	if cfg.Progress == nil {
		cfg.Progress = func(string) {}
	}
	cfg.Progress("listing packages")
	l := &Listing{cfg: cfg}
	tool, err := findGo(ctx, cfg)
	if err == nil {
		l.graph, err = listGraph(ctx, tool, cfg)
	}
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	return l, nil
}

// Load loads the listed packages.
func (l *Listing) Load(ctx context.Context) (*Program, error) {
	cfg := l.cfg
	key := digest.Of("outlines", l.graph.tool.identity, cfg.Patterns, cfg.Tests, cfg.Deps)
	var cgoDeps []string
	for keepLines := false; ; {
		g := l.graph.clone()
		g.keepLines = keepLines
		p, err := g.load(ctx, cgoDeps, openOutlines(cfg.Store, key), cfg.Progress)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err == errNeedsLines {
			keepLines, cfg.Store = true, nil
			continue
		}
		needed, again := errors.AsType[needsCgo](err)
		if !again {
			return p, err
		}
		if slices.Contains(cgoDeps, needed[0]) {
			return nil, fmt.Errorf("cgo gave no output for %s: make `go build` work first", needed[0])
		}
		cgoDeps = append(cgoDeps, needed...)
	}
}

// load runs cgo on the analysed packages that use it, and on cgoDeps.
func (g *graph) load(ctx context.Context, cgoDeps []string, stored *outlines, progress func(string)) (*Program, error) {
	cgo, err := g.readAnalysed(ctx)
	if err != nil {
		return nil, err
	}
	if cgo = append(cgo, cgoDeps...); len(cgo) > 0 {
		progress("running cgo")
		if err := g.runCgo(ctx, cgo); err != nil {
			return nil, err
		}
	}
	progress(fmt.Sprintf("type-checking %d packages", len(g.analysed)))
	return check(ctx, g, stored)
}
