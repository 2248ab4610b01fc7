package shape

import (
	"cmp"
	"slices"
)

// Join returns what two collected states have in common. They must agree on
// where the object is: collected with Policy.Bare, they are equal.
// The result is in scratch space, which the next call overwrites.
func (c *Collector) Join(a, b *State) *State {
	j := &c.joiner
	j.a, j.b, j.done, j.queue, j.others = a, b, 0, append(j.queue[:0], [2]Ref{Globals, Globals}), j.others[:0]
	j.out = State{Nodes: zeroed(j.out.Nodes, 2), Edges: j.out.Edges[:0], Registers: j.out.Registers[:0]}
	j.partner = zeroed(j.partner, len(a.Nodes))
	j.partner[Globals] = Globals
	j.holdersA, j.holdersB = a.Holders(), b.Holders()
	j.first = [2][]Ref{zeroed(j.first[0], len(a.Nodes)), zeroed(j.first[1], len(b.Nodes))}
	j.starts = [2][]int32{a.edgeStarts(j.starts[0]), b.edgeStarts(j.starts[1])}
	j.first[0][Globals], j.first[1][Globals] = Globals, Globals
	out := &j.out
	out.Mode = a.Mode
	out.Anchors, out.Pins, out.Stack = j.refs(a.Anchors, b.Anchors), j.refs(a.Pins, b.Pins), j.refs(a.Stack, b.Stack)
	for _, r := range a.Registers {
		out.SetRegister(r.Slot, j.ref(r.Ref, b.Register(r.Slot)))
	}
	for _, x := range a.Sweeps {
		if i := slices.IndexFunc(b.Sweeps, func(y Sweep) bool { return y.Loop == x.Loop }); i >= 0 {
			x.Element = j.ref(x.Element, b.Sweeps[i].Element)
			out.Sweeps = append(out.Sweeps, x)
		}
	}
	j.defers()
	return out
}

func (j *joiner) drain() {
	for ; j.done < len(j.queue); j.done++ {
		j.edges(j.queue[j.done][0], j.queue[j.done][1])
	}
}

// solo copies the way to the object from a value that only one side has.
func (j *joiner) solo(side int, r Ref) Ref {
	s, holders := j.a, j.holdersA
	if side == 1 {
		s, holders = j.b, j.holdersB
	}
	if !holders.Has(r) {
		return Unknown
	}
	if paired := j.first[side][r]; paired != Unknown {
		return paired
	}
	var pair [2]Ref
	pair[side] = r
	if copied := j.valueOf(pair); copied != Unknown {
		return copied
	}
	copied := j.out.Add(s.Nodes[r].Flags, s.Nodes[r].Tag)
	j.others = append(j.others, pairing{pair, copied})
	for _, e := range j.edgesOf(side, r) {
		j.link(Edge{From: copied, Kind: e.Kind, Key: e.Key, Index: min(e.Index, Unknown), To: j.solo(side, e.To)})
	}
	return copied
}

// edgeStarts returns, by node, where its edges begin in a collected state, which has them in order.
func (s *State) edgeStarts(space []int32) []int32 {
	starts := zeroed(space, len(s.Nodes)+1)
	for i := range s.Edges {
		starts[s.Edges[i].From+1]++
	}
	for r := range s.Nodes {
		starts[r+1] += starts[r]
	}
	return starts
}

func (j *joiner) edgesOf(side int, r Ref) []Edge {
	return [2]*State{j.a, j.b}[side].Edges[j.starts[side][r]:j.starts[side][r+1]]
}

// valueOf returns what a pair has become, or Unknown.
func (j *joiner) valueOf(pair [2]Ref) Ref {
	if a, b := pair[0], pair[1]; a > 0 && b > 0 && j.partner[a] == b {
		return j.first[0][a]
	}
	for _, other := range j.others {
		if other.pair == pair {
			return other.value
		}
	}
	return Unknown
}

// link adds an edge that has no twin yet, if it says anything.
func (j *joiner) link(e Edge) {
	if e.To != Unknown {
		j.out.Edges = append(j.out.Edges, e)
	}
}

// A joiner pairs the nodes of two states. Each pair becomes a node of the result.
type joiner struct {
	a, b               *State
	out                State
	holdersA, holdersB Set
	starts             [2][]int32 // by side: see edgeStarts
	first              [2][]Ref   // by side and node: what its first pair became
	partner            []Ref      // by node of a: the other half of its first pair
	others             []pairing  // the few that are not the first of their node of a
	queue              [][2]Ref
	done               int
	taken              []bool
}

type pairing struct {
	pair  [2]Ref
	value Ref
}

func (j *joiner) ref(a, b Ref) Ref {
	if a <= 0 || b <= 0 {
		if a == b {
			return a
		}
		return Unknown
	}
	pair := [2]Ref{a, b}
	if r := j.valueOf(pair); r != Unknown {
		return r
	}
	x, y := j.a.Nodes[a], j.b.Nodes[b]
	if x.Tag != y.Tag {
		x.Tag = 0
	}
	r := j.out.Add(x.Flags&y.Flags, x.Tag)
	if j.partner[a] == Unknown {
		j.partner[a] = b
	} else {
		j.others = append(j.others, pairing{pair, r})
	}
	j.queue = append(j.queue, pair)
	for side, node := range pair {
		j.first[side][node] = cmp.Or(j.first[side][node], r)
	}
	return r
}

func (j *joiner) refs(a, b []Ref) []Ref {
	out := make([]Ref, len(a))
	for i := range out {
		out[i] = j.ref(a[i], b[i])
	}
	return out
}

func (j *joiner) edges(a, b Ref) {
	from, theirs := j.valueOf([2]Ref{a, b}), j.edgesOf(1, b)
	j.taken = zeroed(j.taken, len(theirs))
	taken := j.taken
	for _, x := range j.edgesOf(0, a) {
		holds := j.holdersA.Has(x.To)
		for i, y := range theirs {
			if taken[i] || y.Kind != x.Kind || y.Key != x.Key && x.Kind != Content || holds != j.holdersB.Has(y.To) ||
				x.Kind == Element && holds && j.splits(x.To, y.To) {
				continue
			}
			index := j.valueOf([2]Ref{x.Index, y.Index})
			if x.Index <= 0 && x.Index == y.Index {
				index = x.Index
			} else if index == Unknown && !holds {
				continue
			}
			taken[i] = true
			j.link(Edge{From: from, Kind: x.Kind, Key: x.Key, Index: index, To: j.ref(x.To, y.To)})
			break
		}
	}
}

// splits reports whether pairing two values would make two nodes of one that already has a partner.
func (j *joiner) splits(a, b Ref) bool {
	return j.valueOf([2]Ref{a, b}) == Unknown && (j.first[0][a] != Unknown || j.first[1][b] != Unknown)
}

// defers finds a shortest list that covers both, in which a call that only one
// of them has may or may not run.
func (j *joiner) defers() {
	a, b := j.a.Defers, j.b.Defers
	if len(a)+len(b) == 0 {
		j.drain()
		return
	}
	// A call that holds the object outweighs all the others, so that such calls always pair up.
	weight := func(x, y Defer) int {
		if x.Statement != y.Statement {
			return 0
		}
		switch holds := slices.ContainsFunc(x.Operands, j.holdersA.Has); {
		case holds != slices.ContainsFunc(y.Operands, j.holdersB.Has):
			return 0
		case holds:
			return len(a) + len(b)
		}
		return 1
	}
	both := func(x, y Defer) Defer {
		return Defer{x.Statement, max(x.Repeat, y.Repeat), j.refs(x.Operands, y.Operands)}
	}
	// Lists mostly differ at one end only, and the table below is quadratic.
	for len(a) > 0 && len(b) > 0 && weight(a[0], b[0]) > 0 {
		j.out.Defers = append(j.out.Defers, both(a[0], b[0]))
		a, b = a[1:], b[1:]
	}
	width := len(b) + 1
	common := make([]int, (len(a)+1)*width)
	for x := len(a) - 1; x >= 0; x-- {
		for y := len(b) - 1; y >= 0; y-- {
			at := x*width + y
			common[at] = max(common[at+width], common[at+1], common[at+width+1]+weight(a[x], b[y]))
		}
	}
	type single struct{ at, side int }
	var singles []single
	optional := func(side int, d Defer) Defer {
		singles = append(singles, single{len(j.out.Defers), side})
		return Defer{d.Statement, max(d.Repeat, Maybe), slices.Clone(d.Operands)}
	}
	for x, y := 0, 0; x < len(a) || y < len(b); {
		var d Defer
		at, open := x*width+y, x < len(a) && y < len(b)
		switch {
		case open && weight(a[x], b[y]) > 0 && common[at] == common[at+width+1]+weight(a[x], b[y]):
			d = both(a[x], b[y])
			x, y = x+1, y+1
		case y == len(b) || open && common[at] == common[at+width] && (common[at] != common[at+1] || a[x].Statement < b[y].Statement):
			d, x = optional(0, a[x]), x+1
		default:
			d, y = optional(1, b[y]), y+1
		}
		j.out.Defers = append(j.out.Defers, d)
	}
	// A call that one side lacks must not part the other's calls that run in any order.
	for _, s := range singles {
		defers := j.out.Defers
		if s.at == 0 || defers[s.at-1].Repeat != Many {
			continue
		}
		if after := slices.IndexFunc(defers[s.at:], func(d Defer) bool { return d.Repeat != Maybe }); after >= 0 && defers[s.at+after].Repeat == Many {
			defers[s.at].Repeat = Many
		}
	}
	// What both sides share is paired first, so that it is not copied.
	j.drain()
	for _, s := range singles {
		operands := j.out.Defers[s.at].Operands
		for i, r := range operands {
			operands[i] = j.solo(s.side, r)
		}
	}
}

// PushDefer makes d the next deferred call to run. When a loop defers one
// statement again, the rounds before are folded into calls that run any number
// of times, which keeps the list finite. The one call that holds the object
// stays as it is.
func (s *State) PushDefer(d Defer) {
	holds := s.Holds(d.Operands...)
	again := slices.IndexFunc(s.Defers, func(old Defer) bool {
		return old.Statement == d.Statement && s.Holds(old.Operands...) == holds
	})
	if again >= 0 {
		folded := s.Defers[:again:again]
		for _, old := range s.Defers[again:] {
			oldHolds := s.Holds(old.Operands...)
			if !oldHolds {
				old = Defer{old.Statement, Many, s.shared(d, old)}
			} else if holds && old.Statement == d.Statement {
				old.Repeat = Many
			}
			bag := TopBag(folded)
			twin := slices.IndexFunc(bag, func(other Defer) bool {
				return other.Statement == old.Statement && s.Holds(other.Operands...) == oldHolds
			})
			if old.Repeat != Many || twin < 0 {
				folded = append(folded, old)
			} else if !oldHolds {
				bag[twin].Operands = s.shared(old, bag[twin])
			}
		}
		s.Defers = folded
	}
	s.Defers = append(s.Defers, d)
}

// shared returns the operands of other that d has too.
func (s *State) shared(d, other Defer) []Ref {
	operands := make([]Ref, len(other.Operands))
	for i, r := range other.Operands {
		if d.Statement == other.Statement && s.alike(d.Operands[i], r) {
			operands[i] = r
		}
	}
	return operands
}

// alike reports whether a and b are one value, or closures of one function over the same variables.
func (s *State) alike(a, b Ref) bool {
	bindings := s.Out(a, Binding)
	return a == b || len(bindings) > 0 && s.Node(a).Tag == s.Node(b).Tag &&
		slices.EqualFunc(bindings, s.Out(b, Binding), func(x, y Edge) bool { return x.Key == y.Key && x.To == y.To })
}

// TopBag returns the calls at the end of defers that run any number of times.
func TopBag(defers []Defer) []Defer {
	i := len(defers)
	for i > 0 && defers[i-1].Repeat == Many {
		i--
	}
	return defers[i:]
}
