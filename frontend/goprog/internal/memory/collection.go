package memory

import (
	"go/constant"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Of an array, a slice or a map, a state keeps the elements that lead to the
// object, and little else.

// HoldingElements returns the edges to the elements of a collection that lead to the object.
func (v *View) HoldingElements(collection shape.Ref) []shape.Edge {
	if !v.Following() {
		return nil
	}
	elements := v.Out(collection, shape.Element)
	if len(elements) == 0 {
		return nil
	}
	holders := v.Holders()
	return slices.DeleteFunc(elements, func(e shape.Edge) bool { return !holders.Has(e.To) })
}

// Gather returns a new collection with the elements of others, at unknown indexes.
func (v *View) Gather(collections ...shape.Ref) shape.Ref {
	gathered := v.Add(0, 0)
	for _, c := range collections {
		v.Mark(gathered, v.Node(c).Flags&shape.Marked)
		for _, e := range v.HoldingElements(c) {
			v.Link(gathered, shape.Element, 0, shape.Unknown, e.To)
		}
	}
	return gathered
}

// Subslice returns the value of a slice expression.
func (v *View) Subslice(s *ssa.Slice) shape.Ref {
	whole := v.Needed(s.X)
	if s.Low == nil && s.High == nil {
		return whole
	}
	if v.Slice.HasPattern(vocab.Use) && v.IsObject(whole) {
		return whole // to use a part of it is to use it
	}
	if high, ok := s.High.(*ssa.Const); ok && high.Int64() == 0 {
		return v.Add(v.Node(whole).Flags&(shape.Fresh|shape.Born), 0)
	}
	if len(v.HoldingElements(whole)) > 0 && v.Is(shape.Made) {
		v.Guess(guess.WholeSubslice, s)
	}
	return v.Gather(whole)
}

// Length returns the length of a value of type t.
func (v *View) Length(r shape.Ref, t types.Type) shape.Ref {
	if c := v.Values.ConstantOf(r); c != nil {
		return v.Values.Integer(int64(len(constant.StringVal(c))))
	}
	if r == shape.Nil {
		return v.Values.Integer(0)
	}
	if v.Has(r, shape.Positive) || len(v.HoldingElements(r)) > 0 {
		return v.Add(shape.Positive, 0)
	}
	switch t.Underlying().(type) {
	case *types.Slice, *types.Basic:
		return v.Child(r, shape.Length, 0, shape.Unknown)
	}
	return shape.Unknown
}

func (v *View) forgetElements(collection shape.Ref) {
	holders := v.Holders()
	v.Unlink(func(e shape.Edge) bool { return e.From == collection && e.Kind == shape.Element && !holders.Has(e.To) })
}

// RemoveElements forgets the elements that do not lead to the object, and removes those of the rest that gone selects.
func (v *View) RemoveElements(collection shape.Ref, gone func(shape.Edge) bool) {
	v.forgetElements(collection)
	for _, e := range v.HoldingElements(collection) {
		if gone(e) {
			v.wipe(e.To, precision.MaxNesting)
		}
	}
}

// PutEntry stores a value of type t in a map.
func (v *View) PutEntry(m, key, value shape.Ref, t types.Type) {
	v.forgetElements(m)
	if v.leadsToMark(value) {
		v.Mark(m, shape.Marked)
	}
	v.Share(key)
	v.Write(v.Child(m, shape.Element, 0, key), survey.Element, t, value)
}
