// Package vracmd is `vracheck vra`: the operations of package vra, on files.
//
// Mount [Cmd] as a kong command. When the parsed command is one of its
// subcommands, call [Cmd.Execute] in place of kong's Run:
//
//	var cli struct {
//		VRA vracmd.Cmd `cmd:"" name:"vra" help:"Work with automata."`
//	}
//	...
//	status := cli.VRA.Execute(ctx, parsed, vracmd.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr})
package vracmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/alecthomas/kong"

	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/vra"
)

// The exit statuses.
const (
	statusYes      = 0 // also: a construction was printed
	statusNo       = 1
	statusBadInput = 2
	statusLimit    = 3 // of size or time, or an interruption
)

// Cmd is the grammar of the subcommands.
type Cmd struct {
	Format  string        `enum:"text,json" default:"text" help:"Form of an answer: text or json."`
	Limit   int           `default:"10000000" placeholder:"N" help:"Stop, with status 3, at a result or a search of this size (default ${default}; 0 for no limit)."`
	Timeout time.Duration `placeholder:"DURATION" help:"Stop, with status 3, after this long, such as 30s."`

	Accepts    acceptsCmd    `cmd:"" help:"Does A accept the word?"`
	Empty      emptyCmd      `cmd:"" help:"Does A accept no word?"`
	Universal  universalCmd  `cmd:"" help:"Does A accept every well-matched word?"`
	Included   includedCmd   `cmd:"" help:"Does B accept every word of A?"`
	Equivalent equivalentCmd `cmd:"" help:"Do A and B accept the same words?"`

	Union         unionCmd         `cmd:"" help:"Print a VRA for the words of A and those of B."`
	Intersect     intersectCmd     `cmd:"" help:"Print a VRA for the words that A and B have in common."`
	Concat        concatCmd        `cmd:"" help:"Print a VRA for a word of A followed by a word of B."`
	Star          starCmd          `cmd:"" help:"Print a VRA for any sequence of words of A."`
	Complement    complementCmd    `cmd:"" help:"Print a VRA for the well-matched words that A rejects."`
	Codeterminize codeterminizeCmd `cmd:"" help:"Print an equivalent VRA that is codeterministic and complete."`
	Trim          trimCmd          `cmd:"" help:"Print A without the parts that no accepting run uses."`
	Hide          hideCmd          `cmd:"" help:"Print a VRA that accepts what A does once hidden symbols are erased."`

	ToVPA   toVPACmd   `cmd:"" name:"to-vpa" help:"Print an equivalent visibly pushdown automaton."`
	FromVPA fromVPACmd `cmd:"" name:"from-vpa" help:"Print a visibly pushdown automaton as a VRA."`
	Info    infoCmd    `cmd:"" help:"Print the size of A, and the classes that it belongs to."`
	Dot     dotCmd     `cmd:"" help:"Draw A for Graphviz."`
}

// Help is the detail of `vra --help`.
func (*Cmd) Help() string {
	return "An automaton is a vra/1 or vpa/1 file, or - for standard input. " +
		"A question exits 0 for yes, 1 for no, 2 for bad input and 3 at a limit."
}

// Streams are the standard streams of a command.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// An operation is a subcommand. It returns errNo once it has answered no.
type operation interface{ run(*invocation) error }

var errNo = errors.New("the answer is no")

// Execute runs the subcommand that was parsed, reports any error on
// streams.Err, and returns the exit status: 0 for yes or done, 1 for no, 2 for
// bad input, and 3 at a limit or when ctx ends.
func (c *Cmd) Execute(ctx context.Context, parsed *kong.Context, streams Streams) int {
	err := c.execute(ctx, parsed, streams)
	status := statusLimit
	_, tooLarge := errors.AsType[*vra.LimitError](err)
	switch {
	case err == nil:
		return statusYes
	case errors.Is(err, errNo):
		return statusNo
	case tooLarge:
		err = fmt.Errorf("%w; raise it with --limit", err)
	case errors.Is(err, context.DeadlineExceeded):
		err = errors.New("time limit reached; raise it with --timeout")
	case errors.Is(err, context.Canceled):
		err = errors.New("interrupted")
	default:
		status = statusBadInput
	}
	fmt.Fprintf(streams.Err, "vracheck: %s\n", text.Printable(err.Error()))
	return status
}

func (c *Cmd) execute(ctx context.Context, parsed *kong.Context, streams Streams) error {
	op, ok := parsed.Selected().Target.Addr().Interface().(operation)
	if !ok {
		return fmt.Errorf("%q is not an operation on automata", parsed.Command())
	}
	if c.Limit < 0 || c.Timeout < 0 {
		return errors.New("--limit and --timeout cannot be negative")
	}
	if c.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.Timeout)
		defer cancel()
	}
	return op.run(&invocation{
		ctx: ctx, limit: c.Limit, json: c.Format == "json",
		in: streams.In, out: untilDone{ctx, streams.Out}, warnings: streams.Err,
	})
}
