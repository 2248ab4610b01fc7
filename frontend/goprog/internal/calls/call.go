package calls

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A site is a call, defer or go instruction.
type site struct {
	*ssa.CallCommon
	caller  *function
	results []*node
	foreign map[wayOut]bool // those that it has been given
}

// A wayOut is a way in which a call leaves the analysed code.
type wayOut struct {
	model *vocab.Model
	fn    *ssa.Function // if there is no declared model, and its source can be read
}

// An argument is a value that a call passes.
type argument struct {
	node  *node
	typ   types.Type
	value ssa.Value // nil if no instruction makes it
}

func (b *builder) argument(v ssa.Value) argument { return argument{b.value(v), v.Type(), v} }

func (b *builder) arguments(values []ssa.Value) []argument {
	args := make([]argument, len(values))
	for i, v := range values {
		args[i] = b.argument(v)
	}
	return args
}

// result returns the node of a call's result, which has type t.
func (b *builder) result(call *ssa.Call, i int, t types.Type) *node {
	if builtin, ok := call.Call.Value.(*ssa.Builtin); ok {
		if builtin.Name() == "recover" {
			return b.panicked
		}
		return b.unknown(t)
	}
	if f := b.function(call.Call.StaticCallee()); f != nil {
		return nth(f.results, i)
	}
	return nth(b.site(call).results, i)
}

func (b *builder) site(instr ssa.CallInstruction) *site {
	call := instr.Value()
	if s := b.sites[call]; s != nil {
		return s
	}
	s := &site{CallCommon: instr.Common()}
	if call != nil {
		if s.results = b.variables(s.Signature().Results()); s.results != nil {
			b.sites[call] = s
		}
	}
	return s
}

func (b *builder) call(caller *function, instr ssa.CallInstruction) {
	common := instr.Common()
	if builtin, ok := common.Value.(*ssa.Builtin); ok {
		if builtin.Name() == "panic" { // deferred, or started by go
			b.flow(b.value(common.Args[0]), b.panicked)
		}
		return
	}
	static := common.StaticCallee()
	if b.function(static) != nil {
		b.enter(&site{CallCommon: common, caller: caller}, static, nil)
		return
	}
	s := b.site(instr)
	s.caller = caller
	if static != nil {
		b.enter(s, static, nil)
		return
	}
	b.unresolved = append(b.unresolved, s)
	if s.IsInvoke() {
		b.invoke(s)
		return
	}
	b.watch(b.value(s.Value), func(added []atomID, raised flags) {
		for _, id := range added {
			if a := b.atoms[id]; a.held {
				b.calledBack(caller, a.fn)
			} else {
				b.enter(s, a.fn, nil)
			}
		}
		if raised&open != 0 {
			b.leave(s, nil, nil, handed)
		}
	})
}

func (b *builder) invoke(s *site) {
	method := s.Method.Id()
	b.invoked[s.Method.Name()] = true
	dispatch := func(added []atomID, _ flags) {
		for _, id := range added {
			if a := b.atoms[id]; a.typ != nil {
				b.enter(s, a.typ.methods[method], &a)
			}
		}
	}
	b.each(b.value(s.Value), method, func(added []atomID, raised flags) {
		dispatch(added, 0)
		if raised&open == 0 {
			return
		}
		how := handed
		if t := s.Value.Type(); b.types.ownInterface(t) {
			own := b.pool(poolKey{fitting: b.types.info(t), declared: true})
			b.watch(own, func(added []atomID, _ flags) { dispatch(difference(added, b.value(s.Value).atoms), 0) })
			// An outsider's implementation is taken to use callbacks as the program's own do.
			if !own.empty() {
				how = glimpsed
			}
		}
		b.leave(s, nil, b.model(s.Method), how)
	})
}

func (b *builder) model(obj types.Object) *vocab.Model {
	if fn, ok := obj.(*types.Func); ok && b.Declared != nil {
		return b.Declared(fn.Origin())
	}
	return nil
}

// enter records that s can call fn, on the receiver recv if s is an invoke.
func (b *builder) enter(s *site, fn *ssa.Function, recv *atom) {
	if fn == nil {
		return
	}
	f := b.function(fn)
	var m *vocab.Model
	if f == nil || !isWrapper(fn) {
		m = b.model(fn.Object())
	}
	if f == nil {
		if m == nil && s.IsInvoke() {
			m = b.model(s.Method)
		}
		if recv != nil && forms.IsFunc(recv.typ.typ) {
			b.callForeignFuncMethod(s, *recv, m)
		}
		b.leave(s, fn, m, handed)
		return
	}
	s.caller.callees = append(s.caller.callees, f.id)
	params := fn.Params
	if recv != nil {
		b.bindReceiver(*recv, f)
		params = params[1:]
	}
	for i, v := range s.Args[:min(len(params), len(s.Args))] {
		if n := b.value(v); n != nil {
			b.flow(n, b.value(params[i]))
		}
	}
	for i, n := range s.results {
		b.flow(nth(f.results, i), n)
	}
	if m != nil {
		b.apply(s, fn, m, false)
	}
}

func (b *builder) bindReceiver(recv atom, method *function) {
	if recv.fn != nil || recv.foreign {
		b.unbox(recv, b.value(method.Params[0]))
	}
}

// callForeignFuncMethod handles a method such as http.HandlerFunc.ServeHTTP,
// which can be expected to call the function that is its receiver.
func (b *builder) callForeignFuncMethod(s *site, recv atom, m *vocab.Model) {
	f := b.function(recv.fn)
	if f == nil {
		return
	}
	s.caller.callees = append(s.caller.callees, f.id)
	if m == nil {
		b.showFunction(f, handed)
	} else {
		b.showFunction(f, glimpsed)
	}
	if len(f.Params) == len(s.Args) {
		for i, v := range s.Args {
			if types.Identical(v.Type(), f.Params[i].Type()) {
				b.flow(b.value(v), b.value(f.Params[i]))
			}
		}
	}
}

// leave records that s can call code that is not analysed: fn, or if that is
// nil an unknown function.
func (b *builder) leave(s *site, fn *ssa.Function, m *vocab.Model, how reach) {
	if s.StaticCallee() == nil {
		way := wayOut{model: m}
		if m == nil && b.Source != nil {
			way.fn = fn
		}
		if s.foreign[way] {
			return
		}
		if s.foreign == nil {
			s.foreign = map[wayOut]bool{}
		}
		s.foreign[way] = true
	}
	results := s.Signature().Results()
	for i := range results.Len() {
		b.receive(nth(s.results, i), results.At(i).Type())
	}
	if m != nil {
		b.apply(s, fn, m, true)
		return
	}
	if m = b.applyDerived(s, fn); fn != nil {
		b.outside = append(b.outside, outsideCall{s, fn})
	}
	first := s.Signature().Params().Len() - len(s.Args) // vocab.Receiver, if that is among them
	for i, v := range s.Args {
		if m.Covers(first + i) {
			continue
		}
		how := how
		if fn != nil && opaqueParam(fn, i) {
			if !holdsDynamic(v.Type()) {
				continue
			}
			how = glimpsed
		}
		args, ok := b.variadic(v)
		if !ok {
			args = []argument{b.argument(v)}
		}
		for _, arg := range args {
			if b.handOver(s.caller, arg, how); how == handed {
				b.showCodecs(arg)
			}
		}
	}
}

// opaqueParam reports whether the generic function fn knows too little about
// its i-th argument, counting the receiver, to call it or what it holds.
func opaqueParam(fn *ssa.Function, i int) bool {
	if fn.Origin() == nil {
		return false
	}
	sig := fn.Origin().Signature
	if sig.Recv() != nil {
		i--
	}
	if i < 0 || i >= sig.Params().Len() {
		return false
	}
	t := types.Unalias(sig.Params().At(i).Type())
	for {
		container, ok := t.(interface{ Elem() types.Type })
		if !ok {
			break
		}
		t = types.Unalias(container.Elem())
	}
	return forms.IsTypeParam(t) && t.Underlying().(*types.Interface).NumMethods() == 0
}

// variadic returns the arguments that the compiler gathered into the slice v.
func (b *builder) variadic(v ssa.Value) ([]argument, bool) {
	slice, ok := v.(*ssa.Slice)
	if !ok {
		return nil, false
	}
	array, ok := slice.X.(*ssa.Alloc)
	if !ok || array.Comment != "varargs" {
		return nil, false
	}
	var args []argument
	for _, use := range *array.Referrers() {
		if addr, ok := use.(*ssa.IndexAddr); ok {
			for _, use := range *addr.Referrers() {
				if store, ok := use.(*ssa.Store); ok {
					args = append(args, b.argument(store.Val))
				}
			}
		}
	}
	return args, true
}

// handOver records that caller gives arg to code that is not analysed.
func (b *builder) handOver(caller *function, arg argument, how reach) {
	b.show(arg.node, arg.typ, how)
	switch t := arg.typ.Underlying().(type) {
	case *types.Signature:
		b.callBack(caller, arg.node)
	case *types.Interface:
		if t.NumMethods() == 0 {
			b.callBack(caller, arg.node)
		}
		for m := range t.Methods() {
			b.callMethodBack(caller, arg.node, m.Id())
		}
	case *types.Slice:
		if forms.IsFunc(t.Elem()) {
			b.callBack(caller, b.inside(element, t.Elem()))
		}
	}
}

// callBack records that code outside calls the functions in n for caller.
func (b *builder) callBack(caller *function, n *node) {
	b.watch(n, func(added []atomID, _ flags) {
		for _, id := range added {
			b.calledBack(caller, b.atoms[id].fn)
		}
	})
}

// callMethodBack records that code outside calls a method of n for caller.
func (b *builder) callMethodBack(caller *function, n *node, method string) {
	b.each(n, method, func(added []atomID, _ flags) {
		for _, id := range added {
			a := b.atoms[id]
			if a.typ == nil {
				b.calledBack(caller, a.fn) // a dependency has made an interface value of it
			} else if fn := a.typ.methods[method]; fn == nil {
				continue
			} else if f := b.calledBack(caller, fn); f != nil {
				b.bindReceiver(a, f)
			} else if b.calledBack(caller, a.fn) == nil {
				b.callNested(caller, fn)
			}
		}
	})
}

func (b *builder) calledBack(caller *function, fn *ssa.Function) *function {
	f := b.function(fn)
	if f != nil {
		caller.callees = append(caller.callees, f.id)
		b.showFunction(f, glimpsed)
	}
	return f
}
