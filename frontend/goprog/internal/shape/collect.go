package shape

import (
	"slices"
)

// A Need says how much of a value can still matter.
type Need uint8

// The needs, each covering those before it.
const (
	Dead     Need = iota
	Identity      // which value it is, and what it leads to
	Value         // also whether it is nil, a constant, or a known function
)

// An Interest says which facts about a variable's value matter.
type Interest uint8

// The interests.
const (
	NoFacts Interest = iota
	Tags             // which function or type it holds
	AllFacts
)

// A Policy says what Collect keeps, beyond the ways to the object.
type Policy struct {
	Register func(slot int32) Need
	Stack    []Need                   // Value where it is too short
	Content  func(key int32) Interest // in variables of this class; nil for none
	Exact    func(key int32) bool     // and its constants, despite TagsOnly; nil for none
	Field    func(key int32) bool     // this field can be reached; nil for all
	// Depth bounds the edges on an access path; a field takes two. It keeps the states finite.
	Depth uint8
	// Repeats is how often a field may come again on a path.
	Repeats uint8
	// Closures, unless 0, is how many closures a path may lead through, and MaxDepth a further bound on Depth.
	Closures, MaxDepth uint8
	// Inline reports the closures that do not count, being no more than a part of their function's code.
	Inline func(Tag) bool
	// Ties returns those whose way back is a field; nil for none.
	Ties func(back int32) []Tie

	Links     bool // keep the ways to values that may yet prove to be the object
	Context   bool // drop what only the caller can use
	TagsOnly  bool // of values' facts, keep only tags, nil and truth
	Constants bool // with TagsOnly: and other constants
	NoDefers  bool // with Bare: not even through deferred calls
	Bare      bool // keep nothing but the ways to the object
}

func (p *Policy) keeps(constant Ref) bool { return constant >= False || !p.TagsOnly || p.Constants }

// A Collector holds the scratch space of Collect.
type Collector struct {
	s      *State
	policy *Policy
	marks  []mark
	edges  []Edge // sorted by source
	usable []int32
	kept   []bool
	queue  []Ref
	rooted int // how many of the queue are roots
	out    State

	joiner  joiner
	visited []bool // of connects
	pending []Ref

	// Origins gives, for each node of the last result, the node that it was.
	Origins []Ref
	// Truncated says that a way to the object was too long to keep.
	Truncated bool
}

type mark struct {
	first, end int32 // its edges
	via        int32 // the edge that reached it, or -1
	renamed    Ref
	refs       int32 // by roots and usable edges
	depth      uint8
	reached    bool
	valued     bool // facts about its value matter
	holder     bool
	leads      bool // a kept edge leaves it
	target     bool // a kept edge ends in it, or uses it as an index
	roots      uint8
}

// Collect returns s without what can no longer matter, numbered so that equal
// knowledge nearly always gives equal states. It leaves s as it was.
func (c *Collector) Collect(s *State, p *Policy) *State { return c.Preview(s, p).Clone() }

// Preview is Collect into scratch space, which the next call overwrites.
func (c *Collector) Preview(s *State, p *Policy) *State {
	c.s, c.policy = s, p
	c.sortEdges()
	out := c.survey()
	for j := c.findDetour(); j >= 0; j = c.findDetour() {
		c.edges = slices.Delete(c.edges, int(j), int(j)+1)
		out = c.survey()
	}
	c.choose()
	c.rename(out)
	return out
}

func zeroed[T any](space []T, n int) []T { return append(space[:0], make([]T, n)...) }

// sortEdges orders the edges by their source and label. Nearly all are in order already, so it inserts each.
func (c *Collector) sortEdges() {
	c.edges = append(c.edges[:0], c.s.Edges...)
	for i := 1; i < len(c.edges); i++ {
		if !c.edges[i].precedes(&c.edges[i-1]) {
			continue
		}
		e, j := c.edges[i], i
		for ; j > 0 && e.precedes(&c.edges[j-1]); j-- {
			c.edges[j] = c.edges[j-1]
		}
		c.edges[j] = e
	}
}

func (e *Edge) precedes(other *Edge) bool {
	switch {
	case e.From != other.From:
		return e.From < other.From
	case e.Kind != other.Kind:
		return e.Kind < other.Kind
	case e.Key != other.Key:
		return e.Key < other.Key
	}
	return min(e.Index, 1) < min(other.Index, 1)
}

// survey finds what the roots can reach, and returns a state that has those roots alone.
func (c *Collector) survey() *State {
	s, out := c.s, &c.out
	c.marks = zeroed(c.marks, len(s.Nodes))
	for i := range c.edges {
		m := &c.marks[c.edges[i].From]
		if m.end == 0 {
			m.first = int32(i)
		}
		m.end = int32(i + 1)
	}
	c.kept = zeroed(c.kept, len(c.edges))
	c.queue, c.usable, c.Truncated = c.queue[:0], c.usable[:0], false
	out.Mode, out.Nodes, out.Edges, out.Registers = s.Mode, append(out.Nodes[:0], Node{}, Node{}), out.Edges[:0], out.Registers[:0]
	out.Pins, out.Stack = zeroed(out.Pins, len(s.Pins)), zeroed(out.Stack, len(s.Stack))
	out.Defers, out.Sweeps, out.Anchors = out.Defers[:0], out.Sweeps[:0], out.Anchors[:0]
	c.takeRoots(out)
	c.rooted = len(c.queue)
	c.traverse()
	return out
}

// root registers r as a root, and returns what is worth keeping of it.
func (c *Collector) root(r Ref, need Need) Ref {
	if c.policy.Bare {
		need = min(need, Identity)
	}
	if r <= 0 {
		if need == Value && c.policy.keeps(r) {
			return r
		}
		return Unknown
	}
	m := &c.marks[r]
	m.refs++
	m.roots = min(m.roots+1, 2)
	m.valued = m.valued || need == Value
	if !m.reached {
		m.reached, m.via = true, -1
		c.queue = append(c.queue, r)
	}
	return r
}

func (c *Collector) takeRoots(out *State) {
	s, p := c.s, c.policy
	c.root(Globals, Identity)
	for i, r := range s.Pins {
		need := Identity
		if i < 32 && s.Echo&(1<<i) != 0 {
			need = Value
		}
		out.Pins[i] = c.root(r, need)
	}
	for _, r := range s.Registers {
		if need := p.Register(r.Slot); need != Dead {
			out.Registers = append(out.Registers, Register{r.Slot, c.root(r.Ref, need)})
		}
	}
	slices.SortFunc(out.Registers, func(a, b Register) int { return int(a.Slot - b.Slot) })
	for i, r := range s.Stack {
		need := Value
		if i < len(p.Stack) {
			need = p.Stack[i]
		}
		if need != Dead {
			out.Stack[i] = c.root(r, need)
		}
	}
	var holders Set
	if p.Bare && !p.NoDefers && len(s.Defers) > 0 {
		holders = s.Holders()
	}
	for _, d := range s.Defers {
		if p.Bare && !slices.ContainsFunc(d.Operands, holders.Has) {
			continue
		}
		d.Operands = slices.Clone(d.Operands)
		for i, r := range d.Operands {
			d.Operands[i] = c.root(r, Value)
		}
		out.Defers = append(out.Defers, d)
	}
	for _, sweep := range s.Sweeps {
		sweep.Element = c.root(sweep.Element, Identity)
		out.Sweeps = append(out.Sweeps, sweep)
	}
}

// traverse finds the usable edges, breadth first.
func (c *Collector) traverse() {
	var cut []Ref
	for i := 0; i < len(c.queue); i++ {
		from := &c.marks[c.queue[i]]
		for j := from.first; j < from.end; j++ {
			e := &c.edges[j]
			if e.Kind == Field && c.policy.Field != nil && !c.policy.Field(e.Key) {
				continue
			}
			if c.isTooLong(from, e) {
				cut = append(cut, e.To)
				continue
			}
			c.usable = append(c.usable, j)
			if e.To <= 0 {
				continue
			}
			to := &c.marks[e.To]
			to.refs++
			if !to.reached {
				to.reached, to.via, to.depth = true, j, from.depth+1
				c.queue = append(c.queue, e.To)
			}
		}
	}
	c.Truncated = len(cut) > 0 && c.s.Holds(cut...)
}

// isTooLong reports whether the path that has come to a node may not go on by an edge.
func (c *Collector) isTooLong(from *mark, e *Edge) bool {
	switch p := c.policy; {
	case from.depth >= p.Depth, p.MaxDepth > 0 && from.depth >= p.MaxDepth:
		return true
	case e.Kind == Field:
		return c.alikeOnPath(from, e) > p.Repeats
	case p.Closures > 0 && c.leavesWrapper(e):
		return c.alikeOnPath(from, e) >= p.Closures
	}
	return false
}

func (c *Collector) leavesWrapper(e *Edge) bool {
	return e.Kind == Binding && (c.policy.Inline == nil || !c.policy.Inline(c.s.Node(e.From).Tag))
}

// alikeOnPath counts the edges on the path to a node that are the same field as e, or leave a wrapper as e does.
func (c *Collector) alikeOnPath(m *mark, e *Edge) uint8 {
	var times uint8
	for m.via >= 0 {
		before := &c.edges[m.via]
		if e.Kind == Binding && c.leavesWrapper(before) || e.Kind == Field && before.Kind == Field && before.Key == e.Key {
			times++
		}
		m = &c.marks[before.From]
	}
	return times
}

// carriesValue reports whether facts about the target of e matter.
func (c *Collector) carriesValue(e *Edge) bool {
	p := c.policy
	switch {
	case p.Bare:
		return false
	case e.Kind == Content:
		if p.Content == nil {
			return false
		}
		interest := p.Content(e.Key)
		return interest == AllFacts || interest == Tags && e.To > 0 && c.s.Nodes[e.To].Tag != 0
	case e.Kind.isDerived():
		return c.marks[e.From].valued && (!p.TagsOnly || e.Key < 0) && (e.Index <= 0 || c.marks[e.Index].valued)
	}
	return (e.Kind == Payload || e.Kind == Binding || e.Kind == Wrapped) && c.marks[e.From].valued
}

// choose decides which usable edges are kept.
func (c *Collector) choose() {
	if c.s.Status == Followed {
		for _, r := range c.s.Anchors {
			if r > 0 {
				c.marks[r].holder = true
			}
		}
	}
	for _, j := range c.usable {
		if e := &c.edges[j]; e.To > 0 && !c.marks[e.To].valued && c.carriesValue(e) {
			c.marks[e.To].valued = true
		}
	}
	for grew := true; grew; {
		grew = false
		for _, j := range slices.Backward(c.usable) {
			e := &c.edges[j]
			from := &c.marks[e.From]
			if e.To > 0 && c.marks[e.To].holder && !from.holder && !e.Kind.isDerived() {
				from.holder, grew = true, true
			}
			if !c.kept[j] && c.worthKeeping(e) {
				c.kept[j], from.leads, grew = true, true, true
			}
		}
	}
	for _, j := range c.usable {
		e := &c.edges[j]
		if !c.kept[j] {
			continue
		}
		if e.Index > 0 && (c.policy.Bare || !c.marks[e.Index].reached) || e.Index < 0 && c.policy.Bare {
			e.Index = Unknown
		}
		for _, r := range [...]Ref{e.To, e.Index} {
			if r > 0 {
				c.marks[r].target = true
			}
		}
	}
}

func (c *Collector) worthKeeping(e *Edge) bool {
	p := c.policy
	if e.To <= 0 {
		return (c.carriesValue(e) || e.Kind == Wrapped && !p.Bare) && (p.keeps(e.To) || e.Kind == Content && p.Exact != nil && p.Exact(e.Key))
	}
	to, node := &c.marks[e.To], c.node(e.To)
	switch {
	case e.Kind.isDerived():
		return c.carriesValue(e) && (to.leads || to.refs > 1 || node != Node{})
	case to.holder:
		return true
	case p.Bare || e.Kind == Former:
		return false
	case e.Kind == Element && (e.Index == Unknown || e.Index > 0 && !c.marks[e.Index].reached):
		return p.Links && c.isInHand(e.To, 2)
	case to.leads:
		return true
	case e.Kind == Field:
		return to.refs > 1 || node.Flags&(Marked|Lent) != 0
	case e.Kind == Element:
		return p.Links && to.refs > 1
	case c.carriesValue(e):
		return to.refs > 1 || node != Node{}
	}
	return p.Links && (to.refs > 1 || node.Flags&(Marked|Lent|Fresh) != 0)
}

// isInHand reports whether a root is r, or lies within some edges of it.
func (c *Collector) isInHand(r Ref, edges int) bool {
	m := &c.marks[r]
	if m.roots > 0 {
		return true
	}
	return edges > 0 && slices.ContainsFunc(c.edges[m.first:m.end], func(e Edge) bool { return e.To > 0 && c.isInHand(e.To, edges-1) })
}

// node returns the facts about r that are kept.
func (c *Collector) node(r Ref) Node {
	n, m := c.s.Nodes[r], &c.marks[r]
	switch {
	case m.holder:
		n.Flags &^= valueFlags | Marked | Lent
	case c.policy.Bare:
		return Node{}
	case !m.valued:
		n.Flags &^= valueFlags
		n.Tag = 0
	}
	if c.policy.Context {
		n.Flags &^= Fresh | Born
	}
	return n
}

// rename numbers the kept nodes in the order in which the roots reach them.
func (c *Collector) rename(out *State) {
	c.Origins = append(c.Origins[:0], Unknown, Globals)
	c.marks[Globals].renamed = Globals
	name := func(r Ref) Ref {
		if r <= 0 {
			return r
		}
		m := &c.marks[r]
		if m.renamed == Unknown {
			n := c.node(r)
			if !m.holder && (c.policy.Bare || !m.leads && !m.target && m.roots < 2 && n == Node{}) {
				return Unknown
			}
			m.renamed = Ref(len(out.Nodes))
			out.Nodes = append(out.Nodes, n)
			c.Origins = append(c.Origins, r)
		}
		return m.renamed
	}
	out.Registers = slices.DeleteFunc(out.Registers, func(r Register) bool { return name(r.Ref) == Unknown })
	out.rewriteOwned(name)
	for from := Globals; int(from) < len(out.Nodes); from++ {
		m, first := c.marks[c.Origins[from]], len(out.Edges)
		for j := m.first; j < m.end; j++ {
			if e := c.edges[j]; c.kept[j] {
				e.From, e.Index, e.To = from, name(e.Index), name(e.To)
				if !e.isWeak() || !slices.Contains(out.Edges[first:], e) {
					out.Edges = append(out.Edges, e)
				}
			}
		}
	}
	out.Sweeps = slices.DeleteFunc(out.Sweeps, func(s Sweep) bool { return !s.Visited && s.Element == Unknown })
	if c.s.Status != Followed {
		return
	}
	out.Status, out.Anchors = Lost, zeroed(out.Anchors, len(c.s.Anchors))
	for i, r := range c.s.Anchors {
		if r > 0 && c.marks[r].renamed != Unknown {
			out.Status, out.Anchors[i] = Followed, c.marks[r].renamed
		}
	}
	if out.Status == Lost {
		out.Anchors, out.Sweeps = out.Anchors[:0], out.Sweeps[:0]
	}
}

// rewriteOwned is rewrite for a state that shares no operands of deferred calls.
func (s *State) rewriteOwned(f func(Ref) Ref) {
	defers := s.Defers
	s.Defers = nil
	s.rewrite(f)
	for _, d := range defers {
		for i, r := range d.Operands {
			d.Operands[i] = f(r)
		}
	}
	s.Defers = defers
}
