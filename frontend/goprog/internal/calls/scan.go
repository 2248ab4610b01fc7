package calls

import (
	"context"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/external"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A builder turns instructions into nodes and edges, and solves them.
type builder struct {
	*Graph
	solver
	Config
	prog *load.Program

	funcs         []*function // by FuncID
	atomIDs       map[atom]atomID
	constants     map[atomID]*node
	boxed         map[atomID]bool
	pools         map[poolKey]*pool
	poolsByMethod map[string][]*pool // by one method that their types need, or ""
	places        map[place]*node
	cells         map[ssa.Value]*node // by address
	converted     map[[2]*typeInfo]bool
	panicked      *node
	sites         map[*ssa.Call]*site // those with dynamic results
	unresolved    []*site             // dynamic calls that may have no source
	invoked       map[string]bool     // names of methods called through interfaces

	shown     map[showing]bool
	foreign   map[foreignKey]load.Name // the name of each that is a field
	pending   []part                   // foreign fields whose contents are not handed over yet
	modelRuns map[*types.Var]bool      // fields whose contents a declared model calls
	reflected map[beneathKey]*node
	codecs    []string // nil until needed

	derivations   map[*types.Func]*external.Derivation
	outside       []outsideCall
	calledOutside []outsideCall       // those that a model makes; only the caller of the site is set
	kept          map[load.Name]*node // see keptIn
	wrapperCells  map[load.Name]bool  // those that a constructor fills
	wanted        *external.Cells     // nil until the program is solved
	stored        map[*types.Func][]vocab.Effect
	nested        map[nestedCall]bool
}

// A function is the builder's record of an analysed function.
type function struct {
	*ssa.Function
	id      FuncID
	results []*node
	callees []FuncID
	shown   reach // how outsiders come to call it
}

func newBuilder(ctx context.Context, p *load.Program, cfg Config) *builder {
	b := &builder{
		Graph: &Graph{
			ids:     map[*ssa.Function]FuncID{},
			values:  map[ssa.Value]*node{},
			types:   newTypeTable(p),
			paths:   map[pathKey]argument{},
			derived: map[*types.Func]*vocab.Model{},
		},
		solver:        solver{ctx: ctx},
		prog:          p,
		Config:        cfg,
		atomIDs:       map[atom]atomID{},
		constants:     map[atomID]*node{},
		boxed:         map[atomID]bool{},
		pools:         map[poolKey]*pool{},
		poolsByMethod: map[string][]*pool{},
		places:        map[place]*node{},
		cells:         map[ssa.Value]*node{},
		converted:     map[[2]*typeInfo]bool{},
		sites:         map[*ssa.Call]*site{},
		invoked:       map[string]bool{},
		shown:         map[showing]bool{},
		foreign:       map[foreignKey]load.Name{},
		modelRuns:     map[*types.Var]bool{},
		reflected:     map[beneathKey]*node{},
		derivations:   map[*types.Func]*external.Derivation{},
		kept:          map[load.Name]*node{},
		wrapperCells:  map[load.Name]bool{},
		stored:        map[*types.Func][]vocab.Effect{},
		nested:        map[nestedCall]bool{},
	}
	b.panicked = b.newNode(allTypes)
	b.add(b.panicked, nil, open)
	return b
}

// function returns the record of fn, or nil if fn is not analysed. A function
// that is new will be scanned.
func (b *builder) function(fn *ssa.Function) *function {
	if id, ok := b.ids[fn]; ok {
		return b.funcs[id]
	}
	if fn == nil || !b.prog.Analysed(fn) {
		return nil
	}
	f := &function{Function: fn, id: FuncID(len(b.funcs))}
	b.ids[fn] = f.id
	b.Funcs = append(b.Funcs, fn)
	b.funcs = append(b.funcs, f)
	f.results = b.variables(fn.Signature.Results())
	b.later(func() { b.scan(f) })
	for _, anon := range fn.AnonFuncs {
		b.function(anon)
	}
	return f
}

// variables returns nodes for a tuple, or nil if it needs none.
func (b *builder) variables(tuple *types.Tuple) []*node {
	var nodes []*node
	for i := range tuple.Len() {
		if n := b.variable(tuple.At(i).Type()); n != nil {
			if nodes == nil {
				nodes = make([]*node, tuple.Len())
			}
			nodes[i] = n
		}
	}
	return nodes
}

func nth(nodes []*node, i int) *node {
	if i < len(nodes) {
		return nodes[i]
	}
	return nil
}

// value returns the node of v, or nil. A value that only copies a variable
// shares its node, so edges may lead only to parameters, free variables and phis.
func (b *builder) value(v ssa.Value) *node {
	switch v := v.(type) {
	case *ssa.Const, *ssa.Builtin, *ssa.Range:
		return nil
	case *ssa.Function:
		return b.constant(b.atom(atom{fn: v}))
	}
	if !dynamic(v.Type()) {
		return nil
	}
	n, ok := b.values[v]
	if !ok {
		n = b.source(v)
		b.values[v] = n
	}
	return n
}

func (b *builder) source(v ssa.Value) *node {
	t := v.Type()
	switch v := v.(type) {
	case *ssa.Parameter, *ssa.FreeVar, *ssa.Phi:
		return b.variable(t)
	case *ssa.MakeClosure:
		return b.value(v.Fn)
	case *ssa.MakeInterface:
		return b.makeInterface(v.X, t)
	case *ssa.ChangeInterface:
		return b.value(v.X)
	case *ssa.ChangeType:
		if forms.IsTypeParam(t) && !types.IsInterface(v.X.Type()) {
			b.flow(b.makeInterface(v.X, t), b.typeParam(t))
		} else if dynamic(v.X.Type()) && forms.IsFunc(t) == forms.IsFunc(v.X.Type()) {
			return b.value(v.X)
		}
	case *ssa.TypeAssert:
		return b.assert(v)
	case *ssa.Call:
		return b.result(v, 0, t)
	case *ssa.Field:
		return b.field(v.X.Type(), v.Field, t)
	case *ssa.Index:
		return b.inside(element, t)
	case *ssa.Lookup:
		return b.entry(mapValue, v.X.Type(), t)
	case *ssa.UnOp:
		if v.Op == token.ARROW {
			return b.inside(message, t)
		}
		if n := b.cell(v.X); n != nil {
			return n
		}
	case *ssa.Extract:
		switch tuple := v.Tuple.(type) {
		case *ssa.Call:
			return b.result(tuple, v.Index, t)
		case *ssa.TypeAssert:
			return b.assert(tuple)
		case *ssa.Lookup:
			return b.entry(mapValue, tuple.X.Type(), t)
		case *ssa.UnOp, *ssa.Select:
			return b.inside(message, t)
		case *ssa.Next:
			kind := mapValue
			if v.Index == 1 {
				kind = mapKey
			}
			return b.entry(kind, tuple.Iter.(*ssa.Range).X.Type(), t)
		}
	}
	return b.unknown(t)
}

func (b *builder) makeInterface(x ssa.Value, t types.Type) *node {
	if types.IsInterface(x.Type()) { // a type parameter
		return b.value(x)
	}
	info := b.dynamicType(x.Type())
	plain := b.box(atom{typ: info})
	if !forms.IsFunc(x.Type()) {
		return b.constant(plain)
	}
	n := b.variable(t)
	b.add(n, []atomID{plain}, 0)
	b.watch(b.value(x), func(added []atomID, raised flags) {
		var atoms []atomID
		for _, id := range added {
			if a := b.atoms[id]; !a.held {
				atoms = append(atoms, b.box(atom{typ: info, fn: a.fn}))
			}
		}
		if raised&open != 0 {
			atoms = append(atoms, b.box(atom{typ: info, foreign: true}))
		}
		b.add(n, sorted(atoms), 0)
	})
	return n
}

// assert returns the node of an assertion's result. A value from outside may be
// one that went out earlier, so it can be anything that was put in an interface.
func (b *builder) assert(v *ssa.TypeAssert) *node {
	t := v.AssertedType
	if types.Identical(t, v.X.Type()) {
		return b.value(v.X)
	}
	n, want := b.variable(t), b.types.info(t)
	filter := func(added []atomID, _ flags) {
		var atoms []atomID
		for _, id := range added {
			switch a := b.atoms[id]; {
			case a.typ == nil || !b.types.fits(a.typ, want):
			case forms.IsFunc(t):
				b.unbox(a, n)
			default:
				atoms = append(atoms, id)
			}
		}
		b.add(n, atoms, 0)
	}
	b.watch(b.value(v.X), func(added []atomID, raised flags) {
		if raised&open != 0 {
			b.receive(n, t)
		}
		if n == nil {
			return
		}
		if raised&(open|allTypes) != 0 {
			b.watch(b.pool(poolKey{fitting: want}), filter)
		} else if raised&allErrors != 0 {
			b.watch(b.pool(poolKey{fitting: b.types.errorType}), filter)
		}
		filter(added, 0)
	})
	return n
}

func (b *builder) scan(f *function) {
	for _, p := range f.Params {
		b.value(p)
	}
	for _, v := range f.FreeVars {
		b.value(v)
	}
	var operands []*ssa.Value
	for _, block := range f.Blocks {
		for _, instr := range block.Instrs {
			if _, ok := instr.(*ssa.DebugRef); ok {
				continue
			}
			operands = instr.Operands(operands[:0])
			for _, op := range operands {
				b.operand(instr, op)
			}
			b.instruction(f, instr)
			if v, ok := instr.(ssa.Value); ok {
				b.value(v)
			}
		}
	}
}

func (b *builder) operand(instr ssa.Instruction, op *ssa.Value) {
	switch v := (*op).(type) {
	case *ssa.Function:
		b.function(v)
		return
	case *ssa.Global:
		if obj, ok := v.Object().(*types.Var); ok && b.types.analysed[obj.Pkg()] == nil {
			b.foreignVariable(obj, nil, b.cell(v), obj.Type())
		}
	}
	switch instr := instr.(type) {
	case *ssa.UnOp, *ssa.BinOp, *ssa.MakeClosure:
		return
	case *ssa.Store:
		if op == &instr.Addr {
			return
		}
	}
	b.addressTaken(*op)
}

func (b *builder) instruction(f *function, instr ssa.Instruction) {
	switch instr := instr.(type) {
	case ssa.CallInstruction:
		b.call(f, instr)
	case *ssa.Phi:
		if n := b.value(instr); n != nil {
			for _, v := range instr.Edges {
				b.flow(b.value(v), n)
			}
		}
	case *ssa.Return:
		for i, n := range f.results {
			b.flow(b.value(instr.Results[i]), n)
		}
	case *ssa.Store:
		if n := b.value(instr.Val); n != nil {
			b.flow(n, b.cell(instr.Addr))
		}
	case *ssa.FieldAddr:
		b.cell(instr) // a foreign field may hold a container of functions
	case *ssa.Field:
		b.field(instr.X.Type(), instr.Field, instr.Type())
	case *ssa.MapUpdate:
		b.flow(b.value(instr.Key), b.entry(mapKey, instr.Map.Type(), instr.Key.Type()))
		b.flow(b.value(instr.Value), b.entry(mapValue, instr.Map.Type(), instr.Value.Type()))
	case *ssa.Send:
		b.flow(b.value(instr.X), b.inside(message, instr.X.Type()))
	case *ssa.Select:
		for _, state := range instr.States {
			if state.Send != nil {
				b.flow(b.value(state.Send), b.inside(message, state.Send.Type()))
			}
		}
	case *ssa.Panic:
		b.flow(b.value(instr.X), b.panicked)
	case *ssa.MakeClosure:
		b.capture(instr)
	case *ssa.TypeAssert:
		if !dynamic(instr.AssertedType) {
			b.assert(instr)
		}
	case *ssa.ChangeType:
		b.convert(instr.X.Type(), instr.Type())
	case *ssa.Convert:
		b.convert(instr.X.Type(), instr.Type())
	}
}

func (b *builder) capture(closure *ssa.MakeClosure) {
	fn := closure.Fn.(*ssa.Function)
	for i, v := range closure.Bindings {
		free := fn.FreeVars[i]
		b.flow(b.value(v), b.value(free))
		if fn.Parent() == nil {
			b.addressTaken(v)
		} else if cell := b.cell(v); cell != nil && b.cells[free] == nil {
			b.cells[free] = cell
		} else if cell != nil {
			b.unify(cell, b.cells[free])
		}
	}
}
