package memory

import (
	"go/constant"
	"go/token"
	"go/types"
	"math"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// What is known of comparisons, small integers and dynamic types.

// An Answer says whether a comparison holds.
type Answer uint8

// The answers.
const (
	No Answer = iota
	Yes
	Maybe // and the outcome can be recorded
	Free  // it may, and there is nowhere to record the outcome
)

func answer(yes bool) Answer {
	if yes {
		return Yes
	}
	return No
}

// Equality says whether a equals b.
func (v *View) Equality(a, b shape.Ref) Answer {
	a, b = v.ordered(a, b)
	switch {
	case a == shape.Unknown || b == shape.Unknown:
		return Free
	case a == b || v.sameBox(a, b) || v.isRecorded(a, b, shape.True):
		return Yes
	case a.IsConstant(), b == shape.Nil && v.isNonNil(a), v.outOfBounds(a, b), v.isRecorded(a, b, shape.False):
		return No
	case !b.IsNode() || v.Holds(a) == v.Holds(b):
		return Maybe
	case v.Is(shape.Made):
		return No // the object has no aliases but those that are known
	}
	if globals := v.Reach(shape.Globals); globals[a] || globals[b] {
		return Free
	}
	return Maybe
}

// ordered puts a node before a constant.
func (v *View) ordered(a, b shape.Ref) (shape.Ref, shape.Ref) {
	a, b = v.Find(a), v.Find(b)
	return max(a, b), min(a, b)
}

// RecordDistinct records that a differs from b, where Equality says Maybe. Unify records the opposite.
func (v *View) RecordDistinct(a, b shape.Ref) {
	switch a, b = v.ordered(a, b); b {
	case shape.Nil:
		v.Mark(a, shape.NonNil)
	case shape.True, shape.False:
		v.Unify(a, shape.Bool(b == shape.False))
	default:
		v.Link(a, shape.Equal, 0, b, shape.False)
	}
}

// isRecorded reports whether comparing a and b is known to have a result.
func (v *View) isRecorded(a, b, result shape.Ref) bool {
	return v.Lookup(a, shape.Equal, 0, b) == result || v.Lookup(b, shape.Equal, 0, a) == result
}

func (v *View) isNonNil(r shape.Ref) bool {
	return v.Has(r, shape.NonNil) || v.Node(r).Tag != 0 || v.Holds(r)
}

// sameBox reports whether two interface values hold one value, of a type that equals itself.
func (v *View) sameBox(a, b shape.Ref) bool {
	payload := v.Lookup(a, shape.Payload, 0, shape.Unknown)
	if payload == shape.Unknown || payload != v.Lookup(b, shape.Payload, 0, shape.Unknown) || v.Node(a).Tag != v.Node(b).Tag {
		return false
	}
	t := v.TagOf(a).Type
	return t != nil && !forms.HasInfo(t, types.IsFloat|types.IsComplex) && !forms.IsAggregate(t)
}

// A Less is the comparison A < B, or its negation.
type Less struct {
	A, B    shape.Ref
	Negated bool
}

// NormalLess spells a < b so that an integer constant stands on the right. All the spellings of one comparison then agree.
func (v *View) NormalLess(a, b shape.Ref) Less {
	a, b = v.Find(a), v.Find(b)
	if n, small := v.Values.smallInteger(a); small && b.IsNode() {
		return Less{b, v.Values.Integer(n + 1), true}
	}
	return Less{a, b, false}
}

// Order says whether a is less than b.
func (v *View) Order(a, b shape.Ref) Answer {
	switch left, right := v.Values.ConstantOf(a), v.Values.ConstantOf(b); {
	case left != nil && right != nil:
		return answer(constant.Compare(left, token.LSS, right))
	case a == b && a != shape.Unknown:
		return No
	case !a.IsNode() || b == shape.Unknown:
		return Free
	}
	if limit, ok := v.Values.smallInteger(b); ok {
		if low, high := v.bounds(a); high < limit || low >= limit {
			return answer(high < limit)
		}
	} else if v.Lookup(b, shape.Less, 0, a) == shape.True {
		return No
	}
	if known := v.Lookup(a, shape.Less, 0, b); known == shape.True || known == shape.False {
		return answer(known == shape.True)
	}
	return Maybe
}

// bounds returns the least and the greatest integer that r can be.
func (v *View) bounds(r shape.Ref) (low, high int64) {
	low, high = math.MinInt64, math.MaxInt64
	for _, e := range v.Edges {
		if e.Kind == shape.Length && e.To == r {
			low = max(low, 0)
		}
		if e.Kind != shape.Less || e.From != r {
			continue
		}
		if limit, ok := v.Values.smallInteger(e.Index); ok && e.To == shape.True {
			high = min(high, limit-1)
		} else if ok {
			low = max(low, limit)
		}
	}
	if v.Has(r, shape.Positive) {
		low = max(low, 1)
	}
	if low > math.MinInt64 && v.Lookup(r, shape.Equal, 0, v.Values.Integer(low)) == shape.False {
		low++
	}
	return low, high
}

func (v *View) outOfBounds(r, constant shape.Ref) bool {
	n, ok := v.Values.smallInteger(constant)
	if !ok {
		return false
	}
	low, high := v.bounds(r)
	return n < low || n > high
}

// fitsEveryInteger reports whether every integer type can hold n.
func fitsEveryInteger(n int64) bool { return 0 <= n && n <= math.MaxInt8 }

// Arithmetic folds small sums and masks, and otherwise gives the same
// operation on the same values the same result.
func (v *View) Arithmetic(op *ssa.BinOp) shape.Ref {
	a, b := v.Eval(op.X), v.Eval(op.Y)
	m, smallA := v.Values.smallInteger(a)
	n, smallB := v.Values.smallInteger(b)
	switch {
	case a.IsNode() && b != shape.Unknown:
		return v.Child(a, shape.Computed, int32(op.Op), b)
	case !smallA || !smallB:
	case op.Op == token.AND || op.Op == token.OR || op.Op == token.AND_NOT:
		return v.Values.Constant(constant.BinaryOp(constant.MakeInt64(m), op.Op, constant.MakeInt64(n)))
	case op.Op == token.ADD && fitsEveryInteger(m+n):
		return v.Values.Integer(m + n)
	case op.Op == token.SUB && fitsEveryInteger(m-n):
		return v.Values.Integer(m - n)
	}
	return shape.Unknown
}

// Convert keeps an integer constant that the conversion cannot change.
func (v *View) Convert(c *ssa.Convert) shape.Ref {
	if !forms.HasInfo(c.Type(), types.IsInteger) || !forms.HasInfo(c.X.Type(), types.IsInteger) {
		return shape.Unknown
	}
	r, to := v.Eval(c.X), c.Type().Underlying()
	if n, small := v.Values.smallInteger(r); small && (fitsEveryInteger(n) || to == types.Typ[types.Int] || to == types.Typ[types.Int64]) {
		return r
	}
	return shape.Unknown
}

// Assertion reports whether asserting the type of box can succeed, and whether it can fail.
func (v *View) Assertion(box shape.Ref, asserted types.Type) (succeeds, fails bool) {
	if box == shape.Nil || v.Lookup(box, shape.Computed, v.assertionKey(asserted), shape.Unknown) == shape.False {
		return false, true
	}
	if v.isGeneric() {
		return true, true
	}
	iface, toInterface := asserted.Underlying().(*types.Interface)
	t := v.TagOf(box).Type
	if t == nil {
		if t = v.anchorType(box); t == nil {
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

// isGeneric reports whether the function still has type parameters, which may stand for any type.
func (v *View) isGeneric() bool { return v.Func.TypeParams().Len() != len(v.Func.TypeArgs()) }

// assertionKey labels the outcome of asserting a type, apart from all operators.
func (v *View) assertionKey(t types.Type) int32 { return -int32(v.Values.TypeTag(t)) }

// Refuse records that box does not have a type.
func (v *View) Refuse(box shape.Ref, t types.Type) {
	v.Link(box, shape.Computed, v.assertionKey(t), shape.Unknown, shape.False)
}

// Assert records that box has a type, and returns it as a value of that type.
func (v *View) Assert(box shape.Ref, t types.Type) shape.Ref {
	if v.Mark(box, shape.NonNil); survey.IsInterface(t) {
		return box
	}
	if box.IsNode() && !v.isGeneric() {
		v.Nodes[box].Tag = v.Values.DynamicTag(t)
	}
	return v.Child(box, shape.Payload, 0, shape.Unknown)
}
