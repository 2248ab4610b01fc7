package relevance

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// Nowhere is the position at which nothing is live.
const Nowhere = -1

// A Plan says which values and branches of one function matter to the
// property. It is a backward slice from the events, the returns and, for a
// property with an object, whatever can move one. Leaving out a value's facts
// only adds paths.
type Plan struct {
	*survey.Layout
	ID        calls.FuncID
	Size      precision.Size
	Precision precision.Function
	Near      bool // an event can happen in it, or in a function literal or a tiny function that it calls

	needs     []shape.Need // by slot; a tuple has the greatest need of its parts
	decisive  []bool       // by block: its branch matters
	sites     map[int32]*Site
	all       []*Site // in order of position
	knots     map[int32][]Knot
	stores    map[survey.Key][]int32 // by class: their positions
	crashes   map[int32]bool
	unordered map[*ssa.UnOp]bool
	liveness
}

// PlanOf returns the plan of a function.
func (x *Slice) PlanOf(id calls.FuncID) *Plan {
	p, ok := x.plans[id]
	if !ok {
		p = newPlan(x, id)
		x.plans[id] = p
	}
	return p
}

// Need returns how much of the value in a slot can matter, anywhere.
func (p *Plan) Need(slot int32) shape.Need { return p.needs[slot] }

// NeedOf is Need for a value. What has no slot, such as a constant, is Dead.
func (p *Plan) NeedOf(v ssa.Value) shape.Need {
	if slot, ok := p.Slot(v); ok {
		return p.needs[slot]
	}
	return shape.Dead
}

// NeedOfPart is NeedOf for one part of a tuple.
func (p *Plan) NeedOfPart(tuple ssa.Value, index int) shape.Need {
	need := shape.Dead
	for _, use := range *tuple.Referrers() {
		if part, ok := use.(*ssa.Extract); ok && part.Index == index {
			need = max(need, p.NeedOf(part))
		}
	}
	return need
}

// OperandSlot returns the slot of a parameter, or of a free variable after the parameters.
func (p *Plan) OperandSlot(i int) int32 { return int32(len(p.Instrs) + i) }

// IsDecisive reports whether it matters which way the branch of b goes.
func (p *Plan) IsDecisive(b *ssa.BasicBlock) bool { return p.decisive[b.Index] }

// SiteAt returns the call at a position, or nil if there is none or it is of a built-in function.
func (p *Plan) SiteAt(pos int32) *Site { return p.sites[pos] }

// Sites returns the function's calls, in order.
func (p *Plan) Sites() []*Site { return p.all }

// IsUnordered reports whether Go leaves open if a read comes before or after a call that can write its variable.
func (p *Plan) IsUnordered(read *ssa.UnOp) bool { return p.unordered[read] }

// TellsOutcome reports whether a result is worth telling callers. Only a generous search
// keeps plain numbers and strings that come with other results, as in (n, err).
func (x *Slice) TellsOutcome(p *Plan, instr *ssa.Return, result ssa.Value) bool {
	if _, plain := result.Type().(*types.Basic); !plain || len(instr.Results) == 1 {
		return true
	}
	return x.Precision.IsGenerous() || x.refined[p.ID] || forms.HasInfo(result.Type(), types.IsBoolean)
}
