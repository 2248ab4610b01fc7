package routes

// The meaning of each instruction, other than calls.

import (
	"go/types"
	"math"
	"slices"
	"strconv"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

const isInteger = types.IsInteger

func (f *frame) get(s *state, v ssa.Value) value {
	switch v := v.(type) {
	case nil, *ssa.Builtin:
		return nil
	case *ssa.Const:
		return constantValue(v)
	case *ssa.Function:
		return f.function(v)
	case *ssa.Global:
		return f.global(v)
	}
	return s.registers[f.slots[v]]
}

func (f *frame) getAll(s *state, values []ssa.Value) []value {
	all := make([]value, len(values))
	for i, v := range values {
		all[i] = f.get(s, v)
	}
	return all
}

// execute runs the rest of a block.
func (f *frame) execute(s *state, instrs []ssa.Instruction) {
	for i, instr := range instrs {
		f.spend()
		switch instr := instr.(type) {
		case *ssa.Phi, *ssa.DebugRef, *ssa.RunDefers, *ssa.Panic:
		case *ssa.If:
			f.branch(s, instr)
		case *ssa.Jump:
			f.jump(s, instr.Block(), instr.Block().Succs[0])
		case *ssa.Return:
			results := f.getAll(s, instr.Results)
			if len(results) == 1 {
				f.returnFrom(s, results[0])
			} else {
				f.returnFrom(s, tuple(results...))
			}
		case *ssa.Store:
			f.storeAt(s, instr)
		case *ssa.MapUpdate:
			f.update(s, instr.Map, entry{key: f.get(s, instr.Key), value: f.get(s, instr.Value)})
		case *ssa.Send:
			f.handOver(s, f.get(s, instr.X), instr.X.Type())
		case *ssa.Go:
			f.callLater(s, instr)
		case *ssa.Defer:
			f.callLater(s, instr)
		case *ssa.Call:
			if f.splitList(s, instr, instrs[i:]) || !f.callStatement(s, instr, instrs[i+1:]) {
				return
			}
		case ssa.Value:
			s.registers[f.slots[instr]] = f.compute(s, instr)
		}
	}
}

// splitList goes on separately for each list that the operand of len, or of a
// function of package slices, can be, so that a loop over it is unrolled. It reports whether it did.
func (f *frame) splitList(s *state, call *ssa.Call, instrs []ssa.Instruction) bool {
	callee := calleeOf(&call.Call)
	looksInto := survey.BuiltinName(&call.Call) == "len" || callee != nil && callee.Pkg() != nil && callee.Pkg().Path() == "slices"
	if !looksInto || len(s.split) > maxChoice || f.serving != nil {
		return false
	}
	list := call.Call.Args[0]
	lists, ok := f.get(s, list).(*choice)
	if !ok || elementType(list.Type()) == list.Type() {
		return false
	}
	for i, one := range lists.of {
		way := s.fork()
		way.registers[f.slots[list]], way.split = one, s.split+strconv.Itoa(i)+","
		f.execute(way, instrs)
	}
	return true
}

func (f *frame) storeAt(s *state, instr *ssa.Store) {
	v := f.get(s, instr.Val)
	if field, ok := instr.Addr.(*ssa.FieldAddr); ok && f.serving != nil {
		f.noteRewrite(field, f.get(s, field.X), v)
	} else if ok && f.setField(s, instr, field) {
		return
	}
	if !f.store(s, f.get(s, instr.Addr), v) {
		f.spoilAt(instr.Addr)
		f.handOver(s, v, instr.Val.Type())
	}
}

func fieldOf(address *ssa.FieldAddr) *types.Var {
	_, field := partType(forms.Pointed(address.X.Type()), address.Field)
	return field
}

func (f *frame) update(s *state, m ssa.Value, e entry) {
	target := f.get(s, m)
	var updated value
	if t, ok := f.load(s, target).(*table); ok {
		if with := t.with(e); with != nil {
			updated = with
		}
	}
	lose(e.value)
	if !f.store(s, target, updated) {
		f.spoilElements(m)
	}
	if updated == nil {
		f.expose(s, e.value, true)
	}
}

func (f *frame) compute(s *state, instr ssa.Value) value {
	switch instr := instr.(type) {
	case *ssa.Alloc:
		t := forms.Pointed(instr.Type())
		return f.allocate(s, t, instr, zero(t))
	case *ssa.MakeMap:
		return f.allocate(s, instr.Type(), instr, &table{})
	case *ssa.MakeSlice:
		return f.makeSlice(s, instr)
	case *ssa.MakeClosure:
		return &closure{instr.Fn.(*ssa.Function), f.getAll(s, instr.Bindings), f.serving != nil}
	case *ssa.MakeInterface:
		return each(f.get(s, instr.X), func(v value) value {
			if v == (request{}) {
				return v
			}
			return &box{instr.X.Type(), v}
		})
	case *ssa.ChangeType:
		return f.get(s, instr.X)
	case *ssa.ChangeInterface:
		return f.get(s, instr.X)
	case *ssa.Convert:
		return f.convert(s, instr)
	case *ssa.TypeAssert:
		return assert(f.get(s, instr.X), instr)
	case *ssa.Extract:
		return part(f.get(s, instr.Tuple), instr.Index)
	case *ssa.Field:
		return part(f.get(s, instr.X), instr.Field)
	case *ssa.FieldAddr:
		return each(f.get(s, instr.X), func(v value) value { return fieldAddress(v, instr) })
	case *ssa.IndexAddr:
		return f.indexAddress(s, instr)
	case *ssa.Index:
		if i, ok := f.get(s, instr.Index).(number); ok && i >= 0 {
			return part(f.get(s, instr.X), int(i))
		}
	case *ssa.Slice:
		return each(f.get(s, instr.X), func(v value) value { return f.reslice(s, v, instr) })
	case *ssa.Lookup:
		return f.lookup(s, instr)
	case *ssa.Range:
		if t, ok := f.tableOf(s, f.get(s, instr.X)); ok && t.isCertain() {
			return f.allocate(s, types.Typ[types.Invalid], nil, t)
		}
	case *ssa.Next:
		return f.nextEntry(s, f.get(s, instr.Iter))
	case *ssa.UnOp:
		return f.unary(s, instr)
	case *ssa.BinOp:
		return binary(instr, f.get(s, instr.X), f.get(s, instr.Y))
	default:
		for _, operand := range instr.(ssa.Instruction).Operands(nil) {
			f.expose(s, f.get(s, *operand), true)
		}
	}
	return nil
}

func (f *frame) makeSlice(s *state, instr *ssa.MakeSlice) value {
	length, ok := f.get(s, instr.Len).(number)
	capacity, _ := f.get(s, instr.Cap).(number)
	if capacity = max(capacity, length); !ok || length < 0 || capacity > maxElements {
		return nil
	}
	element := instr.Type().Underlying().(*types.Slice).Elem()
	made := f.newSlice(s, element, slices.Repeat([]value{zero(element)}, int(capacity))).(slice)
	made.high = int(length)
	return made
}

func (f *frame) convert(s *state, instr *ssa.Convert) value {
	return each(f.get(s, instr.X), func(v value) value {
		switch v := v.(type) {
		case number:
			return fitted(int64(v), instr.Type())
		case text:
			if forms.HasInfo(instr.Type(), types.IsString) {
				return v
			}
		}
		f.expose(s, v, true)
		return nil
	})
}

// fitted returns n if it is a value of type t on every platform, so that nothing has overflowed.
func fitted(n int64, t types.Type) value {
	basic, ok := t.Underlying().(*types.Basic)
	if !ok || basic.Info()&isInteger == 0 || n < 0 && basic.Info()&types.IsUnsigned != 0 {
		return nil
	}
	limit := int64(math.MaxInt32)
	switch basic.Kind() {
	case types.Int8, types.Uint8, types.Int16, types.Uint16:
		limit = math.MaxInt8
	}
	if n > limit || n < -limit {
		return nil
	}
	return number(n)
}

func assert(v value, instr *ssa.TypeAssert) value {
	iface, toInterface := instr.AssertedType.Underlying().(*types.Interface)
	return each(v, func(v value) value {
		var result, fits value
		switch v := v.(type) {
		case null:
			fits = truth(false)
		case request, *rest:
			result = v
		case *box:
			if toInterface {
				result, fits = v, truth(types.Implements(v.typ, iface))
			} else {
				result, fits = v.value, truth(types.Identical(v.typ, instr.AssertedType))
			}
		}
		switch {
		case fits == truth(false) && instr.CommaOk:
			return tuple(zero(instr.AssertedType), fits)
		case fits == truth(false):
			return impossible{}
		case instr.CommaOk && fits == nil:
			return tuple(nil, nil)
		case instr.CommaOk:
			return tuple(result, fits)
		}
		return result
	})
}

func fieldAddress(v value, instr *ssa.FieldAddr) value {
	switch v := v.(type) {
	case null:
		return impossible{}
	case pointer:
		if !v.to.opaque {
			return v.step(instr.Field)
		}
		if field := fieldOf(instr); field.Embedded() && isStruct(field.Type()) {
			return v
		}
	}
	return nil
}

func (f *frame) indexAddress(s *state, instr *ssa.IndexAddr) value {
	index, known := f.get(s, instr.Index).(number)
	return each(f.get(s, instr.X), func(v value) value {
		list, ok := asSlice(v)
		switch {
		case v == (null{}), ok && known && (index < 0 || int(index) >= list.high-list.low):
			return impossible{}
		case ok && known:
			return list.array.step(list.low + int(index))
		case !ok || list.high-list.low > maxChoice:
			return lose(v)
		}
		var any value = impossible{}
		for i := list.low; i < list.high; i++ {
			any = join(any, list.array.step(i))
		}
		return any
	})
}

// asSlice returns a slice, or the whole of the array that a pointer leads to.
func asSlice(v value) (slice, bool) {
	if p, ok := v.(pointer); ok {
		if array, ok := p.pointee().Underlying().(*types.Array); ok && array.Len() <= maxElements {
			return slice{p, 0, int(array.Len()), int(array.Len())}, true
		}
	}
	list, ok := v.(slice)
	return list, ok
}

func (f *frame) reslice(s *state, v value, instr *ssa.Slice) value {
	known := true
	bound := func(v ssa.Value, otherwise int) int {
		if v == nil {
			return otherwise
		}
		n, ok := f.get(s, v).(number)
		known = known && ok
		return int(n)
	}
	if t, ok := v.(text); ok && t.exact() {
		if low, high := bound(instr.Low, 0), bound(instr.High, len(t)); known && 0 <= low && low <= high && high <= len(t) {
			return t[low:high]
		}
	}
	list, ok := asSlice(v)
	if !ok {
		if v == (null{}) {
			return v
		}
		return lose(v)
	}
	cut := slice{list.array, list.low + bound(instr.Low, 0), list.low + bound(instr.High, list.high-list.low), list.low + bound(instr.Max, list.max-list.low)}
	if !known || !slices.IsSorted([]int{list.low, cut.low, cut.high, cut.max, list.max}) {
		return lose(v)
	}
	return cut
}

func (e *evaluator) tableOf(s *state, m value) (*table, bool) {
	if m == (null{}) {
		return &table{}, true
	}
	t, ok := e.load(s, m).(*table)
	return t, ok
}

func (f *frame) lookup(s *state, instr *ssa.Lookup) value {
	m, isMap := instr.X.Type().Underlying().(*types.Map)
	if !isMap {
		return nil
	}
	return each(f.get(s, instr.X), func(v value) value {
		t, ok := f.tableOf(s, v)
		if !ok {
			return nil
		}
		element, found := t.lookup(f.get(s, instr.Index), zero(m.Elem()))
		if instr.CommaOk {
			return tuple(element, found)
		}
		return element
	})
}

// nextEntry takes a step of a range over a map. The iterator holds the entries that are left.
func (f *frame) nextEntry(s *state, iterator value) value {
	left, ok := f.load(s, iterator).(*table)
	switch {
	case !ok || !left.isCertain():
		return nil
	case len(left.entries) == 0:
		return tuple(truth(false), nil, nil)
	}
	f.store(s, iterator, &table{left.entries[1:]})
	return tuple(truth(true), left.entries[0].key, left.entries[0].value)
}
