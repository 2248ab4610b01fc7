package external

import (
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

func (w *walk) runDefers(at *ssa.BasicBlock, p path) []path {
	paths := []path{p}
	for _, d := range slices.Backward(instructions[*ssa.Defer](w.fn)) {
		if !leadsTo(d.Block(), at) {
			continue
		}
		times := vocab.Maybe
		if slices.ContainsFunc(d.Block().Succs, func(next *ssa.BasicBlock) bool { return leadsTo(next, d.Block()) }) {
			times = vocab.Repeats
		} else if d.Block().Dominates(at) {
			times = vocab.Calls
		}
		var next []path
		for _, p := range paths {
			for _, o := range repeated(w.invoke(d, p), times) {
				next = append(next, w.resume(p, o)...)
			}
		}
		paths = joined(next)
	}
	return paths
}

func (w *walk) call(instr *ssa.Call, p path) (paths []path) {
	if _, builtin := instr.Call.Value.(*ssa.Builtin); builtin {
		w.update(p.facts, instr)
		return []path{p}
	}
	for _, o := range w.invoke(instr, p) {
		for _, next := range w.resume(p, o) {
			next.put(fact{value: instr}, o.result)
			paths = append(paths, next)
		}
	}
	return paths
}

// resume returns the path after a call, if that returns.
func (w *walk) resume(p path, o outcome) []path {
	if o.ends != returns {
		w.end(outcome{tally: p.then(o.tally), ends: o.ends})
		return nil
	}
	next := path{p.then(o.tally), maps.Clone(p.facts)}
	next.forgetWritable()
	return []path{next}
}

// invoke returns the outcomes of a call instruction.
func (w *walk) invoke(instr ssa.CallInstruction, p path) []outcome {
	call := instr.Common()
	args := make([]truth, len(call.Args))
	for i, arg := range call.Args {
		if forms.IsError(arg.Type()) || isBool(arg.Type()) {
			args[i] = w.truthOf(p.facts, arg)
		}
	}
	var invocations []invocation
	if w.flow != nil {
		invocations = w.flow.sites[instr]
	}
	if len(invocations) == 0 {
		return w.unentered(call, args)
	}
	all := w.alternatives(invocations[0], call, args)
	for _, inv := range invocations[1:] {
		if inv.times == vocab.Spawns {
			continue
		}
		times := inv.times
		if call.StaticCallee() == nil {
			times = max(times, vocab.Maybe) // another target may have no such model
		}
		all = sequence(repeated(w.alternatives(inv, call, nil), times), all)
	}
	return all
}

// alternatives returns the outcomes of making an invocation once.
func (w *walk) alternatives(inv invocation, call *ssa.CallCommon, args []truth) (all []outcome) {
	if call.IsInvoke() && args != nil {
		args = append([]truth{unknown}, args...)
	}
	for _, body := range inv.bodies {
		all = append(all, w.trace(body, args)...)
	}
	for _, a := range inv.actions {
		switch results := call.Signature().Results(); {
		case a != w.action:
			all = append(all, outcome{})
		case inv.direct && results.Len() > 0 && forms.IsError(results.At(results.Len()-1).Type()):
			all = append(all, outcome{tally: tally{count: 1, last: no}, result: no}, outcome{tally: tally{count: 1, last: yes}, result: yes})
		default:
			all = append(all, outcome{tally: tally{count: 1}})
		}
	}
	if !inv.other && len(inv.bodies)+len(inv.actions) > 0 {
		return all
	}
	if inv.direct && !call.IsInvoke() {
		return append(all, w.unentered(call, args)...)
	}
	return append(all, outcome{})
}

// unentered returns the outcomes of a call that cannot make the action.
func (w *walk) unentered(call *ssa.CallCommon, args []truth) []outcome {
	if m := w.declaredAt(call); m != nil {
		return []outcome{declaredOutcome(m, call, args)}
	}
	callee := call.StaticCallee()
	if callee == nil || w.depth >= maxTraceDepth || w.read >= maxTraceBodies || !w.isWorthReading(callee, call, args) {
		return []outcome{{}}
	}
	body := w.bodyOf(callee)
	if body == nil || w.has[body] {
		return []outcome{{}}
	}
	if _, traced := w.outcomes[tracedCall{body, string(args)}]; !traced {
		w.read++
	}
	w.depth++
	defer func() { w.depth-- }()
	return w.trace(body, args)
}

// isWorthReading reports whether a callee looks as if it makes or judges an error, or as if it may not return.
func (w *walk) isWorthReading(callee *ssa.Function, call *ssa.CallCommon, args []truth) bool {
	for i, arg := range call.Args {
		if args[i] != unknown && forms.IsError(arg.Type()) {
			return true
		}
	}
	results := callee.Signature.Results()
	if results.Len() == 0 {
		return w.seeks && w.isOwnProcedure(callee)
	}
	return makesError(callee.Signature)
}

// isOwnProcedure reports whether a callee has no results, and is not of the standard library, whose ways to stop are declared.
func (d *Deriver) isOwnProcedure(callee *ssa.Function) bool {
	fn, ok := callee.Object().(*types.Func)
	return callee.Signature.Results().Len() == 0 && !(ok && d.library.Standard(load.NameOf(fn).Package))
}

// makesError reports whether a function has the shape of errors.New.
func makesError(sig *types.Signature) bool {
	return sig.Recv() == nil && sig.Results().Len() == 1 && forms.IsError(sig.Results().At(0).Type())
}

// bodyOf returns nil if fn is, or if it has no body.
func (d *Deriver) bodyOf(fn *ssa.Function) *ssa.Function {
	if fn == nil || len(fn.Blocks) > 0 {
		return fn
	}
	if declared, ok := fn.Object().(*types.Func); ok {
		return d.library.Body(load.NameOf(declared))
	}
	return nil
}

func declaredOutcome(m *vocab.Model, call *ssa.CallCommon, args []truth) (o outcome) {
	if callee := call.StaticCallee(); callee != nil && callee.Signature.Recv() != nil {
		args = args[1:]
	}
	for _, e := range m.Effects {
		subject := unknown
		if i := e.Subject.Index; 0 <= i && i < len(args) && !e.Subject.Rest {
			subject = args[i]
		}
		switch {
		case e.When.Kind != vocab.Always:
		case e.Kind == vocab.NonNil:
			o.result = yes
		case e.Kind == vocab.Keeps && countKind(m, vocab.Keeps) == 1, e.Kind == vocab.Implies && subject == no:
			o.result = subject
		case endings[e.Kind] != returns:
			o.ends = endings[e.Kind]
		}
	}
	return o
}

func countKind(m *vocab.Model, kind vocab.EffectKind) (n int) {
	for _, e := range m.Effects {
		if e.Kind == kind {
			n++
		}
	}
	return n
}

// sequence returns the outcomes of one thing followed by another.
func sequence(first, second []outcome) (all []outcome) {
	for _, a := range first {
		for _, b := range second {
			if b.tally = a.then(b.tally); a.ends != returns {
				b = a
			}
			if !slices.Contains(all, b) {
				all = append(all, b)
			}
		}
	}
	return all
}

// repeated returns the outcomes of doing something as often as a verb says.
func repeated(once []outcome, times vocab.EffectKind) []outcome {
	if times == vocab.Calls {
		return once
	}
	optional := append([]outcome{{}}, once...)
	if times == vocab.Repeats {
		// Three rounds give every tally that more can.
		return sequence(sequence(optional, optional), optional)
	}
	return optional
}
