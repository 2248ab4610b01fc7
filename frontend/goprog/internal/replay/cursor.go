package replay

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A cursor is how far one call has come in its scene. A wrapper shares its caller's.
type cursor struct {
	*scene
	next, end int  // the marks still to pass
	seeks     bool // the script has this call panic, and does not say where

	// Of the instruction being executed:
	at         ssa.Instruction
	deferred   bool            // it is a defer statement whose call is being made
	considered []vocab.EventID // the events that replay has itself judged there
	explained  bool            // replay knows all that it calls
	obscure    bool            // unless some model of what it calls says more than replay can carry out
}

func newCursor(in *scene) *cursor { return &cursor{scene: in, end: len(in.marks)} }

// peek returns the index of the next mark to pass, which is end if there is none.
func (c *cursor) peek() int {
	i := c.next
	for i < c.end && c.marks[i].kind == through {
		i++
	}
	return i
}

func (c *cursor) isHere(i int) bool {
	return i < c.end && c.marks[i].at == c.at && c.marks[i].deferred == c.deferred && c.marks[i].kind != stops
}

// here returns the next mark if it is at the instruction being executed, or else nil.
func (c *cursor) here() *mark {
	if i := c.peek(); c.isHere(i) {
		return &c.marks[i]
	}
	return nil
}

// expects is here, for a mark of one kind.
func (c *cursor) expects(kind markKind) *mark {
	if m := c.here(); m != nil && m.kind == kind {
		return m
	}
	return nil
}

// callee returns the mark that tells the target of the call being made, or nil.
func (c *cursor) callee(caller *ssa.Function) *mark {
	var scope *mark
	for i := c.next; c.isHere(i); i++ {
		switch m := &c.marks[i]; {
		case m.kind == enters, m.kind == through && m.fn != caller:
			return m
		case m.kind == fires || m.kind == opens:
			if scope == nil {
				scope = m
			}
		case m.kind != through:
			return scope
		}
	}
	return scope
}

// isRouterNext reports whether the script has a router run the rest of a chain in place of the call being made.
func (c *cursor) isRouterNext() bool {
	m := c.here()
	return m != nil && m.at != nil && m.isLink
}

// begin notes that an instruction is about to be executed, or its deferred call made.
func (x *execution) begin(c *cursor, instr ssa.Instruction, deferred bool) {
	c.at, c.deferred, c.considered, c.explained, c.obscure = instr, deferred, c.considered[:0], false, false
	if c.next == c.end {
		return
	}
	if deferred && x.deviated {
		// Deferred calls that the script has may not be pending.
		for i := c.next; i < c.end && !c.isHere(c.next); i++ {
			if c.isHere(i) {
				c.next = i
			} else if x.isBound(&c.marks[i]) {
				break
			}
		}
	}
	if m := c.expects(passes); m != nil && m.step.Kind != model.RecoverSite && m.step.Kind != model.ReturnSite {
		x.record(m.step)
		x.pass(c)
	}
}

// finish notes that an instruction has been executed. Marks that are left at it have been missed, unless it can come again.
func (x *execution) finish(f *frame) {
	c := f.cursor
	if c.next == c.end {
		return
	}
	if c.here() != nil && !x.isAbrupt() {
		x.takeOnTrust(f)
	}
	if m := c.expects(passes); m != nil && (m.step.Kind == model.CallSite || m.step.Kind == model.UnknownSite) && !f.canRepeat(c.at) {
		x.record(m.step)
		x.pass(c)
	}
	if c.here() != nil && (x.deviated || !f.canRepeat(c.at)) {
		x.deviate(f.control)
		for c.here() != nil && !x.isBound(c.here()) {
			c.next = c.peek() + 1
		}
	}
	x.stopIfCut(c)
}

// pass moves on from the next mark.
func (x *execution) pass(c *cursor) {
	m := &c.marks[c.peek()]
	c.next = c.peek() + 1
	x.progress++
	if m.kind != enters && (m.kind != passes || m.step.Kind == model.RecoverSite) {
		x.stopIfCut(c)
	}
}

// stopIfCut ends a path that has passed every mark of a run that is cut here.
func (x *execution) stopIfCut(c *cursor) {
	if i := c.peek(); i < c.end && c.marks[i].kind == stops && !x.deviated {
		x.arrive(x.protagonist(), nil)
	}
}

// isBound reports whether a mark must be passed even by a path that has left the script.
func (x *execution) isBound(m *mark) bool { return m.leads && !x.placed }

// deviate notes that the path is no longer the script's.
func (x *execution) deviate(why *cause) {
	if x.faithful || x.script.handler != nil && !x.isInHandler() {
		x.fail(why)
	}
	x.deviated, x.missed = true, join(x.missed, why)
	x.arriveIfAtFault()
}

// isInHandler reports whether the last link of a route is running. Before it, only the model knows what the router allows.
func (x *execution) isInHandler() bool {
	for f := x.top; f != nil; f = f.caller {
		if f.cursor.scene == x.script.handler {
			return true
		}
	}
	return false
}

// nextInBody returns the index of the next mark that the function's own branches must lead to, or end.
func (c *cursor) nextInBody(fn *ssa.Function) int {
	i := slices.IndexFunc(c.marks[c.next:c.end], func(m mark) bool { return m.at != nil && !m.deferred && m.at.Parent() == fn })
	if i < 0 {
		return c.end
	}
	return c.next + i
}

// catchUp gives up the marks that a block no longer leads to.
func (x *execution) catchUp(f *frame, block *ssa.BasicBlock, why *cause) {
	c := f.cursor
	if x.deviated && !x.placed && c.lead != model.NoLead && c.next > c.lead {
		c.next, c.end = c.lead, len(c.marks) // the fault has not come of it, but may another time
	}
	for i := c.nextInBody(f.fn); i < c.end && x.distances(c.marks[i].at.Block())[block.Index] == unreachable; i = c.nextInBody(f.fn) {
		x.deviate(why)
		switch {
		case x.isBound(&c.marks[i]):
			x.fail(why)
		case i > c.next && c.marks[i-1].deferred:
			c.end = i
		default:
			c.next = i + 1
		}
	}
}

// leaveScene notes that a call has ended.
func (x *execution) leaveScene(f *frame) {
	c := f.cursor
	if i := c.peek(); i < c.end && c.marks[i].kind != stops {
		why := f.control
		if c.marks[i].deferred {
			for _, b := range f.blocks {
				why = join(why, b.why) // any of them may have passed the defer statement by
			}
		}
		x.deviate(why)
	}
}
