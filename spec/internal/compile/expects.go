package compile

import (
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

// maxPhrases is how many patterns are listed before the rest are "the like".
const maxPhrases = 3

// expects says what a clause asks for in one state of its monitor, in the
// words of the patterns. Only the scopes that it names are offered as a next step.
func expects(p *syntax.Property, c syntax.Clause, m *clause.Monitor, row clause.Row) string {
	v := p.Vocabulary
	var allowed, banned []*vocab.Definition
	sort := func(d *vocab.Definition, move clause.Move) {
		if move.Violates() {
			banned = append(banned, d)
		} else {
			allowed = append(allowed, d)
		}
	}
	for e := range v.Events {
		sort(&v.Events[e], row.Next[e])
	}
	for s := range v.Scopes {
		if m.Named[s] {
			sort(&v.Scopes[s], row.Open[s])
		}
	}
	where := ""
	switch c.Region {
	case syntax.Inside:
		where = " inside " + either(phrases(p, &v.Scopes[c.Scope]))
	case syntax.Outside:
		where = " outside " + either(phrases(p, &v.Scopes[c.Scope]))
	}
	switch {
	case len(banned) == 0 && row.MayEnd:
		return ""
	case c.Kind == syntax.RequireAfter:
		return eitherEvent(p, c.Then)
	case c.Kind == syntax.RequireBefore:
		return eitherEvent(p, c.First) + " before any " + eitherEvent(p, c.Then)
	case c.Kind == syntax.NeverRecursion:
		return "no recursion"
	case c.Kind == syntax.Never && len(banned) > 0:
		return "no " + either(phrases(p, banned...)) + where
	case len(allowed) == 0 && row.MayEnd:
		return "nothing more"
	case row.MayEnd:
		return either(append(phrases(p, allowed...), "a return"))
	}
	return either(phrases(p, allowed...))
}

func eitherEvent(p *syntax.Property, events []vocab.EventID) string {
	definitions := make([]*vocab.Definition, len(events))
	for i, e := range events {
		definitions[i] = &p.Vocabulary.Events[e]
	}
	return either(phrases(p, definitions...))
}

// phrases words the patterns of some events or scopes. Of many, it gives the
// first of each, or the first two of only one.
func phrases(p *syntax.Property, definitions ...*vocab.Definition) []string {
	total := 0
	for _, d := range definitions {
		total += len(d.Patterns)
	}
	each := maxPhrases
	if total > maxPhrases {
		each = max(1, (maxPhrases-1)/len(definitions))
	}
	var words []string
	for _, d := range definitions {
		for _, pattern := range d.Patterns[:min(each, len(d.Patterns))] {
			words = append(words, p.Phrases[pattern.Pos])
		}
	}
	if len(words) < total {
		words = append(words, "the like")
	}
	return words
}

// either lists alternatives: "a, b or c".
func either(names []string) string {
	names = slices.Compact(names)
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " or " + names[last]
	}
	return strings.Join(names, "")
}
