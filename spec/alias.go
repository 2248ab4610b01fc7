package spec

import (
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Problem is an error or a warning about a place in a spec file. It has a Pos,
// a Message, a Suggestion that may be empty, and Warning, which is false for an error.
type Problem = vocab.Problem

// A Pos is a place in a spec file: its File, and its Line and Column, which count from 1.
type Pos = vocab.Pos

// These go from this package to a front end or to the checker. Their names are
// for holding them and passing them on: what is inside may change.
type (
	// A Vocabulary is all that one variant of a property can observe.
	Vocabulary = vocab.Vocabulary

	// A Model says what functions whose bodies are not analysed do.
	Model = vocab.Model

	// Compiled is the clauses of a variant, as automata.
	Compiled = clause.Property
)
