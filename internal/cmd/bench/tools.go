package main

import (
	"bytes"
	"cmp"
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

// A bench is the measurements of one target.
type bench struct {
	*measureCmd
	ctx           context.Context
	self, scratch string
	target        target
	code          description

	taken    map[string]sample // by label
	labels   []string          // in the order taken
	verdicts []verdict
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
	phases []usage.Phase
	output []byte
	note   string
}

func (s sample) phase(name string) usage.Cost {
	for _, p := range s.phases {
		if p.Name == name {
			return p.Cost
		}
	}
	return usage.Cost{}
}

// A tool runs once, with its own cache in a directory.
type tool func(t target, cacheDir string) (sample, error)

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

// describe also fills the Go build cache, unless only the size is wanted.
func (b *bench) describe(t target, sizeOnly bool) (d description, err error) {
	s, err := b.execute(t, []int{0}, b.self, "describe", fmt.Sprint("--size-only=", sizeOnly))
	if err == nil {
		err = json.Unmarshal(s.output, &d)
	}
	return d, err
}

func (b *bench) floor(t target, _ string) (sample, error) {
	return b.phased(t, []int{0}, b.self, "floor")
}

func (b *bench) vracheck(flags ...string) tool {
	return func(t target, cacheDir string) (sample, error) {
		s, err := b.phased(t.with(cache.Variable+"="+cacheDir), []int{0, 1, 3}, slices.Concat([]string{b.Vracheck, "check", "--format=json"}, flags)...)
		if err != nil {
			return s, err
		}
		r, err := report.Read(s.output)
		if err != nil {
			return s, err
		}
		// A run that gave up early must not pass for a quick one.
		s.note = report.Count(len(r.Findings), "finding", "findings")
		if undecided := slices.DeleteFunc(r.Properties, func(p report.Property) bool { return p.Decided() }); len(undecided) > 0 {
			s.note += fmt.Sprintf(", %d undecided", len(undecided))
		}
		return s, nil
	}
}

func (b *bench) staticcheck(t target, cacheDir string) (sample, error) {
	s, err := b.execute(t.with("STATICCHECK_CACHE="+cacheDir), []int{0, 1}, b.Staticcheck, "-tests=false")
	if err == nil && bytes.Contains(s.output, []byte("(compile)\n")) {
		err = fmt.Errorf("staticcheck could not load the packages:\n%.2000s", s.output)
	}
	return s, err
}

func (b *bench) golangci(t target, cacheDir string) (sample, error) {
	return b.execute(t.with("GOLANGCI_LINT_CACHE="+cacheDir), []int{0}, b.GolangciLint, "run", "--no-config", "--tests=false",
		"--default=none", "--enable=bodyclose,sqlclosecheck,rowserrcheck,govet", "--issues-exit-code=0", "--allow-parallel-runners")
}

// median gives the run of median CPU time. Rows share the runs that have the same label.
func (b *bench) median(label string, runs int, run func() (sample, error)) (sample, error) {
	if s, ok := b.taken[label]; ok {
		return s, nil
	}
	var samples []sample
	for range runs {
		s, err := run()
		if err != nil {
			return s, err
		}
		fmt.Fprintf(os.Stderr, "%s: %s CPU, %s wall, %s\n", label, seconds(s.CPU), seconds(s.Wall), megabytes(s.Peak))
		samples = append(samples, s)
	}
	slices.SortFunc(samples, func(a, b sample) int { return cmp.Compare(a.CPU, b.CPU) })
	b.taken[label], b.labels = samples[runs/2], append(b.labels, label)
	return samples[runs/2], nil
}

// cacheOf gives the directory of a named cache. It holds what the last run with that name left.
func (b *bench) cacheOf(name string) string { return filepath.Join(b.scratch, "cache", name) }

// afresh runs a tool with an empty cache each time.
func (b *bench) afresh(label, cacheName string, run tool, t target) (sample, error) {
	return b.median(label, b.Runs, func() (sample, error) {
		if err := os.RemoveAll(b.cacheOf(cacheName)); err != nil {
			return sample{}, err
		}
		return run(t, b.cacheOf(cacheName))
	})
}
