package external

import (
	"go/constant"
	"go/token"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
)

// A truth says whether a value is true or not nil.
type truth = byte

const (
	unknown truth = iota
	no            // false, or nil
	yes
)

func not(t truth) truth { return [...]truth{unknown: unknown, no: yes, yes: no}[t] }

// A fact is about a value, about the variable that it points to, or about a field of that.
type fact struct {
	value ssa.Value
	field int  // from 1, or contents
	held  bool // the field is of what the local variable value points to
}

const contents = -1

type facts map[fact]truth

func (f facts) put(about fact, t truth) {
	if t == unknown {
		delete(f, about)
	} else {
		f[about] = t
	}
}

// meet keeps only what other knows too, and reports whether anything was lost.
func (f facts) meet(other facts) bool {
	before := len(f)
	maps.DeleteFunc(f, func(about fact, t truth) bool { return other[about] != t })
	return len(f) < before
}

// variableAt names the variable that an address points to.
func variableAt(address ssa.Value) fact {
	if field, ok := address.(*ssa.FieldAddr); ok {
		// A captured variable is read anew for each use.
		if read, ok := field.X.(*ssa.UnOp); ok && isSetOnce(read.X) {
			return fact{read.X, field.Field + 1, true}
		}
		return fact{value: field.X, field: field.Field + 1}
	}
	return fact{value: address, field: contents}
}

// isSetOnce reports whether an address is of a local variable that only one statement assigns to.
func isSetOnce(address ssa.Value) bool {
	variable, ok := address.(*ssa.Alloc)
	if !ok || isWrittenElsewhere(variable, true) {
		return false
	}
	stores := 0
	for _, use := range *variable.Referrers() {
		if _, ok := use.(*ssa.Store); ok {
			stores++
		}
	}
	return stores == 1
}

// forgetWritable drops what a call or a store through a pointer may change.
func (f facts) forgetWritable() {
	maps.DeleteFunc(f, func(about fact, _ truth) bool {
		_, isLocal := about.value.(*ssa.Alloc)
		return about.field != 0 && (about.field != contents || !isLocal || isWrittenElsewhere(about.value, true))
	})
}

// isWrittenElsewhere reports whether a variable can change other than by a store in the function that owns it.
func isWrittenElsewhere(variable ssa.Value, owner bool) bool {
	return slices.ContainsFunc(*variable.Referrers(), func(use ssa.Instruction) bool {
		switch use := use.(type) {
		case *ssa.UnOp:
			return false
		case *ssa.Store:
			return !owner || use.Val == variable
		case *ssa.MakeClosure:
			return isWrittenElsewhere(use.Fn.(*ssa.Function).FreeVars[slices.Index(use.Bindings, variable)], false)
		}
		return true
	})
}

// update makes the facts those after an instruction that calls nothing.
func (t *tracer) update(f facts, instr ssa.Instruction) {
	switch instr := instr.(type) {
	case *ssa.Phi:
	case *ssa.Store:
		stored := t.truthOf(f, instr.Val)
		if _, isLocal := instr.Addr.(*ssa.Alloc); !isLocal {
			f.forgetWritable()
		}
		maps.DeleteFunc(f, func(about fact, _ truth) bool { return about.held && about.value == instr.Addr })
		f.put(variableAt(instr.Addr), stored)
	case ssa.Value:
		// In a loop, this is a new value.
		maps.DeleteFunc(f, func(about fact, _ truth) bool { return about.value == instr })
		switch v := instr.(type) {
		case *ssa.Alloc:
			if held := forms.Pointed(v.Type()); forms.IsError(held) || isBool(held) {
				f.put(variableAt(v), no)
			}
		case *ssa.UnOp:
			if v.Op == token.MUL {
				f.put(fact{value: v}, f[variableAt(v.X)])
			}
		case *ssa.Extract:
			if call, ok := v.Tuple.(*ssa.Call); ok && v.Index == call.Call.Signature().Results().Len()-1 {
				f.put(fact{value: v}, f[fact{value: call}])
			}
		}
	}
}

func (t *tracer) truthOf(f facts, v ssa.Value) truth {
	if known := f[fact{value: v}]; known != unknown {
		return known
	}
	switch v := v.(type) {
	case *ssa.Const:
		if v.IsNil() || v.Value != nil && v.Value.Kind() == constant.Bool && !constant.BoolVal(v.Value) {
			return no
		}
		if isBool(v.Type()) && v.Value != nil {
			return yes
		}
	case *ssa.MakeInterface, *ssa.MakeClosure, *ssa.Function, *ssa.Alloc:
		return yes
	case *ssa.ChangeInterface:
		return t.truthOf(f, v.X)
	case *ssa.BinOp:
		if tested, equal := nilTest(v); tested != nil && equal {
			return not(t.truthOf(f, tested))
		} else if tested != nil {
			return t.truthOf(f, tested)
		}
	case *ssa.UnOp:
		if v.Op == token.NOT {
			return not(t.truthOf(f, v.X))
		}
		if g, ok := v.X.(*ssa.Global); ok && isSentinel(g) {
			return yes
		}
	}
	// Nothing is asked of a callback that is nil.
	if t.action != nil && slices.Equal(t.flow.value(v), set{t.action.subject}) {
		return yes
	}
	return unknown
}

// isSentinel reports whether g is named as an error that never changes is.
func isSentinel(g *ssa.Global) bool {
	return forms.IsError(forms.Pointed(g.Type())) && (token.IsExported(g.Name()) || strings.HasPrefix(g.Name(), "err"))
}

// nilTest returns the value that v compares with nil, if any.
func nilTest(v *ssa.BinOp) (tested ssa.Value, equal bool) {
	for _, pair := range [][2]ssa.Value{{v.X, v.Y}, {v.Y, v.X}} {
		if c, ok := pair[1].(*ssa.Const); ok && c.IsNil() {
			return pair[0], v.Op == token.EQL
		}
	}
	return nil, false
}

// assume records what a branch at the end of a block has shown of v.
func (f facts) assume(v ssa.Value, t truth, block *ssa.BasicBlock) {
	switch v := v.(type) {
	case *ssa.BinOp:
		if tested, equal := nilTest(v); tested != nil && equal {
			f.assume(tested, not(t), block)
		} else if tested != nil {
			f.assume(tested, t, block)
		}
		return
	case *ssa.UnOp:
		if v.Op == token.NOT {
			f.assume(v.X, not(t), block)
			return
		}
		if v.Op == token.MUL && isCurrent(v, block) {
			f.put(variableAt(v.X), t)
		}
	}
	f.put(fact{value: v}, t)
}

// isCurrent reports whether nothing can write a variable between a read of it and the end of the block.
func isCurrent(read *ssa.UnOp, block *ssa.BasicBlock) bool {
	for _, instr := range slices.Backward(block.Instrs) {
		switch instr.(type) {
		case *ssa.Store, *ssa.Call, *ssa.RunDefers:
			return false
		}
		if instr == read {
			return true
		}
	}
	return false
}
