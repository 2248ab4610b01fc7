package run

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/app/cache"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/shard"
	"github.com/vracheck/vracheck/internal/app/source"
	"github.com/vracheck/vracheck/internal/app/version"
	"github.com/vracheck/vracheck/internal/digest"
	"github.com/vracheck/vracheck/spec"
)

// A Job is one whole check: loading, unless the cache has the answer, and deciding.
type Job struct {
	Project    *project.Project
	Target     Target
	Properties []*spec.Property
	Options    checker.Options
	Part       shard.Part
	Cache      *cache.Cache // may be nil

	Progress func(doing string)
	Lap      func(phase string) // is told as each phase ends
}

// An Outcome is what a job found.
type Outcome struct {
	Report  *report.Report   // of a part, it has a Shard
	Results []checker.Result // none if the report is from the cache
	Cached  bool
}

// Do does the job.
func (j Job) Do(ctx context.Context) (Outcome, error) {
	var store goprog.Store
	if j.Cache != nil {
		store = j.Cache
	}
	listing, err := list(ctx, j.Project, j.Target, j.Properties, store, j.Progress)
	if err != nil {
		return Outcome{}, err
	}
	var before goprog.Snapshot
	sharded := j.Part != shard.Part{}
	if j.Cache != nil || sharded {
		if before, err = listing.Snapshot(ctx); err != nil {
			if sharded {
				return Outcome{}, err
			}
			j.Cache = nil // loading may not need the file, or will say why it does
		}
	}
	question := j.question()
	key := digest.Of("report", before.Key(), question, j.Project.Dir, j.Project.Root, j.Options.Timeout, j.Options.MaxStates, j.Part)
	out := Outcome{Report: j.recall(key)}
	j.Lap("list")
	if out.Cached = out.Report != nil; !out.Cached {
		program, err := bind(ctx, j.Project, listing, j.Progress)
		if err != nil {
			return Outcome{}, err
		}
		j.Lap("load")
		if out.Report, out.Results, err = program.Check(ctx, shard.Of(j.Part, j.Properties), j.Options); err != nil {
			return Outcome{}, err
		}
		j.Lap("check")
		if j.Cache != nil && !slices.ContainsFunc(out.Results, j.accidental) {
			if after, err := listing.Snapshot(ctx); err == nil && after == before {
				j.remember(key, out.Report, program.quoted)
			}
		}
	}
	if sharded {
		// Budgets are left out, so that one shard can be run again with more.
		err = out.Report.MakeShard(j.Part.Index, j.Part.Count, digest.Of(before.Code(), question))
	}
	return out, err
}

// question digests what is asked, in terms that are the same on every machine.
// The rest of the configuration matters only to triage, which comes later.
func (j Job) question() string {
	p, h := j.Project, digest.New()
	h.Add(version.String(), p.InRepository(), p.ToRoot(p.Dir), p.OtherSpecs, j.Options.Strict, j.Options.PanicsDue, j.Target.ClosedWorld)
	for name, text := range p.Specs.Files() {
		h.Add(p.Rel(name), text)
	}
	for _, prop := range j.Properties {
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

// A memory is a stored report.
type memory struct {
	// Quoted has a digest of each file that the report quotes. A //line
	// directive can name one that is no part of the program.
	Quoted map[string]string
	Report *report.Report
}

func (j Job) remember(key string, r *report.Report, quoted source.Cache) {
	m := memory{map[string]string{}, r}
	for file, lines := range quoted {
		m.Quoted[file] = digestLines(lines)
	}
	var value bytes.Buffer
	if gob.NewEncoder(&value).Encode(m) == nil {
		j.Cache.Put(key, value.Bytes())
	}
}

func (j Job) recall(key string) *report.Report {
	var m memory
	if j.Cache == nil || gob.NewDecoder(bytes.NewReader(j.Cache.Get(key))).Decode(&m) != nil {
		return nil
	}
	for file, sum := range m.Quoted {
		if digestLines(source.Split(source.Read(file))) != sum {
			return nil
		}
	}
	return m.Report
}

func digestLines(lines []string) string { return digest.Of(strings.Join(lines, "\n")) }
