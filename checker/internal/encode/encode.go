// Package encode writes a program's model as a VRA.
//
// A Proc is one body of states, shared by a module for each exit and call
// symbol. A VRA accepts only well-matched words, so a run that stops reads
// clause.CutSymbol, and then leaves each open call by a module for that.
package encode

import (
	"fmt"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/vra"
)

// Top stands for the starting automaton, which calls one of the runs.
const Top model.ProcID = -1

// An Origin is what a transition stands for.
type Origin struct {
	Proc model.ProcID
	Edge *model.Edge // nil for a cut
}

// A Program is a model together with its automaton.
type Program struct {
	*model.Program
	Alphabet  clause.Alphabet
	Automaton *vra.Automaton
	Origins   []Origin // by vra.TransitionID
}

// Letter returns the letter that e reads, if it reads one.
func (p *Program) Letter(e *model.Edge) (clause.Letter, bool) {
	switch e.Kind {
	case model.Event:
		return clause.Letter(e.Event), true
	case model.Leave:
		return p.Alphabet.Leave(), true
	case model.Spawned:
		return p.Alphabet.Spawned(), true
	}
	return 0, false
}

// Call returns the call that e makes, if it makes one that is not transparent.
func (p *Program) Call(e *model.Edge) (clause.Call, bool) {
	switch e.Kind {
	case model.Scope:
		return clause.Call(e.Scope), true
	case model.Fork:
		return p.Alphabet.Fork(), true
	}
	return 0, false
}

// Encode builds the automaton of m. Each module is named after its function.
func Encode(m *model.Program, a clause.Alphabet) (*Program, error) {
	return encode(m, a, func(function string, _ model.ExitID) string { return function })
}

// Export is like Encode, but a module's name also says how it ends.
func Export(m *model.Program, a clause.Alphabet) (*Program, error) {
	return encode(m, a, func(function string, exit model.ExitID) string {
		if function == "" {
			function = "(frame)"
		}
		if exit == model.NoExit {
			return function + "/cut"
		}
		return fmt.Sprintf("%s/%d", function, exit)
	})
}

type moduleKey struct {
	proc model.ProcID
	exit model.ExitID
	call vra.Symbol
}

type encoder struct {
	*Program
	b                    *vra.Builder
	name                 func(string, model.ExitID) string
	letters, calls       []vra.Symbol
	step, cut, call, ret vra.Symbol
	first                []vra.State // by Proc; its last state is the one after a cut
	modules              map[moduleKey]vra.Module
}

func encode(m *model.Program, a clause.Alphabet, name func(string, model.ExitID) string) (*Program, error) {
	b := vra.NewBuilder()
	e := encoder{Program: &Program{Program: m, Alphabet: a}, b: b, name: name, modules: map[moduleKey]vra.Module{}}
	e.letters, e.calls = a.Symbols(b)
	e.step, e.cut = b.Internal(clause.StepSymbol), b.Internal(clause.CutSymbol)
	e.call, e.ret = b.Call(clause.CallSymbol), b.Return(clause.ReturnSymbol)

	start, end := b.AddState(), b.AddState()
	b.AddInitial(vra.Start, start)
	b.AddFinal(vra.Start, end)
	edges := 0
	for _, proc := range m.Procs {
		e.first = append(e.first, b.AddStates(int(proc.States)+1))
		edges += len(proc.Edges) + 1
	}
	b.Grow(edges + edges/4)
	e.Origins = make([]Origin, 0, edges+edges/4)
	for _, run := range m.Runs {
		for exit := model.NoExit; int(exit) < len(m.Procs[run].Exits); exit++ {
			edge := &model.Edge{Kind: model.Call, Callee: run, Exit: exit, Site: model.NoSite}
			e.add(start, e.label(edge), end, Origin{Top, edge})
		}
	}
	for id := range m.Procs {
		e.body(model.ProcID(id))
	}
	var err error
	e.Automaton, err = b.Build()
	return e.Program, err
}

func (e *encoder) add(from vra.State, label vra.Label, to vra.State, o Origin) {
	e.b.AddTransition(from, label, to)
	e.Origins = append(e.Origins, o)
}

func (e *encoder) stopped(id model.ProcID) vra.State {
	return e.first[id] + vra.State(e.Procs[id].States)
}

func (e *encoder) state(id model.ProcID, q model.StateID) vra.State {
	if q < 0 || int32(q) >= e.Procs[id].States {
		panic(fmt.Sprintf("the model of %q has no state %d", e.Procs[id].Function, q))
	}
	return e.first[id] + vra.State(q)
}

// body adds the transitions of a Proc. A cut after silent steps tells no more
// than one before them, so it is left out.
func (e *encoder) body(id model.ProcID) {
	proc := &e.Procs[id]
	mayCut := make([]bool, max(proc.States, 1))
	mayCut[0] = true
	for i := range proc.Edges {
		edge := &proc.Edges[i]
		to := e.stopped(id)
		if !edge.IsCall() || edge.Exit != model.NoExit {
			to = e.state(id, edge.To)
			mayCut[edge.To] = mayCut[edge.To] || edge.Kind != model.Silent
		}
		e.add(e.state(id, edge.From), e.label(edge), to, Origin{id, edge})
	}
	for q, ok := range mayCut {
		if ok {
			e.add(e.first[id]+vra.State(q), e.cut.Label(), e.stopped(id), Origin{Proc: id})
		}
	}
}

func (e *encoder) label(edge *model.Edge) vra.Label {
	if l, ok := e.Letter(edge); ok {
		return e.letters[l].Label()
	}
	if !edge.IsCall() {
		return e.step.Label()
	}
	key := moduleKey{edge.Callee, edge.Exit, e.call}
	if c, ok := e.Call(edge); ok {
		key.call = e.calls[c]
	}
	module, ok := e.modules[key]
	if !ok {
		proc := &e.Procs[key.proc]
		module = e.b.AddModule(e.name(proc.Function, key.exit), key.call, e.ret)
		e.b.AddInitial(module, e.first[key.proc])
		if key.exit == model.NoExit {
			e.b.AddFinal(module, e.stopped(key.proc))
		} else {
			e.b.AddFinal(module, e.state(key.proc, proc.Exits[key.exit].State))
		}
		e.modules[key] = module
	}
	return module.Label()
}
