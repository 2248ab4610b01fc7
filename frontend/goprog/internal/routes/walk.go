package routes

// What the extractor asks of a route's stages.

import (
	"cmp"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// Allows reports whether a branch can go to one of its successors.
func (s *Stage) Allows(branch *ssa.If, successor int) bool {
	side, known := s.Branches[branch]
	return !known || side&(WhenTrue<<successor) != 0
}

// Guides reports whether a call changes the stage, may enter the router, or runs a function that matters.
func (s *Stage) Guides(call ssa.Instruction, matters func(*ssa.Function) bool) bool {
	return slices.ContainsFunc(s.Calls[call], func(m Move) bool {
		return m.next != s || m.Entry != nil && m.Entry.Needed || m.Func != nil && matters(m.Func)
	})
}

// Walk calls visit once for each stage that a run from s can be in, in no particular order.
func (s *Stage) Walk(visit func(*Stage)) {
	seen := map[*Stage]bool{nil: true}
	for work := []*Stage{s}; len(work) > 0; work = work[1:] {
		if s = work[0]; seen[s] {
			continue
		}
		seen[s] = true
		visit(s)
		for m := range s.moves {
			work = append(work, m.Entry, m.next)
			for _, pair := range m.after {
				work = append(work, pair[1])
			}
		}
	}
}

func (s *Stage) moves(yield func(*Move) bool) {
	all := slices.Clip(s.Steps)
	for _, moves := range s.Calls {
		all = append(all, moves...)
	}
	for i := range all {
		if !yield(&all[i]) {
			return
		}
	}
}

// Functions returns those that a run from s is seen to call, in the order of the source.
func (s *Stage) Functions() []*ssa.Function {
	return s.collect(func(*Stage) bool { return true })
}

func (s *Stage) collect(in func(*Stage) bool) (called []*ssa.Function) {
	seen := map[*ssa.Function]bool{nil: true}
	s.Walk(func(s *Stage) {
		for m := range s.moves {
			if in(s) && !seen[m.Func] {
				seen[m.Func], called = true, append(called, m.Func)
			}
		}
	})
	slices.SortFunc(called, func(a, b *ssa.Function) int {
		if a.Pos() != b.Pos() {
			return cmp.Compare(a.Pos(), b.Pos())
		}
		return cmp.Compare(a.String(), b.String())
	})
	return called
}

// Parameters returns the distinct types of what the router gives its links, in a run from s.
func (s *Stage) Parameters() (all []types.Type) {
	for _, fn := range s.collect(func(s *Stage) bool { return len(s.Steps) > 0 }) {
		for i, v := range requestsFor(fn.Signature) {
			t := fn.Signature.Params().At(i).Type()
			if v != nil && !slices.ContainsFunc(all, func(u types.Type) bool { return types.Identical(t, u) }) {
				all = append(all, t)
			}
		}
	}
	return all
}
