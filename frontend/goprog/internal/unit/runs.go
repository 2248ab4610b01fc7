// Package unit says what can be judged from one package and the summaries of
// its imports, when its own importers are unseen.
package unit

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/load"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// Name returns all the packages, with those named whose entry points count. A
// package that is not internal answers for the internal ones beneath it, which
// left it the properties that depend on their callers.
func Name(own load.Checked, beneath []load.Checked) []load.Checked {
	all := append(slices.Clone(beneath), own)
	for i, c := range all {
		all[i].Named = c.Types == own.Types || load.Internal(c.Types) && !load.Internal(own.Types)
	}
	return all
}

// Runs chooses the runs of a unit.
type Runs struct {
	internal bool
	unused   map[token.Position]bool // declarations, without their offsets
}

// NewRuns finds the functions of imported packages that are entry points only
// because the packages that call them are not in sight.
func NewRuns(s *survey.Survey, own *types.Package) *Runs {
	r := &Runs{internal: load.Internal(own), unused: map[token.Position]bool{}}
	exposed := exposedFuncs(s, own)
	var sure, doubtful []calls.FuncID
	for _, id := range s.Graph.Entries() {
		fn := s.Graph.Funcs[id]
		declared, _ := fn.Object().(*types.Func)
		if declared != nil && declared.Exported() && declared.Pkg() != own && !exposed[declared.Origin()] {
			doubtful = append(doubtful, id)
		} else {
			sure = append(sure, id)
		}
	}
	used := s.Graph.ReachableFrom(sure)
	for _, id := range doubtful {
		if !used.Has(id) {
			at := s.Program.Fset.Position(s.Graph.Funcs[id].Pos())
			at.Offset = 0
			r.unused[at] = true
		}
	}
	return r
}

// exposedFuncs returns the functions that code outside the module may call: as
// values, through its own interfaces, or on the types to which own's exported names lead.
func exposedFuncs(s *survey.Survey, own *types.Package) map[*types.Func]bool {
	e := exposure{funcs: map[*types.Func]bool{}, seen: map[types.Type]bool{}, program: s.Program}
	for _, name := range own.Scope().Names() {
		if token.IsExported(name) && own.Name() != "main" {
			e.add(own.Scope().Lookup(name).Type())
		}
	}
	for _, fn := range s.Graph.Funcs {
		for _, b := range fn.Blocks {
			for _, instr := range b.Instrs {
				if boxed, ok := instr.(*ssa.MakeInterface); ok {
					e.addBoxed(boxed)
				}
				e.addValues(instr)
			}
		}
	}
	return e.funcs
}

type exposure struct {
	program *load.Program
	funcs   map[*types.Func]bool
	seen    map[types.Type]bool
}

func (e *exposure) analysed(pkg *types.Package) bool {
	return slices.ContainsFunc(e.program.Packages, func(p *load.Package) bool { return p.SSA.Pkg == pkg })
}

func (e *exposure) addBoxed(boxed *ssa.MakeInterface) {
	for abstract := range boxed.Type().Underlying().(*types.Interface).Methods() {
		if m := survey.MethodNamed(boxed.X.Type(), abstract.Name()); m != nil && !e.analysed(abstract.Pkg()) {
			e.funcs[m.Origin()] = true
		}
	}
}

func (e *exposure) addValues(instr ssa.Instruction) {
	operands := instr.Operands(nil)
	if _, ok := instr.(ssa.CallInstruction); ok {
		operands = operands[1:] // the callee
	}
	for _, v := range operands {
		if fn, ok := (*v).(*ssa.Function); ok {
			if declared, ok := fn.Object().(*types.Func); ok {
				e.funcs[declared.Origin()] = true
			}
		}
	}
}

func (e *exposure) add(t types.Type) {
	if t = types.Unalias(t); e.seen[t] {
		return
	}
	e.seen[t] = true
	switch t := t.(type) {
	case *types.Named:
		if !e.analysed(t.Obj().Pkg()) {
			return
		}
		for m := range t.Origin().Methods() {
			if m.Exported() {
				e.funcs[m] = true
				e.add(m.Type())
			}
		}
		e.add(t.Origin().Underlying())
	case *types.Signature:
		for result := range t.Results().Variables() {
			e.add(result.Type())
		}
	case *types.Struct:
		for field := range t.Fields() {
			if field.Exported() || field.Embedded() {
				e.add(field.Type())
			}
		}
	case interface{ Elem() types.Type }:
		e.add(t.Elem())
	}
}

// CanJudge reports whether the unit's verdict on a vocabulary stands whoever
// calls it. The exported functions of an internal package are no entry points
// of the whole program: their callers may prepare for them, or pay for them.
func (r *Runs) CanJudge(v *vocab.Vocabulary) bool {
	return !r.internal || len(v.From) > 0 || beyondExcuse(v)
}

// beyondExcuse reports whether nothing before or after a call can make up for a fault within it.
func beyondExcuse(v *vocab.Vocabulary) bool {
	g := v.Guide
	if g == nil || v.Options.InitFirst || v.Options.InheritHistory {
		return false
	}
	if g.Restartable && !slices.ContainsFunc(g.States, func(row vocab.GuideRow) bool { return row.Owes }) {
		return true
	}
	// An object that the call makes has no past, and owes nothing once a caller can reach it.
	for event, d := range v.Events {
		begins := g.States[0].Next[event] != 0 || g.States[0].Fault[event]
		if len(v.Track) > 0 {
			begins = slices.Contains(v.Track, vocab.EventID(event))
		}
		if begins && slices.ContainsFunc(d.Patterns, func(p vocab.Pattern) bool { return !makesObject(p) }) {
			return false
		}
	}
	return true
}

func makesObject(p vocab.Pattern) bool {
	return slices.ContainsFunc(p.Results, func(o vocab.Operand) bool { return o.Kind == vocab.Itself })
}

// Keep removes from m the runs that begin at an unused function of an imported package.
func (r *Runs) Keep(m *model.Program, v *vocab.Vocabulary) {
	if len(v.From) > 0 {
		return
	}
	m.Runs = slices.DeleteFunc(m.Runs, func(run model.ProcID) bool {
		at := m.Describe(m.Procs[run].Site)
		return r.unused[token.Position{Filename: at.File, Line: at.Line, Column: at.Column}]
	})
}
