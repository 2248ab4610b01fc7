// Package survey holds what one pass over a program learns that does not
// depend on any property: who reads and writes each variable, who calls what,
// and what a call can do when its body is not followed. All properties share
// it, concurrently.
package survey

import (
	"context"
	"go/token"
	"go/types"
	"math"
	"slices"
	"strings"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Survey describes one program.
type Survey struct {
	Program *load.Program
	Graph   *calls.Graph
	Models  *bind.ModelSet

	// Operations lists the functions that contain each kind of pattern that
	// names no callee: Go, Panic, Send, Recv and Select.
	Operations map[vocab.PatternKind][]calls.FuncID
	// ValueCalls lists the functions that call a func value of each type.
	ValueCalls map[types.Type][]calls.FuncID
	// Conversions lists the functions that make each conversion to an interface that has methods.
	Conversions map[Conversion][]calls.FuncID
	// Closures lists the places that make each function literal or method value.
	Closures map[*ssa.Function][]*ssa.MakeClosure
	// Blind lists the places that no analysis of the source can see into.
	Blind []Blind
	// RecoveringBodies lists the bodies of ranges over functions that defer a call which may recover.
	RecoveringBodies []calls.FuncID
	// BeneathRecover holds the functions that may run while a recover is pending.
	BeneathRecover calls.Set
	// NearRecover is those of them that the recovering function reaches without leaving its package.
	NearRecover map[calls.FuncID]bool
	// JustBeneathRecover is those of them that it reaches within recoverDistance calls.
	JustBeneathRecover map[calls.FuncID]bool
	// Entries are the default entry points, other than goroutines.
	Entries []calls.FuncID
	// Depth gives the fewest calls from a default entry point or a go statement to each function.
	Depth []int32
	// Height gives the longest chain of calls beneath each function. A cycle counts as one.
	Height []int32

	summaries []Summary
	ties      ties
	crashes   crashes
	attached  sync.Map // calls.FuncID to []Attachment
	firsts    []int32  // see InstrNumber
	layouts   []func() *Layout
	variables []*Variable
	fields    map[*types.Var]Key
	cells     map[ssa.Value]Key
	index     callIndex
}

// A Conversion is a pair of types.
type Conversion struct{ From, To types.Type }

// New surveys a program. It fails only if ctx is done.
func New(ctx context.Context, p *load.Program, g *calls.Graph, models *bind.ModelSet) (*Survey, error) {
	s := &Survey{
		Program: p, Graph: g, Models: models,
		Operations:  map[vocab.PatternKind][]calls.FuncID{},
		ValueCalls:  map[types.Type][]calls.FuncID{},
		Conversions: map[Conversion][]calls.FuncID{},
		Closures:    map[*ssa.Function][]*ssa.MakeClosure{},
		Height:      make([]int32, len(g.Funcs)),
		summaries:   make([]Summary, len(g.Funcs)),
		layouts:     make([]func() *Layout, len(g.Funcs)),
		variables:   []*Variable{Pointee: {Exposed: true, Tested: true}, Element: {Exposed: true}},
		fields:      map[*types.Var]Key{},
		cells:       map[ssa.Value]Key{},
		index:       newCallIndex(len(g.Funcs)),
	}
	for _, component := range g.BottomUp() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s.findHeight(component)
		for _, id := range component {
			s.layouts[id] = sync.OnceValue(func() *Layout { return newLayout(g.Funcs[id]) })
			s.summarise(id)
		}
	}
	s.measure()
	for id := range g.Funcs {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s.scan(calls.FuncID(id))
	}
	s.propagate()
	s.findShared()
	s.findEntries()
	s.findDepths()
	return s, nil
}

// findEntries adds to the graph's entry points the exported functions that are
// called only from outside the named packages, by code that no run reaches.
// Otherwise naming a plug-in's package alone would check nothing of it.
func (s *Survey) findEntries() {
	s.Entries = slices.Clone(s.Graph.Entries())
	reached := s.Graph.ReachableFrom(s.Entries)
	isNamed := func(f calls.FuncID) bool {
		pkg := s.Program.PackageOf(s.Graph.Funcs[f])
		return pkg != nil && pkg.Named && !IsWrapper(s.Graph.Funcs[f])
	}
	for i, fn := range s.Graph.Funcs {
		f := calls.FuncID(i)
		if !reached.Has(f) && fn.Synthetic == "" && fn.Parent() == nil && token.IsExported(fn.Name()) && isNamed(f) &&
			len(s.Graph.Callers(f)) > 0 && !slices.ContainsFunc(s.Graph.Callers(f), isNamed) {
			s.Entries = append(s.Entries, f)
		}
	}
}

func (s *Survey) findDepths() {
	s.Depth = slices.Repeat([]int32{math.MaxInt32 - 1}, len(s.Graph.Funcs))
	queue := slices.Concat(s.Entries, s.Operations[vocab.Go])
	for _, f := range queue {
		s.Depth[f] = 0
	}
	for i := 0; i < len(queue); i++ {
		for _, callee := range s.Graph.Callees(queue[i]) {
			if depth := s.Depth[queue[i]] + 1; depth < s.Depth[callee] {
				s.Depth[callee] = depth
				queue = append(queue, callee)
			}
		}
	}
}

// Layout returns the structure of a function's body.
func (s *Survey) Layout(id calls.FuncID) *Layout { return s.layouts[id]() }

// Summary returns what a call of the function can do.
func (s *Survey) Summary(id calls.FuncID) *Summary { return &s.summaries[id] }

// IsWrapper reports whether the compiler made fn only to call another function.
func IsWrapper(fn *ssa.Function) bool {
	if fn.Synthetic == "" {
		return false
	}
	for _, prefix := range [...]string{"wrapper for", "bound method wrapper", "thunk for", "instantiation wrapper"} {
		if strings.HasPrefix(fn.Synthetic, prefix) {
			return true
		}
	}
	return false
}

// IsDeferringBody reports whether fn is such a body, and has a defer statement at any depth of loops.
func IsDeferringBody(fn *ssa.Function) bool {
	isDefer := func(instr ssa.Instruction) bool {
		_, ok := instr.(*ssa.Defer)
		return ok
	}
	return forms.IsLoopBody(fn) && (slices.ContainsFunc(fn.AnonFuncs, IsDeferringBody) ||
		slices.ContainsFunc(fn.Blocks, func(b *ssa.BasicBlock) bool { return slices.ContainsFunc(b.Instrs, isDefer) }))
}

// LoopBodyOf returns the body of a range over a function that v is the closure of, or nil.
func LoopBodyOf(v ssa.Value) *ssa.Function {
	if closure, ok := v.(*ssa.MakeClosure); ok && forms.IsLoopBody(closure.Fn.(*ssa.Function)) {
		return closure.Fn.(*ssa.Function)
	}
	return nil
}

// IsInitializer reports whether fn initialises a package.
func IsInitializer(fn *ssa.Function) bool { return fn.Synthetic == "package initializer" }

// CalleeOf returns what patterns see of a call of fn. They see nothing of a
// wrapper but the call inside it.
func CalleeOf(t calls.Target) bind.Callee {
	c := bind.Callee{Sig: t.Func.Signature, Recv: t.Recv}
	if !IsWrapper(t.Func) {
		c.Code = t.Func
	}
	if fn, ok := t.Func.Object().(*types.Func); ok && !IsWrapper(t.Func) {
		c.Func = fn.Origin()
	}
	if recv := c.Sig.Recv(); recv != nil && c.Recv == nil {
		c.Recv = recv.Type()
	}
	return c
}

// Abstract returns what patterns see of a call of an interface method whose target is unknown.
func Abstract(iface types.Type, method *types.Func) bind.Callee {
	return bind.Callee{Func: method.Origin(), Recv: iface, Sig: method.Signature()}
}

// ModelOf returns the model of a callee, or nil.
func (s *Survey) ModelOf(c bind.Callee) *vocab.Model {
	if c.Func == nil {
		return nil
	}
	return s.Models.Of(c.Func)
}

// IsInterface reports whether values of t have a dynamic type.
func IsInterface(t types.Type) bool { return types.IsInterface(t) }

// IsLoad reports whether v reads through a pointer, and which.
func IsLoad(v ssa.Value) (ssa.Value, bool) {
	if u, ok := v.(*ssa.UnOp); ok && u.Op == token.MUL {
		return u.X, true
	}
	return nil, false
}

// BuiltinName returns the name of the built-in function that c calls, if any.
func BuiltinName(c *ssa.CallCommon) string {
	if b, ok := c.Value.(*ssa.Builtin); ok {
		return b.Name()
	}
	return ""
}

// IsWrittenPanic reports whether p is a call of panic, not a check that the compiler added.
func IsWrittenPanic(p *ssa.Panic) bool { return p.Pos().IsValid() }

func appendOnce(ids []calls.FuncID, id calls.FuncID) []calls.FuncID {
	if len(ids) > 0 && ids[len(ids)-1] == id {
		return ids
	}
	return append(ids, id)
}
