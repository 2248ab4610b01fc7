package oracle

import (
	"slices"
	"strings"
)

// This file decides a clause on one finished run, by the words of the
// language's definition and with no automaton.

// A word is a run as a property sees it.
type word []symbol

type symbol struct {
	kind     symbolKind
	name     string // of the event or scope
	function string // that a scope is a call of
	fatal    bool   // a scope is closed by a panic that nothing recovers
	line     int    // in the program; 0 if not known
}

type symbolKind uint8

const (
	event symbolKind = iota
	opening
	closing
)

func (w word) String() string {
	parts := make([]string, len(w))
	for i, s := range w {
		parts[i] = [...]string{event: s.name, opening: s.name + "{", closing: "}"}[s.kind]
	}
	return strings.Join(parts, " ")
}

// An item is an event, or a whole call of a scope.
type item struct {
	symbol
	inside []item
}

// items nests w. Calls that are still open end where it does.
func (w word) items() []item {
	var level func() []item
	level = func() (items []item) {
		for len(w) > 0 {
			it := item{symbol: w[0]}
			w = w[1:]
			if it.kind == closing {
				break
			}
			if it.kind == opening {
				it.inside = level()
			}
			items = append(items, it)
		}
		return items
	}
	return level()
}

// view replaces each call of a scope that is not visible by its contents.
func view(items []item, visible map[string]bool) (seen []item) {
	for _, it := range items {
		if inside := view(it.inside, visible); it.kind == event || visible[it.name] {
			seen = append(seen, item{it.symbol, inside})
		} else {
			seen = append(seen, inside...)
		}
	}
	return seen
}

// callsOf returns the calls of a scope, at any depth.
func callsOf(items []item, scope string) (calls []item) {
	for _, it := range items {
		if it.kind == opening && it.name == scope {
			calls = append(calls, it)
		}
		calls = append(calls, callsOf(it.inside, scope)...)
	}
	return calls
}

// satisfies reports whether the finished run w satisfies d.
func (p *property) satisfies(w word, d demand) bool {
	items := w.items()
	if d.region != "in" {
		return len(w) == 0 || p.holdsOf(items, d)
	}
	for _, call := range callsOf(items, d.scope) {
		if d.verb != "recursion" {
			if !p.holdsOf(call.inside, d) {
				return false
			}
		} else if slices.ContainsFunc(callsOf(call.inside, d.scope), func(inner item) bool { return inner.function == call.function }) {
			return false
		}
	}
	return true
}

func (p *property) holdsOf(items []item, d demand) bool {
	visible := map[string]bool{}
	p.collectNames(d.expr, visible)
	barrier := ""
	if d.region == "outside" {
		barrier, visible[d.scope] = d.scope, true
	}
	items = view(items, visible)
	switch d.verb {
	case "match":
		return p.isWord(d.expr, items)
	case "never":
		return !p.hasStretch(d.expr, items, barrier)
	}
	among := func(names []string) func(item) bool {
		return func(it item) bool { return slices.Contains(names, it.name) }
	}
	for i, it := range items {
		if d.verb == "before" && among(d.later)(it) && !slices.ContainsFunc(items[:i], among(d.first)) ||
			d.verb == "after" && among(d.first)(it) && !slices.ContainsFunc(items[i+1:], among(d.later)) {
			return false
		}
	}
	return true
}

func (p *property) collectNames(e *expr, names map[string]bool) {
	if e == nil {
		return
	}
	if e.name != "" && !names[e.name] {
		names[e.name] = true
		p.collectNames(p.rules[e.name], names)
	}
	for _, arg := range e.args {
		p.collectNames(arg, names)
	}
}

// hasStretch reports whether some stretch, at any depth, is a word of e. It
// neither crosses nor enters a call of barrier.
func (p *property) hasStretch(e *expr, items []item, barrier string) bool {
	if i := slices.IndexFunc(items, func(it item) bool { return it.name == barrier }); i >= 0 {
		return p.hasStretch(e, items[:i], barrier) || p.hasStretch(e, items[i+1:], barrier)
	}
	m := p.matcher(items)
	for i, it := range items {
		if m.ends(e, i) != 0 || p.hasStretch(e, it.inside, barrier) {
			return true
		}
	}
	return false
}

func (p *property) isWord(e *expr, items []item) bool {
	return p.matcher(items).ends(e, 0).has(len(items))
}

// positions is a set of places between items. maxWord keeps them below 64.
type positions uint64

func (s positions) has(i int) bool { return s&(1<<i) != 0 }

type matcher struct {
	*property
	items []item
	known map[attempt]positions
}

type attempt struct {
	expr  *expr
	start int
}

func (p *property) matcher(items []item) matcher {
	return matcher{p, items, map[attempt]positions{}}
}

// ends returns each j for which items[i:j] is a word of e.
func (m matcher) ends(e *expr, i int) positions {
	ends, ok := m.known[attempt{e, i}]
	if !ok {
		ends = m.computeEnds(e, i)
		m.known[attempt{e, i}] = ends
	}
	return ends
}

func (m matcher) computeEnds(e *expr, i int) positions {
	here := positions(1) << i
	switch e.op {
	case '|':
		return m.ends(e.args[0], i) | m.ends(e.args[1], i)
	case '&':
		return m.ends(e.args[0], i) & m.ends(e.args[1], i)
	case '!':
		return (2<<len(m.items) - here) &^ m.ends(e.args[0], i)
	case '*':
		for j := i; j <= len(m.items); j++ {
			if here.has(j) {
				here |= m.ends(e.args[0], j)
			}
		}
		return here
	case '(':
		for _, part := range e.args {
			var next positions
			for j := i; j <= len(m.items); j++ {
				if here.has(j) {
					next |= m.ends(part, j)
				}
			}
			here = next
		}
		return here
	}
	if rule := m.rules[e.name]; rule != nil {
		return m.ends(rule, i)
	}
	if i < len(m.items) && (e.op == '_' || e.name == m.items[i].name && (e.op == 'n' || m.isWord(e.args[0], m.items[i].inside))) {
		return here << 1
	}
	return 0
}
