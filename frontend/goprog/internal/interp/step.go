package interp

import (
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// begin runs a function from its start. Its parameters and free variables are the first pins.
func (w *Path) begin() {
	w.Pos, w.Stack = 0, w.Stack[:0]
	for i := range len(w.Func.Params) + len(w.Func.FreeVars) {
		slot := w.Plan.OperandSlot(i)
		if w.Plan.NeedAt(slot, 0) == shape.Dead {
			continue
		}
		if w.Pins[i] == shape.Unknown {
			w.Pins[i] = w.Add(0, 0)
		}
		w.SetRegister(slot, w.Pins[i])
	}
	w.Run()
}

// Run executes instructions until the path ends or settles.
func (w *Path) Run() {
	for m := w.Frame.Machine; m.Table.Err() == nil; {
		instr := w.Plan.Instrs[w.Pos]
		if w.Pos++; w.Plan.Crashes(w.Pos - 1) {
			w.Aside().raise(shape.Panicking, instr, nil)
		}
		if !m.Observer.Before(w, instr) || !w.step(instr) {
			return
		}
	}
}

// Execute is Run for a fork that was made before the current instruction, of which the observer has been told.
func (w *Path) Execute() {
	if w.step(w.Instruction()) {
		w.proceed()
	}
}

// step executes one instruction, and reports whether w simply goes on to the next.
func (w *Path) step(instr ssa.Instruction) bool {
	pos := w.Pos - 1
	switch instr := instr.(type) {
	case *ssa.Jump:
		w.jump(instr.Block(), 0)
	case *ssa.If:
		w.branch(instr)
	case *ssa.Return:
		w.leaveFunction(pos, instr)
	case *ssa.Panic:
		if survey.IsWrittenPanic(instr) {
			w.callPanic(instr)
		}
	case *ssa.RunDefers:
		w.runDefers()
	case *ssa.Call:
		if name := survey.BuiltinName(&instr.Call); name != "" {
			return w.builtin(name, instr)
		}
		w.callStatement(pos)
	case *ssa.Defer:
		w.deferStatement(pos, instr)
		return true
	case *ssa.Go:
		return w.goStatement(pos)
	case *ssa.Store:
		w.Store(instr)
		return true
	case *ssa.MapUpdate:
		return w.mapUpdate(instr)
	case *ssa.Send:
		w.wait()
		return w.send(instr)
	case *ssa.Select:
		w.selectStatement(instr)
	case *ssa.UnOp:
		if instr.Op == token.ARROW {
			return w.receive(instr)
		}
		return w.compute(instr, w.Plan.Need(pos))
	case ssa.Value:
		return w.compute(instr, w.Plan.Need(pos))
	default:
		return true
	}
	return false
}

// compute gives a value its register, if something needs it. It reports as step does.
func (w *Path) compute(v ssa.Value, need shape.Need) bool {
	if need == shape.Dead {
		return true
	}
	switch v := v.(type) {
	case *ssa.Alloc:
		w.Define(v, w.Allocate(v))
	case *ssa.MakeMap, *ssa.MakeSlice:
		w.Define(v, w.Add(shape.NonNil|w.Newborn(v.Type()), 0))
	case *ssa.MakeChan:
		w.Define(v, w.Add(shape.NonNil, 0))
	case *ssa.MakeInterface:
		w.Define(v, w.Box(w.Needed(v.X), v.X.Type()))
	case *ssa.MakeClosure:
		w.Define(v, w.Closure(v))
	case *ssa.UnOp:
		if v.Op == token.MUL {
			w.Define(v, w.Load(v))
		} else if v.Op == token.NOT {
			return w.decide(v, true)(w.SplitEqual(w.Eval(v.X), shape.True))
		}
	case *ssa.BinOp:
		if need == shape.Value && survey.IsComparison(v.Op) {
			return w.compare(v)
		}
		// In a loop, arithmetic would make a new state in every round.
		if !w.Plan.Cyclic[v.Block().Index] && forms.HasInfo(v.Type(), types.IsInteger) {
			w.Define(v, w.Arithmetic(v))
		}
	case *ssa.Convert:
		w.Define(v, w.Convert(v))
	case *ssa.Field:
		w.Define(v, w.Field(v))
	case *ssa.Slice:
		w.Define(v, w.Subslice(v))
	case *ssa.TypeAssert:
		w.assert(v)
		return false
	case *ssa.IndexAddr, *ssa.Index, *ssa.Lookup, *ssa.Next:
		return w.collection(v)
	}
	return true
}

func (w *Path) builtin(name string, call *ssa.Call) bool {
	args := call.Call.Args
	switch {
	case name == "recover":
		w.Define(call, w.callRecover(call))
	case name == "copy":
		return !w.Holds(w.Needed(args[1])) || w.observer().GiveAway(w)
	case name == "clear":
		w.RemoveElements(w.Peek(args[0]), func(shape.Edge) bool { return true })
	case name == "delete":
		key := w.Find(w.Needed(args[1]))
		w.RemoveElements(w.Peek(args[0]), func(e shape.Edge) bool { return e.Index == key && key != shape.Unknown })
	case w.Plan.NeedOf(call) == shape.Dead:
	case name == "len":
		w.Define(call, w.Length(w.Needed(args[0]), args[0].Type()))
	case name == "append":
		longer := w.Gather(w.Needed(args[0]), w.Needed(args[1]))
		if added, _ := survey.Variadic(&call.Call); len(added) > 0 {
			w.Mark(longer, shape.NonNil|shape.Positive)
		}
		w.Define(call, longer)
	case name == "ssa:wrapnilchk":
		w.Define(call, w.Eval(args[0]))
	}
	return true
}

func (w *Path) leaveFunction(pos int32, instr *ssa.Return) {
	if w.nextDefer() >= 0 {
		// Only the bodies of its loops deferred calls, so no instruction runs them.
		w.Pos = pos
		w.runDefers()
		return
	}
	for _, r := range instr.Results {
		if w.Slice.TellsOutcome(w.Plan, instr, r) {
			w.Push(w.Needed(r))
		} else {
			w.Push(shape.Unknown)
		}
	}
	if w.Slice.Summary(w.Plan.ID).Memoised && w.Holds(w.Stack...) && !w.observer().GiveAway(w) {
		return
	}
	w.observer().Return(w, instr)
}
