package replay

import (
	"slices"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
)

// An execution is one path, from the entry point to wherever it ends. The
// interpreter is recursive, so a path ends by a panic that attempt recovers.
type execution struct {
	*search
	solver
	heapState
	watch

	top          *frame
	unwinding    unwinding
	steps, clock int

	prefix      []int // the choices that it must begin with
	decisions   []decision
	occurrences map[uint64]uint64

	beforeCulprit int // how many of the decisions came before the call that answers for the debt

	arrival  int    // the clock when it entered the call in which the faulty place is
	progress int    // marks passed
	deviated bool   // it has left the script
	partial  bool   // it has passed over something that could happen
	missed   *cause // why marks were not passed
	granted  *cause // of the conditions that it assumed, once they could bear on the fault
	latest   *cause // of the last one that it assumed before that

	log []logEntry

	ending ending
	why    *cause // of that
}

// heapState is the memory of an execution, beyond what its registers lead to.
type heapState struct {
	globals      map[*ssa.Global]*term
	disturbances []disturbance
	kept         []value // what outlives the run
	lastSet      map[survey.Key]*setting
	request      typeutil.Map     // the value of each type that the links of a route are given
	contexts     []*term          // that it has asked whether they are done
	cancelled    map[*term]*cause // the contexts whose cancel function has been called
	sorted       []sorting
	selects      []pendingSelect
	stacks       map[*term]*frame // whose deferred calls each defer stack holds
}

// An ending is how an execution ended.
type ending uint8

const (
	failed    ending = iota // it cannot go on, or cannot come to the fault
	arrived                 // at the fault
	overran                 // it was too long
	restarted               // it found a call too costly to follow, so the search begins again
)

// halt is the panic that ends an execution.
type halt struct{}

func (x *execution) end(how ending, why *cause) {
	x.ending, x.why = how, why
	panic(halt{})
}

func (x *execution) fail(why *cause) {
	if x.surveying && x.isOwing() {
		x.partial = true // a debt can fall due where a run goes no further
	}
	x.end(failed, join(why, x.top.control, x.missed))
}

func (s *search) attempt(prefix []int) (x *execution) {
	x = &execution{search: s, solver: newSolver(), prefix: prefix, occurrences: map[uint64]uint64{}, deviated: s.surveying}
	x.globals, x.stacks, x.lastSet = map[*ssa.Global]*term{}, map[*term]*frame{}, map[survey.Key]*setting{}
	x.blank = &history{}
	x.histories = []*history{x.blank}
	defer func() {
		if r := recover(); r != nil && r != (halt{}) {
			panic(r)
		}
	}()
	x.run()
	return x
}

// A frame is one call of a function. The outermost has none, and makes the calls that begin the run.
type frame struct {
	fn        *ssa.Function
	layout    *survey.Layout
	caller    *frame
	cursor    *cursor
	isWrapper bool

	registers []value
	blocks    []blockState
	position  int32 // of the instruction being executed
	reads     []read

	assumed     *cause       // of the conditions that its own branches have assumed
	counted     int          // the clock when a count last kept it in a loop
	awaitsCount bool         // a branch of the script has gone the other way because of a number
	history     clause.State // the monitor's, when it began

	entered *cause // why it was called
	control *cause // why its present block runs

	defers   []*invocation
	abrupt   unwinding // while its deferred calls run
	recovers *frame    // whose panic a recover in this frame stops

	born       int    // the clock when it began
	began      int    // the steps by then
	decided    int    // and the decisions
	path       uint64 // equal for the same call in another execution
	depth      int    // how many calls it is beneath the nearest one of the script
	recursions int    // how many of those are of its own function
	optional   bool   // it need not have been followed
}

type blockState struct {
	why          *cause // of the way that its branch last took
	time         int    // when that was
	visits       int
	history      clause.State // the monitor's, at the last of them
	stays, since int          // how often the search has chosen to stay in a loop that its branch can leave, since it had passed so many marks
}

// rounds returns how often the block being executed has been.
func (f *frame) rounds() int {
	if f.fn == nil || f.position < 0 {
		return 0
	}
	return f.blocks[f.layout.Instrs[f.position].Block().Index].visits
}

func (f *frame) canRepeat(instr ssa.Instruction) bool {
	if instr == nil || f.fn == nil {
		return false
	}
	return instr.Parent() != f.fn || f.layout.Cyclic[instr.Block().Index]
}

// run makes the calls of the script's outermost frame.
func (x *execution) run() {
	x.top = &frame{cursor: newCursor(x.script.root)}
	c := x.top.cursor
	var results []value
	var inherited []*scope // that were open where the goroutine was started
	for c.peek() < c.end && !x.isAbrupt() {
		before := c.next
		m := &c.marks[c.peek()]
		x.stopIfCut(c)
		x.begin(c, m.at, m.deferred)
		if statement, ok := m.at.(*ssa.Go); ok && m.kind == passes {
			x.perform(x.suppose(statement))
		} else if m.kind == spawns {
			x.read(x.clause.Monitor.Alphabet.Spawned(), m.edge)
			x.pass(c)
		} else if callee := c.callee(nil); m.at == nil && m.kind != fires && callee != nil && callee.kind == enters {
			results = x.callFromOutside(callee.fn, nil)
		} else if m.at == nil && m.kind == opens {
			inherited = append(inherited, x.open(clause.Call(m.edge.Scope), nil, model.Edge{Kind: model.Scope, Scope: m.edge.Scope}))
		} else if m.kind == closes && len(inherited) > 0 {
			x.close(inherited[len(inherited)-1])
			inherited = inherited[:len(inherited)-1]
		} else {
			x.takeOnTrust(x.top)
		}
		if c.next == before {
			x.deviate(nil)
			c.next = c.peek() + 1
		}
	}
	x.endRun(results)
}

// callFromOutside calls a function with arguments that a stranger supplies, and any bindings that are given.
func (x *execution) callFromOutside(fn *ssa.Function, bindings []value) []value {
	if bindings == nil {
		bindings = x.unknownBindings(fn)
	}
	call := &invocation{callee: closureOf(fn, bindings), sig: fn.Signature, entry: true}
	for i, p := range fn.Params {
		call.args = append(call.args, x.input(p, i == 0 && fn.Signature.Recv() != nil))
	}
	return x.perform(call)
}

// input returns the value of such a parameter. The links of a route pass theirs on to one another.
func (x *execution) input(p *ssa.Parameter, isReceiver bool) value {
	isPassedOn := x.script.handler != nil && !isReceiver && basicInfo(p.Type()) == 0
	if v, ok := x.request.At(p.Type()).(value); ok && isPassedOn {
		return v
	}
	v := x.unknown(p.Type())
	if x.top.fn == nil && (x.script.handler == nil || isPassedOn) {
		v.is |= parameter
	}
	if isPassedOn {
		x.request.Set(p.Type(), v)
	}
	return v
}

func closureOf(fn *ssa.Function, bindings []value) value {
	return value{term: &term{kind: closure, fn: fn, parts: bindings}}
}

func (x *execution) unknownBindings(fn *ssa.Function) []value {
	var bindings []value
	for _, free := range fn.FreeVars {
		if fn.Parent() == nil {
			bindings = append(bindings, x.unknown(free.Type())) // the receiver of a method value
		} else {
			bindings = append(bindings, value{term: newVariable(variable{key: x.KeyOf(free)})})
		}
	}
	return bindings
}

// maxDepth bounds the calls that are open beneath the script's own.
const maxDepth = 48

// enter runs the body of an analysed function, in a scene if the script has one for it.
func (x *execution) enter(call *invocation, t *target, in *scene, optional bool) []value {
	caller := x.top
	id, _ := x.Graph.ID(t.fn)
	x.clock++
	f := &frame{
		fn: t.fn, layout: x.Layout(id), caller: caller, cursor: caller.cursor, isWrapper: survey.IsWrapper(t.fn),
		entered: join(caller.control, t.why), recovers: call.recovers, optional: optional,
		born: x.clock, began: x.steps, decided: len(x.decisions), path: mix(mix(caller.path, uint64(caller.position)), uint64(id)), depth: caller.depth,
	}
	switch {
	case f.isWrapper:
	case in != nil:
		f.cursor, f.depth, x.entered[in] = newCursor(in), 0, true
		if n := len(x.script.chain); n > 0 && x.arrival == 0 && in == x.script.scene(x.script.chain[n-1].inside) {
			x.arrival = x.clock
		}
	default:
		f.cursor, f.depth = newCursor(emptyScene), caller.depth+1
		f.cursor.seeks = caller.cursor.wantsPanic() && x.canUnwind(t.fn)
	}
	for outer := caller; outer.depth > 0 && f.depth > 0; outer = outer.caller {
		if outer.fn == f.fn {
			f.recursions++
		}
	}
	if f.depth > maxDepth || f.recursions > maxDepth {
		x.overrun(0)
	}
	f.registers, f.blocks = make([]value, f.layout.Slots()), make([]blockState, len(f.fn.Blocks))
	x.steps += len(f.registers) / registersPerStep
	inputs := f.registers[len(f.layout.Instrs):]
	if operands := t.operands(); len(operands) == len(f.fn.Params) {
		copy(inputs, operands)
	}
	copy(inputs[len(f.fn.Params):], t.bindings)

	x.leapLevels(call, f, inputs)
	x.top = f
	x.recordCall(call, f)
	if !f.isWrapper {
		x.stopIfCut(f.cursor)
	}
	results := x.body(f)
	if !f.isWrapper {
		x.leaveScene(f)
	}
	x.recordReturn()
	x.returned(f, results)
	x.top = caller
	if x.isAbrupt() {
		caller.control = join(caller.control, f.control)
	}
	return results
}

// registersPerStep counts the making of a large frame towards the budget.
const registersPerStep = 16

func (c *cursor) wantsPanic() bool { return c.seeks || c.expects(panics) != nil }

// execute runs blocks until the function returns, or begins to unwind.
func (x *execution) execute(f *frame, block *ssa.BasicBlock) []value {
	x.arriveAt(f, block)
	for {
		position, way := f.layout.Start[block.Index], 0
		for i, instr := range block.Instrs {
			if _, isPhi := instr.(*ssa.Phi); isPhi {
				continue
			}
			if x.steps++; x.steps > maxSteps && x.steps > x.scriptSteps() {
				x.script.endless = x.script.endless || x.steps > maxScriptSteps
				x.overrun(maxSteps / 4)
			}
			if f.position = position + int32(i); !f.isWrapper {
				x.begin(f.cursor, instr, false)
				if m := f.cursor.expects(loses); m != nil && m.step.Kind == model.BlockEndSite {
					x.lose(m)
				}
			}
			switch instr := instr.(type) {
			case *ssa.If:
				way = x.branch(f, instr)
			case *ssa.Return:
				return x.leave(f, instr)
			case *ssa.Jump:
			default:
				if !x.panicsAtRunTime(f, instr) {
					x.step(f, instr)
				}
				if !f.isWrapper {
					x.finish(f)
				}
				if x.isAbrupt() || f.abrupt.recovered {
					return nil
				}
			}
		}
		x.jump(f, block, way)
		block = block.Succs[way]
	}
}

// scriptSteps returns how many steps an execution has earned by keeping to the script, so that a run is not too long merely for having many marks.
func (x *execution) scriptSteps() int {
	if x.deviated || x.script.endless {
		return 0
	}
	return min(x.progress*stepsPerMark, maxScriptSteps)
}

// overrun ends an execution that has taken too long. If so many steps went on one call
// that need not be followed, the search begins again without it.
func (x *execution) overrun(steps int) {
	var costly *frame
	for f := x.top; f != nil; f = f.caller {
		if f.optional && x.steps-f.began > steps {
			costly = f
		}
	}
	if costly == nil || x.surveying || x.costly[costly.fn] {
		x.end(overran, x.top.control)
	}
	x.costly[costly.fn] = true
	x.end(restarted, nil)
}

// jump takes a block's edge to one of its successors.
func (x *execution) jump(f *frame, from *ssa.BasicBlock, way int) {
	to, why := from.Succs[way], f.control
	if len(from.Succs) > 1 {
		why = f.blocks[from.Index].why
	}
	if m := f.cursor.expects(loses); m != nil && to.Dominates(from) {
		x.lose(m)
	}
	edge := slices.Index(to.Preds, from)
	if way == 1 && from.Succs[0] == to {
		edge += 1 + slices.Index(to.Preds[edge+1:], from)
	}
	leaps, chosen := x.leaps(f, to)
	var assigned []value
	for _, instr := range to.Instrs {
		phi, ok := instr.(*ssa.Phi)
		if !ok {
			break
		}
		v := x.eval(f, phi.Edges[edge]).because(why)
		if chosen != nil || leaps {
			v = x.afterRounds(x.eval(f, phi), v, phi.Type(), leaps).because(chosen)
		}
		assigned = append(assigned, v)
	}
	copy(f.registers[f.layout.Start[to.Index]:], assigned)
	if !f.isWrapper && len(from.Succs) > 1 && f.cursor.scene != emptyScene {
		x.catchUp(f, to, why)
	}
	x.arriveAt(f, to)
}

// arriveAt works out why a block runs: for the latest of the branches that decide whether it does.
func (x *execution) arriveAt(f *frame, block *ssa.BasicBlock) {
	f.control, f.reads = f.entered, f.reads[:0]
	latest := 0
	for _, decider := range f.layout.Control[block.Index] {
		if b := f.blocks[decider]; b.time > latest {
			f.control, latest = b.why, b.time
		}
	}
}

// leave returns from a function.
func (x *execution) leave(f *frame, instr *ssa.Return) []value {
	if len(f.defers) > 0 {
		// Only the bodies of its loops deferred calls, so no instruction has run them.
		if x.runDefers(f); x.isAbrupt() || f.abrupt.recovered {
			return nil
		}
		x.begin(f.cursor, instr, false)
	}
	results := make([]value, len(instr.Results))
	for i, r := range instr.Results {
		results[i] = x.eval(f, r).because(f.control)
	}
	if f.isWrapper {
		return results
	}
	m := f.cursor.expects(passes)
	if x.record(x.returnStep(f, instr, results, m)); m != nil {
		x.pass(f.cursor)
	}
	x.failure(f, instr, results)
	if f.cursor.expects(fires) != nil {
		x.takeOnTrust(f)
	}
	return results
}
