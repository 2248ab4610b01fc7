package oracle

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// This file reads the part of the property language that cases use, with one
// declaration a line. It shares nothing with package spec, which it checks.

type property struct {
	name, text     string
	object         string // its name, or empty
	options        []string
	from, handoff  []string // callees
	track          []string // events
	events, scopes []definition
	rules          map[string]*expr
	clauses        []demand
}

type definition struct {
	name     string
	patterns []pattern
	except   []string
}

type pattern struct {
	operation     string   // such as "go", "fail" or "read"; empty for a call
	callee        string   // or the field that is read or written
	args, results []string // nil if absent
}

// A demand is a clause.
type demand struct {
	verb         string // match, never, recursion, before or after
	expr         *expr
	first, later []string // the events of a require, in the order that they should come
	region       string   // in, outside or empty
	scope        string
}

type expr struct {
	op   byte // n for a name, { for a scope with an inside, ( for a sequence, or one of _ | & ! *
	name string
	args []*expr
}

var (
	propertyBlock = regexp.MustCompile(`(?ms)^property ([\w-]+)(?:\((\w+) [^)]*\))? \{\n(.*?)^\}\n`)
	callPattern   = regexp.MustCompile(`^(?:(.*) = )?([\w.*]+)(\((.*)\))?$`)
	regionSuffix  = regexp.MustCompile(`^(.*) (in|outside) (\w+)$`)
	exprToken     = regexp.MustCompile(`\.\.\.|\w+|\S`)
)

// parseProperties expects text that package spec has accepted.
func parseProperties(text string) []*property {
	var properties []*property
	for _, block := range propertyBlock.FindAllStringSubmatch(text, -1) {
		p := &property{text: block[0], name: block[1], object: block[2], rules: map[string]*expr{}}
		for line := range strings.Lines(block[3]) {
			p.declare(strings.Join(strings.Fields(line), " "))
		}
		properties = append(properties, p)
	}
	return properties
}

func (p *property) declare(line string) {
	switch verb, rest, _ := strings.Cut(line, " "); verb {
	case "":
	case "from":
		p.from = append(p.from, split(rest, "|")...)
	case "handoff":
		p.handoff = append(p.handoff, split(rest, "|")...)
	case "track":
		p.track = append(p.track, split(rest, "|")...)
	case "option":
		p.options = append(p.options, split(rest, ",")...)
	case "event":
		p.events = append(p.events, parseDefinition(rest))
	case "scope":
		p.scopes = append(p.scopes, parseDefinition(rest))
	case "rule":
		name, body, _ := strings.Cut(rest, " = ")
		p.rules[name] = parseExpr(body)
	case "match", "never", "require":
		p.clauses = append(p.clauses, parseDemand(verb, rest))
	default:
		panic(fmt.Sprintf("oracle: cannot read %q", line))
	}
}

func (p *property) has(option string) bool { return slices.Contains(p.options, option) }

// namesObject reports whether a pattern mentions the object.
func (p *property) namesObject(pat pattern) bool {
	if p.object == "" {
		return false
	}
	return strings.HasPrefix(pat.callee, p.object+".") || slices.Contains(pat.args, p.object) || slices.Contains(pat.results, p.object)
}

// hasEvent reports whether some pattern of an event passes a test.
func (p *property) hasEvent(test func(pattern) bool) bool {
	return slices.ContainsFunc(p.events, func(d definition) bool { return slices.ContainsFunc(d.patterns, test) })
}

func isFail(p pattern) bool { return p.operation == "fail" }

func split(s, separator string) []string {
	parts := []string{}
	for part := range strings.SplitSeq(s, separator) {
		if part = strings.TrimSpace(part); part != "" {
			parts = append(parts, part)
		}
	}
	return parts
}

func parseDefinition(s string) definition {
	name, rest, _ := strings.Cut(s, ":")
	rest, except, _ := strings.Cut(rest, " except ")
	d := definition{name: name, except: split(except, "|")}
	for _, text := range split(rest, "|") {
		var p pattern
		switch word, operand, _ := strings.Cut(text, " "); word {
		case "go", "panic", "send", "recv", "select", "fail":
			p.operation, p.callee = word, operand
		case "read", "write":
			p.operation, p.callee = word, operand[strings.LastIndex(operand, ".")+1:]
		default:
			m := callPattern.FindStringSubmatch(text)
			p.callee = m[2]
			if m[1] != "" {
				p.results = split(m[1], ",")
			}
			if m[3] != "" {
				p.args = split(m[4], ",")
			}
		}
		d.patterns = append(d.patterns, p)
	}
	return d
}

func parseDemand(verb, s string) demand {
	d := demand{verb: verb}
	if m := regionSuffix.FindStringSubmatch(s); m != nil {
		s, d.region, d.scope = m[1], m[2], m[3]
	}
	events := func(s string) []string { return split(strings.Trim(s, "()"), "|") }
	if a, b, ok := strings.Cut(s, " before "); ok {
		d.verb, d.first, d.later = "before", events(a), events(b)
	} else if b, a, ok := strings.Cut(s, " after "); ok {
		d.verb, d.first, d.later = "after", events(a), events(b)
	} else if s == "recursion" {
		d.verb = s
	} else {
		d.expr = parseExpr(s)
	}
	return d
}

type exprParser []string

func parseExpr(s string) *expr {
	p := exprParser(exprToken.FindAllString(s, -1))
	return p.either()
}

func (p *exprParser) accept(token string) bool {
	if len(*p) == 0 || (*p)[0] != token {
		return false
	}
	*p = (*p)[1:]
	return true
}

func (p *exprParser) either() *expr {
	e := p.both()
	for p.accept("|") {
		e = &expr{op: '|', args: []*expr{e, p.both()}}
	}
	return e
}

func (p *exprParser) both() *expr {
	e := p.sequence()
	for p.accept("&") {
		e = &expr{op: '&', args: []*expr{e, p.sequence()}}
	}
	return e
}

func (p *exprParser) sequence() *expr {
	e := &expr{op: '('}
	for len(*p) > 0 && !strings.Contains("|&)}", (*p)[0]) {
		e.args = append(e.args, p.unary())
	}
	return e
}

func star(e *expr) *expr { return &expr{op: '*', args: []*expr{e}} }

func (p *exprParser) unary() *expr {
	if p.accept("!") {
		return &expr{op: '!', args: []*expr{p.unary()}}
	}
	switch e := p.atom(); {
	case p.accept("*"):
		return star(e)
	case p.accept("+"):
		return &expr{op: '(', args: []*expr{e, star(e)}}
	case p.accept("?"):
		return &expr{op: '|', args: []*expr{e, {op: '('}}}
	default:
		return e
	}
}

func (p *exprParser) atom() *expr {
	switch {
	case p.accept("_"):
		return &expr{op: '_'}
	case p.accept("..."):
		return star(&expr{op: '_'})
	case p.accept("("):
		defer p.accept(")")
		return p.either()
	}
	name := (*p)[0]
	p.accept(name)
	if p.accept("{") {
		defer p.accept("}")
		return &expr{op: '{', name: name, args: []*expr{p.either()}}
	}
	return &expr{op: 'n', name: name}
}
