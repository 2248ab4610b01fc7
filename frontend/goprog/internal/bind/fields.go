package bind

import (
	"cmp"
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/internal/vocab"
)

// A namedField is a field that a Read or Write pattern names.
type namedField struct {
	field  *types.Var // an origin
	holder *place     // nil if any struct will do
}

func (b *binder) namedFields(c *vocab.Callee, root types.Type) ([]namedField, *vocab.Problem) {
	var fields []namedField
	switch {
	case c.Package == nil && len(c.Names) > 0:
		found, p := follow(c.Pos, root, c.Names, "field", is[*types.Var])
		for _, s := range found {
			fields = append(fields, namedField{s.object.(*types.Var).Origin(), new(s.holder())})
		}
		return fields, p
	case c.Package != nil && len(c.Names) == 2:
		found, p := b.typeMembers(c, "field", is[*types.Var])
		for _, m := range found {
			fields = append(fields, namedField{field: m.object.(*types.Var).Origin()})
		}
		return fields, p
	}
	return nil, problem(c.Pos, "write pkg.Type.Field, or the object and its fields", "this does not name a field")
}

// access binds a Read or Write pattern for one type of the object.
func (b *binder) access(index int32, p *vocab.Pattern, root types.Type) (live bool, _ *vocab.Problem) {
	var except []*types.Var
	for i := range p.Except {
		b.forEachRoot(&vocab.Pattern{Callee: &p.Except[i]}, func(root types.Type) (bool, *vocab.Problem) {
			fields, problem := b.namedFields(&p.Except[i], root)
			for _, f := range fields {
				except = append(except, f.field)
			}
			return len(fields) > 0, problem
		})
	}
	fields, problem := b.namedFields(p.Callee, root)
	if len(fields) == 0 {
		return false, problem
	}
	ops, ok, problem := b.operands(p, root)
	if !ok {
		return false, problem
	}
	for _, f := range fields {
		if slices.Contains(except, f.field) {
			continue
		}
		rule := Rule{Index: index, Receiver: NoAnchor}
		if len(ops.results) > 0 {
			value := ops.results[0]
			if !value.fits(f.field.Type(), !hasGlob(p.Callee)) {
				problem = cmp.Or(problem, fieldMisfit(f.field, value))
				continue
			}
			rule.Results = []Constraint{value.Constraint}
		}
		if f.holder != nil {
			rule.Receiver = b.anchor(p.Pos, *f.holder)
		}
		key := fieldAccess{p.Kind, f.field}
		b.fields[key], live = appendNew(b.fields[key], rule), true
	}
	return live, cmp.Or(problem, allExcepted(p))
}

func fieldMisfit(field *types.Var, value operand) *vocab.Problem {
	return problem(value.pos, "", "field %s has type %s, and cannot be %s", field.Name(), typeString(field.Type()), value.text)
}
