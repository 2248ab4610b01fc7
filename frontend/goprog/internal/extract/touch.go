package extract

import (
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// Most calls that are given some way to the object can do nothing with it. A
// guided search judges that without looking through calls that have many
// targets, by which nearly every function reaches every other. It looks instead
// at the closures and the dynamic types that the call is known to be given.

// mayTouch reports whether the target can do anything with the object.
func (w *walk) mayTouch(v visit) bool {
	x, t := w.x, v.target
	operands := w.Stack[v.base:v.end()]
	given := w.Holds(operands...)
	switch {
	case !given && (!w.Holds(shape.Globals) || x.prunes && v.rivals >= survey.FewTargets):
		return false
	case w.lendsVariable(v), !x.lenient && w.mayRename(v):
		return true
	case x.usesObject:
		return w.Leads(append(slices.Clip(operands), shape.Globals), w.namer(v))
	case !x.prunes:
		return w.is(made) || x.eventful.Has(t.id) || w.writesWayToObject(t)
	case w.is(made) && (t.light || slices.ContainsFunc(operands, w.isObject)):
		return true
	}
	return (slices.ContainsFunc(w.agents(v), x.plainly.Has) || w.writesWayToObject(t)) &&
		w.Leads(append(slices.Clip(operands), shape.Globals), w.namer(v))
}

// mayRename reports whether a call can give the object another name.
func (w *walk) mayRename(v visit) bool {
	operands := w.Stack[v.base:v.end()]
	if slices.ContainsFunc(operands, w.isObject) && !w.keepsNoHolder(v) {
		return true
	}
	holders := append(slices.DeleteFunc(slices.Clone(operands), w.isObject), shape.Globals)
	if !w.Leads(holders, w.namer(v)) {
		return false
	}
	if w.x.large {
		w.assume(model.Aliasing, v.instr)
	}
	return !w.x.large
}

// lendsVariable reports whether a call is given the address of a variable that leads to the object.
func (w *walk) lendsVariable(v visit) bool {
	return slices.ContainsFunc(w.Stack[v.base+1:v.end()], func(r shape.Ref) bool {
		return w.Holds(w.Lookup(r, shape.Content, 0, shape.Unknown))
	})
}

// namer returns a test of whether a call can name a field or a package-level variable.
func (w *walk) namer(v visit) func(survey.Key) bool {
	x := w.x
	if !x.prunes {
		return func(k survey.Key) bool { return int(k) < x.Keys() && x.Uses(v.target.id, k) }
	}
	agents := w.agents(v)
	return func(k survey.Key) bool {
		return int(k) < x.Keys() && slices.ContainsFunc(agents, func(f calls.FuncID) bool { return x.UsesPlainly(f, k) })
	}
}

// agents returns the target, and the closures and methods that it is given and that lead to the object.
func (w *walk) agents(v visit) []calls.FuncID {
	agents := []calls.FuncID{v.target.id}
	var holders, given shape.Set
	for r, n := range w.Nodes {
		if n.Tag == 0 || shape.Ref(r) == w.Stack[v.base] {
			continue
		}
		if given == nil {
			holders, given = w.Holders(), w.Reach(w.Stack[v.base:v.end()]...)
		}
		if given[r] && (!w.following() || holders[r] && !w.isObject(shape.Ref(r)) || holders[shape.Globals]) {
			agents = append(agents, w.x.codeOf(n.Tag)...)
		}
	}
	return agents
}

// codeOf returns the function that a tag is, or the methods of the type that it is.
func (x *extractor) codeOf(tag shape.Tag) []calls.FuncID {
	t := &x.tags[tag-1]
	if t.code != nil {
		return t.code
	}
	t.code = []calls.FuncID{}
	if id, ok := x.Graph.ID(t.fn); ok {
		t.code = append(t.code, id)
	}
	if t.typ != nil {
		for selection := range x.Program.SSA.MethodSets.MethodSet(t.typ).Methods() {
			if id, ok := x.Graph.ID(x.Graph.MethodOf(t.typ, selection.Obj().Pkg(), selection.Obj().Name())); ok {
				t.code = append(t.code, id)
			}
		}
	}
	return t.code
}

func (w *walk) writesWayToObject(t *target) bool {
	x, holders := w.x, w.Holders()
	return slices.ContainsFunc(w.Edges, func(e shape.Edge) bool {
		return e.Kind == shape.Content && holders.Has(e.To) && int(e.Key) < x.Keys() && x.Writes(t.id, e.Key) &&
			(!x.prunes || x.UsesPlainly(t.id, e.Key))
	})
}
