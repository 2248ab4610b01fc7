package interp

import (
	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/memory"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// A run is one goroutine. Others act only where it waits for them.

// wait does what every channel operation does.
func (w *Path) wait() { w.Forget(memory.Effects{Writer: relevance.NoFunc, Waits: true}) }

func (w *Path) receive(instr *ssa.UnOp) bool {
	if instr.CommaOk && w.Slice.IsEndless(instr.X) {
		w.DefineParts(instr, shape.Unknown, shape.True)
	}
	w.wait()
	if w.observer().Ignores(w, instr.X) {
		return false
	}
	for _, e := range w.HoldingElements(w.Needed(instr.X)) {
		way := w.Fork()
		if value := way.Lookup(e.To, shape.Content, survey.Element, shape.Unknown); instr.CommaOk {
			way.DefineParts(instr, value, shape.True)
		} else {
			way.Define(instr, value)
		}
		way.proceed()
	}
	return true
}

// enqueue records that a value which leads to the object may be what a later receive from a channel gives.
func (w *Path) enqueue(channel ssa.Value, sent shape.Ref) {
	if queue := w.Needed(channel); w.Slice.Carries(channel.Type()) && len(w.HoldingElements(queue)) == 0 {
		slot := w.Add(0, 0)
		w.Link(slot, shape.Content, survey.Element, shape.Unknown, sent)
		w.Link(queue, shape.Element, 0, shape.Unknown, slot)
	}
}

func (w *Path) send(instr *ssa.Send) bool {
	sent := w.Needed(instr.X)
	if w.Holds(sent) {
		w.enqueue(instr.Chan, sent)
		return w.observer().GiveAway(w)
	}
	w.Share(sent)
	return true
}

func (w *Path) selectStatement(instr *ssa.Select) {
	w.wait()
	chosen := w.Add(0, 0)
	w.DefineParts(instr, chosen)
	for i, state := range instr.States {
		index := w.Values.Integer(int64(i))
		if state.Send == nil {
			if w.observer().Ignores(w, state.Chan) {
				w.Link(chosen, shape.Equal, 0, index, shape.False)
			}
			w.receiveInCase(instr, i, chosen)
			continue
		}
		if sent := w.Needed(state.Send); !w.Holds(sent) {
			w.Share(sent)
			continue
		}
		taken, passed := w.SplitEqual(chosen, index)
		if taken != nil {
			if taken.enqueue(state.Chan, taken.Needed(state.Send)); taken.observer().GiveAway(taken) {
				taken.proceed()
			}
		}
		if w = passed; w == nil {
			return
		}
	}
	w.proceed()
}

// receiveInCase takes the forks on which a case of a select receives what leads to the object.
func (w *Path) receiveInCase(instr *ssa.Select, i int, chosen shape.Ref) {
	part := 2 // the index and "ok" come first, then a value for each case that receives
	for _, before := range instr.States[:i] {
		if before.Send == nil {
			part++
		}
	}
	for _, e := range w.HoldingElements(w.Needed(instr.States[i].Chan)) {
		if way := w.Fork(); way.Unify(chosen, w.Values.Integer(int64(i))) {
			parts := make([]shape.Ref, part+1)
			parts[0], parts[1], parts[part] = chosen, shape.True, way.Lookup(e.To, shape.Content, survey.Element, shape.Unknown)
			way.DefineParts(instr, parts...)
			way.proceed()
		}
	}
}

// goStatement reports as step does.
func (w *Path) goStatement(pos int32) bool {
	site := w.Plan.SiteAt(pos)
	if site == nil {
		return true
	}
	w.Push(w.operands(site)...)
	w.observer().Spawn(w, callAt(site, pos), func(w *Path) {
		w.Stack = w.Stack[:0]
		w.Resume(pos + 1)
	})
	return false
}
