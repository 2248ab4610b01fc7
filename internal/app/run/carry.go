package run

// After an edit to comments and blank lines alone, such as a new ignore comment,
// every property has the result that it had, on other lines. The places of its
// assumptions are moved. But findings quote lines and cite their numbers, so a
// property that speaks of an edited file in any other way is decided again.
//
// After any other edit nothing is carried over: docs/performance.md says why.

import (
	"bytes"
	"context"
	"encoding/gob"
	"path"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/extent"
)

// A draft is one version of the comments of some code. The cache has the latest that was checked.
type draft struct {
	Files   map[string]extent.Layout // by path from the working directory
	Outcome string                   // the key of its memory

	key string // the same for every draft of the code; empty if there can be no others
}

// draftOf reads the listed code, whose outcome goes under a key.
func (j Job) draftOf(ctx context.Context, listing *goprog.Listing, outcome string) draft {
	// Which packages a share has depends on the sizes of their files.
	if j.Cache == nil || j.Target.share.Count > 1 {
		return draft{}
	}
	bare, err := extent.Of(listing).Bare(ctx)
	if err != nil {
		return draft{}
	}
	d := draft{Files: map[string]extent.Layout{}, Outcome: outcome, key: j.key("draft", bare.Key)}
	for name, layout := range bare.Files {
		d.Files[j.Project.Rel(name)] = layout
	}
	return d
}

// carryOver gives the properties of an earlier draft that stand in this one, with their findings. It may give no report.
func (j Job) carryOver(now draft) memory {
	var then draft
	if now.key == "" || !j.fetch(now.key, &then) {
		return memory{}
	}
	m, ok := j.memoryAt(then.Outcome)
	if !ok || len(m.Report.LeftOut) > 0 {
		return memory{}
	}
	edited := j.changedAmong(m.Quoted)
	for name, layout := range then.Files {
		if now.Files[name].Sum != layout.Sum {
			edited = append(edited, name)
		}
	}
	stale := map[string]bool{}
	for _, p := range m.Report.Properties {
		stale[p.Name] = speaksOf(m.Report, p, edited) || !moveAssumptions(p, then, now)
	}
	spreadByCause(stale, m.Report)
	m.Report.Properties = slices.DeleteFunc(m.Report.Properties, func(p report.Property) bool { return stale[p.Name] })
	m.Report.Findings = slices.DeleteFunc(m.Report.Findings, func(f report.Finding) bool { return stale[f.Property] })
	for _, name := range edited {
		delete(m.Quoted, name)
	}
	return m
}

// speaksOf reports whether anything but a property's assumptions may name one of some files, by its path or as
// a message does. It searches their encoding, so that no field of a report can be forgotten.
func speaksOf(r *report.Report, p report.Property, files []string) bool {
	p.Assumptions = nil
	findings := slices.DeleteFunc(slices.Clone(r.Findings), func(f report.Finding) bool { return f.Property != p.Name })
	var all bytes.Buffer
	if gob.NewEncoder(&all).Encode(report.Report{Properties: []report.Property{p}, Findings: findings}) != nil {
		return true
	}
	return slices.ContainsFunc(files, func(name string) bool {
		return bytes.Contains(all.Bytes(), []byte(name)) || bytes.Contains(all.Bytes(), []byte(path.Base(name)+":"))
	})
}

// moveAssumptions changes a property's places in place, and reports whether each has its line.
func moveAssumptions(p report.Property, from, to draft) bool {
	var lists [][]report.Place
	for _, a := range p.Assumptions {
		lists = append(lists, a.Places)
		for _, g := range a.Guesses {
			lists = append(lists, g.Places)
		}
	}
	for _, places := range lists {
		for i, at := range places {
			if old := from.Files[at.File]; old.Sum != to.Files[at.File].Sum {
				var ok bool
				if places[i].Line, ok = old.Move(at.Line, to.Files[at.File]); !ok {
					return false
				}
			}
		}
	}
	return true
}

// spreadByCause makes stale every property that shares a cause with a stale one, since only one check can name it.
func spreadByCause(stale map[string]bool, r *report.Report) {
	all := slices.Clone(r.Findings)
	for _, p := range r.Properties {
		all = append(all, p.Unconfirmed...)
	}
	causes := map[string]bool{}
	for spreading := true; spreading; {
		spreading = false
		for _, f := range all {
			if f.Cause != "" && stale[f.Property] != causes[f.Cause] {
				stale[f.Property], causes[f.Cause], spreading = true, true, true
			}
		}
	}
}

// has reports whether a property is among those carried over.
func (m memory) has(property string) bool {
	return m.Report != nil && m.Report.Property(property) != nil
}

// addTo completes the report of the properties that were decided again.
func (m memory) addTo(r *report.Report) {
	if m.Report == nil {
		return
	}
	r.Properties, r.Findings = append(r.Properties, m.Report.Properties...), append(r.Findings, m.Report.Findings...)
	r.Sort()
	r.GatherAssumptions()
}
