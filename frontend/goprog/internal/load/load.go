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
	"github.com/vracheck/vracheck/internal/extent"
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

	// KeepGoing leaves out the packages that cannot be loaded, with those that import them; see Program.LeftOut.
	KeepGoing bool

	Share Share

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
	g := l.graph.clone()
	if l.cfg.Share.Count > 1 {
		if g.divide(l.cfg.Share); len(g.analysed) == 0 {
			return nil, nothingError("this share has no packages")
		}
	}
	var leftOut []extent.Omission
	met := map[string][]extent.Fault{}
	for faults := g.neededFaults(); ; {
		if len(faults) > 0 {
			for path, more := range faults {
				met[path] = append(met[path], more...)
			}
			omitted := g.omit(faults)
			leftOut = append(leftOut, omitted...)
			slices.SortStableFunc(leftOut, func(a, b extent.Omission) int { return cmp.Compare(a.Path, b.Path) })
			if len(omitted) == 0 { // the fault is in what cgo added, which every round would add again
				return nil, errors.New(l.graph.brokenError(met).Error())
			}
			if !slices.ContainsFunc(g.analysed, func(n *node) bool { return len(n.files) > 0 }) {
				return nil, &extent.BrokenError{LeftOut: leftOut, Text: l.graph.brokenError(met).Error()}
			}
			faults = g.neededFaults()
			continue
		}
		p, err := loadWhole(ctx, g, l.cfg)
		if broken, ok := errors.AsType[*extent.BrokenError](err); ok && l.cfg.KeepGoing {
			faults = broken.Faults
			continue
		}
		if err == nil {
			p.LeftOut = leftOut
		}
		return p, err
	}
}

// loadWhole loads all of listed or nothing, and leaves it as it was.
func loadWhole(ctx context.Context, listed *graph, cfg Config) (*Program, error) {
	key := digest.Of("outlines", listed.analysed[0].path, cfg.Patterns, cfg.Tags, cfg.Tests, cfg.Deps, cfg.DepModules, cfg.Share)
	var cgoDeps []string
	for keepLines := false; ; {
		g := listed.clone()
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
