package track

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// access fires the event, if any, of reading or writing memory. It reports whether w goes on with the instruction.
func (t *Tracker) access(w *interp.Path, instr ssa.Instruction) bool {
	isAwake := w.Following() && !t.isDormant(&w.Mode)
	if t.x.HasPattern(vocab.Use) && isAwake && slices.ContainsFunc(survey.MemoryTouchedBy(instr), func(v ssa.Value) bool { return w.IsObject(w.Needed(v)) }) {
		return t.operation(w, instr, vocab.Use)
	}
	if !t.x.HasFieldEvents() {
		return true
	}
	if t.x.LosesField(instr) {
		w.Guess(guess.KeptField, instr)
	}
	var found []fieldRule
	for _, a := range t.x.Accesses(instr) {
		owner := ownerOf(w, a)
		for _, rule := range a.Rules {
			if rule.Receiver == bind.NoAnchor || isAwake && w.IsAnchor(owner, rule.Receiver) {
				found = append(found, fieldRule{rule, a.Value})
			}
		}
	}
	slices.SortStableFunc(found, func(a, b fieldRule) int { return int(a.Index - b.Index) })
	return t.fireFirst(w, instr, found)
}

// A fieldRule is a rule whose field an instruction reads or writes, with the value if it is a plain read.
type fieldRule struct {
	bind.Rule
	value ssa.Value
}

// ownerOf returns the struct that has the field of an access.
func ownerOf(w *interp.Path, a relevance.Access) shape.Ref {
	owner := w.Eval(a.Owner)
	for _, k := range a.Inner {
		owner = w.Child(owner, shape.Field, k, shape.Unknown)
	}
	return owner
}

// fireFirst fires the first rule that holds. Where that depends on the value read,
// a fork executes the instruction after the event, and w goes on to the other rules.
func (t *Tracker) fireFirst(w *interp.Path, instr ssa.Instruction, rules []fieldRule) bool {
	at := describe.Step{Kind: model.CallSite, Instr: instr}
	for _, rule := range rules {
		event := vocab.EventID(rule.Index)
		if rule.Results == nil || rule.Results[0].Kind == vocab.Any {
			return t.happen(w, event, at, false)
		}
		wanted, value := rule.Results[0], w.Preread(rule.value)
		if wanted.Kind == vocab.Itself {
			if w.IsAnchor(value, wanted.Anchor) {
				return t.happen(w, event, at, false)
			}
			continue
		}
		yes, no := split(w, value, rule.value.Type(), wanted)
		if no == nil {
			return t.happen(yes, event, at, false)
		}
		if yes != nil && t.happen(yes, event, at, false) {
			yes.Execute()
		}
		if no != w {
			*w = *no
		}
	}
	return true
}

// useInCall fires the use of the object, if any, by a call whose body is not followed.
func (t *Tracker) useInCall(w *interp.Path, v interp.Visit) bool {
	hasBody := v.Target.Analysed && v.Target.Model == nil
	if !t.x.HasPattern(vocab.Use) || v.Fired || hasBody || t.isDormant(&w.Mode) || !slices.ContainsFunc(w.Operands(v.Call), w.IsObject) {
		return true
	}
	event, _ := t.x.Binding.Simple(vocab.Use)
	return t.happen(w, event, v.Step(), false)
}
