package locate

import (
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
)

// isSelfContained reports whether k's frame leads to the place in the same
// way when it is entered with no history and no open scope.
func (l *locator) isSelfContained(k *link) bool { return l.recurs(k, clause.Start) }

// recurs reports whether the chain from k inwards is at fault alike when the
// monitor enters its frame in state q.
func (l *locator) recurs(k *link, q clause.State) bool {
	from := l.Edge(k.edge).From
	if slices.Equal(l.entered(from), []clause.State{q}) {
		return true
	}
	if answer, ok := k.reaches[q]; ok {
		return answer
	}
	var answer bool
	switch before := l.stateAt(from, q).state; {
	case k.below != nil:
		answer = l.recurs(k.below, l.enter(before, l.origin(k.edge).Edge))
	case l.clause.Kind == clause.After && l.origin(k.edge).Edge.Kind == model.Event:
		// Earlier debts change nothing about this one.
		answer = l.monitor.Next(before, clause.Letter(l.origin(k.edge).Edge.Event)).Flags&clause.Incurs != 0
	default:
		// A fault from Start is another one: that something has not happened.
		answer = slices.Contains(l.at(from), before) ||
			before != clause.Start && l.violates(before, l.origin(k.edge).Edge)
	}
	if k.reaches == nil {
		k.reaches = map[clause.State]bool{}
	}
	k.reaches[q] = answer
	return answer
}

// A passage is the shortest path to a node, taken from some state of the monitor.
type passage struct {
	to    node
	entry clause.State
}

// A reading is where a passage leaves the monitor.
type reading struct {
	state   clause.State
	faulted bool // some move on the way was a violation
}

func (r reading) then(move clause.Move) reading {
	return reading{move.To, r.faulted || move.Violates()}
}

// stateAt follows the shortest path to n with the monitor starting in entry.
func (l *locator) stateAt(n node, entry clause.State) reading {
	var path []edge
	r, known := l.after[passage{n, entry}]
	for !known && l.all.last[n] != noEdge {
		path = append(path, l.all.last[n])
		n = l.Edge(l.all.last[n]).From
		r, known = l.after[passage{n, entry}]
	}
	if !known {
		r = reading{state: entry}
	}
	for _, e := range slices.Backward(path) {
		l.poll()
		step, m := l.Edge(e), l.origin(e).Edge
		if letter, ok := l.program.Letter(m); ok {
			r = r.then(l.monitor.Next(r.state, letter))
		} else if step.IsCall() {
			inside := l.stateAt(step.Exit, l.enter(r.state, m))
			move := clause.Move{To: inside.state}
			if c, ok := l.program.Call(m); ok {
				move = l.monitor.Close(r.state, c, inside.state)
			}
			r.faulted = r.faulted || inside.faulted || l.violates(r.state, m)
			r = r.then(move)
		}
		l.after[passage{step.To, entry}] = r
	}
	return r
}

// violates reports whether an event, or the making of a call, is a fault in state q.
func (l *locator) violates(q clause.State, e *model.Edge) bool {
	if letter, ok := l.program.Letter(e); ok {
		return l.monitor.Next(q, letter).Violates()
	}
	c, ok := l.program.Call(e)
	return ok && l.monitor.Open(q, c).Violates()
}

func (l *locator) enter(q clause.State, call *model.Edge) clause.State {
	if c, ok := l.program.Call(call); ok {
		return l.monitor.Open(q, c).To
	}
	return q
}
