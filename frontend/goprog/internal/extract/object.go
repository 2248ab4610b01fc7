package extract

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// choices returns a walk for each operand of c at which following can begin.
func (w *walk) choices(c *call, t *target, all []reading, scope bool) []*walk {
	if w.Status != shape.Unchosen {
		return nil
	}
	var chosen []*walk
	var offsets []int
	for _, r := range all {
		for _, o := range r.objects {
			if o.Anchor != 0 || o.offset == unseen || c.base+o.offset >= len(w.Stack) || slices.Contains(offsets, o.offset) || !w.x.mayChoose(r.rule, scope) {
				continue
			}
			offsets = append(offsets, o.offset)
			value, static := w.operand(c, o.offset), c.typeAt(o.offset)
			known := static
			if dynamic := w.tagOf(value).typ; dynamic != nil {
				known = dynamic
			} else if o.offset == c.receiver() && t.fn != nil && t.callee.Recv != nil {
				known = t.callee.Recv
			}
			guessed := o.offset == 0 && c.method != nil && len(w.resolve(c).all) > survey.FewTargets
			if (guessed || !w.x.mayBeObject(known)) && !w.x.binding.IsObjectType(static) {
				continue
			}
			born := o.offset >= len(c.values)
			if way := w.choose(value, static, w.x.classOf(c, o.offset), born, born && !t.analysed); way != nil {
				chosen = append(chosen, way)
			}
		}
	}
	return chosen
}

// choose is pick for a value that an event is about to happen to.
func (w *walk) choose(r shape.Ref, t types.Type, class survey.Key, born, opaque bool) *walk {
	w = w.pick(r, t, class, born, opaque)
	if w != nil && !born && (w.isStranger(w.Anchors[0]) || slices.ContainsFunc(w.Sweeps, func(s shape.Sweep) bool { return w.Holds(s.Element) })) {
		w.assume(model.Aliasing, w.instruction()) // it may have other names
	}
	return w
}

// pick returns a walk that follows the value r, of static type t, or nil if it cannot be the object.
func (w *walk) pick(r shape.Ref, t types.Type, class survey.Key, born, opaque bool) *walk {
	x := w.x
	if survey.IsInterface(t) && r.IsNode() {
		r = w.Child(r, shape.Payload, 0, shape.Unknown)
	}
	r = w.Original(r)
	if !r.IsNode() || x.marks && w.Has(r, shape.Marked) {
		return nil
	}
	if w.Has(r, shape.Lent) {
		if x.lenient {
			w.assume(model.Aliasing, w.instruction())
		}
		return nil
	}
	w = w.fork()
	w.Status, w.Class, w.Anchors = shape.Followed, class, make([]shape.Ref, len(x.binding.Anchors))
	if born && x.debts {
		w.Bits |= made
		w.Nodes[r].Flags = w.Nodes[r].Flags&^shape.Born | shape.Fresh
	}
	if x.bottomUp && x.debts {
		w.Origin = x.originOf(origin{fn: w.proc.about, pos: w.pos})
	}
	if opaque {
		w.Bits |= sealed
	}
	w.Anchors[0] = r
	for i, a := range x.binding.Anchors {
		if i > 0 && (survey.IsInterface(t) || types.Identical(survey.Pointed(t), survey.Pointed(a.Root)) || len(x.binding.Types) == 1) {
			w.Anchors[i] = max(w.part(r, a, true), shape.Unknown)
		}
	}
	w.begin()
	return w
}

// isStranger reports whether it is not known where a value comes from: neither
// from the caller, nor from a package-level variable, nor from this run.
func (w *walk) isStranger(r shape.Ref) bool {
	r = w.Original(r)
	return r.IsNode() && !w.Has(r, shape.Born|shape.Fresh|shape.Marked) && !w.Reach(append(slices.Clip(w.Pins), shape.Globals)...).Has(r)
}

// begin does what is due when this call first knows the object.
func (w *walk) begin() {
	if w.x.debts && w.Has(w.Anchors[0], shape.Born) && !w.is(left) {
		w.Bits |= made
	}
	for i := range w.Nodes {
		if w.x.marks || shape.Ref(i) == w.Anchors[0] {
			w.Nodes[i].Flags &^= shape.Marked
		}
	}
}

// part follows the fields of an anchor from the object, making up the way if asked.
func (w *walk) part(object shape.Ref, a bind.Anchor, makeUp bool) shape.Ref {
	next := w.Lookup
	if makeUp {
		next = w.Child
	}
	r := object
	for _, field := range a.Fields {
		k := w.x.fieldKey(field)
		r = next(r, shape.Field, k, shape.Unknown)
		if makeUp && w.is(made) {
			w.Mark(r, shape.Fresh)
		}
		if !survey.IsAggregate(field.Type()) {
			r = next(r, shape.Content, k, shape.Unknown)
		}
		if survey.IsInterface(field.Type()) {
			r = next(r, shape.Payload, 0, shape.Unknown)
		}
	}
	return r
}

// isAnchor reports whether r is the object, or the part of it that an anchor names.
func (w *walk) isAnchor(r shape.Ref, id bind.AnchorID) bool {
	if !w.following() {
		return false
	}
	want, now := w.Anchors[id], shape.Unknown
	if id > 0 && !w.is(sealed) {
		now = w.part(w.Anchors[0], w.x.binding.Anchors[id], false)
	}
	for hops := 0; r.IsNode() && hops <= maxNesting; hops++ {
		if r = w.Find(r); r == want || r == now {
			return true
		}
		r = w.Lookup(r, shape.Payload, 0, shape.Unknown)
	}
	return false
}

// isObject reports whether r is the object or a part of it.
func (w *walk) isObject(r shape.Ref) bool {
	for id := range w.Anchors {
		if w.isAnchor(r, bind.AnchorID(id)) {
			return true
		}
	}
	return false
}

// anchorType returns a type that r is known to have by being the object or a part of it, or nil.
func (w *walk) anchorType(r shape.Ref) types.Type {
	for id := range w.Anchors {
		if !w.isAnchor(r, bind.AnchorID(id)) {
			continue
		}
		if fields := w.x.binding.Anchors[id].Fields; len(fields) > 0 && !survey.IsAggregate(fields[len(fields)-1].Type()) {
			return fields[len(fields)-1].Type()
		}
		if id == 0 && len(w.x.binding.Types) == 1 && w.is(sealed) {
			return w.x.binding.Types[0]
		}
	}
	return nil
}

// classOf returns the variable that an operand is, or is read from.
func (x *extractor) classOf(c *call, offset int) survey.Key {
	if offset < 0 || offset >= len(c.values) || c.values[offset] == nil {
		return survey.Pointee
	}
	return x.classOfValue(c.values[offset])
}

func (x *extractor) classOfValue(v ssa.Value) survey.Key {
	if address, ok := survey.IsLoad(v); ok {
		v = address
	}
	if k := x.KeyOf(v); k != survey.Element && !x.variable(k).Local {
		return k
	}
	return survey.Pointee
}

func (w *walk) owes() bool {
	return w.x.guide == nil || w.x.guide.States[w.Guide].Owes
}

// isCharged reports whether an object in a state owes, or is at fault on some event.
func (x *extractor) isCharged(state vocab.GuideState) bool {
	return x.guide.States[state].Owes || slices.Contains(x.guide.States[state].Fault, true)
}

// isSpent reports whether nothing that follows can be a fault that another path would not show.
func (w *walk) isSpent() bool {
	x := w.x
	if !x.prunes || w.is(probing) || w.owes() && !w.is(left) {
		return false
	}
	return x.guide.States[w.Guide].Settled || w.is(left) && !x.safety || x.restarts && w.Guide == 0 && !w.is(made|sighted)
}

// leave records that the object owes nothing more, and reports whether the path goes on.
func (w *walk) leave() bool {
	if w.is(inFork) {
		return false
	}
	w.emit(model.Edge{Kind: model.Leave, Site: model.NoSite})
	w.Bits = w.Bits&^made | left
	if g := w.x.guide; g != nil {
		w.Guide = uint16(g.States[w.Guide].Left)
	}
	return !w.isSpent()
}

// escape is leave for an object that others can reach, or are merely not known to be unable to.
func (w *walk) escape() bool {
	if w.Node(w.Anchors[0]).Flags&(shape.Born|shape.Fresh) == shape.Born || w.proc.root == nil && !w.Holds(shape.Globals) {
		w.assume(model.Aliasing, w.instruction())
	}
	return w.leave()
}

// giveAway hands the object to others. Only one made in the run leaves it.
func (w *walk) giveAway() bool { return !w.is(made) || w.leave() }

// abandon ends a path on which it is no longer known what refers to the object.
func (w *walk) abandon(at ssa.Instruction) { w.assume(model.Aliasing, at) }

// isMethodOf reports whether fn is, or is within, a method of t.
func isMethodOf(fn *ssa.Function, t types.Type) bool {
	for fn.Parent() != nil {
		fn = fn.Parent()
	}
	return fn.Signature.Recv() != nil && types.Identical(survey.Pointed(fn.Signature.Recv().Type()), survey.Pointed(t))
}
