package checker

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/vracheck/vracheck/counterexample"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/spec"
)

// maxQuoted is the most characters of source that a message quotes at once.
const maxQuoted = 60

// sentenceEnd matches a full stop before a capital, or the end of a paragraph.
var sentenceEnd = regexp.MustCompile(`[.!?]\s+\p{Lu}|\n\s*\n`)

// A wording makes the messages of one clause.
type wording struct {
	*clause.Clause
	rule   string // in the author's words
	object string // for where a site does not name it
}

func newWording(p *spec.Property, v *spec.Variant, c *clause.Clause) wording {
	w := wording{Clause: c, object: "the object"}
	w.rule = cmp.Or(c.Message, firstSentence(cmp.Or(v.Description, p.Description)), fmt.Sprintf("%q is broken", c.Text))
	if object := v.Vocabulary().Object; object != nil {
		w.object = object.Name
	}
	return w
}

func firstSentence(text string) string {
	if end := sentenceEnd.FindStringIndex(text); end != nil {
		text = text[:end[0]+1]
	}
	return strings.Join(strings.Fields(text), " ")
}

func (w wording) ruleAt(at *model.Site) string {
	return strings.ReplaceAll(w.rule, "{object}", cmp.Or(at.Object, w.object))
}

// message gives the rule, and then how this place breaks it.
func (w wording) message(at, culprit *model.Site, story counterexample.Summary) string {
	rule, place, via := w.ruleAt(at), quote(at.Text), ""
	if placeOf(culprit) != placeOf(at) {
		where := position(culprit.File, culprit.Line, at)
		if story.Escape != nil && story.Escape.Function == culprit.Function {
			place += fmt.Sprintf(", via %s at %s", quote(culprit.Text), where)
		} else {
			via = fmt.Sprintf(", via %s at %s", culprit.Function, where)
		}
	}
	detail := w.detail(at, place, story) + via
	if strings.ContainsAny(rule[len(rule)-1:], ".!?") {
		return rule + " " + strings.ToUpper(detail[:1]) + detail[1:] + "."
	}
	return rule + ": " + detail
}

func (w wording) detail(at *model.Site, place string, story counterexample.Summary) string {
	expected := story.Place.Expects
	switch origin, escape := story.Origin, story.Escape; {
	case escape != nil:
		how := "returns"
		if escape.Kind == counterexample.Panic {
			how = "panics"
			if strings.Contains(escape.Text, "Goexit") {
				how = "ends the goroutine"
			}
		}
		ending := fmt.Sprintf("%s %s at %s", escape.Function, how, position(escape.File, escape.Line, at))
		if w.Kind == clause.After && w.Message != "" {
			// The author has said what is owed, better than an event's name does.
			return fmt.Sprintf("after %s, %s", place, ending)
		}
		return fmt.Sprintf("expected %s after %s, but %s", cmp.Or(escape.Expects, "more"), place, ending)
	case w.Kind == clause.Match && at.Kind == model.FunctionSite && expected != "":
		return fmt.Sprintf("expected %s in %s", expected, at.Function)
	case w.Kind == clause.Before:
		return fmt.Sprintf("expected %s before %s", w.Guard, place)
	case w.Kind == clause.Match && expected != "":
		return fmt.Sprintf("expected %s, but found %s", expected, place)
	case origin != nil && origin.Kind == counterexample.Event:
		return fmt.Sprintf("found %s after %s at %s", place, quote(origin.Text), position(origin.File, origin.Line, at))
	case origin != nil:
		return fmt.Sprintf("found %s %s %s", place, relation(*origin, story.Trace), cmp.Or(origin.Callee, quote(origin.Text)))
	}
	return "found " + place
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

func quote(source string) string {
	if runes := []rune(source); len(runes) > maxQuoted {
		return string(runes[:maxQuoted-1]) + "…"
	}
	return source
}
