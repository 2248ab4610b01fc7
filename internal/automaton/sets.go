package automaton

import "slices"

// sets interns sorted sets of small numbers. Set 0 is the empty one.
type sets struct {
	members []int32
	start   []int
	digest  []uint64 // one bit per member, modulo 64, to refute inclusion quickly
	byHash  map[uint64]int32
}

func newSets() sets {
	return sets{start: []int{0, 0}, digest: []uint64{0}, byHash: map[uint64]int32{}}
}

func (s *sets) at(id int32) []int32 { return s.members[s.start[id]:s.start[id+1]] }

// intern sorts members in place, and keeps no reference to them.
func (s *sets) intern(members []int32) int32 {
	if len(members) == 0 {
		return 0
	}
	slices.Sort(members)
	members = slices.Compact(members)
	var hash, digest uint64
	for _, m := range members {
		hash = (hash ^ hash>>29 + uint64(m) + 1) * 0x9e3779b97f4a7c15
		digest |= 1 << (m & 63)
	}
	for ; ; hash++ {
		id, ok := s.byHash[hash]
		if !ok {
			break
		}
		if slices.Equal(s.at(id), members) {
			return id
		}
	}
	id := int32(len(s.digest))
	s.byHash[hash] = id
	s.members = append(s.members, members...)
	s.start = append(s.start, len(s.members))
	s.digest = append(s.digest, digest)
	return id
}

func (s *sets) subset(small, large int32) bool {
	if small == large {
		return true
	}
	if s.digest[small]&^s.digest[large] != 0 {
		return false
	}
	xs, ys := s.at(small), s.at(large)
	for len(xs) > 0 {
		if len(xs) > len(ys) || xs[0] < ys[0] {
			return false
		}
		if xs[0] == ys[0] {
			xs = xs[1:]
		}
		ys = ys[1:]
	}
	return true
}
