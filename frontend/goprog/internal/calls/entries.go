package calls

import (
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
)

// analyse solves the program. Whether a function is an entry point can depend
// on whether it is called, and the reverse, so the surest come first.
func (b *builder) analyse() {
	var unlessCalled []*function
	for _, pkg := range b.prog.Packages {
		for _, f := range b.declare(pkg) {
			switch {
			case b.alwaysEntry(pkg, f.Function):
				b.root(pkg, f)
			case token.IsExported(f.Name()) && !pkg.CalledElsewhere[f.Name()] && !b.ClosedWorld:
				unlessCalled = append(unlessCalled, f)
			}
		}
	}
	b.settle()
	b.rootUncalled(unlessCalled, func(f *function) bool {
		return f.Signature.Recv() == nil || !b.invoked[f.Name()]
	})
	b.openSourceless()
	b.rootUncalled(unlessCalled, func(*function) bool { return true })
	b.openSourceless()
}

func (b *builder) settle() {
	for b.solve(); len(b.pending) > 0 && b.ctx.Err() == nil; b.solve() {
		b.handOverForeignVariables()
	}
}

// declare records the members of pkg, and returns its functions and methods.
func (b *builder) declare(pkg *load.Package) []*function {
	var funcs []*function
	add := func(fn *ssa.Function) {
		if f := b.function(fn); f != nil {
			funcs = append(funcs, f)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(pkg.SSA.Members)) {
		exported := b.importable(pkg) && token.IsExported(name)
		switch member := pkg.SSA.Members[name].(type) {
		case *ssa.Function:
			add(member)
		case *ssa.Global:
			if exported {
				t := forms.Pointed(member.Type())
				b.receive(b.cell(member), t)
				b.show(b.cell(member), t, glimpsed)
				if pkg.Named && !forms.IsFunc(t) {
					b.show(b.cell(member), t, published)
				}
			}
		case *ssa.Type:
			t := member.Type()
			if named, ok := t.(*types.Named); ok && !types.IsInterface(t) {
				for m := range named.Methods() {
					add(b.prog.SSA.FuncValue(m))
				}
				b.declareImplementation(named)
			}
			if exported && !types.IsInterface(t) {
				b.showExportedType(pkg, t)
			}
		}
	}
	return funcs
}

// declareImplementation makes t a possible dynamic type of values from outside,
// and *t too if that has more methods.
func (b *builder) declareImplementation(t *types.Named) {
	if _, isStruct := t.Underlying().(*types.Struct); t.TypeParams().Len() > 0 || t.NumMethods() == 0 && !isStruct {
		return
	}
	ptr := types.NewPointer(t)
	byValue := b.prog.SSA.MethodSets.MethodSet(t).Len()
	if byValue > 0 {
		b.dynamicType(t)
	}
	if b.prog.SSA.MethodSets.MethodSet(ptr).Len() > byValue {
		b.dynamicType(ptr)
	}
}

// showExportedType lets importers call the exported methods of t, which may be
// an alias, and those that it promotes.
func (b *builder) showExportedType(pkg *load.Package, t types.Type) {
	b.receive(nil, t)
	for sel := range b.prog.SSA.MethodSets.MethodSet(types.NewPointer(t)).Methods() {
		if m := sel.Obj().(*types.Func); m.Exported() {
			b.root(pkg, b.function(b.prog.SSA.FuncValue(m.Origin())))
		}
	}
}

func (b *builder) alwaysEntry(pkg *load.Package, fn *ssa.Function) bool {
	name := fn.Name()
	switch {
	case fn.Signature.Recv() != nil:
		return false
	case name == "init" || name == "main" && pkg.SSA.Pkg.Name() == "main":
		return true
	case b.importable(pkg) && token.IsExported(name):
		return true
	}
	return strings.HasPrefix(name, "Test") && strings.HasSuffix(b.prog.Fset.PositionFor(fn.Pos(), false).Filename, "_test.go")
}

// importable reports whether code that is not loaded may import pkg.
func (b *builder) importable(pkg *load.Package) bool { return pkg.Importable && !b.ClosedWorld }

// root lets the users of pkg call f.
func (b *builder) root(pkg *load.Package, f *function) {
	switch {
	case pkg.Named && b.importable(pkg):
		b.showFunction(f, published)
	case pkg.Named:
		b.showFunction(f, handed)
	case b.importable(pkg):
		b.showFunction(f, glimpsed)
	}
}

func (b *builder) rootUncalled(funcs []*function, ready func(*function) bool) {
	called := b.called()
	for _, f := range funcs {
		if !called[f.id] && ready(f) {
			b.root(b.prog.PackageOf(f.Function), f)
		}
	}
	b.settle()
}

// called says of each declared function whether another one calls it or an
// instance of it, directly or through wrappers.
func (b *builder) called() []bool {
	declaration := make([]FuncID, len(b.funcs))
	wrapper := make([]bool, len(b.funcs))
	for i, f := range b.funcs {
		fn := f.Function
		for fn.Parent() != nil {
			fn = fn.Parent()
		}
		declaration[i], wrapper[i] = f.id, isWrapper(f.Function)
		if fn.Origin() != nil {
			fn = fn.Origin()
		}
		if id, ok := b.ids[fn]; ok {
			declaration[i] = id
		}
	}
	called := make([]bool, len(b.funcs))
	// A wrapper is followed for two callers at most, since one of any two
	// differs from the function that it leads to.
	type visits struct {
		count int
		first FuncID
	}
	visited := make([]visits, len(b.funcs))
	var stack []FuncID
	for _, f := range b.funcs {
		if wrapper[f.id] {
			continue
		}
		caller := declaration[f.id]
		for stack = append(stack, f.id); len(stack) > 0; {
			from := b.funcs[stack[len(stack)-1]]
			stack = stack[:len(stack)-1]
			for _, callee := range from.callees {
				if !wrapper[callee] {
					// A closure's being called says nothing of its parent.
					if d := declaration[callee]; d != caller && b.Funcs[callee].Parent() == nil {
						called[d] = true
					}
				} else if v := &visited[callee]; v.count == 0 || v.count == 1 && v.first != caller {
					v.count, v.first = v.count+1, caller
					stack = append(stack, callee)
				}
			}
		}
	}
	return called
}

// openSourceless takes a called value that nothing flows to as coming from outside.
func (b *builder) openSourceless() {
	for len(b.unresolved) > 0 && b.ctx.Err() == nil {
		sites := b.unresolved
		b.unresolved = nil
		for _, s := range sites {
			// An unused wrapper has no say in what a variable holds.
			if n := b.value(s.Value); n != nil && n.empty() && (!isWrapper(s.caller.Function) || s.caller.shown != hidden) {
				b.receive(n, s.Value.Type())
			} else if n != nil && n.empty() {
				b.linkImplementations(s)
			}
		}
		b.settle()
	}
}

// linkImplementations gives s the callees that Methods reports for a value with no source.
func (b *builder) linkImplementations(s *site) {
	if !s.IsInvoke() {
		return
	}
	for _, info := range b.types.implementations(s.Value.Type()) {
		b.enter(s, info.methods[s.Method.Id()], &atom{typ: info})
	}
}

// entryPoints returns the functions at which outsiders start runs. One in a
// package that was not named counts if it leads to a package that was, as a
// dependency's router leads to the program's handlers.
func (b *builder) entryPoints() []FuncID {
	var named, stack, entries []FuncID
	for _, f := range b.funcs {
		if pkg := b.prog.PackageOf(f.Function); pkg != nil && pkg.Named && !isWrapper(f.Function) {
			named = append(named, f.id)
		}
		if f.shown >= handed {
			stack = append(stack, f.id)
		}
	}
	leadsToNamed := b.Reaching(named)
	seen := make([]bool, len(b.funcs))
	for len(stack) > 0 {
		id := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		switch fn := b.Funcs[id]; {
		case seen[id] || forms.IsLoopBody(fn):
		case isWrapper(fn):
			stack = append(stack, b.callees[id]...)
		case leadsToNamed.Has(id):
			entries = append(entries, id)
		}
		seen[id] = true
	}
	slices.Sort(entries)
	return entries
}

// isWrapper reports whether fn only passes a call on.
func isWrapper(fn *ssa.Function) bool {
	kind, _, _ := strings.Cut(fn.Synthetic, " ")
	return kind == "wrapper" || kind == "bound" || kind == "thunk" || kind == "instantiation"
}
