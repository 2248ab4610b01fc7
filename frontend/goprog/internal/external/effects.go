package external

import (
	"go/types"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// calls returns the effects that make the flow's actions.
func (f *flow) calls() (effects []vocab.Effect) {
	if len(f.actions) > maxActions {
		return f.loop(f.actions)
	}
	s := f.schedule()
	for _, group := range s.groups() {
		effects = append(effects, s.effectsOf(group)...)
	}
	for _, i := range s.later[f.functions[0].Function].members() {
		effects = append(effects, f.effect(vocab.Spawns, f.actions[i]))
	}
	return effects
}

func (f *flow) effect(kind vocab.EffectKind, a *action) vocab.Effect {
	e := vocab.Effect{Kind: kind, Method: a.method}
	e.Subject, e.Fields = f.spell(a.subject)
	for i, values := range a.args {
		if len(values) == 1 && values[0].origin == operand {
			e.Args = append(append(e.Args, make([]*vocab.Param, i-len(e.Args))...), &vocab.Param{Index: values[0].index})
		}
	}
	return e
}

// spell returns the operand that n is reached from, and the path.
func (f *flow) spell(n *node) (vocab.Param, []string) {
	p, path, sig := vocab.Param{Index: n.root.index}, n.path(), f.functions[0].Signature
	if sig.Variadic() && p.Index == sig.Params().Len()-1 {
		if p.Rest = true; len(path) > 0 {
			path = path[1:]
		}
	}
	if len(path) == 0 {
		path = nil
	}
	return p, path
}

// loop returns effects that make some actions any number of times, in any order.
func (f *flow) loop(actions []*action) (effects []vocab.Effect) {
	for i, a := range actions {
		e := f.effect(vocab.Repeats, a)
		e.Along = i > 0
		effects = append(effects, e)
	}
	return effects
}

// effectsOf returns the effects of actions that can follow one another. They are
// exact for at most one of them: the only one, or else a call of a func operand.
func (s *schedule) effectsOf(group []*action) []vocab.Effect {
	for i, a := range group {
		isOperand := a.method == "" && a.subject.parent == nil
		if !isOperand && (len(group) > 1 || s.mayRepeat(a)) || slices.Contains(a.subject.path(), vocab.Entry) {
			continue
		}
		outcomes := s.outcomesOf(a)
		repeats := slices.ContainsFunc(outcomes, func(o outcome) bool { return o.count == many })
		excuses := returnsError(s.functions[0].Signature) // a failure need not have called it
		sure := !slices.ContainsFunc(outcomes, func(o outcome) bool { return o.count == 0 && (o.result != yes || !excuses) })
		retried := retries(outcomes)
		if len(outcomes) == 0 || repeats && !sure && !retried {
			continue
		}
		others := s.loop(slices.Delete(slices.Clone(group), i, i+1))
		before := others
		if repeats {
			before = s.loop(group)
			before[i].Fails = retried
		}
		return slices.Concat(before, s.lastCall(a, outcomes), others)
	}
	return s.loop(group)
}

// retries reports whether an action is made again only after it has failed.
func retries(outcomes []outcome) bool {
	return !slices.ContainsFunc(outcomes, func(o outcome) bool { return o.carried })
}

// lastCall returns the effects of the last call that each outcome makes, if it makes any.
func (s *schedule) lastCall(a *action, outcomes []outcome) []vocab.Effect {
	describe := func(when vocab.ConditionKind, unless truth) []vocab.Effect {
		var made, skipped, passed, failed bool
		for _, o := range outcomes {
			if o.result == unless && unless != unknown {
				continue
			}
			made, skipped = made || o.count > 0, skipped || o.count == 0
			passed, failed = passed || o.count > 0 && o.last != yes, failed || o.count > 0 && o.last != no
		}
		if !made {
			return nil
		}
		e := s.effect(vocab.Calls, a)
		if skipped {
			e.Kind = vocab.Maybe
		}
		// Each condition is one more copy of the callee to explore, which the error of a Write does not repay.
		if e.When.Kind = when; a.method == "" {
			e.Passes, e.Fails = !failed, !passed
		}
		return []vocab.Effect{e}
	}
	plain := describe(vocab.Always, unknown)
	if !returnsError(s.functions[0].Signature) {
		return plain
	}
	ok, failed := describe(vocab.IfOK, yes), describe(vocab.IfFailed, no)
	if len(ok) == 1 && len(failed) == 1 && ok[0].Kind == failed[0].Kind && ok[0].Passes == failed[0].Passes && ok[0].Fails == failed[0].Fails {
		return plain
	}
	return slices.Concat(ok, failed)
}

func returnsError(sig *types.Signature) bool {
	return sig.Results().Len() > 0 && forms.IsError(sig.Results().At(sig.Results().Len()-1).Type())
}

// assumed returns effects that call a value of type t, or each of its methods, any number of times.
func assumed(subject vocab.Param, path []string, t types.Type) (effects []vocab.Effect) {
	e := vocab.Effect{Kind: vocab.Repeats, Subject: subject, Fields: path, Assumed: true}
	switch u := t.Underlying().(type) {
	case *types.Signature:
		return []vocab.Effect{e}
	case *types.Interface:
		if u.NumMethods() == 0 {
			return []vocab.Effect{e}
		}
		for m := range u.Methods() {
			e.Method = m.Name()
			effects = append(effects, e)
		}
	case interface{ Elem() types.Type }:
		if element := u.Elem(); forms.IsFunc(element) || types.IsInterface(element) {
			if !subject.Rest || path != nil {
				path = append(slices.Clip(path), vocab.Entry)
			}
			return assumed(subject, path, element)
		}
	}
	return effects
}

// inOneLoop makes effects that repeat share a loop.
func inOneLoop(effects []vocab.Effect) []vocab.Effect {
	for i := range effects {
		effects[i].Along = i > 0
	}
	return effects
}
