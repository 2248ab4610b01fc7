package extract

import (
	"context"
	"go/token"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Explain returns the places that can match each event and each scope, and the entry points that can reach one.
func Explain(s *survey.Survey, b *bind.Binding) (events, scopes [][]model.Site, entries []model.Site) {
	x := newExtractor(context.Background(), s, b, model.Request{})
	x.cutSlice()
	events, scopes = make([][]model.Site, len(x.vocab.Events)), make([][]model.Site, len(x.vocab.Scopes))
	record := func(places [][]model.Site, rules []bind.Rule, at describe.Step) {
		for _, rule := range rules {
			places[rule.Index] = append(places[rule.Index], describe.Site(s.Program, at))
		}
	}
	for _, id := range x.containing(anyRole) {
		for _, block := range x.Graph.Funcs[id].Blocks {
			for _, instr := range block.Instrs {
				eventRules, scopeRules := x.rulesAt(instr)
				record(events, eventRules, describe.Step{Kind: model.CallSite, Instr: instr})
				record(scopes, scopeRules, describe.Step{Kind: model.CallSite, Instr: instr})
			}
		}
	}
	for _, id := range x.entries {
		if fn := x.Graph.Funcs[id]; x.eventful.Has(id) {
			declaration := describe.Step{Kind: model.FunctionSite, Func: fn}
			entries = append(entries, describe.Site(s.Program, declaration))
			record(scopes, b.Scopes(survey.CalleeOf(calls.Target{Func: fn})), declaration)
		}
	}
	return events, scopes, entries
}

// rulesAt returns the rules that an instruction can match, in some context.
func (x *extractor) rulesAt(instr ssa.Instruction) (events, scopes []bind.Rule) {
	operation := func(kind vocab.PatternKind) {
		if event, ok := x.binding.Simple(kind); ok {
			events = append(events, bind.Rule{Index: int32(event)})
		}
	}
	field := func(address ssa.Value, kind vocab.PatternKind) {
		for _, a := range x.accesses(instr, address, kind) {
			events = append(events, a.rules...)
		}
	}
	switch instr := instr.(type) {
	case ssa.CallInstruction:
		common := instr.Common()
		_, spawns := instr.(*ssa.Go)
		for _, t := range x.dispatchOf(common).all {
			events, scopes = append(events, t.events...), append(scopes, t.scopes...)
			if spawns {
				events = append(events, x.binding.GoEvents(t.callee)...)
			}
		}
		if !common.IsInvoke() && common.StaticCallee() == nil && (x.binding.IsObjectType(common.Value.Type()) || x.isPartType(common.Value.Type())) {
			events, scopes = append(events, x.binding.ValueEvents()...), append(scopes, x.binding.ValueScopes()...)
		}
	case *ssa.Panic:
		if survey.IsWrittenPanic(instr) {
			operation(vocab.Panic)
		}
	case *ssa.Send:
		operation(vocab.Send)
	case *ssa.Select:
		if instr.Blocking {
			operation(vocab.Select)
		}
	case *ssa.Store:
		field(instr.Addr, vocab.Write)
	case *ssa.Field:
		field(instr, vocab.Read)
	case *ssa.UnOp:
		if instr.Op == token.ARROW {
			operation(vocab.Recv)
		} else if instr.Op == token.MUL {
			field(instr.X, vocab.Read)
		}
	}
	return events, scopes
}
