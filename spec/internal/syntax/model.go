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
	vocab.Exits: "exit", vocab.Goexits: "goexit", vocab.Panics: "panic", vocab.Stores: "store", vocab.Views: "view",
}

// traitWords is indexed by the bit of a trait.
var traitWords = []string{"acquire", "release", "endless", "cancelled", "stream", "write", "readonly", "writeonly"}

var statementWords = slices.Concat(verbs, traitWords, routingVerbs)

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
	if p.peek().is("(") {
		p.bracketed(")", m.parseResults)
	}
	p.block("model", statementWords, m.parseStatement)
	p.file.Models = append(p.file.Models, m.model)
}

func (m *modelParser) parseParams() {
	for index := 0; !m.peek().is(")"); index++ {
		name := m.expectWord("a parameter's name")
		param := vocab.Param{Index: index, Rest: m.accept("...")}
		m.declare(name, param)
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

func (m *modelParser) parseResults() {
	index := 0
	m.list(",", func() {
		m.declare(m.expectWord("a result's name"), vocab.Result(index))
		index++
	})
}

func (m *modelParser) declare(name token, param vocab.Param) {
	if _, taken := m.params[name.text]; taken {
		m.report(name, "choose another name", "%s already names the receiver or a parameter", name)
	} else if name.text != "_" {
		m.params[name.text] = param
	}
}

func (m *modelParser) parseStatement() {
	if m.atRouting() {
		m.parseRouting()
		return
	}
	verb := m.peek()
	if bit := slices.IndexFunc(traitWords, verb.is); bit >= 0 {
		m.next()
		m.model.Traits |= 1 << bit
		return
	}
	kind := slices.IndexFunc(verbs, verb.is)
	if kind < 0 {
		m.unexpected("a statement of a model", cmp.Or(text.DidYouMean(verb.text, statementWords),
			"a statement begins with one of: "+strings.Join(statementWords, ", ")))
	}
	blank := vocab.Effect{Pos: m.pos(m.next()), Kind: vocab.EffectKind(kind)}
	effects := []vocab.Effect{m.parseEffect(blank)}
	for blank.Along = true; blank.Kind == vocab.Repeats && m.accept("|"); {
		effects = append(effects, m.parseEffect(blank))
	}
	when := m.parseCondition()
	for _, e := range effects {
		e.When = when
		m.model.Effects = append(m.model.Effects, e)
	}
}

// parseEffect reads what follows the verb of e.
func (m *modelParser) parseEffect(e vocab.Effect) vocab.Effect {
	switch e.Kind {
	case vocab.NonNil, vocab.Blocks, vocab.Exits, vocab.Goexits, vocab.Panics:
	case vocab.Calls, vocab.Maybe, vocab.Once, vocab.Repeats, vocab.Spawns:
		if e.Kind == vocab.Spawns && m.ahead(1).is(".") && m.ahead(2).is("*") {
			e.Subject, e.Method = m.parseOperand(), "*"
			m.at += 2
			break
		}
		e.Subject, e.Fields = m.parseOperand(), m.parsePath(&e.Key)
		if last := len(e.Fields) - 1; last >= 0 && e.Fields[last] != vocab.Entry {
			e.Fields, e.Method = e.Fields[:last], e.Fields[last]
		}
		if m.peek().is("(") {
			m.bracketed(")", func() { m.list(",", func() { e.Args = append(e.Args, m.parseArgument()) }) })
		}
	case vocab.Takes, vocab.Returns:
		e.Subject, e.Fields = m.parseOperand(), m.parsePlainPath(&e.Key)
	case vocab.Stores:
		e.Subject = m.parseName()
		m.expect("in")
		e.Into = vocab.Place{Param: m.parseName(), Fields: m.parsePlainPath(&e.Key)}
		if len(e.Into.Fields) == 0 {
			m.unexpected("a field or an entry", "write X.field, X[] or X[key]")
		}
	default:
		if e.Subject = m.parseOperand(); m.peek().is(".") {
			m.fail(m.peek(), "", "%s applies to a whole parameter", verbs[e.Kind])
		}
		if e.Kind == vocab.Formats && m.accept("with") {
			e.Format = m.parseSingle("the format")
		} else if e.Kind == vocab.Wraps && m.accept("with") {
			e.Renames = m.parseRenames()
		}
	}
	return e
}

// parsePath reads the steps after a name: .field, ...Method, [], [key] and ["label"].
func (m *modelParser) parsePath(key *vocab.Key) (path []string) {
	for {
		switch {
		case m.accept("."):
			path = append(path, m.expectWord("a field or method").text)
		case m.accept("..."):
			return append(path, vocab.Anywhere, m.expectWord("a method").text)
		case m.peek().is("["):
			if slices.Contains(path, vocab.Entry) {
				m.fail(m.peek(), "", "a path can pick only one entry")
			}
			path = append(path, vocab.Entry)
			m.bracketed("]", func() {
				if m.peek().kind == quoted {
					key.Label = m.expectString("a label")
				} else if !m.peek().is("]") {
					key.Param = m.parseSingle("a key")
				}
			})
		default:
			return path
		}
	}
}

// parsePlainPath reads a path that leads to one variable.
func (m *modelParser) parsePlainPath(key *vocab.Key) []string {
	at := m.peek()
	path := m.parsePath(key)
	if slices.Contains(path, vocab.Anywhere) {
		m.report(at, "", `only a call can have "..."`)
	}
	return path
}

func (m *modelParser) parseArgument() *vocab.Param {
	if m.accept("_") {
		return nil
	}
	return m.parseSingle("an argument")
}

func (m *modelParser) parseRenames() map[string]string {
	renames := map[string]string{}
	m.list(",", func() {
		outer := m.expectWord("a method of the wrapper").text
		m.expect("=")
		renames[outer] = m.expectWord("a method of what it wraps").text
	})
	return renames
}

func (m *modelParser) parseCondition() vocab.Condition {
	switch {
	case m.accept("on"):
		if m.accept("success") {
			return vocab.Condition{Kind: vocab.IfOK}
		}
		if !m.accept("failure") {
			m.unexpected(`"success" or "failure"`, "")
		}
		return vocab.Condition{Kind: vocab.IfFailed}
	case m.accept("if"):
		kind := vocab.IfTrue
		if m.accept("!") {
			kind = vocab.IfFalse
		}
		return vocab.Condition{Kind: kind, Param: *m.parseSingle("a condition")}
	}
	return vocab.Condition{}
}

// parseSingle reads a name that stands for one operand.
func (m *modelParser) parseSingle(what string) *vocab.Param {
	at := m.peek()
	param := m.parseOperand()
	if param.Rest {
		m.report(at, "", "%s must be one parameter", what)
	}
	return &param
}

// parseOperand reads the name of the receiver or of a parameter.
func (m *modelParser) parseOperand() vocab.Param {
	at := m.peek()
	param := m.parseName()
	if _, isResult := param.Result(); isResult {
		m.report(at, "", `only "store" can name a result`)
	}
	return param
}

func (m *modelParser) parseName() vocab.Param {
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
