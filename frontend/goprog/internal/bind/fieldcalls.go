package bind

import (
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// fieldCall binds a pattern such as api.Server.Notify, where Notify is a field of func type.
func (b *binder) fieldCall(t *table, e entry, p *vocab.Pattern) (live bool, misfit *vocab.Problem) {
	if len(p.Callee.Names) != 2 || p.Callee.Closures || p.Callee.Like != nil || t != &b.events && t != &b.scopes || p.Reaches {
		return false, nil
	}
	fields, _ := b.typeMembers(p.Callee, "field", func(obj types.Object) bool { return is[*types.Var](obj) && callable(obj) })
	e.loose = !hasGlob(p.Callee)
	for _, m := range fields {
		field, sig := m.object.(*types.Var).Origin(), forms.SignatureOf(m.object.Type())
		rules := e.operands.rules(e.index, NoAnchor, sig)
		if len(rules) == 0 {
			misfit = e.misfit(p.Pos, typeString(m.owner)+"."+field.Name(), sig)
			continue
		}
		if t.fields == nil {
			t.fields = map[*types.Var][]Rule{}
		}
		t.fields[field], live = appendNew(t.fields[field], rules...), true
	}
	return live, misfit
}

// HasFieldCalls reports whether some pattern names a field of func type by its struct's type.
func (b *Binding) HasFieldCalls() bool { return len(b.events.fields)+len(b.scopes.fields) > 0 }

// FieldCall returns the rules of events and of scopes for a call of what the same function has read from a field.
func (b *Binding) FieldCall(c *ssa.CallCommon) (events, scopes []Rule) {
	if !b.HasFieldCalls() || c.IsInvoke() {
		return nil, nil
	}
	field := fieldRead(c.Value)
	return b.events.fields[field], b.scopes.fields[field]
}

func fieldRead(v ssa.Value) *types.Var {
	at := func(holder types.Type, i int) *types.Var {
		if s, ok := forms.Pointed(holder).Underlying().(*types.Struct); ok {
			return s.Field(i).Origin()
		}
		return nil
	}
	switch v := v.(type) {
	case *ssa.ChangeType:
		return fieldRead(v.X)
	case *ssa.Field:
		return at(v.X.Type(), v.Field)
	case *ssa.UnOp:
		if address, ok := v.X.(*ssa.FieldAddr); ok && v.Op == token.MUL {
			return at(address.X.Type(), address.Field)
		}
	}
	return nil
}

// An Implementation is a method that a glob takes in only because it also takes in an interface's.
type Implementation struct {
	Index     int32 // the EventID or ScopeID
	IsScope   bool
	Interface string // the method of the interface
}

// Implementations says which globs match c in that way.
func (b *Binding) Implementations(c Callee) (found []Implementation) {
	if c.Func == nil || forms.IsAbstract(c.Func) {
		return nil
	}
	for _, t := range []*table{&b.events, &b.scopes} {
		for _, e := range t.entries {
			if e.callee == nil || e.callee.exact || e.callee.everywhere || len(e.rules(c, t.analysed)) == 0 {
				continue
			}
			through := ""
			for _, of := range e.callee.byName[c.Func.Name()] {
				if of.fn.Origin() == c.Func {
					through = ""
					break
				}
				if through == "" && of.kind == interfaceMethod && of.matches(c, t.analysed) {
					through = of.String()
				}
			}
			if through != "" {
				found = append(found, Implementation{e.index, t == &b.scopes, through})
			}
		}
	}
	return found
}
