package relevance

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// An Access is a read or a write of a field that some pattern names.
type Access struct {
	Owner ssa.Value
	Rules []bind.Rule
}

// Accesses returns the named fields that an instruction reads or writes through an address.
func (x *Slice) Accesses(instr ssa.Instruction, address ssa.Value, kind vocab.PatternKind) []Access {
	if !x.HasFieldEvents() {
		return nil
	}
	var found []Access
	for {
		var owner ssa.Value
		var field *types.Var
		switch a := address.(type) {
		case *ssa.FieldAddr:
			owner, field = a.X, survey.FieldAt(a.X.Type(), a.Field)
		case *ssa.IndexAddr:
			address = a.X
			continue
		case *ssa.Field:
			if instr != ssa.Instruction(a) {
				return found
			}
			owner, field = a.X, survey.FieldAt(a.X.Type(), a.Field)
		case *ssa.Alloc:
			if _, storing := instr.(*ssa.Store); storing && a.Comment == "complit" && describe.IsInLiteral(x.Program, instr) {
				return nil
			}
		}
		if field == nil {
			return found
		}
		if rules := x.Binding.FieldEvents(kind, field); len(rules) > 0 {
			found = append(found, Access{owner, rules})
		}
		address = owner
	}
}
