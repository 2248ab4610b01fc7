package syntax

import (
	"slices"

	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/internal/vocab"
)

func (p *propertyParser) parseClause() {
	start := p.at
	keyword := p.next()
	clause := &Clause{Pos: p.pos(keyword)}
	switch keyword.text {
	case "match":
		clause.Kind, clause.Expr = Match, p.parseExpr()
	case "never":
		p.parseNever(clause)
	case "require":
		p.parseRequire(clause)
	}

	if t := p.peek(); t.is("in") || t.is("outside") {
		clause.Region = Inside
		if p.next().is("outside") {
			clause.Region = Outside
			if clause.Kind != Never {
				p.report(t, "", `only a never clause can have "outside"`)
			}
		}
		p.use(aScope, func(id int) { clause.Scope = vocab.ScopeID(id) })
	}
	clause.Text = p.written(start)
	if p.accept("else") {
		clause.Message = p.expectString("a message")
	}
	p.pending = append(p.pending, func() { p.prop.Clauses = append(p.prop.Clauses, *clause) })
}

func (p *propertyParser) parseNever(clause *Clause) {
	if p.atCycle() {
		p.parseCycle(clause)
		return
	}
	clause.Kind = Never
	if !p.peek().is("recursion") || !p.ahead(1).is("in") {
		clause.Expr = p.parseExpr()
		return
	}
	t := p.next()
	p.pending = append(p.pending, func() {
		if _, declared := p.names[t.text]; declared {
			clause.Expr = &Expr{Pos: p.pos(t)}
			p.resolveAtom(clause.Expr, t)
		} else {
			clause.Kind = NeverRecursion
		}
	})
}

func (p *propertyParser) parseRequire(clause *Clause) {
	var left, right []vocab.EventID
	p.parseEvents(&left)
	order := p.peek()
	if !p.accept("before") && !p.accept("after") {
		hint := text.DidYouMean(order.text, []string{"before", "after"})
		if order.is("|") {
			hint = "put the alternatives in parentheses"
		}
		p.unexpected(`"before" or "after"`, hint)
	}
	p.parseEvents(&right)
	if p.peek().is("|") {
		p.unexpected("the end of the line", "put the alternatives in parentheses")
	}
	p.pending = append(p.pending, func() {
		clause.Kind, clause.First, clause.Then = RequireBefore, left, right
		if order.is("after") {
			clause.Kind, clause.First, clause.Then = RequireAfter, right, left
		}
	})
}

// parseEvents reads an event, or several in parentheses. They are added to
// into when the property's names are resolved.
func (p *propertyParser) parseEvents(into *[]vocab.EventID) {
	event := func() {
		p.use(anEvent, func(id int) {
			if !slices.Contains(*into, vocab.EventID(id)) {
				*into = append(*into, vocab.EventID(id))
			}
		})
	}
	if p.peek().is("(") {
		p.bracketed(")", func() { p.list("|", event) })
	} else {
		event()
	}
}

func (p *propertyParser) parseExpr() *Expr {
	return p.parseChain(Or, func() bool { return p.accept("|") }, func() *Expr {
		return p.parseChain(And, func() bool { return p.accept("&") }, func() *Expr {
			return p.parseChain(Seq, p.atUnary, p.parseUnary)
		})
	})
}

// parseChain reads operands for as long as there are more, and joins them with op.
func (p *propertyParser) parseChain(op Op, more func() bool, operand func() *Expr) *Expr {
	pos := p.pos(p.peek())
	args := []*Expr{operand()}
	for more() {
		args = append(args, operand())
	}
	if len(args) == 1 {
		return args[0]
	}
	return &Expr{Pos: pos, Op: op, Args: args}
}

func (p *propertyParser) atUnary() bool {
	t := p.peek()
	return p.atName() || t.is("_") || t.is("...") || t.is("(") || t.is("!")
}

var postfix = map[string]Op{"*": Star, "+": Plus, "?": Optional}

func (p *propertyParser) parseUnary() *Expr {
	t := p.peek()
	if p.nesting++; p.nesting > maxNesting {
		p.fail(t, "name a part of it with a rule", "this expression is nested too deeply: the limit is %d levels", maxNesting)
	}
	defer func() { p.nesting-- }()
	if p.accept("!") {
		return &Expr{Pos: p.pos(t), Op: Not, Args: []*Expr{p.parseUnary()}}
	}
	atom := p.parseAtom()
	if op, ok := postfix[p.peek().text]; ok {
		p.next()
		return &Expr{Pos: p.pos(t), Op: op, Args: []*Expr{atom}}
	}
	return atom
}

func (p *propertyParser) parseAtom() *Expr {
	t := p.peek()
	pos := p.pos(t)
	switch {
	case p.accept("_"):
		return &Expr{Pos: pos, Op: AnyItem}
	case p.accept("..."):
		return anything(pos)
	case t.is("("):
		return p.parseGroup(")")
	case !p.atName():
		hint := ""
		if t.is("go") || t.is("panic") {
			hint = "declare it first: event NAME: " + t.text
		}
		p.unexpected("an event, scope or rule", hint)
	}
	p.next()
	p.refusePattern(t)
	atom := &Expr{Pos: pos}
	if p.peek().is("{") {
		atom.Args = []*Expr{p.parseGroup("}")}
	}
	p.pending = append(p.pending, func() { p.resolveAtom(atom, t) })
	return atom
}

// parseGroup reads brackets around an expression, or around nothing.
func (p *propertyParser) parseGroup(closer string) *Expr {
	expr := &Expr{Pos: p.pos(p.peek()), Op: Empty}
	p.bracketed(closer, func() {
		if !p.peek().is(closer) {
			expr = p.parseExpr()
		}
	})
	return expr
}

// anything is the expression "...".
func anything(pos vocab.Pos) *Expr {
	return &Expr{Pos: pos, Op: Star, Args: []*Expr{{Pos: pos, Op: AnyItem}}}
}
