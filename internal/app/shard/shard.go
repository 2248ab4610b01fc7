// Package shard divides a run among machines, and joins their reports.
//
// By default a shard loads the whole program and decides some of the
// properties. Those do not affect each other, so the joined report is exactly
// that of one run. Neither do modules. Packages of one module do, so a report
// that is joined from shares of them says so.
package shard

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/vracheck/vracheck/internal/app/report"
)

// A Part is the Index-th of Count shards, counting from 1. The zero Part is the whole.
type Part struct{ Index, Count int }

func (p Part) String() string { return fmt.Sprintf("%d/%d", p.Index, p.Count) }

func (p Part) valid() bool { return 1 <= p.Index && p.Index <= p.Count }

// UnmarshalText reads the form that String writes.
func (p *Part) UnmarshalText(text []byte) error {
	index, count, _ := strings.Cut(string(text), "/")
	var errIndex, errCount error
	p.Index, errIndex = strconv.Atoi(index)
	p.Count, errCount = strconv.Atoi(count)
	if errIndex != nil || errCount != nil || !p.valid() {
		return fmt.Errorf("%q is not a shard; write I/N with I from 1 to N, such as 2/3", text)
	}
	return nil
}

// Has reports whether the i-th piece of work, counting from 0, falls to a part that is not the whole.
func (p Part) Has(i int) bool { return i%p.Count == p.Index-1 }

// Of returns a part's share of the work. Neighbours go to different parts,
// since properties with like names tend to cost alike.
func Of[T any](p Part, all []T) []T {
	if p == (Part{}) {
		return all
	}
	var share []T
	for i, item := range all {
		if p.Has(i) {
			share = append(share, item)
		}
	}
	return share
}

// An Input is a shard's report, with the name of its file.
type Input struct {
	Name   string
	Report *report.Report
}

// Merge gives the report, not yet triaged, of the run that the inputs divide. There must be some.
func Merge(inputs []Input) (*report.Report, error) {
	if err := complete(inputs); err != nil {
		return nil, err
	}
	var parts []*report.Report
	decided := make(map[string]bool)
	// In the order of the shards, so that the order of the files changes nothing.
	for _, in := range slices.SortedFunc(slices.Values(inputs), func(a, b Input) int { return a.Report.Shard.Index - b.Report.Shard.Index }) {
		s := in.Report.Shard
		for _, p := range s.Found.Properties {
			if decided[p.Name] && !s.Packages {
				return nil, fmt.Errorf("%s has %s, which another shard decided; run the shards again", in.Name, p.Name)
			}
			decided[p.Name] = true
		}
		parts = append(parts, s.Found)
	}
	return Join(parts), nil
}

// complete requires every shard of one run, once each.
func complete(inputs []Input) error {
	first := inputs[0]
	have := map[int]string{}
	for _, in := range inputs {
		s := in.Report.Shard
		if in.Report.Partial {
			return fmt.Errorf("%s is from a run that was interrupted; run its shard again", in.Name)
		}
		if s == nil {
			return fmt.Errorf("%s is not the report of a shard; write one with --shard I/N --format json", in.Name)
		}
		part := Part{s.Index, s.Count}
		switch {
		case !part.valid() || s.Found == nil || s.Found.Coverage == nil:
			return fmt.Errorf("%s is damaged; run its shard again", in.Name)
		case s.Count != first.Report.Shard.Count:
			return fmt.Errorf("%s is shard %v, but %s is one of %d; give every job the same N", in.Name, part, first.Name, first.Report.Shard.Count)
		case s.Run != first.Report.Shard.Run:
			return fmt.Errorf("%s and %s come from different runs; shards need the same code, specs, flags, platform and versions of Go and vracheck", first.Name, in.Name)
		case have[s.Index] != "":
			return fmt.Errorf("shard %v is given twice, in %s and %s", part, have[s.Index], in.Name)
		}
		have[s.Index] = in.Name
	}
	return missing(have, first.Report.Shard.Count)
}

func missing(have map[int]string, count int) error {
	const maxShown = 10
	var shown []string
	for i := 1; i <= count && len(shown) < maxShown; i++ {
		if have[i] == "" {
			shown = append(shown, Part{i, count}.String())
		}
	}
	if len(shown) == 0 {
		return nil
	}
	if more := count - len(have) - len(shown); more > 0 {
		shown = slices.Concat(shown, []string{fmt.Sprintf("and %d more", more)})
	}
	return errors.New("missing shard " + strings.Join(shown, ", ") + "; a report without it would pass over its share")
}
