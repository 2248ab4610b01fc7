package locks

// A lock in a value that no other goroutine has yet is on no cycle.

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// maxMakers is how many constructors, one within another, a new value is followed through.
const maxMakers = 4

// IsNew implements model.Locks.
func (n *Names) IsNew(l model.LockID, at model.SiteID) bool {
	made, call := n.ownerAt(l, at)
	return made != nil && n.isMade(made, maxMakers) && !n.isHandedOn(made, call, n.canStart)
}

// IsUnannounced implements model.Locks.
func (n *Names) IsUnannounced(l model.LockID, at model.SiteID) bool {
	made, call := n.ownerAt(l, at)
	return made != nil && n.isMade(made, maxMakers) && !n.isHandedOn(made, call, func(use ssa.Instruction, v ssa.Value) bool {
		return n.canStart(use, v) || n.registers(use, v, made)
	})
}

// isMade reports whether a value is allocated by its function, or by a constructor that gives it to no goroutine and registers it nowhere.
func (n *Names) isMade(v ssa.Value, depth int) bool {
	if _, ok := v.(*ssa.Alloc); ok {
		return true
	}
	call, index := survey.ResultOf(v)
	if call == nil || depth == 0 {
		return false
	}
	key := result{call.Call.StaticCallee(), index}
	is, known := n.makers[key]
	if _, analysed := n.survey.Graph.ID(key.fn); analysed && !known {
		is = !slices.ContainsFunc(key.fn.Blocks, func(b *ssa.BasicBlock) bool {
			end, ok := b.Instrs[len(b.Instrs)-1].(*ssa.Return)
			return ok && !survey.IsConstant(end.Results[index]) && !n.returnsMade(end, index, depth)
		})
		n.makers[key] = is
	}
	return is
}

// A result is one of those of a function.
type result struct {
	fn    *ssa.Function
	index int
}

func (n *Names) returnsMade(end *ssa.Return, index, depth int) bool {
	s := n.steps[n.pathOf(end.Results[index])]
	if s.kind != root || s.value == nil || s.value.Parent() != end.Parent() || !n.isMade(s.value, depth-1) {
		return false
	}
	return !n.isHandedOn(s.value, end, func(use ssa.Instruction, v ssa.Value) bool {
		return n.canStart(use, v) || n.registers(use, v, s.value)
	})
}

// isHandedOn reports whether an instruction that shares a new value can come before another.
func (n *Names) isHandedOn(made ssa.Value, before ssa.Instruction, shares func(use ssa.Instruction, v ssa.Value) bool) bool {
	_, runsLast := before.(*ssa.Defer)
	// These lead to the value: its conversions and fields, the variables that hold it, and the closures that capture those.
	ways := []ssa.Value{made}
	for i := 0; i < len(ways); i++ {
		for _, use := range *ways[i].Referrers() {
			var further ssa.Value
			switch use := use.(type) {
			case *ssa.FieldAddr, *ssa.MakeInterface, *ssa.ChangeInterface, *ssa.ChangeType, *ssa.MakeClosure, *ssa.Phi, *ssa.Slice:
				further = use.(ssa.Value)
			case *ssa.UnOp:
				if n.pathOf(use) == n.pathOf(made) {
					further = use
				}
			case *ssa.Store:
				if holder, ok := n.rootOf(n.pathOf(use.Addr)).(*ssa.Alloc); ok && use.Val == ways[i] && holder.Parent() == use.Parent() {
					further = holder
				} else if element, ok := use.Addr.(*ssa.IndexAddr); ok && use.Val == ways[i] && element.X.Referrers() != nil {
					further = element.X
				}
			case *ssa.Call:
				if survey.BuiltinName(&use.Call) == "append" {
					further = use
				}
			}
			if further != nil && !slices.Contains(ways, further) {
				ways = append(ways, further)
			}
			if use != before && shares(use, ways[i]) && (runsLast || canPrecede(use, before, made.(ssa.Instruction).Block())) {
				return true
			}
		}
	}
	return false
}

// canStart reports whether an instruction can set another goroutine to work on a value.
func (n *Names) canStart(use ssa.Instruction, v ssa.Value) bool {
	switch use := use.(type) {
	case *ssa.Go, *ssa.Send, *ssa.Select:
		return true
	case *ssa.Call:
		if n.spawning == nil {
			n.spawning = n.survey.ReachingPlainly(n.survey.Operations[vocab.Go])
		}
		return !n.onlyBorrows(use, v) && slices.ContainsFunc(n.survey.Targets(&use.Call).List, func(t calls.Target) bool {
			if id, analysed := n.survey.Graph.ID(t.Func); analysed {
				return n.spawning.Has(id)
			}
			return survey.HasEffect(n.survey.ModelOf(survey.CalleeOf(t)), vocab.Spawns)
		})
	}
	return false
}

// registers reports whether an instruction puts a value into, or gives it to a method of, something other than the new value made.
func (n *Names) registers(use ssa.Instruction, v, made ssa.Value) bool {
	isOlder := func(holder ssa.Value) bool {
		root := n.rootOf(n.pathOf(holder))
		_, isLocal := root.(*ssa.Alloc)
		return root != made && !isLocal
	}
	switch use := use.(type) {
	case *ssa.Store:
		return use.Val == v && isOlder(use.Addr)
	case *ssa.MapUpdate:
		return use.Map != v && isOlder(use.Map)
	case *ssa.Call:
		if survey.BuiltinName(&use.Call) != "" || n.onlyBorrows(use, v) {
			return false
		}
		if receiver, _ := survey.Operands(&use.Call); receiver != nil {
			return isOlder(receiver)
		}
		// A function with a result is mostly the constructor of a part, which only points back.
		return use.Call.Signature().Results().Len() == 0 && use.Call.StaticCallee() != nil
	}
	return false
}
