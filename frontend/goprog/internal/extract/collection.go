package extract

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// Two indexes name the same element when they are the same value, and are
// otherwise taken to differ. A loop over a whole collection is a sweep: it
// meets the element that holds the object in exactly one round, unless several
// are known to hold it.

const noLoop = -1

// collection executes an instruction on an array, a slice or a map.
func (w *walk) collection(v ssa.Value) bool {
	switch v := v.(type) {
	case *ssa.IndexAddr:
		if !w.x.carries(v.X.Type()) {
			return true
		}
		if onlyStoredTo(v) && w.plan().LoopOf(v) < 0 {
			w.define(v, w.Child(w.eval(v.X), shape.Element, 0, w.eval(v.Index)))
			return true
		}
		loop := int32(noLoop)
		if i := w.plan().LoopOf(v); i >= 0 {
			loop, _ = w.plan().Slot(w.plan().Loops[i].Counter)
			if w.x.lenient && !w.is(made) && w.x.repeatsAccess(v, w.plan().Loops[i]) {
				loop = noLoop // whether this round has the object was settled at its first access
			}
		}
		w.element(w.eval(v.X), w.eval(v.Index), loop, func(w *walk, address shape.Ref) { w.define(v, address) })
	case *ssa.Index:
		if !w.x.carries(v.X.Type()) {
			return true
		}
		w.element(w.eval(v.X), w.eval(v.Index), noLoop, func(w *walk, address shape.Ref) {
			w.define(v, w.read(address, survey.Element, v.Type()))
		})
	case *ssa.Lookup:
		m, ok := v.X.Type().Underlying().(*types.Map)
		if !ok || !w.x.carries(m.Elem()) || v.CommaOk && !w.partNeeded(v, 0) {
			return true
		}
		w.element(w.eval(v.X), w.eval(v.Index), noLoop, func(w *walk, address shape.Ref) {
			value := w.read(address, survey.Element, m.Elem())
			if !v.CommaOk {
				w.define(v, value)
			} else if w.Holds(value) {
				w.defineParts(v, value, shape.True)
			} else {
				w.defineParts(v, value)
			}
		})
	case *ssa.Slice:
		whole := w.needed(v.X)
		if v.Low == nil && v.High == nil {
			w.define(v, whole)
		} else if high, ok := v.High.(*ssa.Const); !ok || high.Int64() != 0 {
			if w.is(made) && len(w.holdingElements(whole)) > 0 {
				w.assume(model.Aliasing, v) // the part is taken to hold the object
			}
			if w.x.lenient && !w.x.discharges && len(w.holdingElements(whole)) > 0 {
				w.assume(model.Aliasing, v) // nothing is owed, and the part is taken not to hold it
				whole = shape.Unknown
			}
			w.define(v, w.gather(whole))
		} else {
			w.define(v, w.Add(w.Node(whole).Flags&(shape.Fresh|shape.Born), 0))
		}
		return true
	case *ssa.Next:
		return w.nextEntry(v)
	}
	return false
}

// repeatsAccess reports whether an element has surely been named before in the same round.
func (x *extractor) repeatsAccess(access *ssa.IndexAddr, loop survey.Loop) bool {
	return slices.ContainsFunc(loop.Accesses, func(other *ssa.IndexAddr) bool {
		return other != access && x.sameVariable(other, access) && precedes(other, access)
	})
}

func onlyStoredTo(address *ssa.IndexAddr) bool {
	return !slices.ContainsFunc(*address.Referrers(), func(use ssa.Instruction) bool {
		return !isStoreTo(use, address)
	})
}

func (w *walk) partNeeded(tuple ssa.Value, index int) bool {
	return w.plan().partNeed(tuple, index) != shape.Dead
}

func (p *plan) partNeed(tuple ssa.Value, index int) shape.Need {
	need := shape.Dead
	for _, use := range *tuple.Referrers() {
		if part, ok := use.(*ssa.Extract); ok && part.Index == index {
			slot, _ := p.Slot(part)
			need = max(need, p.needs[slot])
		}
	}
	return need
}

func (w *walk) holdingElements(collection shape.Ref) []shape.Edge {
	if !w.following() {
		return nil
	}
	elements := w.Out(collection, shape.Element)
	if len(elements) == 0 {
		return nil
	}
	holders := w.Holders()
	return slices.DeleteFunc(elements, func(e shape.Edge) bool { return !holders.Has(e.To) })
}

// element finds the addresses that an index can name, gives each to found, and goes on.
func (w *walk) element(collection, index shape.Ref, loop int32, found func(*walk, shape.Ref)) {
	take := func(w *walk, address shape.Ref) {
		if loop != noLoop {
			w.sweep(loop).Element = address
		}
		found(w, address)
		w.proceed()
	}
	if address := w.Lookup(collection, shape.Element, 0, index); address != shape.Unknown {
		take(w, address)
		return
	}
	if known := w.Out(collection, shape.Element); w.Status == shape.Unchosen && loop != noLoop && len(known) <= smallStruct {
		for _, e := range known {
			if e.Index.IsConstant() {
				take(w.fork(), e.To)
			}
		}
	}
	holding := w.holdingElements(collection)
	twice := slices.ContainsFunc(holding, func(e shape.Edge) bool { return e.To != holding[0].To })
	for _, e := range holding {
		if loop != noLoop && !twice && w.sweep(loop).Visited && e.Index.IsConstant() {
			w.Link(index, shape.Equal, 0, e.Index, shape.False) // the counter has moved on
		}
		switch {
		case loop == noLoop && !w.x.lenient && e.Index.IsConstant() && !index.IsConstant():
			take(w.fork(), e.To)
		case loop == noLoop:
			if w.is(made) && !(index.IsConstant() && e.Index.IsConstant()) {
				w.abandon(w.instruction())
				return
			}
			if !w.x.lenient && !(index.IsConstant() && e.Index.IsConstant()) {
				w.assume(model.Aliasing, w.instruction()) // the two indexes may be equal
			}
		case !twice && w.sweep(loop).Visited && !w.is(made):
			w.assume(model.Aliasing, w.instruction()) // this element may be the object again
		case twice || !w.sweep(loop).Visited:
			same := w.fork()
			if e.Index == shape.Unknown || e.Index.IsConstant() {
				same.Link(collection, shape.Element, 0, index, e.To)
			} else if !same.Unify(index, e.Index) {
				continue
			}
			take(same, same.Find(e.To))
			if e.Index.IsNode() {
				w.Link(index, shape.Equal, 0, e.Index, shape.False)
			}
		}
	}
	take(w, w.Child(collection, shape.Element, 0, index))
}

func (w *walk) sweep(loop int32) *shape.Sweep {
	i, found := slices.BinarySearchFunc(w.Sweeps, loop, func(s shape.Sweep, loop int32) int { return int(s.Loop - loop) })
	if !found {
		w.Sweeps = slices.Insert(w.Sweeps, i, shape.Sweep{Loop: loop})
	}
	return &w.Sweeps[i]
}

func (w *walk) endRound(loop int32) *shape.Sweep {
	s := w.sweep(loop)
	s.Visited, s.Element = s.Visited || w.Holds(s.Element), shape.Unknown
	return s
}

// crossLoops keeps the sweeps up to date on the way from one block to another.
func (w *walk) crossLoops(from, to *ssa.BasicBlock) {
	for i := 0; i < len(w.Sweeps); i++ {
		loop := w.Sweeps[i].Loop
		switch header := w.plan().Instrs[loop].Block(); {
		case !header.Dominates(to) || header == to && !header.Dominates(from):
			w.Sweeps = slices.Delete(w.Sweeps, i, i+1)
			i--
		case header == to:
			w.endRound(loop)
		}
	}
}

// exhaust reports whether the loop that test ends, if any, can run out here.
func (w *walk) exhaust(test *ssa.If) bool {
	if !w.x.object {
		return true
	}
	for _, loop := range w.plan().Loops {
		if loop.Test != test {
			continue
		}
		id, _ := w.plan().Slot(loop.Counter)
		s := w.endRound(id)
		if !s.Visited && slices.ContainsFunc(loop.Accesses, func(access *ssa.IndexAddr) bool {
			slot, _ := w.plan().Slot(access)
			return w.plan().needs[slot] != shape.Dead && len(w.holdingElements(w.peek(access.X))) > 0
		}) {
			if !loop.Whole {
				w.abandon(loop.Accesses[0])
			}
			return false
		}
		s.Visited = false
	}
	return true
}

// nextEntry executes a round of a range over a map.
func (w *walk) nextEntry(v *ssa.Next) bool {
	ranged := v.Iter.(*ssa.Range).X
	m, ok := ranged.Type().Underlying().(*types.Map)
	if !ok || !w.x.carries(m.Elem()) {
		return true
	}
	loop, _ := w.plan().Slot(v)
	collection := w.eval(ranged)
	if w.endRound(loop).Visited || len(w.holdingElements(collection)) == 0 {
		done := w.fork()
		done.sweep(loop).Visited = false
		done.defineParts(v, shape.False)
		done.proceed()
	}
	key := w.Add(0, 0)
	w.element(collection, key, loop, func(w *walk, address shape.Ref) {
		w.defineParts(v, shape.True, key, w.read(address, survey.Element, m.Elem()))
	})
	return false
}

// gather returns a new collection with the elements of others, at unknown indexes.
func (w *walk) gather(collections ...shape.Ref) shape.Ref {
	gathered := w.Add(0, 0)
	for _, c := range collections {
		w.Mark(gathered, w.Node(c).Flags&shape.Marked)
		for _, e := range w.holdingElements(c) {
			w.Link(gathered, shape.Element, 0, shape.Unknown, e.To)
		}
	}
	return gathered
}

func (w *walk) forgetElements(collection shape.Ref) {
	holders := w.Holders()
	w.Unlink(func(e shape.Edge) bool { return e.From == collection && e.Kind == shape.Element && !holders.Has(e.To) })
}

// removeElements is forgetElements that also removes those holding the object which gone selects.
func (w *walk) removeElements(collection shape.Ref, gone func(shape.Edge) bool) {
	w.forgetElements(collection)
	for _, e := range w.holdingElements(collection) {
		if gone(e) {
			w.wipe(e.To, 0)
		}
	}
}

func (w *walk) mapUpdate(instr *ssa.MapUpdate) bool {
	m, key, value := w.needed(instr.Map), w.needed(instr.Key), w.needed(instr.Value)
	if !m.IsNode() || !w.x.carries(instr.Map.Type()) {
		return true
	}
	if w.Holds(key) && !w.giveAway() {
		return false
	}
	w.forgetElements(m)
	if w.leadsToMark(value) {
		w.Mark(m, shape.Marked)
	}
	w.Share(key)
	w.write(w.Child(m, shape.Element, 0, key), survey.Element, instr.Value.Type(), value)
	return true
}
