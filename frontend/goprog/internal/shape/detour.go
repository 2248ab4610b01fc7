package shape

import "slices"

// A parent's field holds a child, and the child points back. Where the user
// infers one of those edges whenever it reads the other, a state need not keep
// both. If it did, every set of children that a path had looked at would be
// another shape: nats-server's model for lock-leak would have 40% more states.

// A Tie says how the two fields of such a pair are inferred.
type Tie struct {
	Field int32 // of the parent
	Down  bool  // to read the child from the parent gives the way back
	Up    bool  // to read the parent from the child makes the child one of the field's elements
}

// findDetour returns a usable edge that the user would infer again, or -1.
func (c *Collector) findDetour() int32 {
	if c.policy.Ties == nil {
		return -1
	}
	for _, back := range c.usable {
		e := &c.edges[back]
		if e.Kind != Content || e.To <= 0 || c.marks[e.To].end == 0 || c.marks[e.From].via < 0 {
			continue
		}
		field := &c.edges[c.marks[e.From].via]
		if field.Kind != Field || c.marks[e.To].refs < 2 && c.marks[field.From].refs < 2 {
			continue // a way that comes round meets one end twice
		}
		for _, tie := range c.policy.Ties(field.Key) {
			if j := c.detourOf(tie, e.To, field.From, back); j >= 0 {
				return j
			}
		}
	}
	return -1
}

// detourOf returns the edge to do without, if a parent holds a child by a tie; or else -1.
func (c *Collector) detourOf(tie Tie, parent, child Ref, back int32) int32 {
	for j := c.marks[parent].first; j < c.marks[parent].end; j++ {
		if e := &c.edges[j]; e.Kind != Field || e.Key != tie.Field || e.To <= 0 {
			continue
		}
		const longest = 3 // the field's content, an element, and its content
		switch down := c.lastEdge(c.edges[j].To, child, longest); {
		case down < 0:
		case tie.Down && c.s.Status == Followed && !c.connects([]Ref{child}, parent, c.s.Anchors...):
			return down
		case tie.Down && !c.connects(c.queue[:c.rooted], parent, child):
			return back
		case tie.Up && !c.connects(c.queue[:c.rooted], child, parent):
			return down
		}
	}
	return -1
}

// lastEdge returns the edge by which a way of contents and elements, of at most some length, comes to a value; or -1.
func (c *Collector) lastEdge(from, to Ref, length int) int32 {
	for j := c.marks[from].first; length > 0 && j < c.marks[from].end; j++ {
		switch e := &c.edges[j]; {
		case e.Kind != Content && e.Kind != Element || e.To <= 0:
		case e.To == to:
			return j
		default:
			if last := c.lastEdge(e.To, to, length-1); last >= 0 {
				return last
			}
		}
	}
	return -1
}

// connects reports whether some way from the sources comes to one of the targets, other than through avoided.
func (c *Collector) connects(sources []Ref, avoided Ref, targets ...Ref) bool {
	c.visited, c.pending = zeroed(c.visited, len(c.marks)), append(c.pending[:0], sources...)
	c.visited[avoided] = true
	for len(c.pending) > 0 {
		r := c.pending[len(c.pending)-1]
		if c.pending = c.pending[:len(c.pending)-1]; r <= 0 || c.visited[r] {
			continue
		}
		if c.visited[r] = true; slices.Contains(targets, r) {
			return true
		}
		for _, e := range c.edges[c.marks[r].first:c.marks[r].end] {
			if !e.Kind.isDerived() {
				c.pending = append(c.pending, e.To)
			}
		}
	}
	return false
}
