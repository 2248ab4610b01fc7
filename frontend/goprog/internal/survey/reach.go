package survey

import "github.com/vracheck/vracheck/frontend/goprog/internal/calls"

// ReachingPlainly returns the seeds, and the functions that reach them by calls with at most FewTargets targets.
func (s *Survey) ReachingPlainly(seeds []calls.FuncID) *FuncSet {
	return s.reaching(seeds, func(c caller) bool { return !c.wide })
}

// ReachingInOneRun is ReachingPlainly, leaving out what is reached only by starting a goroutine.
func (s *Survey) ReachingInOneRun(seeds []calls.FuncID) *FuncSet {
	return s.reaching(seeds, func(c caller) bool { return !c.wide && !c.spawns })
}

func (s *Survey) reaching(seeds []calls.FuncID, follows func(caller) bool) *FuncSet {
	found := new(FuncSet)
	var pending []node
	for _, f := range seeds {
		pending = append(pending, node(f))
	}
	for set := &found.bits; len(pending) > 0; {
		n := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; set.Bit(int(n)) != 0 {
			continue
		}
		set.SetBit(set, int(n), 1)
		for _, c := range s.index.callers[n] {
			if follows(c) {
				pending = append(pending, c.node)
			}
		}
	}
	return found
}
