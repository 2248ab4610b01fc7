// Mutate measures what vracheck misses. In a scratch copy of a module it deletes
// one Unlock, Close, Rollback or cancel at a time, and prints whether that gave
// a new finding. docs/accuracy.md has the method.
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"
)

type experiment struct {
	Patterns []string `arg:"" default:"./..." help:"Packages."`
	Dir      string   `short:"C" default:"." type:"existingdir" help:"The module's root. It is copied, and never changed."`
	Tags     string   `help:"Build tags, as for go vet."`
	Vracheck string   `default:"vracheck" help:"The executable to measure."`
	Seed     uint64   `default:"1" help:"Chooses the sites."`
	Count    uint     `default:"20" help:"How many sites to choose."`
	Site     []string `placeholder:"FILE:LINE" help:"These sites, in place of random ones."`
}

type outcome string

const (
	reported     outcome = "reported"
	silent       outcome = "silent"
	inconclusive outcome = "inconclusive"
)

func main() {
	var e experiment
	cli := kong.Parse(&e, kong.Description("Delete one release at a time, and list which deletions vracheck reports."))
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := e.run(ctx, os.Stdout)
	stop()
	cli.FatalIfErrorf(err)
}

func (e experiment) run(ctx context.Context, out io.Writer) error {
	tool, err := exec.LookPath(e.Vracheck)
	if err != nil {
		return err
	}
	if e.Vracheck, err = filepath.Abs(tool); err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "mutate")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	if err := os.CopyFS(scratch, os.DirFS(e.Dir)); err != nil {
		return err
	}
	// Writing through an os.Root cannot follow a symbolic link back to the original.
	root, err := os.OpenRoot(scratch)
	if err != nil {
		return err
	}
	defer root.Close()

	all, err := findSites(ctx, scratch, e.Tags, e.Patterns)
	if err != nil {
		return err
	}
	chosen, err := e.choose(all)
	if err != nil {
		return err
	}
	var checks []string
	for _, s := range chosen {
		checks = append(checks, s.checks...)
	}
	slices.Sort(checks)
	before, err := e.check(ctx, scratch, slices.Compact(checks))
	if err != nil {
		return err
	}
	counts := map[outcome]int{}
	for _, s := range chosen {
		source, err := root.ReadFile(s.file)
		if err != nil {
			return err
		}
		if err := root.WriteFile(s.file, s.deleteFrom(source), 0o666); err != nil {
			return err
		}
		after, err := e.check(ctx, scratch, s.checks)
		if err := errors.Join(err, root.WriteFile(s.file, source, 0o666)); err != nil {
			return fmt.Errorf("without %s: %w", s, err)
		}
		result := after.since(before)
		counts[result]++
		fmt.Fprintf(out, "%s\t%s\t%s\t%q\n", result, s, s.checks[0], source[s.start:s.end])
	}
	_, err = fmt.Fprintf(out, "%d of %d sites: %d reported, %d silent, %d inconclusive\n",
		len(chosen), len(all), counts[reported], counts[silent], counts[inconclusive])
	return err
}

func (e experiment) choose(all []site) ([]site, error) {
	var chosen []site
	for _, name := range e.Site {
		i := slices.IndexFunc(all, func(s site) bool { return s.String() == name })
		if i < 0 {
			return nil, fmt.Errorf("nothing to delete at %s", name)
		}
		chosen = append(chosen, all[i])
	}
	if len(e.Site) == 0 {
		order := rand.New(rand.NewPCG(e.Seed, 0)).Perm(len(all))
		for _, i := range order[:min(e.Count, uint(len(all)))] {
			chosen = append(chosen, all[i])
		}
	}
	if len(chosen) == 0 {
		return nil, errors.New("nothing to delete")
	}
	slices.SortFunc(chosen, byPosition)
	return chosen, nil
}

// A report is the part of vracheck's JSON that tells a new finding from an old one.
type report struct {
	Properties []struct{ Verdict string }
	Findings   []finding
}

type finding struct {
	Property string
	Message  string // tells apart two objects from one call, such as the ends of a pipe
	place
	Culprit place
}

type place struct {
	File string
	Line int
}

func (r report) since(before report) outcome {
	for _, f := range r.Findings {
		if !slices.Contains(before.Findings, f) {
			return reported
		}
	}
	for _, p := range r.Properties {
		if p.Verdict == "inconclusive" {
			return inconclusive
		}
	}
	return silent
}

// check names all the packages, not just the changed one: a debt can arise in
// any package that reaches the deleted call, even through an interface.
func (e experiment) check(ctx context.Context, dir string, checks []string) (report, error) {
	args := []string{"check", "--no-cache", "--format=json", "--only=" + strings.Join(checks, ",")}
	if e.Tags != "" {
		args = append(args, "--tags="+e.Tags)
	}
	cmd := exec.CommandContext(ctx, e.Vracheck, append(args, e.Patterns...)...)
	cmd.Dir = dir
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	const violated, undecided = 1, 3
	if code := cmd.ProcessState.ExitCode(); err != nil && code != violated && code != undecided {
		return report{}, fmt.Errorf("vracheck: %w\n%s", err, &stderr)
	}
	var r report
	if err := json.Unmarshal(stdout, &r); err != nil {
		return report{}, fmt.Errorf("vracheck's report: %w\n%s", err, &stderr)
	}
	return r, nil
}
