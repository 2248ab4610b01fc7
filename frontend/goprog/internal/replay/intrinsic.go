package replay

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A few packages of the standard library are as good as part of the language,
// and no statement of a model can say what they compute.

// purePackages have functions whose results depend only on their arguments.
var purePackages = []string{"errors", "math", "path", "strconv", "strings", "unicode", "unicode/utf8"}

func isOfPackage(fn *types.Func, path string) bool {
	return fn != nil && fn.Pkg() != nil && fn.Pkg().Path() == path
}

// intrinsic does what such a function does, and reports whether the target is one.
func (x *execution) intrinsic(call *invocation, t *target) ([]value, bool) {
	switch fn := t.callee.Func; {
	case x.top.cursor.expects(enters) != nil && x.top.cursor.expects(enters).fn == t.fn:
	case isOfPackage(fn, "sync/atomic"):
		return x.atomic(call, t)
	case isOfPackage(fn, "context") && t.fn == nil:
		return x.contextMethod(fn.Name(), t.receiver.resolved())
	case isOfPackage(fn, "errors") && fn.Name() == "Is":
		if same, why := x.ask(equal(t.args[0], t.args[1])); same == yes {
			return []value{booleanOf(true).because(why)}, true
		}
	}
	return nil, false
}

// atomic is an operation of sync/atomic, on the variable that its first operand points to.
func (x *execution) atomic(call *invocation, t *target) ([]value, bool) {
	operands, name, sig := t.operands(), t.callee.Func.Name(), call.sig
	var typ types.Type
	switch {
	case len(operands) == 0:
		return nil, false
	case len(operands) > 1:
		typ = sig.Params().At(sig.Params().Len() - 1).Type()
	case sig.Results().Len() == 1:
		typ = sig.Results().At(0).Type()
	default:
		return nil, false
	}
	at := x.dereference(operands[0])
	at.variable().atomic = true
	set := func(v value) { x.store(at.term, v.because(join(at.why, x.top.control)), typ) }
	if strings.HasPrefix(name, "Store") {
		set(operands[1])
		return nil, true
	}
	old := x.load(at.term, typ).because(at.why)
	switch {
	case strings.HasPrefix(name, "Load"):
	case strings.HasPrefix(name, "Swap"):
		set(operands[1])
	case strings.HasPrefix(name, "Add"):
		old = x.binary(token.ADD, old, operands[1], typ)
		set(old)
	case strings.HasPrefix(name, "CompareAndSwap"):
		same := equal(old, operands[1])
		if found, _ := x.ask(same); found == no {
			return []value{same}, true
		}
		// If it is not known whether it swaps, the variable afterwards is either.
		if set(operands[2]); x.isOpen(same) {
			at.memory.content = x.unset(at.term, typ)
			if basicInfo(typ)&types.IsBoolean != 0 {
				set(operands[2])
			} else if isIdle, _ := x.ask(equal(operands[1], operands[2])); isIdle == no {
				x.assume(equal(at.memory.content, operands[1]), false, x.top.control) // swapped or not, it is no longer the old value
			}
		}
		return []value{same}, true
	default:
		set(x.unset(at.term, typ))
	}
	return []value{old}, true
}

// contextMethod ties Done and Err of a context together: once one has said that it is done, Err is not nil.
func (x *execution) contextMethod(name string, context value) ([]value, bool) {
	if context.kind != symbol {
		return nil, false
	}
	if !slices.Contains(x.contexts, context.term) {
		x.contexts = append(x.contexts, context.term)
	}
	switch state := context.variable(); name {
	case "Done":
		channel := x.symbol(0)
		channel.variable().original = context.term
		return []value{channel}, true
	case "Deadline":
		if isMadeByContext(context) && hasPrefix(context.fn.Name(), "WithTimeout", "WithDeadline") {
			return []value{x.symbol(0), booleanOf(true).because(context.why)}, true
		}
	case "Err":
		if isMadeByContext(context) && hasPrefix(context.fn.Name(), "Background", "TODO", "WithoutCancel") {
			return []value{nilValue.because(context.why)}, true
		}
		if done, why := x.isDone(context.term); done {
			return []value{x.symbol(nonNil).because(why)}, true
		}
		state.content = x.symbol(0)
		return []value{state.content}, true
	}
	return nil, false
}

// isMadeByContext reports whether an unknown value is a result of a function of package context.
func isMadeByContext(v value) bool {
	return v.fn != nil && isOfPackage(survey.CalleeOf(calls.Target{Func: v.fn}).Func, "context")
}

func hasPrefix(name string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

// mayStop reports whether a function without a body is there to end the process, though it can also return.
// A dependency's source shows that. The method of an interface has none, and only its name to go by.
func mayStop(t *target, m *vocab.Model) bool {
	if fn := t.callee.Func; t.fn == nil && fn != nil && (m == nil || m.Derived) {
		return fn.Signature().Results().Len() == 0 && hasPrefix(fn.Name(), "Fatal", "Panic")
	}
	return m != nil && m.MayStop
}

// receivedFrom notes a receive from a channel, which may be the Done of a context.
func (x *execution) receivedFrom(channel value) {
	t := channel.final()
	if t.kind != symbol || t.memory == nil || t.memory.original == nil {
		return
	}
	context := t.memory.original.final()
	context.is |= finished
	context.known().why = join(context.known().why, channel.why, x.top.control)
	if x.forks > 0 && x.subject != nil && x.isCancelFunction() {
		x.fail(channel.why) // as in the model, a goroutine that has seen a context end owes no cancelling
	}
}

func (x *execution) isDone(context *term) (bool, *cause) {
	if context = context.final(); context.is&finished != 0 {
		return true, context.known().why
	}
	if context.memory == nil || context.memory.content.term == nil || context.kind != symbol {
		return false, nil
	}
	absent, why := x.ask(isNil(context.memory.content))
	return absent == no, why
}

// isCancelFunction reports whether the property's object is a function that ends a context.
func (x *execution) isCancelFunction() bool {
	return slices.ContainsFunc(x.binding.Types, func(t types.Type) bool {
		named, ok := t.(*types.Named)
		_, isFunc := t.Underlying().(*types.Signature)
		return ok && isFunc && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == "context"
	})
}

// cancel notes a call of a func value, which has no term if there is none. If it came with a context, that is done.
func (x *execution) cancel(function value) {
	if function.term == nil || !x.isCancelFunction() {
		return
	}
	t := function.final()
	if i := slices.Index(t.kin, t); i > 0 && t.fn != nil && t.fn.Signature.Results().Len() == 2 && t.fn.Object().Pkg().Path() == "context" {
		context := t.kin[i-1]
		context.is, context.known().why = context.is|finished, join(context.known().why, x.top.control)
		x.contexts = append(x.contexts, context)
	}
}

// descendsFrom reports whether code without a body made one value of another, in any number of steps.
func descendsFrom(t, ancestor *term) bool {
	line := []*term{t}
	for i := 0; i < len(line); i++ {
		for _, parent := range line[i].kin {
			if !slices.Contains(line, parent) {
				line = append(line, parent)
			}
		}
	}
	return slices.Contains(line, ancestor)
}

// isMoot reports whether the object cancels a context that the path has seen to be done: its own, an
// ancestor, or one that was made of its own. The last may have ended by itself, but mostly only adds a value.
func (x *execution) isMoot(h *history) (bool, *cause) {
	if h.object == nil || !x.isCancelFunction() {
		return false, nil
	}
	if why, ok := x.cancelledAbove(h.object); ok {
		return true, why
	}
	for _, context := range x.contexts {
		isRelated := descendsFrom(h.object, context) || x.comesFrom(context, h)
		if done, why := x.isDone(context); done && isRelated {
			return true, why
		}
	}
	return false, nil
}

// isEndless reports whether a channel comes from package time, which closes none.
func isEndless(channel value) bool {
	t := channel.final()
	var from types.Object
	if t.source != nil && t.source.memory.field != nil {
		from = t.source.memory.field
	} else if t.kind == symbol && t.fn != nil {
		from = t.fn.Object()
	}
	return from != nil && from.Pkg() != nil && from.Pkg().Path() == "time"
}

// opaqueResults returns the results of a function without a body.
func (x *execution) opaqueResults(call *invocation, t *target, m *vocab.Model) []value {
	results, fn := x.unknownResults(call.sig), t.callee.Func
	isPure := t.receiver.term == nil && len(results) == 1 && results[0].isNumber() && len(t.args) > 0 && len(t.args) <= 2 &&
		(survey.HasEffect(m, vocab.Implies) || slices.ContainsFunc(purePackages, func(path string) bool { return isOfPackage(fn, path) }))
	if isPure {
		results[0] = x.deriveAbout(fn, token.FUNC, t.args[0], t.args[len(t.args)-1], call.sig.Results().At(0).Type())
		return results
	}
	relate(results, call.sig.Results(), t.operands())
	for i, r := range results {
		if r.kind == symbol {
			if isOfPackage(fn, "sync") && fn.Name() == "Get" {
				r.is |= fromPool
			}
			if r.fn = t.fn; x.isConstructor(t, call.sig.Results().At(i).Type()) {
				r.variable().made = true
			}
		}
	}
	if t.fn != nil && (m == nil || m.Derived) && !survey.HasEffect(m, vocab.Keeps, vocab.NonNil, vocab.Implies) {
		x.filterError(call.sig, t.args, results, nil)
	}
	return results
}

// isConstructor reports whether a result of a standard function is a pointer to a struct of its own package.
func (x *execution) isConstructor(t *target, result types.Type) bool {
	pointer, ok := result.(*types.Pointer)
	if !ok || t.receiver.term != nil || !x.isStandard(t) {
		return false
	}
	named, ok := pointer.Elem().(*types.Named)
	return ok && named.Obj().Pkg() == t.callee.Func.Pkg()
}

// filterError decides the result of a function that was not followed, if it makes an error or a boolean of an error.
// That result is no input: it mostly says whether it was given one, in a way that replay cannot see.
func (x *execution) filterError(sig *types.Signature, args, results []value, passedOver *cause) {
	if len(args) == 0 || len(results) != 1 || sig.Params().Len() == 0 || !forms.IsError(sig.Params().At(0).Type()) {
		return
	}
	t, tells := sig.Results().At(0).Type(), results[0]
	switch absent, _ := x.ask(isNil(args[0])); {
	case forms.IsError(t):
		tells = not(isNil(tells))
	case basicInfo(t)&types.IsBoolean == 0 || absent != yes:
		return
	}
	if !x.isOpen(tells) {
		return
	}
	absent, why := x.holds(isNil(args[0]), true)
	differs, chosen := x.either(false)
	x.assume(tells, absent == differs, join(why, chosen))
	if differs {
		x.suspect(&suspicion{kind: filteredError, at: x.top.cursor.at}, join(chosen, passedOver))
	}
}
