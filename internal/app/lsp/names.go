package lsp

// What the dotted name at the cursor stands for in the Go code.

import (
	"go/types"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/editing"
)

// lookup gives the declarations that a path of two or more parts names. Its parts may be globs.
func (c *cursor) lookup(code editing.Code, path []string) []types.Object {
	owners := c.typesOf(code, path[0])
	imp, imported := c.doc.imported(path[0])
	if len(owners) > 0 || !imported {
		return members(code, owners, path[1:])
	}
	found := code.Declarations(imp, path[1])
	if len(path) == 2 {
		return found
	}
	for _, obj := range found {
		if _, ok := obj.(*types.TypeName); ok {
			owners = append(owners, obj.Type())
		}
	}
	selected := members(code, owners, path[2:])
	if isGlob(path[1]) { // which leaves out what is promoted
		selected = slices.DeleteFunc(selected, func(m types.Object) bool {
			return !slices.ContainsFunc(found, func(owner types.Object) bool { return owner.Pkg() == m.Pkg() })
		})
	}
	return selected
}

func isGlob(name string) bool { return strings.Contains(name, "*") }

// members follows selectors from some types. All but the last name fields.
func members(code editing.Code, owners []types.Type, selectors []string) (found []types.Object) {
	for _, selector := range selectors {
		found = nil
		seen := map[types.Object]bool{}
		for _, owner := range owners {
			for _, m := range code.Members(owner, selector) {
				if !seen[m] {
					found, seen[m] = append(found, m), true
				}
			}
		}
		owners = nil
		for _, m := range found {
			if _, ok := m.(*types.Var); ok {
				owners = append(owners, m.Type())
			}
		}
	}
	return found
}

// typesOf gives the types that a name may have, if it is the property's
// object, or the receiver, a parameter or a result of the model's functions.
func (c *cursor) typesOf(code editing.Code, name string) (all []types.Type) {
	if !c.inBody {
		return nil
	}
	values := c.values()
	var value local
	if i := slices.IndexFunc(values, func(l local) bool { return l.Text == name }); i >= 0 {
		value = values[i]
	}
	if value.kind == anObject {
		afterName := c.header[slices.Index(c.header, value.Token)+1:]
		for _, obj := range c.lookupEach(code, afterName) {
			all = append(all, obj.Type())
		}
	}
	if !c.in("model") {
		return all
	}
	for _, obj := range c.lookupEach(code, c.header[1:]) {
		if fn, ok := obj.(*types.Func); ok {
			switch sig := fn.Signature(); {
			case name == "self" && sig.Recv() != nil:
				all = append(all, sig.Recv().Type())
			case value.kind == aParameter && value.index < sig.Params().Len():
				all = append(all, elementIfVariadic(sig, value.index))
			case value.kind == aResult && value.index < sig.Results().Len():
				all = append(all, sig.Results().At(value.index).Type())
			}
		}
	}
	return all
}

func elementIfVariadic(sig *types.Signature, index int) types.Type {
	t := sig.Params().At(index).Type()
	if slice, ok := t.(*types.Slice); ok && sig.Variadic() && index == sig.Params().Len()-1 {
		return slice.Elem()
	}
	return t
}

// lookupEach looks up the dotted name that each alternative of a header begins with, after any star.
func (c *cursor) lookupEach(code editing.Code, tokens []editing.Token) (found []types.Object) {
	begins := true
	for _, t := range tokens {
		if begins && t.Kind == editing.Word {
			_, end := extend(c.doc.text, t.Start, func(r rune) bool { return isWordPart(r) || r == '.' || r == '*' })
			name := &cursor{doc: c.doc, offset: end}
			if name.readPath(); len(name.path) > 1 {
				found = append(found, name.lookup(code, name.path)...)
			}
		}
		begins = t.Is("|") || begins && t.Is("*")
	}
	return found
}

// A want is the sort of Go name that belongs at a place.
type want uint8

const (
	aCallee want = iota
	aType
	aField
	anOperand
)

func (c *cursor) wants() want {
	switch {
	case c.in("property") && !c.inBody, c.inPatterns() && c.followsLike():
		return aType
	case !c.inPatterns():
		return aCallee
	case c.follows("read", "write"):
		return aField
	case c.depth > 0, c.inResults():
		return anOperand
	}
	return aCallee
}

// followsLike reports whether the cursor is in the type with which a pattern ends.
func (c *cursor) followsLike() bool {
	for i, t := range slices.Backward(c.statement) {
		if t.Is("like", "|", "except") {
			return t.Is("like") && !c.statement[i-1].Is(".") && i > 1
		}
	}
	return false
}

// fits reports whether a declaration can be, or can lead to, what is wanted at the cursor.
func (c *cursor) fits(code editing.Code, obj types.Object) bool {
	want := c.wants()
	_, inPackage := c.doc.imported(c.path[0])
	inPackage = inPackage && !c.startsAtValue()
	switch obj := obj.(type) {
	case *types.Func:
		return want == aCallee || want == anOperand && inPackage
	case *types.Const:
		return want == anOperand
	case *types.TypeName:
		leads := func(m types.Object) bool { _, isField := m.(*types.Var); return isField == (want == aField) }
		return want == aType || slices.ContainsFunc(code.Members(obj.Type(), "*"), leads)
	case *types.Var:
		// After a type, a pattern has room for one name only.
		return obj.IsField() && (want == aField || !inPackage)
	}
	return false
}

// inResults reports whether the "=" of a pattern is still to come.
func (c *cursor) inResults() bool {
	for _, t := range c.body {
		if t.Start >= c.end && (t.Kind == editing.LineEnd || t.Is("=", "|", "(", ";", "}")) {
			return t.Is("=")
		}
	}
	return false
}

// declarations gives what the name at the cursor stands for, if it is one of Go's.
func (c *cursor) declarations(code editing.Code) []types.Object {
	if code == nil || len(c.path) < 2 {
		return nil
	}
	found := c.lookup(code, c.path)
	if !isGlob(c.path[len(c.path)-1]) {
		return found
	}
	// A glob that ends a pattern matches no type, and one in the middle no function.
	goesOn := c.end < len(c.doc.text) && c.doc.text[c.end] == '.'
	return slices.DeleteFunc(found, func(obj types.Object) bool {
		switch obj.(type) {
		case *types.TypeName:
			return !goesOn
		case *types.Func:
			return goesOn || !c.fits(code, obj)
		}
		_, callable := obj.Type().Underlying().(*types.Signature)
		return !c.fits(code, obj) || !goesOn && !callable && c.wants() != aField
	})
}

// describe gives a declaration as Go writes it, with other packages by their names.
func describe(obj types.Object) string {
	qualifier := func(p *types.Package) string {
		if p == obj.Pkg() {
			return ""
		}
		return p.Name()
	}
	if _, ok := obj.(*types.TypeName); ok {
		switch obj.Type().Underlying().(type) {
		case *types.Struct:
			return "type " + obj.Name() + " struct"
		case *types.Interface:
			return "type " + obj.Name() + " interface"
		}
	}
	return types.ObjectString(obj, qualifier)
}
