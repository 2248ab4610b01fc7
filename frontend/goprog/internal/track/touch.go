package track

import (
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Most calls that are given some way to the object can do nothing with it. Under
// guess.WideCalls that is judged without looking through calls that have many
// targets, by which nearly every function reaches every other. It looks instead
// at the closures and the dynamic types that the call is known to be given.

// mayTouch reports whether the target can do anything with the object.
func (t *Tracker) mayTouch(w *interp.Path, v interp.Visit) bool {
	x, target, operands := t.x, v.Target, w.Operands(v.Call)
	plainly := x.Guesses.Has(guess.WideCalls)
	leads := func() bool { return w.Leads(append(operands, shape.Globals), t.namer(w, v)) }
	switch {
	case !w.Holds(operands...) && (!w.Holds(shape.Globals) || plainly && v.Rivals >= survey.FewTargets):
		return false
	case lendsVariable(w, v), !x.Guesses.Has(guess.LateStart) && t.mayRename(w, v):
		return true
	case x.HasPattern(vocab.Use):
		return leads()
	case !plainly:
		return w.Is(shape.Made) || x.Eventful.Has(target.ID) || writesWayToObject(w, target)
	case w.Is(shape.Made) && (target.IsLight() || slices.ContainsFunc(operands, w.IsObject)):
		return true
	}
	return (t.mayHaveEffect(w, v) || writesWayToObject(w, target)) && leads()
}

// mayRename reports whether a call can give the object another name.
func (t *Tracker) mayRename(w *interp.Path, v interp.Visit) bool {
	operands := w.Operands(v.Call)
	if slices.ContainsFunc(operands, w.IsObject) && !keepsNoHolder(w, v) {
		return true
	}
	holders := append(slices.DeleteFunc(slices.Clone(operands), w.IsObject), shape.Globals)
	return w.Leads(holders, t.namer(w, v)) && !(t.x.Precision.IsLarge() && w.Guess(guess.SkippedCall, v.Instr))
}

// lendsVariable reports whether a call is given the address of a variable that leads to the object.
func lendsVariable(w *interp.Path, v interp.Visit) bool {
	return slices.ContainsFunc(w.Operands(v.Call)[1:], func(r shape.Ref) bool { return w.Holds(w.Lookup(r, shape.Content, 0, shape.Unknown)) })
}

// namer returns a test of whether a call can name a field or a package-level variable.
func (t *Tracker) namer(w *interp.Path, v interp.Visit) func(survey.Key) bool {
	if !t.x.Guesses.Has(guess.WideCalls) {
		return func(k survey.Key) bool { return t.x.Uses(v.Target.ID, k) }
	}
	agents := t.agents(w, v)
	return func(k survey.Key) bool {
		return slices.ContainsFunc(agents, func(f calls.FuncID) bool { return t.x.UsesPlainly(f, k) })
	}
}

// agents returns the target, and the closures and methods that it is given and that lead to the object.
func (t *Tracker) agents(w *interp.Path, v interp.Visit) []calls.FuncID {
	agents := []calls.FuncID{v.Target.ID}
	var holders, given shape.Set
	for i, n := range w.Nodes {
		r := shape.Ref(i)
		if n.Tag == 0 || r == w.Stack[v.Base] {
			continue
		}
		if given == nil {
			holders, given = w.Holders(), w.Reach(w.Operands(v.Call)...)
		}
		if !given[r] {
			continue
		}
		if !w.Following() || holders[shape.Globals] || holders[r] && !w.IsObject(r) {
			agents = append(agents, t.codeOf(n.Tag)...)
		}
	}
	return agents
}

// codeOf returns the function that a tag is, or the methods of the type that it is.
func (t *Tracker) codeOf(tag shape.Tag) []calls.FuncID {
	code, known := t.code[tag]
	if known {
		return code
	}
	graph, tagged := t.x.Graph, t.machine.Values.Of(tag)
	if id, ok := graph.ID(tagged.Func); ok {
		code = append(code, id)
	}
	if tagged.Type != nil {
		for selection := range t.x.Program.SSA.MethodSets.MethodSet(tagged.Type).Methods() {
			if id, ok := graph.ID(graph.MethodOf(tagged.Type, selection.Obj().Pkg(), selection.Obj().Name())); ok {
				code = append(code, id)
			}
		}
	}
	t.code[tag] = code
	return code
}

func writesWayToObject(w *interp.Path, target *relevance.Target) bool {
	x, holders := w.Slice, w.Holders()
	// Nearly every function of a large program can reach some store to a given field; see guess.LateStart.
	near := x.Precision.IsLarge() && x.Guesses.Has(guess.LateStart) && !w.Is(shape.Made)
	return slices.ContainsFunc(w.Edges, func(e shape.Edge) bool {
		if near && e.Kind == shape.Content && holders.Has(e.To) {
			return x.StoresTo(target.ID, e.Key)
		}
		if e.Kind != shape.Content || !holders.Has(e.To) || !x.Writes(target.ID, e.Key) {
			return false
		}
		return !x.Guesses.Has(guess.WideCalls) || x.UsesPlainly(target.ID, e.Key)
	})
}
