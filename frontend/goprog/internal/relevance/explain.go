package relevance

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Explain returns the places that can match each event and each scope, and the entry points that can reach one.
func (x *Slice) Explain() (events, scopes [][]model.Site, entries []model.Site) {
	events, scopes = make([][]model.Site, len(x.Vocab.Events)), make([][]model.Site, len(x.Vocab.Scopes))
	record := func(places [][]model.Site, rules []bind.Rule, at describe.Step) {
		for _, rule := range rules {
			places[rule.Index] = append(places[rule.Index], describe.Site(x.Program, at))
		}
	}
	for _, id := range x.holders {
		for _, block := range x.Graph.Funcs[id].Blocks {
			for _, instr := range block.Instrs {
				eventRules, scopeRules := x.rulesAt(instr)
				record(events, eventRules, describe.Step{Kind: model.CallSite, Instr: instr})
				record(scopes, scopeRules, describe.Step{Kind: model.CallSite, Instr: instr})
			}
		}
	}
	for _, id := range x.Starts {
		if fn := x.Graph.Funcs[id]; x.Eventful.Has(id) {
			declaration := describe.Step{Kind: model.FunctionSite, Func: fn}
			entries = append(entries, describe.Site(x.Program, declaration))
			record(scopes, x.Binding.Scopes(survey.CalleeOf(calls.Target{Func: fn})), declaration)
		}
	}
	return events, scopes, entries
}

// rulesAt returns the rules that an instruction can match, in some context.
func (x *Slice) rulesAt(instr ssa.Instruction) (events, scopes []bind.Rule) {
	operation := func(kind vocab.PatternKind) {
		if event, ok := x.Binding.Simple(kind); ok {
			events = append(events, bind.Rule{Index: int32(event)})
		}
	}
	switch instr := instr.(type) {
	case ssa.CallInstruction:
		common := instr.Common()
		_, spawns := instr.(*ssa.Go)
		events, scopes = x.Binding.FieldCall(common)
		events, scopes = slices.Clip(events), slices.Clip(scopes)
		for _, t := range x.DispatchOf(common).All {
			events, scopes = append(events, t.Events...), append(scopes, t.Scopes...)
			if spawns {
				events = append(events, x.Binding.GoEvents(t.Callee)...)
			}
		}
		callsValue := !common.IsInvoke() && common.StaticCallee() == nil
		if t := common.Value.Type(); callsValue && (x.Binding.IsObjectType(t) || x.isPartType(t)) {
			events, scopes = append(events, x.Binding.ValueEvents()...), append(scopes, x.Binding.ValueScopes()...)
		}
	case *ssa.Panic:
		if survey.IsWrittenPanic(instr) {
			operation(vocab.Panic)
		}
	}
	if kind, ok := survey.OperationOf(instr); ok {
		operation(kind)
	}
	if event, ok := x.ChannelEvent(instr); ok {
		events = append(events, bind.Rule{Index: int32(event)})
	}
	for _, a := range x.Accesses(instr) {
		events = append(events, a.Rules...)
	}
	return events, scopes
}
