package locks

// What a function shows, beyond the names of two locks, that rules a deadlock out.

import (
	"go/token"
	"go/types"
	"reflect"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// IsPrivate implements model.Locks.
func (n *Names) IsPrivate(l model.LockID, at model.SiteID) bool {
	made, call := n.ownerAt(l, at)
	_, isDeferred := call.(*ssa.Defer)
	return made != nil && !isDeferred && n.isNew(made) && !n.isPublished(made, call, made.(ssa.Instruction).Block())
}

// ownerAt returns the call at a site, and the value of its function that a lock lies in; or nil.
// A go statement gives the value away, and so does not count.
func (n *Names) ownerAt(l model.LockID, at model.SiteID) (ssa.Value, ssa.Instruction) {
	for n.steps[l].kind == field {
		l = n.steps[l].from
	}
	owner := n.steps[l].value
	call, isCall := n.sites.Step(at).Instr.(ssa.CallInstruction)
	if _, starts := call.(*ssa.Go); starts || !isCall {
		return nil, nil
	}
	if n.steps[l].kind != root || owner == nil || owner.Parent() != call.Parent() {
		return nil, nil
	}
	return owner, call
}

func (n *Names) isNew(v ssa.Value) bool {
	if _, ok := v.(*ssa.Alloc); ok {
		return true
	}
	call, index := survey.ResultOf(v)
	if call == nil {
		return false
	}
	id, analysed := n.survey.Graph.ID(call.Call.StaticCallee())
	return analysed && n.survey.Summary(id).Fresh.Has(index)
}

// isPublished reports whether a pointer, to something that is made in a block, can have been handed on before an instruction.
func (n *Names) isPublished(v ssa.Value, before ssa.Instruction, made *ssa.BasicBlock) bool {
	return slices.ContainsFunc(*v.Referrers(), func(use ssa.Instruction) bool {
		switch use := use.(type) {
		case *ssa.FieldAddr:
			return n.isPublished(use, before, made)
		case *ssa.UnOp, *ssa.BinOp, *ssa.Return, *ssa.Defer, *ssa.DebugRef:
			return false
		case *ssa.Store:
			if use.Val != v {
				return false
			}
		case *ssa.Call:
			if use == before || n.onlyBorrows(use, v) {
				return false
			}
		}
		return canPrecede(use, before, made)
	})
}

func (n *Names) onlyBorrows(call *ssa.Call, v ssa.Value) bool {
	fn := call.Call.StaticCallee()
	if id, analysed := n.survey.Graph.ID(fn); analysed {
		return n.survey.Summary(id).Confined.Has(slices.Index(call.Call.Args, v))
	}
	_, isPart := v.(*ssa.FieldAddr)
	return isPart && fn != nil && fn.Signature.Recv() != nil && call.Call.Args[0] == v // such as the Lock itself
}

// canPrecede reports whether a path leads from one instruction to another without entering a block.
func canPrecede(first, second ssa.Instruction, avoided *ssa.BasicBlock) bool {
	if survey.Precedes(first, second) {
		return true
	}
	seen := map[*ssa.BasicBlock]bool{avoided: true}
	for pending := slices.Clone(first.Block().Succs); len(pending) > 0; pending = pending[1:] {
		if b := pending[0]; !seen[b] {
			if b == second.Block() {
				return true
			}
			seen[b], pending = true, append(pending, b.Succs...)
		}
	}
	return false
}

// FollowsComparison implements model.Locks.
func (n *Names) FollowsComparison(at model.SiteID) bool {
	instr := n.sites.Step(at).Instr
	return instr != nil && n.comparesBy(instr.Block())
}

// comparesBy reports whether a block, or one that always runs before it, puts two like values in order.
func (n *Names) comparesBy(b *ssa.BasicBlock) bool {
	compares, known := n.compared[b]
	if !known && b != nil {
		compares = slices.ContainsFunc(b.Instrs, ordersTwo) || n.comparesBy(b.Idom())
		n.compared[b] = compares
	}
	return compares
}

// ordersTwo recognises a.id < b.id, min(i, j), cmp.Compare(a.name, b.name) < 0 and a.Less(b).
func ordersTwo(instr ssa.Instruction) bool {
	switch instr := instr.(type) {
	case *ssa.BinOp:
		if !slices.Contains([]token.Token{token.LSS, token.LEQ, token.GTR, token.GEQ}, instr.Op) {
			return false
		}
		call, isCall := instr.X.(*ssa.Call)
		return areAlike(instr.X, instr.Y) || isCall && survey.IsConstant(instr.Y) && takesTwoAlike(call)
	case *ssa.Call:
		name := survey.BuiltinName(&instr.Call)
		return (name == "min" || name == "max" || isLess(instr.Call.StaticCallee())) && takesTwoAlike(instr)
	}
	return false
}

// isLess reports whether a function answers a question about two values with no more than yes or no, and by an order.
func isLess(fn *ssa.Function) bool {
	if fn == nil || fn.Signature.Results().Len() != 1 || !forms.HasInfo(fn.Signature.Results().At(0).Type(), types.IsBoolean) {
		return false
	}
	return slices.Contains([]string{"Less", "Before", "After"}, fn.Name()) || slices.ContainsFunc(fn.Blocks, func(b *ssa.BasicBlock) bool {
		return slices.ContainsFunc(b.Instrs, func(instr ssa.Instruction) bool {
			_, isOperator := instr.(*ssa.BinOp)
			return isOperator && ordersTwo(instr)
		})
	})
}

func takesTwoAlike(call *ssa.Call) bool {
	args := call.Call.Args
	return len(args) == 2 && areAlike(args[0], args[1])
}

// areAlike reports whether two values are worked out in the same way from two others.
func areAlike(a, b ssa.Value) bool {
	if a == b || survey.IsConstant(a) || survey.IsConstant(b) || !types.Identical(a.Type(), b.Type()) {
		return false
	}
	switch a := a.(type) {
	case *ssa.UnOp:
		other, ok := b.(*ssa.UnOp)
		return ok && areAlike(a.X, other.X)
	case *ssa.FieldAddr:
		other, ok := b.(*ssa.FieldAddr)
		return ok && survey.FieldAt(a.X.Type(), a.Field) == survey.FieldAt(other.X.Type(), other.Field)
	case *ssa.Call:
		other, ok := b.(*ssa.Call)
		return ok && a.Call.StaticCallee() == other.Call.StaticCallee() && a.Call.Method == other.Call.Method && survey.BuiltinName(&a.Call) == ""
	}
	return reflect.TypeOf(a) == reflect.TypeOf(b)
}
