package external

// A flow finds where the operands of a function go: a points-to analysis that
// ignores the order of instructions. It enters a callee only if that is given
// something which leads to a node of interest, so it reads few bodies.

import (
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

type flow struct {
	*Deriver
	memory
	limit     int  // on the functions entered
	goes      bool // it follows go statements
	exhausted bool // it has passed over a call because of a limit

	operands  set // the receiver, if there is one, and the parameters
	functions []*function
	entered   map[*ssa.Function]*function
	values    map[valueKey]set
	made      map[valueKey]*node
	globals   map[types.Object]*node
	sites     map[ssa.CallInstruction][]invocation
	actions   []*action

	doubted set // given to code that cannot be followed
	kept    set // sent, or taken by a declared model
}

// A function is one that the flow has entered.
type function struct {
	*ssa.Function
	results []set
}

// A valueKey is a value, or a part of one that is a tuple.
type valueKey struct {
	value ssa.Value
	part  int
}

// newFlow prepares to follow body, through at most limit functions.
func (d *Deriver) newFlow(body *ssa.Function, limit int) *flow {
	f := &flow{
		Deriver: d, limit: limit,
		memory:  memory{stranger: newRoot(opaque), children: map[childKey]*node{}, shared: map[load.Name]set{}},
		entered: map[*ssa.Function]*function{}, values: map[valueKey]set{}, made: map[valueKey]*node{},
		globals: map[types.Object]*node{}, sites: map[ssa.CallInstruction][]invocation{},
	}
	index := 0
	if body.Signature.Recv() != nil {
		index = vocab.Receiver
	}
	for i, p := range body.Params {
		root := newRoot(operand)
		root.index, f.operands = index+i, append(f.operands, root)
		f.assign(p, 0, set{root})
	}
	f.enter(body)
	return f
}

func (f *flow) enter(fn *ssa.Function) *function {
	entered := f.entered[fn]
	if entered == nil {
		entered = &function{Function: fn, results: make([]set, fn.Signature.Results().Len())}
		f.entered[fn], f.functions = entered, append(f.functions, entered)
		f.version++
	}
	return entered
}

// maxChanges bounds the growth of memory for one question, and so keeps the worst to a tenth of a second.
const maxChanges = 30_000

// solve goes over the entered functions until nothing changes. At a limit, every operand is in doubt.
func (f *flow) solve() {
	for last := -1; last != f.version && f.ctx.Err() == nil; {
		last = f.version
		for i := 0; i < len(f.functions); i++ {
			fn := f.functions[i]
			if f.exhausted || f.version > maxChanges {
				f.exhausted = true
				f.doubted = f.doubted.with(f.operands...)
				return
			}
			for _, block := range fn.Blocks {
				for _, instr := range block.Instrs {
					f.instruction(fn, instr)
				}
			}
		}
	}
}

func (f *flow) value(v ssa.Value) set {
	switch v := v.(type) {
	case *ssa.Function:
		n := f.make(v, 0, local)
		n.fn = v
		return set{n}
	case *ssa.Global:
		if f.globals[v.Object()] == nil {
			f.globals[v.Object()] = newRoot(global)
		}
		return set{f.globals[v.Object()]}
	}
	return f.values[valueKey{value: v}]
}

// make returns the one root that stands for all that an instruction makes.
func (f *flow) make(v ssa.Value, part int, o origin) *node {
	key := valueKey{v, part}
	if f.made[key] == nil {
		f.made[key] = newRoot(o)
	}
	return f.made[key]
}

func (f *flow) assign(v ssa.Value, part int, nodes set) {
	t := v.Type()
	if tuple, ok := t.(*types.Tuple); ok {
		if part >= tuple.Len() {
			return
		}
		t = tuple.At(part).Type()
	}
	if len(nodes) > 0 && !isPlain(t) {
		key := valueKey{v, part}
		values := f.values[key]
		f.add(&values, nodes...)
		f.values[key] = values
	}
}

func (f *flow) instruction(fn *function, instr ssa.Instruction) {
	switch instr := instr.(type) {
	case ssa.CallInstruction:
		f.call(instr)
	case *ssa.Store:
		f.write(f.value(instr.Addr), f.value(instr.Val), instr.Val.Type())
	case *ssa.MapUpdate:
		entries := f.elements(f.value(instr.Map))
		f.write(entries, f.value(instr.Value), instr.Value.Type())
		f.add(&f.kept, f.value(instr.Key)...)
	case *ssa.Send:
		f.add(&f.kept, f.value(instr.X)...)
	case *ssa.Select:
		for _, state := range instr.States {
			if state.Send != nil {
				f.add(&f.kept, f.value(state.Send)...)
			}
		}
		f.unknownResults(instr)
	case *ssa.Return:
		for i, result := range instr.Results {
			f.add(&fn.results[i], f.value(result)...)
		}
	case *ssa.Next:
		if !instr.IsString {
			f.assign(instr, 1, set{f.make(instr, 1, opaque)})
			f.assign(instr, 2, f.read(f.elements(f.value(instr.Iter.(*ssa.Range).X)), instr.Type().(*types.Tuple).At(2).Type()))
		}
	case ssa.Value:
		if !isPlain(instr.Type()) {
			f.assign(instr, 0, f.evaluate(instr))
		}
	}
}

// evaluate returns what v can be, or its first part if it has an "ok" as well.
func (f *flow) evaluate(v ssa.Value) set {
	t := v.Type()
	if tuple, ok := t.(*types.Tuple); ok {
		t = tuple.At(0).Type()
	}
	switch v := v.(type) {
	case *ssa.Alloc, *ssa.MakeSlice, *ssa.MakeMap, *ssa.MakeChan:
		return set{f.make(v, 0, local)}
	case *ssa.MakeClosure:
		return set{f.closure(v)}
	case *ssa.MakeInterface:
		if types.IsInterface(v.X.Type()) { // a type parameter
			return f.value(v.X)
		}
		box := f.make(v, 0, local)
		box.boxed = v.X.Type()
		f.add(&box.contents, f.value(v.X)...)
		return set{box}
	case *ssa.TypeAssert:
		return asserted(f.value(v.X), t)
	case *ssa.Extract:
		return f.values[valueKey{v.Tuple, v.Index}]
	case *ssa.FieldAddr:
		return f.field(f.value(v.X), v.X.Type(), v.Field)
	case *ssa.Field:
		return f.read(f.field(f.value(v.X), v.X.Type(), v.Field), t)
	case *ssa.IndexAddr:
		return f.elements(f.value(v.X))
	case *ssa.Index:
		return f.read(f.elements(f.value(v.X)), t)
	case *ssa.Lookup:
		return f.read(f.elements(f.value(v.X)), t)
	case *ssa.UnOp:
		if v.Op == token.MUL {
			return f.read(f.value(v.X), t)
		}
		return set{f.make(v, 0, opaque)}
	}
	// Phis, conversions and slicing pass their operands on.
	var values set
	for _, from := range v.(ssa.Instruction).Operands(nil) {
		if *from != nil {
			values = values.with(f.value(*from)...)
		}
	}
	return values
}

func (f *flow) closure(v *ssa.MakeClosure) *node {
	n := f.make(v, 0, local)
	n.fn = v.Fn.(*ssa.Function)
	for i, captured := range v.Bindings {
		f.add(&n.contents, f.value(captured)...)
		f.assign(n.fn.FreeVars[i], 0, f.value(captured))
	}
	return n
}

// asserted returns what is left of some interface values after an assertion to t.
func asserted(values set, t types.Type) set {
	if types.IsInterface(t) {
		return values
	}
	var left set
	for _, n := range values {
		if n.boxed == nil {
			left = left.with(n)
		} else if load.MemberName(n.boxed, "") == load.MemberName(t, "") { // whatever the type arguments
			left = left.with(n.contents...)
		}
	}
	return left
}

// unknownResults makes every part of v something that nothing is known of.
func (f *flow) unknownResults(v ssa.Value) {
	parts := 1
	if tuple, ok := v.Type().(*types.Tuple); ok {
		parts = tuple.Len()
	}
	for part := range parts {
		f.assign(v, part, set{f.make(v, part, opaque)})
	}
}
