// Package memory gives Go's values and variables their meaning in a shape graph:
// constants, registers, loads and stores, comparisons, and what a call that is
// not followed may overwrite.
//
// Nothing here takes two ways; where Go could, a method answers Maybe, and its
// caller forks. One rule holds throughout: facts may be forgotten at any time,
// except for the ways to the followed object.
package memory

import (
	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/guess"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/internal/model"
)

// An Env is what all the views of one search share.
type Env struct {
	Slice  *relevance.Slice
	Values *Values
	Steps  *describe.Table
	Ledger *guess.Ledger
}

// NewEnv returns the environment for a search of a slice.
func NewEnv(x *relevance.Slice) *Env {
	return &Env{Slice: x, Values: newValues(x.Graph), Steps: describe.NewTable(x.Program), Ledger: guess.NewLedger()}
}

// A Scope is what the views of one function in one context share.
type Scope struct {
	*Env
	Func    *ssa.Function   // the function, or the one that the frame is in
	Plan    *relevance.Plan // nil for a frame that stands for no function's body
	Chooses bool            // no object was followed when the call began
}

// A View is a state at a position of a function.
type View struct {
	*shape.State
	*Scope
	Pos int32 // the next instruction, which decides what is live
}

// Instruction returns the one that has just begun, if the view is in a function's body.
func (v *View) Instruction() ssa.Instruction {
	if v.Plan == nil || v.Pos == relevance.Nowhere {
		return nil
	}
	return v.Plan.Instrs[max(v.Pos-1, 0)]
}

// SiteOf returns the place of an instruction, or else of the function at hand.
func (v *View) SiteOf(instr ssa.Instruction) model.SiteID {
	if instr == nil || !instr.Pos().IsValid() {
		return v.Steps.ID(describe.Step{Kind: model.FunctionSite, Func: v.Func})
	}
	return v.Steps.ID(describe.Step{Kind: model.CallSite, Instr: instr})
}

// Guess reports whether the search makes a guess, and if so lists the place.
func (v *View) Guess(g guess.Guess, at ssa.Instruction) bool {
	made := v.Slice.Guesses.Has(g)
	if made {
		v.Ledger.Guessed(g, v.SiteOf(at))
	}
	return made
}
