// Bench measures vracheck beside other linters, and beside the least that any
// whole-program check must do. It prints Markdown; docs/performance.md has the method.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"
)

type commands struct {
	Measure  measureCmd  `cmd:"" default:"withargs" help:"Measure some rows of the table of targets."`
	Floor    floorCmd    `cmd:"" hidden:""`
	Describe describeCmd `cmd:"" hidden:""`
}

type measureCmd struct {
	Patterns []string `arg:"" default:"./..." help:"Packages. golangci-lint takes only those that name folders."`
	Dir      string   `short:"C" default:"." type:"existingdir" help:"Where to run the tools."`

	Vracheck     string `default:"vracheck" help:"The executable to measure."`
	Staticcheck  string `placeholder:"FILE" help:"Without it, the comparisons with staticcheck are left out."`
	GolangciLint string `placeholder:"FILE" help:"Likewise."`

	Rows []string `default:"uncached,unchanged,edit,memory,cores,properties" enum:"uncached,unchanged,edit,cold,memory,cores,properties,scale" help:"Some of: ${enum}."`
	Runs int      `default:"3" help:"How often to run each tool; the run of median CPU time counts. A cold build cache gets one run."`

	Tenth    []string `placeholder:"PATTERN" help:"For scale: packages of about a tenth the size."`
	TenthDir string   `placeholder:"DIR" help:"Where those are, if not in the same directory."`
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	command := kong.Parse(&commands{}, kong.Name("bench"), kong.BindTo(ctx, (*context.Context)(nil)))
	command.FatalIfErrorf(command.Run())
}

func (c *measureCmd) Run(ctx context.Context) error {
	if c.Runs < 1 {
		return errors.New("--runs must be at least 1")
	}
	if slices.Contains(c.Rows, "scale") && len(c.Tenth) == 0 {
		return errors.New("the row scale needs --tenth")
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	for _, tool := range []*string{&c.Vracheck, &c.Staticcheck, &c.GolangciLint} {
		if *tool == "" {
			continue
		}
		if *tool, err = exec.LookPath(*tool); err != nil {
			return err
		}
		if *tool, err = filepath.Abs(*tool); err != nil {
			return err
		}
	}
	scratch, err := os.MkdirTemp("", "vracheck-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)

	b := &bench{measureCmd: c, ctx: ctx, self: self, scratch: scratch, target: target{dir: c.Dir, patterns: c.Patterns}, taken: map[string]sample{}}
	if b.code, err = b.describe(b.target, slices.Equal(c.Rows, []string{"scale"})); err != nil {
		return err
	}
	fmt.Printf("### %s: `%s`\n\n%d lines in %d packages; %s on %s/%s, %d cores; the median of %d runs.\n\n", b.code.Module,
		strings.Join(c.Patterns, " "), b.code.Lines, b.code.Packages, runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), c.Runs)
	// A row that fails does not waste the others.
	var errs []error
	for _, row := range c.Rows {
		if err := rows[row](b); err != nil && ctx.Err() == nil {
			errs = append(errs, fmt.Errorf("%s: %w", row, err))
		}
	}
	b.print(os.Stdout)
	return errors.Join(append(errs, ctx.Err())...)
}
