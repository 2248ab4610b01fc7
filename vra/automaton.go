package vra

import (
	"slices"

	"github.com/vracheck/vracheck/internal/automaton"
)

type (
	// A State is an int32 that numbers a state, from 0.
	State = automaton.State

	// A Symbol is an int32 that numbers an internal, call or return symbol of
	// one automaton. Its method Label gives the label that reads it.
	Symbol = automaton.Symbol

	// A Module is an int32 that numbers a module, from [Start]. Its method
	// Label gives the label that calls it.
	Module = automaton.Module

	// A Label is an internal symbol or a module. Its methods Symbol and
	// Module each return that value, and whether the label is one.
	Label = automaton.Label

	// A Transition has the fields From and To, of type [State], and Label.
	Transition = automaton.Transition

	// A TransitionID is an int32 that numbers a transition, from 0, in the
	// order in which a [Builder] was given them.
	TransitionID = automaton.TransitionID

	// An Alphabet has the fields Internal, Call and Return, each a list of
	// names. No name may be in two of them.
	Alphabet = automaton.Alphabet
)

// Start is the starting automaton. It cannot be called.
const Start Module = automaton.Start

type (
	core   = automaton.Automaton
	handle = automaton.Handle
)

// An Automaton is a visibly recursive automaton. It is immutable, and so safe
// for concurrent use. Make one with a [Builder] or [Read].
type Automaton struct {
	handle

	// normal records that a construction made it codeterministic and complete,
	// with only DFAs, which is costly to find out afterwards.
	normal bool
}

// finish indexes c, which is not to be changed afterwards.
func finish(c *core) *Automaton { return &Automaton{handle: automaton.Hold(c.Index())} }

func (a *Automaton) core() *core { return automaton.Of(a.handle) }

// Alphabet returns the automaton's symbols.
func (a *Automaton) Alphabet() Alphabet { return a.core().Symbols.Alphabet() }

// SymbolName returns the name of s.
func (a *Automaton) SymbolName(s Symbol) string { return a.core().Symbols.Names[s] }

// NumStates returns the number of states. A shared state counts once.
func (a *Automaton) NumStates() int { return a.core().States }

// StateName returns the name of q, or "" if it has none.
func (a *Automaton) StateName(q State) string { return a.core().StateName(q) }

// NumTransitions returns the number of transitions. A shared one counts once.
func (a *Automaton) NumTransitions() int { return len(a.core().Transitions) }

// Transition returns a transition.
func (a *Automaton) Transition(t TransitionID) Transition { return a.core().Transitions[t] }

// NumModules returns the number of modules, [Start] included.
func (a *Automaton) NumModules() int { return len(a.core().Modules) }

// A ModuleInfo describes a module. Name, Call and Return are empty for [Start].
type ModuleInfo struct {
	Name           string
	Call, Return   string
	Initial, Final []State
}

// Module describes m.
func (a *Automaton) Module(m Module) ModuleInfo {
	def := &a.core().Modules[m]
	info := ModuleInfo{Name: def.Name, Initial: slices.Clone(def.Initial), Final: slices.Clone(def.Final)}
	if m != Start {
		info.Call, info.Return = a.SymbolName(def.Call), a.SymbolName(def.Return)
	}
	return info
}

// WithAlphabet returns an automaton for the same language whose alphabet also
// has the symbols of more. That matters to [Complement] and [Universal].
func (a *Automaton) WithAlphabet(more Alphabet) (*Automaton, error) {
	wider := *a.core()
	var err error
	if wider.Symbols, err = wider.Symbols.With(more); err != nil {
		return nil, err
	}
	if len(wider.Symbols.Names) == len(a.core().Symbols.Names) {
		return a, nil
	}
	return &Automaton{handle: automaton.Hold(&wider)}, nil
}
