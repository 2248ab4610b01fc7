package syntax

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A nameKind is what a name in a property stands for, in the words of a message.
type nameKind string

const (
	anEvent nameKind = "an event"
	aScope  nameKind = "a scope"
	aRule   nameKind = "a rule"
	anyKind nameKind = "an event, scope or rule"
)

func (k nameKind) noun() string {
	_, noun, _ := strings.Cut(string(k), " ")
	return noun
}

type declaration struct {
	kind nameKind
	id   int
	line int
}

// declare reads the name of a new event, scope or rule.
func (p *propertyParser) declare(kind nameKind, id int) token {
	t := p.expectWord(fmt.Sprintf("the name of %s", kind))
	switch earlier, taken := p.names[t.text]; {
	case p.touching() && p.peek().is("-"):
		p.fail(p.peek(), `use "_"`, `the name of %s cannot hold a "-"`, kind)
	case reserved[t.text]:
		p.report(t, "choose another name", "%s is a reserved word, and cannot name %s", t, kind)
	case taken:
		p.report(t, `choose another name, or join the alternatives with "|"`, "%s is already declared, as %s on line %d", t, earlier.kind, earlier.line)
	case len(p.names) == maxNames:
		p.fail(t, "split the property", "too many events, scopes and rules: the limit is %d in one property", maxNames)
	default:
		p.names[t.text] = declaration{kind, id, t.line}
	}
	return t
}

func (p *propertyParser) atName() bool {
	t := p.peek()
	return t.kind == word && !reserved[t.text]
}

// use reads a name, and later hands its id to found.
func (p *propertyParser) use(kind nameKind, found func(id int)) {
	if !p.atName() {
		p.unexpected(string(kind), "")
	}
	t := p.next()
	p.refusePattern(t)
	p.pending = append(p.pending, func() {
		if d, ok := p.lookup(t, kind); ok {
			found(d.id)
		}
	})
}

// refusePattern explains a pattern written where a name belongs.
func (p *propertyParser) refusePattern(name token) {
	if p.peek().is(".") {
		p.fail(name, "declare an event or scope for it, and use that name here", "a clause or rule cannot name a function")
	}
}

func (p *propertyParser) lookup(t token, want nameKind) (declaration, bool) {
	fits := func(d declaration) bool { return want == anyKind || d.kind == want }
	d, ok := p.names[t.text]
	if ok && fits(d) {
		return d, true
	}
	if p.errors > maxErrors {
		return d, false
	}
	if ok {
		p.report(t, "", "%s is %s, and %s is needed here", t, d.kind, want)
		return d, false
	}
	var candidates []string
	for name, d := range p.names {
		if fits(d) {
			candidates = append(candidates, name)
		}
	}
	hint := text.DidYouMean(t.text, candidates)
	if want == anyKind {
		hint = cmp.Or(hint, text.DidYouMean(t.text, []string{"outside", "else"}))
	}
	p.report(t, cmp.Or(hint, "declare it in this property"), "unknown %s %s", want.noun(), t)
	return d, false
}

// resolveAtom fills in an atom written as name, or as name{ Args[0] }.
func (p *propertyParser) resolveAtom(atom *Expr, name token) {
	want := anyKind
	if atom.Args != nil {
		want = aScope
	}
	d, ok := p.lookup(name, want)
	if !ok {
		return
	}
	switch d.kind {
	case anEvent:
		atom.Op, atom.Event = Event, vocab.EventID(d.id)
	case aRule:
		atom.Op, atom.Rule = RuleRef, RuleID(d.id)
	case aScope:
		atom.Op, atom.Scope = Scope, vocab.ScopeID(d.id)
		if atom.Args == nil {
			atom.Args = []*Expr{anything(atom.Pos)}
		}
	}
}
