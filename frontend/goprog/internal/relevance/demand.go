package relevance

import (
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A need for a value spreads to the values that it is computed from.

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
	if !ok || forms.HasInfo(v.Type(), types.IsFloat|types.IsComplex) {
		return
	}
	pl.addUse(pl.rangeOf(v, slot, need), pos)
	if pl.needs[slot] < need {
		pl.needs[slot] = need
		pl.later(func() { pl.demand(v, slot, need) })
	}
}

// demand passes the need for v on to what it is computed from.
func (pl *planner) demand(v ssa.Value, pos int32, need shape.Need) {
	pl.tie(v, pos)
	switch v := v.(type) {
	case *ssa.Phi:
		for i, edge := range v.Edges {
			from := v.Block().Preds[i]
			pl.use(edge, pl.Start[from.Index+1]-1, need)
			if need == shape.Value || pl.x.Births {
				pl.decides(from)
			}
		}
	case *ssa.Extract:
		tuple, _ := pl.Slot(v.Tuple)
		pl.needs[tuple] = max(pl.needs[tuple], need)
		pl.demand(v.Tuple, tuple, need)
	case *ssa.BinOp:
		if need == shape.Value && survey.IsComparison(v.Op) || !pl.Cyclic[v.Block().Index] && forms.HasInfo(v.Type(), types.IsInteger) {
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
		pl.test(pl.x.KeyOfField(survey.FieldAt(v.X.Type(), v.Field)), pos, need)
	case *ssa.MakeInterface:
		pl.use(v.X, pos, need)
	case *ssa.TypeAssert:
		pl.use(v.X, pos, need)
	case *ssa.Convert:
		if forms.HasInfo(v.Type(), types.IsInteger) {
			pl.use(v.X, pos, need)
		}
	case *ssa.MakeClosure:
		for _, bound := range v.Bindings {
			if need == shape.Value || pl.x.Carries(bound.Type()) {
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
	if pl.x.Carries(collection.Type()) {
		pl.use(collection, pos, shape.Identity)
		need := shape.Identity
		if !pl.x.Guesses.Has(guess.LateStart) && !pl.Cyclic[pl.Instrs[pos].Block().Index] {
			need = shape.Value // it may be a constant
		}
		pl.use(index, pos, need)
	}
}

func (pl *planner) demandResult(v *ssa.Call, pos int32, need shape.Need) {
	switch survey.BuiltinName(&v.Call) {
	case "":
		c := pl.sites[pos]
		if need == shape.Value && resultsFollowOperands(c) {
			pl.useOperands(c, pos)
		}
	case "len", "ssa:wrapnilchk":
		pl.use(v.Call.Args[0], pos, need)
	case "append":
		pl.demandElement(pos, v.Call.Args[0], nil)
		pl.demandElement(pos, v.Call.Args[1], nil)
	}
}

// resultsFollowOperands reports whether facts about the results of a call can come from facts about its operands.
func resultsFollowOperands(c *Site) bool {
	t := c.Static.Only()
	return t != nil && (t.IsLight() || c.ClassifiesError() || survey.HasEffect(t.Model, vocab.Keeps, vocab.Implies, vocab.Returns, vocab.Wraps))
}

// test records that the instruction at pos needs what a variable of class k holds.
func (pl *planner) test(k survey.Key, pos int32, need shape.Need) {
	if need != shape.Value || k == survey.Element {
		return
	}
	if pl.byClass[k] == nil {
		pl.byClass[k] = &liveRange{defined: Nowhere}
		for _, store := range pl.stores[k] {
			pl.remember(store)
		}
	}
	pl.addUse(pl.byClass[k], pos)
}
