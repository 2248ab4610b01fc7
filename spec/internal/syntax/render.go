package syntax

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/internal/vocab"
)

// excerptRadius is how many characters of a long line are shown on each side of the caret.
const excerptRadius = 120

// Render words a problem for a terminal: its place and message, then its line
// of source with a caret, then its suggestion. Source may be empty.
func Render(problem vocab.Problem, source string) string {
	var b strings.Builder
	pos := problem.Pos
	switch {
	case pos.Line > 0:
		fmt.Fprintf(&b, "%s:%d:%d: ", text.Printable(pos.File), pos.Line, pos.Column)
	case pos.File != "":
		fmt.Fprintf(&b, "%s: ", text.Printable(pos.File))
	}
	if problem.Warning {
		b.WriteString("warning: ")
	}
	b.WriteString(text.Printable(problem.Message))
	if line := lineOf(source, pos.Line); line != "" {
		before, after := excerpt([]rune(line), pos.Column)
		gutter := fmt.Sprintf("%5d", pos.Line)
		fmt.Fprintf(&b, "\n%s | %s%s\n%*s | %s^", gutter, before, after, len(gutter), "", blanks(before))
	}
	if problem.Suggestion != "" {
		b.WriteString("\n      = " + text.Printable(problem.Suggestion))
	}
	return b.String()
}

func lineOf(source string, number int) string {
	for line := range strings.Lines(source) {
		if number--; number == 0 {
			return strings.TrimSuffix(line, "\n")
		}
	}
	return ""
}

// excerpt splits a line before the given column, and makes it safe to print.
func excerpt(line []rune, column int) (before, after string) {
	at := min(max(column-1, 0), len(line))
	from, to := max(at-excerptRadius, 0), min(at+excerptRadius, len(line))
	before, after = text.Printable(string(line[from:at])), text.Printable(string(line[at:to]))
	if from > 0 {
		before = "…" + before
	}
	if to < len(line) {
		after += "…"
	}
	return before, after
}

// blanks returns white space as wide as s, whatever the width of a tab.
func blanks(s string) string {
	var b strings.Builder
	for _, r := range s {
		switch kind := width.LookupRune(r).Kind(); {
		case r == '\t':
			b.WriteByte('\t')
		case unicode.In(r, unicode.Mn, unicode.Me):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			b.WriteString("  ")
		default:
			b.WriteByte(' ')
		}
	}
	return b.String()
}
