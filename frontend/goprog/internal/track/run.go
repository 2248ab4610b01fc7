package track

import (
	"cmp"
	"encoding/binary"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tabulate"
)

// A Run is what one goroutine does from one entry point.
type Run struct {
	*interp.Frame
	start token.Pos
	key   string // orders the runs that one go statement starts
}

// Runs returns the runs that were found, in the order of the source.
func (t *Tracker) Runs() []*Run {
	return slices.SortedFunc(slices.Values(t.startedRuns()), func(a, b *Run) int {
		return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(a.key, b.key))
	})
}

// addRun returns the run with that identity and entry state, adding it if there is none.
func (t *Tracker) addRun(pos token.Pos, fn *ssa.Function, at tabulate.Point, entry *shape.State, start interp.Continuation) *interp.Frame {
	frame, isNew := t.machine.FrameFor(t.machine.IdentityAt(fn, at), entry, fn, start)
	if isNew {
		id, _ := t.x.Graph.ID(fn)
		key := entry.AppendKey(binary.BigEndian.AppendUint32(nil, uint32(id)))
		frame.Unwound = func(w *interp.Path) { t.endRun(w, nil) }
		t.runs = append(t.runs, &Run{frame, pos, string(key)})
	}
	return frame
}

// AddEntry adds the run of an entry point.
func (t *Tracker) AddEntry(id calls.FuncID) {
	fn := t.x.Graph.Funcs[id]
	t.addRun(fn.Pos(), fn, interp.FramePoint, shape.New(), func(w *interp.Path) {
		t.initialise(w, t.initialisersBefore(fn, false), func(w *interp.Path) {
			t.callFromOutside(w, fn, func(w *interp.Path) { t.endRun(w, fn) })
		})
	})
}

// Examine returns the frame of a function about whose arguments nothing is known.
func (t *Tracker) Examine(id calls.FuncID, bits shape.Bits) *interp.Frame {
	w := t.machine.Outside()
	w.Bits = bits
	link, _ := t.link(w, t.pushDirectCall(w, t.x.Graph.Funcs[id]), true)
	return link.Callee
}

// pushDirectCall puts unknown operands on the stack for a call of fn that no source makes.
func (t *Tracker) pushDirectCall(w *interp.Path, fn *ssa.Function) interp.Visit {
	c := &interp.Call{Site: t.x.DirectSite(fn), At: interp.FramePoint, Base: len(w.Stack), Entry: true}
	w.Push(w.Add(0, w.Values.FuncTag(fn)))
	w.Push(make([]shape.Ref, c.Args)...)
	return interp.Visit{Call: c, Target: c.Static.Only()}
}

// callFromOutside calls fn with arguments that a stranger supplies. It runs the body even of a function that has a model.
func (t *Tracker) callFromOutside(w *interp.Path, fn *ssa.Function, done interp.Continuation) {
	v := t.pushDirectCall(w, fn)
	for i, p := range fn.Params {
		if operand := w.Operand(v.Call, 1+i); takesCode(p.Type()) && i >= v.Receiver() {
			w.Mark(operand, shape.External)
		}
	}
	target := *v.Target
	target.Model, v.Target = nil, &target
	w.PerformOne(v, done)
}

func takesCode(t types.Type) bool {
	return forms.IsFunc(t) || survey.IsInterface(t) && !forms.IsError(t)
}

// initialisersBefore returns the package initialisers that a run calls before
// it calls fn, or before a goroutine that fn starts.
func (t *Tracker) initialisersBefore(fn *ssa.Function, goroutine bool) []*ssa.Function {
	x, pkg := t.x, t.x.Program.PackageOf(fn)
	afterImports := survey.IsInitializer(fn) && !goroutine && !x.IsCompositional()
	if pkg == nil || !x.Vocab.Options.InitFirst && !afterImports {
		return nil
	}
	var order []*ssa.Function
	seen := map[*types.Package]bool{}
	var visit func(*types.Package)
	visit = func(p *types.Package) {
		built := x.Program.SSA.Package(p)
		if seen[p] || built == nil {
			return
		}
		seen[p] = true
		init := built.Func("init")
		if id, ok := x.Graph.ID(init); !ok || !x.Eventful.Has(id) {
			return
		}
		for _, imported := range slices.SortedFunc(slices.Values(p.Imports()), func(a, b *types.Package) int { return cmp.Compare(a.Path(), b.Path()) }) {
			visit(imported)
		}
		if init != fn || goroutine {
			order = append(order, init)
		}
	}
	visit(pkg.SSA.Pkg)
	return order
}

func (t *Tracker) initialise(w *interp.Path, initialisers []*ssa.Function, done interp.Continuation) {
	if len(initialisers) == 0 {
		done(w)
		return
	}
	t.callFromOutside(w, initialisers[0], func(w *interp.Path) {
		w.Settle(interp.FramePoint.Within(len(initialisers)), func(w *interp.Path) { t.initialise(w, initialisers[1:], done) })
	})
}

// endRun ends a run. Unless entry is nil, that function has returned the results on the stack to a stranger.
func (t *Tracker) endRun(w *interp.Path, entry *ssa.Function) {
	if w.Is(shape.Panicking) && !t.x.PanicsDue {
		return
	}
	if entry != nil && w.Chosen() && t.mayHandOff(w, entry) {
		return
	}
	returned := entry != nil && w.Is(shape.Made) && w.Holds(w.Stack...)
	if !(returned || w.Is(shape.Left)) || t.leave(w) {
		finishRun(w)
	}
}

func finishRun(w *interp.Path) {
	w.Stack, w.Defers = nil, nil
	w.Finish()
}
