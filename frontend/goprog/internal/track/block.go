package track

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// An object can be lost in the middle of a function, where the block that made it ends:
//
//	if path != "" {
//		f, _ := os.Open(path)
//		read(f)
//	}
//	log.Fatal(serve())
//
// If the function returns, the debt shows there. This file is for the runs in which it does not.

// blockEnds gives, for an instruction that makes an object, the first instructions after the block of the source that it is in.
type blockEnds map[ssa.Instruction][]ssa.Instruction

// loseAtBlockEnd ends a fork of w before instr, if the object's block has just ended and nothing refers to it.
func (t *Tracker) loseAtBlockEnd(w *interp.Path, instr ssa.Instruction) {
	if w.Origin == 0 || !t.isLostForGood(w) || w.Is(shape.Forsaken) {
		return
	}
	// A lenient property does not ask whether a function that can return really does.
	if t.x.Vocab.Options.Lenient && !t.x.Summary(w.Plan.ID).Stops {
		return
	}
	birth := t.origins.all[w.Origin-1].birth
	if birth == nil || birth.Parent() != w.Func || !slices.Contains(t.endsOfBlock(birth), instr) {
		return
	}
	lost := w.Aside()
	if lost.Pos--; lost.Retains() {
		return
	}
	// Traces are shortest paths, and one that ends at a return is the plainer. This one is shown only if there is none.
	for range w.Plan.Instrs {
		lost.Emit(model.Edge{Kind: model.Silent, Site: model.NoSite})
	}
	abandon(lost, describe.Step{Kind: model.BlockEndSite, Instr: instr, Origin: birth})
}

// birthOf returns the instruction that gives a value, if that is a call or a new variable.
func birthOf(v ssa.Value) ssa.Instruction {
	if call, _ := survey.ResultOf(v); call != nil {
		return call
	}
	if variable, ok := v.(*ssa.Alloc); ok {
		return variable
	}
	return nil
}

func (t *Tracker) endsOfBlock(birth ssa.Instruction) []ssa.Instruction {
	ends, known := t.blockEnds[birth]
	if !known {
		if block := describe.InnerBlock(t.x.Program, birth.Pos()); block != nil {
			ends = firstOutside(birth, func(instr ssa.Instruction) bool { return describe.Spans(block, instr.Pos()) })
		}
		t.blockEnds[birth] = ends
	}
	return ends
}

// firstOutside returns, for each way on from start, the first instruction after which nothing that is inside can come.
// Many instructions, such as branches, have no position. Those are inside if they can lead to one that is.
func firstOutside(start ssa.Instruction, isInside func(ssa.Instruction) bool) []ssa.Instruction {
	type place struct {
		block *ssa.BasicBlock
		index int
	}
	at := func(p place) ssa.Instruction { return p.block.Instrs[p.index] }
	after := func(p place) (next []place) {
		if p.index+1 < len(p.block.Instrs) {
			return []place{{p.block, p.index + 1}}
		}
		for _, b := range p.block.Succs {
			next = append(next, place{b, slices.IndexFunc(b.Instrs, isNoPhi)})
		}
		return next
	}
	var leadsInside func(p place, seen map[place]bool) bool
	leadsInside = func(p place, seen map[place]bool) bool {
		// The block is entered anew before start comes again, and only what start dominates can name its value.
		if instr := at(p); instr == start || seen[p] || !start.Block().Dominates(p.block) {
			return false
		} else if instr.Pos().IsValid() {
			return isInside(instr)
		}
		seen[p] = true
		return slices.ContainsFunc(after(p), func(next place) bool { return leadsInside(next, seen) })
	}
	var ends []ssa.Instruction
	met := map[place]bool{}
	for pending := after(place{start.Block(), slices.Index(start.Block().Instrs, start)}); len(pending) > 0; pending = pending[1:] {
		p := pending[0]
		if met[p] {
			continue
		}
		if met[p] = true; leadsInside(p, map[place]bool{}) {
			pending = append(pending, after(p)...)
		} else {
			ends = append(ends, at(p))
		}
	}
	return ends
}

func isNoPhi(instr ssa.Instruction) bool {
	_, isPhi := instr.(*ssa.Phi)
	return !isPhi
}
