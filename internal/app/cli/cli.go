// Package cli holds the commands of vracheck, as kong structures.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/alecthomas/kong"

	"github.com/vracheck/vracheck/internal/app/atomicfile"
	"github.com/vracheck/vracheck/internal/app/project"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/run"
	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/spec"
)

// Globals are the flags of every command.
type Globals struct {
	Dir     string           `short:"C" name:"chdir" placeholder:"DIR" complete:"dirs" help:"Run in DIR."`
	Color   string           `enum:"auto,always,never" default:"auto" placeholder:"WHEN" help:"Use colour: auto, always or never. NO_COLOR turns auto off."`
	Version kong.VersionFlag `help:"Show the version."`
	Profiles

	EachStep bool `hidden:"" help:"Show progress at every step, in place of at intervals."`
}

// An exit ends a command that has said all there is to say.
type exit report.Status

func (e exit) Error() string { return fmt.Sprintf("exit status %d", int(e)) }

func exitWith(status report.Status) error {
	if status == report.Clean {
		return nil
	}
	return exit(status)
}

const (
	interrupted = 130 // as shells report Ctrl-C

	// grace is how long an interrupted command has to stop its subprocesses,
	// and then to finish a file. Twice this is under a second.
	grace = 300 * time.Millisecond

	// windingUp is the time for a command that has a partial report to write. CI
	// systems kill a cancelled step after 7.5 seconds or more.
	windingUp = 5 * time.Second
)

// Main runs the command that args name, and gives the exit status. globals
// must be part of the parser's grammar.
func Main(parser *kong.Kong, globals *Globals, args []string) int {
	if len(args) > 0 && args[0] == completeCommand {
		complete(os.Stdout, parser.Model.Node, args[1:])
		return 0
	}
	command, err := parse(parser, globals, normalise(parser.Model.Node, args))
	if err != nil {
		printError(os.Stderr, err)
		fmt.Fprintf(os.Stderr, "Run %q for usage.\n", helpCommand(err))
		return int(report.Unchecked)
	}
	console := newConsole(globals.Color)
	console.eachStep = globals.EachStep
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	command.BindTo(ctx, (*context.Context)(nil))
	command.Bind(console)

	done := make(chan error, 1)
	go func() { done <- execute(command, globals) }()
	select {
	case err = <-done:
	case <-ctx.Done():
		awaitEnd(done, console)
	}
	if ctx.Err() != nil {
		atomicfile.Freeze(grace)
		fmt.Fprintln(console.Err, "vracheck: interrupted")
		return interrupted
	}
	return status(console.Err, err)
}

// awaitEnd gives an interrupted command a moment to stop. A second interruption ends the wait.
func awaitEnd(done <-chan error, console *Console) {
	patience := grace
	if console.windsUp.Load() {
		patience = windingUp
	}
	again, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	select {
	case <-done:
	case <-again.Done():
	case <-time.After(patience):
	}
}

func execute(command *kong.Context, globals *Globals) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("internal error; please report it: %v\n%s", fault, debug.Stack())
		}
	}()
	finish, err := globals.Profiles.start()
	if err != nil {
		return err
	}
	defer func() {
		if failure := finish(); failure != nil {
			err = failure
		}
	}()
	if err := enter(globals.Dir); err != nil {
		return err
	}
	return command.Run()
}

func enter(dir string) error {
	if dir == "" {
		dir = "."
	}
	err := project.Enter(dir)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot run in %s: %w; -C needs an existing folder", dir, pathErr.Err)
	}
	return err
}

func status(stderr io.Writer, err error) int {
	if err == nil {
		return int(report.Clean)
	}
	if e, ok := errors.AsType[exit](err); ok {
		return int(e)
	}
	printError(stderr, err)
	return int(report.Unchecked)
}

func printError(w io.Writer, err error) {
	_, inSpec := errors.AsType[*spec.Error](err)
	_, inBinding := errors.AsType[run.SpecError](err)
	if !inSpec && !inBinding { // these start with a position, for editors to follow
		fmt.Fprint(w, "vracheck: ")
	}
	printLines(w, "", err.Error())
}

// printLines writes text of several lines safely to a terminal, each after prefix.
func printLines(w io.Writer, prefix, s string) {
	for line := range strings.Lines(s) {
		fmt.Fprintln(w, strings.TrimRight(prefix+text.Printable(strings.TrimSuffix(line, "\n")), " \t"))
	}
}

func helpCommand(err error) string {
	if parse, ok := errors.AsType[*kong.ParseError](err); ok && parse.Context != nil && parse.Context.Selected() != nil {
		return "vracheck " + commandPath(parse.Context.Selected()) + " --help"
	}
	return "vracheck --help"
}

func commandPath(n *kong.Node) string {
	if n.Parent == nil || n.Parent.Parent == nil {
		return n.Name
	}
	return commandPath(n.Parent) + " " + n.Name
}

// normalise accepts the habits of the go command: "help check", and long flags with one dash.
func normalise(root *kong.Node, args []string) []string {
	if len(args) > 0 && args[0] == "help" {
		return append(slices.Clone(args[1:]), "--help")
	}
	long := make(map[string]bool)
	_ = kong.Visit(root, func(v kong.Visitable, next kong.Next) error {
		if flag, ok := v.(*kong.Flag); ok {
			long["-"+flag.Name] = true
		}
		return next(nil)
	})
	args = slices.Clone(args)
	for i, arg := range args {
		if arg == "--" {
			break
		}
		if name, value, joined := strings.Cut(arg, "="); long[name] {
			args[i] = "-" + arg
		} else if joined && len(name) == 2 && name[0] == '-' {
			args[i] = name + value
		}
	}
	return args
}
