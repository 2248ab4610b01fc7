package shape

import "testing"

func TestCollectDropsOnlyWhatIsInferredAgain(t *testing.T) {
	const children, back, lock = 1, 2, 3
	type side int
	const parent, child side = 0, 1
	for name, c := range map[string]struct {
		tie          Tie
		inHand       []side
		locked       side
		down, upward bool // which edges are left
	}{
		"a child that only leads back":  {Tie{children, true, false}, []side{parent}, parent, false, false},
		"the same child, in hand":       {Tie{children, true, false}, []side{parent, child}, parent, false, true},
		"a locked child":                {Tie{children, true, false}, []side{parent}, child, true, false},
		"a locked child, in hand":       {Tie{children, true, true}, []side{parent, child}, child, true, true},
		"the parent of a locked child":  {Tie{children, false, true}, []side{child}, child, false, false},
		"a tie that is never inferred":  {Tie{children, false, false}, []side{parent}, parent, true, true},
		"a way back from another field": {Tie{children + 10, true, true}, []side{parent}, parent, true, true},
	} {
		s := New()
		nodes := [...]Ref{parent: s.Add(0, 0), child: s.Add(0, 0)}
		list := s.Child(s.Child(nodes[parent], Field, children, Unknown), Content, children, Unknown)
		s.Link(s.Child(list, Element, 0, Unknown), Content, 0, Unknown, nodes[child])
		s.Link(s.Child(nodes[child], Field, back, Unknown), Content, back, Unknown, nodes[parent])
		s.Status, s.Anchors = Followed, []Ref{s.Child(nodes[c.locked], Field, lock, Unknown)}
		for _, held := range c.inHand {
			s.SetRegister(int32(held), nodes[held])
		}
		kept := new(Collector).Collect(s, &Policy{Register: everything.Register, Depth: 64, Ties: func(field int32) []Tie {
			return map[int32][]Tie{back: {c.tie}}[field]
		}})
		left := map[int32]bool{}
		for _, e := range kept.Edges {
			left[e.Key] = left[e.Key] || e.Kind == Field
		}
		if !kept.Following() || left[children] != c.down || left[back] != c.upward {
			t.Errorf("%s: left %+v", name, kept)
		}
	}
}
