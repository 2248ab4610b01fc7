// Package calls resolves a whole program's dynamic calls, without regard to
// context: which functions and dynamic types can flow to each func or interface
// value, and whether a value from outside the analysed code can too. From that
// it derives the call graph and the default entry points.
//
// The method is variable type analysis (Sundaresan et al. 2000), with calls
// resolved as values arrive. Memory is named by type: a field of a struct type,
// or the elements of a container type, is one variable. Values that reflection
// or unsafe write into unexported fields are not seen.
package calls

import (
	"context"
	"go/types"
	"slices"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A FuncID indexes Graph.Funcs.
type FuncID int32

// A Graph is safe for concurrent use. The slices that it returns are shared,
// and must not be changed.
type Graph struct {
	// Funcs holds every analysed function, in the same order on every run.
	Funcs []*ssa.Function

	ids     map[*ssa.Function]FuncID
	values  map[ssa.Value]*node
	atoms   []atom
	callees [][]FuncID
	callers [][]FuncID
	entries []FuncID
	unused  []FuncID
	paths   map[pathKey]argument
	derived map[*types.Func]*vocab.Model
	condensation

	answers sync.Map   // question to Targets
	mu      sync.Mutex // guards types, once the graph is built
	types   *typeTable
}

// A Target is a function that a dynamic call can reach.
type Target struct {
	Func *ssa.Function // may be unanalysed
	Recv types.Type    // the dynamic type, for a method reached through an interface
}

// Targets is all that a dynamic call can reach.
type Targets struct {
	List []Target // in a stable order
	Open bool     // a value from outside the analysed code can flow here too
}

// A Config says what is known of the code that is not analysed.
type Config struct {
	// Declared returns the model of the origin of a function, a concrete method or an interface method, or nil.
	Declared func(*types.Func) *vocab.Model
	// Source, which may be nil, is asked about the functions that have none.
	Source Source
	// IsObject reports whether a concrete type is that of a property's object. It is needed with a Source.
	IsObject func(types.Type) bool
	// AllStored asks for the calls of every callback that a dependency keeps, not only of what a
	// constructor wraps, and for those that it may make by reflection.
	AllStored bool
	// ClosedWorld says that nothing imports the analysed code.
	ClosedWorld bool
}

// Build analyses the program with declared models alone.
func Build(ctx context.Context, p *load.Program, declared func(*types.Func) *vocab.Model) (*Graph, error) {
	return Config{Declared: declared}.Build(ctx, p)
}

// Build analyses the program. It fails only if ctx is done.
func (cfg Config) Build(ctx context.Context, p *load.Program) (*Graph, error) {
	b := newBuilder(ctx, p, cfg)
	b.analyse()
	b.callStored()
	b.callHooks()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	g := b.Graph
	g.callees = make([][]FuncID, len(g.Funcs))
	for id, f := range b.funcs {
		slices.Sort(f.callees)
		g.callees[id] = slices.Clone(slices.Compact(f.callees))
	}
	g.callers = reverse(g.callees)
	var err error
	if g.condensation, err = condense(ctx, g.callees, g.callers); err != nil {
		return nil, err
	}
	g.entries = b.entryPoints()
	g.unused = b.unusedFunctions()
	b.release()
	return g, nil
}

// ID returns the index of fn in Funcs.
func (g *Graph) ID(fn *ssa.Function) (FuncID, bool) {
	id, ok := g.ids[fn]
	return id, ok
}

// Callees returns, in order, what f calls, defers or starts, the callbacks that
// models call or start for it, and what it hands to code that is not analysed.
func (g *Graph) Callees(f FuncID) []FuncID { return g.callees[f] }

// Callers is the inverse of Callees.
func (g *Graph) Callers(f FuncID) []FuncID { return g.callers[f] }

// Entries returns the default entry points, without those that only a go
// statement or a model starts. None is a wrapper.
func (g *Graph) Entries() []FuncID { return g.entries }

// Unused returns the functions of the named packages that no run from Entries
// reaches, less those that another of them calls. It is empty in a closed world.
func (g *Graph) Unused() []FuncID { return g.unused }

// A question is the key of a remembered answer.
type question struct {
	node   *node
	typ    types.Type // when node is nil
	method string
}

func (g *Graph) remember(q question, answer func() Targets) Targets {
	if t, ok := g.answers.Load(q); ok {
		return t.(Targets)
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	t := answer()
	t.List = slices.Clip(t.List)
	g.answers.Store(q, t)
	return t
}

// Values returns what the func value v can be. For an interface value, it
// returns the functions that v can hold, as an http.Handler holds a HandlerFunc.
func (g *Graph) Values(v ssa.Value) Targets {
	switch v := v.(type) {
	case *ssa.Function:
		return Targets{List: []Target{{Func: v}}}
	case *ssa.Const:
		return Targets{}
	}
	n := g.values[v]
	if n == nil {
		return Targets{Open: true}
	}
	return g.funcsIn(n)
}

func (g *Graph) funcsIn(n *node) Targets {
	return g.remember(question{node: n}, func() Targets {
		t := Targets{Open: n.flags&open != 0 || n.empty()}
		seen := map[*ssa.Function]bool{}
		for _, id := range g.contents(n) {
			a := g.atoms[id]
			t.Open = t.Open || a.foreign
			if a.fn != nil && !a.held && !seen[a.fn] {
				seen[a.fn] = true
				t.List = append(t.List, Target{Func: a.fn})
			}
		}
		return t
	})
}

// Held returns the functions that a func value from outside may call, because a model has put them in it.
func (g *Graph) Held(v ssa.Value) (held []*ssa.Function) {
	if n := g.values[v]; n != nil {
		for _, id := range n.atoms {
			if a := g.atoms[id]; a.held {
				held = append(held, a.fn)
			}
		}
	}
	return held
}

// Methods returns what the named method of the interface value v can be, even
// if the static type of v lacks it. Where a value of an interface that analysed
// code declares comes from outside, it can be every analysed implementation.
func (g *Graph) Methods(v ssa.Value, name string) Targets {
	if _, ok := v.(*ssa.Const); ok {
		return Targets{}
	}
	n := g.values[v]
	if n == nil {
		return Targets{List: g.Implementations(v.Type(), name), Open: true}
	}
	return g.methodsIn(n, v.Type(), name)
}

func (g *Graph) methodsIn(n *node, iface types.Type, name string) Targets {
	method := methodID(iface, name)
	return g.remember(question{node: n, method: method}, func() Targets {
		t := Targets{Open: n.flags&open != 0 || n.empty()}
		seen := map[*typeInfo]bool{}
		add := func(info *typeInfo) {
			if info == nil || seen[info] {
				return
			}
			seen[info] = true
			if fn, ok := info.methods[method]; fn != nil {
				t.List = append(t.List, Target{fn, info.typ})
			} else if ok {
				t.Open = true
			}
		}
		for _, id := range g.contents(n) {
			if a := g.atoms[id]; a.typ != nil {
				add(a.typ)
			} else if a.fn != nil && !a.held && hasMethodLike(iface, name, a.fn.Signature) {
				// A dependency has made an interface value of a func, as with http.HandlerFunc.
				t.List = append(t.List, Target{Func: a.fn})
			}
		}
		if t.Open {
			for _, info := range g.types.implementations(iface) {
				add(info)
			}
		}
		return t
	})
}

// contents returns the atoms of n, with those that widening left implicit.
func (g *Graph) contents(n *node) []atomID {
	if n.flags&(allTypes|allErrors) == 0 {
		return n.atoms
	}
	ids := slices.Clone(n.atoms)
	for _, info := range g.types.concrete {
		if n.flags&allTypes != 0 || g.types.fits(info, g.types.errorType) {
			ids = append(ids, info.boxed...)
		}
	}
	return ids
}

// Implementations returns the named method of every analysed implementation of
// iface, if analysed code declares iface.
func (g *Graph) Implementations(iface types.Type, name string) []Target {
	method := methodID(iface, name)
	return g.remember(question{typ: iface, method: method}, func() Targets {
		var t Targets
		for _, info := range g.types.implementations(iface) {
			if fn := info.methods[method]; fn != nil {
				t.List = append(t.List, Target{fn, info.typ})
			}
		}
		return t
	}).List
}

// MethodOf returns a method of the concrete type t, or nil. If the program
// converts t to an interface and the method is analysed, it has an ID.
func (g *Graph) MethodOf(t types.Type, pkg *types.Package, name string) *ssa.Function {
	found := g.remember(question{typ: t, method: "." + types.Id(pkg, name)}, func() Targets {
		return Targets{List: []Target{{Func: g.types.method(t, pkg, name)}}}
	})
	return found.List[0].Func
}
