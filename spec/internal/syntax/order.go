package syntax

// The clause "never cycle in TAKES until RELEASES [trying EVENTS] [sharing EVENTS]".

import (
	"slices"

	"github.com/vracheck/vracheck/internal/vocab"
)

// Locking sorts the events of a NeverCycle clause.
type Locking struct {
	Takes, Releases []vocab.EventID
	Tries           []vocab.EventID // take the lock without waiting for it
	Shares          []vocab.EventID // those of Takes and Tries that do not keep one another out
}

// atCycle reports whether such a clause follows. "never cycle in s" is a ban on an event named cycle.
func (p *propertyParser) atCycle() bool {
	return p.peek().is("cycle") && p.ahead(1).is("in") && (p.ahead(2).is("(") || p.ahead(3).is("until"))
}

func (p *propertyParser) parseCycle(clause *Clause) {
	keyword, l := p.next(), new(Locking)
	clause.Kind, clause.Locking = NeverCycle, l
	p.needObject(keyword)
	p.expect("in")
	p.parseEvents(&l.Takes)
	p.expect("until")
	p.parseEvents(&l.Releases)
	if p.accept("trying") {
		p.parseEvents(&l.Tries)
	}
	if p.accept("sharing") {
		p.parseEvents(&l.Shares)
	}
	if p.peek().is("|") {
		p.unexpected("the end of the line", "put the alternatives in parentheses")
	}
}

// checkCycle refuses what a property about all its objects at once cannot have.
func (p *propertyParser) checkCycle() {
	i := slices.IndexFunc(p.prop.Clauses, func(c Clause) bool { return c.Kind == NeverCycle })
	if i < 0 {
		return
	}
	clause := p.prop.Clauses[i]
	if len(p.prop.Clauses) > 1 || len(p.vocab.Scopes)+len(p.vocab.Track)+len(p.vocab.Handoff) > 0 {
		p.reportAt(clause.Pos, "put them in a property of their own", `"never cycle" allows no other clause, and no scope, track or handoff`)
	}
	l := clause.Locking
	for i, event := range p.vocab.Events {
		id := vocab.EventID(i)
		uses := slices.DeleteFunc(slices.Concat(l.Takes, l.Tries, l.Releases), func(e vocab.EventID) bool { return e != id })
		switch {
		case len(uses) != 1:
			p.reportAt(event.Pos, `name it after just one of "in", "until" and "trying"`, "event %s must take the lock, release it, or try it", event.Name)
		case slices.Contains(l.Shares, id) && slices.Contains(l.Releases, id):
			p.reportAt(clause.Pos, `after "sharing", name only events that take the lock`, "event %s releases the lock, and cannot share it", event.Name)
		}
		for _, pattern := range event.Patterns {
			if !isCallOnWholeObject(pattern) {
				p.reportAt(pattern.Pos, "write it as x.Method or pkg.Function(x)", `for "never cycle", a pattern must be a call with the object as its receiver or an argument`)
			}
		}
	}
}

func isCallOnWholeObject(p vocab.Pattern) bool {
	if p.Kind != vocab.Call {
		return false
	}
	if p.Callee.Package == nil {
		return len(p.Callee.Names) == 1 && !p.Callee.Related
	}
	return slices.ContainsFunc(p.Args, func(o vocab.Operand) bool { return o.Kind == vocab.Itself && len(o.Names) == 0 })
}
