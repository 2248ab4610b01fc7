package extract

import (
	"go/constant"
	"go/token"
	"go/types"
	"math"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// decide returns a function that goes on with v true on one walk and false on
// the other, or the reverse if negated. Either may be nil.
func (w *walk) decide(v ssa.Value, negated bool) func(yes, no *walk) bool {
	forked := w.forked
	branch, branches := w.plan().Instrs[w.pos].(*ssa.If)
	branches = branches && branch.Cond == v
	return func(yes, no *walk) bool {
		dismissed := noSuccessor
		if branches && yes != nil && no != nil {
			dismissed = w.dismissGuarded(branch)
		}
		for i, way := range [...]*walk{yes, no} {
			holds := (i == 0) != negated
			if way == nil || dismissed != noSuccessor && holds == (dismissed == 0) {
				continue
			}
			way.define(v, shape.Bool(holds))
			if branches {
				way.forked = forked // the two ways part at once
				way.run()
			} else {
				way.proceed()
			}
		}
		return false
	}
}

func (w *walk) compare(v *ssa.BinOp) bool {
	t := v.X.Type()
	equality := v.Op == token.EQL || v.Op == token.NEQ
	if survey.IsAggregate(t) || !hasInfo(t, types.IsInteger|types.IsString|types.IsBoolean) && !(equality && hasNil(t)) {
		return true
	}
	a, b := w.eval(v.X), w.eval(v.Y)
	switch v.Op {
	case token.EQL, token.NEQ:
		if w.keepsApart(v, a, b) {
			yes := w.fork()
			yes.assume(model.Aliasing, v)
			yes.Link(a, shape.Equal, 0, b, shape.True)
			w.Link(a, shape.Equal, 0, b, shape.False)
			return w.decide(v, v.Op == token.NEQ)(yes, w)
		}
		return w.decide(v, v.Op == token.NEQ)(w.splitEqual(a, b))
	case token.LSS, token.GEQ:
		return w.decide(v, v.Op == token.GEQ)(w.splitLess(a, b))
	}
	return w.decide(v, v.Op == token.LEQ)(w.splitLess(b, a))
}

// keepsApart reports whether two values stay two even where they are found equal. So it is in a lenient
// search if one leads to the object: the events that the other has had so far were not taken for the
// object's, and taking its later ones would leave half a history.
func (w *walk) keepsApart(v *ssa.BinOp, a, b shape.Ref) bool {
	_, first := v.X.(*ssa.Parameter)
	_, second := v.Y.(*ssa.Parameter)
	if !w.x.lenient || !w.x.object || w.is(made) || first && second || !a.IsNode() || !b.IsNode() || a == b ||
		w.isRecorded(a, b, shape.True) || w.isRecorded(a, b, shape.False) || w.sameBox(a, b) {
		return false
	}
	return w.Holds(a, b) || w.Status == shape.Unchosen && (w.Reach(a).Has(b) || w.Reach(b).Has(a))
}

// isRecorded reports whether comparing a and b is known to have a result.
func (w *walk) isRecorded(a, b, result shape.Ref) bool {
	return w.Lookup(a, shape.Equal, 0, b) == result || w.Lookup(b, shape.Equal, 0, a) == result
}

func (w *walk) isNonNil(r shape.Ref) bool {
	return w.Has(r, shape.NonNil) || w.Node(r).Tag != 0 || w.Holds(r)
}

// splitEqual returns the walk on which a equals b, and the one on which it
// does not; nil for one that cannot be. One of them is w.
func (w *walk) splitEqual(a, b shape.Ref) (yes, no *walk) {
	a, b = max(w.Find(a), w.Find(b)), min(w.Find(a), w.Find(b))
	switch {
	case a == shape.Unknown || b == shape.Unknown:
		return w.fork(), w
	case a == b || w.sameBox(a, b) || w.isRecorded(a, b, shape.True):
		return w, nil
	case a.IsConstant() || b == shape.Nil && w.isNonNil(a) || w.outOfBounds(a, b),
		w.isRecorded(a, b, shape.False):
		return nil, w
	}
	if b.IsNode() && w.Holds(a) != w.Holds(b) {
		// The object has no aliases but those that are known.
		if w.is(made) {
			return nil, w
		}
		if globals := w.Reach(shape.Globals); globals[a] || globals[b] {
			return w.fork(), w
		}
	}
	forked := w.forked
	if yes = w.fork(); !yes.Unify(a, b) {
		yes, w.forked = nil, forked
	}
	switch b {
	case shape.Nil:
		w.Mark(a, shape.NonNil)
	case shape.True, shape.False:
		w.Unify(a, shape.Bool(b == shape.False))
	default:
		w.Link(a, shape.Equal, 0, b, shape.False)
	}
	return yes, w
}

func (w *walk) sameBox(a, b shape.Ref) bool {
	payload := w.Lookup(a, shape.Payload, 0, shape.Unknown)
	return payload != shape.Unknown && payload == w.Lookup(b, shape.Payload, 0, shape.Unknown) &&
		w.Node(a).Tag == w.Node(b).Tag && w.tagOf(a).typ != nil && !hasInfo(w.tagOf(a).typ, types.IsFloat|types.IsComplex) && !survey.IsAggregate(w.tagOf(a).typ)
}

// splitLess is splitEqual for a < b. A comparison with an integer constant is
// always recorded as "less than a constant", so that all its spellings agree.
func (w *walk) splitLess(a, b shape.Ref) (yes, no *walk) {
	a, b = w.Find(a), w.Find(b)
	x := w.x
	left, right := x.constantOf(a), x.constantOf(b)
	switch n, small := x.smallInteger(a); {
	case left != nil && right != nil && constant.Compare(left, token.LSS, right):
		return w, nil
	case left != nil && right != nil, a == b && a != shape.Unknown:
		return nil, w
	case small && b.IsNode():
		no, yes = w.splitLess(b, x.integer(n+1))
		return yes, no
	case !a.IsNode() || b == shape.Unknown:
		return w.fork(), w
	}
	known := w.Lookup(a, shape.Less, 0, b)
	if limit, ok := x.smallInteger(b); ok {
		if low, high := w.bounds(a); high < limit || low >= limit {
			known = shape.Bool(high < limit)
		}
	} else if w.Lookup(b, shape.Less, 0, a) == shape.True {
		known = shape.False
	}
	switch known {
	case shape.True:
		return w, nil
	case shape.False:
		return nil, w
	}
	yes = w.fork()
	yes.Link(a, shape.Less, 0, b, shape.True)
	w.Link(a, shape.Less, 0, b, shape.False)
	return yes, w
}

// bounds returns the least and the greatest integer that r can be.
func (w *walk) bounds(r shape.Ref) (low, high int64) {
	low, high = math.MinInt64, math.MaxInt64
	for _, e := range w.Edges {
		if e.Kind == shape.Length && e.To == r {
			low = max(low, 0)
		}
		if e.Kind != shape.Less || e.From != r {
			continue
		}
		if limit, ok := w.x.smallInteger(e.Index); ok && e.To == shape.True {
			high = min(high, limit-1)
		} else if ok {
			low = max(low, limit)
		}
	}
	if w.Has(r, shape.Positive) {
		low = max(low, 1)
	}
	if low > math.MinInt64 && w.Lookup(r, shape.Equal, 0, w.x.integer(low)) == shape.False {
		low++
	}
	return low, high
}

func (w *walk) outOfBounds(r, constant shape.Ref) bool {
	n, ok := w.x.smallInteger(constant)
	if !ok {
		return false
	}
	low, high := w.bounds(r)
	return n < low || n > high
}

func (v *values) integer(n int64) shape.Ref { return v.constant(constant.MakeInt64(n)) }

// smallInteger returns the integer that r is, if adding to it cannot overflow.
func (v *values) smallInteger(r shape.Ref) (int64, bool) {
	c := v.constantOf(r)
	if c == nil || c.Kind() != constant.Int {
		return 0, false
	}
	n, exact := constant.Int64Val(c)
	return n, exact && n > math.MinInt32 && n < math.MaxInt32
}

// fitsEveryInteger reports whether every integer type can hold n.
func fitsEveryInteger(n int64) bool { return 0 <= n && n <= math.MaxInt8 }

// arithmetic folds small sums and masks, and otherwise gives the same
// operation on the same values the same result.
func (w *walk) arithmetic(v *ssa.BinOp) shape.Ref {
	a, b := w.eval(v.X), w.eval(v.Y)
	m, smallA := w.x.smallInteger(a)
	n, smallB := w.x.smallInteger(b)
	switch {
	case smallA && smallB && (v.Op == token.AND || v.Op == token.OR || v.Op == token.AND_NOT):
		return w.x.constant(constant.BinaryOp(constant.MakeInt64(m), v.Op, constant.MakeInt64(n)))
	case smallA && smallB && v.Op == token.ADD && fitsEveryInteger(m+n):
		return w.x.integer(m + n)
	case smallA && smallB && v.Op == token.SUB && fitsEveryInteger(m-n):
		return w.x.integer(m - n)
	case a.IsNode() && b != shape.Unknown:
		return w.Child(a, shape.Computed, int32(v.Op), b)
	}
	return shape.Unknown
}

func (w *walk) convert(v *ssa.Convert) shape.Ref {
	if !hasInfo(v.Type(), types.IsInteger) || !hasInfo(v.X.Type(), types.IsInteger) {
		return shape.Unknown
	}
	r := w.eval(v.X)
	n, small := w.x.smallInteger(r)
	if small && (fitsEveryInteger(n) || v.Type().Underlying() == types.Typ[types.Int] || v.Type().Underlying() == types.Typ[types.Int64]) {
		return r
	}
	return shape.Unknown
}

func (w *walk) length(r shape.Ref, t types.Type) shape.Ref {
	if c := w.x.constantOf(r); c != nil {
		return w.x.integer(int64(len(constant.StringVal(c))))
	}
	if r == shape.Nil {
		return w.x.integer(0)
	}
	if w.Has(r, shape.Positive) || len(w.holdingElements(r)) > 0 {
		return w.Add(shape.Positive, 0)
	}
	switch t.Underlying().(type) {
	case *types.Slice, *types.Basic:
		return w.Child(r, shape.Length, 0, shape.Unknown)
	}
	return shape.Unknown
}

// assert executes a type assertion. One that fails with no second result panics
// in the runtime, which ends the path.
func (w *walk) assert(v *ssa.TypeAssert) bool {
	box := w.needed(v.X)
	succeeds, fails := w.assertion(box, v.AssertedType)
	if fails && v.CommaOk {
		failed := w
		if succeeds {
			failed = w.fork()
		}
		failed.Link(box, shape.Computed, w.x.assertionKey(v.AssertedType), shape.Unknown, shape.False)
		failed.defineParts(v, w.x.zero(v.AssertedType), shape.False)
		failed.proceed()
	}
	if !succeeds {
		return false
	}
	w.Mark(box, shape.NonNil)
	result := box
	if !survey.IsInterface(v.AssertedType) {
		result = w.Child(box, shape.Payload, 0, shape.Unknown)
		if box.IsNode() && v.Parent().TypeParams().Len() == len(v.Parent().TypeArgs()) {
			w.Nodes[box].Tag = w.x.typeTag(v.AssertedType)
		}
	}
	if v.CommaOk {
		w.defineParts(v, result, shape.True)
	} else {
		w.define(v, result)
	}
	w.proceed()
	return false
}

// assertionKey labels the outcome of asserting a type, apart from all operators.
func (v *values) assertionKey(t types.Type) int32 { return -int32(v.numberType(t)) }

// assertion reports whether asserting the type of box can succeed, and whether it can fail.
func (w *walk) assertion(box shape.Ref, asserted types.Type) (succeeds, fails bool) {
	if box == shape.Nil || w.Lookup(box, shape.Computed, w.x.assertionKey(asserted), shape.Unknown) == shape.False {
		return false, true
	}
	fn := w.plan().Func
	if fn.TypeParams().Len() != len(fn.TypeArgs()) {
		return true, true
	}
	iface, toInterface := asserted.Underlying().(*types.Interface)
	t := w.tagOf(box).typ
	if t == nil {
		if t = w.anchorType(box); t == nil {
			return true, true
		}
		if survey.IsInterface(t) {
			return true, !toInterface || !types.Implements(t, iface)
		}
	}
	if toInterface {
		succeeds = types.Implements(t, iface)
	} else {
		succeeds = types.Identical(t, asserted)
	}
	return succeeds, !succeeds
}
