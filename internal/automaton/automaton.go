// Package automaton is the representation of a visibly recursive automaton
// that package vra and the inclusion engine have in common: dense identifiers
// and flat slices.
package automaton

import (
	"encoding/binary"
	"slices"
)

// Dense identifiers.
type (
	State        int32 // in the pool that all modules share
	Symbol       int32 // an internal, call or return symbol
	Module       int32 // a procedural symbol, or Start
	TransitionID int32 // counts transitions in the order they were added
	Entry        int32 // a distinct set of initial states
	Label        int32 // an internal symbol or, complemented, a module
)

const (
	Start    Module = 0  // the starting automaton
	NoSymbol Symbol = -1 // Start's call and return, and a name that an alphabet lacks
)

// Label returns the label of a transition that reads s.
func (s Symbol) Label() Label { return Label(s) }

// Label returns the label of a transition that calls m.
func (m Module) Label() Label { return ^Label(m) }

// Module returns the module that l calls, if it calls one.
func (l Label) Module() (Module, bool) { return Module(^l), l < 0 }

// Symbol returns the internal symbol that l reads, if it reads one.
func (l Label) Symbol() (Symbol, bool) { return Symbol(l), l >= 0 }

// A Transition is internal or procedural, according to its label.
type Transition struct {
	From  State
	Label Label
	To    State
}

// A ModuleDef is a finite automaton within the pool of states.
type ModuleDef struct {
	Name           string
	Call, Return   Symbol
	Initial, Final []State // sorted by Index

	// Declared are states that belong to the module even if its initial
	// states do not lead to them.
	Declared []State

	Entry Entry // set by Index
	Rank  int32 // its place in Automaton.Entries[Entry]; set by Index
}

// IsFinal reports whether q is a final state of m.
func (m *ModuleDef) IsFinal(q State) bool {
	_, found := slices.BinarySearch(m.Final, q)
	return found
}

// An Automaton is filled in, indexed once, and never changed again.
type Automaton struct {
	Symbols     Symbols
	States      int
	StateNames  []string // may be shorter than States
	Modules     []ModuleDef
	Transitions []Transition

	// Entries groups the modules that have the same initial states. One
	// exploration of those states serves the whole group.
	Entries [][]Module

	out     Groups[TransitionID]
	finalIn Groups[Module]
}

// New returns an automaton that has only its Start module, with no state.
func New(symbols Symbols) *Automaton {
	return &Automaton{Symbols: symbols, Modules: []ModuleDef{{Call: NoSymbol, Return: NoSymbol}}}
}

// AddState adds a state, whose name may be empty.
func (a *Automaton) AddState(name string) State {
	if name != "" {
		a.StateNames = append(a.StateNames, make([]string, a.States-len(a.StateNames))...)
		a.StateNames = append(a.StateNames, name)
	}
	a.States++
	return State(a.States - 1)
}

// StateName returns the name of q, or "".
func (a *Automaton) StateName(q State) string {
	if int(q) < len(a.StateNames) {
		return a.StateNames[q]
	}
	return ""
}

// AddModule adds m, which may be called from then on.
func (a *Automaton) AddModule(m ModuleDef) Module {
	a.Modules = append(a.Modules, m)
	return Module(len(a.Modules) - 1)
}

// Add adds a transition.
func (a *Automaton) Add(from State, label Label, to State) {
	a.Transitions = append(a.Transitions, Transition{from, label, to})
}

// Size counts what is stored, so a shared state counts once.
func (a *Automaton) Size() int { return a.States + len(a.Transitions) + len(a.Modules) - 1 }

// Index prepares a for use, and returns it.
func (a *Automaton) Index() *Automaton {
	a.Entries = nil
	entries := make(map[string]Entry, len(a.Modules))
	var key []byte
	for i := range a.Modules {
		m := &a.Modules[i]
		m.Initial, m.Final = sortedSet(m.Initial), sortedSet(m.Final)
		key = key[:0]
		for _, q := range m.Initial {
			key = binary.LittleEndian.AppendUint32(key, uint32(q))
		}
		entry, ok := entries[string(key)]
		if !ok {
			entry = Entry(len(a.Entries))
			entries[string(key)] = entry
			a.Entries = append(a.Entries, nil)
		}
		m.Entry, m.Rank = entry, int32(len(a.Entries[entry]))
		a.Entries[entry] = append(a.Entries[entry], Module(i))
	}
	a.out = Group(a.States, func(add func(int32, TransitionID)) {
		for i, t := range a.Transitions {
			add(int32(t.From), TransitionID(i))
		}
	})
	a.finalIn = Group(a.States, func(add func(int32, Module)) {
		for i := range a.Modules {
			for _, q := range a.Modules[i].Final {
				add(int32(q), Module(i))
			}
		}
	})
	return a
}

// sortedSet leaves its argument alone, since automata share such slices.
func sortedSet(states []State) []State {
	for i := 1; i < len(states); i++ {
		if states[i-1] >= states[i] {
			return slices.Compact(slices.Sorted(slices.Values(states)))
		}
	}
	return states
}

// Out returns the transitions that leave q, in the order they were added.
func (a *Automaton) Out(q State) []TransitionID { return a.out.At(int32(q)) }

// FinalIn returns the modules in which q is final.
func (a *Automaton) FinalIn(q State) []Module { return a.finalIn.At(int32(q)) }

// Initial returns the states of an entry.
func (a *Automaton) Initial(e Entry) []State { return a.Modules[a.Entries[e][0]].Initial }

// A Holder is a *vra.Automaton or a Handle.
type Holder interface{ held() *Automaton }

// A Handle lets a public type carry an Automaton, by embedding, so that only
// this module's packages can get at it.
type Handle struct{ automaton *Automaton }

func (h Handle) held() *Automaton { return h.automaton }

// Hold wraps a.
func Hold(a *Automaton) Handle { return Handle{a} }

// Of returns the automaton inside h.
func Of(h Holder) *Automaton { return h.held() }
