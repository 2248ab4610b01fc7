package relevance

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A function that locks and unlocks leaves a released lock as it found it. It
// is a bystander to that history: a path that carries the lock past need not
// follow it, and the path that chooses the lock there finds its faults. This
// is judged for each class of variable, by stepping the guide along the
// function's control flow as if each variable of the class were the object.

// A standing is a history of an object in a variable of some class.
type standing struct {
	class   survey.Key
	history vocab.GuideState
}

// An influence is the functions that can reach one which is no bystander.
type influence struct {
	inRun      *survey.FuncSet
	discharges *survey.FuncSet // one that can wipe out the debt or the risk at once, even in another goroutine
	// calls has those that are at most precision.MaxDistance calls above one, and how many.
	calls map[calls.FuncID]uint8
	near  map[nearness]bool // see IsNearChange
}

type nearness struct {
	function calls.FuncID
	within   uint8
}

// CanChange reports whether a call of f can break the rule for an object with a
// history, or change that history, by way of the variable of some class that it is.
func (all *Sightings) CanChange(f calls.FuncID, class survey.Key, history vocab.GuideState) bool {
	known := all.influenceOn(standing{class, history})
	return known.inRun.Has(f) || known.discharges.Has(f)
}

// CanAnyChange is CanChange for all functions.
func (all *Sightings) CanAnyChange(class survey.Key, history vocab.GuideState) bool {
	return len(all.influenceOn(standing{class, history}).calls) > 0
}

// CanDischarge is CanChange for an object that is charged, and a first event that leaves it not so.
func (all *Sightings) CanDischarge(f calls.FuncID, class survey.Key, history vocab.GuideState) bool {
	return all.influenceOn(standing{class, history}).discharges.Has(f)
}

// IsNearChange reports whether a function that is no bystander is within some returns and calls of f.
func (all *Sightings) IsNearChange(f calls.FuncID, class survey.Key, history vocab.GuideState, within uint8) bool {
	known := all.influenceOn(standing{class, history})
	near, ok := known.near[nearness{f, within}]
	if !ok {
		below, found := known.calls[f]
		near = found && below <= within || all.HasCallerNearChange(f, class, history, within)
		known.near[nearness{f, within}] = near
	}
	return near
}

// HasCallerNearChange is IsNearChange for a path that returns from f.
func (all *Sightings) HasCallerNearChange(f calls.FuncID, class survey.Key, history vocab.GuideState, within uint8) bool {
	if fn := all.x.Graph.Funcs[f]; fn.Parent() != nil || survey.IsWrapper(fn) {
		return true // the calls that it is given to are not among its plain callers
	}
	return within > 0 && slices.ContainsFunc(all.x.PlainCallers(f), func(caller calls.FuncID) bool {
		return all.IsNearChange(caller, class, history, within-1)
	})
}

// callsAbove returns the functions that are at most precision.MaxDistance calls above some others, and how many.
func (x *Slice) callsAbove(level []calls.FuncID) map[calls.FuncID]uint8 {
	found := map[calls.FuncID]uint8{}
	for distance := range uint8(precision.MaxDistance + 1) {
		var next []calls.FuncID
		for _, f := range level {
			if _, known := found[f]; !known {
				found[f], next = distance, append(next, x.PlainCallers(f)...)
			}
		}
		level = next
	}
	return found
}

func (all *Sightings) influenceOn(s standing) influence {
	known, ok := all.influences[s]
	if ok {
		return known
	}
	var changers, dischargers []calls.FuncID
	for _, f := range all.x.Variable(s.class).Users {
		changes, discharges := all.effectOf(f, s)
		if changes {
			changers = append(changers, f)
		}
		if discharges {
			dischargers = append(dischargers, f)
		}
	}
	known = influence{all.x.ReachingInOneRun(changers), all.x.ReachingPlainly(dischargers), all.x.callsAbove(changers), map[nearness]bool{}}
	all.influences[s] = known
	return known
}

// effectOf judges the body of one function.
func (all *Sightings) effectOf(f calls.FuncID, s standing) (changes, discharges bool) {
	if all.IsAliased(s.class) && all.aliasesIn(f, s.class) {
		return true, true
	}
	guide := all.x.Guide
	rest := slices.DeleteFunc(slices.Clone(all.In(all.x.Graph.Funcs[f])), func(seen Sighting) bool { return all.x.KeyOf(seen.Address) != s.class })
	for len(rest) > 0 {
		events, address := map[ssa.Instruction]vocab.EventID{}, rest[0].Address
		rest = slices.DeleteFunc(rest, func(seen Sighting) bool {
			if !survey.SameVariable(seen.Address, address) {
				return false
			}
			events[seen.Instr], changes = seen.Event(), changes || !seen.isCertain()
			wipesOut := guide.IsCharged(s.history) && !guide.IsChargedAfter(s.history, seen.Event())
			discharges = discharges || wipesOut && !all.EndsPair(seen.Instr)
			return true
		})
		changes = changes || !preserves(guide, all.x.Graph.Funcs[f], events, s.history)
	}
	return changes, discharges
}

// isCertain reports whether the call is the same event whenever this run comes to it.
func (s Sighting) isCertain() bool {
	_, spawned := s.Instr.(*ssa.Go)
	return !spawned && s.Rules[0].Results == nil && !slices.ContainsFunc(s.Rules[0].Args, func(c bind.Constraint) bool { return c.Kind > vocab.Rest })
}

// preserves reports whether every path through fn has no fault, and returns with the history that it began with.
func preserves(guide *vocab.Guide, fn *ssa.Function, events map[ssa.Instruction]vocab.EventID, history vocab.GuideState) bool {
	const none = vocab.EventID(-1)
	type position struct {
		block    *ssa.BasicBlock
		history  vocab.GuideState
		deferred vocab.EventID
	}
	seen := map[position]bool{}
	for pending := []position{{fn.Blocks[0], history, none}}; len(pending) > 0; {
		at := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; seen[at] {
			continue
		}
		seen[at] = true
		for _, instr := range at.block.Instrs {
			event, happens := events[instr]
			fault := false
			switch instr.(type) {
			case *ssa.Defer:
				if happens {
					fault, at.deferred = at.deferred != none, event
				}
			case *ssa.Call:
				if happens {
					at.history, fault = guide.Step(at.history, event)
				}
			case *ssa.Return:
				if at.deferred != none {
					at.history, fault = guide.Step(at.history, at.deferred)
				}
				fault = fault || at.history != history
			}
			if fault {
				return false
			}
		}
		for _, next := range at.block.Succs {
			pending = append(pending, position{next, at.history, at.deferred})
		}
	}
	return true
}

// StoresTo reports whether the body of f itself stores to a variable of class k.
func (x *Slice) StoresTo(f calls.FuncID, k survey.Key) bool {
	return x.Writes(f, k) && x.UsesPlainly(f, k) && len(x.PlanOf(f).stores[k]) > 0
}
