package tabulate

import (
	"encoding/binary"

	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/internal/model"
)

// Paths meet at points. A state that a point has seen before ends its path.
// Where a point collects many states, those that agree about the object are
// joined, as in ESP (Das, Lerner and Seigle 2002).

// A Point is a place where paths meet. It stands for all that is left to do
// there, other than what the state says. Small numbers are the user's.
type Point uint64

// ExitPoint is where the paths of a proc end.
const ExitPoint Point = 1 << 40

// Within returns a point inside what happens at p.
func (p Point) Within(step int) Point {
	h := (uint64(p) ^ uint64(step+1)*0x9E3779B97F4A7C15) * 0xBF58476D1CE4E5B9
	return Point(h ^ h>>31)
}

// An Arrival is a path that comes to a point.
type Arrival struct {
	From   model.StateID
	At     Point
	Rank   Rank
	State  *shape.State // collected; it may be the Collector's scratch space
	Policy *shape.Policy
	Crowd  precision.Crowd

	// FewShapes lowers the limit on the ways in which variables lead to the object.
	FewShapes bool
}

// points is what a proc remembers of its arrivals.
type points struct {
	seen    map[shape.Digest]model.StateID
	crowds  map[Point]crowd
	shapes  map[modeKey]int32
	classes map[shape.Digest]*class
}

// A crowd counts what has come to a point.
type crowd struct{ states, shapes, deferLists int32 }

// A modeKey names the states of a point that agree about all but the graph.
type modeKey struct {
	Point
	shape.Mode
}

// A class is the states of a crowded point that agree about the object.
type class struct {
	members int32
	joined  *shape.State
	covers  bool  // joined covers the member before it
	task    *Task // of the latest member
	state   model.StateID
}

// An Onward takes a path on from a state, which is its own to change.
type Onward func(*shape.State, model.StateID)

// Meet ends a path at a point. If no state there covers its own, next goes on
// later from one that does. Meet reports false, and adds nothing, if the object
// is there in too many shapes.
func (p *Proc) Meet(a Arrival, next Onward) bool {
	if p.seen == nil {
		p.seen, p.crowds = map[shape.Digest]model.StateID{}, map[Point]crowd{}
	}
	key := shape.DigestOf(p.keyOf(a.At, a.State))
	id, known := p.seen[key]
	if known {
		p.pass(a.From, id)
		return true
	}
	state, c := p.widen(a)
	if state == nil {
		return false
	}
	if c != nil && c.covers {
		key = shape.DigestOf(p.keyOf(a.At, state))
		id, known = p.seen[key]
	}
	if !known {
		id = p.NewState()
		p.seen[key] = id
		t := &Task{proc: p, rank: a.Rank, from: p.table.Pool.Clone(state), at: id, next: next}
		p.schedule(t)
		if c != nil {
			c.replace(t, id)
		}
	}
	p.pass(a.From, id)
	return true
}

// keyOf returns bytes that the next call overwrites.
func (p *Proc) keyOf(at Point, state *shape.State) []byte {
	p.table.key = state.AppendKey(binary.BigEndian.AppendUint64(p.table.key[:0], uint64(at)))
	return p.table.key
}

// widen returns a state that covers the one that arrives, and its class if the
// point is crowded. It returns nil if the object is there in too many shapes.
// The state is good until the collector or the class is next used.
func (p *Proc) widen(a Arrival) (*shape.State, *class) {
	here := p.crowds[a.At]
	here.states++
	p.crowds[a.At] = here
	if here.states <= a.Crowd.Free {
		return a.State, nil
	}
	t := p.table
	state := t.Pool.Clone(a.State) // the collector is needed again
	c := p.classOf(a, state, here)
	if c == nil {
		t.Pool.Release(state)
		return nil, nil
	}
	c.members++
	if c.covers = c.members > a.Crowd.Members; c.covers {
		joined := t.Collector.Preview(t.Collector.Join(c.joined, state), a.Policy)
		t.Pool.Release(state)
		state = t.Pool.Clone(joined)
	}
	if c.joined != nil {
		t.Pool.Release(c.joined)
	}
	c.joined = state
	return state, c
}

// classOf finds or makes the class of a state, or returns nil if the point may have no more.
func (p *Proc) classOf(a Arrival, state *shape.State, here crowd) *class {
	bare := *a.Policy
	bare.Bare, bare.NoDefers, bare.Ties = true, here.ignoresDefers(state), nil
	key := append(p.keyOf(a.At, p.table.Collector.Preview(state, &bare)), byte(state.Status))
	if a.At == ExitPoint {
		key = appendOutcome(key, state)
	}
	digest := shape.DigestOf(key)
	if len(state.Defers) > 0 && a.Crowd.DeferLists > 0 {
		for _, d := range state.Defers {
			key = append(binary.BigEndian.AppendUint32(key, uint32(d.Statement)), byte(d.Repeat))
		}
		if apart := shape.DigestOf(key); p.classes[apart] != nil {
			digest = apart
		} else if here.deferLists < a.Crowd.DeferLists {
			here.deferLists++
			digest, p.crowds[a.At] = apart, here
		}
	}
	if c := p.classes[digest]; c != nil {
		return c
	}
	if p.classes == nil {
		p.classes, p.shapes = map[shape.Digest]*class{}, map[modeKey]int32{}
	}
	if state.Status == shape.Followed {
		alike := modeKey{a.At, state.Mode}
		here.shapes++
		p.crowds[a.At] = here
		if p.shapes[alike]++; p.shapes[alike] > precision.MaxShapes || a.FewShapes && here.shapes > precision.MaxLenientShapes {
			return nil
		}
	}
	c := &class{}
	p.classes[digest] = c
	return c
}

// ignoresDefers reports whether states are joined even if they differ in the
// deferred calls that hold the object. Conditional defers would otherwise double
// the shapes each, so this begins well before the limit, and sooner if there are several.
func (c crowd) ignoresDefers(s *shape.State) bool {
	return c.shapes > precision.MaxLenientShapes/2 || len(s.Defers) > 2 && c.shapes > precision.MaxLenientShapes/4
}

// replace makes a state the latest member. If the one before is covered and has not gone on yet, it need not.
func (c *class) replace(t *Task, state model.StateID) {
	if old := c.task; c.covers && old != nil && old.queued && !old.begun {
		old.superseded = true
		t.proc.pass(c.state, state)
	}
	c.task, c.state = t, state
}

// appendOutcome adds whether the last result tells of success or failure, so that the two are never joined.
func appendOutcome(key []byte, exit *shape.State) []byte {
	if n := len(exit.Stack); n > 0 {
		if last := exit.Stack[n-1]; last.IsConstant() && last >= shape.False {
			return append(key, byte(-last))
		} else if exit.Has(last, shape.NonNil) || exit.Node(last).Tag != 0 {
			return append(key, 0)
		}
	}
	return key
}
