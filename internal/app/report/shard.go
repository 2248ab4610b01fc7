package report

import (
	"bytes"
	"maps"
	"slices"
)

// A Shard is what merging needs of a run that decided only some of the properties.
type Shard struct {
	Index int     `json:"index"` // from 1
	Count int     `json:"count"`
	Run   string  `json:"run"`   // the same in shards that belong together
	Found *Report `json:"found"` // the report before triage
}

// MakeShard keeps a copy of a report that is not yet triaged in its own Shard.
func (r *Report) MakeShard(index, count int, run string) error {
	var text bytes.Buffer
	if err := r.Write(&text, JSON, Options{}); err != nil {
		return err
	}
	found, err := Read(text.Bytes())
	if err == nil {
		r.Shard = &Shard{index, count, run, found}
	}
	return err
}

// GatherAssumptions sets the report's assumptions to those of all its properties, with each place once.
func (r *Report) GatherAssumptions() {
	byKind := make(map[string][]Place)
	for _, prop := range r.Properties {
		for _, a := range prop.Assumptions {
			byKind[a.Kind] = append(byKind[a.Kind], a.Places...)
		}
	}
	r.Assumptions = nil
	for _, kind := range slices.Sorted(maps.Keys(byKind)) {
		places := byKind[kind]
		slices.SortStableFunc(places, func(a, b Place) int { return a.Compare(b.Position) })
		places = slices.CompactFunc(places, func(a, b Place) bool { return a.Position == b.Position })
		r.Assumptions = append(r.Assumptions, Assumption{Kind: kind, Count: len(places), Places: places})
	}
}
