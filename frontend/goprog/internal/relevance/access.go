package relevance

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A field is read or written wherever its memory is: by a load or a store through
// its address, as a part of its whole struct, or in the elements of its map, slice
// or array. A call that is given the address or the collection counts as doing, as
// it begins, whatever its callee may do with that.

// An Access is a read or a write of a field that some pattern names.
type Access struct {
	Owner ssa.Value    // the struct, or a pointer to it
	Inner []survey.Key // the fields that lead from Owner to the struct that has the field, if that is another
	Rules []bind.Rule
	Value ssa.Value // what a plain read gives, or nil
}

// An accessTable has the accesses of the whole program.
type accessTable struct {
	byInstr map[ssa.Instruction][]Access

	// escapes are the places where the address of a named field, or its collection, goes where it is not followed.
	escapes map[ssa.Instruction]bool
}

// Accesses returns the named fields that an instruction reads or writes.
func (x *Slice) Accesses(instr ssa.Instruction) []Access { return x.accesses.byInstr[instr] }

// LosesField reports whether a named field can be reached from here on by a way that is not followed.
func (x *Slice) LosesField(instr ssa.Instruction) bool { return x.accesses.escapes[instr] }

func (x *Slice) findAccesses() {
	x.accesses = accessTable{byInstr: map[ssa.Instruction][]Access{}, escapes: map[ssa.Instruction]bool{}}
	parts := map[types.Type][]namedPart{}
	for _, fn := range x.Graph.Funcs {
		for _, b := range fn.Blocks {
			for _, instr := range b.Instrs {
				x.findFieldUses(instr)
				x.findWholeAccess(instr, parts)
			}
		}
	}
}

func (x *Slice) isNamed(field *types.Var) bool {
	return field != nil && len(x.Binding.FieldEvents(vocab.Read, field))+len(x.Binding.FieldEvents(vocab.Write, field)) > 0
}

func (x *Slice) addAccess(instr ssa.Instruction, kind vocab.PatternKind, field *types.Var, a Access) {
	for _, rule := range x.Binding.FieldEvents(kind, field) {
		if rule.Results == nil || a.Value != nil {
			a.Rules = append(a.Rules, rule)
		}
	}
	if len(a.Rules) > 0 {
		x.accesses.byInstr[instr] = append(x.accesses.byInstr[instr], a)
	}
}

// findFieldUses records the accesses that are made through a named field, if instr selects one.
func (x *Slice) findFieldUses(instr ssa.Instruction) {
	var owner ssa.Value
	var field *types.Var
	var uses []survey.MemoryUse
	switch selected := instr.(type) {
	case *ssa.FieldAddr:
		if owner, field = selected.X, survey.FieldAt(selected.X.Type(), selected.Field); x.isNamed(field) {
			uses = x.UsesOfAddress(selected)
		}
	case *ssa.Field:
		if owner, field = selected.X, survey.FieldAt(selected.X.Type(), selected.Field); x.isNamed(field) {
			x.addAccess(instr, vocab.Read, field, Access{Owner: owner, Value: selected})
			uses = x.UsesOfElements(selected)
		}
	}
	for _, use := range uses {
		if x.isInitialising(use.Instr) {
			continue
		}
		if use.Reads {
			a := Access{Owner: owner}
			if load, ok := use.Instr.(*ssa.UnOp); ok && load.X == instr.(ssa.Value) {
				a.Value = load
			}
			x.addAccess(use.Instr, vocab.Read, field, a)
		}
		if use.Writes {
			x.addAccess(use.Instr, vocab.Write, field, Access{Owner: owner})
		}
		if use.Escapes {
			x.accesses.escapes[use.Instr] = true
		}
	}
}

// isInitialising reports whether instr sets a field of a composite literal, which nothing else can see yet.
func (x *Slice) isInitialising(instr ssa.Instruction) bool {
	store, ok := instr.(*ssa.Store)
	return ok && isLiteral(survey.EnclosingValue(store.Addr)) && describe.IsInLiteral(x.Program, instr)
}

func isLiteral(address ssa.Value) bool {
	variable, ok := address.(*ssa.Alloc)
	return ok && variable.Comment == "complit"
}

// A namedPart is a named field that lies within a struct.
type namedPart struct {
	inner []survey.Key
	field *types.Var
}

// findWholeAccess records the named fields that instr copies or overwrites along with their struct.
func (x *Slice) findWholeAccess(instr ssa.Instruction, known map[types.Type][]namedPart) {
	address, kind := survey.AccessOf(instr)
	if _, selects := instr.(*ssa.Field); address == nil || selects {
		return
	}
	t := forms.Pointed(address.Type())
	if _, ok := t.Underlying().(*types.Struct); !ok || isLiteral(survey.EnclosingValue(address)) || declaresVariable(instr) {
		return
	}
	if _, ok := known[t]; !ok {
		known[t] = x.namedParts(t, nil)
	}
	for _, part := range known[t] {
		x.addAccess(instr, kind, part.field, Access{Owner: address, Inner: part.inner})
	}
}

// declaresVariable reports whether instr gives a new variable its first value.
func declaresVariable(instr ssa.Instruction) bool {
	store, ok := instr.(*ssa.Store)
	if !ok {
		return false
	}
	variable, ok := store.Addr.(*ssa.Alloc)
	return ok && variable.Block() == store.Block() && (*variable.Referrers())[0] == instr
}

func (x *Slice) namedParts(t types.Type, inner []survey.Key) []namedPart {
	st, _ := t.Underlying().(*types.Struct)
	var parts []namedPart
	for i := 0; st != nil && i < st.NumFields(); i++ {
		field := st.Field(i).Origin()
		if x.isNamed(field) {
			parts = append(parts, namedPart{inner, field})
		}
		parts = append(parts, x.namedParts(st.Field(i).Type(), append(slices.Clip(inner), x.KeyOfField(field)))...)
	}
	return parts
}
