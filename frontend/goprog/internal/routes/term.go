package routes

import (
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A typed is a value with its static type, which is nil if the model made the value.
type typed struct {
	value value
	typ   types.Type
}

// term evaluates a term of a routing statement.
func (a *application) term(t *vocab.Term) typed {
	switch t.Kind {
	case vocab.ParamTerm:
		return a.fields(a.param(t.Param.Index), t.Fields)
	case vocab.ElementTerm:
		return a.fields(a.element, t.Fields)
	case vocab.ResultTerm:
		return typed{value: a.result}
	case vocab.VariableTerm:
		return typed{value: a.variableTerm(t)}
	case vocab.TextTerm:
		return typed{value: literal(t.Text)}
	case vocab.VerbTerm:
		if a.callee != nil {
			return typed{value: text(strings.ToUpper(a.callee.Name()))}
		}
	case vocab.ChainTerm:
		return typed{value: &interceptors{}}
	case vocab.RequestTerm:
		return typed{value: a.requestTerm(t.Text)}
	case vocab.JoinedTerm:
		var whole text
		for _, p := range t.Parts {
			whole = whole.plus(a.text(p))
		}
		return typed{value: whole}
	case vocab.FirstSetTerm:
		first := a.term(t.Parts[0])
		for _, p := range t.Parts[1:] {
			first.value = each(first.value, func(v value) value {
				if v == (null{}) {
					return a.term(p).value
				}
				return v
			})
		}
		return first
	}
	return typed{}
}

func (a *application) param(index int) typed {
	switch {
	case index != vocab.Receiver && index < len(a.args):
		return typed{a.args[index], a.call.sig.Params().At(index).Type()}
	case index != vocab.Receiver:
		return typed{}
	case a.callee != nil:
		return typed{a.receiver, a.callee.Signature().Recv().Type()}
	}
	if p, ok := a.receiver.(pointer); ok {
		return typed{p, types.NewPointer(p.pointee())}
	}
	return typed{value: a.receiver}
}

// fields selects fields by name, through pointers and embedded structs.
func (a *application) fields(from typed, names []string) typed {
	for _, name := range names {
		if from.typ == nil {
			return typed{}
		}
		var pkg *types.Package
		if named, ok := types.Unalias(forms.Pointed(from.typ)).(*types.Named); ok {
			pkg = named.Obj().Pkg()
		}
		found, indexes, _ := types.LookupFieldOrMethod(from.typ, true, pkg, name)
		if _, isField := found.(*types.Var); !isField {
			return typed{}
		}
		for _, i := range indexes {
			from.typ, _ = partType(forms.Pointed(from.typ), i)
			from.value = each(from.value, func(v value) value {
				if p, ok := v.(pointer); ok && !p.to.opaque {
					return a.trusted(p.step(i), a.state.content(p.step(i)), true)
				}
				return part(v, i)
			})
		}
	}
	return from
}

func (a *application) text(t *vocab.Term) text {
	if t == nil {
		return ""
	}
	return textOf(a.term(t).value)
}

// lists returns the elements of each list that v can be. Any other value is a
// list of one, and a list that is not known has one element, which is not known either.
func (a *application) lists(v typed) (all [][]value) {
	if v.typ == nil || elementType(v.typ) == v.typ {
		return [][]value{{v.value}}
	}
	for _, one := range alternatives(v.value) {
		list, ok := one.(slice)
		if !ok && one != (null{}) {
			all = append(all, []value{nil})
			continue
		}
		var elements []value
		for i := list.low; i < list.high; i++ {
			elements = append(elements, a.trusted(list.array.step(i), a.state.content(list.array.step(i)), true))
		}
		all = append(all, elements)
	}
	return all
}

// elementType returns that of a slice's elements, or else t.
func elementType(t types.Type) types.Type {
	if t != nil {
		if list, ok := t.Underlying().(*types.Slice); ok {
			return list.Elem()
		}
	}
	return t
}

const anyMethod = "*"

// methods returns those that a term can list, or nil for any.
func (a *application) methods(t *vocab.Term) (methods []text) {
	for _, v := range slices.Concat(a.lists(a.term(t))...) {
		for _, one := range alternatives(v) {
			m := text(strings.ToUpper(string(textOf(one))))
			if !m.exact() || m == anyMethod {
				return nil
			}
			if !slices.Contains(methods, m) {
				methods = append(methods, m)
			}
		}
	}
	return methods
}

// operand returns what the source passes for a term, or nil.
func (a *application) operand(t *vocab.Term) ssa.Value {
	if a.call == nil || !a.call.written {
		return nil
	}
	return operandAt(a.call.site, t)
}

// elementOperand is operand for the i-th of n values that a term lists.
func (a *application) elementOperand(t *vocab.Term, i, n int) ssa.Value {
	operand := a.operand(t)
	if operand == nil || elementType(operand.Type()) == operand.Type() {
		return operand
	}
	if packed, ok := survey.Variadic(a.call.site.Common()); ok && len(packed) == n {
		return packed[i]
	}
	return nil
}

// variableTerm returns the value of a package's variable. One that the program
// does not mention is taken for a router.
func (a *application) variableTerm(t *vocab.Term) value {
	for _, known := range a.Program.Known {
		if pkg := a.Program.SSA.Package(known.Types); known.Types.Path() == t.Package.Path || t.Package.Dir != "" && known.Dir == t.Package.Dir {
			if a.analysed[known.Types] && pkg.Var(t.Text) != nil {
				if v := a.load(a.state, a.global(pkg.Var(t.Text))); v != (null{}) {
					return v
				}
			}
			return a.libraryVariable(known.Types.Path()+"."+t.Text, types.NewPointer(types.Typ[types.Invalid]))
		}
	}
	return nil
}

// assign records a store to a library's variable.
func (e *evaluator) assign(p pointer, v value) {
	if g, ok := p.to.site.(*ssa.Global); ok && p.path == "" {
		e.variables[g.Pkg.Pkg.Path()+"."+g.Name()] = v
	}
}

// libraryVariable returns what a library's variable holds: always the same thing, if it is a pointer.
func (e *evaluator) libraryVariable(name string, t types.Type) value {
	if _, ok := t.Underlying().(*types.Pointer); !ok {
		return nil
	}
	if e.variables[name] == nil {
		o := &object{id: noObject, typ: forms.Pointed(t), opaque: true, stranger: true, named: true}
		e.variables[name] = pointer{to: o}
	}
	return e.variables[name]
}
