package external

// A model is a list of calls, so the actions of a function must be put in
// order. Those that can each follow the other share one loop.

import (
	"math/bits"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/internal/vocab"
)

// An actionSet has a bit for each of flow.actions.
type actionSet uint64

// maxActions is how many an actionSet can hold. A function with more gets no order.
const maxActions = 64

// A schedule says which actions each function can make, and in which order.
type schedule struct {
	*flow
	now, later map[*ssa.Function]actionSet // before it returns, and in goroutines
	after      []actionSet                 // for each action, those that can come before it
}

func (f *flow) schedule() *schedule {
	s := &schedule{flow: f, now: map[*ssa.Function]actionSet{}, later: map[*ssa.Function]actionSet{}, after: make([]actionSet, len(f.actions))}
	for changed := true; changed; {
		changed = false
		for _, fn := range slices.Backward(f.functions) {
			var now, later actionSet
			for _, instr := range instructions[ssa.CallInstruction](fn.Function) {
				for _, inv := range f.sites[instr] {
					if inv.times == vocab.Spawns {
						later |= s.made(inv)
					} else {
						now |= s.made(inv)
					}
					for _, body := range inv.bodies {
						later |= s.later[body]
					}
				}
			}
			changed = changed || now != s.now[fn.Function] || later != s.later[fn.Function]
			s.now[fn.Function], s.later[fn.Function] = now, later
		}
	}
	for _, fn := range f.functions {
		if s.now[fn.Function] != 0 {
			s.orderWithin(fn.Function)
		}
	}
	return s
}

// made returns the actions that an invocation can make before it returns.
func (s *schedule) made(inv invocation) (made actionSet) {
	for _, a := range inv.actions {
		made |= 1 << slices.Index(s.actions, a)
	}
	for _, body := range inv.bodies {
		made |= s.now[body]
	}
	return made
}

func (s *schedule) orderWithin(fn *ssa.Function) {
	seen := make([]actionSet, len(fn.Blocks)) // on entry to each block
	for changed := true; changed; {
		changed = false
		for _, block := range fn.Blocks {
			before := seen[block.Index]
			for _, instr := range block.Instrs {
				switch instr := instr.(type) {
				case *ssa.Call:
					before = s.pass(instr, before)
				case *ssa.RunDefers:
					for _, d := range slices.Backward(instructions[*ssa.Defer](fn)) {
						before = s.pass(d, before)
					}
				}
			}
			for _, next := range block.Succs {
				changed = changed || before&^seen[next.Index] != 0
				seen[next.Index] |= before
			}
		}
	}
}

// pass notes that the actions of a call come after some others, and returns them all.
func (s *schedule) pass(instr ssa.CallInstruction, before actionSet) actionSet {
	for _, inv := range s.sites[instr] {
		if inv.times == vocab.Spawns {
			continue
		}
		made := s.made(inv)
		if inv.times == vocab.Repeats {
			before |= made
		}
		for _, i := range made.members() {
			s.after[i] |= before
		}
		before |= made
	}
	return before
}

func (set actionSet) members() (all []int) {
	for ; set != 0; set &= set - 1 {
		all = append(all, bits.TrailingZeros64(uint64(set)))
	}
	return all
}

// groups returns the actions that the first function can make before it returns, in order.
func (s *schedule) groups() (groups [][]*action) {
	for k := range s.after {
		for i := range s.after {
			if s.after[i]&(1<<k) != 0 {
				s.after[i] |= s.after[k]
			}
		}
	}
	// An action has all the predecessors of one that comes strictly before it, and that one too.
	closure := func(i int) actionSet { return s.after[i] | 1<<i }
	order := s.now[s.functions[0].Function].members()
	slices.SortStableFunc(order, func(i, j int) int {
		return bits.OnesCount64(uint64(closure(i))) - bits.OnesCount64(uint64(closure(j)))
	})
	groupOf := map[actionSet]int{}
	for _, i := range order {
		g, ok := groupOf[closure(i)]
		if !ok {
			g, groups = len(groups), append(groups, nil)
			groupOf[closure(i)] = g
		}
		groups[g] = append(groups[g], s.actions[i])
	}
	return groups
}

// mayRepeat reports whether an action can come after itself.
func (s *schedule) mayRepeat(a *action) bool {
	i := slices.Index(s.actions, a)
	return s.after[i]&(1<<i) != 0
}

// outcomesOf returns the ways in which the first function returns, counting one action.
func (s *schedule) outcomesOf(a *action) []outcome {
	t := s.newTracer()
	t.flow, t.action, t.has = s.flow, a, map[*ssa.Function]bool{}
	for fn, now := range s.now {
		t.has[fn] = now&(1<<slices.Index(s.actions, a)) != 0
	}
	return slices.DeleteFunc(slices.Clone(t.trace(s.functions[0].Function, nil)), func(o outcome) bool { return o.ends != returns })
}
