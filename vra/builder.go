package vra

import (
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/internal/automaton"
)

// A Builder assembles an automaton. Its methods do not fail: [Builder.Build]
// reports the first mistake. The zero value is ready to use.
//
// States belong to one pool, and any number of modules may use them. The
// language is as if each module had its own copy of the states that its
// initial states lead to.
type Builder struct {
	built *core
	err   error
}

// NewBuilder returns an empty builder.
func NewBuilder() *Builder { return new(Builder) }

func (b *Builder) core() *core {
	if b.built == nil {
		b.built = automaton.New(automaton.Symbols{})
	}
	return b.built
}

func (b *Builder) fail(format string, args ...any) {
	if b.err == nil {
		b.err = fmt.Errorf(format, args...)
	}
}

func (b *Builder) symbol(name string, kind automaton.Kind) Symbol {
	s, err := b.core().Symbols.Add(name, kind)
	if err != nil {
		b.fail("%w", err)
	} else if name == "" {
		b.fail("a symbol has an empty name")
	}
	return s
}

// Internal returns the internal symbol of that name, adding it if need be.
func (b *Builder) Internal(name string) Symbol { return b.symbol(name, automaton.Internal) }

// Call returns the call symbol of that name, adding it if need be.
func (b *Builder) Call(name string) Symbol { return b.symbol(name, automaton.Call) }

// Return returns the return symbol of that name, adding it if need be.
func (b *Builder) Return(name string) Symbol { return b.symbol(name, automaton.Return) }

// AddState adds a state to the pool.
func (b *Builder) AddState() State { return b.AddStates(1) }

// AddStates adds n consecutive states to the pool, and returns the first.
func (b *Builder) AddStates(n int) State {
	c := b.core()
	if n < 0 {
		b.fail("cannot add %d states", n)
		return State(c.States)
	}
	c.States += n
	return State(c.States - n)
}

// AddNamedState adds a state that is part of m, in files and drawings, even if
// nothing leads to it.
func (b *Builder) AddNamedState(m Module, name string) State {
	q := b.core().AddState(name)
	def := b.module(m)
	def.Declared = append(def.Declared, q)
	return q
}

// AddModule adds a module linked to a call and a return symbol. Its name need
// not be unique, and may be empty: files get distinct names.
func (b *Builder) AddModule(name string, call, ret Symbol) Module {
	c := b.core()
	if !c.Symbols.Is(call, automaton.Call) || !c.Symbols.Is(ret, automaton.Return) {
		b.fail("module %q must be linked to a call symbol and a return symbol", name)
	}
	return c.AddModule(automaton.ModuleDef{Name: name, Call: call, Return: ret})
}

func (b *Builder) module(m Module) *automaton.ModuleDef {
	c := b.core()
	if m < 0 || int(m) >= len(c.Modules) {
		b.fail("there is no module %d", m)
		return new(automaton.ModuleDef)
	}
	return &c.Modules[m]
}

// AddInitial makes the states initial in m, which may be [Start].
func (b *Builder) AddInitial(m Module, states ...State) {
	def := b.module(m)
	def.Initial = append(def.Initial, states...)
}

// AddFinal makes the states final in m, which may be [Start].
func (b *Builder) AddFinal(m Module, states ...State) {
	def := b.module(m)
	def.Final = append(def.Final, states...)
}

// AddTransition adds a transition. Its number is the count of those before it.
func (b *Builder) AddTransition(from State, label Label, to State) TransitionID {
	c := b.core()
	c.Add(from, label, to)
	return TransitionID(len(c.Transitions) - 1)
}

// Grow makes room for n more transitions.
func (b *Builder) Grow(n int) {
	c := b.core()
	c.Transitions = slices.Grow(c.Transitions, max(n, 0))
}

// Build returns the automaton, in which everything keeps its number, and
// leaves the builder empty.
func (b *Builder) Build() (*Automaton, error) {
	c := b.core()
	b.validate(c)
	err := b.err
	*b = Builder{}
	if err != nil {
		return nil, err
	}
	return finish(c), nil
}

func (b *Builder) validate(c *core) {
	missing := func(q State) bool { return q < 0 || int(q) >= c.States }
	for _, def := range c.Modules {
		if slices.ContainsFunc(def.Initial, missing) || slices.ContainsFunc(def.Final, missing) {
			b.fail("module %q has an initial or final state that was never added", def.Name)
		}
	}
	for i, t := range c.Transitions {
		m, calls := t.Label.Module()
		switch {
		case missing(t.From) || missing(t.To):
			b.fail("transition %d uses a state that was never added", i)
		case calls && (m == Start || int(m) >= len(c.Modules)):
			b.fail("transition %d calls module %d, which cannot be called", i, m)
		case !calls && !c.Symbols.Is(Symbol(t.Label), automaton.Internal):
			b.fail("transition %d reads symbol %d, which is not internal", i, t.Label)
		}
	}
}
