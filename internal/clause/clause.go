// Package clause holds compiled properties: for each clause a monitor, which
// is a visibly pushdown automaton in tables, and the VRA that it stands for.
package clause

import "github.com/vracheck/vracheck/internal/vocab"

// A Property is one variant of a property, compiled.
type Property struct {
	Alphabet Alphabet
	Clauses  []*Clause
	Guide    *vocab.Guide // the same as Vocabulary.Guide
}

// A Kind is a sort of clause.
type Kind uint8

// The kinds of clause.
const (
	Match Kind = iota
	Never
	Before    // require a before b
	After     // require b after a
	Recursion // its monitor is that of "never s in s", to be asked of one function at a time
)

// ObjectMark stands for the object's expression in a Message, a Guard or a Row's Expects.
const ObjectMark = "{object}"

// A Clause is one demand of a property.
type Clause struct {
	Pos     vocab.Pos
	Kind    Kind
	Text    string
	Message string        // the else string, or empty
	Scope   vocab.ScopeID // for Recursion
	Guard   string        // for Before: the events that must come first, in words
	Object  string        // the name of the property's object, if it has one
	Actions []Action      // by event, if it is about the order of locks

	Monitor *Monitor // nil if the clause is too large
	Limit   string   // then, the limit that it passed
}

// Demands reports whether the property asks for something, and is not only a ban.
func (p *Property) Demands() bool {
	for _, c := range p.Clauses {
		if c.Kind != Never && c.Kind != Recursion {
			return true
		}
	}
	return false
}

// A Letter is a step that opens no call: an event, or Alphabet.Leave or Spawned.
type Letter int32

// A Call is a step with an inside: a scope, or Alphabet.Fork or Skip.
type Call int32

// An Alphabet names a property's events and scopes. Their identifiers are the
// first letters and calls; the model's own symbols follow.
type Alphabet struct {
	Events, Scopes []string
}

// Leave is the letter of model.Leave.
func (a Alphabet) Leave() Letter { return Letter(len(a.Events)) }

// Spawned is the letter of model.Spawned.
func (a Alphabet) Spawned() Letter { return a.Leave() + 1 }

// Letters is the number of letters.
func (a Alphabet) Letters() int { return len(a.Events) + 2 }

// Fork is the call of model.Fork.
func (a Alphabet) Fork() Call { return Call(len(a.Scopes)) }

// Skip is the second reading of a fork, in a monitor with Choice.
func (a Alphabet) Skip() Call { return a.Fork() + 1 }
