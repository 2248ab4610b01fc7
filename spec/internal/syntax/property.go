package syntax

import (
	"cmp"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/internal/vocab"
)

var declarationWords = []string{"event", "scope", "from", "rule", "match", "never", "require", "track", "handoff", "option", "excuse"}

// reserved holds the words that cannot name an event, scope or rule. It must
// never grow: that would take a name away from someone's file.
var reserved = map[string]bool{
	"import": true, "property": true, "event": true, "scope": true, "from": true, "rule": true,
	"else": true, "match": true, "never": true, "require": true, "in": true, "outside": true,
	"before": true, "after": true, "go": true, "panic": true, "nil": true, "true": true, "false": true, "_": true,
}

// A propertyParser reads the body of one property.
type propertyParser struct {
	*parser
	prop  *Property
	vocab *vocab.Vocabulary

	names    map[string]declaration
	pending  []func() // resolve the names used, once all are declared
	patterns int
	nesting  int
	usesSelf bool // some pattern names the object
}

func (p *parser) parseProperty() {
	errorsBefore := p.errors
	keyword := p.next()
	prop := &Property{Pos: p.pos(p.peek()), Vocabulary: &vocab.Vocabulary{}}
	pp := &propertyParser{parser: p, prop: prop, vocab: prop.Vocabulary, names: map[string]declaration{}}
	defer func() { p.object = "" }()

	prop.Name = p.hyphenated("a property's name")
	if p.touching() && p.accept("/") {
		prop.Variant = p.hyphenated("a variant's name")
	}
	if p.peek().is("(") {
		p.bracketed(")", pp.parseObject)
	}
	p.block("property", declarationWords, pp.parseDeclaration)

	var start int
	prop.Description, start = p.docComment(keyword)
	prop.Source = p.file.Text[start:p.tokens[p.at-1].end]
	for _, resolve := range pp.pending {
		resolve()
	}
	if p.errors == errorsBefore {
		pp.checkRecursion()
		pp.checkCycle()
		pp.checkRelated()
		pp.warnOfIdleness()
	}
	// With an earlier error, such as a broken import, the property may be incomplete too.
	if p.errors == errorsBefore && !p.brokenImport {
		p.file.Properties = append(p.file.Properties, prop)
	}
}

// hyphenated reads a name such as no-body-after-204.
func (p *parser) hyphenated(what string) string {
	if k := p.peek().kind; k != word && k != number {
		p.unexpected(what, "")
	}
	start := p.at
	p.next()
	for t := p.peek(); p.touching() && (t.kind == word || t.kind == number || t.is("-")); t = p.peek() {
		p.next()
	}
	return p.written(start)
}

// docComment returns the text of the comments right above t, each paragraph
// on one line, and the offset at which they begin.
func (p *parser) docComment(t token) (doc string, start int) {
	end, _ := slices.BinarySearchFunc(p.comments, t.start, func(c token, offset int) int { return cmp.Compare(c.start, offset) })
	begin, start := end, t.start
	for ; begin > 0; begin-- {
		c := p.comments[begin-1]
		gap := p.file.Text[c.end:start]
		if !c.first || strings.TrimSpace(gap) != "" || strings.Count(gap, "\n") > 1 {
			break
		}
		start = c.start
	}
	var b strings.Builder
	separator := ""
	for _, c := range p.comments[begin:end] {
		body, isBlock := c.text[2:], c.text[1] == '*'
		if isBlock {
			body = strings.TrimSuffix(body, "*/")
		}
		for line := range strings.SplitSeq(body, "\n") {
			if line = strings.Join(strings.Fields(line), " "); isBlock && (line == "*" || strings.HasPrefix(line, "* ")) {
				line = strings.TrimSpace(line[1:])
			}
			if line != "" {
				b.WriteString(separator + line)
				separator = " "
			} else if b.Len() > 0 {
				separator = "\n\n"
			}
		}
	}
	return b.String(), start
}

func (p *propertyParser) parseDeclaration() {
	p.nesting = 0
	switch t := p.peek(); {
	case t.is("event"):
		p.parseDefinition(anEvent, &p.vocab.Events, p.parsePattern)
	case t.is("scope"):
		p.parseDefinition(aScope, &p.vocab.Scopes, p.parseScopePattern)
	case t.is("rule"):
		p.next()
		id := len(p.prop.Rules)
		name := p.declare(aRule, id)
		p.prop.Rules = append(p.prop.Rules, Rule{Pos: p.pos(name), Name: name.text})
		p.expect("=")
		p.prop.Rules[id].Expr = p.parseExpr()
	case t.is("from"):
		p.next()
		p.parseFrom()
	case t.is("excuse"):
		p.next()
		p.vocab.Excused = append(p.vocab.Excused, p.parseRoutePatterns()...)
	case t.is("handoff"):
		p.needObject(p.next())
		p.vocab.Handoff = append(p.vocab.Handoff, p.parseAlternatives(p.parseEntryPattern)...)
	case t.is("track"):
		p.needObject(p.next())
		p.list("|", func() { p.parseEvents(&p.vocab.Track) })
	case t.is("option"):
		p.next()
		p.list(",", p.parseOption)
	case t.is("match"), t.is("never"), t.is("require"):
		p.parseClause()
	default:
		p.unexpected("a declaration or a clause", cmp.Or(text.DidYouMean(t.text, declarationWords),
			"a line begins with one of: "+strings.Join(declarationWords, ", ")))
	}
}

func (p *propertyParser) parseDefinition(kind nameKind, into *[]vocab.Definition, pattern func() vocab.Pattern) {
	p.next()
	id := len(*into)
	name := p.declare(kind, id)
	*into = append(*into, vocab.Definition{Pos: p.pos(name), Name: name.text})
	p.expect(":")
	(*into)[id].Patterns = p.parseAlternatives(func() vocab.Pattern { return p.parsePhrased(pattern) })
}

func (p *propertyParser) needObject(t token) {
	if p.object == "" {
		p.report(t, "declare one: property NAME(x *pkg.Type)", "%s needs a property with an object", t)
	}
}

func (p *propertyParser) parseOption() {
	at := p.peek()
	options := []struct {
		name string
		flag *bool
	}{
		{"init-first", &p.vocab.Options.InitFirst},
		{"inherit-history", &p.vocab.Options.InheritHistory},
		{"inherit-scopes", &p.vocab.Options.InheritScopes},
		{"closed-world", &p.vocab.Options.ClosedWorld},
		{"ignore-crashes", &p.vocab.Options.IgnoreCrashes},
		{"ends-with-process", &p.vocab.Options.EndsWithProcess},
		{"paid-by-anyone", &p.vocab.Options.PaidByAnyone},
		{"lenient", &p.vocab.Options.Lenient},
		{"off-by-default", &p.prop.OffByDefault},
	}
	name := p.hyphenated("an option's name")
	var known []string
	for _, o := range options {
		if o.name == name {
			*o.flag = true
			return
		}
		known = append(known, o.name)
	}
	p.report(at, cmp.Or(text.DidYouMean(name, known), "the options are "+strings.Join(known, ", ")), "unknown option %q", abridge(name))
}

func (p *propertyParser) warnOfIdleness() {
	if len(p.prop.Clauses) == 0 {
		p.warn(p.prop.Pos, "add a match, never or require clause", "property %s demands nothing", p.prop.Name)
	} else if p.object != "" && !p.usesSelf {
		p.warn(p.prop.Pos, "name it in a pattern, or remove it", "no pattern names the object %s", p.object)
	}
}
