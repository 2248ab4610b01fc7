package extract

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// An access is a read or a write of a field that some pattern names.
type access struct {
	owner ssa.Value
	rules []bind.Rule
}

// accesses returns the named fields that an instruction reads or writes through an address.
func (x *extractor) accesses(instr ssa.Instruction, address ssa.Value, kind vocab.PatternKind) []access {
	if !x.fieldEvents {
		return nil
	}
	var found []access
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
		if rules := x.binding.FieldEvents(kind, field); len(rules) > 0 {
			found = append(found, access{owner, rules})
		}
		address = owner
	}
}

// access fires the event, if any, of reading or writing a field. It reports
// whether w goes on with the instruction.
func (w *walk) access(instr ssa.Instruction, address ssa.Value, kind vocab.PatternKind) bool {
	if w.x.usesObject && w.following() && w.isObject(w.needed(enclosingValue(address))) {
		return w.operation(instr, vocab.Use)
	}
	for _, a := range w.x.accesses(instr, address, kind) {
		owner := w.eval(a.owner)
		for _, rule := range a.rules {
			if rule.Receiver == bind.NoAnchor || w.isAnchor(owner, rule.Receiver) {
				return w.happen(vocab.EventID(rule.Index), describe.Step{Kind: model.CallSite, Instr: instr}, false)
			}
		}
	}
	return true
}

// enclosingValue returns the pointer or slice that an address lies within.
func enclosingValue(address ssa.Value) ssa.Value {
	for {
		switch a := address.(type) {
		case *ssa.FieldAddr:
			address = a.X
		case *ssa.IndexAddr:
			address = a.X
		default:
			return address
		}
	}
}

// usesInCall fires the use of the object, if any, by a call whose body is not followed.
func (w *walk) usesInCall(v visit) bool {
	if !w.x.usesObject || v.fired || v.target.analysed && v.target.model == nil || !slices.ContainsFunc(w.Stack[v.base:v.end()], w.isObject) {
		return true
	}
	event, _ := w.x.binding.Simple(vocab.Use)
	return w.happen(event, v.site(), false)
}
