package extract

import (
	"cmp"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

// A root is the frame in which a run begins.
type root struct {
	start token.Pos
	entry *ssa.Function // nil for a goroutine
}

// directCall returns a call of fn that no source makes.
func (x *extractor) directCall(fn *ssa.Function, base int) *call {
	c := &call{fn: fn, at: framePoint, base: base, sig: fn.Signature, args: len(fn.Params), first: 1, entry: true, iface: fn.Signature}
	if fn.Signature.Recv() != nil {
		c.first = 2
	}
	c.spread = c.sig.Variadic()
	c.values = make([]ssa.Value, 1+c.args)
	c.static = x.dispatchTo(calls.Targets{List: []calls.Target{{Func: fn}}}, nil, nil)
	return c
}

// callFromOutside calls fn with arguments that a stranger supplies.
func (w *walk) callFromOutside(fn *ssa.Function, done continuation) {
	c := w.x.directCall(fn, len(w.Stack))
	w.Push(w.Add(0, w.x.funcTag(fn)))
	for i, p := range fn.Params {
		var flags shape.Flags
		if takesCode(p.Type()) && i >= c.receiver() {
			flags = shape.External
		}
		w.Push(w.Add(flags, 0))
	}
	w.reachBody(c, done)
}

func takesCode(t types.Type) bool { return isFunc(t) || survey.IsInterface(t) && !survey.IsError(t) }

// reachBody makes a direct call. It runs the body even of a function that has a model.
func (w *walk) reachBody(c *call, done continuation) {
	t := *c.static.only()
	t.model = nil
	w.reach(c, &t, 0, done)
}

// addEntry adds the run of an entry point.
func (x *extractor) addEntry(id calls.FuncID) {
	fn := x.Graph.Funcs[id]
	x.procFor(x.frameIdentity(fn, framePoint), shape.New(), func(frame *proc) continuation {
		frame.about, frame.root = fn, &root{start: fn.Pos(), entry: fn}
		x.roots = append(x.roots, frame)
		return func(w *walk) {
			w.pos = nowhere
			w.initialise(x.initialisersBefore(fn, false), func(w *walk) {
				w.callFromOutside(fn, func(w *walk) { w.endRun(true) })
			})
		}
	})
}

// initialisersBefore returns the package initialisers that a run calls before
// it calls fn, or before a goroutine that fn starts.
func (x *extractor) initialisersBefore(fn *ssa.Function, goroutine bool) []*ssa.Function {
	pkg := x.Program.PackageOf(fn)
	initialises := survey.IsInitializer(fn) && !goroutine
	if pkg == nil || !x.vocab.Options.InitFirst && (!initialises || x.bottomUp) {
		return nil
	}
	var order []*ssa.Function
	seen := map[*types.Package]bool{}
	var visit func(*types.Package)
	visit = func(p *types.Package) {
		if seen[p] {
			return
		}
		seen[p] = true
		built := x.Program.SSA.Package(p)
		if built == nil {
			return
		}
		init := built.Func("init")
		if id, ok := x.Graph.ID(init); ok && x.eventful.Has(id) {
			for _, imported := range slices.SortedFunc(slices.Values(p.Imports()), func(a, b *types.Package) int { return cmp.Compare(a.Path(), b.Path()) }) {
				visit(imported)
			}
			if init != fn || goroutine {
				order = append(order, init)
			}
		}
	}
	visit(pkg.SSA.Pkg)
	return order
}

func (w *walk) initialise(initialisers []*ssa.Function, done continuation) {
	if len(initialisers) == 0 {
		done(w)
		return
	}
	w.callFromOutside(initialisers[0], func(w *walk) {
		w.settle(framePoint.within(len(initialisers)), func(w *walk) { w.initialise(initialisers[1:], done) })
	})
}

// endRun ends a run, whose results are on the stack if it returns them to a stranger.
func (w *walk) endRun(returns bool) {
	if w.is(panicking) && !w.x.request.PanicsDue {
		return
	}
	if returns && w.Status != shape.Unchosen && w.mayHandOff() {
		return
	}
	if (w.is(left) || w.is(made) && returns && w.Holds(w.Stack...)) && !w.leave() {
		return
	}
	w.Stack, w.Defers = nil, nil
	w.finish()
}

// sortedRoots returns the runs that can matter, in the order of the source.
func (x *extractor) sortedRoots() []*proc {
	roots := slices.DeleteFunc(slices.Clone(x.roots), func(p *proc) bool {
		return x.prunes && len(p.faults) == 0 && !slices.ContainsFunc(p.exits, func(e *exit) bool { return x.guide.States[e.state.Guide].Owes })
	})
	slices.SortStableFunc(roots, func(a, b *proc) int { return cmp.Compare(a.root.start, b.root.start) })
	return roots
}
