package report

import (
	"fmt"
	"strings"

	"github.com/vracheck/vracheck/checker"
)

// Summary gives the findings, the properties by verdict and what was analysed, on one line.
func (r *Report) Summary() string {
	var parts []string
	if r.Partial {
		parts = append(parts, "interrupted, so this report is partial")
	}
	parts = append(parts, r.findingsInShort(), Count(len(r.Properties), "property", "properties")+": "+r.verdictsInShort())
	if n := len(r.LeftOut); n > 0 {
		parts = append(parts, Count(n, "package or module", "packages or modules")+" left out")
	}
	if r.Build.Platform != "" {
		parts = append(parts, "for "+r.Build.String())
	}
	return strings.Join(append(parts, Count(r.Functions, "function", "functions")+" analysed"), "; ")
}

func (r *Report) findingsInShort() string {
	words := "no findings"
	if len(r.Findings) > 0 {
		words = Count(len(r.Findings), "finding", "findings")
	}
	if causes := len(r.Causes()); causes < len(r.Findings) {
		words += " with " + Count(causes, "cause", "causes")
	}
	if hidden := r.Hidden.String(); hidden != "" {
		words += " (hidden: " + hidden + ")"
	}
	return words
}

func (r *Report) verdictsInShort() string {
	shown := make(map[string]bool)
	for _, f := range r.Findings {
		shown[f.Property] = true
	}
	count := make(map[checker.Verdict]int)
	hidden, unused := 0, 0
	for _, p := range r.Properties {
		hasFindings := p.Verdict == checker.Violated || p.Hidden.Unconfirmed > 0 && p.Decided()
		switch {
		case hasFindings && !shown[p.Name]:
			hidden++
		case p.Verdict == checker.Vacuous && p.Builtin:
			unused++ // such as a check of SQL, in code that has none
		default:
			count[p.Verdict]++
		}
	}
	return tally(
		amount{count[checker.Violated], "violated", "violated"},
		amount{hidden, "with only hidden findings", "with only hidden findings"},
		amount{count[checker.Inconclusive], "inconclusive", "inconclusive"},
		amount{count[checker.Holds], "holds", "hold"},
		amount{count[checker.Vacuous], "of your own matches nothing", "of your own match nothing"},
		amount{unused, "does not apply to this code", "do not apply to this code"})
}

func (h Hidden) String() string {
	return tally(
		amount{h.Baselined, "in the baseline", "in the baseline"},
		amount{h.Old, "that is not new", "that are not new"},
		amount{h.Ignored, "ignored", "ignored"},
		amount{h.Generated, "in a generated file", "in generated files"},
		amount{h.Excluded, "in an excluded path", "in excluded paths"},
		amount{h.Unconfirmed, "unconfirmed", "unconfirmed"})
}

// Count words a number of things, such as "1 finding" or "2 findings".
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

type amount struct {
	n         int
	one, many string
}

// tally lists the amounts that are not zero.
func tally(amounts ...amount) string {
	var parts []string
	for _, a := range amounts {
		if a.n > 0 {
			parts = append(parts, Count(a.n, a.one, a.many))
		}
	}
	return strings.Join(parts, ", ")
}

// undecided says what limit a property met, or is empty.
func (p *Property) undecided() string {
	if len(p.Limits) == 0 {
		return ""
	}
	state := "inconclusive"
	if p.Verdict == checker.Violated {
		state = "there may be more findings"
	}
	return state + ": " + strings.Join(p.Limits, "; ")
}
