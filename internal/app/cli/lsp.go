package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/vracheck/vracheck/internal/app/lsp"
	"github.com/vracheck/vracheck/internal/app/report"
)

// LSPCmd is "vracheck lsp".
type LSPCmd struct {
	SelectFlags
	Tags  *string `group:"Code" placeholder:"TAG,..." help:"Build tags, as for go vet."`
	Stdio bool    `hidden:"" help:"Does nothing; some editors always give it."`
}

// Help implements kong.HelpProvider.
func (*LSPCmd) Help() string {
	return `An editor starts this command, and speaks the Language Server Protocol on its
standard input and output. Each module is checked as "vracheck ./..." would
check it, with its own configuration and baseline.`
}

// Run serves one editor.
func (c *LSPCmd) Run(ctx context.Context, console *Console) error {
	self, err := os.Executable()
	if err != nil {
		return fmt.Errorf("cannot find vracheck's own executable: %w", err)
	}
	options := lsp.Options{Check: []string{self, "check", "--format=json", "--color=never"}}
	for _, name := range c.Only {
		options.Check = append(options.Check, "--only="+name)
	}
	for _, name := range c.Skip {
		options.Check = append(options.Check, "--skip="+name)
	}
	if c.Tags != nil {
		options.Check = append(options.Check, "--tags="+*c.Tags)
		options.Tags = append([]string{}, strings.Fields(strings.ReplaceAll(*c.Tags, ",", " "))...)
	}
	if term.IsTerminal(int(os.Stdin.Fd())) {
		fmt.Fprintln(console.Err, "vracheck: waiting for an editor on standard input; press Ctrl-C to leave")
	}
	stream := struct {
		io.ReadCloser
		io.Writer
	}{os.Stdin, console.Out}
	if err := lsp.Serve(ctx, stream, options); err != lsp.ErrNoShutdown {
		return err
	}
	return exit(report.Failed) // as the protocol demands
}
