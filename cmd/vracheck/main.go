// Vracheck decides rules about calls and returns for every path of a Go program.
//
// Run "vracheck --help" for its commands.
package main

import (
	"fmt"
	"os"
	"runtime"

	"github.com/alecthomas/kong"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/app/cli"
	"github.com/vracheck/vracheck/internal/app/heap"
	"github.com/vracheck/vracheck/internal/app/version"
	"github.com/vracheck/vracheck/internal/app/vet"
)

const description = `Decide rules about calls and returns for every path of a Go program.

With no command, vracheck runs check, and with no packages it checks ./... :

	vracheck
	vracheck --only 'sql-*' ./store/...
	vracheck --write-baseline vracheck-baseline.json`

type commands struct {
	cli.Globals

	Check      cli.CheckCmd      `cmd:"" default:"withargs" help:"Check packages against the built-in checks and your own properties."`
	Merge      cli.MergeCmd      `cmd:"" help:"Join the JSON reports of shards into the report of one run."`
	List       cli.ListCmd       `cmd:"" help:"List the properties, one line each."`
	Explain    cli.ExplainCmd    `cmd:"" help:"Show a property's description and source, and what it matches."`
	Routes     cli.RoutesCmd     `cmd:"" help:"List the routes of a service, each with its middleware and its verdicts."`
	Test       cli.TestCmd       `cmd:"" help:"Test your properties against Go files with // want comments."`
	Model      cli.ModelCmd      `cmd:"" help:"Print the program's VRA, as a VRA file or DOT."`
	VRA        cli.VRACmd        `cmd:"" name:"vra" help:"Work with automata files."`
	Init       cli.InitCmd       `cmd:"" help:"Write a commented starter configuration."`
	Fmt        cli.FmtCmd        `cmd:"" help:"Format spec files."`
	LSP        cli.LSPCmd        `cmd:"" name:"lsp" help:"Serve an editor: findings on save, and help with specs."`
	Completion cli.CompletionCmd `cmd:"" help:"Print a shell completion script."`
}

func main() {
	heap.Pace()
	vet.ServeGoVet()
	var grammar commands
	parser := kong.Must(&grammar,
		kong.Name("vracheck"),
		kong.Description(description),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true, WrapUpperBound: 110}),
		kong.Vars{
			"version":    fmt.Sprintf("vracheck %s (%s)", version.String(), runtime.Version()),
			"timeout":    checker.DefaultTimeout.String(),
			"max_states": fmt.Sprint(checker.DefaultMaxStates),
		})
	os.Exit(cli.Main(parser, &grammar.Globals, os.Args[1:]))
}
