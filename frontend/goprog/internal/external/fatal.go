package external

// A logger's Fatal mostly has a way to return, such as a level that is switched off, and shares its code with
// Info, which has none to exit. The two differ in a constant that they pass down. So this follows integer
// constants, and looks for an exit that is the point of a call, rather than the way out of some mishap.

import (
	"go/constant"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/forms"
	"github.com/vracheck/vracheck/internal/vocab"
)

// constants are the parameters of one call whose values are known.
type constants map[ssa.Value]constant.Value

func (c constants) of(v ssa.Value) constant.Value {
	switch v := v.(type) {
	case *ssa.Const:
		if v.Value != nil && v.Value.Kind() == constant.Int {
			return v.Value
		}
	case *ssa.Convert:
		return c.of(v.X)
	case *ssa.ChangeType:
		return c.of(v.X)
	}
	return c[v]
}

// settle returns the way that a block's branch takes, if the constants decide that.
func (c constants) settle(b *ssa.BasicBlock) (way int, settled bool) {
	branch, ok := b.Instrs[len(b.Instrs)-1].(*ssa.If)
	if !ok {
		return 0, false
	}
	compare, ok := branch.Cond.(*ssa.BinOp)
	if !ok || c.of(compare.X) == nil || c.of(compare.Y) == nil {
		return 0, false
	}
	if !constant.Compare(c.of(compare.X), compare.Op, c.of(compare.Y)) {
		way = 1
	}
	return way, true
}

// meansToStop reports whether a function, unless it returns early, goes on to end the process or to panic.
// A panic counts only where a constant calls for it, since "if ok { return }; panic(…)" is about a mishap.
func (d *Deriver) meansToStop(fn *ssa.Function, known constants, depth int) bool {
	reached := []*ssa.BasicBlock{fn.Blocks[0]}
	for i := 0; i < len(reached); i++ {
		b := reached[i]
		isMeant, isChosen := known.leadTo(b)
		if isMeant && slices.ContainsFunc(b.Instrs, func(instr ssa.Instruction) bool { return d.isMeantStop(instr, known, isChosen, depth) }) {
			return true
		}
		for way, next := range b.Succs {
			if only, settled := known.settle(b); (!settled || way == only) && !slices.Contains(reached, next) {
				reached = append(reached, next)
			}
		}
	}
	return false
}

// leadTo reports whether a block is in the arm of no condition but those about the constants, and whether they have chosen one.
func (c constants) leadTo(b *ssa.BasicBlock) (isMeant, isChosen bool) {
	for ; b != nil; b = b.Idom() {
		if len(b.Preds) != 1 || len(b.Preds[0].Succs) != 2 || strings.HasSuffix(b.Comment, ".done") {
			continue
		}
		way, settled := c.settle(b.Preds[0])
		if !settled && !isLevelTest(b.Preds[0], c) {
			return false, false
		}
		isChosen = isChosen || settled && way == 0
	}
	return true, isChosen
}

// isLevelTest reports whether a block's branch asks a function about a constant, as "if l.Enabled(level)" does.
func isLevelTest(b *ssa.BasicBlock, known constants) bool {
	branch, _ := b.Instrs[len(b.Instrs)-1].(*ssa.If)
	var operands []ssa.Value
	switch condition := branch.Cond.(type) {
	case *ssa.Call:
		operands = condition.Call.Args
	case *ssa.BinOp:
		operands = []ssa.Value{condition.X, condition.Y}
	}
	return slices.ContainsFunc(operands, func(v ssa.Value) bool { return known[v] != nil })
}

func (d *Deriver) isMeantStop(instr ssa.Instruction, known constants, isChosen bool, depth int) bool {
	call, ok := instr.(*ssa.Call)
	if !ok {
		_, panics := instr.(*ssa.Panic)
		return panics && isChosen
	}
	if m := d.declaredAt(&call.Call); m != nil {
		return slices.ContainsFunc(m.Effects, func(e vocab.Effect) bool { return e.Kind == vocab.Exits && e.When.Kind == vocab.Always })
	}
	callee := call.Call.StaticCallee()
	if callee == nil || depth >= maxTraceDepth || !d.isOwnProcedure(callee) {
		return false
	}
	body := d.bodyOf(callee)
	if body == nil || len(body.Params) != len(call.Call.Args) || slices.ContainsFunc(call.Call.Args, isError) {
		return false
	}
	passed := constants{}
	for i, arg := range call.Call.Args {
		passed[body.Params[i]] = known.of(arg)
	}
	maps.DeleteFunc(passed, func(_ ssa.Value, c constant.Value) bool { return c == nil })
	return d.meansToStop(body, passed, depth+1)
}

func isError(v ssa.Value) bool { return forms.IsError(v.Type()) }
