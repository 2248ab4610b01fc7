package relevance

import (
	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// withUnnamedCalls returns the functions that make a call with a role whose
// callee has no name to be indexed by: a closure, or what a field holds.
func (x *Slice) withUnnamedCalls(as role) (found []calls.FuncID) {
	b := x.Binding
	if !b.HasFieldCalls() && !b.HasClosureEvents() {
		return nil
	}
	for i, fn := range x.Graph.Funcs {
		id := calls.FuncID(i)
		if fn.Parent() != nil && x.plays(b.Events(survey.CalleeOf(calls.Target{Func: fn})), false, as) {
			found = append(found, x.Graph.Callers(id)...)
		}
		for _, block := range fn.Blocks {
			for _, instr := range block.Instrs {
				if call, ok := instr.(ssa.CallInstruction); ok {
					if events, scopes := b.FieldCall(call.Common()); x.eitherPlays(events, scopes, as) {
						found = append(found, id)
					}
				}
			}
		}
	}
	return found
}
