package compile

import (
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

// expects says in words what a clause asks for in one state of its monitor.
// Only the scopes that the clause names are offered as a next step.
func expects(c syntax.Clause, m *clause.Monitor, row clause.Row) string {
	a := m.Alphabet
	var allowed, banned []string
	sort := func(name string, move clause.Move) {
		if move.Violates() {
			banned = append(banned, name)
		} else {
			allowed = append(allowed, name)
		}
	}
	for e, name := range a.Events {
		sort(name, row.Next[e])
	}
	for s, name := range a.Scopes {
		if m.Named[s] {
			sort(name, row.Open[s])
		}
	}
	where := ""
	switch c.Region {
	case syntax.Inside:
		where = " in " + a.Scopes[c.Scope]
	case syntax.Outside:
		where = " outside " + a.Scopes[c.Scope]
	}
	switch {
	case len(banned) == 0 && row.MayEnd:
		return ""
	case c.Kind == syntax.RequireAfter:
		return eitherEvent(a, c.Then) + where
	case c.Kind == syntax.RequireBefore:
		return eitherEvent(a, c.First) + " before " + eitherEvent(a, c.Then) + where
	case c.Kind == syntax.NeverRecursion:
		return "no recursion" + where
	case c.Kind == syntax.Never && len(banned) > 0:
		return "no " + either(banned) + where
	case len(allowed) == 0 && row.MayEnd:
		return "nothing more"
	case row.MayEnd:
		return either(append(allowed, "a return"))
	}
	return either(allowed)
}

func eitherEvent(a clause.Alphabet, events []vocab.EventID) string {
	names := make([]string, len(events))
	for i, e := range events {
		names[i] = a.Events[e]
	}
	return either(names)
}

// either lists alternatives: "a, b or c".
func either(names []string) string {
	names = slices.Compact(names)
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " or " + names[last]
	}
	return strings.Join(names, "")
}
