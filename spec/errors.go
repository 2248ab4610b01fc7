package spec

import (
	"strings"

	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

// An Error lists what is wrong with some spec files.
type Error struct {
	Problems []vocab.Problem // at least one error, and any warnings
	text     string
}

// Error returns the problems as Set.Render words them.
func (e *Error) Error() string { return e.text }

// Render words problems for a terminal: each with its file, line and column,
// its line of source with a caret, and its suggestion. Control characters are
// escaped. There is no final newline.
func (s *Set) Render(problems []vocab.Problem) string {
	sources := map[string]string{}
	for _, f := range s.files {
		sources[f.Name] = f.Text
	}
	rendered := make([]string, len(problems))
	for i, p := range problems {
		rendered[i] = syntax.Render(p, sources[p.Pos.File])
	}
	return strings.Join(rendered, "\n")
}

func isError(p vocab.Problem) bool { return !p.Warning }
