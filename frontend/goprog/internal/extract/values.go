package extract

import (
	"go/constant"
	"go/types"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// values numbers the constants, functions, types and statements that states refer to.
type values struct {
	constants    []constant.Value
	constantRefs map[string]shape.Ref
	tags         []tagged
	funcTags     map[*ssa.Function]shape.Tag
	typeTags     *typeutil.Map
	spareKeys    map[*types.Var]survey.Key // fields that only patterns name
	deferred     []*call                   // by shape.Defer.Statement
}

// What a shape.Tag stands for: one of the two.
type tagged struct {
	fn   *ssa.Function
	typ  types.Type
	code []calls.FuncID // see codeOf
}

func (v *values) constant(c constant.Value) shape.Ref {
	switch c.Kind() {
	case constant.Bool:
		return shape.Bool(constant.BoolVal(c))
	case constant.Int, constant.String:
		text := c.ExactString()
		r, ok := v.constantRefs[text]
		if !ok {
			r = shape.FirstConstant - shape.Ref(len(v.constants))
			v.constantRefs[text] = r
			v.constants = append(v.constants, c)
		}
		return r
	}
	return shape.Unknown
}

// constantOf returns the integer or string that r is, or nil.
func (v *values) constantOf(r shape.Ref) constant.Value {
	if r > shape.FirstConstant {
		return nil
	}
	return v.constants[shape.FirstConstant-r]
}

// zero returns the zero value of a type, where it is a constant.
func (v *values) zero(t types.Type) shape.Ref {
	switch {
	case hasInfo(t, types.IsBoolean):
		return shape.False
	case hasInfo(t, types.IsInteger):
		return v.constant(constant.MakeInt64(0))
	case hasInfo(t, types.IsString):
		return v.constant(constant.MakeString(""))
	case hasNil(t):
		return shape.Nil
	}
	return shape.Unknown
}

func hasInfo(t types.Type, info types.BasicInfo) bool {
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&info != 0
}

func hasNil(t types.Type) bool {
	if _, generic := types.Unalias(t).(*types.TypeParam); generic {
		return false
	}
	switch u := t.Underlying().(type) {
	case *types.Pointer, *types.Interface, *types.Signature, *types.Map, *types.Slice, *types.Chan:
		return true
	case *types.Basic:
		return u.Kind() == types.UntypedNil || u.Kind() == types.UnsafePointer
	}
	return false
}

func isFunc(t types.Type) bool {
	_, ok := t.Underlying().(*types.Signature)
	return ok
}

func (v *values) funcTag(fn *ssa.Function) shape.Tag {
	tag, ok := v.funcTags[fn]
	if !ok {
		v.tags = append(v.tags, tagged{fn: fn})
		tag = shape.Tag(len(v.tags))
		v.funcTags[fn] = tag
	}
	return tag
}

func (v *values) typeTag(t types.Type) shape.Tag {
	if survey.IsInterface(t) {
		return 0
	}
	return v.numberType(t)
}

func (v *values) numberType(t types.Type) shape.Tag {
	tag, ok := v.typeTags.At(t).(shape.Tag)
	if !ok {
		v.tags = append(v.tags, tagged{typ: t})
		tag = shape.Tag(len(v.tags))
		v.typeTags.Set(t, tag)
	}
	return tag
}

// tagOf returns the function or the dynamic type that r is known to have.
func (w *walk) tagOf(r shape.Ref) tagged {
	if tag := w.Node(r).Tag; tag != 0 {
		return w.x.tags[tag-1]
	}
	return tagged{}
}

func (x *extractor) fieldKey(field *types.Var) survey.Key {
	if field == nil {
		return survey.Pointee
	}
	if k, ok := x.FieldKey(field); ok {
		return k
	}
	k, ok := x.spareKeys[field.Origin()]
	if !ok {
		k = survey.Key(x.Keys() + len(x.spareKeys))
		x.spareKeys[field.Origin()] = k
	}
	return k
}

var unusedVariable survey.Variable

func (x *extractor) variable(k survey.Key) *survey.Variable {
	if int(k) >= x.Keys() {
		return &unusedVariable
	}
	return x.Variable(k)
}

// eval returns the value of v, making up a node if nothing was known of it.
// Addresses of fields and conversions are worked out here, where they are
// used, and have no register.
func (w *walk) eval(v ssa.Value) shape.Ref {
	switch v := v.(type) {
	case *ssa.Const:
		return w.x.literal(v)
	case *ssa.Builtin, nil:
		return shape.Unknown
	case *ssa.Function:
		return w.Add(0, w.x.funcTag(v))
	case *ssa.Global:
		return w.Child(shape.Globals, shape.Field, w.x.KeyOf(v), shape.Unknown)
	case *ssa.FieldAddr:
		return w.Child(w.eval(v.X), shape.Field, w.x.KeyOf(v), shape.Unknown)
	case *ssa.ChangeType:
		return w.eval(v.X)
	case *ssa.ChangeInterface:
		return w.eval(v.X)
	}
	slot, _ := w.plan().Slot(v)
	r := w.Register(slot)
	if r == shape.Unknown {
		r = w.Add(0, 0)
		w.SetRegister(slot, r)
	}
	return r
}

func (x *extractor) literal(c *ssa.Const) shape.Ref {
	if c.Value == nil {
		return x.zero(c.Type())
	}
	if !hasInfo(c.Type(), types.IsBoolean|types.IsInteger|types.IsString) {
		return shape.Unknown
	}
	return x.constant(c.Value)
}

// peek is eval that changes nothing. It also sees through loads and
// conversions that were not worth executing, as if they ran now.
func (w *walk) peek(v ssa.Value) shape.Ref {
	if slot, ok := w.plan().Slot(v); ok {
		if r := w.Register(slot); r != shape.Unknown {
			return r
		}
	}
	switch v := v.(type) {
	case *ssa.Global:
		return w.Lookup(shape.Globals, shape.Field, w.x.KeyOf(v), shape.Unknown)
	case *ssa.FieldAddr:
		return w.Lookup(w.peek(v.X), shape.Field, w.x.KeyOf(v), shape.Unknown)
	case *ssa.ChangeType:
		return w.peek(v.X)
	case *ssa.ChangeInterface:
		return w.peek(v.X)
	case *ssa.MakeInterface:
		return w.peek(v.X)
	}
	if address, ok := survey.IsLoad(v); ok {
		return w.Lookup(w.peek(address), shape.Content, 0, shape.Unknown)
	}
	return shape.Unknown
}

// define gives v its value, if anything needs it.
func (w *walk) define(v ssa.Value, r shape.Ref) {
	if slot, ok := w.plan().Slot(v); ok && w.plan().needs[slot] != shape.Dead {
		w.SetRegister(slot, r)
	}
}

// defineParts gives the parts of a tuple their values.
func (w *walk) defineParts(tuple ssa.Value, parts ...shape.Ref) {
	for _, use := range *tuple.Referrers() {
		if part, ok := use.(*ssa.Extract); ok && part.Index < len(parts) {
			w.define(part, parts[part.Index])
		}
	}
}
