package checker

import (
	"cmp"
	"fmt"
	"go/scanner"
	"go/token"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/vracheck/vracheck/counterexample"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/spec"
)

// maxQuoted is the most characters of source that a message quotes at once.
const maxQuoted = 40

var (
	// sentenceEnd matches a full stop before a capital, or the end of a paragraph.
	sentenceEnd = regexp.MustCompile(`[.!?]\s+\p{Lu}|\n\s*\n`)

	closureSuffix = regexp.MustCompile(`(\.func\d+)+$`)
)

// A wording makes the messages of one clause.
type wording struct {
	*clause.Clause
	rule string // in the author's words
}

func newWording(p *spec.Property, v *spec.Variant, c *clause.Clause) wording {
	return wording{c, cmp.Or(c.Message, firstSentence(cmp.Or(v.Description, p.Description)), fmt.Sprintf("%q is broken", c.Text))}
}

func firstSentence(text string) string {
	if end := sentenceEnd.FindStringIndex(text); end != nil {
		text = text[:end[0]+1]
	}
	return strings.Join(strings.Fields(text), " ")
}

// naming puts the object's expression at a site into some words.
func (w wording) naming(at *model.Site, words string) string {
	return strings.ReplaceAll(words, clause.ObjectMark, cmp.Or(at.Object, w.Object, "the object"))
}

// message gives the rule, and then what a reader of the faulty line cannot see there.
func (w wording) message(at, culprit *model.Site, story counterexample.Summary) string {
	rule := w.naming(at, w.rule)
	var details []string
	if detail := w.detail(at, culprit, story); detail != "" {
		details = append(details, detail)
	}
	if isElsewhere(culprit, at) && (story.Escape == nil || story.Escape.Function != culprit.Function) {
		details = append(details, fmt.Sprintf("reached from %s at %s", function(culprit.Function), position(culprit.File, culprit.Line, at)))
	}
	detail := strings.Join(details, "; ")
	switch {
	case detail == "":
		return rule
	case !strings.ContainsAny(rule[len(rule)-1:], ".!?"):
		return rule + ": " + detail
	case story.Escape != nil && w.Message != "":
		return rule + " " + detail + "." // it begins with a name
	}
	return rule + " " + strings.ToUpper(detail[:1]) + detail[1:] + "."
}

// isElsewhere reports whether the culprit is out of sight from the place. A call
// that is given the closure which holds the place is not, nor is that of an init function.
func isElsewhere(culprit, at *model.Site) bool {
	inArgument := strings.HasPrefix(at.Function, culprit.Function+".func") && strings.Contains(culprit.Text, "func(")
	return placeOf(culprit) != placeOf(at) && !inArgument && culprit.Text != "init()"
}

// detail says how the rule is broken. It does not repeat what an else message has said.
func (w wording) detail(at, culprit *model.Site, story counterexample.Summary) string {
	expected, place, origin := story.Place.Expects, quote(at.Text), story.Origin
	if escape := story.Escape; escape != nil {
		ending := ending(*escape, at, culprit)
		if w.Message != "" {
			return ending
		}
		return fmt.Sprintf("expected %s after %s, but %s", cmp.Or(escape.Expects, "more"), place, ending)
	}
	earlier := ""
	if origin != nil && origin.Kind == counterexample.Event && w.Kind == clause.Never {
		earlier = quote(origin.Text) + " at " + position(origin.File, origin.Line, at)
		if origin.File == at.File && origin.Line == at.Line {
			earlier = "an earlier " + quote(origin.Text) + " on this line"
		}
	}
	switch {
	case w.Message != "" && earlier != "":
		return "see " + earlier
	case w.Message != "":
		return ""
	case w.Kind == clause.Match && at.Kind == model.FunctionSite && expected != "":
		return fmt.Sprintf("expected %s in %s", expected, function(at.Function))
	case w.Kind == clause.Before:
		return fmt.Sprintf("expected %s before %s", w.naming(at, w.Guard), place)
	case w.Kind == clause.Match && expected != "":
		return fmt.Sprintf("expected %s, but found %s", expected, place)
	case earlier != "":
		return fmt.Sprintf("found %s after %s", place, earlier)
	case origin != nil:
		return fmt.Sprintf("found %s %s %s", place, relation(*origin, story.Trace), cmp.Or(function(origin.Callee), quote(origin.Text)))
	}
	return "found " + place
}

// ending says how a debt escapes.
func ending(escape counterexample.Step, at, culprit *model.Site) string {
	how := "returns"
	if escape.Kind == counterexample.Panic {
		how = "panics"
		if strings.Contains(escape.Text, "Goexit") || strings.Contains(escape.Text, "ends the goroutine") {
			how = "ends the goroutine"
		}
	}
	if isElsewhere(culprit, at) && escape.Function == culprit.Function {
		how = "calls " + callee(culprit.Text) + ", then " + how
	}
	return fmt.Sprintf("%s %s at %s", function(escape.Function), how, position(escape.File, escape.Line, at))
}

// relation says whether the place lies inside the call, or comes after it.
func relation(call counterexample.Step, trace counterexample.Trace) string {
	open := map[int]counterexample.Step{}
	for _, s := range trace {
		if !s.Breaks {
			open[s.Depth] = s
			continue
		}
		for depth := range s.Depth {
			if o := open[depth]; o.File == call.File && o.Line == call.Line && o.Column == call.Column {
				return "inside"
			}
		}
	}
	return "after"
}

// position words a line for a reader who is looking at from.
func position(file string, line int, from *model.Site) string {
	if file == from.File {
		return fmt.Sprintf("line %d", line)
	}
	return fmt.Sprintf("%s:%d", filepath.Base(file), line)
}

// function words a name such as store.DB.Put.func1 as its source has it.
func function(name string) string {
	declared := closureSuffix.ReplaceAllString(name, "")
	short := declared[strings.IndexByte(declared, '.')+1:]
	if declared != name {
		return "a closure in " + short
	}
	return short
}

// quote leaves out the arguments of a long call.
func quote(source string) string {
	if head := callee(source); len([]rune(source)) > maxQuoted && head != source {
		return head + "(…)"
	}
	return clip(source)
}

// callee returns what precedes the arguments of a call, whose text may be cut short.
func callee(call string) string {
	var s scanner.Scanner
	file := token.NewFileSet().AddFile("", -1, len(call))
	s.Init(file, []byte(call), nil, 0)
	end, depth := len(call), 0
	for pos, t, _ := s.Scan(); t != token.EOF; pos, t, _ = s.Scan() {
		switch t {
		case token.LPAREN, token.LBRACK, token.LBRACE:
			if depth++; depth == 1 && t == token.LPAREN && file.Offset(pos) > 0 {
				end = file.Offset(pos)
			}
		case token.RPAREN, token.RBRACK, token.RBRACE:
			depth--
		}
	}
	return clip(call[:end])
}

func clip(source string) string {
	if runes := []rune(source); len(runes) > maxQuoted {
		return string(runes[:maxQuoted-1]) + "…"
	}
	return source
}
