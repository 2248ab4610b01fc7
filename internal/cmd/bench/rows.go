package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

var rows = map[string]func(*bench) error{
	"uncached":   (*bench).uncached,
	"unchanged":  (*bench).unchanged,
	"edit":       (*bench).edited,
	"cold":       (*bench).cold,
	"memory":     (*bench).memory,
	"cores":      (*bench).cores,
	"properties": (*bench).properties,
	"scale":      (*bench).scale,
}

// first measures a tool on the target with its cache empty, and leaves that cache full.
func (b *bench) first(name string, run tool) (sample, error) {
	return b.afresh(name+", empty cache", name, run, b.target)
}

func (b *bench) ownAndFloor() (own, floor sample, err error) {
	if own, err = b.first("vracheck", b.vracheck()); err == nil {
		floor, err = b.afresh("floor", "floor", b.floor, b.target)
	}
	return own, floor, err
}

// peers calls f for each other linter that was given.
func (b *bench) peers(f func(name string, run tool) error) (err error) {
	if b.Staticcheck != "" {
		err = f("staticcheck", b.staticcheck)
	}
	if b.GolangciLint != "" {
		err = errors.Join(err, f("golangci-lint", b.golangci))
	}
	return err
}

func (b *bench) uncached() error {
	const situation = "no vracheck cache"
	own, floor, err := b.ownAndFloor()
	if err != nil {
		return err
	}
	b.judge(situation, "CPU ÷ the floor's", ratio(own.CPU, floor.CPU), atMost(2))
	return b.peers(func(name string, run tool) error {
		peer, err := b.first(name, run)
		if err == nil {
			b.judge(situation, "CPU ÷ "+name+"'s", ratio(own.CPU, peer.CPU), atMost(1))
		}
		return err
	})
}

func (b *bench) memory() error {
	own, floor, err := b.ownAndFloor()
	if err == nil {
		b.judge("memory", "peak ÷ the floor's", ratio(own.Peak, floor.Peak), atMost(1.5))
	}
	return err
}

func (b *bench) unchanged() error {
	warm := func(name string, run tool) (sample, error) {
		first, err := b.first(name, run)
		if err != nil {
			return first, err
		}
		s, err := b.median(name+", nothing changed", b.Runs, func() (sample, error) { return run(b.target, b.cacheOf(name)) })
		if err == nil && name == "vracheck" {
			err = same(first, s)
		}
		return s, err
	}
	own, err := warm("vracheck", b.vracheck())
	if err != nil {
		return err
	}
	return b.peers(func(name string, run tool) error {
		peer, err := warm(name, run)
		if err == nil && name == "staticcheck" {
			b.judge("nothing changed", "wall ÷ staticcheck's", ratio(own.Wall, peer.Wall), atMost(1))
		}
		return err
	})
}

func same(a, b sample) error {
	if !bytes.Equal(a.output, b.output) {
		return errors.New("two runs on the same code gave different reports")
	}
	return nil
}

func (b *bench) cold() error {
	run := func(name string, run tool) (sample, error) {
		dir := b.cacheOf("cold")
		defer os.RemoveAll(dir)
		return b.median(name+", cold build cache", 1, func() (sample, error) {
			return run(b.target.with("GOCACHE="+filepath.Join(dir, "go")), filepath.Join(dir, "own"))
		})
	}
	own, err := run("vracheck", b.vracheck())
	if err != nil || b.Staticcheck == "" {
		return err
	}
	peer, err := run("staticcheck", b.staticcheck)
	if err == nil {
		b.judge("cold Go build cache", "CPU ÷ staticcheck's", ratio(own.CPU, peer.CPU), atMost(1.0/3))
	}
	return err
}

func (b *bench) cores() error {
	one, err := b.afresh("vracheck, one core", "none", b.vracheck("--no-cache"), b.target.with("GOMAXPROCS=1"))
	if err != nil {
		return err
	}
	two, err := b.afresh("vracheck, two cores", "none", b.vracheck("--no-cache"), b.target.with("GOMAXPROCS=2"))
	if err != nil {
		return err
	}
	b.judge("both cores", "wall of checking, one ÷ two", ratio(one.phase("check").Wall, two.phase("check").Wall), atLeast(1.6))
	return same(one, two)
}

func (b *bench) properties() error {
	if len(b.code.Popular) < 2 {
		return errors.New("the packages have no exported functions to write properties about")
	}
	file := filepath.Join(b.scratch, "bench.vspec")
	if err := os.WriteFile(file, []byte(writeSpec(b.code.Popular)), 0o666); err != nil {
		return err
	}
	only := func(label, glob string) (sample, error) {
		return b.afresh(label, "none", b.vracheck("--no-cache", "--spec", file, "--only", glob), b.target)
	}
	one, err := only("vracheck, 1 user property", fmt.Sprint("bench-", userProperties/2))
	if err != nil {
		return err
	}
	all, err := only(fmt.Sprintf("vracheck, %d user properties", userProperties), "bench-*")
	if err == nil {
		b.judge(fmt.Sprint(userProperties, " user properties"), "wall ÷ that of one", ratio(all.Wall, one.Wall), atMost(2))
	}
	return err
}

func (b *bench) scale() error {
	small := target{dir: cmp.Or(b.TenthDir, b.Dir), patterns: b.Tenth}
	code, err := b.describe(small, true)
	if err != nil {
		return err
	}
	tenth, err := b.afresh(fmt.Sprintf("vracheck, empty cache, %d lines", code.Lines), "tenth", b.vracheck(), small)
	if err != nil {
		return err
	}
	whole, err := b.first("vracheck", b.vracheck())
	if err != nil {
		return err
	}
	situation := fmt.Sprint(b.code.Lines, " lines")
	b.judge(situation, "peak, in GB", float64(whole.Peak)/(1<<30), atMost(8))
	b.judge(situation, fmt.Sprintf("CPU a line ÷ that at %d lines", code.Lines), ratio(whole.CPU, tenth.CPU)/ratio(b.code.Lines, code.Lines), atMost(2))
	return nil
}
