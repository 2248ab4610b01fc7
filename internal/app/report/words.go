package report

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/counterexample"
)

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
		case counterexample.Jump:
			if !strings.HasPrefix(s.code(), s.Text) {
				add(s.Text) // it shares its line
			}
		case counterexample.Loop:
			add("goes round, and nothing refers to the object any more")
		case counterexample.BlockEnd:
			add("the block ends, and nothing refers to the object any more")
		case counterexample.Panic:
			add("unwinds the stack")
		case counterexample.Recover:
			add("the panic is recovered")
		case counterexample.Return:
			if s.Unpaid {
				add(strings.TrimSuffix("returns without "+expects, " without "))
			} else if !strings.Contains(s.code(), "return") {
				add(implicitReturn)
			}
		case counterexample.Call:
			// The line names the callee, unless it goes through an interface or a value.
			if name := s.Callee[strings.LastIndexByte(s.Callee, '.')+1:]; i > 0 && !strings.Contains(s.code(), name) && !s.callsLiteral() {
				add("calls " + functionWords(s.Callee))
			}
			if s.Name != "" {
				add("scope " + s.Name)
			}
		}
		if s.Note != "" {
			add(s.Note)
		}
		// A ban would only name the step that breaks it again.
		switch banned, isBan := strings.CutPrefix(s.Expects, "no "); {
		case s.Breaks && s.Expects != "" && !isBan:
			add("breaks the rule: expected " + s.Expects)
		case s.Breaks:
			add("breaks the rule")
		case i == 0 || s.Expects == "" || s.Expects == expects:
		case isBan:
			add("now forbids " + banned)
		default:
			add("now expects " + s.Expects)
		}
		expects = s.Expects
		all[i] = words
	}
	return all
}

// Narrate gives a sentence for each step of a trace, for a reader who does not see the step's line.
func Narrate(trace []Step) []string {
	sentences := make([]string, len(trace))
	for i, words := range remarks(trace) {
		s := trace[i]
		words = slices.DeleteFunc(words, func(w string) bool { return w == implicitReturn }) // its text says so
		sentence, remark := cmp.Or(s.statement(), s.code(), string(s.Kind)), strings.Join(words, "; ")
		switch {
		case s.Kind == counterexample.Branch && !s.isCase():
			sentence = remark
		case remark != "":
			sentence += " ← " + remark
		}
		if i == 0 && s.Kind == counterexample.Call && s.Text == s.Callee {
			sentence = "in " + sentence
		}
		sentences[i] = sentence
	}
	return sentences
}

var closureSuffix = regexp.MustCompile(`(\.func\d+)+$`)

func functionWords(name string) string {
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
