package spec

import (
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/spec/internal/format"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

// formatFile returns a spec file in the standard layout. Only white space changes:
// comments, line breaks, the encoding and the kind of line end all stay.
// Relative imports start from the directory of name. For a file that does not
// parse, the error is an *Error.
func formatFile(name string, src []byte) ([]byte, error) {
	before, problems := syntax.Parse(name, src)
	if slices.ContainsFunc(problems, isError) {
		_, err := newSet([]*file{{File: before, problems: problems}})
		return nil, err
	}
	formatted, err := text.EncodeLike(src, format.Text(before.Text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	after, problems := syntax.Parse(name, formatted)
	if len(formatted) > syntax.MaxFileSize {
		return nil, fmt.Errorf("%s: the formatted file would pass the limit of %d bytes; split it", name, syntax.MaxFileSize)
	}
	if slices.ContainsFunc(problems, isError) || !format.SameMeaning(before, after) {
		return nil, fmt.Errorf("%s: internal error; please report it: formatting would change the meaning of this file", name)
	}
	return formatted, nil
}
