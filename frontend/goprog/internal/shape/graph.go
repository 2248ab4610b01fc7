package shape

import "slices"

// maxDerived bounds the comparisons remembered of one value, so that a long
// switch does not make each case dearer than the last.
const maxDerived = 8

// usualNodes is as many as nearly every state has. A set of them can be on the stack.
const usualNodes = 96

// Add returns a new node.
func (s *State) Add(flags Flags, tag Tag) Ref {
	s.Nodes = append(s.Nodes, Node{Flags: flags, Tag: tag})
	return Ref(len(s.Nodes) - 1)
}

// Find returns what r has become through Unify.
func (s *State) Find(r Ref) Ref {
	for r > 0 && s.Nodes[r].forward != Unknown {
		r = s.Nodes[r].forward
	}
	return r
}

// Node returns what is known of r; nothing, unless it is a node.
func (s *State) Node(r Ref) Node {
	if r = s.Find(r); r > 0 {
		return s.Nodes[r]
	}
	return Node{}
}

// Has reports whether r has one of the flags.
func (s *State) Has(r Ref, flags Flags) bool { return s.Node(r).Flags&flags != 0 }

// Mark adds flags to r, if it is a node.
func (s *State) Mark(r Ref, flags Flags) {
	if r = s.Find(r); r > 0 {
		s.Nodes[r].Flags |= flags
	}
}

func (s *State) edge(from Ref, kind Kind, key int32, index Ref) *Edge {
	from, index = s.Find(from), s.Find(index)
	if from <= 0 {
		return nil
	}
	for i := range s.Edges {
		if e := &s.Edges[i]; e.From == from && e.labelled(kind, key, index) {
			return e
		}
	}
	return nil
}

// Lookup returns the target of an edge, or Unknown.
func (s *State) Lookup(from Ref, kind Kind, key int32, index Ref) Ref {
	if e := s.edge(from, kind, key, index); e != nil {
		return e.To
	}
	return Unknown
}

// Child is Lookup, but makes up a node for a target that was not known.
func (s *State) Child(from Ref, kind Kind, key int32, index Ref) Ref {
	if from = s.Find(from); from <= 0 {
		return s.Add(0, 0)
	}
	if to := s.Lookup(from, kind, key, index); to != Unknown {
		return to
	}
	to := s.Add(s.inherited(from, kind), 0)
	s.Link(from, kind, key, index, to)
	return to
}

// inherited returns the flags that a new target takes from its source.
func (s *State) inherited(from Ref, kind Kind) Flags {
	flags := s.Nodes[from].Flags
	switch kind {
	case Field:
		return flags & (Fresh | Born)
	case Element:
		return flags & (Fresh | Born | Marked)
	case Content, Payload:
		return flags & Marked
	}
	return 0
}

// Link sets an edge, replacing the one with its label. Linking to Unknown removes that one.
func (s *State) Link(from Ref, kind Kind, key int32, index, to Ref) {
	from, index, to = s.Find(from), s.Find(index), s.Find(to)
	if from <= 0 {
		return
	}
	link := Edge{From: from, Kind: kind, Key: key, Index: index, To: to}
	derived, oldest := 0, -1
	for i := range s.Edges {
		e := &s.Edges[i]
		if e.From != from {
			continue
		}
		if e.labelled(kind, key, index) || *e == link {
			if e.To = to; to == Unknown {
				s.Edges = slices.Delete(s.Edges, i, i+1)
			}
			return
		}
		if e.Kind.isDerived() {
			if derived++; oldest < 0 {
				oldest = i
			}
		}
	}
	if to == Unknown {
		return
	}
	if kind.isDerived() && derived >= maxDerived {
		s.Edges = slices.Delete(s.Edges, oldest, oldest+1)
	}
	s.Edges = append(s.Edges, link)
}

// Out returns the edges of one kind that leave from.
func (s *State) Out(from Ref, kind Kind) []Edge {
	from = s.Find(from)
	var out []Edge
	for _, e := range s.Edges {
		if e.From == from && e.Kind == kind {
			out = append(out, e)
		}
	}
	return out
}

// Unlink removes the edges that drop selects.
func (s *State) Unlink(drop func(Edge) bool) { s.Edges = slices.DeleteFunc(s.Edges, drop) }

// A Set is a set of a state's nodes. The zero value is empty.
type Set []bool

// Has reports whether r, which must not have been unified away, is in the set.
func (set Set) Has(r Ref) bool { return r > 0 && int(r) < len(set) && set[r] }

// Reach returns the nodes that can be reached from roots.
func (s *State) Reach(roots ...Ref) Set { return s.spread(make(Set, len(s.Nodes)), roots) }

// Holders returns the nodes from which the object or a part of it can be reached.
func (s *State) Holders() Set {
	if s.Status != Followed {
		return nil
	}
	return s.spreadBack(make(Set, len(s.Nodes)), s.Anchors)
}

// Holds reports whether the object or a part of it can be reached from one of refs.
func (s *State) Holds(refs ...Ref) bool {
	if s.Status != Followed || !slices.ContainsFunc(refs, Ref.IsNode) {
		return false
	}
	var space [usualNodes]bool
	holders := s.spreadBack(zeroed(space[:], len(s.Nodes)), s.Anchors)
	return slices.ContainsFunc(refs, func(r Ref) bool { return holders.Has(s.Find(r)) })
}

// Leads reports whether code that can name only some fields can get from roots to the object.
func (s *State) Leads(roots []Ref, names func(field int32) bool) bool {
	holders := s.Holders()
	seen := make(Set, len(s.Nodes))
	for pending := slices.Clone(roots); len(pending) > 0; {
		r := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if !holders.Has(r) || seen[r] {
			continue
		}
		if seen[r] = true; slices.Contains(s.Anchors, r) {
			return true
		}
		for _, e := range s.Edges {
			if e.From == r && holders.Has(e.To) && e.Kind != Held && (e.Kind != Field || names(e.Key)) {
				pending = append(pending, e.To)
			}
		}
	}
	return false
}

// spread adds the seeds to an empty set, and all that they lead to. Edges mostly come after
// those that lead to their source, so few passes are needed.
func (s *State) spread(set Set, seeds []Ref) Set {
	for grew := s.seed(set, seeds); grew; {
		grew = false
		for i := range s.Edges {
			if e := &s.Edges[i]; e.To > 0 && set.Has(e.From) && !set[e.To] && !e.Kind.isDerived() {
				set[e.To], grew = true, true
			}
		}
	}
	return set
}

// spreadBack is spread for all that leads to the seeds.
func (s *State) spreadBack(set Set, seeds []Ref) Set {
	for grew := s.seed(set, seeds); grew; {
		grew = false
		for i := len(s.Edges) - 1; i >= 0; i-- {
			if e := &s.Edges[i]; set.Has(e.To) && e.From > 0 && !set[e.From] && !e.Kind.isDerived() {
				set[e.From], grew = true, true
			}
		}
	}
	return set
}

// seed adds the nodes among refs to a set, and reports whether there were any.
func (s *State) seed(set Set, refs []Ref) (found bool) {
	for _, r := range refs {
		if r = s.Find(r); r > 0 {
			set[r], found = true, true
		}
	}
	return found
}

// Original follows Payload edges to the value that r stands for.
func (s *State) Original(r Ref) Ref {
	r = s.Find(r)
	for range s.Edges {
		inner := s.Lookup(r, Payload, 0, Unknown)
		if !inner.IsNode() {
			break
		}
		r = inner
	}
	return r
}

// Escaped reports whether the object is stored where it outlives the run. What
// the pins lead to is for the caller to judge.
func (s *State) Escaped() bool {
	holders := s.Holders()
	if holders == nil {
		return false
	}
	if holders[Globals] {
		return true
	}
	passed := s.Reach(s.Pins...)
	if object := s.Anchors[0]; s.Node(object).Flags&(Born|Fresh) == Born {
		return true
	}
	return slices.ContainsFunc(s.Edges, func(e Edge) bool {
		return e.Kind == Content && holders.Has(e.To) && !passed[e.From] && s.Nodes[e.From].Flags&Fresh == 0
	})
}

// Share records that others can now reach whatever r leads to.
func (s *State) Share(r Ref) {
	if !s.Find(r).IsNode() {
		return
	}
	for n, reached := range s.Reach(r) {
		if reached {
			s.Nodes[n].Flags &^= Fresh
		}
	}
}

// Unify records that a and b are the same value, and reports whether they can be.
// After a failure the state is of no use.
func (s *State) Unify(a, b Ref) bool {
	pending := [][2]Ref{{a, b}}
	for len(pending) > 0 {
		a, b := s.Find(pending[0][0]), s.Find(pending[0][1])
		pending = pending[1:]
		if a == b || a == Unknown || b == Unknown {
			continue
		}
		if a > b {
			a, b = b, a
		}
		if !s.merge(a, b) {
			return false
		}
		// Edges that now have one label must have one target.
		for i := 0; i < len(s.Edges); i++ {
			e := s.Edges[i]
			if e.From != a && e.Index != a {
				continue
			}
			if e.Kind == Equal && e.From == e.Index && e.To == False {
				return false
			}
			if twin := s.edge(e.From, e.Kind, e.Key, e.Index); twin != nil && twin != &s.Edges[i] {
				pending = append(pending, [2]Ref{twin.To, e.To})
				s.Edges = slices.Delete(s.Edges, i, i+1)
				i--
			}
		}
	}
	return true
}

// merge replaces b by a, which is the smaller.
func (s *State) merge(a, b Ref) bool {
	if b < 0 {
		return false
	}
	gone := s.Nodes[b]
	if a < 0 {
		if a == Nil && (gone.Flags&NonNil != 0 || gone.Tag != 0 || s.Holds(b)) || s.Lookup(b, Equal, 0, a) == False {
			return false
		}
		s.Unlink(func(e Edge) bool { return e.From == b })
	} else {
		kept := &s.Nodes[a]
		if kept.Tag != 0 && gone.Tag != 0 && kept.Tag != gone.Tag {
			return false
		}
		kept.Flags |= gone.Flags
		kept.Tag = max(kept.Tag, gone.Tag)
		if kept.Flags&Marked != 0 && len(s.Anchors) > 0 && (s.Anchors[0] == a || s.Anchors[0] == b) {
			return false
		}
	}
	s.Nodes[b].forward = a
	for i := range s.Edges {
		e := &s.Edges[i]
		e.From, e.Index, e.To = s.Find(e.From), s.Find(e.Index), s.Find(e.To)
	}
	s.rewrite(s.Find)
	return true
}

// Graft adds what a callee's final state says to s, whose values pins are the
// callee's. It returns the translation of the callee's values, and reports
// whether the two states agree.
func (s *State) Graft(callee *State, pins []Ref) (func(Ref) Ref, bool) {
	ours := make([]Ref, len(callee.Nodes))
	ours[Globals] = Globals
	translate := func(r Ref) Ref {
		if r <= 0 {
			return r
		}
		if ours[r] == Unknown {
			ours[r] = s.Add(0, 0)
		}
		return s.Find(ours[r])
	}
	equate := func(theirs, our Ref) bool {
		if theirs > 0 && ours[theirs] == Unknown {
			ours[theirs] = our
			return true
		}
		return s.Unify(translate(theirs), our)
	}
	for i, pin := range callee.Pins {
		if !equate(pin, pins[i]) {
			return nil, false
		}
	}
	for _, e := range callee.Edges {
		from, index := translate(e.From), translate(e.Index)
		if from <= 0 {
			continue
		}
		old := s.Lookup(from, e.Kind, e.Key, index)
		switch {
		case old != Unknown && (!e.Kind.IsMutable() || old > 0 && e.To > 0):
			if !equate(e.To, old) {
				return nil, false
			}
		case e.isWeak() && e.To > 0 && ours[e.To] != Unknown && s.linked(from, s.Find(ours[e.To])):
		default:
			to := translate(e.To)
			if e.Kind == Field || e.Kind == Element {
				s.Mark(to, s.inherited(from, e.Kind))
			}
			s.Link(from, e.Kind, e.Key, index, to)
		}
	}
	for r, n := range callee.Nodes {
		if n == (Node{}) {
			continue
		}
		our := translate(Ref(r))
		if our == Nil && (n.Flags&NonNil != 0 || n.Tag != 0) {
			return nil, false
		}
		if our > 0 {
			s.Nodes[our].Flags |= n.Flags
			if n.Tag != 0 {
				s.Nodes[our].Tag = n.Tag
			}
		}
	}
	return translate, true
}

func (s *State) linked(from, to Ref) bool {
	return slices.ContainsFunc(s.Edges, func(e Edge) bool { return e.From == from && e.To == to })
}
