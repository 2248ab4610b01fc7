package format

import (
	"strings"
	"unicode/utf8"

	"github.com/vracheck/vracheck/internal/editing"
)

// A column tells whether the i-th cell of a line, which is not the first, is
// one that lines up with its like on neighbouring lines.
type column func(l *line, i int) bool

// columns are in order from left to right.
var columns = []column{
	// event name: HERE
	func(l *line, i int) bool { return l.begins && i == 3 && l.cells[2].Is(":") },
	// rule Name HERE= ...
	func(l *line, i int) bool { return l.begins && i == 2 && l.cells[2].Is("=") },
	// never a b HEREelse "..."
	func(l *line, i int) bool { return l.begins && l.cells[i].depth == 0 && l.cells[i].Is("else") },
	// ... HERE// comment
	func(l *line, i int) bool { return i == len(l.cells)-1 && l.cells[i].Kind == editing.Comment },
}

// align lines up a column over each stretch of lines that have it. A line of
// comment does not end a stretch; a blank one, or another indentation, does.
func align(lines []*line, in column) {
	type mark struct {
		cell   *cell
		offset int
	}
	var stretch []mark
	rightmost, indent := 0, 0
	finish := func() {
		for _, m := range stretch {
			m.cell.spaces += rightmost - m.offset
		}
		stretch, rightmost = nil, 0
	}
	for _, l := range lines {
		if l.blankAbove || l.indent != indent {
			finish()
		}
		indent = l.indent
		if c, offset := l.find(in); c != nil {
			stretch, rightmost = append(stretch, mark{c, offset}), max(rightmost, offset)
		} else if len(l.cells) > 1 || l.first().Kind != editing.Comment {
			finish()
		}
	}
	finish()
}

// find gives the line's cell in a column, if it has one, and how far in that begins.
func (l *line) find(in column) (*cell, int) {
	offset := 0
	for i := range l.cells {
		c := &l.cells[i]
		if offset += c.spaces; i > 0 && in(l, i) {
			return c, offset
		}
		if strings.Contains(c.Text, "\n") {
			break
		}
		offset += utf8.RuneCountInString(c.Text)
	}
	return nil, 0
}
