package replay

import (
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// Arrays and maps are lists of the entries that the run has met. A key that may
// or may not be that of an entry is a choice of the search.

// An entry is an element of an array or a map.
type entry struct {
	key     value
	at      *term
	present value // for a map: whether it has the key
	written bool  // by the run
}

const (
	// maxRivalKeys is how many entries a key is tried against. Beyond that, what it finds is unknown.
	maxRivalKeys = 8

	// maxListed is the longest slice whose elements append and copy move one by one.
	maxListed = 64
)

var intType = types.Typ[types.Int]

func addEntry(to *term, key, present value) *term {
	at := to.part(nil, survey.Element)
	to.memory.entries = append(to.memory.entries, entry{key: key, at: at, present: present, written: true})
	return at
}

// find returns the index of the entry for a key, which it adds if there is none, and the cause of that.
func (x *execution) find(container *term, key value, isMap bool) (int, *cause) {
	v, why := container.variable(), key.why
	var rivals []int
	sought := key.resolved()
	for i, e := range slices.Backward(v.entries) {
		if sought.kind == integer && e.key.kind == integer && sought.n != e.key.n {
			continue // too quick to count as a step
		}
		x.steps++
		switch same, because := x.askEqual(sought, e.key.resolved()); {
		case same == yes:
			return i, join(why, because)
		case same == open && e.written:
			rivals = append(rivals, i)
		}
	}
	tooMany := len(rivals) > maxRivalKeys
	if tooMany {
		rivals = nil
	}
	for _, i := range rivals {
		same, because := x.holds(equal(key, v.entries[i].key), !isMap)
		if why = join(why, because); same {
			return i, why
		}
	}
	e := entry{key: key, at: container.part(nil, survey.Element), present: booleanOf(false)}
	if tooMany || isMap && !x.isComplete(v) {
		e.at.memory.zeroed, e.present = false, x.amount(0, 1)
		why = join(why, x.lastWriter(v))
	}
	if h := x.subject; h != nil && h.made && x.script.debt && len(v.held) > 0 && x.leadsTo(h, v.held...) {
		x.suspect(&suspicion{kind: lostElement, at: x.top.cursor.at}, join(why, x.top.control))
	}
	v.entries = append(v.entries, e)
	return len(v.entries) - 1, why
}

// isComplete reports whether a map has no entries but those listed.
func (x *execution) isComplete(v *variable) bool { return v.zeroed && !x.isDisturbed(v) }

// lastWriter returns the cause of the last call that was passed over while it could reach a map that the run made.
func (x *execution) lastWriter(v *variable) *cause {
	for _, d := range slices.Backward(x.since(v)) {
		if v.zeroed && d.why != nil {
			return d.why
		}
	}
	return nil
}

// A window is the part of an array that a slice, or a pointer to the array, shows.
type window struct{ array, offset, length value }

func (x *execution) windowOf(v value, t types.Type) window {
	v = v.resolved()
	if array, ok := forms.Pointed(t).Underlying().(*types.Array); ok {
		return window{x.dereference(v), integerOf(0), integerOf(array.Len())}
	}
	if v.kind == slice {
		return window{v.parts[0].because(v.why), v.parts[1], v.parts[2].because(v.why)}
	}
	return window{v, integerOf(0), x.length(v)}
}

func (w window) slice() value { return compose(slice, w.array, w.offset, w.length) }

// listed returns the length of the window, if it is known and short.
func (w window) listed() (int64, bool) {
	n := w.length.resolved()
	return n.n, n.kind == integer && n.n <= maxListed
}

// element returns the address of an element. An index out of range ends the path, as in the model.
func (x *execution) element(w window, index value) value {
	x.require(not(less(index, integerOf(0))))
	x.require(less(index, w.length))
	array := x.dereference(w.array)
	i, why := x.find(array.term, x.binary(token.ADD, w.offset, index, intType), false)
	return value{array.memory.entries[i].at, join(why, array.why)}
}

// markWritten notes that the run has set an element, which a key that is not known may then be.
func markWritten(at *term) {
	for ; at.memory != nil && at.memory.owner != nil; at = at.memory.owner {
		entries := at.memory.owner.memory.entries
		for i := len(entries) - 1; i >= 0 && at.memory.field == nil; i-- {
			if entries[i].at == at {
				entries[i].written = true
				break
			}
		}
	}
}

// elements returns the values of a slice, if its length is known and short.
func (x *execution) elements(v value, t types.Type) ([]value, bool) {
	list, ok := t.Underlying().(*types.Slice)
	if !ok {
		return nil, false
	}
	w := x.windowOf(v, t)
	n, ok := w.listed()
	if !ok {
		return nil, false
	}
	values := make([]value, n)
	for i := range values {
		at := x.element(w, integerOf(int64(i)))
		values[i] = x.load(at.term, list.Elem()).because(at.why)
	}
	return values, true
}

func (x *execution) reslice(f *frame, instr *ssa.Slice) value {
	whole := x.eval(f, instr.X).resolved()
	w := x.windowOf(whole, instr.X.Type())
	low, high := integerOf(0), w.length
	if instr.Low != nil {
		low = x.eval(f, instr.Low)
	}
	if instr.High != nil {
		high = x.eval(f, instr.High)
	}
	length := x.binary(token.SUB, high, low, intType)
	x.require(not(less(length, integerOf(0))))
	if basicInfo(instr.Type())&types.IsString == 0 {
		return window{w.array, x.binary(token.ADD, w.offset, low, intType), length}.slice()
	}
	low, high = low.resolved(), high.resolved()
	if text, ok := whole.stringValue(); ok && low.kind == integer && high.kind == integer && 0 <= low.n && high.n <= int64(len(text)) {
		return constantOf(constant.MakeString(text[low.n:high.n])).because(join(whole.why, length.why))
	}
	part := x.symbol(0)
	part.known().length = length
	return part
}

// appended returns a new slice with the elements of both. It never shares the first one's array.
func (x *execution) appended(head, tail value, t, tailType types.Type) value {
	list, ok := t.Underlying().(*types.Slice)
	if !ok {
		return x.symbol(0)
	}
	added, listed := x.elements(tail, tailType)
	if listed && len(added) == 0 {
		return head.because(x.length(tail).why)
	}
	array, length := x.allocate(survey.Pointee), x.length(head)
	array.memory.zeroed = false
	put := func(key, v value) { x.store(addEntry(array, key, value{}), v, list.Elem()) }
	if kept, ok := x.elements(head, t); ok {
		for i, v := range kept {
			put(integerOf(int64(i)), v)
		}
	} else if w := x.windowOf(head, t); w.array.memory != nil && w.offset.resolved().term == integerOf(0).term {
		array.memory.entries, array.memory.held = slices.Clone(w.array.memory.entries), slices.Clip(w.array.memory.held)
	} else {
		array.memory.held = append(array.memory.held, head)
	}
	for i, v := range added {
		put(x.binary(token.ADD, length, integerOf(int64(i)), intType), v)
	}
	if !listed {
		array.memory.held = append(array.memory.held, tail)
	}
	total := x.binary(token.ADD, length, x.length(tail), intType)
	x.require(not(less(total, length)))
	x.require(not(less(total, x.length(tail))))
	return window{value{term: array}, integerOf(0), total}.slice()
}

// copyElements is the built-in copy.
func (x *execution) copyElements(to, from value, t, fromType types.Type) value {
	w := x.windowOf(to, t)
	values, listed := x.elements(from, fromType)
	list, isSlice := t.Underlying().(*types.Slice)
	if n, ok := w.listed(); ok && listed && isSlice {
		values = values[:min(int(n), len(values))]
		for i, v := range values {
			at := x.element(w, integerOf(int64(i)))
			x.store(at.term, v, list.Elem())
			markWritten(at.term)
		}
		return integerOf(int64(len(values)))
	}
	if array := w.array.resolved(); array.kind != null {
		x.forgetExported(x.dereference(array).term, map[*term]bool{})
		x.hold(array, from)
	}
	return x.amount(0, unbounded)
}

// hold records that a value lies somewhere inside another.
func (x *execution) hold(holder, v value) {
	if at := identity(holder.term); !at.isConstant() && !at.isNumber() {
		at.variable().held = append(at.memory.held, v)
		x.put(at, v)
	}
}

// lookUp returns the element of a map, and whether it has one.
func (x *execution) lookUp(m, key value, element types.Type) (value, value) {
	if m = m.resolved(); m.kind == null {
		return x.zero(element).because(m.why), booleanOf(false).because(m.why)
	}
	m = x.dereference(m)
	i, why := x.find(m.term, key, true)
	e := m.memory.entries[i]
	why = join(why, m.why)
	if present, because := x.ask(e.present); present == no {
		return x.zero(element).because(join(why, because)), e.present.because(why)
	}
	return x.load(e.at, element).because(why), e.present.because(why)
}

// update sets an element of a map or, without a value, deletes it.
func (x *execution) update(m, key, v value, element types.Type) {
	m = x.dereference(m)
	i, why := x.find(m.term, key, true)
	e := &m.memory.entries[i]
	why = join(why, x.top.control)
	e.written, e.present, m.known().length = true, booleanOf(v.term != nil).because(why), value{}
	if v.term == nil {
		e.at = m.part(nil, survey.Element)
		return
	}
	x.put(m.term, key)
	x.store(e.at, v.because(why), element)
}

// size returns the length of a map.
func (x *execution) size(m value) value {
	if m = m.resolved(); m.memory == nil {
		return x.length(m)
	}
	var n int64
	why, exact := m.why, x.isComplete(m.memory)
	for _, e := range m.memory.entries {
		present, because := x.ask(e.present)
		if why, exact = join(why, because), exact && present != open; present == yes {
			n++
		}
	}
	if exact {
		return integerOf(n).because(why)
	}
	length := x.length(m).because(x.lastWriter(m.memory))
	if enough := not(less(length, integerOf(n))); x.isOpen(enough) {
		x.assume(enough, true, why)
	}
	return length
}

// next advances an iterator, whose parts are a map or a string, its length, and
// the number of rounds so far. Its n counts the entries that it has passed.
func (x *execution) next(iterator *term, instr *ssa.Next) value {
	results := instr.Type().(*types.Tuple)
	over, round := iterator.parts[0].resolved(), iterator.parts[2]
	iterator.parts[2] = plus(round, 1)
	more := less(round, iterator.parts[1])
	key, element := x.unknown(results.At(1).Type()), x.unknown(results.At(2).Type())
	mapType, isMap := instr.Iter.(*ssa.Range).X.Type().Underlying().(*types.Map)
	if !isMap || over.memory == nil {
		key.kin, element.kin = []*term{over.term}, []*term{over.term}
		return compose(tuple, more, key, element)
	}
	x.partial = x.partial || len(over.memory.entries) > 1 // they can come in another order
	for ; int(iterator.n) < len(over.memory.entries); iterator.n++ {
		e := over.memory.entries[iterator.n]
		if present, why := x.ask(e.present); present == yes {
			iterator.n++
			return compose(tuple, booleanOf(true).because(join(why, over.why)), e.key, x.load(e.at, mapType.Elem()))
		}
	}
	if x.isComplete(over.memory) {
		more = booleanOf(false).because(iterator.parts[1].why)
	}
	key.kin, element.kin = []*term{over.term}, []*term{over.term}
	return compose(tuple, more, key, element)
}
