package replay

import "github.com/vracheck/vracheck/internal/clause"

// An approach is a run up to the call in which the faulty place is. A false run often has many places in that one call,
// as when a freed buffer is used. What was wrong before the call is wrong for all of them, and is found only once.
type approach struct {
	clause *clause.Clause
	marks  uint64 // a hash
}

func (s *script) approach(c *clause.Clause) approach {
	a := approach{clause: c}
	add := func(marks []mark) {
		for _, m := range marks {
			if m.edge != nil {
				a.marks = mix(mix(mix(a.marks, uint64(m.kind)), uint64(m.edge.Site)), uint64(m.edge.Callee)<<32|uint64(uint32(m.edge.To)))
			}
		}
	}
	in := s.root
	for _, call := range s.chain {
		add(in.marks[:in.lead])
		add([]mark{*call})
		in = s.scene(call.inside)
	}
	return a
}

// wasSettledOnTheWay reports whether an execution failed, or met its doubt, before the call in which the faulty place is.
func (x *execution) wasSettledOnTheWay() bool {
	return len(x.script.chain) > 0 && (x.arrival == 0 || x.ending == arrived && x.doubt != nil && x.doubt.time < x.arrival)
}

// isDoubtedOnTheWay reports whether an execution needs another goroutine's help only to get to the call in which the
// faulty place is. Like a way there that fails, that says nothing against the others.
func (x *execution) isDoubtedOnTheWay() bool {
	return x.doubt.kind == changedByOthers && x.doubt.time < x.arrival
}
