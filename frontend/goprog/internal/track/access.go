package track

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// access fires the event, if any, of reading or writing through an address. It reports whether the path goes on.
func (t *Tracker) access(w *interp.Path, instr ssa.Instruction) bool {
	if !t.x.HasFieldEvents() && !t.x.HasPattern(vocab.Use) {
		return true
	}
	address, kind := survey.AccessOf(instr)
	if address == nil {
		return true
	}
	if t.x.HasPattern(vocab.Use) && w.Following() && w.IsObject(w.Needed(survey.EnclosingValue(address))) {
		return t.operation(w, instr, vocab.Use)
	}
	for _, a := range t.x.Accesses(instr, address, kind) {
		owner := w.Eval(a.Owner)
		for _, rule := range a.Rules {
			if rule.Receiver == bind.NoAnchor || w.IsAnchor(owner, rule.Receiver) {
				return t.happen(w, vocab.EventID(rule.Index), describe.Step{Kind: model.CallSite, Instr: instr}, false)
			}
		}
	}
	return true
}

// useInCall fires the use of the object, if any, by a call whose body is not followed.
func (t *Tracker) useInCall(w *interp.Path, v interp.Visit) bool {
	hasBody := v.Target.Analysed && v.Target.Model == nil
	if !t.x.HasPattern(vocab.Use) || v.Fired || hasBody || !slices.ContainsFunc(w.Operands(v.Call), w.IsObject) {
		return true
	}
	event, _ := t.x.Binding.Simple(vocab.Use)
	return t.happen(w, event, v.Step(), false)
}
