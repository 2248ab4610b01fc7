package relevance

// A rule about what may happen inside a scope misses two things that its author
// often means too: a goroutine that is started there, and a dependency that
// makes the banned call itself. This file finds where either is so.

import (
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

func (x *Slice) nearMisses(reached func(calls.FuncID) bool, indirect Indirect) (all []model.NearMiss) {
	// A call with many targets would put most of the program inside every scope.
	follows := func(t *Target, d *Dispatch) bool { return !d.IsWide() && (len(indirect) > 0 || x.Eventful.Has(t.ID)) }
	inherits := x.Vocab.Options.InheritScopes || x.Vocab.Options.InheritHistory
	var reaching []calls.Set
	for scope := range vocab.ScopeID(len(x.Vocab.Scopes)) {
		for _, id := range slices.Sorted(maps.Keys(x.calledFrom(x.opening(scope, reached), follows))) {
			for instr := range instructionsOf(x.Graph.Funcs[id]) {
				events := x.reachedOutside(instr, indirect)
				_, starts := instr.(*ssa.Go)
				if starts && !inherits {
					if reaching == nil {
						reaching = x.reachingEachEvent()
					}
					events = x.startedEvents(instr, reaching)
				}
				for _, event := range events {
					if site := x.describeCall(instr); site.File != "" {
						all = append(all, model.NearMiss{Site: site, Event: event, Scope: scope, Starts: starts && !inherits})
					}
				}
			}
		}
	}
	return all
}

func hasRule(rules []bind.Rule, index int32) bool {
	return slices.ContainsFunc(rules, func(r bind.Rule) bool { return r.Index == index })
}

// opening returns the analysed functions that run as the whole inside of a scope.
func (x *Slice) opening(scope vocab.ScopeID, reached func(calls.FuncID) bool) (found []calls.FuncID) {
	for _, id := range slices.DeleteFunc(slices.Clone(x.holders), func(id calls.FuncID) bool { return !reached(id) }) {
		fn := x.Graph.Funcs[id]
		if hasRule(x.Binding.Scopes(survey.CalleeOf(calls.Target{Func: fn})), int32(scope)) {
			found = append(found, id)
		}
		for instr := range instructionsOf(fn) {
			if _, scopes := x.rulesAt(instr); !hasRule(scopes, int32(scope)) {
				continue
			}
			for _, d := range x.dispatchesAt(instr) {
				for _, t := range d.All {
					if t.Analysed {
						found = append(found, t.ID)
					}
				}
			}
		}
	}
	return found
}

// reachedOutside returns the events that a call gets to only within code that is not analysed.
func (x *Slice) reachedOutside(instr ssa.Instruction, indirect Indirect) []vocab.EventID {
	call, ok := instr.(ssa.CallInstruction)
	if !ok || call.Common().StaticCallee() == nil || x.DispatchOf(call.Common()).Matches {
		return nil
	}
	if callee, ok := call.Common().StaticCallee().Object().(*types.Func); ok {
		return indirect[callee.Origin()]
	}
	return nil
}

// reachingEachEvent gives, by event, the functions that can get to it.
func (x *Slice) reachingEachEvent() []calls.Set {
	holders := make([][]calls.FuncID, len(x.Vocab.Events))
	for _, id := range x.holders {
		for instr := range instructionsOf(x.Graph.Funcs[id]) {
			events, _ := x.rulesAt(instr)
			for _, rule := range events {
				holders[rule.Index] = append(holders[rule.Index], id)
			}
		}
	}
	sets := make([]calls.Set, len(holders))
	for event := range holders {
		sets[event] = x.Graph.Reaching(holders[event])
	}
	return sets
}

// startedEvents returns the events that the goroutine of a go statement can get to.
func (x *Slice) startedEvents(instr ssa.Instruction, reaching []calls.Set) (events []vocab.EventID) {
	targets := x.DispatchOf(instr.(*ssa.Go).Common()).All
	for event, set := range reaching {
		if slices.ContainsFunc(targets, func(t *Target) bool { return hasRule(t.Events, int32(event)) || t.Analysed && set.Has(t.ID) }) {
			events = append(events, vocab.EventID(event))
		}
	}
	return events
}
