package calls

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/internal/vocab"
)

// formatMethods are those that package fmt looks for.
var formatMethods = []string{"Error", "Format", "GoString", "String"}

// apply gives s the effects of m, the model of fn or of the interface method.
// If the body is analysed too, only the model's calls count.
func (b *builder) apply(s *site, fn *ssa.Function, m *vocab.Model, bodiless bool) {
	for _, e := range m.Effects {
		switch e.Kind {
		case vocab.Calls, vocab.Maybe, vocab.Once, vocab.Repeats, vocab.Spawns:
			for _, arg := range b.subjects(s, fn, e.Subject) {
				b.run(s.caller, arg, e)
			}
		case vocab.Formats:
			for _, arg := range b.subjects(s, fn, e.Subject) {
				for _, name := range formatMethods {
					b.run(s.caller, arg, vocab.Effect{Method: name})
				}
			}
		case vocab.Takes, vocab.Returns, vocab.Wraps, vocab.Holds:
			if bodiless {
				for _, arg := range b.subjects(s, fn, e.Subject) {
					b.retain(s, arg, e.Kind)
				}
			}
		}
	}
	if !bodiless {
		return
	}
	// A model does not say what is written through a pointer, as by errors.As.
	for _, v := range s.Args {
		if boxed, ok := v.(*ssa.MakeInterface); ok {
			v = boxed.X
		}
		if ptr, ok := v.Type().Underlying().(*types.Pointer); ok && dynamic(ptr.Elem()) {
			b.receive(nil, ptr)
		}
	}
}

// retain records that a modelled function keeps or returns arg.
func (b *builder) retain(s *site, arg argument, kind vocab.EffectKind) {
	if result := nth(s.results, 0); result != nil && (kind == vocab.Returns || kind == vocab.Wraps) {
		if t := s.Signature().Results().At(0).Type(); types.AssignableTo(arg.typ, t) && isFunc(t) == isFunc(arg.typ) {
			b.flow(arg.node, result)
		}
	}
	results := s.Signature().Results()
	switch {
	case !holdsDynamic(arg.typ):
	case kind == vocab.Returns:
		b.show(arg.node, arg.typ, glimpsed)
	case kind == vocab.Holds && results.Len() > 0 && !dynamic(arg.typ) && types.Identical(arg.typ, results.At(0).Type()):
		// The elements of the result are already those of arg.
	default:
		b.handOver(s.caller, arg, handed)
	}
}

// subjects returns the arguments of s that p stands for.
func (b *builder) subjects(s *site, fn *ssa.Function, p vocab.Param) []argument {
	values := s.Args
	var recv []ssa.Value
	if s.IsInvoke() {
		recv = []ssa.Value{s.Value}
	} else if fn != nil && fn.Signature.Recv() != nil && len(values) > 0 {
		recv, values = values[:1], values[1:]
	}
	if p.Index == vocab.Receiver {
		return b.arguments(recv)
	}
	if p.Index >= len(values) {
		return nil
	}
	last := len(values) - 1
	if !p.Rest && p.Index < last {
		return b.arguments(values[p.Index : p.Index+1])
	}
	args := b.arguments(values[p.Index:last])
	slice, ok := values[last].Type().Underlying().(*types.Slice)
	if !ok || !s.Signature().Variadic() {
		return append(args, b.argument(values[last]))
	}
	if rest, ok := b.variadic(values[last]); ok {
		return append(args, rest...)
	}
	if _, none := values[last].(*ssa.Const); none {
		return args
	}
	return append(args, argument{node: b.inside(element, slice.Elem()), typ: slice.Elem()})
}

// run records that a model calls arg, or what the effect selects from it.
func (b *builder) run(caller *function, arg argument, e vocab.Effect) {
	if boxed, ok := arg.value.(*ssa.MakeInterface); ok && len(e.Fields) > 0 {
		arg = b.argument(boxed.X)
	}
	for _, name := range e.Fields {
		var ok bool
		if arg, ok = b.selectField(arg.typ, name); !ok {
			return
		}
	}
	switch {
	case e.Method == "":
		b.callBack(caller, arg.node)
	case types.IsInterface(arg.typ):
		b.callMethodBack(caller, arg.node, methodID(arg.typ, e.Method))
	default:
		if callback, ok := b.selectField(arg.typ, e.Method); ok {
			b.callBack(caller, callback.node)
			return
		}
		method := b.types.method(arg.typ, packageOf(arg.typ), e.Method)
		if method == nil { // a field is addressable
			method = b.types.method(types.NewPointer(arg.typ), packageOf(arg.typ), e.Method)
		}
		if f := b.calledBack(caller, method); f != nil {
			b.flow(arg.node, b.value(f.Params[0]))
		} else if method != nil {
			b.callBack(caller, arg.node)
		}
	}
}

// selectField returns the named field of t, through pointers and embedding.
func (b *builder) selectField(t types.Type, name string) (argument, bool) {
	obj, path, _ := types.LookupFieldOrMethod(t, true, packageOf(t), name)
	v, ok := obj.(*types.Var)
	if !ok {
		return argument{}, false
	}
	b.modelRuns[v] = true
	var n *node
	for _, i := range path {
		s := deref(t)
		t = s.Underlying().(*types.Struct).Field(i).Type()
		n = b.field(s, i, t)
	}
	return argument{node: n, typ: t}, true
}

func packageOf(t types.Type) *types.Package {
	if named, ok := types.Unalias(deref(t)).(*types.Named); ok {
		return named.Obj().Pkg()
	}
	return nil
}
