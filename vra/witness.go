package vra

import (
	"fmt"
	"iter"
	"strconv"
	"strings"
	"unicode"

	"github.com/vracheck/vracheck/internal/product"
)

// A Witness is a well-matched word that answers a question. It can be
// exponentially longer than the automata, so it is kept compressed.
type Witness struct {
	a   *Automaton
	run *product.Run
}

// Of returns the automaton that accepts the word: the left operand of an
// inclusion, either operand of an equivalence, or for [Universal] an automaton
// for all words.
func (w *Witness) Of() *Automaton { return w.a }

// Len returns the number of symbols, or math.MaxInt64 if there are at least
// that many.
func (w *Witness) Len() int64 { return int64(w.run.Length) }

// Symbols yields the word, one name at a time. Look at Len before collecting it.
func (w *Witness) Symbols() iter.Seq[string] {
	type frame struct {
		rest []product.Step
		ret  Symbol
	}
	return func(yield func(string) bool) {
		c := w.a.core()
		var stack []frame
		for rest := w.run.Steps; len(rest) > 0 || len(stack) > 0; {
			var symbol Symbol
			if len(rest) == 0 {
				top := stack[len(stack)-1]
				stack, rest, symbol = stack[:len(stack)-1], top.rest, top.ret
			} else if label := c.Transitions[rest[0].Transition].Label; rest[0].IsCall() {
				m, _ := label.Module()
				stack = append(stack, frame{rest[1:], c.Modules[m].Return})
				rest, symbol = rest[0].Inner.Steps, c.Modules[m].Call
			} else {
				rest, symbol = rest[1:], Symbol(label)
			}
			if !yield(c.Symbols.Names[symbol]) {
				return
			}
		}
	}
}

// String is Summary(100).
func (w *Witness) String() string { return w.Summary(100) }

// Summary returns up to n symbols, separated by spaces, followed by the length
// if there are more. A name that could be misread is quoted, and the empty
// word is "ε".
func (w *Witness) Summary(n int) string {
	if w.Len() == 0 {
		return "ε"
	}
	var parts []string
	for name := range w.Symbols() {
		if len(parts) >= n {
			bound := ""
			if w.run.Length == product.MaxLength {
				bound = "at least "
			}
			parts = append(parts, fmt.Sprintf("… (%s%d symbols)", bound, w.Len()))
			break
		}
		parts = append(parts, plain(name))
	}
	return strings.Join(parts, " ")
}

// plain quotes a name unless it reads as one word.
func plain(name string) string {
	odd := func(r rune) bool { return !unicode.IsPrint(r) || r == ' ' || r == '"' }
	if name == "ε" || name == "…" || strings.ContainsFunc(name, odd) {
		return strconv.Quote(name)
	}
	return name
}
