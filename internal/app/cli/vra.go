package cli

import (
	"context"
	"errors"
	"os"

	"github.com/alecthomas/kong"

	"github.com/vracheck/vracheck/internal/app/cli/vracmd"
	"github.com/vracheck/vracheck/internal/app/report"
)

// VRACmd is "vracheck vra".
type VRACmd struct {
	vracmd.Cmd
}

// Run runs the operation that was named.
func (c *VRACmd) Run(ctx context.Context, console *Console, command *kong.Context) error {
	if len(command.Selected().Children) > 0 {
		return errors.New(`vra needs an operation; "vracheck vra --help" lists them`)
	}
	return exitWith(report.Status(c.Execute(ctx, command, vracmd.Streams{In: os.Stdin, Out: console.Out, Err: console.Err})))
}
