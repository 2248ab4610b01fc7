package routes

// A call is described by a model, followed, or passed over. This file finds
// the callee and does each of those; setup.go and follow.go decide which.

import (
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// A call is a call that is about to be made.
type call struct {
	site    ssa.CallInstruction // nil for one that the router makes
	written bool                // it is the very call of site
	callee  value               // the func value, or the interface
	method  *types.Func
	args    []value
	sig     *types.Signature
	isLink  bool // the router hands it the request
	builds  bool // it is followed whatever it is given

	ways []way // how it went
}

// A way is one callee of a call, and what came of it.
type way struct {
	Move
	outcomes []outcome
}

func (f *frame) newCall(s *state, instr ssa.CallInstruction) *call {
	c := instr.Common()
	return &call{site: instr, written: true, callee: f.get(s, c.Value), method: c.Method, args: f.getAll(s, c.Args), sig: c.Signature()}
}

// callStatement makes a call, and reports whether s goes on. Any other outcome runs the rest of the block here.
func (f *frame) callStatement(s *state, instr *ssa.Call, after []ssa.Instruction) bool {
	if name := survey.BuiltinName(&instr.Call); name != "" {
		s.registers[f.slots[instr]] = f.builtin(s, name, &instr.Call)
		return true
	}
	f.adoptStranger(s, instr)
	c, before := f.newCall(s, instr), *s
	f.resolve(s, c)
	var outcomes []outcome
	for _, w := range c.ways {
		f.note(before.marks, instr, w)
		for _, o := range w.outcomes {
			outcomes = addOutcome(outcomes, o)
		}
	}
	for i, o := range outcomes {
		o.registers, o.split = before.registers, before.split
		if i == len(outcomes)-1 {
			*s = *o.state
			s.registers[f.slots[instr]] = o.result
			return true
		}
		other := o.fork()
		other.registers[f.slots[instr]] = o.result
		f.execute(other, after)
	}
	return false
}

// note records a way of a call in the stage that it was made in.
func (f *frame) note(before marks, instr ssa.Instruction, w way) {
	r := f.record
	if r == nil {
		return
	}
	from := r.at(before)
	move := moveDraft{Move: w.Move, next: from}
	for _, o := range w.outcomes {
		o.marks = r.admit(before, o.marks)
		if o.stage == nil {
			move.next = r.at(o.marks)
		} else {
			move.after = append(move.after, exitDraft{o.stage, r.at(o.marks)})
		}
	}
	r.call(from, instr, move)
}

// invoke makes a call that no stage records.
func (e *evaluator) invoke(s *state, c *call) (outcomes []outcome) {
	e.resolve(s, c)
	for _, w := range c.ways {
		for _, o := range w.outcomes {
			outcomes = addOutcome(outcomes, o)
		}
	}
	return outcomes
}

// resolve fills in the ways of a call, leaving s as it is.
func (e *evaluator) resolve(s *state, c *call) {
	e.calls = append(e.calls, c)
	for _, callee := range alternatives(c.callee) {
		own := *s
		e.callValue(&own, c, callee)
	}
	e.calls = e.calls[:len(e.calls)-1]
}

// returns ends a way in which no function is followed.
func (c *call) returns(s *state, result value) {
	c.ways = append(c.ways, way{outcomes: []outcome{{state: s, result: result}}})
}

func (e *evaluator) callValue(s *state, c *call, callee value) {
	switch v := callee.(type) {
	case null:
		return
	case *closure:
		if c.method == nil {
			e.callFunction(s, c, v, nil, c.args)
			return
		}
	case *box:
		if fn := e.methodOf(v.typ, c.method); fn != nil {
			e.callFunction(s, c, e.function(fn), v, append([]value{v.value}, c.args...))
			return
		}
	case *sequence:
		if e.serving == nil {
			c.ways = append(c.ways, way{outcomes: e.iterate(s, v, c)})
			return
		}
	}
	if e.serving != nil && e.handsOn(s, c, callee) {
		return
	}
	if m := e.models.Of(c.method); m != nil && (e.serving == nil || !e.isHandlerMethod(c.method)) {
		e.apply(s, c, m, c.method, unbox(callee), c.args)
		return
	}
	e.callUnknown(s, c, callee)
}

func (e *evaluator) methodOf(t types.Type, method *types.Func) *ssa.Function {
	if method == nil {
		return nil
	}
	return e.Graph.MethodOf(t, method.Pkg(), method.Name())
}

// callFunction calls a known function. Its arguments begin with any receiver, which may have come in a box.
func (e *evaluator) callFunction(s *state, c *call, callee *closure, boxed *box, args []value) {
	fn := callee.fn
	object, _ := fn.Object().(*types.Func)
	if survey.IsWrapper(fn) {
		object = nil
	}
	if missing := len(fn.Params) - len(args); missing > 0 {
		args = append(make([]value, missing), args...) // a method that was only guessed has no receiver
	}
	receiver, others := value(nil), args
	if fn.Signature.Recv() != nil && len(args) > 0 {
		receiver, others = args[0], args[1:]
	}
	model, analysed := e.models.Of(object), e.Program.Analysed(fn) || survey.IsWrapper(fn) && fn.Blocks != nil
	switch {
	case e.isHandlerMethod(object) && e.serving == nil:
		e.serve(s, &box{fn.Signature.Recv().Type(), receiver}, "")
		c.returns(s, nil)
	case e.isHandlerMethod(object) && (!analysed || e.routerAt(receiver) != nil):
		if !e.handsOn(s, c, receiver) {
			e.callUnknown(s, c, nil)
		}
	case model != nil:
		e.apply(s, c, model, object, receiver, others)
	case !analysed:
		e.callLibrary(s, c, object, receiver, others)
	case e.serving != nil:
		e.callInRequest(s, c, callee, boxed, args)
	default:
		e.callInSetUp(s, c, callee, args)
	}
}

// follow evaluates the body of a function, and returns the stage in which it begins.
func (e *evaluator) follow(s *state, callee *closure, args []value) (*Stage, []outcome) {
	f := &frame{evaluator: e, layout: e.layoutOf(callee.fn), fn: callee.fn}
	entry := &state{registers: make([]value, len(f.definer)), heap: s.heap, routers: s.routers, progress: progress{marks{done: s.done}, s.held}}
	copy(entry.registers[:len(f.fn.Params)], args)
	copy(entry.registers[len(f.fn.Params):], callee.bindings)
	if e.serving != nil {
		f.record = &recording{}
		f.record.at(entry.marks)
	}
	e.frames = append(e.frames, f)
	f.run(entry)
	e.frames = e.frames[:len(e.frames)-1]
	if f.record == nil {
		return nil, f.outcomes
	}
	if f.fn.Recover != nil && e.MayResume(f.fn) {
		// It may return from any stage, having done any part of its work.
		e.runsUnseen(s, f.fn)
		e.expose(s, tuple(args...), true)
		for _, d := range f.record.drafts {
			f.returnFrom(&state{heap: s.heap, routers: s.routers, progress: progress{d.marks, anything}}, nil)
		}
	}
	for _, o := range f.outcomes {
		f.record.at(o.marks)
	}
	stages := e.seal(f.record)
	for i, o := range f.outcomes {
		if stages != nil {
			f.outcomes[i].stage = stages[f.record.at(o.marks)]
		}
	}
	if stages == nil {
		return nil, f.outcomes
	}
	return stages[0], f.outcomes
}

// maxFrames is far beyond any chain of middleware and helpers.
const maxFrames = 200

// isRecursive reports whether following fn might go on for ever. A recursion
// over known data, as in folding a list of middleware, ends by itself.
func (e *evaluator) isRecursive(fn *ssa.Function, limit int) bool {
	for _, f := range e.frames {
		if f.fn == fn && f.unsure {
			limit--
		}
	}
	return limit <= 0 || len(e.frames) >= maxFrames
}

// passOver accounts for a call of an analysed function that is not followed, and reports whether it can return.
func (e *evaluator) passOver(s *state, fn *ssa.Function, given value) bool {
	e.expose(s, given, true)
	id, ok := e.Graph.ID(fn)
	switch {
	case e.serving != nil:
		e.loseSightOf(s, fn, given)
	case ok && e.setsUp.Has(id):
		e.owed[id] = true
	}
	e.runsUnseen(s, fn)
	return !ok || !e.Summary(id).Stops
}

// callLater accounts for a go or a defer statement.
func (f *frame) callLater(s *state, instr ssa.CallInstruction) {
	c := f.newCall(s, instr)
	switch name := survey.BuiltinName(instr.Common()); {
	case name != "":
		f.spoilWrites(s, instr)
	case f.serving == nil && f.maySetUp(instr.Common()):
		for _, o := range f.invoke(s, c) {
			s.absorb(o.state, false)
		}
	default:
		given := tuple(append(c.args, c.callee)...)
		for _, t := range f.Targets(instr.Common()).List {
			if f.Program.Analysed(t.Func) {
				f.passOver(s, t.Func, given)
			}
		}
		f.handOver(s, given, types.Typ[types.Invalid])
	}
}
