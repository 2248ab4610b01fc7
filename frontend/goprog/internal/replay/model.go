package replay

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A model's statements are carried out in order. One that replay cannot carry out
// does nothing here: the calls that the script shows of it are taken on trust.

// maxCallbacks bounds the models that run within one another's callbacks, as in the extractor.
const maxCallbacks = 3

// An application is one call of a function that has a model.
type application struct {
	*execution
	call    *invocation
	target  *target
	model   *vocab.Model
	results []value
	fired   bool // the call was itself an event on the object
}

// An argument is a value that a model speaks of.
type argument struct {
	value
	typ    types.Type
	source ssa.Value // nil if the source does not show it
	index  int
}

// A wrapping is what an opaque value passes its calls on to.
type wrapping struct {
	inner   value // an interface or a function
	typ     types.Type
	renames map[string]string
	called  bool
}

func (w *wrapping) method(name string) *types.Func {
	if renamed, ok := w.renames[name]; ok {
		name = renamed
	}
	if t := w.inner.final(); t.kind == box {
		return survey.MethodNamed(t.typ, name)
	}
	return survey.MethodNamed(w.typ, name)
}

func (a *application) apply() {
	understood := true
	for _, e := range a.model.Effects {
		if a.isAbrupt() {
			return
		}
		if a.applies(e.When) {
			understood = a.carryOut(e) && understood
		}
	}
	c := a.top.cursor
	a.partial, c.obscure = a.partial || !understood, c.obscure || !understood
	if !a.model.Derived && a.call.callback == 0 && slices.ContainsFunc(a.model.Effects, makesCalls) {
		c.explained = true
	}
}

func makesCalls(e vocab.Effect) bool { return e.Kind < vocab.Formats }

// arguments returns the values that a parameter stands for, and whether those are all.
func (a *application) arguments(p vocab.Param) ([]argument, bool) {
	t, sig := a.target, a.call.sig
	if i, isResult := p.Result(); isResult {
		if i >= len(a.results) {
			return nil, false
		}
		return []argument{{value: a.results[i], typ: sig.Results().At(i).Type()}}, true
	}
	var all []argument
	complete := true
	if p.Index == vocab.Receiver && t.receiver.term != nil {
		all = append(all, argument{value: t.receiver, typ: t.callee.Recv, index: p.Index})
	}
	for i := p.Index; 0 <= i && i < min(len(t.args), sig.Params().Len()) && (i == p.Index || p.Rest); i++ {
		typ := sig.Params().At(i).Type()
		elements, listed := []value(nil), false
		if p.Rest && sig.Variadic() && i == len(t.args)-1 {
			elements, listed = a.elements(t.args[i], typ)
			complete = listed
		}
		for j, v := range elements {
			all = append(all, argument{value: v, typ: typ.Underlying().(*types.Slice).Elem(), index: i + j})
		}
		if !listed {
			all = append(all, argument{value: t.args[i], typ: typ, index: i})
		}
	}
	if a.call.common != nil && !a.top.isWrapper {
		if sources := survey.Subjects(a.call.common, p); len(sources) == len(all) {
			for i := range all {
				all[i].source = sources[i]
			}
		}
	}
	return all, complete
}

// along follows a path of fields, and reports whether replay can.
func (a *application) along(from argument, fields []string) (argument, bool) {
	for _, name := range fields {
		if v := from.resolved(); v.kind == box {
			from.value, from.typ = v.parts[0].because(v.why), v.typ
		}
		field := survey.FieldNamed(from.typ, name)
		if field == nil || from.resolved().kind == null {
			return from, false
		}
		whole := a.dereference(from.value)
		at := a.field(whole.term, field)
		if from.source, from.typ = nil, field.Type(); forms.IsAggregate(from.typ) {
			from.value, from.typ = value{at, whole.why}, types.NewPointer(from.typ)
		} else {
			from.value = a.load(at, from.typ).because(whole.why)
		}
	}
	return from, true
}

// success is the condition that the last of some results is a nil error, or true.
func success(results []value, sig *types.Signature) value {
	if len(results) == 0 {
		return booleanOf(true)
	}
	last := results[len(results)-1]
	if basicInfo(sig.Results().At(len(results)-1).Type())&types.IsBoolean != 0 {
		return last
	}
	return isNil(last)
}

func (a *application) applies(when vocab.Condition) bool {
	var condition value
	switch when.Kind {
	case vocab.Always:
		return true
	case vocab.IfOK, vocab.IfFailed:
		condition = success(a.results, a.call.sig)
	default:
		tested, _ := a.arguments(when.Param)
		if len(tested) != 1 {
			return false
		}
		if condition = tested[0].value; !tested[0].isNumber() && tested[0].kind != test {
			condition = not(isNil(condition))
		}
	}
	holds, why := a.holds(condition, when.Kind == vocab.IfOK || when.Kind == vocab.IfFailed)
	a.missed = join(a.missed, a.whyNotHere(why))
	return holds == (when.Kind == vocab.IfOK || when.Kind == vocab.IfTrue)
}

// carryOut does what one statement says, and reports whether it could.
func (a *application) carryOut(e vocab.Effect) bool {
	last := len(a.results) - 1
	switch e.Kind {
	case vocab.NonNil:
		if last >= 0 {
			a.require(not(isNil(a.results[last])))
			if e.When.Kind == vocab.Always && forms.IsError(a.call.sig.Results().At(last).Type()) && !a.model.Derived {
				a.results[last].is |= unique
			}
		}
		return true
	case vocab.Blocks:
		return true
	case vocab.Exits:
		a.fail(nil)
	case vocab.Goexits:
		a.excuseFailedTest(a.target)
		a.raise(unwinding{exiting: true})
		return true
	case vocab.Panics:
		a.raise(unwinding{panic: a.symbol(nonNil)})
		return true
	}
	subjects, complete := a.arguments(e.Subject)
	switch e.Kind {
	case vocab.Keeps:
		if complete && last >= 0 {
			a.keepNilness(subjects, a.results[last])
		}
		return true
	case vocab.Implies:
		if len(subjects) == 1 && last >= 0 {
			absent, why := a.holds(isNil(subjects[0].value), false)
			if a.results[last].why = join(a.results[last].why, why); absent {
				a.results[last] = booleanOf(false).because(why)
			}
		}
		return true
	}
	for _, whole := range subjects {
		subject, ok := a.along(whole, e.Fields)
		switch {
		case a.isAbrupt():
		case e.Kind <= vocab.Formats:
			complete = ok && a.callBack(e, subject) && complete
		case ok:
			complete = a.move(e, subject) && complete
		case e.Kind == vocab.Takes:
			a.keep(whole.because(a.top.control))
		}
	}
	return complete
}

// keepNilness makes a result nil exactly when every subject is.
func (a *application) keepNilness(subjects []argument, result value) {
	absent, why := true, (*cause)(nil)
	for i := 0; absent && i < len(subjects); i++ {
		var because *cause
		absent, because = a.holds(isNil(subjects[i].value), true)
		why = join(why, because)
	}
	if a.isOpen(isNil(result)) {
		a.assume(isNil(result), absent, why)
	}
}

// move carries out a statement that says where its subject ends up.
func (a *application) move(e vocab.Effect, subject argument) bool {
	if e.Kind == vocab.Takes {
		a.send(subject.value)
		return true
	}
	if e.Kind == vocab.Stores {
		into, _ := a.arguments(e.Into.Param)
		return len(into) == 1 && a.storeIn(into[0], e.Into, subject)
	}
	if len(a.results) == 0 || a.results[0].kind != symbol {
		return false
	}
	result, t := a.results[0], a.call.sig.Results().At(0).Type()
	switch e.Kind {
	case vocab.Returns:
		a.results[0] = convertTo(subject, t)
	case vocab.Wraps:
		result.is |= nonNil
		result.variable().made = true
		result.memory.wrapped = &wrapping{inner: asInterface(subject), typ: subject.typ, renames: e.Renames}
		if a.isWayOut(t) {
			a.hold(result, subject.value)
		}
	case vocab.Holds:
		// An error that is made of a value only prints it, unless that is an error too.
		if held := subject.final(); !forms.IsError(t) || held.kind == box && survey.MethodNamed(held.typ, "Error") != nil {
			result.variable().made = true
			a.hold(result, subject.value)
		}
	default:
		return false
	}
	return true
}

func (a *application) storeIn(holder argument, place vocab.Place, subject argument) bool {
	_, isResult := place.Param.Result()
	if holder.resolved().kind == null {
		return true
	}
	if isResult && holder.kind == symbol {
		holder.is |= nonNil
		holder.variable().made = true
		if !a.isWayOut(holder.typ) {
			return false
		}
	}
	a.hold(holder.value, subject.because(a.top.control))
	return false // where inside it is not kept
}

// isWayOut reports whether an object within a value of type t goes wherever that value does.
// It does not if the run made it, and whoever gets the value has no way to pay for it.
// Nor does it in a context, which goes everywhere and is only borrowed.
func (x *execution) isWayOut(t types.Type) bool {
	if named, ok := types.Unalias(t).(*types.Named); ok && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == "context" {
		return false
	}
	_, isFunc := t.Underlying().(*types.Signature)
	return survey.IsInterface(t) || isFunc || !x.hasBirths || x.canPayThrough(t)
}

func convertTo(v argument, t types.Type) value {
	if types.IsInterface(t) && !types.IsInterface(v.typ) {
		return boxOf(v.value, v.typ)
	}
	if held := v.resolved(); !types.IsInterface(t) && held.kind == box {
		return held.parts[0].because(held.why)
	}
	return v.value
}

// asInterface returns a value in a form whose methods can be called.
func asInterface(v argument) value {
	if _, isFunc := v.typ.Underlying().(*types.Signature); isFunc || types.IsInterface(v.typ) {
		return v.value
	}
	return boxOf(v.value, v.typ)
}
