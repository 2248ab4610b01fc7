package track

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/memory"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/routes"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tabulate"
)

// A request is a run. The router's own work has frames without a body, which
// call the links of the chain as the stages of package routes say.

// A passage is a place from which the router is entered.
type passage struct {
	fn *ssa.Function
	at tabulate.Point

	// given has the type of each value at the bottom of the router's stack. A link
	// gets the one of its parameter's type, so an object is followed along the chain.
	given []types.Type
}

// addRequest adds a run of a route, and returns its frame. Routes that do just the same share one.
func (t *Tracker) addRequest(r relevance.Request) *interp.Frame {
	p := passage{fn: r.Route.Site.Parent(), at: interp.FramePoint.Within(-1 - int(r.Stage.ID))}
	if t.x.HasObject() {
		p.given = r.Stage.Parameters()
	}
	return t.addRun(r.Route.Site.Pos(), p.fn, p.at, shape.New(), func(w *interp.Path) {
		t.initialise(w, t.initialisersBefore(p.fn, true), func(w *interp.Path) {
			w.Stack = nil
			for _, typ := range p.given {
				w.Push(w.Add(flagsFromOutside(typ), 0))
			}
			t.route(w, p, r.Stage, func(w *interp.Path) {
				w.Stack = nil
				t.endRun(w, nil)
			})
		})
	})
}

func flagsFromOutside(t types.Type) shape.Flags {
	if takesCode(t) {
		return shape.External
	}
	return 0
}

// enterRouter runs the rest of a chain in place of a callee's body, and leaves unknown results above the operands.
func (t *Tracker) enterRouter(w *interp.Path, v interp.Visit, done interp.Continuation) {
	p := passage{fn: v.Func, at: v.At}
	var given []shape.Ref
	for offset := v.Receiver(); t.x.HasObject() && offset <= v.Args; offset++ {
		p.given, given = append(p.given, v.TypeAt(offset)), append(given, w.Operand(v.Call, offset))
	}
	t.awaitRouter(w, v.Call, p, given, func(w *interp.Path) {
		for range v.Sig.Results().Len() {
			w.Push(w.Add(0, 0))
		}
		done(w)
	})
}

// awaitRouter runs a frame of the router's, which begins in the stage that c's move names.
func (t *Tracker) awaitRouter(w *interp.Path, c *interp.Call, p passage, given []shape.Ref, done interp.Continuation) {
	policy := &shape.Policy{Links: t.x.HasObject(), Context: true, Content: t.x.Interest}
	link := w.Context(c, given, interp.Boundary{Policy: policy})
	if link.Entry == nil {
		return
	}
	first := c.Move.Entry
	link.Callee, _ = t.machine.FrameFor(t.machine.IdentityAt(p.fn, p.at.Within(-1)), link.Entry, p.fn, func(w *interp.Path) {
		w.PinOperands()
		t.route(w, p, first, func(w *interp.Path) {
			w.Stack = nil
			w.Finish()
		})
	})
	w.Yield(link, memory.Effects{Writer: relevance.NoFunc, Calls: true, Waits: true, Opaque: true, Reach: w.Reach(given...)})
	if slices.ContainsFunc(w.Edges, func(e shape.Edge) bool { return e.Kind == shape.Content }) {
		for _, fn := range first.Functions() {
			if id, ok := t.x.Graph.ID(fn); ok {
				w.Forget(memory.Effects{Writer: id})
			}
		}
	}
	w.Await(c, link, done)
}

// route takes each step that the router can from a stage.
func (t *Tracker) route(w *interp.Path, p passage, stage *routes.Stage, end interp.Continuation) {
	w.Stage = 0
	if stage.Final {
		end(w.Fork())
	}
	for i := range stage.Steps {
		move := &stage.Steps[i]
		t.step(w.Fork(), p, move, func(w *interp.Path, goesOn bool) {
			w.Stack = w.Stack[:len(p.given)]
			next := t.x.Routes.Stages[w.Stage]
			if w.Stage = 0; !goesOn {
				end(w)
				return
			}
			w.Settle(interp.FramePoint.Within(-1-int(next.ID)), func(w *interp.Path) { t.route(w, p, next, end) })
		})
	}
}

// step makes one move of the router, and goes on in the router's next stage.
func (t *Tracker) step(w *interp.Path, p passage, move *routes.Move, done func(w *interp.Path, goesOn bool)) {
	if move.Func == nil {
		c := &interp.Call{Site: &relevance.Site{Func: p.fn}, At: p.at, Move: move}
		t.awaitRouter(w, c, p, slices.Clone(w.Stack), func(w *interp.Path) {
			w.Stage = move.Next(nil).ID
			done(w, true)
		})
		return
	}
	v := t.pushDirectCall(w, move.Func)
	v.Entry, v.At = false, v.At.Within(int(move.Next(nil).ID))
	for i, param := range move.Func.Params {
		if j := slices.IndexFunc(p.given, func(t types.Type) bool { return types.Identical(t, param.Type()) }); j >= 0 && i >= v.Receiver() {
			w.Stack[v.Base+1+i] = w.Stack[j]
		} else if operand := w.Operand(v.Call, 1+i); i >= v.Receiver() {
			w.Mark(operand, flagsFromOutside(param.Type()))
		}
	}
	w.PerformMove(v.Call, move, func(w *interp.Path) {
		if move.OnSuccess {
			w = succeeding(w, move.Func.Signature.Results(), v.Base, func(failed *interp.Path) { done(failed, false) })
		}
		if w != nil {
			done(w, true)
		}
	})
}

// succeeding returns the path on which the results from base on are all nil errors and true booleans, if there is one.
func succeeding(w *interp.Path, results *types.Tuple, base int, fail interp.Continuation) *interp.Path {
	for i := 0; i < results.Len() && w != nil; i++ {
		wanted := shape.Nil
		if t := results.At(i).Type(); forms.HasInfo(t, types.IsBoolean) {
			wanted = shape.True
		} else if !forms.IsError(t) {
			continue
		}
		if w.Stack[base+i] == shape.Unknown {
			w.Stack[base+i] = w.Add(0, 0)
		}
		var failed *interp.Path
		if w, failed = w.SplitEqual(w.Stack[base+i], wanted); failed != nil {
			fail(failed)
		}
	}
	return w
}
