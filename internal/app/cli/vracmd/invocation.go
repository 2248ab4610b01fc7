package vracmd

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/vracheck/vracheck/vra"
)

const standardInput = "-"

// An invocation is what an operation runs with.
type invocation struct {
	ctx   context.Context
	limit int
	json  bool

	in       io.Reader
	out      untilDone
	warnings io.Writer
}

// One and Two are the operands of a subcommand. Kong embeds only exported types.
type (
	One struct {
		A string `arg:"" help:"An automaton's file, or - for standard input."`
	}
	Two struct {
		One
		B string `arg:"" help:"Another automaton's file."`
	}
)

// interruptible returns when work does or ctx ends, whichever is first. Reading
// can block for ever, on a terminal or a pipe.
func interruptible[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var result, none T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}

// readFile gives the named file to read, and puts its name on any error.
func readFile[T any](in *invocation, path string, read func(io.Reader) (T, error)) (T, error) {
	result, err := interruptible(in.ctx, func() (T, error) {
		if path == standardInput {
			return read(in.in)
		}
		f, err := os.Open(path)
		if err != nil {
			var none T
			return none, err
		}
		defer f.Close()
		return read(f)
	})
	if err == nil {
		return result, nil
	}
	name := path // the read may still be using path
	if path == standardInput {
		name = "standard input"
	}
	if fault, ok := errors.AsType[*vra.FormatError](err); ok && fault.Line > 0 {
		return result, fmt.Errorf("%s:%w", name, err)
	}
	if fault, ok := errors.AsType[*fs.PathError](err); ok {
		err = fault.Err
	}
	return result, fmt.Errorf("%s: %w", name, err)
}

func (in *invocation) load(path string) (*vra.Automaton, error) {
	return readFile(in, path, func(r io.Reader) (*vra.Automaton, error) { return vra.Read(in.ctx, r, in.limit) })
}

func (in *invocation) loadBoth(paths Two) (a, b *vra.Automaton, err error) {
	if a, err = in.load(paths.A); err != nil || paths.A == paths.B {
		return a, a, err
	}
	if b, err = in.load(paths.B); err != nil {
		return nil, nil, err
	}
	if _, err := a.WithAlphabet(b.Alphabet()); err != nil {
		return nil, nil, fmt.Errorf("%s and %s disagree: %w", paths.A, paths.B, err)
	}
	return a, b, nil
}

func (in *invocation) printJSON(v any) error {
	encoder := json.NewEncoder(in.out)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}

// untilDone stops long output when its context ends.
type untilDone struct {
	ctx context.Context
	w   io.Writer
}

func (u untilDone) Write(p []byte) (int, error) {
	if err := u.ctx.Err(); err != nil {
		return 0, err
	}
	return u.w.Write(p)
}
