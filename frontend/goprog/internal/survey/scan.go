package survey

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Blind place does something that the source does not show.
type Blind struct {
	Kind  model.AssumptionKind
	Func  calls.FuncID
	Instr ssa.Instruction
	Calls bool // it can call analysed code
}

// A scanner visits the instructions of one function.
type scanner struct {
	*Survey
	id     calls.FuncID
	sum    *Summary
	guards []*ssa.BasicBlock // blocks that have deferred a sure recover so far
}

func (s *Survey) scan(id calls.FuncID) {
	sc := scanner{Survey: s, id: id, sum: &s.summaries[id]}
	var operands []*ssa.Value
	for _, b := range s.Graph.Funcs[id].Blocks {
		for _, instr := range b.Instrs {
			operands = instr.Operands(operands[:0])
			for _, operand := range operands {
				switch address := (*operand).(type) {
				case *ssa.FieldAddr, *ssa.Alloc, *ssa.FreeVar, *ssa.Global:
					s.useAddress(id, address, instr)
				}
			}
			sc.instruction(instr)
		}
	}
}

func (sc *scanner) operation(kind vocab.PatternKind) {
	sc.Operations[kind] = appendOnce(sc.Operations[kind], sc.id)
	if kind == vocab.Send || kind == vocab.Recv || kind == vocab.Select {
		sc.sum.syncsItself, sc.sum.Waits = true, true
	}
}

func (sc *scanner) guarded(instr ssa.Instruction) bool {
	return slices.ContainsFunc(sc.guards, func(b *ssa.BasicBlock) bool { return b.Dominates(instr.Block()) })
}

func (sc *scanner) panics(instr ssa.Instruction) {
	if sc.sum.Panics == nil && !sc.guarded(instr) {
		sc.sum.Panics = instr
	}
}

func (sc *scanner) instruction(instr ssa.Instruction) {
	switch instr := instr.(type) {
	case *ssa.Call:
		sc.call(instr)
	case *ssa.Go:
		sc.operation(vocab.Go)
		sc.call(instr)
	case *ssa.Defer:
		sc.call(instr)
		if sc.MayRecover(instr) {
			sc.index.recovering = appendOnce(sc.index.recovering, sc.id)
			if forms.IsLoopBody(instr.Parent()) {
				sc.RecoveringBodies = appendOnce(sc.RecoveringBodies, sc.id)
			}
			for body := instr.Parent(); forms.IsLoopBody(body); body = body.Parent() {
				owner, _ := sc.Graph.ID(body.Parent())
				sc.index.recovering = append(sc.index.recovering, owner)
			}
		}
		if fn := instr.Call.StaticCallee(); fn != nil && !forms.IsLoopBody(instr.Parent()) {
			if call := recoverCall(fn); call != nil && call.Block().Index == 0 {
				sc.guards = append(sc.guards, instr.Block())
			}
		}
	case *ssa.Panic:
		if IsWrittenPanic(instr) {
			sc.operation(vocab.Panic)
			sc.panics(instr)
		}
	case *ssa.Send:
		sc.operation(vocab.Send)
		sc.operation(vocab.SendOn)
	case *ssa.Select:
		sc.operation(vocab.Select)
	case *ssa.UnOp:
		if instr.Op == token.ARROW {
			sc.operation(vocab.Recv)
		}
	case *ssa.Store:
		if !isOwn(instr.Addr) {
			sc.overwrite(sc.id, instr.Val.Type())
		}
	case *ssa.FieldAddr:
		sc.declare(instr)
	case *ssa.Field:
		v := sc.variables[sc.declareField(FieldAt(instr.X.Type(), instr.Field))]
		v.Users, v.Tested = appendOnce(v.Users, sc.id), v.Tested || isTested(instr)
	case *ssa.MakeClosure:
		fn := instr.Fn.(*ssa.Function)
		sc.Closures[fn] = append(sc.Closures[fn], instr)
	case *ssa.ChangeInterface:
		sc.convert(instr.X.Type(), instr.Type())
	case *ssa.MakeInterface:
		sc.convert(instr.X.Type(), instr.Type())
	case *ssa.Convert:
		if instr.X.Type() == types.Typ[types.UnsafePointer] && instr.Pos().IsValid() {
			sc.Blind = append(sc.Blind, Blind{Kind: model.Unsafe, Func: sc.id, Instr: instr})
		}
	}
}

func (sc *scanner) convert(from, to types.Type) {
	if iface, ok := to.Underlying().(*types.Interface); ok && !iface.Empty() {
		c := Conversion{from, to}
		sc.Conversions[c] = appendOnce(sc.Conversions[c], sc.id)
	}
}

func (sc *scanner) call(instr ssa.CallInstruction) {
	c := instr.Common()
	_, spawns := instr.(*ssa.Go)
	switch BuiltinName(c) {
	case "":
	case "panic":
		sc.operation(vocab.Panic)
		sc.panics(instr)
		return
	case "close":
		sc.operation(vocab.Close)
		sc.sum.syncsItself = true
		return
	default:
		return
	}
	from := caller{node: node(sc.id), guarded: sc.guarded(instr), spawns: spawns}
	targets := sc.Targets(c)
	sc.indexTargets(from, targets.List)
	for _, arg := range c.Args {
		// An iterator runs the body of its loop, whether or not its own can be seen.
		if body := LoopBodyOf(arg); body != nil {
			sc.indexTargets(from, []calls.Target{{Func: body}})
		}
	}
	if c.IsInvoke() {
		sc.index.name(from.node, Abstract(c.Value.Type(), c.Method))
		sc.callee(instr, from, Abstract(c.Value.Type(), c.Method), targets.Open)
	} else if c.StaticCallee() == nil {
		sc.ValueCalls[c.Value.Type()] = appendOnce(sc.ValueCalls[c.Value.Type()], sc.id)
	}
	sc.unknown(instr, from, targets.Open && !sc.IsStandardIterator(c))
	if targets.Open && instr.Pos().IsValid() && !sc.isDeclared(c) {
		sc.Blind = append(sc.Blind, Blind{model.UnknownCallee, sc.id, instr, !c.IsInvoke() || sc.Program.File(c.Method.Pos()) != nil})
	}
	for _, t := range targets.List {
		_, analysed := sc.Graph.ID(t.Func)
		if !analysed || len(targets.List) == 1 {
			sc.callee(instr, from, CalleeOf(t), !analysed)
		}
		if !c.IsInvoke() && (!analysed || isCgoStub(t.Func)) {
			sc.blind(instr, t.Func)
		}
	}
}

// isDeclared reports whether c calls an interface's method whose declared model speaks for every implementation.
func (s *Survey) isDeclared(c *ssa.CallCommon) bool {
	if !c.IsInvoke() {
		return false
	}
	m := s.ModelOf(Abstract(c.Value.Type(), c.Method))
	return m != nil && !m.Derived
}

// IsStandardIterator reports whether c calls an iterator that a function of the standard library has just returned.
func (s *Survey) IsStandardIterator(c *ssa.CallCommon) bool {
	maker, ok := c.Value.(*ssa.Call)
	if !ok || c.IsInvoke() || len(c.Args) != 1 || maker.Call.StaticCallee() == nil {
		return false
	}
	made := maker.Call.StaticCallee().Object()
	return LoopBodyOf(c.Args[0]) != nil && made != nil && made.Pkg() != nil && s.Program.Standard(made.Pkg())
}

func (sc *scanner) unknown(instr ssa.Instruction, from caller, open bool) {
	if open && sc.sum.Unknown == nil && !from.guarded && !from.spawns {
		sc.sum.Unknown = instr
	}
}

// FieldNamed returns the field of a struct type, or of a pointer to one, or nil.
func FieldNamed(t types.Type, name string) *types.Var {
	if st, ok := forms.Pointed(t).Underlying().(*types.Struct); ok {
		for field := range st.Fields() {
			if field.Name() == name {
				return field
			}
		}
	}
	return nil
}

func (sc *scanner) blind(instr ssa.Instruction, fn *ssa.Function) {
	place := Blind{Func: sc.id, Instr: instr}
	switch object := fn.Object(); {
	case object == nil || object.Pkg() == nil || !instr.Pos().IsValid():
		return
	case object.Pkg().Path() == "reflect":
		place.Kind, place.Calls = model.Reflection, strings.HasPrefix(fn.Name(), "Call")
		if !place.Calls && !strings.HasPrefix(fn.Name(), "Set") {
			return
		}
	case isCgoStub(fn):
		place.Kind, place.Calls = model.Cgo, true
	case sc.Program.File(fn.Pos()) == nil || fn.Blocks != nil || strings.HasPrefix(fn.Name(), "_"):
		return
	default:
		place.Kind = model.Assembly
	}
	sc.Blind = append(sc.Blind, place)
}

// isCgoStub reports whether cgo made fn to call a function of C.
func isCgoStub(fn *ssa.Function) bool {
	return strings.HasPrefix(fn.Name(), "_Cfunc_") || strings.HasPrefix(fn.Name(), "_C2func_")
}
