// Package compile turns the clauses of a property into automata.
//
// A clause becomes a monitor in three layers. The first reads events and
// scopes as the language defines the clause (never.go, match.go, require.go).
// The second moves each fault forward to the step that makes it certain
// (foresight.go). The third adds the model's own symbols (run.go).
package compile

import (
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

// A Property is one variant of a property, compiled.
type Property = clause.Property

// The limits of one clause. Determinisation is exponential at worst; these
// stop it within a few seconds and some hundreds of megabytes.
const (
	maxStates = 50_000
	maxTerms  = 500_000
	maxSteps  = 10_000_000
)

// A limit is the panic that abandons a clause.
type limit string

var (
	errStates = limit(fmt.Sprintf("its automaton has more than %d states", maxStates))
	errTerms  = limit(fmt.Sprintf("it expands to more than %d expressions", maxTerms))
	errSteps  = limit(fmt.Sprintf("it takes more than %d steps to compile", maxSteps))
)

// A budget counts the steps spent on one clause.
type budget int

func (b *budget) spend(steps int) {
	if *b += budget(steps); *b > maxSteps {
		panic(errSteps)
	}
}

// Compile compiles the clauses of p, and sets p.Vocabulary.Guide. A clause
// that is too large is no error: it has a Limit, and cannot be decided.
func Compile(p *syntax.Property) (*Property, []vocab.Problem) {
	c := compiler{source: p}
	for _, event := range p.Vocabulary.Events {
		c.alphabet.Events = append(c.alphabet.Events, event.Name)
	}
	for _, scope := range p.Vocabulary.Scopes {
		c.alphabet.Scopes = append(c.alphabet.Scopes, scope.Name)
	}
	out := &Property{Alphabet: c.alphabet}
	for _, source := range p.Clauses {
		out.Clauses = append(out.Clauses, c.clause(source))
	}
	out.Guide = newGuide(p.Vocabulary, out)
	p.Vocabulary.Guide = out.Guide
	p.Vocabulary.BannedInScopes, p.Vocabulary.RestsOutsideScopes = out.BannedInScopes(), out.RestsOutsideScopes()
	return out, c.problems
}

type compiler struct {
	source   *syntax.Property
	alphabet clause.Alphabet
	problems []vocab.Problem
}

var kinds = map[syntax.ClauseKind]clause.Kind{
	syntax.Match:          clause.Match,
	syntax.Never:          clause.Never,
	syntax.RequireBefore:  clause.Before,
	syntax.RequireAfter:   clause.After,
	syntax.NeverRecursion: clause.Recursion,
	syntax.NeverCycle:     clause.Never,
}

func (c *compiler) clause(source syntax.Clause) (out *clause.Clause) {
	out = &clause.Clause{Pos: source.Pos, Kind: kinds[source.Kind], Text: source.Text, Message: source.Message, Scope: source.Scope}
	if object := c.source.Vocabulary.Object; object != nil {
		out.Object = object.Name
	}
	if source.Kind == syntax.NeverCycle {
		source.Kind, source.Expr, out.Actions = syntax.Never, nesting(source.Locking), actions(source.Locking, len(c.alphabet.Events))
	}
	defer func() {
		switch r := recover().(type) {
		case nil:
		case limit:
			out.Limit = string(r)
		default:
			out.Limit = fmt.Sprintf("internal error: %v", r)
		}
	}()

	b := new(budget)
	where := region{source.Region, clause.Call(source.Scope)}
	run := runMachine{
		alphabet: c.alphabet, kind: out.Kind, hasObject: c.source.Vocabulary.Object != nil,
		requirement: requirement{source.First, source.Then, where},
	}
	named := func(clause.Call) bool { return false }
	switch source.Kind {
	case syntax.RequireBefore:
		out.Guard = eitherEvent(c.source, source.First)
		run.foresight = foresee[requireFrame](beforeMachine{run.requirement}, c.alphabet, b)
	case syntax.RequireAfter:
		run.foresight = foresee[requireFrame](afterMachine{run.requirement}, c.alphabet, b)
	case syntax.Match:
		g := newGrammar(c.source, source.Expr, b)
		run.foresight, named = foresee[matchFrame](matchMachine{g, where}, c.alphabet, b), g.names
	case syntax.Never:
		g := newGrammar(c.source, source.Expr, b)
		c.checkNever(source, g)
		run.foresight, named = foresee[neverFrame](neverMachine{g, where}, c.alphabet, b), g.names
	case syntax.NeverRecursion:
		anything := &syntax.Expr{Op: syntax.Star, Args: []*syntax.Expr{{Op: syntax.AnyItem}}}
		g := newGrammar(c.source, &syntax.Expr{Op: syntax.Scope, Scope: source.Scope, Args: []*syntax.Expr{anything}}, b)
		where.kind = syntax.Inside
		run.foresight, named = foresee[neverFrame](neverMachine{g, where}, c.alphabet, b), g.names
	}
	monitor := run.monitor()
	for scope := range c.alphabet.Fork() {
		monitor.Named = append(monitor.Named, named(scope))
	}
	for q, row := range monitor.Rows {
		monitor.Rows[q].Expects = expects(c.source, source, monitor, row)
	}
	out.Monitor = monitor
	return out
}

// checkNever finds the bans that every run breaks, or that none can.
func (c *compiler) checkNever(source syntax.Clause, g *grammar) {
	if g.nullable(g.root) {
		c.problems = append(c.problems, vocab.Problem{
			Pos:        source.Pos,
			Message:    "the expression of a never clause matches the empty word, so every run would break it",
			Suggestion: `make it need at least one item: "a+" in place of "a*", or "(_ & !a)" in place of "!a"`,
		})
	}
	if source.Region != syntax.Outside {
		return
	}
	seen := map[term]bool{}
	var mentions func(term) bool
	mentions = func(t term) bool {
		if seen[t] {
			return false
		}
		seen[t] = true
		n := g.nodes[t]
		return n.op == opScope && n.symbol == int32(source.Scope) || slices.ContainsFunc(n.args, mentions)
	}
	if name := c.alphabet.Scopes[source.Scope]; mentions(g.root) {
		c.problems = append(c.problems, vocab.Problem{
			Pos:     source.Pos,
			Message: fmt.Sprintf("a call of %s breaks a stretch outside %[1]s, so %[1]s cannot match in this expression", name),
			Warning: true,
		})
	}
}
