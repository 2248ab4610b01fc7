package track

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// A method that must do its work only once begins with a guard, as in
//
//	if c.closed.Swap(true) { return nil }
//	if c.conn != nil { return nil }
//
// Where the field's value is not known, it is read off the
// object in the receiver: if that still owes, then a method that would replace
// it has already run, and one that would pay for it has not.

// Dismiss returns the successor of a branch that is taken not to follow, if it is such a guard.
func (g guesser) Dismiss(w *interp.Path, branch *ssa.If) int {
	x, p := g.slice, w.Plan
	owing := w.Is(shape.Made) && w.Following() && w.HasDebt()
	if !owing || !x.Guided || !g.makes(guess.OnceGuard) {
		return interp.NoSuccessor
	}
	field, sets := guardField(branch.Cond, true)
	if field == nil || !survey.IsMethodOf(p.Func, field.X.Type()) || !w.Holds(w.Pins[:min(1, len(w.Pins))]...) {
		return interp.NoSuccessor
	}
	early := slices.IndexFunc(branch.Block().Succs, func(b *ssa.BasicBlock) bool {
		return len(b.Succs) == 0 && len(b.Preds) == 1 && !callsEventful(p, b)
	})
	if early < 0 {
		return interp.NoSuccessor
	}
	k, holders := x.KeyOf(field), w.Holders()
	sets = sets || x.Variable(k).IsSet() && forms.HasInfo(x.Variable(k).Type, types.IsBoolean)
	pays, replaces := false, false
	for _, b := range p.Func.Blocks {
		if !branch.Block().Succs[1-early].Dominates(b) {
			continue
		}
		pays = pays || callsEventful(p, b)
		for _, instr := range b.Instrs {
			sets = sets || changes(x, instr, k)
			replaces = replaces || replacesObject(w, instr, holders, true)
		}
	}
	switch {
	case !sets || !pays:
		return interp.NoSuccessor
	case replaces && !w.Chooses:
		early = 1 - early
	case replaces:
		return interp.NoSuccessor
	}
	w.Guess(guess.OnceGuard, branch)
	return early
}

// replacesObject reports whether instr stores something new in a field of the kind that now leads to the object.
// It may look into a method that instr calls on the same receiver.
func replacesObject(w *interp.Path, instr ssa.Instruction, holders shape.Set, lookInto bool) bool {
	if call, ok := instr.(*ssa.Call); ok && lookInto {
		callee, params := call.Call.StaticCallee(), instr.Parent().Params
		id, analysed := w.Slice.Graph.ID(callee)
		onReceiver := len(params) > 0 && len(call.Call.Args) > 0 && call.Call.Args[0] == params[0]
		return onReceiver && analysed && w.Slice.Choosing.Has(id) &&
			slices.ContainsFunc(w.Slice.Layout(id).Instrs, func(inner ssa.Instruction) bool { return replacesObject(w, inner, holders, false) })
	}
	store, ok := instr.(*ssa.Store)
	if !ok || survey.IsConstant(store.Val) {
		return false
	}
	k := w.Slice.KeyOf(store.Addr)
	return w.Slice.Variable(k).Field != nil && slices.ContainsFunc(w.Edges, func(e shape.Edge) bool {
		return e.Kind == shape.Content && e.Key == k && holders.Has(e.To)
	})
}

// guardField returns the field that a condition reads, or calls a method of, and whether that call
// gives it a new value. It may look into a method that does nothing but return such a condition.
func guardField(condition ssa.Value, lookInto bool) (field *ssa.FieldAddr, sets bool) {
	if compare, ok := condition.(*ssa.BinOp); ok && survey.IsConstant(compare.Y) {
		condition = compare.X
	} else if ok && compare.Op == token.EQL && forms.HasInfo(compare.X.Type(), types.IsInteger) {
		return fieldOf(compare.X), false // a stage that has been reached
	}
	call, ok := condition.(*ssa.Call)
	if !ok {
		if !survey.IsSwitchType(condition.Type()) && !survey.HasNil(condition.Type()) {
			return nil, false
		}
		return fieldOf(condition), false
	}
	callee, args := call.Call.StaticCallee(), call.Call.Args
	switch {
	case callee == nil || len(args) == 0:
		return nil, false
	case fieldOf(args[0]) != nil:
		return fieldOf(args[0]), len(args) > 1 && survey.IsConstant(args[1])
	case lookInto && len(args) == 1 && len(callee.Blocks) == 1:
		if end, ok := callee.Blocks[0].Instrs[len(callee.Blocks[0].Instrs)-1].(*ssa.Return); ok {
			return guardField(end.Results[0], false)
		}
	}
	return nil, false
}

// fieldOf returns the field that v is the address or the value of, or nil.
func fieldOf(v ssa.Value) *ssa.FieldAddr {
	if address, ok := survey.IsLoad(v); ok {
		v = address
	}
	field, _ := v.(*ssa.FieldAddr)
	return field
}

// changes reports whether instr stores to a field of class k, or calls a method of it for nothing but its effect.
func changes(x *relevance.Slice, instr ssa.Instruction, k survey.Key) bool {
	switch instr := instr.(type) {
	case *ssa.Store:
		return x.KeyOf(instr.Addr) == k
	case ssa.CallInstruction:
		c := instr.Common()
		if c.IsInvoke() || len(c.Args) == 0 || c.Signature().Results().Len() > 0 {
			return false
		}
		return fieldOf(c.Args[0]) != nil && x.KeyOf(fieldOf(c.Args[0])) == k
	}
	return false
}

func callsEventful(p *relevance.Plan, b *ssa.BasicBlock) bool {
	for pos := p.Start[b.Index]; pos < p.Start[b.Index+1]; pos++ {
		if c := p.SiteAt(pos); c != nil && c.Static.Eventful {
			return true
		}
	}
	return false
}
