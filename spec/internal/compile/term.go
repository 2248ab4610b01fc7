package compile

import (
	"encoding/binary"
	"slices"
)

// Expressions are compiled by derivatives (Brzozowski 1964), which give & and
// ! for free. The letters are items: an event, or a whole call of a scope
// together with which of that scope's bodies its inside matches. Alternatives
// are kept flat, so each is one way of matching (Antimirov 1996).

// A term is an interned expression.
type term int32

// The terms that every algebra starts with.
const (
	nothing term = iota // no word
	epsilon             // the empty word
	anyItem
)

type op uint8

const (
	opNothing op = iota
	opEpsilon
	opAny
	opEvent
	opScope
	opSeq
	opOr
	opAnd
	opNot
	opStar
	opTuple // not a language: several terms that read the same word
)

type node struct {
	op       op
	symbol   int32 // the event or scope
	body     int32 // which of the scope's bodies
	args     []term
	nullable bool
}

// An item is a letter of an expression.
type item struct {
	isScope bool
	symbol  int32
	matches term // a tuple by body: epsilon where the inside matches it
}

func eventItem(event int32) item               { return item{symbol: event} }
func scopeItem(scope int32, matches term) item { return item{true, scope, matches} }

type derivation struct {
	of term
	by item
}

// An algebra interns terms, so that equal derivatives are recognised.
type algebra struct {
	budget      *budget
	nodes       []node
	ids         map[string]term
	derivatives map[derivation]term
	everything  term
}

func newAlgebra(b *budget) *algebra {
	a := &algebra{budget: b, ids: map[string]term{}, derivatives: map[derivation]term{}}
	a.intern(node{op: opNothing})
	a.intern(node{op: opEpsilon, nullable: true})
	a.intern(node{op: opAny})
	a.everything = a.star(anyItem)
	return a
}

func (a *algebra) intern(n node) term {
	a.budget.spend(1 + len(n.args))
	key := binary.AppendUvarint([]byte{byte(n.op)}, uint64(n.symbol))
	key = binary.AppendUvarint(key, uint64(n.body))
	for _, t := range n.args {
		key = binary.AppendUvarint(key, uint64(t))
	}
	id, ok := a.ids[string(key)]
	if !ok {
		if len(a.nodes) == maxTerms {
			panic(errTerms)
		}
		id = term(len(a.nodes))
		a.ids[string(key)] = id
		a.nodes = append(a.nodes, n)
	}
	return id
}

func (a *algebra) nullable(t term) bool { return a.nodes[t].nullable }
func (a *algebra) args(t term) []term   { return a.nodes[t].args }

func (a *algebra) tuple(terms []term) term { return a.intern(node{op: opTuple, args: terms}) }

func (a *algebra) seq(first, rest term) term {
	switch n := a.nodes[first]; {
	case first == nothing || rest == nothing:
		return nothing
	case first == epsilon:
		return rest
	case rest == epsilon:
		return first
	case n.op == opSeq:
		return a.seq(n.args[0], a.seq(n.args[1], rest))
	}
	return a.intern(node{op: opSeq, args: []term{first, rest}, nullable: a.nullable(first) && a.nullable(rest)})
}

// flatten lists the operands of an associative, commutative and idempotent operator.
func (a *algebra) flatten(operator op, unit term, terms ...term) []term {
	var flat []term
	for _, t := range terms {
		if a.nodes[t].op == operator {
			flat = append(flat, a.args(t)...)
		} else if t != unit {
			flat = append(flat, t)
		}
	}
	a.budget.spend(len(flat))
	slices.Sort(flat)
	return slices.Compact(flat)
}

func (a *algebra) alternatives(t term) []term { return a.flatten(opOr, nothing, t) }

func (a *algebra) or(terms ...term) term {
	flat := a.flatten(opOr, nothing, terms...)
	switch len(flat) {
	case 0:
		return nothing
	case 1:
		return flat[0]
	}
	return a.intern(node{op: opOr, args: flat, nullable: slices.ContainsFunc(flat, a.nullable)})
}

func (a *algebra) and(terms ...term) term {
	flat := a.flatten(opAnd, a.everything, terms...)
	nullable := !slices.ContainsFunc(flat, func(t term) bool { return !a.nullable(t) })
	switch {
	case len(flat) == 0:
		return a.everything
	case len(flat) == 1 || flat[0] == nothing || flat[0] == epsilon && nullable:
		return flat[0]
	case flat[0] == epsilon:
		return nothing
	}
	return a.intern(node{op: opAnd, args: flat, nullable: nullable})
}

func (a *algebra) not(t term) term {
	switch {
	case t == nothing:
		return a.everything
	case slices.Contains(a.alternatives(t), a.everything):
		return nothing
	case a.nodes[t].op == opNot:
		return a.args(t)[0]
	}
	return a.intern(node{op: opNot, args: []term{t}, nullable: !a.nullable(t)})
}

func (a *algebra) star(t term) term {
	switch {
	case t == nothing || t == epsilon:
		return epsilon
	case a.nodes[t].op == opStar:
		return t
	}
	return a.intern(node{op: opStar, args: []term{t}, nullable: true})
}

// each applies f to the operands of t.
func (a *algebra) each(t term, f func(term) term) []term {
	out := slices.Clone(a.args(t))
	for i, arg := range out {
		out[i] = f(arg)
	}
	return out
}

// then appends rest to each alternative of first.
func (a *algebra) then(first, rest term) term {
	ways := a.alternatives(first)
	for i, way := range ways {
		ways[i] = a.seq(way, rest)
	}
	return a.or(ways...)
}

func epsilonIf(ok bool) term {
	if ok {
		return epsilon
	}
	return nothing
}

// derive returns what may follow x in a word of t.
func (a *algebra) derive(t term, x item) term {
	if d, ok := a.derivatives[derivation{t, x}]; ok {
		return d
	}
	a.budget.spend(4)
	derive := func(t term) term { return a.derive(t, x) }
	d := nothing
	switch n := a.nodes[t]; n.op {
	case opAny:
		d = epsilon
	case opEvent:
		d = epsilonIf(!x.isScope && x.symbol == n.symbol)
	case opScope:
		if x.isScope && x.symbol == n.symbol {
			d = a.args(x.matches)[n.body]
		}
	case opSeq:
		d = a.then(derive(n.args[0]), n.args[1])
		if a.nullable(n.args[0]) {
			d = a.or(d, derive(n.args[1]))
		}
	case opOr:
		d = a.or(a.each(t, derive)...)
	case opAnd:
		d = a.and(a.each(t, derive)...)
	case opNot:
		d = a.not(derive(n.args[0]))
	case opStar:
		d = a.then(derive(n.args[0]), t)
	case opTuple:
		d = a.tuple(a.each(t, derive))
	}
	a.derivatives[derivation{t, x}] = d
	return d
}

// matches says, as item.matches does, which terms of a tuple have matched.
func (a *algebra) matches(tuple term) term {
	return a.tuple(a.each(tuple, func(t term) term { return epsilonIf(a.nullable(t)) }))
}

// leading calls visit for each scope term that the next item is tested against.
func (a *algebra) leading(t term, seen map[term]bool, visit func(node)) {
	if seen[t] {
		return
	}
	seen[t] = true
	a.budget.spend(1)
	n := a.nodes[t]
	if n.op == opScope {
		visit(n)
	}
	for _, arg := range n.args {
		a.leading(arg, seen, visit)
		if n.op == opSeq && !a.nullable(arg) {
			break
		}
	}
}
