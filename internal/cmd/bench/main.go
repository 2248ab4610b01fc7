// Bench measures vracheck beside staticcheck, and beside the least that any whole-program check must do.
// It prints a row of a Markdown table, and each run on standard error; docs/performance.md has the method.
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
	"syscall"

	"github.com/alecthomas/kong"
)

type commands struct {
	Measure  measureCmd  `cmd:"" default:"withargs" help:"Measure some code against the targets."`
	Shards   shardsCmd   `cmd:"" help:"Compare the memory of four shards of the packages with that of one run."`
	Floor    floorCmd    `cmd:"" hidden:""`
	Describe describeCmd `cmd:"" hidden:""`
}

type options struct {
	Patterns []string `arg:"" default:"./..." help:"Packages."`
	Dir      string   `short:"C" default:"." type:"existingdir" help:"Where to run the tools."`
	Name     string   `help:"What to call the code in the table. By default, its folder's name."`
	Vracheck string   `default:"vracheck" help:"The executable to measure."`
	Runs     int      `default:"3" help:"How often to run each tool. The median counts."`
	NoHeader bool     `help:"Print only the row, to add it to a table."`
}

type measureCmd struct {
	options
	Staticcheck string   `placeholder:"FILE" help:"Without it, the comparisons with staticcheck are left out."`
	Parts       []string `default:"floor,edit,cores,properties" enum:"floor,edit,cores,properties" help:"What to measure beside a run with an empty cache. Some of: ${enum}."`
	FloorTarget float64  `default:"3" help:"How many times the floor's CPU time is allowed."`
}

type shardsCmd struct{ options }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	command := kong.Parse(&commands{}, kong.Name("bench"), kong.BindTo(ctx, (*context.Context)(nil)))
	command.FatalIfErrorf(command.Run())
}

func (c *measureCmd) Run(ctx context.Context) error {
	if err := locate(&c.Staticcheck); err != nil {
		return err
	}
	return c.print(ctx, columns(c.FloorTarget), func(b *bench) error { return (&measurement{bench: b, parts: c.Parts, peer: c.Staticcheck}).take() })
}

func (c *shardsCmd) Run(ctx context.Context) error {
	return c.print(ctx, shardColumns, (*bench).shards)
}

// print measures, and prints whatever figures that gave, even if it then failed.
func (o *options) print(ctx context.Context, table []column, measure func(*bench) error) error {
	if o.Runs < 1 {
		return errors.New("--runs must be at least 1")
	}
	self, err := os.Executable()
	if err = errors.Join(err, locate(&o.Vracheck)); err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "vracheck-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	if o.Name == "" {
		o.Name = filepath.Base(o.Dir)
	}
	fmt.Fprintf(os.Stderr, "%s: %s on %s/%s, %d cores\n", o.Name, runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	b := &bench{options: o, ctx: ctx, self: self, scratch: scratch, figures: figures{}, target: target{o.Dir, o.Patterns, []string{"GOMAXPROCS=2"}}}
	err = measure(b)
	if !o.NoHeader {
		fmt.Print(header(table))
	}
	fmt.Print(b.figures.row(o.Name, table))
	return err
}

// locate makes the name of an executable absolute, unless it is empty.
func locate(tool *string) (err error) {
	if *tool == "" {
		return nil
	}
	if *tool, err = exec.LookPath(*tool); err == nil {
		*tool, err = filepath.Abs(*tool)
	}
	return err
}
