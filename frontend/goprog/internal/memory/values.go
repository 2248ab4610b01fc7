package memory

import (
	"go/constant"
	"go/types"
	"math"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// Values numbers the constants, functions and types that states refer to.
//
// The numbers decide the order of a state's edges, and so which facts survive
// a limit. They come from hashes, so that they do not depend on what the search met first.
type Values struct {
	graph     *calls.Graph
	constants map[shape.Ref]constant.Value
	refs      map[string]shape.Ref
	tagged    map[shape.Tag]Tagged
	funcTags  map[*ssa.Function]shape.Tag
	typeTags  map[types.Type]shape.Tag
	identical typeutil.Map // of the same tags, for a type that is met in another spelling
}

// Tagged is what a shape.Tag stands for: one of the two.
type Tagged struct {
	Func *ssa.Function
	Type types.Type
}

// smallIntegers is how many of the commonest constants, from 0 up, are numbered by their value.
const smallIntegers = 1 << 10

func newValues(g *calls.Graph) *Values {
	return &Values{
		graph: g, constants: map[shape.Ref]constant.Value{}, refs: map[string]shape.Ref{}, tagged: map[shape.Tag]Tagged{},
		funcTags: map[*ssa.Function]shape.Tag{}, typeTags: map[types.Type]shape.Tag{},
	}
}

// Constant returns the value that stands for c, or Unknown if it is not a boolean, an integer or a string.
func (t *Values) Constant(c constant.Value) shape.Ref {
	switch c.Kind() {
	case constant.Bool:
		return shape.Bool(constant.BoolVal(c))
	case constant.Int:
		if n, exact := constant.Int64Val(c); exact && 0 <= n && n < smallIntegers {
			return shape.FirstConstant - shape.Ref(n)
		}
	case constant.String:
	default:
		return shape.Unknown
	}
	text := c.ExactString()
	r, ok := t.refs[text]
	if !ok {
		r = shape.FirstConstant - smallIntegers - shape.Ref(survey.NumberOf(text))
		for t.constants[r] != nil {
			r--
		}
		t.refs[text], t.constants[r] = r, c
	}
	return r
}

// Integer returns the value that stands for n.
func (t *Values) Integer(n int64) shape.Ref { return t.Constant(constant.MakeInt64(n)) }

// ConstantOf returns the integer or string that r is, or nil.
func (t *Values) ConstantOf(r shape.Ref) constant.Value {
	switch n := shape.FirstConstant - r; {
	case n < 0:
		return nil
	case n < smallIntegers:
		return constant.MakeInt64(int64(n))
	}
	return t.constants[r]
}

// smallInteger returns the integer that r is, if adding to it cannot overflow.
func (t *Values) smallInteger(r shape.Ref) (int64, bool) {
	c := t.ConstantOf(r)
	if c == nil || c.Kind() != constant.Int {
		return 0, false
	}
	n, exact := constant.Int64Val(c)
	return n, exact && n > math.MinInt32 && n < math.MaxInt32
}

// Zero returns the zero value of a type, where it is a constant.
func (t *Values) Zero(of types.Type) shape.Ref {
	switch {
	case forms.HasInfo(of, types.IsBoolean):
		return shape.False
	case forms.HasInfo(of, types.IsInteger):
		return t.Integer(0)
	case forms.HasInfo(of, types.IsString):
		return t.Constant(constant.MakeString(""))
	case survey.HasNil(of):
		return shape.Nil
	}
	return shape.Unknown
}

func (t *Values) literal(c *ssa.Const) shape.Ref {
	if c.Value == nil {
		return t.Zero(c.Type())
	}
	if !forms.HasInfo(c.Type(), types.IsBoolean|types.IsInteger|types.IsString) {
		return shape.Unknown
	}
	return t.Constant(c.Value)
}

// FuncTag returns the tag of a func value that is known to be fn, or a closure of it.
func (t *Values) FuncTag(fn *ssa.Function) shape.Tag {
	tag, ok := t.funcTags[fn]
	if ok {
		return tag
	}
	if id, analysed := t.graph.ID(fn); analysed {
		tag = shape.Tag(id + 1)
	} else {
		tag = t.freeTag(fn.String())
	}
	t.funcTags[fn], t.tagged[tag] = tag, Tagged{Func: fn}
	return tag
}

// DynamicTag returns the tag of an interface value that holds a value of that type.
func (t *Values) DynamicTag(of types.Type) shape.Tag {
	if survey.IsInterface(of) {
		return 0
	}
	return t.TypeTag(of)
}

// TypeTag numbers any type.
func (t *Values) TypeTag(of types.Type) shape.Tag {
	tag, ok := t.typeTags[of]
	if ok {
		return tag
	}
	if tag, ok = t.identical.At(of).(shape.Tag); !ok {
		tag = t.freeTag(types.TypeString(types.Unalias(of), nil))
		t.tagged[tag] = Tagged{Type: of}
		t.identical.Set(of, tag)
	}
	t.typeTags[of] = tag
	return tag
}

// freeTag returns an unused tag, above those of the analysed functions.
func (t *Values) freeTag(name string) shape.Tag {
	tag := shape.Tag(int32(len(t.graph.Funcs)) + 1 + survey.NumberOf(name))
	for t.tagged[tag] != (Tagged{}) {
		tag++
	}
	return tag
}

// Of returns what a tag stands for.
func (t *Values) Of(tag shape.Tag) Tagged {
	if tag == 0 {
		return Tagged{}
	}
	return t.tagged[tag]
}
