package replay

import (
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Some errors are fatal: whoever gets one passes it up, until a caller ends the process
// because of it. That is a fact about every caller, not about one path, so it is read from the source.

// A departure is a way for a function to hand control back.
type departure uint8

const (
	withError departure = iota // its last result is an error that is not nil
	givingUp                   // it has seen such an error, and returns a status instead
	byPanic
)

type departureKey struct {
	fn  *ssa.Function
	how departure
}

// maxAftermath bounds the blocks that are walked after one call. Handling an error takes a few.
// It also bounds the callers that are climbed in search of main.
const maxAftermath = 200

// endsProcess reports whether the process surely ends once a function has departed in some way, whoever called it.
func (r *Replayer) endsProcess(fn *ssa.Function, how departure) bool {
	key := departureKey{fn, how}
	ends, known := r.fatal[key]
	if !known {
		r.fatal[key] = false // a recursion may go on for long
		ends = r.everyCallerEnds(fn, how)
		r.fatal[key] = ends
	}
	return ends
}

func (r *Replayer) everyCallerEnds(fn *ssa.Function, how departure) bool {
	id, _ := r.Graph.ID(fn)
	switch {
	case how == byPanic && r.MayResume(fn):
		return false
	case r.isMain(fn) || survey.IsInitializer(fn):
		return how == byPanic
	case r.isEntry(id) && !r.isPartOfCommand(fn):
		return false
	}
	ends := false
	for _, caller := range r.Graph.Callers(id) {
		if survey.IsWrapper(r.Graph.Funcs[caller]) && len(r.Graph.Callers(caller)) == 0 {
			continue
		}
		sites := r.callsOf(fn, caller)
		goesOn := func(site ssa.CallInstruction) bool { return !r.endsAfter(site, how) }
		if ends = len(sites) > 0 && !slices.ContainsFunc(sites, goesOn); !ends {
			break
		}
	}
	return ends
}

// runsOnce reports whether a function is main, or has one call, which stands outside any loop in a function that runs once.
func (r *Replayer) runsOnce(fn *ssa.Function) bool {
	for range maxAftermath {
		id, _ := r.Graph.ID(fn)
		callers := r.Graph.Callers(id)
		if r.isMain(fn) || r.isEntry(id) || len(callers) != 1 {
			break
		}
		sites := r.callsOf(fn, callers[0])
		if len(sites) != 1 || r.Layout(callers[0]).Cyclic[sites[0].Block().Index] {
			break
		}
		fn = sites[0].Parent()
	}
	return r.isMain(fn)
}

func (r *Replayer) isEntry(id calls.FuncID) bool {
	_, found := slices.BinarySearch(r.Graph.Entries(), id)
	return found
}

// isPartOfCommand reports whether a function is declared beneath the directory of a main package.
// What such a package exports is for that command, though Go would let others import it.
func (r *Replayer) isPartOfCommand(fn *ssa.Function) bool {
	return fn.Pkg != nil && fn.Parent() == nil && slices.ContainsFunc(r.Program.Packages, func(p *load.Package) bool {
		return p.SSA.Pkg.Name() == "main" && strings.HasPrefix(fn.Pkg.Pkg.Path(), p.SSA.Pkg.Path()+"/")
	})
}

// isMain reports whether fn is where a program begins. Examples often declare theirs in a package of another name.
func (r *Replayer) isMain(fn *ssa.Function) bool {
	id, _ := r.Graph.ID(fn)
	return fn.Name() == "main" && fn.Signature.Recv() == nil && (forms.IsMain(fn) || len(fn.Params)+len(r.Graph.Callers(id)) == 0)
}

func (r *Replayer) callsOf(fn *ssa.Function, caller calls.FuncID) (sites []ssa.CallInstruction) {
	for _, instr := range r.Layout(caller).Instrs {
		site, ok := instr.(ssa.CallInstruction)
		if ok && slices.ContainsFunc(r.Targets(site.Common()).List, func(t calls.Target) bool { return t.Func == fn }) {
			sites = append(sites, site)
		}
	}
	return sites
}

func (r *Replayer) endsAfter(site ssa.CallInstruction, how departure) bool {
	call, isPlain := site.(*ssa.Call)
	if !isPlain || how == byPanic {
		return isPlain && r.endsProcess(site.Parent(), byPanic)
	}
	w := aftermath{Replayer: r, budget: new(maxAftermath), carriers: map[ssa.Value]bool{call: true}, isStatus: how == givingUp}
	return w.ends(call.Block(), slices.Index(call.Block().Instrs, ssa.Instruction(call))+1)
}

// An aftermath is a walk along every way on from a call that has failed.
type aftermath struct {
	*Replayer
	budget   *int
	carriers map[ssa.Value]bool // the values and variables that tell of the failure
	isStatus bool               // they hold a status, which says nothing that a branch could be decided by
	isHelper bool               // the walk is within a call that was given the failure
	arm      *ssa.BasicBlock    // that runs only after the failure, if the walk has come to one
}

// ends reports whether every way on from an instruction of a block ends the process, because of the failure.
func (w aftermath) ends(b *ssa.BasicBlock, from int) bool {
	if *w.budget--; *w.budget < 0 {
		return false
	}
	isApart := w.arm != nil && w.arm.Dominates(b)
	for _, instr := range b.Instrs[from:] {
		switch instr := instr.(type) {
		case *ssa.Panic:
			return (isApart || w.carriers[instr.X]) && w.endsProcess(b.Parent(), byPanic)
		case *ssa.Return:
			return w.returns(instr, isApart)
		case *ssa.Call:
			if (isApart || w.isGivenFailure(instr)) && w.isLastCall(instr) {
				return true
			}
		}
		w.carry(instr, isApart)
	}
	successors := b.Succs
	if failing := w.failingWay(b); failing != nil {
		if successors = []*ssa.BasicBlock{failing}; !isApart && len(failing.Preds) == 1 {
			w.arm = failing
		}
	}
	return !slices.ContainsFunc(successors, func(next *ssa.BasicBlock) bool { return next.Dominates(b) || !w.into(b, next).ends(next, 0) })
}

// into returns the walk as it is after an edge.
func (w aftermath) into(from, to *ssa.BasicBlock) aftermath {
	w.carriers = maps.Clone(w.carriers)
	for _, instr := range to.Instrs {
		if phi, ok := instr.(*ssa.Phi); ok {
			w.carriers[phi] = w.carriers[phi.Edges[slices.Index(to.Preds, from)]]
		}
	}
	return w
}

// carry notes where an instruction takes the failure. An error that is made in the failure's own arm stands for it.
func (w aftermath) carry(instr ssa.Instruction, isApart bool) {
	switch v := instr.(type) {
	case *ssa.Store:
		if element, ok := v.Addr.(*ssa.IndexAddr); ok {
			w.carriers[element.X] = w.carriers[element.X] || w.carriers[v.Val]
		} else {
			w.carriers[v.Addr] = w.carriers[v.Val]
		}
	case *ssa.Extract:
		w.carriers[v] = w.carriers[v.Tuple] && v.Index == v.Tuple.Type().(*types.Tuple).Len()-1
	case *ssa.UnOp:
		w.carriers[v] = v.Op == token.MUL && w.carriers[v.X] || isApart && w.fails(v)
	case *ssa.Slice:
		w.carriers[v] = w.carriers[v.X]
	case *ssa.ChangeInterface:
		w.carriers[v] = w.carriers[v.X]
	case *ssa.MakeInterface:
		w.carriers[v] = isApart && forms.IsError(v.Type())
	case *ssa.Call:
		w.carriers[v] = forms.IsError(v.Type()) && (isApart && w.fails(v) || w.isGivenFailure(v) && w.keepsFailure(v))
	}
}

func (w aftermath) isGivenFailure(call *ssa.Call) bool {
	return slices.ContainsFunc(call.Call.Args, func(v ssa.Value) bool { return w.carriers[v] })
}

// keepsFailure reports whether a call that is given an error returns one.
func (w aftermath) keepsFailure(call *ssa.Call) bool {
	id, analysed := w.Graph.ID(call.Call.StaticCallee())
	return survey.HasEffect(w.staticModel(call), vocab.NonNil, vocab.Keeps) || analysed && w.Summary(id).NonNil.Has(0)
}

func (r *Replayer) staticModel(call *ssa.Call) *vocab.Model {
	if fn := call.Call.StaticCallee(); fn != nil {
		return r.ModelOf(survey.CalleeOf(calls.Target{Func: fn}))
	}
	return nil
}

// isLastCall reports whether a call ends the process: always, or because it is given the failure.
func (w aftermath) isLastCall(call *ssa.Call) bool {
	fn := call.Call.StaticCallee()
	if m := w.staticModel(call); m != nil {
		return slices.ContainsFunc(m.Effects, func(e vocab.Effect) bool {
			happens := e.When.Kind == vocab.Always || e.When.Kind == vocab.IfTrue && w.isGivenFailure(call)
			return happens && (e.Kind == vocab.Exits || e.Kind == vocab.Panics && w.endsProcess(call.Parent(), byPanic))
		})
	}
	id, analysed := w.Graph.ID(fn)
	if !analysed || !w.Summary(id).Halts {
		return false
	}
	// A helper of the program's own, such as check(err), is walked like the rest.
	inner := aftermath{Replayer: w.Replayer, budget: w.budget, carriers: map[ssa.Value]bool{}, isStatus: w.isStatus, isHelper: true}
	for i, arg := range call.Call.Args {
		inner.carriers[fn.Params[i]] = w.carriers[arg]
	}
	if w.Summary(id).Stops {
		inner.arm = fn.Blocks[0]
	}
	return inner.ends(fn.Blocks[0], 0)
}

func (w aftermath) returns(instr *ssa.Return, isApart bool) bool {
	last := len(instr.Results) - 1
	switch {
	case last < 0 || w.isHelper:
		return false
	case forms.IsError(instr.Results[last].Type()):
		return w.carriers[instr.Results[last]] && w.endsProcess(instr.Parent(), withError)
	}
	return (isApart || w.carriers[instr.Results[last]]) && w.endsProcess(instr.Parent(), givingUp)
}

// failingWay returns the successor that a block takes if it tests the error against nil; or nil.
func (w aftermath) failingWay(b *ssa.BasicBlock) *ssa.BasicBlock {
	branch, ok := b.Instrs[len(b.Instrs)-1].(*ssa.If)
	if !ok || w.isStatus {
		return nil
	}
	if tested, whenNil := nilTest(branch); w.carriers[tested] {
		return b.Succs[1-whenNil]
	}
	return nil
}

// nilTest returns the value, if any, that a branch compares with nil, and the way that it takes if that is nil.
func nilTest(branch *ssa.If) (tested ssa.Value, whenNil int) {
	compare, ok := branch.Cond.(*ssa.BinOp)
	if !ok {
		return nil, 0
	}
	if with, ok := compare.Y.(*ssa.Const); !ok || !with.IsNil() {
		return nil, 0
	}
	if compare.Op == token.NEQ {
		whenNil = 1
	}
	return compare.X, whenNil
}
