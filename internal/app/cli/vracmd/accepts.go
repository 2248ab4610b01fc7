package vracmd

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/vra"
)

type acceptsCmd struct {
	One
	Symbols []string `arg:"" optional:"" sep:"none" name:"symbol" help:"The word, a symbol an argument; none for the empty word."`
	Word    string   `placeholder:"FILE" help:"Read the word from this file, or - for standard input, with white space between symbols."`
	ShowRun bool     `name:"run" help:"Print an accepting recursive run."`
}

func (c *acceptsCmd) run(in *invocation) error {
	switch {
	case c.Word != "" && len(c.Symbols) > 0:
		return errors.New("give the word either as arguments or with --word, not both")
	case c.Word == standardInput && c.A == standardInput:
		return errors.New("the automaton and the word cannot both come from standard input")
	}
	a, err := in.load(c.A)
	if err != nil {
		return err
	}
	matcher := a.NewMatcher()
	var word []string
	var last string
	feed := func(symbol string) bool {
		if last = symbol; c.ShowRun {
			word = append(word, symbol)
		}
		return matcher.Feed(symbol)
	}
	if err := c.readWord(in, feed); err != nil {
		return err
	}
	if !matcher.Accepted() {
		alphabet := a.Alphabet()
		if last != "" && !slices.Contains(slices.Concat(alphabet.Internal, alphabet.Call, alphabet.Return), last) {
			fmt.Fprintf(in.warnings, "vracheck: warning: %q is not in the automaton's alphabet\n", last)
		}
		return in.answer(jsonAnswer{}, "")
	}
	if !c.ShowRun {
		return in.answer(jsonAnswer{Answer: true}, "")
	}
	run := configurations(a, a.Run(word...))
	return in.answer(jsonAnswer{Answer: true, Run: run}, runTable(run))
}

// readWord feeds the symbols of the word until feed refuses one.
func (c *acceptsCmd) readWord(in *invocation, feed func(string) bool) error {
	if c.Word == "" {
		for _, symbol := range c.Symbols {
			if !feed(symbol) {
				break
			}
		}
		return nil
	}
	_, err := readFile(in, c.Word, func(r io.Reader) (struct{}, error) {
		words := bufio.NewScanner(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
		words.Split(bufio.ScanWords)
		for in.ctx.Err() == nil && words.Scan() && feed(words.Text()) {
		}
		if errors.Is(words.Err(), bufio.ErrTooLong) {
			return struct{}{}, fmt.Errorf("a symbol is longer than the limit of %d bytes", bufio.MaxScanTokenSize)
		}
		return struct{}{}, errors.Join(words.Err(), in.ctx.Err())
	})
	return err
}

// A jsonConfiguration is where a run stands after a symbol, or at first.
type jsonConfiguration struct {
	Symbol string `json:"symbol,omitzero"`
	Module string `json:"module,omitzero"` // empty in the starting automaton
	State  string `json:"state"`
	Depth  int    `json:"depth"`
	Pushed string `json:"pushed,omitzero"`
}

func configurations(a *vra.Automaton, run *vra.Run) []jsonConfiguration {
	list := []jsonConfiguration{{State: a.StateName(run.Initial)}}
	names := map[vra.Module]string{}
	for i, step := range run.Steps {
		if _, known := names[step.Module]; !known {
			names[step.Module] = a.Module(step.Module).Name
		}
		c := jsonConfiguration{Symbol: a.SymbolName(step.Symbol), Module: names[step.Module], State: a.StateName(step.State), Depth: step.Depth}
		if step.Depth > list[i].Depth {
			c.Pushed = a.StateName(a.Transition(step.Transition).To)
		}
		list = append(list, c)
	}
	return list
}

func runTable(run []jsonConfiguration) string {
	var b strings.Builder
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	cell := func(s string) string { return strings.ReplaceAll(text.Printable(s), "\t", `\t`) }
	fmt.Fprintln(table, "symbol\tmodule\tstate\tdepth")
	for _, c := range run {
		if c.Depth == 0 {
			c.Module = "start"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%d", cell(c.Symbol), cell(c.Module), cell(c.State), c.Depth)
		if c.Pushed != "" {
			fmt.Fprintf(table, ", pushed %s", cell(c.Pushed))
		}
		fmt.Fprintln(table)
	}
	table.Flush()
	return b.String()
}
