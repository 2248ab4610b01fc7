package syntax

import (
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/vocab"
)

var barePhrases = map[vocab.PatternKind]string{
	vocab.Panic: "panic", vocab.Send: "channel send", vocab.Recv: "channel receive", vocab.Select: "blocking select",
	vocab.Fail: "error return", vocab.Use: "use of " + clause.ObjectMark,
	vocab.Close: "close of " + clause.ObjectMark, vocab.SendOn: "send on " + clause.ObjectMark,
}

// parsePhrased reads a pattern, and records how messages speak of it.
func (p *propertyParser) parsePhrased(parse func() vocab.Pattern) vocab.Pattern {
	start := p.at
	pattern := parse()
	if p.prop.Phrases == nil {
		p.prop.Phrases = map[vocab.Pos]string{}
	}
	p.prop.Phrases[pattern.Pos] = p.phrase(pattern, p.tokens[start:p.at])
	return pattern
}

// phrase words a pattern as a thing that happens, such as "rows.Next returning false".
func (p *propertyParser) phrase(pattern vocab.Pattern, tokens []token) string {
	if words, ok := barePhrases[pattern.Kind]; ok {
		return words
	}
	if like := slices.IndexFunc(tokens[1:], func(t token) bool { return t.is("like") }); pattern.Callee != nil && pattern.Callee.Like != nil {
		pattern.Callee = &vocab.Callee{}
		return p.phrase(pattern, tokens[:like+1]) + " like " + p.file.Text[tokens[like+2].start:tokens[len(tokens)-1].end]
	}
	index := func(symbol string) int { return slices.IndexFunc(tokens, func(t token) bool { return t.is(symbol) }) }
	switch {
	case pattern.Reaches:
		return "call that reaches " + p.spell(tokens[1:])
	case pattern.Kind == vocab.Read && pattern.Results != nil:
		equals := index("=")
		access := slices.DeleteFunc(slices.Clone(tokens[equals+1:]), func(t token) bool { return t.kind == newline })
		return "read of " + p.spell(access[1:]) + " giving " + p.spell(tokens[:equals])
	case pattern.Kind == vocab.Go && pattern.Callee == nil:
		return "go statement"
	case pattern.Kind == vocab.Go:
		return "go " + p.spell(tokens[1:])
	case pattern.Kind != vocab.Call:
		return tokens[0].text + " of " + p.spell(tokens[1:])
	}
	returning := ""
	if equals := index("="); equals >= 0 {
		if constrains(pattern.Results) {
			returning = " returning " + p.spell(tokens[:equals])
		}
		tokens = tokens[equals+1:]
	}
	if open := index("("); open >= 0 && !constrains(pattern.Args) {
		tokens = tokens[:open]
	}
	if pattern.Callee != nil && pattern.Callee.Constructors {
		return "constructor " + p.spell(tokens[1:]) + returning
	}
	call := p.spell(tokens)
	if call == clause.ObjectMark {
		call += "()"
	}
	return call + returning
}

func constrains(operands []vocab.Operand) bool {
	return slices.ContainsFunc(operands, func(o vocab.Operand) bool { return o.Kind != vocab.Any && o.Kind != vocab.Rest })
}

// spell writes a callee or operands with the usual spacing.
func (p *propertyParser) spell(tokens []token) string {
	var b strings.Builder
	for i, t := range tokens {
		switch {
		case t.kind == newline:
		case t.is(","):
			b.WriteString(", ")
		case t.is("!"):
			b.WriteString("non-")
		case p.object != "" && t.is(p.object) && (i == 0 || !tokens[i-1].is(".") && !tokens[i-1].is("*")):
			b.WriteString(clause.ObjectMark)
		default:
			b.WriteString(t.text)
		}
	}
	return b.String()
}
