// Package describe words the steps of a run as the source has them.
//
// A model refers to millions of steps, of which a trace shows a few dozen. So a
// step is recorded in SSA's terms, which costs nothing, and the syntax is
// searched only for those that are shown.
package describe

import (
	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/internal/model"
)

// A Step is one moment of a run, in SSA's terms.
type Step struct {
	Kind   model.SiteKind
	Func   *ssa.Function   // for a declaration
	Instr  ssa.Instruction // nil for a step that no source makes
	Origin ssa.Instruction // where a panic beneath Instr begins, or what made the object whose block ends

	Successor int8 // the way that a branch takes: 0 if its condition holds
	Goexit    bool // what begins at a PanicSite is a Goexit
	Deferred  bool // a deferred call is running
	Unpaid    bool // see model.Site
	Object    Operand
}

// An Operand says which value of a call is the object.
type Operand struct {
	Role  Role
	Index int8 // among the arguments, or the results
}

// A Role is the part that a value has in a call.
type Role uint8

// The roles.
const (
	NoRole Role = iota
	Receiver
	Argument
	Result
	Modelled // an argument on which a model makes the call
)

// A Table numbers the steps of one model.
type Table struct {
	program *load.Program
	ids     map[Step]model.SiteID
	steps   []Step
}

// NewTable returns an empty table for the steps of p.
func NewTable(p *load.Program) *Table { return &Table{program: p, ids: map[Step]model.SiteID{}} }

// ID returns the number of a step, adding it if it is new.
func (t *Table) ID(s Step) model.SiteID {
	if s.Instr == nil && s.Func == nil {
		return model.NoSite
	}
	id, ok := t.ids[s]
	if !ok {
		id = model.SiteID(len(t.steps))
		t.ids[s] = id
		t.steps = append(t.steps, s)
	}
	return id
}

// Step is the inverse of ID. NoSite gives the zero Step.
func (t *Table) Step(id model.SiteID) Step {
	if id == model.NoSite {
		return Step{}
	}
	return t.steps[id]
}

// Describe words a step. It is safe for concurrent use once no more are added.
func (t *Table) Describe(id model.SiteID) model.Site {
	if id == model.NoSite {
		return model.Site{}
	}
	return Site(t.program, t.steps[id])
}
