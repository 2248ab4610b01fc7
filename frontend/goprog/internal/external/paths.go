package external

// A tracer follows the paths through a function, and through the callees that
// matter, to learn how it can end. It counts the calls of at most one action,
// and knows which errors are nil and which conditions hold. Paths that have
// counted the same are joined, so the work is linear in the code.

import (
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/internal/vocab"
)

// A tally is what a path has done with the action.
type tally struct {
	count   uint8 // 0, 1 or many
	last    truth // the error that the last call returned
	carried bool  // a call that had not failed was followed by another
}

const many = 2

// then returns the tally of t followed by next.
func (t tally) then(next tally) tally {
	if next.count == 0 {
		return t
	}
	return tally{min(many, t.count+next.count), next.last, t.carried || next.carried || t.count > 0 && t.last != yes}
}

// An outcome is one way for a function to end.
type outcome struct {
	tally
	result truth // of its last result
	ends   ending
}

// An ending says whether a function returns.
type ending uint8

const (
	returns ending = iota
	panics
	exits
	goexits
)

var endings = map[vocab.EffectKind]ending{vocab.Panics: panics, vocab.Exits: exits, vocab.Goexits: goexits}

// A path is where a tracer stands.
type path struct {
	tally
	facts
}

type tracer struct {
	*Deriver
	flow   *flow // may be nil
	action *action
	has    map[*ssa.Function]bool // the functions that can make the action
	seeks  bool                   // it looks into calls without results, which may not return

	outcomes map[tracedCall][]outcome // nil while it is being traced
	depth    int                      // of calls that the flow did not enter
	read     int                      // the bodies of such calls
}

type tracedCall struct {
	fn   *ssa.Function
	args string // a truth in each byte
}

// Errors are made, and processes ended, by short chains of small functions. To
// look further would read much of a dependency for every call that returns an error.
const (
	maxTraceDepth  = 5
	maxTraceBodies = 12
)

func (d *Deriver) newTracer() *tracer {
	return &tracer{Deriver: d, outcomes: map[tracedCall][]outcome{}}
}

// trace returns the ways in which fn can end, given what is known of its arguments.
func (t *tracer) trace(fn *ssa.Function, args []truth) []outcome {
	key := tracedCall{fn, string(args)}
	if known, ok := t.outcomes[key]; ok {
		if known == nil {
			return t.anything(fn)
		}
		return known
	}
	t.outcomes[key] = nil
	start := path{facts: facts{}}
	for i, arg := range args[:min(len(args), len(fn.Params))] {
		start.put(fact{value: fn.Params[i]}, arg)
	}
	w := &walk{tracer: t, fn: fn, arrived: map[arrival]facts{}, found: []outcome{}}
	w.arrive(nil, fn.Blocks[0], start)
	for len(w.pending) > 0 {
		at := w.pending[0]
		w.pending = w.pending[1:]
		w.run(at.block, path{at.tally, maps.Clone(w.arrived[at])})
	}
	t.outcomes[key] = w.found
	return w.found
}

// anything stands for a call of a function within itself.
func (t *tracer) anything(fn *ssa.Function) []outcome {
	if t.has[fn] {
		return []outcome{{}, {tally: tally{count: many, carried: true}}}
	}
	return []outcome{{}}
}

// A walk is the tracing of one function.
type walk struct {
	*tracer
	fn      *ssa.Function
	arrived map[arrival]facts
	pending []arrival
	found   []outcome
}

type arrival struct {
	block *ssa.BasicBlock
	tally tally
}

func (w *walk) arrive(from, block *ssa.BasicBlock, p path) {
	next := maps.Clone(p.facts)
	for _, instr := range block.Instrs {
		phi, ok := instr.(*ssa.Phi)
		if !ok {
			break
		}
		next.put(fact{value: phi}, w.truthOf(p.facts, phi.Edges[slices.Index(block.Preds, from)]))
	}
	at := arrival{block, p.tally}
	known, seen := w.arrived[at]
	if !seen {
		w.arrived[at] = next
	} else if !known.meet(next) {
		return
	}
	if !slices.Contains(w.pending, at) {
		w.pending = append(w.pending, at)
	}
}

// maxPaths is how many paths stay apart within a block. Each call can multiply them.
const maxPaths = 16

func (w *walk) run(block *ssa.BasicBlock, start path) {
	paths := []path{start}
	for _, instr := range block.Instrs {
		var next []path
		for _, p := range paths {
			next = append(next, w.execute(instr, p)...)
		}
		if paths = next; len(paths) > maxPaths {
			paths = joined(paths)
		}
	}
}

func joined(paths []path) (few []path) {
	for _, p := range paths {
		if i := slices.IndexFunc(few, func(q path) bool { return q.tally == p.tally }); i >= 0 {
			few[i].meet(p.facts)
		} else {
			few = append(few, p)
		}
	}
	return few
}

func (w *walk) execute(instr ssa.Instruction, p path) []path {
	block := instr.Block()
	switch instr := instr.(type) {
	case *ssa.Jump:
		w.arrive(block, block.Succs[0], p)
	case *ssa.If:
		for i, way := range []truth{yes, no} {
			if known := w.truthOf(p.facts, instr.Cond); known == unknown || known == way {
				taken := path{p.tally, maps.Clone(p.facts)}
				taken.assume(instr.Cond, way, block)
				w.arrive(block, block.Succs[i], taken)
			}
		}
	case *ssa.Return:
		result := unknown
		if n := len(instr.Results); n > 0 {
			result = w.truthOf(p.facts, instr.Results[n-1])
		}
		w.end(outcome{tally: p.tally, result: result})
	case *ssa.Panic:
		w.end(outcome{tally: p.tally, ends: panics})
	case *ssa.Call:
		return w.call(instr, p)
	case *ssa.RunDefers:
		return w.runDefers(block, p)
	default:
		w.update(p.facts, instr)
		return []path{p}
	}
	return nil
}

func (w *walk) end(o outcome) {
	if o.ends == panics && w.recovers() {
		o.ends = returns
	}
	if !slices.Contains(w.found, o) {
		w.found = append(w.found, o)
	}
}

// recovers reports whether the function defers a call that may stop a panic.
func (w *walk) recovers() bool {
	return slices.ContainsFunc(instructions[*ssa.Defer](w.fn), func(d *ssa.Defer) bool {
		body := w.bodyOf(d.Call.StaticCallee())
		return body == nil || slices.ContainsFunc(instructions[*ssa.Call](body), func(c *ssa.Call) bool {
			builtin, ok := c.Call.Value.(*ssa.Builtin)
			return ok && builtin.Name() == "recover"
		})
	})
}

func instructions[I ssa.Instruction](fn *ssa.Function) (all []I) {
	for _, block := range fn.Blocks {
		for _, instr := range block.Instrs {
			if instr, ok := instr.(I); ok {
				all = append(all, instr)
			}
		}
	}
	return all
}

// leadsTo reports whether control can get from one block to another, or they are the same.
func leadsTo(from, to *ssa.BasicBlock) bool {
	seen := make([]bool, len(from.Parent().Blocks))
	for pending := []*ssa.BasicBlock{from}; len(pending) > 0; pending = pending[1:] {
		if b := pending[0]; b == to {
			return true
		} else if !seen[b.Index] {
			seen[b.Index], pending = true, append(pending, b.Succs...)
		}
	}
	return false
}
