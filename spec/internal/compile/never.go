package compile

import (
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

// A region is the "in s" or "outside s" of a clause.
type region struct {
	kind  syntax.Region
	scope clause.Call
}

// bounds reports whether a call of scope enters or leaves the region.
func (r region) bounds(scope clause.Call) bool {
	return r.kind != syntax.Everywhere && r.scope == scope
}

// neverMachine reads "never E".
type neverMachine struct {
	*grammar
	region
}

type neverFrame struct {
	active    bool // this level lies in the region
	stretches term // what would complete a stretch that has begun at this level
	bodies    term // tuple: what is left of the bodies of the enclosing scope
}

func (m neverMachine) start() neverFrame {
	return neverFrame{active: m.kind != syntax.Inside, bodies: m.tuple(nil)}
}

func (m neverMachine) hides(scope clause.Call) bool { return !m.names(scope) && !m.bounds(scope) }
func (m neverMachine) mayEnd(neverFrame) bool       { return true }

// candidates are the stretches that the next item may continue or begin.
func (m neverMachine) candidates(f neverFrame) term {
	if !f.active {
		return nothing
	}
	return m.or(f.stretches, m.root)
}

func (m neverMachine) read(f neverFrame, x item) (neverFrame, clause.Flags) {
	f.stretches, f.bodies = m.derive(m.candidates(f), x), m.derive(f.bodies, x)
	return f, flagIf(m.nullable(f.stretches), clause.Fault)
}

func (m neverMachine) next(f neverFrame, event clause.Letter) (neverFrame, clause.Flags) {
	return m.read(f, eventItem(int32(event)))
}

func (m neverMachine) open(f neverFrame, scope clause.Call) (neverFrame, clause.Flags) {
	inside := f
	if m.bounds(scope) {
		inside.active = m.kind == syntax.Inside
	}
	if m.names(scope) {
		inside.bodies = m.enter(scope, m.candidates(f), f.bodies)
	}
	if m.names(scope) || !inside.active {
		inside.stretches = nothing
	}
	return inside, 0
}

func (m neverMachine) outcome(scope clause.Call, f neverFrame) neverFrame {
	if m.names(scope) {
		return neverFrame{bodies: m.matches(f.bodies)}
	}
	return f
}

func (m neverMachine) close(f neverFrame, scope clause.Call, inside neverFrame) (neverFrame, clause.Flags) {
	var flags clause.Flags
	if m.names(scope) {
		f, flags = m.read(f, scopeItem(int32(scope), inside.bodies))
	} else {
		f.stretches, f.bodies = inside.stretches, inside.bodies
	}
	if !f.active || m.bounds(scope) && m.kind == syntax.Outside {
		f.stretches, flags = nothing, 0
	}
	return f, flags
}

// retreat gives up the ways of matching that the last step advanced, so that
// in s{ ... q ... } a second q is a fault again.
func (m neverMachine) retreat(before, after neverFrame) (neverFrame, bool) {
	kept := slices.Clone(m.args(after.bodies))
	for i, old := range m.args(before.bodies) {
		ways := m.alternatives(old)
		kept[i] = m.or(slices.DeleteFunc(m.alternatives(kept[i]), func(t term) bool { return !slices.Contains(ways, t) })...)
	}
	after.bodies = m.tuple(kept)
	return after, !m.negatesScope
}
