// Package format lays out spec files.
//
// It looks at tokens, brackets and the author's line breaks, and knows almost
// nothing of the grammar, so a new statement needs no change here. It sets the
// indentation, the spaces within a line, the blank lines, and a few columns.
package format

import (
	"strings"

	"github.com/vracheck/vracheck/internal/editing"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

// A line is the tokens that the author put on one line.
type line struct {
	cells      []cell
	indent     int
	blankAbove bool
	begins     bool // a statement begins here, so it is not the rest of another
}

// A cell is a token, with the spaces that go before it.
type cell struct {
	editing.Token
	spaces int
	depth  int // in brackets, counted from the start of its line
}

func (l *line) first() editing.Token { return l.cells[0].Token }
func (l *line) last() editing.Token  { return l.cells[len(l.cells)-1].Token }

// Text formats the decoded text of a file that parses.
func Text(text string) string {
	lines := split(text)
	indent(lines)
	for _, l := range lines {
		l.space()
	}
	for _, column := range columns {
		align(lines, column)
	}
	var b strings.Builder
	for i, l := range lines {
		if i > 0 && l.blankAbove && !opens(lines[i-1].last()) && !closes(l.first()) {
			b.WriteByte('\n')
		}
		b.WriteString(strings.Repeat("\t", l.indent))
		for _, c := range l.cells {
			b.WriteString(strings.Repeat(" ", c.spaces) + c.Text)
		}
		b.WriteByte('\n')
	}
	return b.String()
}

func split(text string) []*line {
	var lines []*line
	end, ended := 0, true
	for _, t := range syntax.Tokens(text) {
		if t.Kind == editing.LineEnd {
			ended = true
			continue
		}
		if breaks := strings.Count(text[end:t.Start], "\n"); breaks > 0 || lines == nil {
			lines = append(lines, &line{blankAbove: breaks > 1, begins: ended})
		}
		if t.Kind == editing.Comment {
			t.Text = trimComment(t.Text)
		} else {
			ended = false
		}
		l := lines[len(lines)-1]
		l.cells, end = append(l.cells, cell{Token: t}), t.End
	}
	return lines
}

// trimComment trims only ASCII: in a file of some unknown code page, what
// looks like another space may be half of a character.
func trimComment(comment string) string {
	lines := strings.Split(comment, "\n")
	for i, l := range lines {
		lines[i] = strings.TrimRight(l, " \t")
	}
	return strings.Join(lines, "\n")
}

func opens(t editing.Token) bool  { return t.Is("(", "[", "{") }
func closes(t editing.Token) bool { return t.Is(")", "]", "}") }

// A bracket is one that is open.
type bracket struct {
	indent int  // of the line that closes it
	block  bool // it holds statements
}

// indent puts what is in brackets one tab deeper than they are, and so the rest of a statement.
func indent(lines []*line) {
	open := []bracket{{indent: -1, block: true}} // the file
	for _, l := range lines {
		around := open[len(open)-1]
		l.begins = l.begins && around.block && !l.resumes()
		switch {
		case closes(l.first()):
			l.indent = max(around.indent, 0)
		case around.block && !l.begins:
			l.indent = around.indent + 2
		default:
			l.indent = around.indent + 1
		}
		outside := len(open)
		for i, c := range l.cells {
			if closes(c.Token) && len(open) > 1 {
				open = open[:len(open)-1]
			}
			l.cells[i].depth = len(open) - outside
			switch {
			case c.Is("{") && len(open) == 1:
				open = append(open, bracket{block: true})
				l.cells[i].spaces = 1
			case opens(c.Token):
				open = append(open, bracket{indent: l.indent})
			}
		}
	}
}

// resumes reports whether the line goes on with a statement that looked
// complete, which "except" and its first callee may do.
func (l *line) resumes() bool {
	return l.first().Is("except") || len(l.cells) > 1 && l.cells[1].Is(".")
}

func (l *line) space() {
	l.cells[0].spaces = 0
	for i := 1; i < len(l.cells); i++ {
		left, right := l.cells[i-1].Token, l.cells[i].Token
		afterKeyword := i == 1 && l.begins && right.Is("(")
		if afterKeyword || apart(left, right) {
			l.cells[i].spaces = 1
		}
	}
}

// apart reports whether a space belongs between two tokens. Where that takes
// grammar to tell, as for the stars of "x *T", "a* b" and "Get*", the author decides.
func apart(left, right editing.Token) bool {
	either := func(kind editing.TokenKind) bool { return left.Kind == kind || right.Kind == kind }
	switch {
	case either(editing.Comment):
		return true
	case left.Is("(", "[", ".", "!"), right.Is(")", "]", ".", ",", ";", ":"), left.Is("{") && right.Is("}"):
		return false
	case left.Is("{", "|", "&", "=", ",", ";", ":"), right.Is("}", "|", "&", "="):
		return true
	case either(editing.Quoted) && either(editing.Word), left.Is(")", "}") && right.Kind == editing.Word:
		return true
	}
	return left.End < right.Start
}
