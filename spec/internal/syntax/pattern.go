package syntax

import (
	"go/constant"
	gotoken "go/token"
	"slices"
	"strconv"
	"strings"

	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/internal/vocab"
)

// bareWords are the patterns that are one word.
var bareWords = map[string]vocab.PatternKind{
	"panic": vocab.Panic, "send": vocab.Send, "recv": vocab.Recv, "select": vocab.Select, "fail": vocab.Fail,
}

// parseAlternatives reads "pattern | ... [except callee | ...]".
func (p *propertyParser) parseAlternatives(pattern func() vocab.Pattern) []vocab.Pattern {
	var patterns []vocab.Pattern
	p.list("|", func() {
		p.countPattern()
		patterns = append(patterns, pattern())
	})
	if p.acceptExcept() {
		var except []vocab.Callee
		p.list("|", func() {
			p.countPattern()
			except = append(except, *p.parseCallee())
			p.refuseOperands(`"except"`)
		})
		for i := range patterns {
			patterns[i].Except = except
		}
	}
	if p.peek().is(",") {
		p.unexpected("the end of the line", `alternatives are separated by "|"`)
	}
	return patterns
}

// acceptExcept reads "except", which may begin or end a line.
func (p *propertyParser) acceptExcept() bool {
	if p.peek().kind == newline && p.ahead(1).is("except") {
		p.next()
	}
	if !p.accept("except") {
		return false
	}
	p.skipLineEnds()
	return true
}

func (p *propertyParser) countPattern() {
	if p.patterns++; p.patterns > maxPatterns {
		p.fail(p.peek(), "use a glob, or split the property", "too many patterns: the limit is %d in one property", maxPatterns)
	}
}

// atKeyword reports whether the next token is s, and is not being used as the
// name of the object or of a package.
func (p *propertyParser) atKeyword(s string) bool {
	return p.peek().is(s) && s != p.object && !p.atRelated() && !p.ahead(1).is(".")
}

func (p *propertyParser) parsePattern() vocab.Pattern {
	t := p.peek()
	pattern := vocab.Pattern{Pos: p.pos(t), Args: []vocab.Operand{{Pos: p.pos(t), Kind: vocab.Rest}}}
	bareKind, isBare := bareWords[t.text]
	switch {
	case p.atChannelOperation():
		p.parseChannelOperation(&pattern)
	case isBare && p.atKeyword(t.text):
		p.next()
		pattern.Kind = bareKind
		if bareKind == vocab.Fail {
			p.needObject(t)
		}
		p.refuseOperands(t.String())
	case p.atKeyword("go"):
		p.next()
		pattern.Kind = vocab.Go
		if p.peek().kind == word && !p.atKeyword("except") {
			pattern.Callee = p.parseCallee()
		}
		p.refuseOperands(t.String())
	case p.atAccess():
		p.parseAccess(&pattern)
	case p.atPrefix("reaches"):
		p.next()
		pattern.Reaches, pattern.Callee = true, p.parseCallee()
		if pattern.Callee.Package == nil {
			p.reportAt(pattern.Callee.Pos, "write pkg.Func or pkg.Type.Method", "%s cannot name the object", t)
		}
		p.refuseOperands(t.String())
	case t.is("use") && p.ahead(1).kind == word && (t.text != p.object || p.ahead(1).is(p.object)):
		p.next()
		pattern.Kind = vocab.Use
		p.needObject(t)
		if used := p.next(); len(p.parseSelectors()) > 0 || !used.is(p.object) {
			if p.object != "" {
				p.report(used, "write use "+p.object, "%s takes only the object itself", t)
			}
		}
		p.usesSelf = true
		p.refuseOperands(t.String())
	default:
		if p.hasResults() {
			pattern.Results = p.parseOperands()
			p.expect("=")
			if p.atPrefix("reaches") || p.atPrefix("write") {
				p.fail(p.peek(), "remove what stands before it", "%s takes no results", p.peek())
			}
			if p.atAccess() {
				p.parseAccess(&pattern)
				break
			}
		}
		pattern.Callee = p.parseCallee()
		if p.peek().is("(") {
			pattern.Args = []vocab.Operand{}
			p.bracketed(")", func() {
				if !p.peek().is(")") {
					pattern.Args = p.parseOperands()
				}
			})
		}
	}
	return pattern
}

// atPrefix reports whether the next token is the keyword s with a callee after it.
func (p *propertyParser) atPrefix(s string) bool {
	return p.peek().is(s) && p.ahead(1).kind == word && (p.ahead(2).is(".") || s != p.object)
}

func (p *propertyParser) atAccess() bool { return p.atPrefix("read") || p.atPrefix("write") }

// parseAccess reads "read field" or "write field" into a pattern that may already have results.
func (p *propertyParser) parseAccess(pattern *vocab.Pattern) {
	t := p.next()
	pattern.Kind = vocab.Read
	if t.is("write") {
		pattern.Kind = vocab.Write
	}
	pattern.Callee = p.parseCallee()
	if c := pattern.Callee; len(c.Names) == 0 || c.Package != nil && len(c.Names) != 2 || c.Closures || c.Like != nil || c.Constructors {
		p.reportAt(c.Pos, "write pkg.Type.Field or object.Field", "%s needs a field", t)
	}
	if results := pattern.Results; len(results) > 1 || len(results) == 1 && results[0].Kind == vocab.Rest {
		p.reportAt(results[0].Pos, "write one operand, as in true = read pkg.Type.Field", "a field has one value")
	}
}

func (p *propertyParser) parseScopePattern() vocab.Pattern {
	t := p.peek()
	pattern := p.parsePattern()
	if pattern.Kind != vocab.Call || pattern.Reaches {
		p.report(t, "declare it as an event", "a scope is a call, and %s is not one", t)
	}
	return pattern
}

// parseEntryPattern reads an alternative of "from" or "handoff".
func (p *propertyParser) parseEntryPattern() vocab.Pattern {
	callee := p.parseCallee()
	p.refuseOperands("an entry point")
	return vocab.Pattern{Pos: callee.Pos, Callee: callee, Args: []vocab.Operand{{Pos: callee.Pos, Kind: vocab.Rest}}}
}

func (p *propertyParser) refuseOperands(what string) {
	if p.peek().is("(") {
		p.fail(p.peek(), "remove the parentheses", "%s takes no operands", what)
	}
}

// hasResults reports whether the pattern that begins here has an "=".
func (p *propertyParser) hasResults() bool {
	for i := 0; ; i++ {
		t := p.ahead(i)
		if t.is("=") {
			return true
		}
		if t.kind == eof || t.kind == newline || t.kind == symbol && strings.Contains("|(};", t.text) {
			return false
		}
	}
}

func (p *propertyParser) parseCallee() *vocab.Callee {
	if p.atRelated() {
		return &vocab.Callee{Pos: p.pos(p.peek()), Names: p.parseRelatedPath(), Related: true}
	}
	if p.atPrefix("constructor") && p.ahead(2).is(".") {
		p.next()
		callee := p.parsePackageCallee()
		callee.Constructors = true
		return callee
	}
	if p.object == "" || !p.peek().is(p.object) {
		return p.parseRefinedCallee()
	}
	p.usesSelf = true
	return &vocab.Callee{Pos: p.pos(p.next()), Names: p.parseSelectors()}
}

// parseRefinedCallee reads a package's callee with any ".func" and "like Type".
func (p *propertyParser) parseRefinedCallee() (callee *vocab.Callee) {
	if t := p.peek(); t.kind == word && p.ahead(1).is("like") {
		callee = &vocab.Callee{Pos: p.pos(t), Package: p.lookupPackage(p.next())}
	} else {
		callee = p.parseNamesInPackage()
		if last := len(callee.Names) - 1; callee.Names[last] == "func" {
			callee.Names, callee.Closures = callee.Names[:last], true
		}
		p.limitNames(t, callee)
	}
	if p.accept("like") {
		callee.Like = new(p.parseType())
	}
	return callee
}

// parsePackageCallee reads pkg.Func or pkg.Type.Member.
func (p *parser) parsePackageCallee() *vocab.Callee {
	t := p.peek()
	callee := p.parseNamesInPackage()
	p.limitNames(t, callee)
	return callee
}

func (p *parser) limitNames(pkg token, callee *vocab.Callee) {
	if len(callee.Names) > 2 {
		p.report(pkg, "write pkg.Func or pkg.Type.Method", "too many names after the package %s", pkg.text)
	}
}

func (p *parser) parseNamesInPackage() *vocab.Callee {
	t := p.peek()
	if t.kind != word || !p.ahead(1).is(".") {
		hint := text.DidYouMean(t.text, []string{p.object, "panic"})
		switch {
		case t.is("(") || t.is("*"):
			hint = "pkg.Type.Method covers value and pointer receivers"
		case p.ahead(1).is("/"):
			hint = "import the package, and use its name here"
		case hint == "" && t.kind == word && !reserved[t.text]:
			hint = `a function is named with its package; import app "." names the package beside this file`
		}
		p.unexpected("pkg.Func or pkg.Type.Method", hint)
	}
	callee := &vocab.Callee{Pos: p.pos(t), Package: p.lookupPackage(p.next()), Names: p.parseSelectors()}
	if p.peek().is("[") {
		p.fail(p.peek(), "", "generics are named without type arguments")
	}
	return callee
}

// parseSelectors reads any number of ".name", where a name may hold stars.
func (p *parser) parseSelectors() []string {
	var names []string
	for p.accept(".") {
		if t := p.peek(); t.is("(") {
			p.unexpected("a name", "pkg.Type.Method covers value and pointer receivers")
		} else if t.kind != word && !t.is("*") {
			p.unexpected("a name", "")
		}
		start := p.at
		p.next()
		for t := p.ahead(0); p.touching() && (t.kind == word || t.kind == number || t.is("*")); t = p.ahead(0) {
			p.next()
		}
		names = append(names, p.written(start))
	}
	return names
}

func (p *propertyParser) parseOperands() []vocab.Operand {
	operands := []vocab.Operand{p.parseOperand()}
	for p.accept(",") && !p.peek().is(")") {
		if len(operands) == maxOperands {
			p.fail(p.peek(), "", "too many operands: the limit is %d in one list", maxOperands)
		}
		operands = append(operands, p.parseOperand())
	}
	return operands
}

func (p *propertyParser) parseOperand() vocab.Operand {
	t := p.peek()
	operand := vocab.Operand{Pos: p.pos(t), Kind: vocab.Literal}
	switch {
	case p.accept("_"):
		operand.Kind = vocab.Any
	case p.accept("..."):
		operand.Kind = vocab.Rest
	case p.accept("nil"):
		operand.Kind = vocab.Nil
	case p.accept("!"):
		p.expect("nil")
		operand.Kind = vocab.NotNil
	case p.accept("true"), p.accept("false"):
		operand.Value = constant.MakeBool(t.text == "true")
	case p.accept("-"):
		operand.Value = constant.UnaryOp(gotoken.SUB, p.parseInteger(), 0)
	case t.kind == number:
		operand.Value = p.parseInteger()
	case t.kind == quoted && isRuneLiteral(t.text):
		operand.Value = constant.MakeFromLiteral(p.next().text, gotoken.CHAR, 0)
	case t.kind == quoted:
		operand.Value = constant.MakeString(p.expectString("a string"))
	case p.atRelated():
		operand.Kind, operand.Names, operand.Related = vocab.Itself, p.parseRelatedPath(), true
	case p.object != "" && p.accept(p.object):
		p.usesSelf = true
		operand.Kind, operand.Names = vocab.Itself, p.parseSelectors()
	case t.kind == word && p.ahead(1).is("."):
		operand.Kind, operand.Package = vocab.Constant, p.lookupPackage(p.next())
		if operand.Names = p.parseSelectors(); len(operand.Names) > 2 {
			p.report(t, "", "a constant or a function is named as pkg.Name, and a method as pkg.Type.Method")
		}
	case t.kind == word && !(t.first && reserved[t.text]):
		hint := text.DidYouMean(t.text, []string{p.object, "nil", "true", "false"})
		if hint == "" {
			hint = `write _ for any value, or nil or !nil for an error; only the property's object has a name`
		}
		p.report(p.next(), hint, "unknown operand %s", t)
	default:
		p.unexpected("an operand", "")
	}
	if slices.ContainsFunc(operand.Names, func(name string) bool { return strings.Contains(name, "*") }) {
		p.report(t, "", `an operand cannot hold a "*"`)
	}
	return operand
}

func isRuneLiteral(s string) bool {
	_, err := strconv.Unquote(s)
	return s[0] == '\'' && len(s) > 2 && err == nil
}

// maxDigits is enough for any 64-bit integer in binary, with separators.
const maxDigits = 160

func (p *propertyParser) parseInteger() constant.Value {
	t := p.peek()
	if t.kind != number {
		p.unexpected("an integer", "")
	}
	p.next()
	if p.touching() && p.peek().is(".") {
		p.fail(t, "write _ for any value", "a number in an operand must be an integer")
	}
	value := constant.MakeUnknown()
	if len(t.text) <= maxDigits {
		value = constant.MakeFromLiteral(t.text, gotoken.INT, 0)
	}
	if value.Kind() != constant.Int {
		p.fail(t, "", "%s is not a valid integer", t)
	}
	return value
}
