package compile

import (
	"fmt"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

// A grammar is a clause's expression as terms. Rules are written out in
// place; what stands in a scope's braces is a body, referred to by number,
// and that ends every recursion.
type grammar struct {
	*algebra
	root   term
	bodies [][]term // by scope; empty for one that the expression does not name

	// negatesScope says that matching more bodies can match fewer words.
	negatesScope bool
}

// A translator builds a grammar.
type translator struct {
	*grammar
	rules   []syntax.Rule
	ruleIDs map[syntax.RuleID]term
	shapes  map[string]int
	shapeOf map[*syntax.Expr]int
	atoms   map[int]term // by shape
	pending []*syntax.Expr
}

func newGrammar(p *syntax.Property, e *syntax.Expr, b *budget) *grammar {
	g := &grammar{algebra: newAlgebra(b), bodies: make([][]term, len(p.Vocabulary.Scopes))}
	t := translator{
		grammar: g, rules: p.Rules, ruleIDs: map[syntax.RuleID]term{},
		shapes: map[string]int{}, shapeOf: map[*syntax.Expr]int{}, atoms: map[int]term{},
	}
	g.root = t.translate(e)
	for i := 0; i < len(t.pending); i++ {
		call := t.pending[i]
		body := t.translate(call.Args[0])
		g.bodies[call.Scope][g.nodes[t.translate(call)].body] = body
	}
	hasScope := make([]bool, len(g.nodes))
	for i, n := range g.nodes {
		hasScope[i] = n.op == opScope
		for _, arg := range n.args {
			hasScope[i] = hasScope[i] || hasScope[arg]
		}
		g.negatesScope = g.negatesScope || n.op == opNot && hasScope[i]
	}
	return g
}

// shape numbers expressions, giving one number to those written alike.
func (t *translator) shape(e *syntax.Expr) int {
	if id, ok := t.shapeOf[e]; ok {
		return id
	}
	parts := []int{int(e.Op), int(e.Event), int(e.Scope), int(e.Rule)}
	for _, arg := range e.Args {
		parts = append(parts, t.shape(arg))
	}
	key := fmt.Sprint(parts)
	if _, ok := t.shapes[key]; !ok {
		t.shapes[key] = len(t.shapes)
	}
	t.shapeOf[e] = t.shapes[key]
	return t.shapes[key]
}

func (t *translator) translate(e *syntax.Expr) term {
	switch e.Op {
	case syntax.Empty:
		return epsilon
	case syntax.AnyItem:
		return anyItem
	case syntax.Event:
		return t.intern(node{op: opEvent, symbol: int32(e.Event)})
	case syntax.RuleRef:
		if _, ok := t.ruleIDs[e.Rule]; !ok {
			t.ruleIDs[e.Rule] = t.translate(t.rules[e.Rule].Expr)
		}
		return t.ruleIDs[e.Rule]
	case syntax.Scope:
		shape := t.shape(e)
		if _, ok := t.atoms[shape]; !ok {
			t.atoms[shape] = t.intern(node{op: opScope, symbol: int32(e.Scope), body: int32(len(t.bodies[e.Scope]))})
			t.bodies[e.Scope] = append(t.bodies[e.Scope], nothing)
			t.pending = append(t.pending, e)
		}
		return t.atoms[shape]
	}
	args := make([]term, len(e.Args))
	for i, arg := range e.Args {
		args[i] = t.translate(arg)
	}
	switch e.Op {
	case syntax.Seq:
		rest := epsilon
		for i := len(args) - 1; i >= 0; i-- {
			rest = t.seq(args[i], rest)
		}
		return rest
	case syntax.Or:
		return t.or(args...)
	case syntax.And:
		return t.and(args...)
	case syntax.Not:
		return t.not(args[0])
	case syntax.Star:
		return t.star(args[0])
	case syntax.Plus:
		return t.seq(args[0], t.star(args[0]))
	case syntax.Optional:
		return t.or(epsilon, args[0])
	}
	panic(fmt.Sprintf("compile: unknown operator %d", e.Op))
}

// names reports whether the expression names the scope.
func (g *grammar) names(scope clause.Call) bool { return len(g.bodies[scope]) > 0 }

// enter returns the tuple of bodies against which the inside of a call is to
// be read: only those that the caller's terms will ask about.
func (g *grammar) enter(scope clause.Call, callers ...term) term {
	asked := make([]term, len(g.bodies[scope]))
	seen := map[term]bool{}
	for _, t := range callers {
		g.leading(t, seen, func(n node) {
			if n.symbol == int32(scope) {
				asked[n.body] = g.bodies[scope][n.body]
			}
		})
	}
	return g.tuple(asked)
}
