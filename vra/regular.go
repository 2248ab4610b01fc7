package vra

// Union, concatenation and star change only the starting automaton.

import (
	"slices"

	"github.com/vracheck/vracheck/internal/automaton"
)

// Union returns an automaton for the words of a and those of b, of linear
// size. It fails only if the alphabets disagree on the kind of a symbol.
func Union(a, b *Automaton) (*Automaton, error) {
	c, starts, err := sideBySide(a, b)
	if err != nil {
		return nil, err
	}
	start := &c.Modules[Start]
	for _, s := range starts {
		start.Initial = append(start.Initial, s.Initial...)
		start.Final = append(start.Final, s.Final...)
		start.Declared = append(start.Declared, s.Declared...)
	}
	return finish(c), nil
}

// Concat returns an automaton for a word of a followed by a word of b, of
// linear size. It fails only if the alphabets disagree on the kind of a symbol.
func Concat(a, b *Automaton) (*Automaton, error) {
	c, starts, err := sideBySide(isolateStart(a), isolateStart(b))
	if err != nil {
		return nil, err
	}
	first, second := starts[0], starts[1]
	joint := addJoint(c, first.Final, second.Initial)
	start := &c.Modules[Start]
	start.Initial, start.Final = first.Initial, second.Final
	if acceptsEmpty(&first) {
		start.Initial = append(start.Initial, joint)
	}
	if acceptsEmpty(&second) {
		start.Final = append(start.Final, joint)
	}
	return finish(c), nil
}

// Star returns an automaton for any sequence of words of a, of linear size.
func Star(a *Automaton) *Automaton {
	c := automaton.New(a.core().Symbols)
	old := embed(c, isolateStart(a).core())
	joint := []State{addJoint(c, old.Final, old.Initial)}
	c.Modules[Start].Initial, c.Modules[Start].Final = joint, joint
	return finish(c)
}

func acceptsEmpty(m *automaton.ModuleDef) bool { return slices.ContainsFunc(m.Initial, m.IsFinal) }

// addJoint adds a state that is entered as any of into is, and left as any of
// outOf is. Both lists are sorted. Going through one state keeps the number of
// new transitions linear.
func addJoint(c *core, into, outOf []State) State {
	joint := c.AddState("")
	for _, t := range c.Transitions {
		_, enters := slices.BinarySearch(into, t.To)
		_, leaves := slices.BinarySearch(outOf, t.From)
		if enters {
			c.Add(t.From, t.Label, joint)
		}
		if leaves {
			c.Add(joint, t.Label, t.To)
		}
		if enters && leaves {
			c.Add(joint, t.Label, joint)
		}
	}
	return joint
}

// sideBySide puts the states and modules of a, then of b, in one automaton
// with an empty Start, and returns what became of their starting automata.
func sideBySide(a, b *Automaton) (*core, [2]automaton.ModuleDef, error) {
	symbols, err := a.core().Symbols.With(b.Alphabet())
	if err != nil {
		return nil, [2]automaton.ModuleDef{}, err
	}
	c := automaton.New(symbols)
	return c, [2]automaton.ModuleDef{embed(c, a.core()), embed(c, b.core())}, nil
}

// embed appends src to dst, which has its symbols, and returns its Start.
func embed(dst, src *core) (start automaton.ModuleDef) {
	symbols := src.Symbols.In(&dst.Symbols)
	firstState, moduleShift := State(dst.States), Module(len(dst.Modules)-1)
	shift := func(states []State) []State {
		shifted := make([]State, len(states))
		for i, q := range states {
			shifted[i] = q + firstState
		}
		return shifted
	}
	for q := range State(src.States) {
		dst.AddState(src.StateName(q))
	}
	for m, def := range src.Modules {
		def.Initial, def.Final, def.Declared = shift(def.Initial), shift(def.Final), shift(def.Declared)
		if Module(m) == Start {
			start = def
			continue
		}
		def.Call, def.Return = symbols[def.Call], symbols[def.Return]
		dst.AddModule(def)
	}
	for _, t := range src.Transitions {
		if m, ok := t.Label.Module(); ok {
			t.Label = (m + moduleShift).Label()
		} else {
			t.Label = symbols[t.Label].Label()
		}
		dst.Add(t.From+firstState, t.Label, t.To+firstState)
	}
	return start
}

// isolateStart returns an equivalent automaton whose Start shares no state
// with a module, so that it can be changed on its own.
func isolateStart(a *Automaton) *Automaton {
	src := a.core()
	c := withoutStart(src)
	c.Modules[Start] = copyStates(c, src, newWalker(src).body(Start)).module(src.Modules[Start])
	return finish(c)
}

// withoutStart copies the modules of src, and leaves Start empty.
func withoutStart(src *core) *core {
	var roots [][]State
	for _, def := range src.Modules[1:] {
		roots = append(roots, def.Initial, def.Declared)
	}
	c := automaton.New(src.Symbols)
	copied := copyStates(c, src, newWalker(src).from(roots...))
	for _, def := range src.Modules[1:] {
		c.AddModule(copied.module(def))
	}
	return c
}

// A stateCopy maps some states, sorted, to consecutive new ones.
type stateCopy struct {
	originals []State
	first     State
}

// copyStates adds to dst the states of src, which are sorted and lead to no
// others, with their transitions. Labels are kept as they are.
func copyStates(dst, src *core, states []State) stateCopy {
	copied := stateCopy{states, State(dst.States)}
	for _, q := range states {
		from := dst.AddState(src.StateName(q))
		for _, id := range src.Out(q) {
			t := src.Transitions[id]
			to, _ := copied.of(t.To)
			dst.Add(from, t.Label, to)
		}
	}
	return copied
}

func (c stateCopy) of(q State) (State, bool) {
	i, ok := slices.BinarySearch(c.originals, q)
	return c.first + State(i), ok
}

// all leaves out the states that were not copied.
func (c stateCopy) all(states []State) []State {
	var copies []State
	for _, q := range states {
		if p, ok := c.of(q); ok {
			copies = append(copies, p)
		}
	}
	return copies
}

func (c stateCopy) module(def automaton.ModuleDef) automaton.ModuleDef {
	def.Initial, def.Final, def.Declared = c.all(def.Initial), c.all(def.Final), c.all(def.Declared)
	return def
}
