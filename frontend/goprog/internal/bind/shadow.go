package bind

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// warnShadowed warns of each event that can never fire, because earlier ones
// match whenever it does. In doubt it says nothing.
func (b *binder) warnShadowed() {
	events := b.Vocabulary.Events
	for i, event := range events {
		by, ok := b.shadowers(int32(i))
		if !ok || len(by) == 0 {
			continue
		}
		slices.Sort(by)
		var names []string
		for _, j := range slices.Compact(by) {
			names = append(names, events[j].Name)
		}
		b.problems = append(b.problems, vocab.Problem{
			Pos:        event.Pos,
			Message:    fmt.Sprintf("event %s never fires: all that it matches is taken by %s", event.Name, strings.Join(names, " and ")),
			Suggestion: "the first event declared wins, so put the narrower one first",
			Warning:    true,
		})
	}
}

// shadowers returns the earlier events that between them take all of an event, if they do.
func (b *binder) shadowers(index int32) (by []int32, ok bool) {
	// taken reports whether each of the event's own rules is covered by an earlier one.
	taken := func(rules []Rule) bool {
		for _, own := range rules {
			if own.Index != index {
				continue
			}
			i := slices.IndexFunc(rules, func(r Rule) bool { return r.Index < index && r.covers(own) })
			if i < 0 {
				return false
			}
			by = append(by, rules[i].Index)
		}
		return true
	}
	for _, p := range b.Vocabulary.Events[index].Patterns {
		if first, simple := b.simple[p.Kind]; simple {
			if int32(first) == index {
				return nil, false
			}
			by = append(by, int32(first))
		}
	}
	for _, rules := range b.fields {
		if !taken(rules) {
			return nil, false
		}
	}
	for _, t := range []*table{&b.events, &b.goEvents} {
		if !taken(t.values) || t.byCode || len(t.fields) > 0 {
			return nil, false
		}
		for _, e := range t.entries {
			if e.index != index {
				continue
			}
			if e.callee == nil && !taken(t.lookup(Callee{})) {
				return nil, false
			}
			if e.callee != nil && slices.ContainsFunc(e.callee.targets, func(of target) bool { return !taken(t.certainRules(e, of)) }) {
				return nil, false
			}
		}
	}
	return by, true
}

// certainRules returns the rules of own for a target, after those of earlier
// entries that match every callee that the target stands for.
func (t *table) certainRules(own *entry, of target) []Rule {
	var rules []Rule
	for _, e := range t.entries {
		if e == own || e.index < own.index && e.includes(of) {
			rules = append(rules, e.rules(of.callee(), t.analysed)...)
		}
	}
	return rules
}

// includes reports whether, if e matches the target's own method, it also
// matches every implementation that the target stands for.
func (e *entry) includes(of target) bool {
	if !forms.IsAbstract(of.fn) {
		return true
	}
	return len(e.except) == 0 && (e.callee == nil || e.callee.everywhere ||
		slices.ContainsFunc(e.callee.byName[of.fn.Name()], func(t target) bool {
			return t.kind == objectInterface || t.kind == interfaceMethod && implements(of.recv, t.recv)
		}))
}

// covers reports whether r fires whenever s does, on a callee that both match.
func (r Rule) covers(s Rule) bool {
	if s.Reaches && !r.Reaches {
		return false
	}
	return (r.Receiver == NoAnchor || r.Receiver == s.Receiver) && (r.Results == nil) == (s.Results == nil) &&
		coversAll(r.Args, s.Args) && coversAll(r.Results, s.Results)
}

func coversAll(wide, narrow []Constraint) bool {
	for i, c := range wide {
		if c.Kind == vocab.Rest && i == len(wide)-1 {
			return true
		}
		if i == len(narrow) || !c.equal(narrow[i]) && (c.Kind != vocab.Any || narrow[i].Kind == vocab.Rest) {
			return false
		}
	}
	return len(wide) == len(narrow)
}
