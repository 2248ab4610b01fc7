package external

// The second question about a function: whether it returns, and what its result says of an error.

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// onlyError returns the position of the one parameter of type error, or -1.
func onlyError(sig *types.Signature) int {
	found := -1
	for i := range sig.Params().Len() {
		if forms.IsError(sig.Params().At(i).Type()) {
			if found >= 0 {
				return -1
			}
			found = i
		}
	}
	return found
}

// mayStop reports whether fn has the shape of log.Fatal. Those of the standard library are declared.
func (d *Deriver) mayStop(fn *types.Func) bool {
	return fn.Signature().Results().Len() == 0 && !d.library.Standard(fn.Pkg().Path())
}

// hasResultsToFollow reports whether followResults can learn anything of fn.
func (d *Deriver) hasResultsToFollow(fn *types.Func) bool {
	return onlyError(fn.Signature()) >= 0 || makesError(fn.Signature()) || d.mayStop(fn)
}

// followResults adds to a model how body ends.
func (d *Deriver) followResults(m *vocab.Model, body *ssa.Function) {
	effects, canStop := d.endingsOf(body)
	m.Effects = append(m.Effects, effects...)
	m.MayStop = len(effects) == 0 && canStop && d.meansToStop(body, nil, 0)
}

// endingsOf returns the effects that say how body ends, and whether it is a procedure with no error to judge that has a way not to return.
func (d *Deriver) endingsOf(body *ssa.Function) (effects []vocab.Effect, canStop bool) {
	sig, index := body.Signature, onlyError(body.Signature)
	given := func(err truth) []outcome {
		args := make([]truth, len(body.Params))
		if index >= 0 {
			args[len(args)-sig.Params().Len()+index] = err
		}
		t := d.newTracer()
		t.seeks = sig.Results().Len() == 0
		return t.trace(body, args)
	}
	withError := given(yes)
	without := withError
	if index >= 0 {
		without = given(no)
	}
	subject := vocab.Param{Index: index}
	if stop, ok := stops(slices.Concat(withError, without)); ok {
		return []vocab.Effect{{Kind: stop}}, false
	}
	if stop, ok := stops(withError); ok {
		return []vocab.Effect{{Kind: stop, When: vocab.Condition{Kind: vocab.IfTrue, Param: subject}}}, false
	}
	switch results := sig.Results(); {
	case returnsError(sig) && gives(withError, yes) && gives(without, yes):
		return []vocab.Effect{{Kind: vocab.NonNil}}, false
	case index < 0:
	case returnsError(sig) && gives(withError, yes) && gives(without, no):
		return []vocab.Effect{{Kind: vocab.Keeps, Subject: subject}}, false
	case results.Len() == 1 && isBool(results.At(0).Type()) && gives(without, no):
		return []vocab.Effect{{Kind: vocab.Implies, Subject: subject}}, false
	}
	return nil, index < 0 && sig.Results().Len() == 0 && slices.ContainsFunc(without, func(o outcome) bool { return o.ends != returns })
}

// stops returns the verb for outcomes of which none returns. A panic is the one after which most can still happen.
func stops(outcomes []outcome) (vocab.EffectKind, bool) {
	has := func(e ending) bool { return slices.ContainsFunc(outcomes, func(o outcome) bool { return o.ends == e }) }
	for _, kind := range []vocab.EffectKind{vocab.Panics, vocab.Goexits, vocab.Exits} {
		if has(endings[kind]) && !has(returns) {
			return kind, true
		}
	}
	return 0, false
}

// gives reports whether every outcome that returns has that last result.
func gives(outcomes []outcome, result truth) bool {
	return !slices.ContainsFunc(outcomes, func(o outcome) bool { return o.ends == returns && o.result != result })
}
