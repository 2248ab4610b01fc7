package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/vracheck/vracheck/internal/app/cache"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/usage"
)

// A bench runs tools on one target.
type bench struct {
	*options
	ctx           context.Context
	self, scratch string
	target        target
	copied        string // the folder that may be edited
	figures       figures
}

// A target is code, and the environment in which to run tools on it.
type target struct {
	dir           string
	patterns, env []string
}

func (t target) with(env ...string) target {
	t.env = slices.Concat(t.env, env)
	return t
}

// A sample is one run of a tool.
type sample struct {
	usage.Cost
	phases   []usage.Phase
	output   []byte
	report   *report.Report // of vracheck
	checking time.Duration  // the wall time of that phase
}

func (s sample) String() string {
	text := fmt.Sprintf("%s CPU, %s wall, %.0f MB", seconds(s.CPU), seconds(s.Wall), megabytes(s.Peak))
	for _, p := range s.phases {
		text += fmt.Sprintf("; %s %.2f/%.2f", p.Name, p.CPU.Seconds(), p.Wall.Seconds())
	}
	if s.report != nil {
		// A run that gave up early must not pass for a quick one.
		undecided := slices.DeleteFunc(slices.Clone(s.report.Properties), func(p report.Property) bool { return p.Decided() })
		text += fmt.Sprintf("; %s, %d undecided", report.Count(len(s.report.Findings), "finding", "findings"), len(undecided))
	}
	return text
}

// A tool makes the n-th run of a series. It finds the cache that the n-th run of the series before left, if any.
type tool func(n int) (sample, error)

// execute runs a command, which must end with one of the statuses.
func (b *bench) execute(t target, statuses []int, args ...string) (sample, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(b.ctx, args[0], slices.Concat(args[1:], t.patterns)...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = t.dir, &stdout, &stderr
	cmd.Env = append(cmd.Environ(), t.env...)
	start := time.Now()
	err := cmd.Run()
	ended := cmd.ProcessState
	if ended == nil || !slices.Contains(statuses, ended.ExitCode()) {
		return sample{}, fmt.Errorf("%s: %w\n%s", strings.Join(cmd.Args, " "), err, stderr.Bytes())
	}
	return sample{Cost: usage.Cost{CPU: ended.UserTime() + ended.SystemTime(), Wall: time.Since(start), Peak: usage.Peak(ended)}, output: stdout.Bytes()}, nil
}

// phased is execute for a command that reports its phases.
func (b *bench) phased(t target, statuses []int, args ...string) (sample, error) {
	file := filepath.Join(b.scratch, "phases.json")
	s, err := b.execute(t, statuses, append(args, "--phases", file)...)
	if err != nil {
		return s, err
	}
	data, err := os.ReadFile(file)
	return s, errors.Join(err, json.Unmarshal(data, &s.phases), os.Remove(file))
}

// describe also fills the Go build cache.
func (b *bench) describe() (d description, err error) {
	s, err := b.execute(b.target, []int{0}, b.self, "describe")
	if err == nil {
		err = json.Unmarshal(s.output, &d)
	}
	return d, err
}

func (b *bench) floor(int) (sample, error) { return b.phased(b.target, []int{0}, b.self, "floor") }

func (b *bench) cacheOf(tool string, n int) string {
	return filepath.Join(b.scratch, fmt.Sprint(tool, n))
}

func (b *bench) vracheck() tool {
	return func(n int) (sample, error) {
		return b.check(b.target.with(cache.Variable + "=" + b.cacheOf("vracheck", n)))
	}
}

func (b *bench) check(t target, flags ...string) (sample, error) {
	s, err := b.phased(t, []int{0, 1, 3}, slices.Concat([]string{b.Vracheck, "check", "--format=json"}, flags)...)
	if err != nil {
		return s, err
	}
	for _, p := range s.phases {
		if p.Name == "check" {
			s.checking += p.Wall
		}
	}
	s.report, err = report.Read(s.output)
	return s, err
}

func (b *bench) staticcheck(executable string) tool {
	return func(n int) (sample, error) {
		s, err := b.execute(b.target.with("STATICCHECK_CACHE="+b.cacheOf("staticcheck", n)), []int{0, 1}, executable, "-tests=false")
		if err == nil && bytes.Contains(s.output, []byte("(compile)\n")) {
			err = fmt.Errorf("staticcheck could not load the packages:\n%.2000s", s.output)
		}
		return s, err
	}
}

func (b *bench) repeat(label string, runs int, run tool) (samples []sample, err error) {
	for n := range runs {
		s, err := run(n)
		if err != nil {
			return nil, err
		}
		fmt.Fprintf(os.Stderr, "%s: %v\n", label, s)
		samples = append(samples, s)
	}
	return samples, nil
}

func (b *bench) median(label string, run tool) (sample, error) {
	samples, err := b.repeat(label, b.Runs, run)
	if err != nil {
		return sample{}, err
	}
	return middle(samples), nil
}

// middle gives the first sample, with the median of each cost.
func middle(samples []sample) sample {
	of := func(cost func(sample) int64) int64 {
		var all []int64
		for _, s := range samples {
			all = append(all, cost(s))
		}
		slices.Sort(all)
		return all[len(all)/2]
	}
	m := samples[0]
	m.CPU = time.Duration(of(func(s sample) int64 { return int64(s.CPU) }))
	m.Wall = time.Duration(of(func(s sample) int64 { return int64(s.Wall) }))
	m.checking = time.Duration(of(func(s sample) int64 { return int64(s.checking) }))
	m.Peak = of(func(s sample) int64 { return s.Peak })
	return m
}
