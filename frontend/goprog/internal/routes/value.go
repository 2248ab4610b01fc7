package routes

import (
	"go/constant"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
)

// A value is what is known of a Go value; nil says that nothing is. Values
// never change, and those that are not behind a pointer are comparable.
type value interface{ isValue() }

type (
	truth  bool
	number int64
	null   struct{} // the nil of any type

	// A pointer leads to an object, or into one. A map is a pointer to its table.
	pointer struct {
		to   *object
		path path
	}

	// A slice is a stretch of the array that a pointer leads to.
	slice struct {
		array          pointer
		low, high, max int
	}

	// A record is a struct, an array or the results of a call.
	record struct{ parts []value }

	// A closure is a function with its bindings, if it has any.
	closure struct {
		fn       *ssa.Function
		bindings []value
		perCall  bool // a request made it
	}

	// A box is an interface that is not nil.
	box struct {
		typ   types.Type
		value value
	}

	// A foreign value came from code that is not analysed, and may be anything.
	// If it is a handler, it may pass a request on to those that it was made from.
	foreign struct {
		name      string
		inner     []value
		strips    text       // from the request's path, before it passes it on
		guard     value      // it is middleware that passes a request on if this function accepts it
		certain   bool       // it always passes a request on
		callbacks []*closure // the other functions that it was given
	}

	// A request is any of the values in which a framework hands over the request at hand.
	request struct{}

	// A choice is one of several values, none of them a choice or unknown.
	choice struct{ of []value }
)

func (truth) isValue()    {}
func (number) isValue()   {}
func (text) isValue()     {}
func (null) isValue()     {}
func (pointer) isValue()  {}
func (slice) isValue()    {}
func (*record) isValue()  {}
func (*closure) isValue() {}
func (*box) isValue()     {}
func (*foreign) isValue() {}
func (request) isValue()  {}
func (*choice) isValue()  {}

const (
	// maxChoice lets a list be built with five independent conditions.
	maxChoice = 32

	// maxElements bounds arrays and maps, since a store copies one.
	maxElements = 2048
)

func constantValue(c *ssa.Const) value {
	if c.Value == nil {
		return zero(c.Type())
	}
	switch {
	case c.Value.Kind() == constant.Bool:
		return truth(constant.BoolVal(c.Value))
	case c.Value.Kind() == constant.String:
		return literal(constant.StringVal(c.Value))
	case forms.HasInfo(c.Type(), types.IsInteger):
		if n, exact := constant.Int64Val(constant.ToInt(c.Value)); exact {
			return number(n)
		}
	}
	return nil
}

func zero(t types.Type) value {
	switch t := t.Underlying().(type) {
	case *types.Basic:
		switch {
		case t.Info()&types.IsBoolean != 0:
			return truth(false)
		case t.Info()&types.IsString != 0:
			return text("")
		case t.Info()&types.IsInteger != 0:
			return number(0)
		case t.Kind() == types.UntypedNil:
			return null{}
		}
		return nil
	case *types.Struct:
		r := &record{make([]value, t.NumFields())}
		for i := range r.parts {
			r.parts[i] = zero(t.Field(i).Type())
		}
		return r
	case *types.Array:
		if t.Len() > maxElements {
			return nil
		}
		return &record{slices.Repeat([]value{zero(t.Elem())}, int(t.Len()))}
	}
	return null{}
}

func tuple(parts ...value) *record { return &record{parts} }

// part returns a field or an element of a record.
func part(v value, i int) value {
	return each(v, func(v value) value {
		if r, ok := v.(*record); ok && i < len(r.parts) {
			return r.parts[i]
		}
		return nil
	})
}

// alternatives returns the values that v can be; for an unknown one, just that.
func alternatives(v value) []value {
	if c, ok := v.(*choice); ok {
		return c.of
	}
	return []value{v}
}

// impossible is what an operation gives for an alternative on which it panics.
type impossible struct{}

func (impossible) isValue() {}

// each applies f to every alternative of v, and joins the answers.
func each(v value, f func(value) value) value {
	var all value = impossible{}
	for _, one := range alternatives(v) {
		all = join(all, f(one))
	}
	if all == (impossible{}) {
		return nil
	}
	return all
}

// same reports whether a and b say the same.
func same(a, b value) bool {
	if a == b {
		return true
	}
	switch a := a.(type) {
	case *record:
		b, ok := b.(*record)
		return ok && slices.EqualFunc(a.parts, b.parts, same)
	case *closure:
		b, ok := b.(*closure)
		return ok && a.fn == b.fn && slices.EqualFunc(a.bindings, b.bindings, same)
	case *box:
		b, ok := b.(*box)
		return ok && types.Identical(a.typ, b.typ) && same(a.value, b.value)
	case *foreign:
		b, ok := b.(*foreign)
		return ok && a.name == b.name && a.strips == b.strips && same(a.guard, b.guard) && slices.EqualFunc(a.inner, b.inner, same)
	case *choice:
		b, ok := b.(*choice)
		return ok && slices.EqualFunc(a.of, b.of, same)
	case *table:
		b, ok := b.(*table)
		return ok && slices.EqualFunc(a.entries, b.entries, entry.same)
	}
	return false
}

// join returns a value that covers a and b. It is a itself if a covers b.
func join(a, b value) value { return merge(a, b, false) }

// merge is join, but when widening, at the head of a loop, it makes no new choice, so the loop settles.
func merge(a, b value, widening bool) value {
	switch {
	case b == (impossible{}) || same(a, b):
		return a
	case a == (impossible{}):
		return b
	case a == nil || b == nil:
		return lose(a, b)
	}
	switch a := a.(type) {
	case truth:
		return nil
	case *record:
		if b, ok := b.(*record); ok && len(a.parts) == len(b.parts) {
			return a.merge(b, widening)
		}
	case *table:
		if b, ok := b.(*table); ok {
			return a.merge(b, widening)
		}
	}
	all := slices.Clip(alternatives(a))
	for _, one := range alternatives(b) {
		if !slices.ContainsFunc(all, func(known value) bool { return same(known, one) }) {
			all = append(all, one)
		}
	}
	switch {
	case len(all) == len(alternatives(a)):
		return a
	case widening || len(all) > maxChoice:
		return lose(a, b)
	}
	return &choice{all}
}

func (r *record) merge(other *record, widening bool) *record {
	merged := make([]value, len(r.parts))
	for i := range merged {
		merged[i] = merge(r.parts[i], other.parts[i], widening)
	}
	if slices.Equal(merged, r.parts) {
		return r
	}
	return &record{merged}
}

// lose gives up on values. What they lead to may now be written under another name.
func lose(values ...value) value {
	for _, v := range values {
		for _, one := range alternatives(v) {
			if o := objectOf(one); o != nil {
				o.shared = true
			}
		}
	}
	return nil
}

// objectOf returns the object that v leads to directly, or nil.
func objectOf(v value) *object {
	switch v := v.(type) {
	case pointer:
		return v.to
	case slice:
		return v.array.to
	case *box:
		return objectOf(v.value)
	}
	return nil
}

func unbox(v value) value {
	if b, ok := v.(*box); ok {
		return b.value
	}
	return v
}

// equal returns whether Go's == holds of a and b, if that is known.
func equal(a, b value) value {
	return each(a, func(a value) value {
		return each(b, func(b value) value {
			if a == (null{}) {
				return isNil(b)
			}
			return equalOne(a, b)
		})
	})
}

func equalOne(a, b value) value {
	if b == (null{}) {
		return isNil(a)
	}
	switch a := a.(type) {
	case truth, number:
		if b != nil {
			return truth(a == b)
		}
	case text:
		if b, ok := b.(text); ok {
			return a.equal(b)
		}
	case pointer:
		if b, ok := b.(pointer); ok && !a.to.stranger && !b.to.stranger && (a == b || a.to != b.to) {
			return truth(a == b)
		}
	case *box:
		if b, ok := b.(*box); ok {
			if !types.Identical(a.typ, b.typ) {
				return truth(false)
			}
			return equal(a.value, b.value)
		}
	case *record:
		if b, ok := b.(*record); ok && len(a.parts) == len(b.parts) {
			return equalParts(a, b)
		}
	}
	return nil
}

func equalParts(a, b *record) value {
	var all value = truth(true)
	for i := range a.parts {
		switch equal(a.parts[i], b.parts[i]) {
		case truth(false):
			return truth(false)
		case nil:
			all = nil
		}
	}
	return all
}

func isNil(v value) value {
	switch v := v.(type) {
	case null:
		return truth(true)
	case pointer:
		if !v.to.stranger {
			return truth(false)
		}
	case slice, *closure, *box, *rest, *interceptors:
		return truth(false)
	}
	return nil
}

func not(v value) value {
	if t, ok := v.(truth); ok {
		return !t
	}
	return nil
}
