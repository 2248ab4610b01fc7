package extract

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// skip does what a call can do without following a body.
func (w *walk) skip(v visit, done continuation) {
	x, t := w.x, v.target
	sum := t.summary
	if t.model != nil {
		sum = &noSummary
	}
	writer := noFunc
	if t.analysed && t.model == nil {
		writer = t.id
	} else if t.fn == nil && !t.unknown {
		writer, _ = x.Graph.ID(v.fn) // it can do whatever its callees can
	}
	w.forget(w.effectsOf(v, writer, sum))
	w.shareOperands(v)
	if sum.Goexits != nil && w.isNear(v, sum.Goexits) && (!x.bottomUp || w.Status != shape.Unchosen || !x.lenient && w.catchers() != 0) {
		w.aside().raise(goexiting, sum.Goexits, v.call)
	}
	if origin := w.panicOrigin(v, sum); origin != nil && w.panicMatters() && w.isNear(v, origin) {
		w.aside().raise(panicking, origin, v.call)
	}
	if sum.Stops {
		return
	}
	for i := range v.sig.Results().Len() {
		var flags shape.Flags
		if sum.NonNil.Has(i) {
			flags |= shape.NonNil
		}
		if sum.Fresh.Has(i) || x.isConstructor(t, i) {
			flags |= x.newborn(v.sig.Results().At(i).Type())
		}
		w.Push(w.Add(flags, 0))
	}
	switch {
	case t.model != nil:
		w.applyModel(v, 0, done)
	case t.analysed:
		if !w.is(made) || w.keepsNoHolder(v) {
			done(w)
		} else if w.assume(model.Aliasing, v.instr); w.leave() {
			done(w)
		}
	case x.lenient && v.classifiesError() && w.Stack[v.base+1] == shape.Nil:
		w.Stack[v.end()] = shape.False
		done(w)
	default:
		w.handOver(v, 0, done)
	}
}

// classifiesError reports whether a call is of a function like errors.Is, which is taken to be false of nil.
func (c *call) classifiesError() bool {
	params, results := c.sig.Params(), c.sig.Results()
	return !c.dynamic && c.first == 1 && params.Len() > 0 && survey.IsError(params.At(0).Type()) &&
		results.Len() == 1 && hasInfo(results.At(0).Type(), types.IsBoolean)
}

// isNear reports whether a panic or a Goexit that begins at origin is followed. A property
// that ignores crashes follows only those that a package raises on purpose.
func (w *walk) isNear(v visit, origin ssa.Instruction) bool {
	x := w.x
	return !x.vocab.Options.IgnoreCrashes || x.request.PanicsDue ||
		v.rivals == 0 && (origin.Parent() == v.target.fn || x.SamePackage(v.fn, origin.Parent()))
}

// aside returns a copy of w for a way that will not meet it again.
func (w *walk) aside() *walk {
	forked := w.forked
	other := w.fork()
	w.forked = forked
	return other
}

func (w *walk) panicOrigin(v visit, sum *survey.Summary) ssa.Instruction {
	switch {
	case sum.Panics != nil:
		return sum.Panics
	case w.catchers()&recoverable == 0:
		return nil
	case w.x.lenient && !w.mayGuessPanic(v, sum):
		return nil
	case v.isStandardIterator(w.x):
		return nil
	case v.target.unknown && v.target.model == nil && !w.isObject(w.Stack[v.base]) && !v.target.matches() && (v.callback == 0 || v.method == nil):
		return v.instr
	}
	return sum.Unknown
}

func (v visit) isStandardIterator(x *extractor) bool {
	call, ok := v.instr.(*ssa.Call)
	return ok && v.callback == 0 && x.IsStandardIterator(&call.Call)
}

// mayGuessPanic reports whether a call of an unknown target is close enough to a recover to be what that is there for.
func (w *walk) mayGuessPanic(v visit, sum *survey.Summary) bool {
	id, _ := w.x.Graph.ID(v.fn)
	return w.x.JustBeneathRecover[id] && (sum.Unknown == nil || sum.Unknown.Parent() == v.target.fn || v.callback > 0)
}

// effectsOf returns the effects of a call that can write what writer can.
func (w *walk) effectsOf(v visit, writer calls.FuncID, sum *survey.Summary) effects {
	t := v.target
	by := effects{
		writer: writer, calls: true, distant: writer != noFunc, guessed: t.fn == nil,
		keepsFlags: w.x.prunes && w.following() && (!v.fired || !w.setsFlags()), opaque: sum.Opaque || !t.analysed && t.model == nil,
		waits: sum.Waits || survey.HasEffect(t.model, vocab.Blocks), syncs: sum.Syncs || survey.Synchronises(t.callee, t.model),
	}
	if !slices.ContainsFunc(w.Edges, func(e shape.Edge) bool { return e.Kind == shape.Content }) {
		return by
	}
	by.loopless = w.plan() != nil && len(w.plan().Func.FreeVars) == 0 && v.callback == 0 && !v.dynamic &&
		!slices.ContainsFunc(v.values, func(value ssa.Value) bool {
			return value != nil && (isFunc(value.Type()) || survey.LoopBodyOf(value) != nil)
		}) &&
		!slices.ContainsFunc(w.Pins, func(r shape.Ref) bool { return w.tagOf(r).fn != nil })
	given := slices.Clone(w.Stack[v.base:v.end()])
	for i, value := range v.values {
		if value == nil || w.plan() == nil || value.Parent() != w.plan().Func {
			continue
		}
		if given[i] == shape.Unknown {
			given[i] = w.peek(value)
		}
		if by.syncs && i == v.receiver() {
			// A mutex guards the struct that it is in.
			if address, ok := survey.IsLoad(value); ok {
				value = address
			}
			given = append(given, w.peek(enclosingValue(value)))
		}
	}
	by.lent = given[1:len(v.values)]
	if by.opaque || by.syncs {
		by.reach = w.Reach(given...)
	}
	return by
}

// setsFlags reports whether the function writes a flag. If it does not, it is
// not one that tests a flag again under a lock in order to set it.
func (w *walk) setsFlags() bool { return w.plan() == nil || w.x.writesFlag(w.plan().id) }

// shareOperands records that a callee may keep what it is given.
func (w *walk) shareOperands(v visit) {
	if !w.x.debts {
		return
	}
	for i, r := range w.Stack[v.base:v.end()] {
		if r.IsNode() && !v.confines(i) && (i > 0 || v.method != nil) && !w.Holds(r) {
			w.Share(r)
		}
	}
}

// confines reports whether the target keeps no reference to an operand.
func (v visit) confines(offset int) bool {
	t := v.target
	if t.model != nil {
		return !survey.Keeps(t.model)
	}
	if !t.analysed && offset == v.receiver() {
		return true
	}
	return t.analysed && offset <= v.args && t.summary.Confined.Has(offset-v.args-1+len(t.fn.Params))
}

// keepsNoHolder reports whether a function that cannot reach the object is also
// sure not to make it outlive the run.
func (w *walk) keepsNoHolder(v visit) bool {
	for offset, r := range w.Stack[v.base : v.base+1+v.args] {
		if w.Holds(r) && !v.confines(offset) && !(offset == v.receiver() && w.isObject(r)) {
			return false
		}
	}
	return true
}

// handOver decides what code that has no body and no model does with each operand from the given one on.
func (w *walk) handOver(v visit, from int, done continuation) {
	for offset := from; offset < len(v.values); offset++ {
		r := w.Stack[v.base+offset]
		next := func(w *walk) { w.handOver(v, offset+1, done) }
		if body := w.closureAt(v, offset); body != nil && survey.IsLoopBody(body) && offset > 0 {
			w.iterate(v, offset, next)
			return
		}
		if id, ok := w.x.Graph.ID(w.closureAt(v, offset)); ok && offset > 0 {
			w.forget(effects{writer: id})
		}
		if !w.Holds(r) || offset == v.receiver() && (w.isObject(r) || v.target.fn != nil || len(w.holdingElements(r)) > 0) {
			continue
		}
		if isFunc(v.typeAt(offset)) && !w.isObject(r) && offset > 0 {
			if c := w.pushCallback(v, offset, vocab.Effect{Kind: vocab.Spawns}, 0); c != nil {
				w.passDebt(c, func(w *walk) {
					w.Stack = w.Stack[:c.base]
					next(w)
				})
				return
			}
		}
		if v.target.unknown {
			w.assume(model.UnknownCallee, v.instr)
		}
		if w.is(made) && w.takesOver(v, offset) {
			if !v.target.unknown {
				w.assume(model.Aliasing, v.instr)
			}
			if !w.leave() {
				return
			}
		}
	}
	done(w)
}

// closureAt returns the function that an operand is known to be, or nil.
func (w *walk) closureAt(v visit, offset int) *ssa.Function {
	if closure, ok := v.values[offset].(*ssa.MakeClosure); ok {
		return closure.Fn.(*ssa.Function)
	}
	return w.tagOf(w.Stack[v.base+offset]).fn
}

// takesOver reports whether a callee that cannot be seen is taken to answer for the object in an operand.
func (w *walk) takesOver(v visit, offset int) bool {
	x, t := w.x, v.target
	param := v.typeAt(offset)
	iface, _ := param.Underlying().(*types.Interface)
	itself := w.isObject(w.Stack[v.base+offset]) || x.binding.IsObjectType(param)
	if isStream(param) && !x.canPayThrough(param) {
		return false
	}
	if iface != nil && !iface.Empty() && itself {
		return x.canPayThrough(param) && !x.isStandard(t)
	}
	switch {
	case !itself || isFunc(param):
		return offset != v.args || !v.sig.Variadic() || v.spread
	case t.unknown && v.method == nil && v.rivals == 0:
		return iface != nil // a callback borrows what it is given
	}
	return !x.isStandard(t)
}

// isConstructor reports whether a result of a standard function is a pointer to a struct of its own package.
func (x *extractor) isConstructor(t *target, result int) bool {
	if !x.debts || t.analysed || t.callee.Recv != nil || !x.isStandard(t) {
		return false
	}
	pointer, ok := t.callee.Sig.Results().At(result).Type().(*types.Pointer)
	if !ok {
		return false
	}
	named, ok := pointer.Elem().(*types.Named)
	return ok && named.Obj().Pkg() == t.callee.Func.Pkg()
}

func (x *extractor) isStandard(t *target) bool {
	return t.callee.Func != nil && t.callee.Func.Pkg() != nil && x.Program.Standard(t.callee.Func.Pkg())
}

// isStream reports whether t is an interface of package io, or a slice of one.
// Whoever takes those reads or writes, and does not keep what lies behind them.
func isStream(t types.Type) bool {
	if list, ok := t.Underlying().(*types.Slice); ok {
		t = list.Elem()
	}
	named, ok := types.Unalias(t).(*types.Named)
	return ok && survey.IsInterface(t) && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == "io"
}

// canPayThrough reports whether an interface, or that of a slice's elements, has a method that can settle a debt.
func (x *extractor) canPayThrough(t types.Type) bool {
	if list, ok := t.Underlying().(*types.Slice); ok {
		t = list.Elem()
	}
	for method := range t.Underlying().(*types.Interface).Methods() {
		if slices.ContainsFunc(x.binding.Events(survey.Abstract(t, method)), x.pays) {
			return true
		}
	}
	return false
}
