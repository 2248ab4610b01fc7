package interp

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// Two indexes name the same element when they are the same value, and are
// otherwise taken to differ. A loop over a whole collection is a sweep: it
// meets the element that holds the object in exactly one round, unless several
// are known to hold it.

const noLoop = -1

// collection executes an instruction on an array, a slice or a map, and reports as step does.
func (w *Path) collection(v ssa.Value) bool {
	switch v := v.(type) {
	case *ssa.IndexAddr:
		return !w.Slice.Carries(v.X.Type()) || w.indexAddress(v)
	case *ssa.Index:
		if !w.Slice.Carries(v.X.Type()) {
			return true
		}
		w.element(w.Eval(v.X), w.Eval(v.Index), noLoop, func(w *Path, address shape.Ref) {
			w.Define(v, w.Read(address, survey.Element, v.Type()))
		})
	case *ssa.Lookup:
		return w.lookUp(v)
	case *ssa.Next:
		return w.nextEntry(v)
	}
	return false
}

func (w *Path) indexAddress(v *ssa.IndexAddr) bool {
	i, loop := w.Plan.LoopOf(v), int32(noLoop)
	if i < 0 && onlyStoredTo(v) {
		w.Define(v, w.Child(w.Eval(v.X), shape.Element, 0, w.Eval(v.Index)))
		return true
	}
	if i >= 0 {
		loop, _ = w.Plan.Slot(w.Plan.Loops[i].Counter)
	}
	w.element(w.Eval(v.X), w.Eval(v.Index), loop, func(w *Path, address shape.Ref) { w.Define(v, address) })
	return false
}

func onlyStoredTo(address *ssa.IndexAddr) bool {
	return !slices.ContainsFunc(*address.Referrers(), func(use ssa.Instruction) bool { return !survey.IsStoreTo(use, address) })
}

func (w *Path) lookUp(v *ssa.Lookup) bool {
	m, ok := v.X.Type().Underlying().(*types.Map)
	if !ok || !w.Slice.Carries(m.Elem()) || v.CommaOk && w.Plan.NeedOfPart(v, 0) == shape.Dead {
		return true
	}
	w.element(w.Eval(v.X), w.Eval(v.Index), noLoop, func(w *Path, address shape.Ref) {
		switch value := w.Read(address, survey.Element, m.Elem()); {
		case !v.CommaOk:
			w.Define(v, value)
		case w.Holds(value):
			w.DefineParts(v, value, shape.True)
		default:
			w.DefineParts(v, value)
		}
	})
	return false
}

// A taker goes on with the address of an element.
type taker func(w *Path, address shape.Ref)

// element finds the addresses that an index can name, gives each to found, and goes on.
func (w *Path) element(collection, index shape.Ref, loop int32, found taker) {
	take := func(w *Path, address shape.Ref) {
		if loop != noLoop && !w.hasMetElsewhere(loop, collection) {
			w.sweep(loop).Element = address
		}
		found(w, address)
		w.proceed()
	}
	if address := w.Lookup(collection, shape.Element, 0, index); address != shape.Unknown {
		take(w, address)
		return
	}
	if loop != noLoop {
		w.sweepOver(collection, index, loop, take)
	} else {
		w.pickAmong(collection, index, take)
	}
	take(w, w.Child(collection, shape.Element, 0, index))
}

// hasMetElsewhere reports whether this round of a loop has met the object in another collection than the one that it indexes now.
func (w *Path) hasMetElsewhere(loop int32, collection shape.Ref) bool {
	met := w.Find(w.sweep(loop).Element)
	return w.Holds(met) && !slices.ContainsFunc(w.Out(collection, shape.Element), func(e shape.Edge) bool { return e.To == met })
}

// pickAmong takes the elements holding the object that an index can be. w goes on with another.
func (w *Path) pickAmong(collection, index shape.Ref, take taker) {
	careful := !w.Slice.Guesses.Has(guess.LateStart)
	for _, e := range w.HoldingElements(collection) {
		switch {
		case index.IsConstant() && e.Index.IsConstant():
		case careful && e.Index.IsConstant(), w.Is(shape.Made):
			take(w.Fork(), e.To)
		case careful:
			w.Guess(guess.DistinctElements, w.Instruction())
		}
	}
}

// sweepOver takes the known elements that this round of a loop can meet.
func (w *Path) sweepOver(collection, index shape.Ref, loop int32, take taker) {
	if known := w.Out(collection, shape.Element); !w.Chosen() && len(known) <= precision.SmallStruct {
		for _, e := range known {
			if e.Index.IsConstant() {
				take(w.Fork(), e.To)
			}
		}
	}
	holding := w.HoldingElements(collection)
	twice := slices.ContainsFunc(holding, func(e shape.Edge) bool { return e.To != holding[0].To })
	for _, e := range holding {
		if twice || !w.sweep(loop).Visited {
			w.meetElement(collection, index, e, take)
			continue
		}
		if e.Index.IsConstant() {
			w.Link(index, shape.Equal, 0, e.Index, shape.False) // the counter has moved on
		}
		if !w.Is(shape.Made) {
			w.Guess(guess.DistinctElements, w.Instruction())
		}
	}
}

// meetElement takes a fork on which the index is that of e, and leaves w as the path on which it is not.
func (w *Path) meetElement(collection, index shape.Ref, e shape.Edge, take taker) {
	same := w.Fork()
	if !e.Index.IsNode() {
		same.Link(collection, shape.Element, 0, index, e.To)
	} else if !same.Unify(index, e.Index) {
		return
	}
	take(same, same.Find(e.To))
	if e.Index.IsNode() {
		w.Link(index, shape.Equal, 0, e.Index, shape.False)
	}
}

func (w *Path) sweep(loop int32) *shape.Sweep {
	i, found := slices.BinarySearchFunc(w.Sweeps, loop, func(s shape.Sweep, loop int32) int { return int(s.Loop - loop) })
	if !found {
		w.Sweeps = slices.Insert(w.Sweeps, i, shape.Sweep{Loop: loop})
	}
	return &w.Sweeps[i]
}

func (w *Path) endRound(loop int32) *shape.Sweep {
	s := w.sweep(loop)
	s.Visited, s.Element = s.Visited || w.Holds(s.Element), shape.Unknown
	return s
}

// crossLoops keeps the sweeps up to date on the way from one block to another.
func (w *Path) crossLoops(from, to *ssa.BasicBlock) {
	for i := 0; i < len(w.Sweeps); i++ {
		loop := w.Sweeps[i].Loop
		switch header := w.Plan.Instrs[loop].Block(); {
		case !header.Dominates(to) || header == to && !header.Dominates(from):
			w.Sweeps = slices.Delete(w.Sweeps, i, i+1)
			i--
		case header == to:
			w.endRound(loop)
		}
	}
}

// exhaust reports whether the loop that test ends, if any, can run out here. It cannot before it has met the object.
func (w *Path) exhaust(test *ssa.If) bool {
	if !w.Slice.HasObject() {
		return true
	}
	for _, loop := range w.Plan.Loops {
		if loop.Test != test {
			continue
		}
		id, _ := w.Plan.Slot(loop.Counter)
		s := w.endRound(id)
		unmet := !s.Visited && slices.ContainsFunc(loop.Accesses, func(access *ssa.IndexAddr) bool {
			return w.Plan.NeedOf(access) != shape.Dead && len(w.HoldingElements(w.Peek(access.X))) > 0
		})
		if unmet && (loop.Whole || w.Guess(guess.PartialLoop, loop.Accesses[0])) {
			return false
		}
		s.Visited = false
	}
	return true
}

// nextEntry executes a round of a range over a map.
func (w *Path) nextEntry(v *ssa.Next) bool {
	ranged := v.Iter.(*ssa.Range).X
	m, ok := ranged.Type().Underlying().(*types.Map)
	if !ok || !w.Slice.Carries(m.Elem()) {
		return true
	}
	loop, _ := w.Plan.Slot(v)
	collection := w.Eval(ranged)
	if w.endRound(loop).Visited || len(w.HoldingElements(collection)) == 0 {
		done := w.Fork()
		done.sweep(loop).Visited = false
		done.DefineParts(v, shape.False)
		done.proceed()
	}
	key := w.Add(0, 0)
	w.element(collection, key, loop, func(w *Path, address shape.Ref) {
		w.DefineParts(v, shape.True, key, w.Read(address, survey.Element, m.Elem()))
	})
	return false
}

func (w *Path) mapUpdate(instr *ssa.MapUpdate) bool {
	m, key, value := w.Needed(instr.Map), w.Needed(instr.Key), w.Needed(instr.Value)
	if !m.IsNode() || !w.Slice.Carries(instr.Map.Type()) {
		return true
	}
	if w.Holds(key) && !w.observer().GiveAway(w) {
		return false
	}
	w.PutEntry(m, key, value, instr.Value.Type())
	return true
}
