package extract

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// run executes instructions until the path ends or settles.
func (w *walk) run() {
	for w.x.err == nil {
		pos := w.pos
		instr := w.plan().Instrs[pos]
		w.pos++
		if w.Status == shape.Unchosen && w.x.object {
			w.chooseEarly(instr)
		}
		if !w.step(pos, instr) {
			return
		}
	}
}

// proceed goes on after the current instruction.
func (w *walk) proceed() { w.resume(w.pos) }

// step executes one instruction, and reports whether w simply goes on to the next.
func (w *walk) step(pos int32, instr ssa.Instruction) bool {
	switch instr := instr.(type) {
	case *ssa.Jump:
		w.jump(instr.Block(), 0)
		return false
	case *ssa.If:
		w.branch(instr)
		return false
	case *ssa.Return:
		w.leaveFunction(pos, instr)
		return false
	case *ssa.Panic:
		if survey.IsWrittenPanic(instr) {
			w.callPanic(instr)
		}
		return false
	case *ssa.RunDefers:
		w.runDefers()
		return false
	case *ssa.Call:
		if name := survey.BuiltinName(&instr.Call); name != "" {
			return w.builtin(name, instr)
		}
		w.callStatement(w.plan().calls[pos])
		return false
	case *ssa.Defer:
		w.deferStatement(pos, instr)
		return true
	case *ssa.Go:
		if c := w.plan().calls[pos]; c != nil {
			w.goStatement(c)
			return false
		}
		return true
	case *ssa.Store:
		if !w.access(instr, instr.Addr, vocab.Write) {
			return false
		}
		w.store(instr)
		return true
	case *ssa.MapUpdate:
		return w.mapUpdate(instr)
	case *ssa.Send:
		return w.communicate(instr, vocab.Send) && w.send(instr.X)
	case *ssa.Select:
		return w.selectStatement(instr)
	case *ssa.UnOp:
		if instr.Op == token.ARROW {
			if instr.CommaOk && isTicker(instr.X) {
				w.defineParts(instr, shape.Unknown, shape.True)
			}
			return !w.isMoot(instr.X) && w.communicate(instr, vocab.Recv)
		}
		if instr.Op == token.MUL && !w.access(instr, instr.X, vocab.Read) {
			return false
		}
	case *ssa.Field:
		if !w.access(instr, instr, vocab.Read) {
			return false
		}
	}
	if v, ok := instr.(ssa.Value); ok && w.plan().needs[pos] != shape.Dead {
		return w.compute(v, w.plan().needs[pos])
	}
	return true
}

// compute gives a value that something needs its register.
func (w *walk) compute(v ssa.Value, need shape.Need) bool {
	x := w.x
	switch v := v.(type) {
	case *ssa.Alloc:
		w.define(v, w.allocate(v))
	case *ssa.MakeMap, *ssa.MakeSlice:
		w.define(v, w.Add(shape.NonNil|x.newborn(v.Type()), 0))
	case *ssa.MakeChan:
		w.define(v, w.Add(shape.NonNil, 0))
	case *ssa.MakeInterface:
		w.define(v, w.box(w.needed(v.X), v.X.Type()))
	case *ssa.MakeClosure:
		closure := w.Add(0, x.funcTag(v.Fn.(*ssa.Function)))
		for i, bound := range v.Bindings {
			w.Link(closure, shape.Binding, int32(i), shape.Unknown, w.needed(bound))
		}
		w.define(v, closure)
	case *ssa.UnOp:
		if v.Op == token.MUL {
			w.define(v, w.load(v))
		} else if v.Op == token.NOT {
			return w.decide(v, true)(w.splitEqual(w.eval(v.X), shape.True))
		}
	case *ssa.BinOp:
		if need == shape.Value && survey.IsComparison(v.Op) {
			return w.compare(v)
		}
		if !w.plan().Cyclic[v.Block().Index] && hasInfo(v.Type(), types.IsInteger) {
			w.define(v, w.arithmetic(v))
		}
	case *ssa.Convert:
		w.define(v, w.convert(v))
	case *ssa.Field:
		k := x.fieldKey(survey.FieldAt(v.X.Type(), v.Field))
		w.define(v, w.read(w.Child(w.eval(v.X), shape.Field, k, shape.Unknown), k, v.Type()))
	case *ssa.TypeAssert:
		return w.assert(v)
	case *ssa.IndexAddr, *ssa.Index, *ssa.Lookup, *ssa.Slice, *ssa.Next:
		return w.collection(v)
	}
	return true
}

// needed is eval for a value that the plan may have left out.
func (w *walk) needed(v ssa.Value) shape.Ref {
	switch lazy := v.(type) {
	case nil:
		return shape.Unknown
	case *ssa.ChangeType:
		return w.needed(lazy.X)
	case *ssa.ChangeInterface:
		return w.needed(lazy.X)
	case *ssa.FieldAddr:
		if w.needed(lazy.X) == shape.Unknown {
			return shape.Unknown
		}
		return w.eval(v)
	}
	if slot, ok := w.plan().Slot(v); ok && w.plan().needs[slot] == shape.Dead {
		return shape.Unknown
	}
	return w.eval(v)
}

func (w *walk) box(payload shape.Ref, t types.Type) shape.Ref {
	box := w.Add(shape.NonNil, w.x.typeTag(t))
	w.Link(box, shape.Payload, 0, shape.Unknown, payload)
	return box
}

// jump takes a block's edge to one of its successors.
func (w *walk) jump(from *ssa.BasicBlock, successor int) {
	to := from.Succs[successor]
	p := w.plan()
	w.crossLoops(from, to)
	pos, edge := p.Start[to.Index], -1
	var assigned []shape.Register
	for _, instr := range to.Instrs {
		phi, ok := instr.(*ssa.Phi)
		if !ok {
			break
		}
		if p.needs[pos] != shape.Dead {
			if edge < 0 {
				edge = slices.Index(to.Preds, from)
			}
			assigned = append(assigned, shape.Register{Slot: pos, Ref: w.needed(phi.Edges[edge])})
		}
		pos++
	}
	for _, r := range assigned {
		w.SetRegister(r.Slot, r.Ref)
	}
	w.forked = w.forked || len(to.Preds) > 1 || len(w.Registers) > maxRegisters
	w.resume(pos)
}

func (w *walk) branch(instr *ssa.If) {
	b := instr.Block()
	forked, decisive := w.forked, w.plan().decisive[b.Index]
	ways := [2]*walk{w, nil}
	switch {
	case isInitGuard(instr.Cond):
		ways = [2]*walk{nil, w}
	case decisive:
		ways[0], ways[1] = w.splitEqual(w.eval(instr.Cond), shape.True)
	default:
		ways[1] = w.fork()
	}
	if ways[0] != nil && ways[1] != nil {
		if dismissed := w.dismissGuarded(instr); dismissed != noSuccessor {
			ways[dismissed] = nil
		}
	}
	for i, way := range ways {
		if way == nil || i == 1 && !way.exhaust(instr) {
			continue
		}
		way.forked = forked
		if decisive && !survey.IsInitializer(instr.Parent()) && (!way.isPassing() || way.is(forsaken)) {
			way.note(describe.Step{Kind: model.BranchSite, Instr: instr, Successor: int8(i)})
			if i == 0 && way.plan().classifiesError(instr.Cond) {
				way.detour()
			}
		}
		way.jump(b, i)
	}
}

// classifiesError reports whether a condition is a call such as errors.Is. Which errors can come
// there is not known, so a trace had better show the way that any other error takes.
func (p *plan) classifiesError(condition ssa.Value) bool {
	pos, ok := p.Slot(condition)
	return ok && p.calls[pos] != nil && p.calls[pos].classifiesError()
}

// detourSteps outweighs the few steps by which the two ways of a branch mostly differ.
const detourSteps = 3

// detour makes a path longer, so that it is shown only if no other will do.
func (w *walk) detour() {
	for range detourSteps {
		w.emit(model.Edge{Kind: model.Silent, Site: model.NoSite})
	}
}

// isInitGuard reports whether v tells if a package has been initialised. Runs
// call each initialiser once, so it has not.
func isInitGuard(v ssa.Value) bool {
	address, _ := survey.IsLoad(v)
	g, ok := address.(*ssa.Global)
	return ok && g.Name() == "init$guard"
}

func (w *walk) builtin(name string, call *ssa.Call) bool {
	args := call.Call.Args
	slot, _ := w.plan().Slot(call)
	wanted := w.plan().needs[slot] != shape.Dead
	switch {
	case name == "recover":
		w.define(call, w.callRecover(call))
	case name == "copy":
		return !w.Holds(w.needed(args[1])) || w.giveAway()
	case name == "clear":
		w.removeElements(w.peek(args[0]), func(shape.Edge) bool { return true })
	case name == "delete":
		key := w.Find(w.needed(args[1]))
		w.removeElements(w.peek(args[0]), func(e shape.Edge) bool { return e.Index == key && key != shape.Unknown || w.x.lenient && !w.owes() })
	case !wanted:
	case name == "len":
		w.define(call, w.length(w.needed(args[0]), args[0].Type()))
	case name == "append":
		longer := w.gather(w.needed(args[0]), w.needed(args[1]))
		if added, _ := survey.Variadic(&call.Call); len(added) > 0 {
			w.Mark(longer, shape.NonNil|shape.Positive)
		}
		w.define(call, longer)
	case name == "ssa:wrapnilchk":
		w.define(call, w.eval(args[0]))
	}
	return true
}

// communicate does what every channel operation does.
func (w *walk) communicate(instr ssa.Instruction, kind vocab.PatternKind) bool {
	w.forget(effects{writer: noFunc, waits: true})
	return w.operation(instr, kind)
}

// isTicker reports whether a channel comes from package time, which closes none.
func isTicker(channel ssa.Value) bool {
	var from types.Object
	if address, ok := survey.IsLoad(channel); ok {
		if field, ok := address.(*ssa.FieldAddr); ok && survey.FieldAt(field.X.Type(), field.Field) != nil {
			from = survey.FieldAt(field.X.Type(), field.Field)
		}
	} else if call, ok := channel.(*ssa.Call); ok && call.Call.StaticCallee() != nil {
		from = call.Call.StaticCallee().Object()
	}
	return from != nil && from.Pkg() != nil && from.Pkg().Path() == "time"
}

func (w *walk) send(v ssa.Value) bool {
	sent := w.needed(v)
	if w.Holds(sent) {
		return w.giveAway()
	}
	w.Share(sent)
	return true
}

func (w *walk) selectStatement(instr *ssa.Select) bool {
	w.forget(effects{writer: noFunc, waits: true})
	if instr.Blocking && !w.operation(instr, vocab.Select) {
		return false
	}
	chosen := w.Add(0, 0)
	w.defineParts(instr, chosen)
	for i, state := range instr.States {
		if state.Send == nil {
			if w.isMoot(state.Chan) {
				w.Link(chosen, shape.Equal, 0, w.x.integer(int64(i)), shape.False)
			}
			continue
		}
		if sent := w.needed(state.Send); !w.Holds(sent) {
			w.Share(sent)
			continue
		}
		taken, passed := w.splitEqual(chosen, w.x.integer(int64(i)))
		if taken != nil && taken.giveAway() {
			taken.proceed()
		}
		if passed == nil {
			return false
		}
		w = passed
	}
	w.proceed()
	return false
}
