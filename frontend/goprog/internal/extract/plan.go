package extract

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A plan says which values and branches of one function matter to the
// property. It is a backward slice from the events, the returns and, for a
// property with an object, whatever can move one. Leaving out a value's facts
// only adds paths.
type plan struct {
	*survey.Layout
	id        calls.FuncID
	needs     []shape.Need // by slot; a tuple has the greatest need of its parts
	decisive  []bool       // by block: its branch matters
	lives     map[liveKey]*liveRange
	visited   []bool             // by block: scratch space of trace, all false
	calls     map[int32]*call    // by position
	unordered map[*ssa.UnOp]bool // see order.go
	near      bool               // an event can happen in it, or in a function literal or a tiny function that it calls
	spent     int                // states, in all contexts
}

// A planner builds a plan.
type planner struct {
	*plan
	x        *extractor
	relevant []bool // by block
	stores   map[survey.Key][]int32
	pending  []func()
}

func (x *extractor) planOf(id calls.FuncID) *plan {
	if p, ok := x.plans[id]; ok {
		return p
	}
	l := x.Layout(id)
	blocks := len(l.Func.Blocks)
	p := &plan{Layout: l, id: id, needs: make([]shape.Need, l.Slots()), decisive: make([]bool, blocks), lives: map[liveKey]*liveRange{}, calls: map[int32]*call{}}
	x.plans[id] = p
	pl := planner{plan: p, x: x, relevant: make([]bool, blocks), stores: map[survey.Key][]int32{}}
	for pos, instr := range l.Instrs {
		pl.seed(int32(pos), instr)
	}
	for len(pl.pending) > 0 {
		next := pl.pending[len(pl.pending)-1]
		pl.pending = pl.pending[:len(pl.pending)-1]
		next()
	}
	for _, life := range p.lives {
		slices.Sort(life.uses)
	}
	pl.findUnordered()
	return p
}

// later keeps long chains of dependence off the stack.
func (pl *planner) later(f func()) { pl.pending = append(pl.pending, f) }

// matters records that whether b runs can change the outcome.
func (pl *planner) matters(b *ssa.BasicBlock) {
	if !pl.relevant[b.Index] {
		pl.relevant[b.Index] = true
		for _, decider := range pl.Control[b.Index] {
			pl.later(func() { pl.decides(pl.Func.Blocks[decider]) })
		}
	}
}

// decides records that where b goes next matters.
func (pl *planner) decides(b *ssa.BasicBlock) {
	pl.matters(b)
	end := pl.Start[b.Index+1] - 1
	if branch, ok := pl.Instrs[end].(*ssa.If); ok && !pl.decisive[b.Index] {
		pl.decisive[b.Index] = true
		pl.use(branch.Cond, end, shape.Value)
	}
}

// moves records a use that matters only if v can lead to the object.
func (pl *planner) moves(v ssa.Value, pos int32) bool {
	if v == nil || !pl.x.carries(v.Type()) {
		return false
	}
	pl.use(v, pos, shape.Identity)
	if pl.x.births && !survey.IsError(v.Type()) {
		pl.matters(pl.Instrs[pos].Block())
	}
	return true
}

func (pl *planner) seed(pos int32, instr ssa.Instruction) {
	x := pl.x
	switch instr := instr.(type) {
	case ssa.CallInstruction:
		pl.seedCall(pos, instr)
	case *ssa.Return:
		pl.matters(instr.Block())
		for _, r := range instr.Results {
			if x.tellsOutcome(instr, r) {
				pl.use(r, pos, shape.Value)
			}
		}
	case *ssa.Panic:
		pl.matters(instr.Block())
	case *ssa.Store:
		k := x.KeyOf(instr.Addr)
		pl.stores[k] = append(pl.stores[k], pos)
		if pl.moves(instr.Val, pos) {
			pl.use(instr.Addr, pos, shape.Identity)
		}
		if x.interest(k) != shape.NoFacts || x.hasTestedField(instr.Val.Type()) {
			pl.remember(pos)
		}
		pl.seedAccess(pos, instr.Addr, vocab.Write)
	case *ssa.MapUpdate:
		if key := pl.moves(instr.Key, pos); pl.moves(instr.Value, pos) || key {
			pl.use(instr.Map, pos, shape.Identity)
			pl.use(instr.Key, pos, shape.Identity)
		}
	case *ssa.Send:
		pl.moves(instr.X, pos)
		pl.seedOperation(instr, vocab.Send)
	case *ssa.Select:
		for _, state := range instr.States {
			pl.moves(state.Send, pos)
		}
		pl.seedOperation(instr, vocab.Select)
	case *ssa.UnOp:
		if instr.Op == token.ARROW {
			pl.seedOperation(instr, vocab.Recv)
		} else if instr.Op == token.MUL {
			pl.seedAccess(pos, instr.X, vocab.Read)
		}
	case *ssa.Field:
		pl.seedAccess(pos, instr, vocab.Read)
	}
	if v := x.earlyChoice(instr); v != nil {
		pl.use(v, pos, shape.Identity)
	}
}

func (pl *planner) seedOperation(instr ssa.Instruction, kind vocab.PatternKind) {
	if _, ok := pl.x.binding.Simple(kind); ok {
		pl.matters(instr.Block())
	}
}

func (pl *planner) seedAccess(pos int32, address ssa.Value, kind vocab.PatternKind) {
	if pl.x.usesObject {
		pl.use(enclosingValue(address), pos, shape.Identity)
	}
	for _, a := range pl.x.accesses(pl.Instrs[pos], address, kind) {
		pl.matters(pl.Instrs[pos].Block())
		pl.use(a.owner, pos, shape.Identity)
	}
}

// remember records that what the store at pos writes may be tested later.
func (pl *planner) remember(pos int32) {
	store := pl.Instrs[pos].(*ssa.Store)
	pl.matters(store.Block())
	pl.use(store.Addr, pos, shape.Identity)
	pl.use(store.Val, pos, shape.Value)
}

func (x *extractor) hasTestedField(t types.Type) bool {
	if st, ok := t.Underlying().(*types.Struct); ok {
		for field := range st.Fields() {
			if k, ok := x.FieldKey(field); ok && (x.Variable(k).Tested || x.hasTestedField(field.Type())) {
				return true
			}
		}
	}
	return false
}

func (pl *planner) seedCall(pos int32, instr ssa.CallInstruction) {
	if name := survey.BuiltinName(instr.Common()); name != "" {
		switch name {
		case "panic", "recover":
			pl.matters(instr.Block())
		case "copy":
			pl.moves(instr.Common().Args[1], pos)
		case "delete":
			pl.demandElement(pos, instr.Common().Args[0], instr.Common().Args[1])
		case "clear":
			pl.demandElement(pos, instr.Common().Args[0], nil)
		}
		return
	}
	c := pl.x.newCall(instr, pos)
	pl.calls[pos] = c
	pl.showChecks(c)
	d := c.static
	_, deferred := instr.(*ssa.Defer)
	only := d.only()
	pl.near = pl.near || d.matches || c.dynamic && c.callsBack ||
		only != nil && d.eventful && only.analysed && (only.fn.Parent() != nil || len(only.fn.Blocks) <= tinyBlocks && pl.x.hasEvent[only.id])
	halts := only != nil && only.summary.Halts && only.light
	if d.eventful || halts || c.callsBack || only != nil && only.analysed && (only.fn.Parent() != nil || only.light && pl.x.writesFlag(only.id)) {
		pl.matters(instr.Block())
		pl.useOperands(c, pos)
	} else if d.stops || deferred && d.recovers {
		pl.matters(instr.Block())
	}
	for _, v := range c.values {
		pl.moves(v, pos)
	}
}

func (pl *planner) useOperands(c *call, pos int32) {
	for _, v := range c.values {
		pl.use(v, pos, shape.Value)
	}
}

// writesFlag reports whether the body of a function stores to a variable that decides an event.
func (x *extractor) writesFlag(id calls.FuncID) bool {
	writes, known := x.flagWriters[id]
	if !known {
		writes = x.findFlagStore(id)
		x.flagWriters[id] = writes
	}
	return writes
}

func (x *extractor) findFlagStore(id calls.FuncID) bool {
	for _, b := range x.Graph.Funcs[id].Blocks {
		for _, instr := range b.Instrs {
			if store, ok := instr.(*ssa.Store); ok && x.KeyOf(store.Addr) > survey.Element && x.flags[x.KeyOf(store.Addr)] {
				return true
			}
		}
	}
	return false
}

// use records that the instruction at pos needs v.
func (pl *planner) use(v ssa.Value, pos int32, need shape.Need) {
	switch lazy := v.(type) {
	case *ssa.FieldAddr:
		pl.use(lazy.X, pos, shape.Identity)
		return
	case *ssa.ChangeType:
		pl.use(lazy.X, pos, need)
		return
	case *ssa.ChangeInterface:
		pl.use(lazy.X, pos, need)
		return
	}
	slot, ok := pl.Slot(v)
	if !ok || hasInfo(v.Type(), types.IsFloat|types.IsComplex) {
		return
	}
	pl.addUse(liveKey{slot, need}, v, pos)
	if pl.needs[slot] < need {
		pl.needs[slot] = need
		pl.later(func() { pl.demand(v, slot, need) })
	}
}

// demand passes the need for v on to what it is computed from.
func (pl *planner) demand(v ssa.Value, pos int32, need shape.Need) {
	switch v := v.(type) {
	case *ssa.Phi:
		for i, edge := range v.Edges {
			from := v.Block().Preds[i]
			pl.use(edge, pl.Start[from.Index+1]-1, need)
			if need == shape.Value || pl.x.births {
				pl.decides(from)
			}
		}
	case *ssa.Extract:
		tuple, _ := pl.Slot(v.Tuple)
		pl.needs[tuple] = max(pl.needs[tuple], need)
		pl.demand(v.Tuple, tuple, need)
	case *ssa.BinOp:
		if need == shape.Value && survey.IsComparison(v.Op) || !pl.Cyclic[v.Block().Index] && hasInfo(v.Type(), types.IsInteger) {
			pl.use(v.X, pos, need)
			pl.use(v.Y, pos, need)
		}
	case *ssa.UnOp:
		if v.Op == token.NOT {
			pl.use(v.X, pos, need)
		} else if v.Op == token.MUL {
			pl.use(v.X, pos, shape.Identity)
			pl.test(pl.x.KeyOf(v.X), pos, need)
		}
	case *ssa.Field:
		pl.use(v.X, pos, shape.Identity)
		pl.test(pl.x.fieldKey(survey.FieldAt(v.X.Type(), v.Field)), pos, need)
	case *ssa.MakeInterface:
		pl.use(v.X, pos, need)
	case *ssa.TypeAssert:
		pl.use(v.X, pos, need)
	case *ssa.Convert:
		if hasInfo(v.Type(), types.IsInteger) {
			pl.use(v.X, pos, need)
		}
	case *ssa.MakeClosure:
		for _, bound := range v.Bindings {
			if need == shape.Value || pl.x.carries(bound.Type()) {
				pl.use(bound, pos, need)
			}
		}
	case *ssa.Call:
		pl.demandResult(v, pos, need)
	case *ssa.IndexAddr:
		pl.demandElement(pos, v.X, v.Index)
	case *ssa.Index:
		pl.demandElement(pos, v.X, v.Index)
	case *ssa.Lookup:
		pl.demandElement(pos, v.X, v.Index)
	case *ssa.Slice:
		pl.demandElement(pos, v.X, nil)
	case *ssa.Next:
		pl.demandElement(pos, v.Iter.(*ssa.Range).X, nil)
	}
}

func (pl *planner) demandElement(pos int32, collection, index ssa.Value) {
	if pl.x.carries(collection.Type()) {
		pl.use(collection, pos, shape.Identity)
		need := shape.Identity
		if !pl.x.lenient && !pl.Cyclic[pl.Instrs[pos].Block().Index] {
			need = shape.Value // it may be a constant
		}
		pl.use(index, pos, need)
	}
}

func (pl *planner) demandResult(v *ssa.Call, pos int32, need shape.Need) {
	switch survey.BuiltinName(&v.Call) {
	case "":
		c := pl.calls[pos]
		if t := c.static.only(); t != nil && need == shape.Value && (t.light || c.classifiesError() || survey.HasEffect(t.model, vocab.Keeps, vocab.Implies, vocab.Returns, vocab.Wraps)) {
			pl.useOperands(c, pos)
		}
	case "len", "ssa:wrapnilchk":
		pl.use(v.Call.Args[0], pos, need)
	case "append":
		pl.demandElement(pos, v.Call.Args[0], nil)
		pl.demandElement(pos, v.Call.Args[1], nil)
	}
}

// test records that the instruction at pos needs what a variable of class k holds.
func (pl *planner) test(k survey.Key, pos int32, need shape.Need) {
	if need != shape.Value || k == survey.Element {
		return
	}
	key := liveKey{id: k}
	if pl.lives[key] == nil {
		for _, store := range pl.stores[k] {
			pl.remember(store)
		}
	}
	pl.addUse(key, nil, pos)
}

// showChecks keeps the branches on the results of a call that is an event only
// with certain results, so that a trace can show a run going on after it failed.
func (pl *planner) showChecks(c *call) {
	result, ok := c.instr.(*ssa.Call)
	if !ok || pl.x.object || !slices.ContainsFunc(c.static.notable, func(t *target) bool {
		return slices.ContainsFunc(t.events, func(r bind.Rule) bool { return r.Results != nil })
	}) {
		return
	}
	for work := []ssa.Value{result}; len(work) > 0; work = work[1:] {
		for _, user := range *work[0].Referrers() {
			switch user := user.(type) {
			case *ssa.If:
				pl.later(func() { pl.decides(user.Block()) })
			case *ssa.Extract, *ssa.BinOp:
				work = append(work, user.(ssa.Value))
			}
		}
	}
}
