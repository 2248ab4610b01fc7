package compile

import (
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec/internal/syntax"
)

// A requirement relates two sets of events, in the order of time.
type requirement struct {
	first, then []vocab.EventID
	region
}

// In "require ... in s", the innermost call of s asks the most, so a frame
// need not remember the calls around it.
type requireFrame struct {
	active bool // this level lies in the region
	met    bool // the required event has come in this call
	owes   bool
}

func (r requirement) isFirst(e clause.Letter) bool { return slices.Contains(r.first, vocab.EventID(e)) }
func (r requirement) isThen(e clause.Letter) bool  { return slices.Contains(r.then, vocab.EventID(e)) }

func (r requirement) start() requireFrame          { return requireFrame{active: r.kind == syntax.Everywhere} }
func (r requirement) hides(scope clause.Call) bool { return !r.bounds(scope) }
func (r requirement) mayEnd(f requireFrame) bool   { return !f.owes }

func (r requirement) open(requireFrame, clause.Call) (requireFrame, clause.Flags) {
	return requireFrame{active: true}, 0
}

func (r requirement) outcome(_ clause.Call, f requireFrame) requireFrame { return f }

func (r requirement) close(f requireFrame, _ clause.Call, inside requireFrame) (requireFrame, clause.Flags) {
	if f.active && inside.met {
		f.met, f.owes = true, false
	}
	return f, flagIf(inside.owes, clause.Due)
}

// beforeMachine reads "require first before then".
type beforeMachine struct{ requirement }

func (m beforeMachine) next(f requireFrame, e clause.Letter) (requireFrame, clause.Flags) {
	if !f.active {
		return f, 0
	}
	flags := flagIf(m.isThen(e) && !f.met, clause.Fault)
	f.met = f.met || m.isFirst(e)
	return f, flags
}

// afterMachine reads "require then after first".
type afterMachine struct{ requirement }

func (m afterMachine) next(f requireFrame, e clause.Letter) (requireFrame, clause.Flags) {
	var flags clause.Flags
	if f.active && m.isThen(e) {
		f.met, f.owes = true, false
		flags |= clause.Clears
	}
	if f.active && m.isFirst(e) {
		f.owes = true
		flags |= clause.Incurs
	}
	return f, flags
}
