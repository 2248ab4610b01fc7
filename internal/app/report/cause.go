package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/vracheck/vracheck/checker"
)

// A Cause is the findings that one edit would fix. Formats for people show
// the first of them in full, and list the rest beneath it.
type Cause struct {
	*Finding
	Rest []*Finding
}

// Causes groups the findings, in the order of the lines to edit.
func (r *Report) Causes() []Cause {
	var groups [][]*Finding
	index := map[string]int{}
	for i := range r.Findings {
		f := &r.Findings[i]
		at, known := index[f.Cause]
		if !known || f.Cause == "" {
			at, groups = len(groups), append(groups, nil)
			index[f.Cause] = at
		}
		groups[at] = append(groups[at], f)
	}
	causes := make([]Cause, len(groups))
	for i, group := range groups {
		slices.SortStableFunc(group, showFirst)
		causes[i] = Cause{group[0], group[1:]}
	}
	slices.SortStableFunc(causes, func(a, b Cause) int { return a.Heading().Compare(b.Heading().Position) })
	return causes
}

// showFirst orders the findings of one cause. One that fails the run comes
// first, so that the entry never looks milder than the exit status.
func showFirst(f, g *Finding) int {
	return cmp.Or(cmp.Compare(f.Severity.rank(), g.Severity.rank()), falseFirst(f.isUnconfirmed(), g.isUnconfirmed()),
		falseFirst(f.Follows, g.Follows), f.Heading().Compare(g.Heading().Position))
}

func (f *Finding) isUnconfirmed() bool { return f.Confidence == checker.Unconfirmed }

// rank is least for the most severe.
func (s Severity) rank() int { return slices.Index([]Severity{Error, Warning, Note}, s) }

func falseFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case b:
		return -1
	}
	return 1
}

// mostUsefulFirst orders causes for a reader who will see only some: what
// fails the run, what is confirmed, a team's own rules, and then the edit that
// removes the most findings.
func (r *Report) mostUsefulFirst() []Cause {
	builtin := map[string]bool{}
	for _, p := range r.Properties {
		builtin[p.Name] = p.Builtin
	}
	causes := r.Causes()
	slices.SortStableFunc(causes, func(a, b Cause) int {
		return cmp.Or(cmp.Compare(a.Severity.rank(), b.Severity.rank()), falseFirst(a.isUnconfirmed(), b.isUnconfirmed()),
			falseFirst(builtin[a.Property], builtin[b.Property]), cmp.Compare(len(b.Rest), len(a.Rest)))
	})
	return causes
}

// A Mention is a further place that a cause shows in.
type Mention struct {
	Position
	Words string
}

// maxMentionedCode keeps a mention to about one line of a terminal.
const maxMentionedCode = 50

// Mentions lists a cause's route, and its other exits, callers and consequences.
func (c Cause) Mentions() []Mention {
	var all []Mention
	seen := map[Mention]bool{}
	add := func(what string, at Place, more string) {
		m := Mention{at.Position, fmt.Sprintf("%s: %s in %s%s", what, brief(at.Text), functionWords(at.Function), more)}
		if !seen[m] {
			seen[m], all = true, append(all, m)
		}
	}
	if c.Route != nil {
		all = append(all, c.Route.mention())
	}
	if len(c.Exits) > 0 {
		all = append(all, mentionExits(c.Exits))
	}
	for _, f := range c.Rest {
		property := ""
		if f.Property != c.Property {
			property = " (" + f.Property + ")"
		}
		switch lead := f.Heading().Place; {
		case f.Follows && !c.Follows:
			add("follows from this", lead, property)
		case f.Route != nil && f.RouteName() != c.RouteName():
			add("the same cause", lead, ", on route "+f.RouteName())
		case lead.Position != c.Heading().Position:
			add("the same cause", lead, property)
		case f.answering().Position != c.answering().Position:
			add("another caller", f.answering(), property)
		default:
			add("also involves", f.Place, property)
		}
	}
	return all
}

// maxListedExits keeps the lines of a function's other exits to one line of a terminal.
const maxListedExits = 10

func mentionExits(exits []Place) Mention {
	var lines []string
	for _, exit := range exits[1:min(len(exits), maxListedExits)] {
		lines = append(lines, strconv.Itoa(exit.Line))
	}
	if more := len(exits) - maxListedExits; more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", more))
	}
	m := Mention{exits[0].Position, "check this exit too"}
	switch {
	case len(lines) == 1:
		m.Words += ", and that at line " + lines[0]
	case len(lines) > 1:
		m.Words += ", and those at lines " + strings.Join(lines, ", ")
	}
	return m
}

// brief leaves out the arguments of a long call.
func brief(code string) string {
	short := clip(code, maxMentionedCode)
	if callee, _, isCall := strings.Cut(short, "("); short != code && isCall && callee != "" {
		return callee + "(…)"
	}
	return short
}

// answering gives the finding's place in the function that answers for it.
func (f *Finding) answering() Place { return *cmp.Or(f.Culprit, &f.Place) }

// Doubted says why a finding is unconfirmed, or is empty.
func (f *Finding) Doubted() string {
	if !f.isUnconfirmed() {
		return ""
	}
	return strings.TrimSuffix("unconfirmed: "+f.Doubt, ": ")
}
