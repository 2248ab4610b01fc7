package syntax

import (
	"errors"
	"fmt"
	"go/types"
	"regexp"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/gotype"
	"github.com/vracheck/vracheck/internal/vocab"
)

// parseObject reads "name Type | Type ...".
func (p *propertyParser) parseObject() {
	name := p.parseObjectName()
	object := &vocab.Object{Name: name.text}
	p.list("|", func() { object.Types = append(object.Types, p.parseType()) })
	p.object, p.vocab.Object = name.text, object
	for p.accept(",") {
		p.parseRelated()
	}
}

func (p *propertyParser) parseObjectName() token {
	name := p.expectWord("the object's name")
	if p.peek().is(".") || p.peek().is(")") {
		p.fail(name, "write it as a Go parameter: (tx *sql.Tx)", "the object needs a name and a type")
	}
	if slices.Contains([]string{"_", "nil", "true", "false", "go", "panic"}, name.text) {
		p.fail(name, "", "%s is a reserved word, and cannot name an object", name)
	}
	if found := p.packages[name.text]; len(found) > 0 && found[0].certainty >= likely {
		p.fail(name, "rename one of them", "the object %s shadows the import on line %d", name.text, found[0].pkg.Pos.Line)
	}
	return name
}

func (p *propertyParser) parseType() vocab.TypeName {
	first := p.peek()
	start := p.at
	if pointer := p.accept("*"); p.atNamedType() {
		name := p.parseNamedType()
		name.Pos, name.Pointer = p.pos(first), pointer
		return name
	}

	p.at = start
	whole := vocab.TypeName{Pos: p.pos(first)}
	var expr strings.Builder
	for depth := 0; ; {
		t := p.peek()
		if t.kind == eof || t.kind == invalid || depth == 0 && endsType(t) {
			break
		}
		if p.at-start > maxNesting {
			p.fail(first, "", "this type is too long: the limit is %d tokens", maxNesting)
		}
		if p.at > start && !p.touching() {
			expr.WriteByte(' ')
		}
		switch {
		case p.atNamedType():
			fmt.Fprintf(&expr, "_%d", len(whole.Parts))
			whole.Parts = append(whole.Parts, p.parseNamedType())
			continue
		case t.is("(") || t.is("[") || t.is("{"):
			depth++
		case t.is(")") || t.is("]") || t.is("}"):
			depth--
		case placeholder.MatchString(t.text):
			p.fail(t, "name a type with its package, as in *sql.Tx", "invalid object type: undefined: %s", t.text)
		}
		expr.WriteString(p.next().text)
	}
	if p.at == start || p.peek().kind == invalid {
		p.unexpected("a type", "")
	}
	whole.Name = expr.String()

	// Until the code is loaded, an empty interface will do for each part.
	_, err := gotype.Eval(whole.Name, slices.Repeat([]types.Type{types.NewInterfaceType(nil, nil)}, len(whole.Parts)))
	if typeError, ok := errors.AsType[types.Error](err); ok {
		p.fail(first, "name a type with its package, as in *sql.Tx", "invalid object type: %s", typeError.Msg)
	}
	if err != nil {
		p.fail(first, "", "%q is not a Go type", abridge(p.written(start)))
	}
	return whole
}

func endsType(t token) bool {
	return t.kind == newline || slices.ContainsFunc([]string{")", "|", ",", "}", ";", "except"}, t.is)
}

// placeholder matches the names that stand for the parts of a type.
var placeholder = regexp.MustCompile(`^_\d+$`)

func (p *propertyParser) atNamedType() bool { return p.peek().kind == word && p.ahead(1).is(".") }

// parseNamedType reads pkg.Name.
func (p *propertyParser) parseNamedType() vocab.TypeName {
	name := vocab.TypeName{Pos: p.pos(p.peek()), Package: p.lookupPackage(p.next())}
	p.next()
	name.Name = p.expectWord("a type's name").text
	if p.peek().is("[") {
		p.fail(p.peek(), "", "a generic type is named without type arguments")
	}
	return name
}
