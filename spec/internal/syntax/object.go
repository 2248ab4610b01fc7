package syntax

import (
	"errors"
	gotoken "go/token"
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/internal/vocab"
)

// parseObject reads "name Type | Type ...".
func (p *propertyParser) parseObject() {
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
	object := &vocab.Object{Name: name.text}
	p.list("|", func() { object.Types = append(object.Types, p.parseType()) })
	if p.peek().is(",") {
		p.fail(p.peek(), "", "a property has at most one object")
	}
	p.object, p.vocab.Object = name.text, object
}

func (p *propertyParser) parseType() vocab.TypeName {
	first := p.peek()
	start := p.at
	name := vocab.TypeName{Pos: p.pos(first), Pointer: p.accept("*")}
	if p.peek().kind == word && p.ahead(1).is(".") {
		name.Package = p.lookupPackage(p.next())
		p.next()
		name.Name = p.expectWord("a type's name").text
		if p.peek().is("[") {
			p.fail(p.peek(), "", "a generic type is named without type arguments")
		}
		return name
	}

	p.at = start
	for depth := 0; ; p.next() {
		t := p.peek()
		if t.kind == eof || t.kind == invalid || depth == 0 && (t.is(")") || t.is("|") || t.is(",") || t.is("}")) {
			break
		}
		switch {
		case t.is("."):
			p.fail(first, "use a named type, or any", "unsupported object type: a type from a package must stand alone, as pkg.Type or *pkg.Type")
		case t.is("(") || t.is("[") || t.is("{"):
			depth++
		case t.is(")") || t.is("]") || t.is("}"):
			depth--
		}
		if p.at-start > maxNesting {
			p.fail(first, "", "this type is too long: the limit is %d tokens", maxNesting)
		}
	}
	if p.at == start || p.peek().kind == invalid {
		p.unexpected("a type", "")
	}
	written := p.written(start)
	value, err := types.Eval(gotoken.NewFileSet(), nil, gotoken.NoPos, written)
	if typeError, ok := errors.AsType[types.Error](err); ok {
		p.fail(first, "name a type with its package, as in *sql.Tx", "invalid object type: %s", typeError.Msg)
	}
	if err != nil || !value.IsType() {
		p.fail(first, "", "%q is not a Go type", abridge(written))
	}
	return vocab.TypeName{Pos: name.Pos, Name: written}
}
