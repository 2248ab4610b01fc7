package report

import (
	"bytes"
)

// A Shard is what merging needs of a run that decided only some of the properties.
type Shard struct {
	Index int     `json:"index"` // from 1
	Count int     `json:"count"`
	Run   string  `json:"run"`   // the same in shards that belong together
	Found *Report `json:"found"` // the report before triage

	Packages bool `json:"packages,omitempty"` // the shards divide the packages, not the properties
}

// MakeShard keeps a copy of a report that is not yet triaged in its own Shard.
func (r *Report) MakeShard(index, count int, run string) error {
	var text bytes.Buffer
	if err := r.Write(&text, JSON, Options{}); err != nil {
		return err
	}
	found, err := Read(text.Bytes())
	if err == nil {
		r.Shard = &Shard{Index: index, Count: count, Run: run, Found: found}
	}
	return err
}
