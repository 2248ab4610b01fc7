package relevance

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A planner builds a plan. This file has where the backward slice begins, and demand.go how it spreads.
type planner struct {
	*Plan
	x        *Slice
	relevant []bool // by block
	pending  []func()
}

func newPlan(x *Slice, id calls.FuncID) *Plan {
	l := x.Layout(id)
	blocks := len(l.Func.Blocks)
	p := &Plan{
		Layout: l, ID: id, Size: x.Size(id), needs: make([]shape.Need, l.Slots()), decisive: make([]bool, blocks),
		sites: map[int32]*Site{}, knots: map[int32][]Knot{}, stores: map[survey.Key][]int32{}, crashes: map[int32]bool{}, liveness: newLiveness(l),
	}
	pl := planner{Plan: p, x: x, relevant: make([]bool, blocks)}
	for pos, instr := range l.Instrs {
		pl.seed(int32(pos), instr)
	}
	if x.refined[id] {
		for _, b := range l.Func.Blocks {
			pl.decides(b)
		}
	}
	for len(pl.pending) > 0 {
		next := pl.pending[len(pl.pending)-1]
		pl.pending = pl.pending[:len(pl.pending)-1]
		next()
	}
	pl.sortUses()
	pl.findUnordered()
	p.Near = p.Near || x.refined[id]
	p.Precision = x.Precision.Of(precision.Profile{Size: p.Size, Callers: len(x.Graph.Callers(id)), Near: p.Near, Refined: x.refined[id]})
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
	if v == nil || !pl.x.Carries(v.Type()) {
		return false
	}
	pl.use(v, pos, shape.Identity)
	if pl.x.Births && !forms.IsError(v.Type()) {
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
			if x.TellsOutcome(pl.Plan, instr, r) {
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
		if x.Interest(k) != shape.NoFacts || x.hasTestedField(instr.Val.Type()) {
			pl.remember(pos)
		}
	case *ssa.MapUpdate:
		if key := pl.moves(instr.Key, pos); pl.moves(instr.Value, pos) || key {
			pl.use(instr.Map, pos, shape.Identity)
			pl.use(instr.Key, pos, shape.Identity)
		}
	case *ssa.Send:
		pl.moves(instr.X, pos)
		pl.moves(instr.Chan, pos)
		pl.seedOperation(instr, vocab.Send)
	case *ssa.Select:
		for _, state := range instr.States {
			pl.moves(state.Send, pos)
			pl.moves(state.Chan, pos)
		}
		pl.seedOperation(instr, vocab.Select)
	case *ssa.UnOp:
		if instr.Op == token.ARROW {
			pl.moves(instr.X, pos)
			pl.seedOperation(instr, vocab.Recv)
		}
	}
	pl.seedAccess(pos, instr)
	pl.seedChannel(pos, instr)
	if v := x.EarlyChoice(instr); v != nil {
		pl.use(v, pos, shape.Identity)
	}
}

func (pl *planner) seedOperation(instr ssa.Instruction, kind vocab.PatternKind) {
	if _, ok := pl.x.Binding.Simple(kind); ok {
		pl.matters(instr.Block())
	}
}

// seedAccess keeps what the events of reading and writing memory depend on.
func (pl *planner) seedAccess(pos int32, instr ssa.Instruction) {
	if pl.x.HasPattern(vocab.Use) {
		for _, v := range survey.MemoryTouchedBy(instr) {
			pl.use(v, pos, shape.Identity)
		}
	}
	for _, a := range pl.x.Accesses(instr) {
		pl.matters(instr.Block())
		if pl.use(a.Owner, pos, shape.Identity); slices.ContainsFunc(a.Rules, func(r bind.Rule) bool { return r.Results != nil }) {
			pl.use(a.Value, pos+1, shape.Value)
			pl.showTests(a.Value)
		}
	}
}

// remember records that what the store at pos writes may be tested later.
func (pl *planner) remember(pos int32) {
	store := pl.Instrs[pos].(*ssa.Store)
	pl.matters(store.Block())
	pl.use(store.Addr, pos, shape.Identity)
	pl.use(store.Val, pos, shape.Value)
}

func (x *Slice) hasTestedField(t types.Type) bool {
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
	c := pl.x.newSite(instr)
	pl.sites[pos], pl.all = c, append(pl.all, c)
	pl.showChecks(c)
	pl.Near = pl.Near || pl.x.isNearEvent(c)
	_, deferred := instr.(*ssa.Defer)
	if deferred {
		pl.planCrashes(pos, c)
	}
	if d := c.Static; d.Eventful || c.CallsBack || pl.x.mayBeFollowed(d) {
		pl.matters(instr.Block())
		pl.useOperands(c, pos)
	} else if d.Stops || deferred && d.Recovers {
		pl.matters(instr.Block())
	}
	for _, v := range c.Values {
		pl.moves(v, pos)
	}
}

// isNearEvent reports whether a call is an event, or so close to one that its function counts as having it.
func (x *Slice) isNearEvent(c *Site) bool {
	if c.Static.Matches || c.Dynamic && c.CallsBack {
		return true
	}
	t := c.Static.Only()
	if t == nil || !t.Analysed || !c.Static.Eventful {
		return false
	}
	return t.Func.Parent() != nil || t.Size.IsTiny() && x.HasEvent(t.ID)
}

// mayBeFollowed reports whether a call with no event beneath it can still decide one: by not returning, or by setting a variable.
func (x *Slice) mayBeFollowed(d *Dispatch) bool {
	t := d.Only()
	switch {
	case t == nil:
		return slices.ContainsFunc(d.Notable, func(t *Target) bool { return t.Refined })
	case t.Refined || t.Analysed && t.Func.Parent() != nil:
		return true
	}
	return t.IsLight() && (t.Summary.Halts || x.WritesFlag(t.ID))
}

func (pl *planner) useOperands(c *Site, pos int32) {
	for _, v := range c.Values {
		pl.use(v, pos, shape.Value)
	}
}

// showChecks keeps the branches on the results of a call that is an event only
// with certain results, so that a trace can show a run going on after it failed.
func (pl *planner) showChecks(c *Site) {
	result, ok := c.Instr.(*ssa.Call)
	if !ok || pl.x.HasObject() || !slices.ContainsFunc(c.Static.Notable, func(t *Target) bool {
		return slices.ContainsFunc(t.Events, func(r bind.Rule) bool { return r.Results != nil })
	}) {
		return
	}
	pl.showTests(result)
}

// showTests keeps the branches on a value.
func (pl *planner) showTests(result ssa.Value) {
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
