package bind

// A model is checked against the signature of what it names, since one with a
// parameter out of place would quietly do the wrong thing.

import (
	"cmp"
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// modelMisfit says why m cannot describe t, or returns nil if it can.
func (s *ModelSet) modelMisfit(m *vocab.Model, t target) *vocab.Problem {
	for _, e := range m.Effects {
		if p := s.effectMisfit(e, t); p != nil {
			p.Suggestion = cmp.Or(p.Suggestion, signatureHint(t.fn.Signature()))
			return p
		}
	}
	return nil
}

func (s *ModelSet) effectMisfit(e vocab.Effect, t target) *vocab.Problem {
	if p := cmp.Or(conditionMisfit(e, t), resultMisfit(e, t)); p != nil {
		return p
	}
	switch e.Kind {
	case vocab.NonNil, vocab.Blocks, vocab.Exits, vocab.Goexits, vocab.Panics:
		return nil
	}
	for _, param := range append(slices.Clip(e.Args), e.Format, e.Key.Param) {
		if param == nil {
			continue
		}
		if _, p := subjectType(e.Pos, *param, t); p != nil {
			return p
		}
	}
	if e.Kind == vocab.Stores {
		owner, p := subjectType(e.Pos, e.Into.Param, t)
		if p == nil {
			_, p = pathType(e.Pos, owner, e.Into.Fields)
		}
		if p != nil {
			return p
		}
	}
	subject, p := subjectType(e.Pos, e.Subject, t)
	if p != nil || e.Subject.Rest {
		return p
	}
	if subject, p = pathType(e.Pos, subject, e.Fields); subject == nil || e.Kind > vocab.Spawns {
		return p
	}
	return s.callMisfit(e, subject)
}

func conditionMisfit(e vocab.Effect, t target) *vocab.Problem {
	switch e.When.Kind {
	case vocab.IfOK, vocab.IfFailed:
		results := t.fn.Signature().Results()
		if results.Len() == 0 || !isTestable(results.At(results.Len()-1).Type(), false) {
			return problem(e.Pos, "", "the last result of %s is neither an error nor a bool, so it cannot tell of success", t)
		}
	case vocab.IfTrue, vocab.IfFalse:
		tested, p := subjectType(e.Pos, e.When.Param, t)
		if p == nil && !isTestable(tested, true) {
			return problem(e.Pos, "", "a value of type %s is neither true nor false, and has no nil", typeString(tested))
		}
		return p
	}
	return nil
}

func isTestable(t types.Type, anyNil bool) bool {
	basic, _ := t.Underlying().(*types.Basic)
	return basic != nil && basic.Info()&types.IsBoolean != 0 || anyNil && hasNil(t) || t == types.Universe.Lookup("error").Type()
}

func resultMisfit(e vocab.Effect, t target) *vocab.Problem {
	results := t.fn.Signature().Results()
	switch e.Kind {
	case vocab.Returns, vocab.Wraps, vocab.Holds, vocab.Views, vocab.NonNil, vocab.Keeps, vocab.Implies:
		if results.Len() == 0 {
			return problem(e.Pos, "", "%s has no result", t)
		}
		if last := results.At(results.Len() - 1).Type(); (e.Kind == vocab.NonNil || e.Kind == vocab.Keeps) && !hasNil(last) {
			return problem(e.Pos, "", "the last result of %s has type %s, which has no nil", t, typeString(last))
		}
	}
	return nil
}

func subjectType(pos vocab.Pos, param vocab.Param, t target) (types.Type, *vocab.Problem) {
	sig := t.fn.Signature()
	result, isResult := param.Result()
	switch {
	case isResult && result >= sig.Results().Len():
		return nil, problem(pos, "", "%s has %s, but this needs result %d", t, plural(sig.Results().Len(), "result"), result+1)
	case isResult:
		return sig.Results().At(result).Type(), nil
	case param.Index == vocab.Receiver && t.recv == nil:
		return nil, problem(pos, "", "%s is not a method, so it has no self", t)
	case param.Index == vocab.Receiver:
		return t.recv, nil
	case param.Index >= sig.Params().Len():
		return nil, problem(pos, "", "%s has %s, but this needs parameter %d", t, plural(sig.Params().Len(), "parameter"), param.Index+1)
	}
	return paramType(sig, param.Index), nil
}

// pathType returns the type that a path leads to. It is nil where anything may be
// there: in an interface, in an entry, and in what reflection finds.
func pathType(pos vocab.Pos, t types.Type, path []string) (types.Type, *vocab.Problem) {
	for _, name := range path {
		if types.IsInterface(t) || name == vocab.Entry || name == vocab.Anywhere {
			return nil, nil
		}
		found, p := follow(pos, t, []string{name}, "field", is[*types.Var])
		if p != nil {
			return nil, p
		}
		t = found[0].object.Type()
	}
	return t, nil
}

// callMisfit says why e cannot call a value of that type. What an interface holds may have any methods.
func (s *ModelSet) callMisfit(e vocab.Effect, called types.Type) *vocab.Problem {
	switch {
	case types.IsInterface(called):
	case e.Method != "" && slices.ContainsFunc(s.wrappers, func(t types.Type) bool { return similar(forms.Pointed(t), forms.Pointed(called)) }):
	case e.Method != "":
		_, p := follow(e.Pos, called, []string{e.Method}, "method", callable)
		return p
	case forms.SignatureOf(called) == nil:
		return problem(e.Pos, "", "a value of type %s cannot be called", typeString(called))
	}
	return nil
}
