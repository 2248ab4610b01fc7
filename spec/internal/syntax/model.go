package syntax

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/internal/vocab"
)

// verbs is indexed by vocab.EffectKind.
var verbs = []string{
	vocab.Calls: "call", vocab.Maybe: "maybe", vocab.Once: "once", vocab.Repeats: "repeat", vocab.Spawns: "go",
	vocab.Formats: "format", vocab.Takes: "take", vocab.Returns: "return", vocab.Wraps: "wrap", vocab.Holds: "hold",
	vocab.NonNil: "nonnil", vocab.Keeps: "keep", vocab.Implies: "imply", vocab.Blocks: "block",
	vocab.Exits: "exit", vocab.Goexits: "goexit", vocab.Panics: "panic",
}

// A modelParser reads one model.
type modelParser struct {
	*parser
	model  vocab.Model
	params map[string]vocab.Param
}

func (p *parser) parseModel() {
	m := &modelParser{
		parser: p,
		model:  vocab.Model{Pos: p.pos(p.next())},
		params: map[string]vocab.Param{"self": {Index: vocab.Receiver}},
	}
	p.list("|", func() { m.model.Callees = append(m.model.Callees, *p.parsePackageCallee()) })
	if p.peek().is("(") {
		p.bracketed(")", m.parseParams)
	}
	p.block("model", slices.Concat(verbs, routingVerbs), m.parseEffect)
	p.file.Models = append(p.file.Models, m.model)
}

func (m *modelParser) parseParams() {
	for index := 0; !m.peek().is(")"); index++ {
		name := m.expectWord("a parameter's name")
		param := vocab.Param{Index: index, Rest: m.accept("...")}
		if _, taken := m.params[name.text]; taken {
			m.report(name, "choose another name", "%s already names the receiver or a parameter", name)
		} else if name.text != "_" {
			m.params[name.text] = param
		}
		if m.peek().kind == word && !m.peek().first {
			m.unexpected(`"," or ")"`, "a model's parameters have no types")
		}
		if !m.accept(",") {
			return
		}
		if param.Rest && !m.peek().is(")") {
			m.fail(name, "", `only the last parameter can have "..."`)
		}
	}
}

func (m *modelParser) parseEffect() {
	if m.atRouting() {
		m.parseRouting()
		return
	}
	verb := m.peek()
	kind := slices.IndexFunc(verbs, verb.is)
	if kind < 0 {
		m.unexpected("a statement of a model", cmp.Or(text.DidYouMean(verb.text, slices.Concat(verbs, routingVerbs)),
			"a statement begins with one of: "+strings.Join(verbs, ", ")))
	}
	effect := vocab.Effect{Pos: m.pos(m.next()), Kind: vocab.EffectKind(kind)}
	switch effect.Kind {
	case vocab.NonNil, vocab.Blocks, vocab.Exits, vocab.Goexits, vocab.Panics:
	case vocab.Calls, vocab.Maybe, vocab.Once, vocab.Repeats, vocab.Spawns:
		effect.Subject = m.parseSubject()
		for m.accept(".") {
			if effect.Method != "" {
				effect.Fields = append(effect.Fields, effect.Method)
			}
			effect.Method = m.expectWord("a field or method").text
		}
	default:
		effect.Subject = m.parseSubject()
		if m.peek().is(".") {
			m.fail(m.peek(), "", "%s applies to a whole parameter", verb)
		}
		if effect.Kind == vocab.Formats && m.accept("with") {
			at := m.peek()
			format := m.parseSubject()
			if format.Rest {
				m.report(at, "", "the format must be one parameter")
			}
			effect.Format = &format
		}
	}
	m.model.Effects = append(m.model.Effects, effect)
}

func (m *modelParser) parseSubject() vocab.Param {
	name := m.expectWord(`a parameter or "self"`)
	param, ok := m.params[name.text]
	if !ok {
		hint := text.DidYouMean(name.text, slices.Collect(maps.Keys(m.params)))
		m.report(name, cmp.Or(hint, "name it in parentheses after the function"), "unknown parameter %s", name)
	}
	if param.Index == vocab.Receiver && slices.ContainsFunc(m.model.Callees, func(c vocab.Callee) bool { return len(c.Names) == 1 }) {
		m.report(name, "", `"self" is a method's receiver, and this model covers a function`)
	}
	return param
}
