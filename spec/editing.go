package spec

import (
	"errors"

	"github.com/vracheck/vracheck/internal/editing"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

func init() { editing.ReadSpec, editing.FormatSpec = readForEditing, formatFile }

func readForEditing(name, text string) *editing.Spec {
	f := parse(name, []byte(text))
	s := &editing.Spec{Models: f.Models, Problems: f.problems}
	if len(text) <= syntax.MaxFileSize {
		s.Tokens, s.Imports = syntax.Tokens(text), syntax.Imports(name, text)
	}
	for _, v := range f.variants {
		s.Vocabularies = append(s.Vocabularies, v.Vocabulary())
	}
	// Merging finds a name that is declared twice, here or as a built-in check.
	_, err := Merge(Builtin(), &Set{files: []*file{f}})
	if faulty, ok := errors.AsType[*Error](err); ok {
		s.Problems = faulty.Problems
	}
	return s
}
