package survey

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Summary is what a call can do, in any context.
type Summary struct {
	Panics  ssa.Instruction // a panic that can leave the call, or nil
	Goexits ssa.Instruction // a call that can end the goroutine, or nil
	Unknown ssa.Instruction // a call of an unknown target that no recover within the call covers, or nil

	Stops    bool // it never returns
	Halts    bool // its own body has a path that does not return
	Recovers bool // it calls recover itself, or wraps a function that does
	Syncs    bool // it can synchronise with another goroutine
	Waits    bool // it can do so by waiting, not only by a mutex
	Memoised bool // a model wraps it, and so keeps its results
	Opaque   bool // it can hand pointers to code that is not analysed

	NonNil   Bits // results that are never nil
	Fresh    Bits // results that the call makes, and keeps no reference to
	Confined Bits // parameters that the call keeps no reference to

	syncsItself bool
}

// Bits is a set of small indexes. Larger ones are never in it.
type Bits uint32

// Has reports whether i is in the set.
func (b Bits) Has(i int) bool { return i >= 0 && b>>i&1 != 0 }

// summarise fills in what depends only on f and the summaries of its static
// callees. In a cycle those are still zero, which claims nothing.
func (s *Survey) summarise(f calls.FuncID) {
	fn, sum := s.Graph.Funcs[f], &s.summaries[f]
	var returns []*ssa.Return
	seen := make([]bool, len(fn.Blocks))
	pending, defers := []*ssa.BasicBlock{fn.Blocks[0]}, false
blocks:
	for len(pending) > 0 {
		b := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		for _, instr := range b.Instrs {
			switch instr := instr.(type) {
			case *ssa.Call:
				callee := s.static(&instr.Call)
				sum.Recovers = sum.Recovers || BuiltinName(&instr.Call) == "recover" || callee != nil && callee.Recovers && IsWrapper(fn)
				sum.Halts = sum.Halts || callee != nil && callee.Halts && len(fn.Blocks) == 1
				if callee != nil && callee.Stops || s.staticModelHas(&instr.Call, vocab.Exits, vocab.Goexits, vocab.Panics) {
					sum.Halts = true
					continue blocks
				}
			case *ssa.Defer:
				defers = true
			case *ssa.Panic:
				sum.Halts = sum.Halts || IsWrittenPanic(instr)
			case *ssa.Return:
				returns = append(returns, instr)
			}
		}
		for _, next := range b.Succs {
			if !seen[next.Index] {
				seen[next.Index] = true
				pending = append(pending, next)
			}
		}
	}
	resumes := (defers || slices.ContainsFunc(fn.AnonFuncs, forms.IsLoopBody)) && s.MayResume(fn)
	sum.Stops = len(returns) == 0 && !resumes
	for i := range min(fn.Signature.Results().Len(), 32) {
		nonNil, fresh := !resumes, !resumes
		for _, r := range returns {
			nonNil = nonNil && s.isNonNil(r.Results[i])
			fresh = fresh && s.isFresh(r.Results[i])
		}
		if nonNil {
			sum.NonNil |= 1 << i
		}
		if fresh {
			sum.Fresh |= 1 << i
		}
	}
	var confined Bits
	for i, p := range fn.Params[:min(len(fn.Params), 32)] {
		if _, basic := p.Type().Underlying().(*types.Basic); !basic && !s.escapes(p, false) {
			confined |= 1 << i
		}
	}
	sum.Confined = confined
}

// MayResume reports whether fn defers a call that may recover.
func (s *Survey) MayResume(fn *ssa.Function) bool {
	for _, b := range fn.Blocks {
		for _, instr := range b.Instrs {
			if d, ok := instr.(*ssa.Defer); ok && s.MayRecover(d) {
				return true
			}
		}
	}
	return slices.ContainsFunc(fn.AnonFuncs, func(body *ssa.Function) bool { return forms.IsLoopBody(body) && s.MayResume(body) })
}

// MayRecover reports whether the deferred call can stop a panic.
func (s *Survey) MayRecover(d *ssa.Defer) bool {
	return slices.ContainsFunc(s.Targets(&d.Call).List, func(t calls.Target) bool {
		id, ok := s.Graph.ID(t.Func)
		return ok && (s.summaries[id].Recovers || s.layouts[id] == nil && recoverCall(t.Func) != nil)
	})
}

func recoverCall(fn *ssa.Function) *ssa.Call {
	for _, b := range fn.Blocks {
		for _, instr := range b.Instrs {
			if c, ok := instr.(*ssa.Call); ok && BuiltinName(&c.Call) == "recover" {
				return c
			}
		}
	}
	return nil
}

// static returns the summary of a call's one analysed target, or nil.
func (s *Survey) static(c *ssa.CallCommon) *Summary {
	if fn := c.StaticCallee(); fn != nil {
		if id, ok := s.Graph.ID(fn); ok {
			return &s.summaries[id]
		}
	}
	return nil
}

// staticModelHas reports whether a call is sure to have an effect of one of the kinds.
func (s *Survey) staticModelHas(c *ssa.CallCommon, kinds ...vocab.EffectKind) bool {
	var m *vocab.Model
	if c.IsInvoke() {
		m = s.ModelOf(Abstract(c.Value.Type(), c.Method))
	} else if fn := c.StaticCallee(); fn != nil {
		m = s.ModelOf(CalleeOf(calls.Target{Func: fn}))
	}
	return m != nil && slices.ContainsFunc(m.Effects, func(e vocab.Effect) bool { return e.When.Kind == vocab.Always && slices.Contains(kinds, e.Kind) })
}

// HasEffect reports whether m, which may be nil, has an effect of one of the kinds.
func HasEffect(m *vocab.Model, kinds ...vocab.EffectKind) bool {
	return m != nil && slices.ContainsFunc(m.Effects, func(e vocab.Effect) bool { return slices.Contains(kinds, e.Kind) })
}

// ResultOf returns the call that v is a result of, and which one.
func ResultOf(v ssa.Value) (*ssa.Call, int) {
	index := 0
	if part, ok := v.(*ssa.Extract); ok {
		v, index = part.Tuple, part.Index
	}
	call, _ := v.(*ssa.Call)
	return call, index
}

func (s *Survey) isNonNil(v ssa.Value) bool {
	switch v := v.(type) {
	case *ssa.Alloc, *ssa.MakeInterface, *ssa.MakeClosure, *ssa.Function, *ssa.MakeMap, *ssa.MakeChan, *ssa.FieldAddr:
		return true
	case *ssa.ChangeInterface:
		return s.isNonNil(v.X)
	case *ssa.ChangeType:
		return s.isNonNil(v.X)
	}
	call, i := ResultOf(v)
	if call == nil {
		return false
	}
	if i == call.Call.Signature().Results().Len()-1 && s.staticModelHas(&call.Call, vocab.NonNil) || s.TellsWhyCancelled(call) {
		return true
	}
	callee := s.static(&call.Call)
	return callee != nil && callee.NonNil.Has(i)
}

func (s *Survey) isFresh(v ssa.Value) bool {
	switch v := v.(type) {
	case *ssa.Const:
		return v.IsNil()
	case *ssa.Alloc:
		return !s.escapes(v, true)
	}
	call, i := ResultOf(v)
	if call == nil {
		return false
	}
	callee := s.static(&call.Call)
	return callee != nil && callee.Fresh.Has(i) && !s.escapes(v, true)
}

// escapes reports whether the reference v may be kept beyond its function's call.
func (s *Survey) escapes(v ssa.Value, mayReturn bool) bool {
	return s.escapesWithin(v, mayReturn, maxEscapeSteps)
}

// maxEscapeSteps bounds the conversions and variables that escapes looks through.
const maxEscapeSteps = 4

func (s *Survey) escapesWithin(v ssa.Value, mayReturn bool, steps int) bool {
	return steps == 0 || slices.ContainsFunc(*v.Referrers(), func(use ssa.Instruction) bool {
		switch use := use.(type) {
		case *ssa.FieldAddr, *ssa.IndexAddr, *ssa.UnOp, *ssa.BinOp:
			return false
		case *ssa.ChangeType, *ssa.ChangeInterface, *ssa.MakeInterface:
			return s.escapesWithin(use.(ssa.Value), mayReturn, steps-1)
		case *ssa.Store:
			variable, local := use.Addr.(*ssa.Alloc)
			return use.Val == v && (!local || forms.IsAggregate(v.Type()) || s.contentEscapes(variable, mayReturn, steps-1))
		case *ssa.Return:
			return !mayReturn
		case ssa.CallInstruction:
			return s.escapesThrough(use, v)
		}
		return true
	})
}

// contentEscapes is escapes for what a local variable holds.
func (s *Survey) contentEscapes(variable ssa.Value, mayReturn bool, steps int) bool {
	return slices.ContainsFunc(*variable.Referrers(), func(use ssa.Instruction) bool {
		switch use := use.(type) {
		case *ssa.Store:
			return use.Val == variable
		case *ssa.UnOp:
			return s.escapesWithin(use, mayReturn, steps)
		case *ssa.MakeClosure:
			fn := use.Fn.(*ssa.Function)
			return !forms.IsLoopBody(fn) && s.escapesWithin(use, false, steps) || s.contentEscapes(fn.FreeVars[slices.Index(use.Bindings, variable)], false, steps)
		}
		return true
	})
}

func (s *Survey) escapesThrough(call ssa.CallInstruction, v ssa.Value) bool {
	c := call.Common()
	if _, spawned := call.(*ssa.Go); spawned {
		return true
	}
	var m *vocab.Model
	if fn := c.StaticCallee(); fn != nil {
		if m = s.ModelOf(CalleeOf(calls.Target{Func: fn})); m != nil && !m.Derived {
			return Keeps(m)
		}
	}
	callee := s.static(c)
	for i, arg := range c.Args {
		if m.Covers(i + c.Signature().Params().Len() - len(c.Args)) {
			continue
		}
		if arg == v && (callee == nil && (i > 0 || c.IsInvoke() || c.Signature().Recv() == nil) || callee != nil && !callee.Confined.Has(i)) {
			return true
		}
	}
	return false
}

// Keeps reports whether a modelled function may keep a reference to an argument.
func Keeps(m *vocab.Model) bool {
	return HasEffect(m, vocab.Spawns, vocab.Takes, vocab.Returns, vocab.Wraps, vocab.Holds, vocab.Stores, vocab.Views)
}

// propagate passes what a function can do on to its callers.
func (s *Survey) propagate() {
	for f := range s.summaries {
		s.summaries[f].Syncs = s.summaries[f].syncsItself
	}
	always := func(caller) bool { return true }
	unguarded := func(c caller) bool { return !c.guarded }
	spread(s, func(sum *Summary) *ssa.Instruction { return &sum.Panics }, unguarded)
	spread(s, func(sum *Summary) *ssa.Instruction { return &sum.Unknown }, unguarded)
	spread(s, func(sum *Summary) *ssa.Instruction { return &sum.Goexits }, always)

	spread(s, func(sum *Summary) *bool { return &sum.Syncs }, always)
	spread(s, func(sum *Summary) *bool { return &sum.Waits }, func(c caller) bool { return !c.wide })
	spread(s, func(sum *Summary) *bool { return &sum.Opaque }, always)
	s.BeneathRecover = s.Graph.ReachableFrom(s.index.recovering)
	s.NearRecover, s.JustBeneathRecover = map[calls.FuncID]bool{}, map[calls.FuncID]bool{}
	for distance, level := 0, s.index.recovering; len(level) > 0; distance++ {
		var next []calls.FuncID
		for _, f := range level {
			if s.NearRecover[f] {
				continue
			}
			s.NearRecover[f], s.JustBeneathRecover[f] = true, distance <= recoverDistance
			for _, callee := range s.Graph.Callees(f) {
				if s.SamePackage(s.Graph.Funcs[f], s.Graph.Funcs[callee]) {
					next = append(next, callee)
				}
			}
		}
		level = next
	}
}

const recoverDistance = 2

// SamePackage reports whether two functions are declared in one package.
func (s *Survey) SamePackage(a, b *ssa.Function) bool {
	return s.Program.PackageOf(a) == s.Program.PackageOf(b)
}
