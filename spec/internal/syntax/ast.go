// Package syntax parses .vspec files and resolves the names in them. It needs
// no Go code: what a pattern refers to is left for a front end to bind.
package syntax

import "github.com/vracheck/vracheck/internal/vocab"

// A File is one parsed spec file.
type File struct {
	Name       string
	Text       string // decoded
	Properties []*Property
	Models     []vocab.Model
}

// A Property is one property declaration, with every name resolved.
type Property struct {
	Pos          vocab.Pos // of its name
	Name         string    // what it is reported as: the part before any slash
	Variant      string    // the part after the slash, or empty
	Description  string    // the comment above it
	Source       string    // as written, with that comment
	OffByDefault bool
	Vocabulary   *vocab.Vocabulary // Guide is left for the compiler
	Rules        []Rule
	Clauses      []Clause

	// Phrases words the pattern of an event or a scope, by its position.
	Phrases map[vocab.Pos]string
}

// A RuleID indexes Property.Rules.
type RuleID int32

// A Rule is a named expression. Every cycle of rules passes through a scope's
// braces, and through no Not or And.
type Rule struct {
	Pos  vocab.Pos
	Name string
	Expr *Expr
}

// A ClauseKind says what a clause demands.
type ClauseKind uint8

// The kinds of clause.
const (
	Match          ClauseKind = iota // match Expr
	Never                            // never Expr
	RequireBefore                    // require First before Then: every Then has an earlier First
	RequireAfter                     // require Then after First: every First has a later Then
	NeverRecursion                   // never recursion in Scope
	NeverCycle                       // never cycle in ..., as Locking has it
)

// A Region says which parts of a run a clause applies to.
type Region uint8

// The regions.
const (
	Everywhere Region = iota
	Inside            // in Scope
	Outside           // outside Scope; only for Never
)

// A Clause is one demand of a property.
type Clause struct {
	Pos     vocab.Pos
	Kind    ClauseKind
	Text    string // as written, on one line, without comments or its else
	Message string // the else string, or empty

	Expr        *Expr           // for Match and Never
	First, Then []vocab.EventID // for the two kinds of require, in the order of time
	Locking     *Locking        // for NeverCycle

	Region Region
	Scope  vocab.ScopeID // unless Region is Everywhere
}

// An Op is the operator of an expression.
type Op uint8

// The operators. The parser writes "..." as Star(AnyItem), a bare scope s as
// s{ ... }, and s{} as s{ () }.
const (
	Empty    Op = iota // the empty word
	Event              // Expr.Event
	Scope              // one call of Expr.Scope whose inside is a word of Args[0]
	RuleRef            // Expr.Rule
	AnyItem            // one event or one whole scope
	Seq                // two or more Args
	Or                 // two or more Args
	And                // two or more Args
	Not                // Args[0]
	Star               // Args[0]
	Plus               // Args[0]
	Optional           // Args[0]
)

// An Expr is a set of well-nested words of events and scopes.
type Expr struct {
	Pos   vocab.Pos
	Op    Op
	Args  []*Expr
	Event vocab.EventID
	Scope vocab.ScopeID
	Rule  RuleID
}
