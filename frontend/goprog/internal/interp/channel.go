package interp

import (
	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/memory"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
)

// A run is one goroutine. Others act only where it waits for them.

// wait does what every channel operation does.
func (w *Path) wait() { w.Forget(memory.Effects{Writer: relevance.NoFunc, Waits: true}) }

func (w *Path) receive(instr *ssa.UnOp) bool {
	if instr.CommaOk && w.Slice.IsEndless(instr.X) {
		w.DefineParts(instr, shape.Unknown, shape.True)
	}
	w.wait()
	return !w.observer().Ignores(w, instr.X)
}

func (w *Path) send(v ssa.Value) bool {
	sent := w.Needed(v)
	if w.Holds(sent) {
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
			continue
		}
		if sent := w.Needed(state.Send); !w.Holds(sent) {
			w.Share(sent)
			continue
		}
		taken, passed := w.SplitEqual(chosen, index)
		if taken != nil && taken.observer().GiveAway(taken) {
			taken.proceed()
		}
		if w = passed; w == nil {
			return
		}
	}
	w.proceed()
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
