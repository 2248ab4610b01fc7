package checker

import (
	"cmp"
	"fmt"
	"go/scanner"
	"go/token"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/counterexample"
	"github.com/vracheck/vracheck/internal/cause"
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
func (w wording) message(at, culprit *model.Site, summary counterexample.Summary) string {
	s := story{summary, at, culprit}
	var caller string
	if isElsewhere(s.culprit, s.at) && (s.Escape == nil || s.Escape.Function != s.culprit.Function) {
		caller = reachedFrom(s.culprit, s.at)
	}
	return sentence(w.naming(s.at, w.rule), s.Escape != nil && w.Message != "", w.detail(s), caller)
}

// leadMessage is message for a reader of the line to edit, which is not the faulty one.
func (w wording) leadMessage(s story, lead *model.Site) string {
	rule, place := w.naming(s.at, w.rule), cite(s.at, lead)
	switch {
	case s.Escape == nil:
		return sentence(rule, true, fmt.Sprintf("%s leads to %s%s", quote(lead.Text), place, w.circumstance(s, lead)))
	case lead.Kind == model.ReturnSite:
		missed := fmt.Sprintf("%s returns here without %s", function(lead.Function), cmp.Or(s.Escape.Expects, "paying what is owed"))
		return sentence(rule, true, missed, "see "+place, reachedFrom(s.culprit, lead))
	}
	// The name that the helper has for the object means nothing to its caller.
	if s.at.Yields != "" {
		rule = w.naming(&model.Site{Object: fmt.Sprintf("the %s from %s", s.at.Yields, callee(lead.Text))}, w.rule)
	}
	if w.Message != "" {
		return sentence(rule, true, s.ending(lead), "see "+place)
	}
	return sentence(rule, false, fmt.Sprintf("expected %s after %s, but %s", cmp.Or(s.Escape.Expects, "more"), place, s.ending(lead)))
}

// circumstance says what makes the place a fault, in words that can follow its mention.
func (w wording) circumstance(s story, from *model.Site) string {
	switch expected := s.Place.Expects; {
	case w.Kind == clause.Before:
		return fmt.Sprintf(", with no %s before it", w.naming(s.at, w.Guard))
	case w.Kind == clause.Match && expected != "":
		return fmt.Sprintf(", where %s is expected", expected)
	case s.followsEvent() && samePlace(s.Sites[s.index(s.Origin)], s.at):
		return " a second time"
	case s.followsEvent():
		return ", after " + cite(s.Sites[s.index(s.Origin)], from)
	case s.index(s.Origin) >= 0:
		return ", " + s.relation()
	}
	return ""
}

// sentence joins a rule and its details. Those that begin with a name from the source keep their case.
func sentence(rule string, beginsWithName bool, details ...string) string {
	detail := strings.Join(slices.DeleteFunc(details, func(d string) bool { return d == "" }), "; ")
	switch {
	case detail == "":
		return rule
	case !strings.ContainsAny(rule[len(rule)-1:], ".!?"):
		return rule + ": " + detail
	case beginsWithName:
		return rule + " " + detail + "."
	}
	return rule + " " + strings.ToUpper(detail[:1]) + detail[1:] + "."
}

func reachedFrom(culprit, from *model.Site) string {
	return fmt.Sprintf("reached from %s at %s", function(culprit.Function), position(culprit.File, culprit.Line, from))
}

// cite words a step and its line, for a reader who is looking at from.
func cite(site, from *model.Site) string {
	return quote(site.Text) + " at " + position(site.File, site.Line, from)
}

// detail says how the rule is broken. It does not repeat what an else message has said.
func (w wording) detail(s story) string {
	at := s.at
	expected, place, origin := s.Place.Expects, quote(at.Text), s.Origin
	if escape := s.Escape; escape != nil {
		ending := s.ending(at)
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
		return fmt.Sprintf("found %s %s", place, s.relation())
	}
	return "found " + place
}

// ending says how a debt escapes, for a reader who is looking at from.
func (s story) ending(from *model.Site) string {
	escape, how := s.Escape, "returns"
	switch escape.Kind {
	case counterexample.Loop:
		how = "goes round its loop"
	case counterexample.BlockEnd:
		how = "loses it at the end of a block"
	case counterexample.Panic:
		how = "panics"
		if i := s.index(escape); i >= 0 && s.Sites[i].Goexit {
			how = "ends the goroutine"
		}
	}
	if isElsewhere(s.culprit, from) && escape.Function == s.culprit.Function {
		how = "calls " + callee(s.culprit.Text) + ", then " + how
	}
	return fmt.Sprintf("%s %s at %s", function(escape.Function), how, position(escape.File, escape.Line, from))
}

// relation says whether the place lies inside the call that began the history, or comes after it.
func (s story) relation() string {
	call := cmp.Or(function(s.Origin.Callee), quote(s.Origin.Text))
	if place := s.placeIndex(); place >= 0 && slices.Contains(cause.Stack(s.Trace, place), s.index(s.Origin)) {
		return "inside " + call
	}
	return "after " + call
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
