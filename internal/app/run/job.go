package run

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/app/cache"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/version"
	"github.com/vracheck/vracheck/internal/digest"
	"github.com/vracheck/vracheck/internal/extent"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// A Job is the check of one module or workspace: loading, unless the cache
// has the answer, and deciding. Packages that cannot be loaded are left out.
type Job struct {
	Project    *project.Project
	Target     Target
	Properties []*spec.Property
	Options    checker.Options
	Cache      *cache.Cache // may be nil

	Progress func(doing string)
	Lap      func(phase string) // is told as each phase ends

	tolerant  bool                      // a property that does not fit the code is inconclusive, and no error
	identify  bool                      // the outcome needs its identity
	decides   func(*spec.Property) bool // chooses a shard's properties; nil for all
	elsewhere bool                      // another shard does the job
}

// An Outcome is what a job found.
type Outcome struct {
	Report  *report.Report   // of a shard, it has a Shard
	Results []checker.Result // of the properties that are not from the cache
	Cached  bool

	identity  string // of the code and the question, alike on every machine
	build     extent.Build
	absent    []vocab.Problem // packages that shared specs name, and that this module lacks
	elsewhere bool
}

// Do does the job. If ctx ends while properties are being decided, the report is partial.
func (j Job) Do(ctx context.Context) (Outcome, error) {
	cfg := j.Target.config(j.Project, j.Properties, j.Progress)
	extent.Of(&cfg).KeepGoing = true
	listing, err := j.list(ctx, cfg)
	if err != nil {
		return Outcome{}, err
	}
	var before goprog.Snapshot
	if j.Cache != nil || j.identify {
		if before, err = listing.Snapshot(ctx); err != nil && j.identify {
			return Outcome{}, err
		} else if err != nil {
			j.Cache = nil // loading may not need the file, or will say why it does
		}
	}
	question, key := j.question(), j.key("report", before.Key())
	out, build := Outcome{Report: j.blank(), elsewhere: true}, extent.Of(listing).Build()
	if !j.elsewhere {
		out = j.recall(key)
	}
	j.Lap("list")
	if out.Report == nil {
		unchanged := func() bool {
			after, err := listing.Snapshot(ctx)
			return err == nil && after == before
		}
		if out, err = j.decide(ctx, listing, key, unchanged); err != nil {
			return Outcome{}, err
		}
	}
	out.identity, out.build, out.Report.Build = digest.Of(before.Code(), question), build, describeBuild(build)
	return out, nil
}

func (j Job) list(ctx context.Context, cfg goprog.Config) (*goprog.Listing, error) {
	if err := cmp.Or(ctx.Err(), j.Project.NeedModule(j.Target.Patterns)); err != nil {
		return nil, err
	}
	if j.Cache == nil {
		return goprog.List(ctx, cfg, nil)
	}
	return goprog.List(ctx, cfg, j.Cache)
}

// decide loads and checks, and keeps the outcome if another run would have the same.
func (j Job) decide(ctx context.Context, listing *goprog.Listing, key string, unchanged func() bool) (Outcome, error) {
	current := j.draftOf(ctx, listing, key)
	loaded, err := listing.Load(ctx)
	_, broken := errors.AsType[*extent.BrokenError](err)
	if j.Target.share.Count > 1 && (broken || errors.Is(err, extent.ErrNoPackages)) {
		return Outcome{Report: j.failed(err), elsewhere: true}, nil // the other shares may have more luck
	} else if err != nil {
		return Outcome{}, err
	}
	program, err := bind(j.Project, loaded, j.Properties, j.tolerant, j.Progress)
	if err != nil {
		return Outcome{}, err
	}
	j.Lap("load")
	// A comment can keep a package from compiling, and a file can change while it is loaded.
	carried := j.carryOver(current)
	if carried.Report != nil && (len(extent.Of(loaded).LeftOut) > 0 || !unchanged()) {
		carried = memory{}
	}
	out := Outcome{absent: program.absent}
	out.Report, out.Results, err = program.Check(ctx, slices.DeleteFunc(j.mine(), func(p *spec.Property) bool { return carried.has(p.Name) }), j.Options)
	if out.Report == nil {
		return Outcome{}, err
	}
	carried.addTo(out.Report)
	j.Lap("check")
	passing := func(o extent.Omission) bool { return !o.Lasting }
	accidental := err != nil || slices.ContainsFunc(out.Results, j.accidental) || slices.ContainsFunc(extent.Of(loaded).LeftOut, passing)
	if j.Cache != nil && !accidental && unchanged() {
		j.remember(current, key, out, program.quoted, carried)
	}
	return out, nil
}

// mine gives the properties to decide. The others are still bound, so that every shard loads the same.
func (j Job) mine() []*spec.Property {
	return slices.DeleteFunc(slices.Clone(j.Properties), func(p *spec.Property) bool { return j.decides != nil && !j.decides(p) })
}

// folder names where the go command runs.
func (j Job) folder() string { return j.Project.Rel(j.Target.dir(j.Project)) }

// question digests what is asked, in terms that are the same on every machine.
// The rest of the configuration matters only to triage, which comes later.
func (j Job) question() string {
	p, h := j.Project, digest.New()
	h.Add(version.String(), p.InRepository(), p.ToRoot(p.Dir), j.folder(), p.OtherSpecs, j.Options.Strict, j.Options.PanicsDue, j.Target.ClosedWorld)
	for name, text := range p.Specs.Files() {
		h.Add(p.Rel(name), text, slices.Contains(p.SharedSpecs, name))
	}
	for _, prop := range j.Properties {
		h.Add(prop.Name)
	}
	return h.Sum()
}

// key names an entry of the cache that is about this job and some code.
func (j Job) key(entry, code string) string {
	h := digest.New()
	h.Add(entry, code, j.question(), j.Options.Timeout, j.Options.MaxStates, j.tolerant)
	for _, prop := range j.mine() {
		h.Add(prop.Name)
	}
	return h.Sum()
}

// accidental reports whether another run of the same job might give another result.
func (j Job) accidental(r checker.Result) bool {
	timeout := cmp.Or(j.Options.Timeout, checker.DefaultTimeout)
	return timeout > 0 && r.Elapsed >= timeout ||
		slices.ContainsFunc(r.Limits, func(limit string) bool { return strings.Contains(limit, "internal error") })
}
