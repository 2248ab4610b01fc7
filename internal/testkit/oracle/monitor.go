package oracle

import (
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/vra"
)

// A run that does not return is at fault if no continuation satisfies the
// clause. The naive evaluator cannot try them all, so it audits the compiled
// clause's answer: it checks a continuation that the monitor offers, or tries
// all short ones when the monitor says that there is none.
const (
	shortContinuation = 2
	maxConfigurations = 5000
)

// A configuration is a monitor part way through a word.
type configuration struct {
	word     word
	state    clause.State
	stack    []frame
	violated bool
}

type frame struct {
	caller clause.State
	call   clause.Call
}

// A monitor is a compiled clause, in tables and as a VRA.
type monitor struct {
	*clause.Monitor
	automaton *vra.Automaton
}

func newMonitor(c *clause.Clause) (monitor, error) {
	automaton, err := c.Monitor.Automaton()
	return monitor{c.Monitor, automaton}, err
}

// accepts asks the VRA, which reads neither hidden scopes nor unclosed calls.
func (m monitor) accepts(o judgement) bool {
	hidden := m.HiddenSymbols().Call
	var names []string
	var shown []bool // by open call
	for _, s := range o.word {
		show := s.kind == event || s.kind == opening && !slices.Contains(hidden, s.name)
		switch s.kind {
		case opening:
			shown = append(shown, show)
		case closing:
			s.name, show, shown = clause.ReturnSymbol, shown[len(shown)-1], shown[:len(shown)-1]
		}
		if show {
			names = append(names, s.name)
		}
	}
	if !o.finished {
		names = append(names, clause.CutSymbol)
	}
	for _, show := range shown {
		if show {
			names = append(names, clause.ReturnSymbol)
		}
	}
	return m.automaton.Accepts(names...)
}

func (m monitor) read(c configuration, s symbol) configuration {
	c, _ = m.move(c, s)
	return c
}

func (m monitor) move(c configuration, s symbol) (configuration, clause.Flags) {
	var move clause.Move
	switch s.kind {
	case event:
		move = m.Next(c.state, clause.Letter(slices.Index(m.Alphabet.Events, s.name)))
	case opening:
		call := clause.Call(slices.Index(m.Alphabet.Scopes, s.name))
		move = m.Open(c.state, call)
		c.stack = append(slices.Clip(c.stack), frame{c.state, call})
	case closing:
		top := c.stack[len(c.stack)-1]
		move = m.Close(top.caller, top.call, c.state)
		c.stack = c.stack[:len(c.stack)-1]
	}
	return configuration{append(slices.Clip(c.word), s), move.To, c.stack, c.violated || move.Violates()}, move.Flags
}

func (m monitor) successors(c configuration) []configuration {
	var next []configuration
	if len(c.stack) > 0 {
		next = append(next, m.read(c, symbol{kind: closing}))
	}
	for _, name := range m.Alphabet.Events {
		next = append(next, m.read(c, symbol{kind: event, name: name}))
	}
	for _, name := range m.Alphabet.Scopes {
		next = append(next, m.read(c, symbol{kind: opening, name: name}))
	}
	return next
}

// completion returns a finished run that extends c and that the monitor
// accepts. It tries those with fewer open calls first.
func (m monitor) completion(c configuration) (w word, found, exhausted bool) {
	byDepth := make([][]configuration, len(c.stack)+maxWord)
	byDepth[len(c.stack)] = []configuration{c}
	seen := map[string]bool{}
	for len(seen) < maxConfigurations {
		depth := slices.IndexFunc(byDepth, func(queue []configuration) bool { return len(queue) > 0 })
		if depth < 0 {
			return nil, false, true
		}
		c, byDepth[depth] = byDepth[depth][0], byDepth[depth][1:]
		if depth == 0 && !m.Rows[c.state].Owes {
			return c.word, true, false
		}
		for _, next := range m.successors(c) {
			if key := fmt.Sprint(next.state, next.stack); !next.violated && !seen[key] && len(next.stack) < len(byDepth) {
				seen[key] = true
				byDepth[len(next.stack)] = append(byDepth[len(next.stack)], next)
			}
		}
	}
	return nil, false, false
}

// violates reports whether the run violates d. If the compiled clause and the
// naive evaluator disagree, it also says how.
func (p *property) violates(o judgement, d demand, m monitor) (violated bool, disagreement string) {
	if d.verb == "recursion" { // its monitor is not about whole runs
		return !p.satisfies(o.word, d), ""
	}
	c := configuration{state: clause.Start}
	for _, s := range o.word {
		c = m.read(c, s)
	}
	rejected := !m.accepts(o)
	if rejected != (c.violated || o.finished && m.Rows[c.state].Owes) {
		return rejected, "the automaton differs from the tables that it is made of"
	}
	if o.finished {
		if violated = !p.satisfies(o.word, d); violated != rejected {
			disagreement = fmt.Sprintf("the evaluator says violated=%v, the automaton the opposite", violated)
		}
		return violated, disagreement
	}
	if !c.violated {
		w, found, exhausted := m.completion(c)
		if exhausted {
			disagreement = "the automaton neither rejects it nor accepts a continuation"
		} else if found && len(w) < 64 && !p.satisfies(w, d) {
			disagreement = fmt.Sprintf("the automaton accepts the continuation %q, and the evaluator does not", w)
		}
		return false, disagreement
	}
	level := []configuration{c}
	for length := 0; ; length++ {
		var next []configuration
		for _, c := range level {
			if p.satisfies(c.word, d) {
				return false, fmt.Sprintf("the automaton rejects it, but the evaluator accepts the continuation %q", c.word)
			}
			if length < shortContinuation {
				next = append(next, m.successors(c)...)
			}
		}
		if level = next; level == nil {
			return true, ""
		}
	}
}
