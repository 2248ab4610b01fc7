package routes

// Calls of code that is not evaluated: a library's, or whatever an unknown func value is.

import (
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// maxGuesses is how many targets of an unknown callee are followed because they set up a router.
const maxGuesses = 8

// callUnknown makes a call of whatever the call graph allows, or of a library's.
func (e *evaluator) callUnknown(s *state, c *call, callee value) {
	if c.written {
		guesses := 0
		for _, t := range e.Targets(c.site.Common()).List {
			if !e.Program.Analysed(t.Func) {
				continue
			}
			if guesses < maxGuesses && e.serving == nil && e.isIn(e.setsUp, t.Func) && !e.isHandlerMethod(c.method) {
				guesses++
				own := *s
				e.callFunction(&own, c, e.function(t.Func), nil, c.args)
			} else {
				e.passOver(s, t.Func, nil)
			}
		}
	}
	e.expose(s, tuple(c.args...), true)
	name := ""
	if made, ok := callee.(*foreign); ok {
		name = made.name
	}
	e.leave(s, c, name, callee, c.args)
}

func (e *evaluator) callLibrary(s *state, c *call, fn *types.Func, receiver value, args []value) {
	if fn == nil {
		c.returns(s, nil)
		return
	}
	if result, ok := e.library(s, fn, c); ok {
		c.returns(s, result)
		return
	}
	if m := e.Models.Of(fn); m != nil && slices.ContainsFunc(m.Effects, endsRun) {
		c.ways = append(c.ways, way{})
		return
	}
	e.expose(s, receiver, false)
	e.leave(s, c, libraryName(fn), receiver, args)
}

func endsRun(effect vocab.Effect) bool {
	return effect.When.Kind == vocab.Always && (effect.Kind == vocab.Exits || effect.Kind == vocab.Panics || effect.Kind == vocab.Goexits)
}

func libraryName(fn *types.Func) string {
	if fn.Pkg() == nil {
		return fn.Name()
	}
	return fn.Pkg().Name() + "." + fn.Name()
}

// leave makes a call of code that is not analysed. One that makes a handler
// from handlers is taken to wrap them. The name is empty if the callee is unknown.
func (e *evaluator) leave(s *state, c *call, name string, receiver value, args []value) {
	results := make([]value, c.sig.Results().Len())
	for i := range results {
		if t := c.sig.Results().At(i).Type(); name != "" && (e.mayBeHandler(t) || types.IsInterface(t)) {
			results[i] = e.madeByLibrary(s, c, name, t, receiver, args)
		}
	}
	wraps := false
	if len(results) > 0 {
		made, _ := results[0].(*foreign)
		wraps = made != nil && len(made.inner) > 0
	}
	if wraps && c.site != nil {
		e.understood[c.site] = true
	}
	if !wraps && e.serving != nil && e.callsBack(s, c, args) {
		return
	}
	for i, arg := range args[:min(len(args), c.sig.Params().Len())] {
		if t := c.sig.Params().At(i).Type(); !wraps || !e.mayBeHandler(t) {
			e.handOver(s, arg, t)
		}
	}
	if !wraps && name != "" && e.serving == nil {
		e.routeByLibrary(s, c, name, args)
	}
	if len(results) == 1 {
		c.returns(s, results[0])
	} else {
		c.returns(s, tuple(results...))
	}
}

func (e *evaluator) madeByLibrary(s *state, c *call, name string, t types.Type, receiver value, args []value) *foreign {
	made := &foreign{name: name}
	if from, ok := receiver.(*foreign); ok && e.mayBeHandler(t) {
		*made = *from
		made.inner = slices.Clip(from.inner)
	}
	for i, arg := range args[:min(len(args), c.sig.Params().Len())] {
		param := c.sig.Params().At(i).Type()
		if e.mayBeHandler(t) && e.isHandlerFor(param, t) {
			made.inner = append(made.inner, arg)
		} else {
			made.callbacks = append(slices.Clip(made.callbacks), e.closuresIn(s, arg)...)
		}
	}
	if made.guard != nil && len(made.inner) == 0 {
		made.guard = nil
	}
	return made
}

// isHandlerFor reports whether a function from inner to outer could be middleware.
func (e *evaluator) isHandlerFor(inner, outer types.Type) bool {
	if e.handlerMethod(inner) != nil {
		return true
	}
	sig := forms.SignatureOf(inner)
	if m := e.handlerMethod(outer); sig != nil && m != nil {
		return types.Identical(sig.Params(), m.Signature().Params())
	}
	return sig != nil && types.Identical(sig, outer.Underlying()) && !isWrapping(sig) && !isIntercepting(sig)
}

// closuresIn returns the functions that v is, or lists.
func (e *evaluator) closuresIn(s *state, v value) (found []*closure) {
	switch v := v.(type) {
	case *closure:
		return []*closure{v}
	case slice:
		return e.closuresIn(s, s.content(v.array))
	case *box, *choice, *record:
		for _, inner := range e.inside(s, v) {
			if _, nested := inner.(slice); !nested {
				found = append(found, e.closuresIn(s, inner)...)
			}
		}
	}
	return found
}

// handOver gives a value of type t to code that is not followed, which may fill it in or call it.
func (e *evaluator) handOver(s *state, v value, t types.Type) {
	e.expose(s, v, false)
	for _, callback := range e.closuresIn(s, v) {
		e.mayCall(s, callback, nil)
	}
	iface, _ := t.Underlying().(*types.Interface)
	for _, one := range alternatives(v) {
		if b, ok := one.(*box); ok && iface != nil {
			for m := range iface.Methods() {
				if fn := e.methodOf(b.typ, m); fn != nil && !e.isHandlerMethod(m) {
					e.mayCall(s, e.function(fn), []value{b.value})
				}
			}
		}
		if _, lost := one.(*rest); lost {
			e.serving.lose("it is given to code that is not followed")
		}
	}
}
