package bind

import (
	"errors"
	"fmt"
	"go/types"
	"math"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/gotype"
	"github.com/vracheck/vracheck/internal/vocab"
)

func (r *resolver) typeOf(name vocab.TypeName) (types.Type, *vocab.Problem) {
	var t types.Type
	if name.Package == nil {
		var parts []types.Type
		for _, part := range name.Parts {
			named, p := r.typeOf(part)
			if named == nil {
				return nil, p
			}
			parts = append(parts, named)
		}
		var err error
		if t, err = gotype.Eval(name.Name, parts); err != nil {
			why := err.Error()
			if typeError, ok := errors.AsType[types.Error](err); ok {
				why = typeError.Msg
			}
			for i, part := range slices.Backward(parts) {
				why = strings.ReplaceAll(why, fmt.Sprint("_", i), typeString(part))
			}
			return nil, problem(name.Pos, "", "the object's type is not a type: %s", why)
		}
	} else {
		found, p := r.declared(name.Pos, name.Package, glob{name.Name}, "type", is[*types.TypeName])
		if len(found) == 0 {
			return nil, p
		}
		if len(found) > 1 {
			return nil, ambiguous(name.Pos, found)
		}
		t = types.Unalias(found[0].Type())
	}
	if !name.Pointer {
		return t, nil
	}
	if types.IsInterface(t) {
		return nil, problem(name.Pos, "leave out the *", "%s is an interface, so a pointer to it has no methods", typeString(t))
	}
	return types.NewPointer(t), nil
}

// A place is the object, as one of its types, or a field reached from it.
type place struct {
	root   types.Type
	fields []*types.Var
}

func (p place) typ() types.Type {
	if len(p.fields) == 0 {
		return p.root
	}
	return p.fields[len(p.fields)-1].Type()
}

func (p place) then(fields ...*types.Var) place {
	return place{p.root, slices.Concat(p.fields, fields)}
}

// maxAnchors is how many an AnchorID can tell apart.
const maxAnchors = math.MaxInt8 + 1

func (b *binder) anchor(pos vocab.Pos, p place) AnchorID {
	if len(p.fields) == 0 {
		return 0
	}
	anchor := Anchor{Root: p.root, Related: b.related[p.fields[0].Name()] == p.fields[0]}
	for _, f := range p.fields {
		anchor.Fields = append(anchor.Fields, f.Origin())
	}
	i := slices.IndexFunc(b.Anchors, func(a Anchor) bool { return a.Root == anchor.Root && slices.Equal(a.Fields, anchor.Fields) })
	if i >= 0 {
		return AnchorID(i)
	}
	if len(b.Anchors) == maxAnchors {
		// Even an optional spec must not go on with a wrong anchor.
		if !b.tooManyAnchors {
			b.problems = append(b.problems, *problem(pos, "split the property", "a property can name at most %d fields of its object", maxAnchors-1))
		}
		b.tooManyAnchors = true
		return 0
	}
	b.Anchors = append(b.Anchors, anchor)
	return AnchorID(len(b.Anchors) - 1)
}

// A selection is a member of a place.
type selection struct {
	of place
	member
}

// holder is the place that declares the member: s.of, or a field embedded in it.
func (s selection) holder() place { return s.of.then(s.via...) }

// field is the place of the member, which must be a field.
func (s selection) field() place { return s.holder().then(s.object.(*types.Var)) }

// follow resolves one or more selectors from the object. All but the last are
// fields, and wanted must accept the last.
func follow(pos vocab.Pos, root types.Type, names []string, noun string, wanted func(types.Object) bool) ([]selection, *vocab.Problem) {
	places := []place{{root: root}}
	last := len(names) - 1
	if last > 0 {
		fields, p := follow(pos, root, names[:last], "field", is[*types.Var])
		if p != nil {
			return nil, p
		}
		places = nil
		for _, s := range fields {
			places = append(places, s.field())
		}
	}
	name := newGlob(names[last])
	var found []selection
	for _, p := range places {
		for _, m := range members(p.typ(), name) {
			if wanted(m.object) {
				found = append(found, selection{p, m})
			}
		}
	}
	if len(found) == 0 {
		return nil, missingMember(pos, places[0].typ(), name, noun, wanted)
	}
	return found, nil
}

func callable(obj types.Object) bool { return forms.SignatureOf(obj.Type()) != nil }

// An objectCallee is a method of a place, or a place that is a func.
type objectCallee struct {
	at     place
	method *selector // nil for a func
}

// objectCallees resolves a callee that starts from the object.
func objectCallees(c *vocab.Callee, root types.Type) ([]objectCallee, *vocab.Problem) {
	if len(c.Names) == 0 {
		if forms.SignatureOf(root) == nil {
			return nil, problem(c.Pos, "name one of its methods", "the object has type %s, so it cannot be called", typeString(root))
		}
		return []objectCallee{{at: place{root: root}}}, nil
	}
	found, p := follow(c.Pos, root, c.Names, "method", callable)
	var callees []objectCallee
	for _, s := range found {
		fn, ok := s.object.(*types.Func)
		if !ok {
			callees = append(callees, objectCallee{at: s.field()})
			continue
		}
		add := func(at place, kind targetKind) {
			callees = append(callees, objectCallee{at, newSelector(glob{fn.Name()}, !hasGlob(c), []target{{fn, at.typ(), kind}})})
		}
		if forms.IsAbstract(fn) {
			add(s.holder(), objectInterface)
		} else {
			add(s.holder(), objectMethod)
		}
		if len(s.via) > 0 {
			// An interface may also hold the struct to which the method is promoted.
			add(s.of, throughIface)
		}
	}
	return callees, p
}
