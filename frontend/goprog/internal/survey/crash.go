package survey

import (
	"go/token"
	"go/types"
	"slices"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
)

// crashes holds the functions beneath which the runtime can panic. They are found when first asked for.
type crashes struct {
	once    sync.Once
	beneath calls.Set
}

// MayCrash reports whether an instruction, or a call beneath it, plainly can make the runtime panic: by an
// index, a type assertion, a division, or a pointer that comes from a variable or a call.
func (s *Survey) MayCrash(instr ssa.Instruction) bool {
	call, ok := instr.(*ssa.Call)
	if !ok {
		return mayCrashItself(instr)
	}
	s.crashes.once.Do(func() {
		var funcs []calls.FuncID
		for id, fn := range s.Graph.Funcs {
			if slices.ContainsFunc(fn.Blocks, func(b *ssa.BasicBlock) bool { return slices.ContainsFunc(b.Instrs, mayCrashItself) }) {
				funcs = append(funcs, calls.FuncID(id))
			}
		}
		s.crashes.beneath = s.Graph.Reaching(funcs)
	})
	return slices.ContainsFunc(s.Targets(&call.Call).List, func(t calls.Target) bool {
		id, analysed := s.Graph.ID(t.Func)
		return analysed && s.crashes.beneath.Has(id)
	})
}

func mayCrashItself(instr ssa.Instruction) bool {
	switch instr := instr.(type) {
	case *ssa.IndexAddr:
		return instr.Pos().IsValid() && (!IsConstant(instr.Index) || isForeign(instr.X) && !isPointer(instr.X.Type()))
	case *ssa.Index:
		return !IsConstant(instr.Index)
	case *ssa.Slice:
		return (instr.Low != nil || instr.High != nil) && isForeign(instr.X)
	case *ssa.TypeAssert:
		return !instr.CommaOk && !types.Identical(instr.AssertedType, instr.X.Type())
	case *ssa.BinOp:
		return (instr.Op == token.QUO || instr.Op == token.REM) && !IsConstant(instr.Y) && forms.HasInfo(instr.Type(), types.IsInteger)
	case *ssa.FieldAddr:
		address, _ := IsLoad(instr.X)
		_, inField := address.(*ssa.FieldAddr)
		call, _ := ResultOf(instr.X)
		return inField || call != nil
	}
	return false
}

// isForeign reports whether the function has not just made v itself.
func isForeign(v ssa.Value) bool {
	switch v := v.(type) {
	case *ssa.Alloc, *ssa.MakeSlice:
		return false
	case *ssa.Slice:
		return isForeign(v.X)
	}
	return true
}
