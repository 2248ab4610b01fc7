package survey

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
)

// An Attachment says that whenever a function returns, it has stored one
// parameter in a field of another, as in "tx.db = db".
type Attachment struct {
	Owner, Value int // parameters
	Field        Key
	Type         types.Type // of the value
}

// Attachments returns those of a function.
func (s *Survey) Attachments(f calls.FuncID) []Attachment {
	if known, ok := s.attached.Load(f); ok {
		return known.([]Attachment)
	}
	fn := s.Graph.Funcs[f]
	var found []Attachment
	for _, instr := range fn.Blocks[0].Instrs {
		store, ok := instr.(*ssa.Store)
		if !ok {
			continue
		}
		field, _ := store.Addr.(*ssa.FieldAddr)
		if field == nil || !HasNil(store.Val.Type()) {
			continue
		}
		a := Attachment{parameterIndex(field.X), parameterIndex(store.Val), s.KeyOf(field), store.Val.Type()}
		if a.Owner >= 0 && a.Value >= 0 && s.isOnlyWrite(f, store) {
			found = append(found, a)
		}
	}
	s.attached.Store(f, found)
	return found
}

// parameterIndex returns which parameter v is, or -1.
func parameterIndex(v ssa.Value) int {
	if p, ok := v.(*ssa.Parameter); ok {
		return slices.Index(p.Parent().Params, p)
	}
	return -1
}

// isOnlyWrite reports whether nothing else that a call of f does can write the field that a store of its own does.
func (s *Survey) isOnlyWrite(f calls.FuncID, store *ssa.Store) bool {
	k := s.KeyOf(store.Addr)
	if s.Variable(k).Exposed || slices.ContainsFunc(s.Graph.Callees(f), func(callee calls.FuncID) bool { return s.Writes(callee, k) }) {
		return false
	}
	return !slices.ContainsFunc(s.Layout(f).Instrs, func(instr ssa.Instruction) bool {
		other, ok := instr.(*ssa.Store)
		if !ok || other == store {
			return false
		}
		whole := forms.IsAggregate(other.Val.Type()) && types.Identical(other.Addr.Type(), store.Addr.(*ssa.FieldAddr).X.Type())
		return whole || s.KeyOf(other.Addr) == k
	})
}
