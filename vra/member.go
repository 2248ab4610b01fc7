package vra

import (
	"slices"

	"github.com/vracheck/vracheck/internal/automaton"
)

// Accepts reports whether a accepts the word. It rejects a word that is not
// well matched, or that has a symbol outside the alphabet.
func (a *Automaton) Accepts(word ...string) bool {
	m := a.NewMatcher()
	for _, symbol := range word {
		if !m.Feed(symbol) {
			return false
		}
	}
	return m.Accepted()
}

// A Matcher decides membership for a word that arrives a symbol at a time. It
// keeps one set of states for each open call, and a bounded cache of steps.
type Matcher struct {
	c       *core
	subsets *automaton.Subsets
	current automaton.Set
	open    []openCall
	flushAt int // the weight at which the cache is dropped
}

type openCall struct {
	before automaton.Set
	call   Symbol
}

// matcherCache is the least weight, in units of about 64 bytes, at which a
// Matcher drops its cache.
const matcherCache = 1 << 16

// NewMatcher returns a matcher that has read the empty word.
func (a *Automaton) NewMatcher() *Matcher {
	subsets := automaton.NewSubsets(a.core())
	return &Matcher{c: a.core(), subsets: subsets, current: subsets.Begin(Start), flushAt: matcherCache}
}

// Feed reads a symbol, and reports whether any run is left. Once none is, no
// continuation is accepted.
func (m *Matcher) Feed(symbol string) bool {
	if m.subsets.Weight() > m.flushAt {
		m.flush()
	}
	return m.read(m.c.Symbols.Find(symbol))
}

// Accepted reports whether the automaton accepts the word read so far.
func (m *Matcher) Accepted() bool { return len(m.open) == 0 && m.subsets.Accepts(m.current) }

func (m *Matcher) read(s Symbol) bool {
	switch symbols := &m.c.Symbols; {
	case m.current == automaton.EmptySet:
	case symbols.Is(s, automaton.Internal):
		m.current = m.subsets.Step(m.current, s)
	case symbols.Is(s, automaton.Call):
		m.open = append(m.open, openCall{m.current, s})
		m.current = m.subsets.Enter(m.current, s)
	case symbols.Is(s, automaton.Return) && len(m.open) > 0:
		top := m.open[len(m.open)-1]
		m.open = m.open[:len(m.open)-1]
		m.current = m.subsets.Resume(top.before, m.subsets.Leave(m.current, top.call, s))
	default:
		m.current = automaton.EmptySet
	}
	return m.current != automaton.EmptySet
}

// flush forgets every set but those in use.
func (m *Matcher) flush() {
	fresh := automaton.NewSubsets(m.c)
	m.current = fresh.SetOf(m.subsets.Items(m.current))
	for i := range m.open {
		m.open[i].before = fresh.SetOf(m.subsets.Items(m.open[i].before))
	}
	m.subsets, m.flushAt = fresh, matcherCache+2*fresh.Weight()+len(m.open)
}

// A Run is a recursive run: a first state, and a step for each symbol.
type Run struct {
	Initial State
	Steps   []Step
}

// A Step reads one symbol. A call and its return have the same, procedural,
// Transition: the call pushes its target, and the return pops it.
type Step struct {
	Symbol     Symbol
	Transition TransitionID
	State      State  // after the symbol
	Module     Module // that State is in
	Depth      int    // the height of the stack after the symbol
}

// Run returns an accepting run of a on the word, or nil if there is none.
func (a *Automaton) Run(word ...string) *Run {
	c, m := a.core(), a.NewMatcher()
	steps := make([]Step, len(word))
	before := make([]automaton.Set, len(word))
	callers := make([]openCall, len(word)) // at a return, the call that it closes
	for i, name := range word {
		before[i], steps[i].Symbol = m.current, c.Symbols.Find(name)
		if len(m.open) > 0 {
			callers[i] = m.open[len(m.open)-1]
		}
		if !m.read(steps[i].Symbol) {
			return nil
		}
	}
	if !m.Accepted() {
		return nil
	}

	// Going backwards, every item is known to be reachable, so any choice works.
	type frame struct {
		module Module
		call   TransitionID
	}
	var stack []frame
	module := Start
	state, _ := finalAmong(c, Start, m.subsets.Items(m.current))
	for i := len(word) - 1; i >= 0; i-- {
		step := &steps[i]
		step.State, step.Module, step.Depth = state, module, len(stack)
		target := automaton.Item{Entry: c.Modules[module].Entry, State: state}
		switch c.Symbols.Kinds[step.Symbol] {
		case automaton.Internal:
			step.Transition = transitionInto(c, m.subsets.Items(before[i]), target, func(l Label) bool {
				return l == step.Symbol.Label()
			})
			state = c.Transitions[step.Transition].From
		case automaton.Return:
			inner, caller := m.subsets.Items(before[i]), module
			step.Transition = transitionInto(c, m.subsets.Items(callers[i].before), target, func(l Label) (ok bool) {
				if module, ok = l.Module(); !ok || c.Modules[module].Call != callers[i].call || c.Modules[module].Return != step.Symbol {
					return false
				}
				state, ok = finalAmong(c, module, inner)
				return ok
			})
			stack = append(stack, frame{caller, step.Transition})
		case automaton.Call:
			top := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			step.Transition, module, state = top.call, top.module, c.Transitions[top.call].From
		}
	}
	return &Run{state, steps}
}

// finalAmong returns a state among the items at which m accepts.
func finalAmong(c *core, m Module, items []automaton.Item) (State, bool) {
	def := &c.Modules[m]
	i := slices.IndexFunc(items, func(item automaton.Item) bool { return item.Entry == def.Entry && def.IsFinal(item.State) })
	if i < 0 {
		return 0, false
	}
	return items[i].State, true
}

// transitionInto returns the first transition, from one of the items to the
// target, whose label fits.
func transitionInto(c *core, items []automaton.Item, target automaton.Item, fits func(Label) bool) TransitionID {
	for _, item := range items {
		if item.Entry != target.Entry {
			continue
		}
		for _, id := range c.Out(item.State) {
			if t := c.Transitions[id]; t.To == target.State && fits(t.Label) {
				return id
			}
		}
	}
	panic("vra: a reachable state has no predecessor")
}
