package calls

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// formatMethods are those that package fmt looks for.
var formatMethods = []string{"Error", "Format", "GoString", "String"}

// apply gives s the effects of m, the model of fn or of the interface method.
// If the body is analysed too, only the model's calls count.
func (b *builder) apply(s *site, fn *ssa.Function, m *vocab.Model, bodiless bool) {
	for _, e := range m.Effects {
		switch e.Kind {
		case vocab.Stores:
			b.store(s, fn, e, bodiless && !m.Derived)
		case vocab.Calls, vocab.Maybe, vocab.Once, vocab.Repeats, vocab.Spawns:
			for _, arg := range b.subjects(s, fn, e.Subject) {
				b.run(s.caller, arg, e, b.passed(s, fn, e), !m.Derived)
			}
		case vocab.Formats:
			for _, arg := range b.subjects(s, fn, e.Subject) {
				for _, name := range formatMethods {
					b.run(s.caller, arg, vocab.Effect{Method: name}, nil, true)
				}
			}
		case vocab.Takes, vocab.Returns, vocab.Wraps, vocab.Holds:
			if bodiless && len(e.Fields) == 0 {
				for _, arg := range b.subjects(s, fn, e.Subject) {
					b.retain(s, arg, e.Kind)
				}
			}
		}
	}
	if !bodiless || m.Derived && len(m.Knows) == 0 {
		return
	}
	// A model does not say what is written through a pointer, as by errors.As.
	for _, v := range s.Args {
		if m.Traits.Has(vocab.Writes) {
			b.show(b.value(v), v.Type(), glimpsed)
		}
		if boxed, ok := v.(*ssa.MakeInterface); ok {
			v = boxed.X
		}
		if ptr, ok := v.Type().Underlying().(*types.Pointer); ok && dynamic(ptr.Elem()) {
			b.receive(nil, ptr)
		}
	}
}

// store records that a model puts an operand in a field. Whoever has that can call it at any time.
func (b *builder) store(s *site, fn *ssa.Function, e vocab.Effect, retains bool) {
	var owners []argument
	if i, ok := e.Into.Param.Result(); !ok {
		owners = b.subjects(s, fn, e.Into.Param)
	} else if results := s.Signature().Results(); i < results.Len() {
		owners = []argument{{typ: results.At(i).Type()}}
	}
	for _, arg := range b.subjects(s, fn, e.Subject) {
		for _, owner := range owners {
			last := len(e.Into.Fields) - 1
			if holder, ok := b.descend(owner.typ, e.Into.Fields[:last], false); ok && e.Into.Fields[last] != vocab.Entry {
				if field, ok := b.selectField(holder.typ, e.Into.Fields[last], false); ok && forms.IsFunc(field.typ) == forms.IsFunc(arg.typ) {
					b.flow(arg.node, field.node)
				}
			}
		}
		if retains {
			b.retain(s, arg, vocab.Takes)
		}
	}
}

// passed returns the arguments that an effect gives its callback; nil stands for one that is unknown.
func (b *builder) passed(s *site, fn *ssa.Function, e vocab.Effect) (args []*node) {
	for _, p := range e.Args {
		args = append(args, nil)
		if p == nil {
			continue
		}
		if given := b.subjects(s, fn, *p); len(given) == 1 {
			args[len(args)-1] = given[0].node
		}
	}
	return args
}

// retain records that a modelled function keeps or returns arg.
func (b *builder) retain(s *site, arg argument, kind vocab.EffectKind) {
	if result := nth(s.results, 0); result != nil && (kind == vocab.Returns || kind == vocab.Wraps) {
		if t := s.Signature().Results().At(0).Type(); types.AssignableTo(arg.typ, t) && forms.IsFunc(t) == forms.IsFunc(arg.typ) {
			b.flow(arg.node, result)
		}
	}
	results := s.Signature().Results()
	if kind == vocab.Holds && forms.IsFunc(arg.typ) && results.Len() > 0 && forms.IsFunc(results.At(0).Type()) {
		b.watch(arg.node, func(added []atomID, _ flags) {
			for _, id := range added {
				b.add(nth(s.results, 0), []atomID{b.atom(atom{fn: b.atoms[id].fn, held: true})}, 0)
			}
		})
	}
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
	if p.Index < 0 || p.Index >= len(values) {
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
func (b *builder) run(caller *function, arg argument, e vocab.Effect, passed []*node, declared bool) {
	if len(e.Fields) > 0 {
		var ok bool
		if arg, ok = b.follow(arg, e, declared); !ok {
			return
		}
	}
	switch {
	case e.Method == everyMethod:
		b.showEveryMethod(arg)
	case e.Method == "":
		b.callBack(caller, arg.node)
		b.pass(arg.node, passed)
	case types.IsInterface(arg.typ):
		b.callMethodBack(caller, arg.node, methodID(arg.typ, e.Method))
	default:
		if callback, ok := b.selectField(arg.typ, e.Method, declared); ok {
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
			b.callNested(caller, method)
		}
	}
}

// pass gives arguments to the functions in n.
func (b *builder) pass(n *node, args []*node) {
	if len(args) == 0 {
		return
	}
	b.watch(n, func(added []atomID, _ flags) {
		for _, id := range added {
			if f := b.function(b.atoms[id].fn); f != nil && !b.atoms[id].held && len(f.Params) >= len(args) {
				for i, arg := range args {
					b.flow(arg, b.value(f.Params[i]))
				}
			}
		}
	})
}

// selectField returns the named field of t, through pointers and embedding. If
// a declared model calls what is in it, that is not taken to be called at any other time.
func (b *builder) selectField(t types.Type, name string, declared bool) (argument, bool) {
	obj, path, _ := types.LookupFieldOrMethod(t, true, packageOf(t), name)
	v, ok := obj.(*types.Var)
	if !ok {
		return argument{}, false
	}
	b.modelRuns[v] = b.modelRuns[v] || declared
	var n *node
	for _, i := range path {
		s := forms.Pointed(t)
		t = s.Underlying().(*types.Struct).Field(i).Type()
		n = b.field(s, i, t)
	}
	return argument{node: n, typ: t}, true
}

func packageOf(t types.Type) *types.Package {
	if named, ok := types.Unalias(forms.Pointed(t)).(*types.Named); ok {
		return named.Obj().Pkg()
	}
	return nil
}
