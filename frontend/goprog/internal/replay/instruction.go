package replay

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// eval returns the value of an operand.
func (x *execution) eval(f *frame, v ssa.Value) value {
	switch v := v.(type) {
	case *ssa.Const:
		return x.constant(v)
	case *ssa.Global:
		return value{term: x.global(v)}
	case *ssa.Function:
		return closureOf(v, nil)
	}
	slot, _ := f.layout.Slot(v)
	if f.registers[slot].term == nil {
		f.registers[slot] = x.supposed(f, v)
	}
	return f.registers[slot]
}

// step executes an instruction that does not end its block, or a panic.
func (x *execution) step(f *frame, instr ssa.Instruction) {
	switch instr := instr.(type) {
	case *ssa.Store:
		at := x.dereference(x.eval(f, instr.Addr))
		x.access(f, instr, instr.Addr, vocab.Write, value{})
		x.store(at.term, x.eval(f, instr.Val).because(join(at.why, f.control)), instr.Val.Type())
		markWritten(at.term)
	case *ssa.MapUpdate:
		x.update(x.eval(f, instr.Map), x.eval(f, instr.Key), x.eval(f, instr.Value), instr.Value.Type())
	case *ssa.Send:
		x.onChannel(vocab.SendOn, x.eval(f, instr.Chan))
		x.operation(vocab.Send, instr)
		x.send(x.eval(f, instr.X))
		x.synchronise()
	case *ssa.Go:
		call := x.invocationOf(f, instr)
		x.goEvent(call)
		x.spawn(call)
	case *ssa.Defer:
		x.deferCall(f, instr)
	case *ssa.RunDefers:
		x.runDefers(f)
	case *ssa.Panic:
		if !survey.IsWrittenPanic(instr) {
			x.fail(nil)
		}
		x.callPanic(instr, x.eval(f, instr.X))
	case *ssa.Call:
		position, call := f.position, x.invocationOf(f, instr)
		if f.isWrapper {
			call.recovers = f.recovers
		}
		if results := x.perform(call); len(results) == 1 {
			f.registers[position] = results[0]
		} else {
			f.registers[position] = compose(tuple, results...)
		}
		x.readAgain(f, instr)
	case ssa.Value:
		f.registers[f.position] = x.compute(f, instr)
	}
}

func (x *execution) compute(f *frame, v ssa.Value) value {
	switch v := v.(type) {
	case *ssa.Alloc:
		return value{term: x.allocate(x.KeyOf(v))}
	case *ssa.MakeMap, *ssa.MakeChan:
		return value{term: x.allocate(survey.Pointee)}
	case *ssa.MakeSlice:
		return window{value{term: x.allocate(survey.Pointee)}, integerOf(0), x.eval(f, v.Len)}.slice()
	case *ssa.MakeInterface:
		return boxOf(x.eval(f, v.X), v.X.Type())
	case *ssa.MakeClosure:
		return closureOf(v.Fn.(*ssa.Function), x.evalAll(f, v.Bindings))
	case *ssa.ChangeType:
		return x.eval(f, v.X)
	case *ssa.ChangeInterface:
		return x.eval(f, v.X)
	case *ssa.Convert:
		if v.Type() == types.Typ[types.UnsafePointer] {
			x.forgetAll(x.eval(f, v.X).final())
			return x.symbol(0)
		}
		return x.convert(x.eval(f, v.X), v.X.Type(), v.Type())
	case *ssa.BinOp:
		return x.binary(v.Op, x.eval(f, v.X), x.eval(f, v.Y), v.Type())
	case *ssa.UnOp:
		return x.unary(f, v)
	case *ssa.Extract:
		all := x.eval(f, v.Tuple)
		return all.parts[v.Index].because(all.why)
	case *ssa.FieldAddr:
		whole := x.dereference(x.eval(f, v.X))
		return value{x.field(whole.term, survey.FieldAt(v.X.Type(), v.Field)), whole.why}
	case *ssa.Field:
		whole := x.dereference(x.eval(f, v.X))
		part := x.load(x.field(whole.term, survey.FieldAt(v.X.Type(), v.Field)), v.Type()).because(whole.why)
		x.access(f, v, v, vocab.Read, part)
		return part
	case *ssa.TypeAssert:
		return x.assertion(x.eval(f, v.X), v)
	case *ssa.Select:
		return x.selection(f, v)
	}
	return x.collection(f, v)
}

func (x *execution) evalAll(f *frame, operands []ssa.Value) []value {
	values := make([]value, len(operands))
	for i, v := range operands {
		values[i] = x.eval(f, v)
	}
	return values
}

func (x *execution) collection(f *frame, v ssa.Value) value {
	switch v := v.(type) {
	case *ssa.IndexAddr:
		return x.element(x.windowOf(x.eval(f, v.X), v.X.Type()), x.eval(f, v.Index))
	case *ssa.Index:
		if !forms.IsAggregate(v.X.Type()) {
			return x.derive(token.LBRACK, x.eval(f, v.X), x.eval(f, v.Index), v.Type())
		}
		at := x.element(x.windowOf(x.eval(f, v.X), v.X.Type()), x.eval(f, v.Index))
		return x.load(at.term, v.Type()).because(at.why)
	case *ssa.Slice:
		return x.reslice(f, v)
	case *ssa.Lookup:
		m, ok := v.X.Type().Underlying().(*types.Map)
		if !ok {
			break
		}
		element, present := x.lookUp(x.eval(f, v.X), x.eval(f, v.Index), m.Elem())
		if v.CommaOk {
			return compose(tuple, element, present)
		}
		return element
	case *ssa.Range:
		over := x.eval(f, v.X)
		if basicInfo(v.X.Type()) != 0 {
			return compose(tuple, over, x.length(over), integerOf(0))
		}
		return compose(tuple, over, x.size(over), integerOf(0))
	case *ssa.Next:
		return x.next(x.eval(f, v.Iter).term, v)
	}
	return x.unknown(v.Type())
}

func (x *execution) unary(f *frame, v *ssa.UnOp) value {
	operand := x.eval(f, v.X)
	switch v.Op {
	case token.NOT:
		return not(operand)
	case token.SUB:
		return x.binary(token.SUB, x.zero(v.Type()), operand, v.Type())
	case token.XOR:
		return x.binary(token.XOR, integerOf(-1), operand, v.Type())
	case token.ARROW:
		x.operation(vocab.Recv, v)
		x.synchronise()
		x.receivedFrom(operand)
		received := x.unknown(v.Type())
		if v.CommaOk && isEndless(operand) {
			received.parts[1] = booleanOf(true)
		}
		return received
	}
	at := x.dereference(operand)
	loaded := x.load(at.term, v.Type())
	if class := at.memory.key; class > survey.Element && x.Variable(class).IsWritten() {
		f.reads = append(f.reads, read{v, f.position, at.term, loaded.term})
	}
	loaded.why = &cause{at: v, left: loaded.why, right: at.why}
	x.access(f, v, v.X, vocab.Read, loaded)
	return loaded
}

// A read is a load in the present block, of a variable that a call can write.
type read struct {
	instr    *ssa.UnOp
	position int32
	at, got  *term
}

// readAgain covers the order that Go leaves open. In f(v, g()), SSA reads v before g is called and the compiler
// mostly after. So if g has changed v, the search may choose either value.
func (x *execution) readAgain(f *frame, call *ssa.Call) {
	for _, r := range f.reads {
		now := r.at.memory.content
		if now.term == nil || now.term == r.got || !x.inOneStatement(r.instr.Pos(), call.Pos()) {
			continue
		}
		x.partial = true
		if late, why := x.either(false); late {
			f.registers[r.position] = now.because(why)
		} else {
			f.registers[r.position].why = join(f.registers[r.position].why, why)
		}
	}
}

func (x *execution) inOneStatement(read, call token.Pos) bool {
	around := describe.Enclosing(x.Program, read)
	i := slices.IndexFunc(around, func(n ast.Node) bool {
		_, ok := n.(ast.Stmt)
		return ok
	})
	return i >= 0 && describe.Spans(around[i], call)
}

func (x *execution) assertion(v value, instr *ssa.TypeAssert) value {
	t := instr.AssertedType
	passes := hasType(v, t)
	if types.IsInterface(t) && types.AssignableTo(instr.X.Type(), t) {
		passes = not(isNil(v))
	}
	if !instr.CommaOk {
		x.require(passes)
		return x.asserted(v, t)
	}
	switch found, why := x.ask(passes); {
	case found == no:
		return compose(tuple, x.zero(t).because(why), passes)
	case found == yes || types.IsInterface(t):
		return compose(tuple, x.asserted(v, t), passes)
	}
	// The branch on the outcome is yet to come, so the value is made ready for it.
	return compose(tuple, x.payloadAs(v.resolved().term, t).because(v.why), passes)
}

// asserted returns an interface that has passed an assertion of t, as that type.
func (x *execution) asserted(v value, t types.Type) value {
	switch v = v.resolved(); {
	case types.IsInterface(t) && !forms.IsTypeParam(t):
		return v
	case v.kind == box:
		return v.parts[0].because(v.why)
	}
	return x.payloadAs(v.term, t).because(v.why)
}

// builtin calls a function that the language has.
func (x *execution) builtin(name string, call *invocation) []value {
	args, operands := call.args, call.common.Args
	one := func(v value) []value { return []value{v} }
	switch name {
	case "len":
		if _, isMap := operands[0].Type().Underlying().(*types.Map); isMap {
			return one(x.size(args[0]))
		}
		if _, isChannel := operands[0].Type().Underlying().(*types.Chan); !isChannel {
			return one(x.windowOf(args[0], operands[0].Type()).length)
		}
		return one(x.amount(0, unbounded))
	case "cap":
		return one(x.amount(0, unbounded))
	case "append":
		return one(x.appended(args[0], args[1], operands[0].Type(), operands[1].Type()))
	case "copy":
		return one(x.copyElements(args[0], args[1], operands[0].Type(), operands[1].Type()))
	case "delete":
		if args[0].resolved().kind != null {
			x.update(args[0], args[1], value{}, nil)
		}
	case "clear":
		if t := identity(args[0].term); t.memory != nil {
			t.memory.entries, t.memory.held, t.known().length = nil, nil, value{}
		}
	case "min", "max":
		best := args[0]
		for _, v := range args[1:] {
			smaller, why := x.holds(less(v, best), false)
			if smaller == (name == "min") {
				best = v
			}
			best = best.because(why)
		}
		return one(best)
	case "close":
		x.onChannel(vocab.Close, args[0])
	case "panic":
		x.callPanic(call.instr, args[0])
	case "recover":
		return one(x.callRecover(call))
	case "ssa:wrapnilchk":
		return one(x.dereference(args[0]))
	case "ssa:deferstack":
		stack := x.symbol(nonNil)
		x.stacks[stack.term] = x.top
		return one(stack)
	}
	return x.unknownResults(call.sig)
}

func (x *execution) unknownResults(sig *types.Signature) []value {
	return x.unknown(sig.Results()).parts
}
