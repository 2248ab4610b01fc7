package compile

import (
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

// matchMachine reads "match E".
type matchMachine struct {
	*grammar
	region
}

type matchFrame struct {
	rest   term // what is left of E at this level; everything where E does not apply
	bodies term // tuple: what is left of the bodies of the enclosing scope

	// In "match E in s" where E does not name s, the calls of s around this
	// one read its events too. These tuples hold what was left of E for them
	// when it opened, and what is left now.
	outerThen, outerNow term
}

func (m matchMachine) frame(applies bool, bodies term) matchFrame {
	f := matchFrame{m.everything, bodies, m.tuple(nil), m.tuple(nil)}
	if applies {
		f.rest = m.root
	}
	return f
}

func (m matchMachine) start() matchFrame {
	return m.frame(m.kind == syntax.Everywhere, m.tuple(nil))
}

func (m matchMachine) hides(scope clause.Call) bool { return !m.names(scope) && !m.bounds(scope) }
func (m matchMachine) mayEnd(f matchFrame) bool     { return m.nullable(f.rest) }

// settle makes one frame of all those that plainly cannot match.
func (m matchMachine) settle(f matchFrame) matchFrame {
	if f.rest == nothing || slices.Contains(m.args(f.outerNow), nothing) {
		return matchFrame{}
	}
	return f
}

func (m matchMachine) read(f matchFrame, x item) matchFrame {
	f.rest, f.bodies, f.outerNow = m.derive(f.rest, x), m.derive(f.bodies, x), m.derive(f.outerNow, x)
	return m.settle(f)
}

func (m matchMachine) next(f matchFrame, event clause.Letter) (matchFrame, clause.Flags) {
	return m.read(f, eventItem(int32(event))), clause.Incurs | clause.Clears
}

func (m matchMachine) open(f matchFrame, scope clause.Call) (matchFrame, clause.Flags) {
	switch {
	case f.rest == nothing:
		return f, 0
	case m.names(scope):
		return m.settle(m.frame(m.bounds(scope), m.enter(scope, f.rest, f.bodies, f.outerNow))), 0
	}
	outer := append(slices.Clone(m.args(f.outerNow)), f.rest)
	outer = slices.DeleteFunc(outer, func(t term) bool { return t == m.everything })
	slices.Sort(outer)
	inside := m.frame(true, f.bodies)
	inside.outerThen = m.tuple(slices.Compact(outer))
	inside.outerNow = inside.outerThen
	return m.settle(inside), 0
}

func (m matchMachine) outcome(scope clause.Call, f matchFrame) matchFrame {
	if f.rest == nothing {
		return f
	}
	if m.names(scope) {
		f.bodies = m.matches(f.bodies)
	}
	if m.nullable(f.rest) {
		f.rest = epsilon
	} else {
		f.rest = anyItem
	}
	return f
}

func (m matchMachine) close(f matchFrame, scope clause.Call, inside matchFrame) (matchFrame, clause.Flags) {
	if inside.rest == nothing {
		return inside, clause.Fault
	}
	flags := flagIf(!m.nullable(inside.rest), clause.Due)
	if m.names(scope) {
		return m.read(f, scopeItem(int32(scope), inside.bodies)), flags
	}
	now := func(then term) term {
		if i := slices.Index(m.args(inside.outerThen), then); i >= 0 {
			return m.args(inside.outerNow)[i]
		}
		return then
	}
	f.rest, f.bodies, f.outerNow = now(f.rest), inside.bodies, m.tuple(m.each(f.outerNow, now))
	return m.settle(f), flags
}
