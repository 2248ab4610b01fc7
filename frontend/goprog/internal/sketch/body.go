package sketch

// A function's Proc is its control-flow graph, once for each stack of calls that it may have deferred.

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// maxOrdered is how many of a function's deferred calls with events are kept on the stack.
// Each that is conditional doubles its states, and few functions have more.
const maxOrdered = 3

// A stack lists deferred calls, the last on top.
type stack struct {
	calls [maxOrdered]model.ProcID
	depth int
}

// A place is the start of a block, with what has been deferred by then.
type place struct {
	block *ssa.BasicBlock
	stack
}

// A body is the Proc of one function, in the making.
type body struct {
	*proc
	d       *drawing
	callees map[ssa.Instruction]model.ProcID // of the calls that have events, and of the deferred ones that are ordered

	// unordered are the other deferred calls. Each may run any number of times, wherever deferred calls do.
	unordered []model.ProcID
	recovers  bool

	places    map[place]model.StateID
	pending   []place
	unwinding map[stack]model.StateID
}

func (d *drawing) drawBody(id calls.FuncID) {
	b := &body{
		proc: d.reopen(d.bodies[id]), d: d, callees: map[ssa.Instruction]model.ProcID{},
		places: map[place]model.StateID{}, unwinding: map[stack]model.StateID{},
	}
	b.findCalls(id)
	if fn := d.x.Graph.Funcs[id]; len(fn.Blocks) == 0 {
		b.silent(start, returned)
	} else {
		b.silent(start, b.stateAt(place{block: fn.Blocks[0]}))
	}
	b.silent(start, b.unwindingOf(stack{}))
	for ; len(b.pending) > 0; b.pending = b.pending[1:] {
		b.drawBlock(b.pending[0])
	}
	b.finish()
}

func (b *body) findCalls(id calls.FuncID) {
	d, ordered := b.d, 0
	ch, layout := d.atlas.chartOf(id), d.x.Layout(id)
	for _, instr := range layout.Instrs {
		c := ch.calls[instr]
		if c == nil || callsInitialiser(instr) {
			continue
		}
		_, deferred := instr.(*ssa.Defer)
		_, starts := instr.(*ssa.Go)
		b.recovers = b.recovers || deferred && c.Static.Recovers
		switch callee := d.procFor(c, ch); {
		case callee == nothing:
		case starts:
			d.addRun(callee)
		case !deferred:
			b.callees[instr] = callee
		case ordered == maxOrdered || layout.Cyclic[instr.Block().Index]:
			b.unordered = append(b.unordered, callee)
		default:
			b.callees[instr] = callee
			ordered++
		}
	}
}

func (b *body) stateAt(at place) model.StateID {
	if _, known := b.places[at]; !known {
		b.places[at], b.pending = b.newState(), append(b.pending, at)
	}
	return b.places[at]
}

func (b *body) drawBlock(at place) {
	q, deferred := b.places[at], at.stack
	// step goes on to a new state. A panic can begin there, as at any later point up to the next.
	step := func(add func(to model.StateID)) {
		next := b.newState()
		add(next)
		q = next
		b.silent(q, b.unwindingOf(deferred))
	}
	for _, instr := range at.block.Instrs {
		callee, matters := b.callees[instr]
		switch instr.(type) {
		case *ssa.Call:
			if matters {
				step(func(to model.StateID) { b.call(q, callee, to, b.unwindingOf(deferred)) })
			}
		case *ssa.Defer:
			if matters {
				deferred.calls[deferred.depth] = callee
				deferred.depth++
				step(func(to model.StateID) { b.silent(q, to) })
			}
		case *ssa.RunDefers:
			for step(func(to model.StateID) { b.silent(q, to) }); ; {
				b.runUnordered(q, b.unwindingOf(deferred))
				if deferred.depth == 0 {
					break
				}
				callee, deferred = deferred.pop()
				step(func(to model.StateID) { b.call(q, callee, to, b.unwindingOf(deferred)) })
			}
		case *ssa.Return:
			b.silent(q, returned)
		}
		if kind, ok := survey.OperationOf(instr); ok {
			if event, named := b.d.x.Binding.Simple(kind); named {
				step(func(to model.StateID) { b.event(q, event, to) })
			}
		}
	}
	for _, next := range slices.Compact(slices.Clone(at.block.Succs)) {
		b.silent(q, b.stateAt(place{next, deferred}))
	}
}

func (s stack) pop() (top model.ProcID, rest stack) {
	s.depth--
	top, s.calls[s.depth] = s.calls[s.depth], 0
	return top, s
}

func (b *body) runUnordered(at, abruptly model.StateID) {
	for _, callee := range b.unordered {
		b.call(at, callee, at, abruptly)
	}
}

// unwindingOf returns the state in which a panic or a Goexit has some deferred calls left to run.
func (b *body) unwindingOf(left stack) model.StateID {
	q, known := b.unwinding[left]
	if known {
		return q
	}
	q = b.newState()
	b.unwinding[left] = q
	b.runUnordered(q, q)
	if left.depth > 0 {
		top, rest := left.pop()
		next := b.unwindingOf(rest)
		b.call(q, top, next, next)
		return q
	}
	b.silent(q, unwound)
	if b.recovers {
		b.silent(q, returned)
	}
	return q
}
