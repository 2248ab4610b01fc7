package main

// No run is made twice where one can serve. Each run with an empty cache is also a run on two cores, and
// leaves the cache for one run after the edit. The run on one core is also the uncached run of the edited code.

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/vracheck/vracheck/checker"
)

const (
	// worthTwoCores is how long checking must take on one core for the gain from a second to count.
	worthTwoCores = 2 * time.Second

	// probeTimeout keeps a candidate property that is violated everywhere from holding up the rest.
	probeTimeout = "1m"

	shardCount = 4
)

// A measurement is one row of the main table, as it is being taken.
type measurement struct {
	*bench
	parts    []string
	peer     string // the executable of staticcheck, if any
	code     description
	uncached sample
	latest   []byte // the report for the code as it now is
}

func (m *measurement) take() (err error) {
	wanted := func(part string) bool { return slices.Contains(m.parts, part) }
	if wanted("edit") {
		if err := m.workOnCopy(); err != nil {
			return err
		}
	}
	if m.code, err = m.describe(); err != nil {
		return err
	}
	m.figures[lines] = float64(m.code.Lines)
	if err := m.withEmptyCaches(); err != nil {
		return err
	}
	// A part that fails does not waste the others.
	for _, part := range []struct {
		name string
		take func() error
	}{{"floor", m.againstFloor}, {"properties", m.manyProperties}, {"edit", m.afterEdit}, {"cores", m.onOneCore}} {
		if wanted(part.name) && m.ctx.Err() == nil {
			if failure := part.take(); failure != nil {
				err = errors.Join(err, fmt.Errorf("%s: %w", part.name, failure))
			}
		}
	}
	return errors.Join(err, m.ctx.Err())
}

func (m *measurement) withEmptyCaches() (err error) {
	if m.uncached, err = m.median("vracheck", m.vracheck()); err != nil {
		return err
	}
	m.latest = m.uncached.output
	m.figures[cpuSeconds], m.figures[wallSeconds], m.figures[peakMB] = m.uncached.CPU.Seconds(), m.uncached.Wall.Seconds(), megabytes(m.uncached.Peak)
	if m.peer == "" {
		return nil
	}
	peer, err := m.median("staticcheck", m.staticcheck(m.peer))
	if err == nil {
		m.figures[cpuToStaticcheck] = ratio(m.uncached.CPU, peer.CPU)
	}
	return err
}

func (m *measurement) againstFloor() error {
	floor, err := m.median("floor", m.floor)
	if err == nil {
		m.figures[cpuToFloor], m.figures[peakToFloor] = ratio(m.uncached.CPU, floor.CPU), ratio(m.uncached.Peak, floor.Peak)
	}
	return err
}

func (m *measurement) afterEdit() error {
	site := m.code.Edit
	if _, ok := beneath(m.copied, site.File); !ok {
		return errors.New("the module has no function to edit")
	}
	text, err := os.ReadFile(site.File)
	if err != nil {
		return err
	}
	if err := os.WriteFile(site.File, slices.Insert(text, site.Offset, []byte("\n\tprintln(1);")...), 0o666); err != nil {
		return err
	}
	if m.peer != "" { // which alone needs the edited code to be compiled
		if _, err := m.describe(); err != nil {
			return err
		}
	}
	own, err := m.median("vracheck, after an edit to "+site.Function, m.vracheck())
	if err != nil {
		return err
	}
	m.latest = own.output
	m.figures[editSeconds], m.figures[editToUncached] = own.Wall.Seconds(), ratio(own.Wall, m.uncached.Wall)
	if m.peer == "" {
		return nil
	}
	peer, err := m.median("staticcheck, after the edit", m.staticcheck(m.peer))
	if err == nil {
		m.figures[editToStaticcheck] = ratio(own.Wall, peer.Wall)
	}
	return err
}

func (m *measurement) onOneCore() error {
	run := func(int) (sample, error) {
		s, err := m.check(m.target.with("GOMAXPROCS=1"), "--no-cache")
		if err == nil && !bytes.Equal(s.output, m.latest) {
			err = errors.New("the report differs from that of the last run on the same code, with a cache and two cores")
		}
		return s, err
	}
	const label = "vracheck, one core"
	samples, err := m.repeat(label, 1, run)
	if err != nil || samples[0].checking <= worthTwoCores {
		return err
	}
	more, err := m.repeat(label, m.Runs-1, run)
	if err == nil {
		m.figures[coresGain] = ratio(middle(append(samples, more...)).checking, m.uncached.checking)
	}
	return err
}

func (m *measurement) manyProperties() error {
	file := filepath.Join(m.scratch, "bench.vspec")
	checkOnly := func(label string, runs int, rules []rule, flags ...string) (sample, error) {
		if err := os.WriteFile(file, []byte(writeSpec(rules)), 0o666); err != nil {
			return sample{}, err
		}
		samples, err := m.repeat(label, runs, func(int) (sample, error) {
			return m.check(m.target, append(flags, "--no-cache", "--spec", file, "--only", "bench-*")...)
		})
		if err != nil {
			return sample{}, err
		}
		return middle(samples), nil
	}
	rules := candidates(m.code.Popular)
	if len(rules) == 0 {
		return errors.New("the packages have too few exported functions to write properties about")
	}
	probe, err := checkOnly("vracheck, finding properties that hold", 1, rules, "--timeout", probeTimeout)
	if err != nil {
		return err
	}
	rules = slices.DeleteFunc(rules, func(r rule) bool { return probe.report.Property(r.name).Verdict != checker.Holds })
	if len(rules) < userProperties {
		return fmt.Errorf("only %d of the properties hold", len(rules))
	}
	one, err := checkOnly("vracheck, 1 property", m.Runs, rules[userProperties/2:][:1])
	if err != nil {
		return err
	}
	all, err := checkOnly(fmt.Sprintf("vracheck, %d properties", userProperties), m.Runs, rules[:userProperties])
	if err == nil {
		m.figures[manyToOne] = ratio(all.CPU, one.CPU)
	}
	return err
}

func (b *bench) shards() error {
	with := func(label string, flags ...string) (sample, error) {
		return b.median(label, func(int) (sample, error) { return b.check(b.target, append(flags, "--no-cache")...) })
	}
	whole, err := with("vracheck")
	if err != nil {
		return err
	}
	b.figures[cpuSeconds], b.figures[peakMB] = whole.CPU.Seconds(), megabytes(whole.Peak)
	var largest int64
	for i := range shardCount {
		part := fmt.Sprintf("%d/%d", i+1, shardCount)
		shard, err := with("vracheck, shard "+part, "--shard-by", "packages", "--shard", part)
		if err != nil {
			return err
		}
		largest = max(largest, shard.Peak)
	}
	b.figures[shardMB], b.figures[shardToWhole] = megabytes(largest), ratio(largest, whole.Peak)
	return nil
}
