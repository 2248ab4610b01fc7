package report

import (
	"cmp"
	"slices"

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
