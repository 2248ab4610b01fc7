package report

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/counterexample"
)

// Count words a number of things, such as "1 finding" or "2 findings".
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

// Summary gives the findings, the properties by verdict and the functions analysed, on one line.
func (r *Report) Summary() string {
	shown := make(map[string]bool)
	for _, f := range r.Findings {
		shown[f.Property] = true
	}
	count := make(map[checker.Verdict]int)
	accepted := 0
	for _, p := range r.Properties {
		if p.Verdict == checker.Violated && !shown[p.Name] {
			accepted++
		} else {
			count[p.Verdict]++
		}
	}
	verdicts := tally(
		amount{count[checker.Violated], "violated", "violated"},
		amount{accepted, "with only hidden findings", "with only hidden findings"},
		amount{count[checker.Inconclusive], "inconclusive", "inconclusive"},
		amount{count[checker.Holds], "holds", "hold"},
		amount{count[checker.Vacuous], "vacuous", "vacuous"})
	findings := "no findings"
	if len(r.Findings) > 0 {
		findings = Count(len(r.Findings), "finding", "findings")
	}
	if hidden := r.Hidden.String(); hidden != "" {
		findings += " (hidden: " + hidden + ")"
	}
	return fmt.Sprintf("%s; %s: %s; %s analysed", findings,
		Count(len(r.Properties), "property", "properties"), verdicts, Count(r.Functions, "function", "functions"))
}

func (h Hidden) String() string {
	return tally(
		amount{h.Baselined, "in the baseline", "in the baseline"},
		amount{h.Ignored, "ignored", "ignored"},
		amount{h.Generated, "in a generated file", "in generated files"},
		amount{h.Excluded, "in an excluded path", "in excluded paths"},
		amount{h.Unconfirmed, "unconfirmed", "unconfirmed"})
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

// undecided says what is left open of a property that is not Decided.
func (p *Property) undecided() string {
	state := "inconclusive"
	if p.Verdict == checker.Violated {
		state = "there may be more findings"
	}
	return strings.Join(append([]string{state}, strings.Join(p.Limits, "; ")), ": ")
}

const implicitReturn = "returns"

// remarks gives, for each step, what a reader needs besides its line of source.
func remarks(trace []Step) [][]string {
	all := make([][]string, len(trace))
	expects := ""
	for i, s := range trace {
		var words []string
		add := func(w string) { words = append(words, w) }
		if s.Deferred {
			add("the deferred call runs")
		}
		switch s.Kind {
		case counterexample.Branch:
			if !s.isCase() {
				add("when " + s.Text)
			}
		case counterexample.Event:
			add(strings.TrimSpace("event " + s.Name))
		case counterexample.Go:
			add("starts a goroutine")
		case counterexample.Panic:
			add("unwinds the stack")
		case counterexample.Recover:
			add("the panic is recovered")
		case counterexample.Return:
			if !strings.Contains(s.code(), "return") {
				add(implicitReturn)
			}
		case counterexample.Call:
			// The line names the callee, unless it goes through an interface or a value.
			if name := s.Callee[strings.LastIndexByte(s.Callee, '.')+1:]; i > 0 && !strings.Contains(s.code(), name) && !s.callsLiteral() {
				add("calls " + calleeWords(s.Callee))
			}
			if s.Name != "" {
				add("scope " + s.Name)
			}
		}
		if s.Note != "" {
			add(s.Note)
		}
		switch {
		case s.Breaks && s.Expects != "" && !strings.HasPrefix(s.Expects, "no "): // a ban would only name this step again
			add("breaks the rule: expected " + s.Expects)
		case s.Breaks:
			add("breaks the rule")
		case i > 0 && s.Expects != "" && s.Expects != expects:
			add("now expects " + s.Expects)
		}
		expects = s.Expects
		all[i] = words
	}
	return all
}

var closureSuffix = regexp.MustCompile(`(\.func\d+)+$`)

func calleeWords(name string) string {
	if declared := closureSuffix.ReplaceAllString(name, ""); declared != name {
		return "a closure in " + declared
	}
	return name
}

// isCase reports whether a branch is a clause of a switch or a select, which speaks for itself.
func (s Step) isCase() bool { return strings.HasPrefix(s.Text, "case ") || s.Text == "default" }

// callsLiteral reports whether the step calls a closure where it is written.
func (s Step) callsLiteral() bool { return strings.HasPrefix(s.Text, "func(") }

// code gives the step's line of source, or its text where there is none.
func (s Step) code() string {
	if line := strings.TrimSpace(s.Source); line != "" {
		return line
	}
	return s.statement()
}

// statement gives the step's text, in which a call that is only deferred or started says so.
func (s Step) statement() string {
	keyword := string(s.Kind) + " "
	if (s.Kind == counterexample.Defer || s.Kind == counterexample.Go) && !s.Deferred && !strings.HasPrefix(s.Text, keyword) {
		return keyword + s.Text
	}
	return s.Text
}

// clip shortens s to at most limit characters.
func clip(s string, limit int) string {
	if runes := []rune(s); len(runes) > limit {
		return string(runes[:limit-1]) + "…"
	}
	return s
}
