package syntax

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/internal/vocab"
)

// routingVerbs is indexed by vocab.RoutingKind.
var routingVerbs = []string{
	vocab.MakesRouter: "router", vocab.MakesGroup: "group", vocab.SelectsRouter: "on", vocab.SetsPathStyle: "paths",
	vocab.AddsPath: "path", vocab.AddsPrefix: "prefix", vocab.SetsMethods: "methods", vocab.Uses: "use",
	vocab.AddsRoute: "route", vocab.Mounts: "mount", vocab.AddsUnmatched: "unmatched", vocab.Adopts: "adopt",
	vocab.PassesRouter: "pass", vocab.Serves: "serve", vocab.Strips: "strip", vocab.Guards: "guard", vocab.GivesValue: "give",
	vocab.RunsNext: "next", vocab.Aborts: "abort", vocab.PutsValue: "put", vocab.DerivesValue: "derive", vocab.GetsValue: "get",
}

// pathStyles is indexed by vocab.PathStyle.
var pathStyles = []string{
	vocab.SlashedPaths: "slashed", vocab.VerbatimPaths: "verbatim", vocab.CleanedPaths: "cleaned", vocab.WordPaths: "words",
}

// termWords are the terms that are one word. A parameter of the same name wins.
var termWords = map[string]vocab.TermKind{
	"_": vocab.UnknownTerm, "result": vocab.ResultTerm, "verb": vocab.VerbTerm, "chain": vocab.ChainTerm, "request": vocab.RequestTerm,
}

var requestParts = []string{"method", "path", "pattern"}

// A routingParser reads one routing statement.
type routingParser struct {
	*modelParser
	vocab.Routing
	element string // the name that "each" gives
}

func (m *modelParser) atRouting() bool {
	return m.peek().is("each") || slices.ContainsFunc(routingVerbs, m.peek().is)
}

func (m *modelParser) parseRouting() {
	r := &routingParser{modelParser: m}
	if m.accept("each") {
		element := m.expectWord("a name for the element")
		m.expect("in")
		r.Each = r.parseTerm()
		r.element = element.text
		m.expect(":")
	}
	kind := slices.IndexFunc(routingVerbs, m.peek().is)
	if kind < 0 {
		m.unexpected("a routing statement", text.DidYouMean(m.peek().text, routingVerbs))
	}
	r.Pos, r.Kind = m.pos(m.next()), vocab.RoutingKind(kind)
	r.parseRest()
	m.model.Routing = append(m.model.Routing, r.Routing)
}

// parseRest reads what follows the verb.
func (r *routingParser) parseRest() {
	switch r.Kind {
	case vocab.MakesRouter, vocab.RunsNext, vocab.Aborts:
	case vocab.MakesGroup:
		if r.atTerm() {
			r.Path = r.parseTerm()
		}
	case vocab.SetsPathStyle:
		style := slices.IndexFunc(pathStyles, r.peek().is)
		if style < 0 {
			r.unexpected("a style of paths", "the styles are "+strings.Join(pathStyles, ", "))
		}
		r.next()
		r.Style = vocab.PathStyle(style)
	case vocab.AddsPath, vocab.AddsPrefix:
		r.Path = r.parseTerm()
	case vocab.Uses:
		r.Subject = r.parseTerm()
		r.parsePlacement()
		r.parseLane()
	case vocab.AddsRoute, vocab.Mounts:
		if r.Path = r.parseTerm(); r.Kind == vocab.AddsRoute && r.atTerm() {
			r.Method, r.Path = r.Path, r.parseTerm()
		}
		r.parseHandlers()
	case vocab.AddsUnmatched:
		r.parseHandlers()
	case vocab.Strips:
		r.Path = r.parseTerm()
		r.expect("for")
		r.Subject = r.parseTerm()
	case vocab.PutsValue, vocab.DerivesValue:
		r.Key = r.parseTerm()
		r.expect("=")
		r.Subject = r.parseTerm()
	case vocab.GetsValue:
		r.Key = r.parseTerm()
	default:
		r.Subject = r.parseTerm()
	}
}

func (r *routingParser) parsePlacement() {
	for {
		switch {
		case r.accept("always"):
		case r.accept("first"):
			r.First = true
		case r.accept("afterwards"):
			r.Afterwards = true
		case r.accept("nearest"):
			if r.Nearest = true; r.accept("unless") {
				r.Unless = r.parseTerm()
			}
		default:
			return
		}
		r.Always = true
	}
}

func (r *routingParser) parseHandlers() {
	if r.accept("to") {
		r.list(",", func() { r.Handlers = append(r.Handlers, r.parseTerm()) })
		if r.peek().is("(") {
			r.bracketed(")", func() {
				r.list(",", func() { r.Arguments = append(r.Arguments, r.parseTerm()) })
			})
		}
	}
	if r.accept("through") {
		r.Through = r.parseTerm()
	}
	r.parseLane()
}

func (r *routingParser) parseLane() {
	if r.accept("for") {
		r.Lane = r.expectString("the name of a lane")
	}
}

func (r *routingParser) atTerm() bool {
	t := r.peek()
	return t.kind == quoted || t.kind == word && !slices.Contains([]string{"to", "through", "for"}, t.text)
}

// parseTerm reads "a + b or c", in which "+" binds the tighter.
func (r *routingParser) parseTerm() *vocab.Term {
	return r.parseParts("or", vocab.FirstSetTerm, func() *vocab.Term { return r.parseParts("+", vocab.JoinedTerm, r.parseSimpleTerm) })
}

func (r *routingParser) parseParts(separator string, kind vocab.TermKind, part func() *vocab.Term) *vocab.Term {
	whole := &vocab.Term{Pos: r.pos(r.peek()), Kind: kind}
	r.list(separator, func() { whole.Parts = append(whole.Parts, part()) })
	if len(whole.Parts) == 1 {
		return whole.Parts[0]
	}
	return whole
}

func (r *routingParser) parseSimpleTerm() *vocab.Term {
	t := r.peek()
	term := &vocab.Term{Pos: r.pos(t)}
	if t.kind == quoted {
		term.Kind, term.Text = vocab.TextTerm, r.expectString("a string")
		return term
	}
	r.expectWord("a parameter or a string")
	var selected []string
	for r.accept(".") {
		selected = append(selected, r.expectWord("a field").text)
	}
	param, isParam := r.params[t.text]
	kind, isWord := termWords[t.text]
	switch {
	case t.text == r.element:
		term.Kind, term.Fields = vocab.ElementTerm, selected
	case isParam && param == vocab.Result(0):
		term.Kind = vocab.ResultTerm
	case isParam:
		term.Kind, term.Param, term.Fields = vocab.ParamTerm, param, selected
	case isWord && len(selected) == 0:
		term.Kind = kind
	case isWord && kind == vocab.RequestTerm:
		if term.Kind, term.Text = kind, strings.Join(selected, "."); !slices.Contains(requestParts, term.Text) {
			r.report(t, "it has "+strings.Join(requestParts, ", "), "a request has no %s", term.Text)
		}
	case len(selected) == 1:
		term.Kind, term.Package, term.Text = vocab.VariableTerm, r.lookupPackage(t), selected[0]
	default:
		hint := text.DidYouMean(t.text, slices.Concat(slices.Sorted(maps.Keys(r.params)), slices.Sorted(maps.Keys(termWords))))
		r.report(t, cmp.Or(hint, "name it in parentheses after the function"), "unknown parameter %s", t)
	}
	return term
}

// allRoutes is what "from routes" stands for: every request, but no command.
const allRoutes = "/*"

// parseFrom reads the alternatives of "from", which are functions or routes.
func (p *propertyParser) parseFrom() {
	if p.peek().kind != quoted && !p.atKeyword("routes") {
		p.vocab.From = append(p.vocab.From, p.parseAlternatives(p.parseEntryPattern)...)
		return
	}
	if t := p.peek(); p.accept("routes") {
		p.vocab.Routes = append(p.vocab.Routes, vocab.RoutePattern{Pos: p.pos(t), Path: allRoutes})
	} else {
		p.vocab.Routes = append(p.vocab.Routes, p.parseRoutePatterns()...)
	}
	if p.acceptExcept() {
		p.vocab.Excused = append(p.vocab.Excused, p.parseRoutePatterns()...)
	}
}

func (p *propertyParser) parseRoutePatterns() (patterns []vocab.RoutePattern) {
	p.list("|", func() {
		p.countPattern()
		t := p.peek()
		if t.kind != quoted {
			p.unexpected("a route", `write it in quotes, as in "POST /login"; functions need a line of their own`)
		}
		pattern := vocab.RoutePattern{Pos: p.pos(t), Path: strings.Join(strings.Fields(p.expectString("a route")), " ")}
		method, path, two := strings.Cut(pattern.Path, " ")
		switch {
		case pattern.Path == "":
			p.report(t, `write a method and a path, as in "POST /login", or a path alone`, "this route is empty")
		case two && method == "*":
			pattern.Path = path
		case two && strings.ContainsAny(path[:1], "/*") && (method == strings.ToUpper(method) || path[0] == '/'):
			pattern.Method, pattern.Path = strings.ToUpper(method), path
		}
		patterns = append(patterns, pattern)
	})
	return patterns
}
