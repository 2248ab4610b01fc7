package track

import (
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Under "option inherit-scopes", a state knows which scopes are open, and the run of a
// goroutine begins by opening them again. It still has no history, and its debts are its own.

// scopeLists numbers the lists of open scopes, outermost first, for shape.Mode.Open. The empty list is 0.
type scopeLists map[int32][]vocab.ScopeID

// with returns a list with one more scope. A scope that is open already stays where it is, which keeps the lists finite.
func (all scopeLists) with(list int32, scope vocab.ScopeID) int32 {
	if slices.Contains(all[list], scope) {
		return list
	}
	longer := append(slices.Clip(all[list]), scope)
	number := survey.NumberOf(fmt.Sprint(longer)) + 1
	for all[number] != nil && !slices.Equal(all[number], longer) {
		number++
	}
	all[number] = longer
	return number
}

// withinScopes makes c the first call of a goroutine, inside frames that are some scopes.
func (t *Tracker) withinScopes(w *interp.Path, c *interp.Call, scopes []vocab.ScopeID, done interp.Continuation) {
	if len(scopes) == 0 {
		performAsGoroutine(w, c, done)
		return
	}
	link := t.goroutineContext(w, c.Moved())
	if link.Entry == nil {
		return
	}
	at := c.At.Within(scopeFrames + len(scopes))
	link.Callee, _ = t.machine.FrameFor(t.machine.IdentityAt(c.Func, at), link.Entry, c.Func, func(w *interp.Path) {
		w.PinOperands()
		t.withinScopes(w, c, scopes[1:], func(w *interp.Path) {
			w.Stack = nil
			w.Finish()
		})
	})
	// The scope was opened somewhere else, so no step of the source stands for it here.
	w.AwaitAs(&interp.Call{Site: &relevance.Site{Func: c.Func}}, link, model.Edge{Kind: model.Scope, Scope: scopes[0]}, func(w *interp.Path, edge model.Edge) {
		w.Emit(edge)
		done(w)
	})
}
