// Package audit lets a test check every counterexample that the checker finds:
// it must be a run of the model, and the clause's automaton must reject it.
package audit

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// maxSteps is the longest run that is spelt out. A run can be exponentially longer than its model.
const maxSteps = 200_000

// A Program fails a test for each counterexample of the program within it that is none.
type Program struct {
	checker.Program
	TB testing.TB

	// Accepts, if set, says whether the automaton of a suspect's program has a word.
	Accepts func(s model.Suspect, word []string) bool

	audited atomic.Int64
}

// Audited returns how many counterexamples have been looked at.
func (p *Program) Audited() int { return int(p.audited.Load()) }

// Extract implements checker.Program.
func (p *Program) Extract(ctx context.Context, v *vocab.Vocabulary, r model.Request) (*model.Program, error) {
	m, err := p.Program.Extract(ctx, v, r)
	if err != nil {
		return nil, err
	}
	audited := *m
	audited.Replayer = auditor{m.Replayer, p}
	return &audited, nil
}

// An auditor stands before a model's own replayer. Without one, it confirms every run.
type auditor struct {
	model.Replayer
	program *Program
}

func (a auditor) Replay(ctx context.Context, s model.Suspect) (model.Replayed, error) {
	a.program.audited.Add(1)
	if err := a.check(s); err != nil {
		a.program.TB.Errorf("clause %q: %v", s.Clause.Text, err)
	}
	if a.Replayer == nil {
		return model.Replayed{Judgement: model.Confirmed}, nil
	}
	return a.Replayer.Replay(ctx, s)
}

func (a auditor) check(s model.Suspect) error {
	w := speller{Suspect: s}
	if w.step(s.Entry); len(w.word) > maxSteps {
		return nil
	}
	if w.broken || !slices.Contains(s.Program.Runs, s.Entry.Inside.Proc) || a.program.Accepts != nil && !a.program.Accepts(s, w.word) {
		return fmt.Errorf("%v is no run of the program", w.word)
	}
	allowed, err := s.Clause.Monitor.Automaton()
	if err == nil && allowed.Accepts(w.seen...) {
		return fmt.Errorf("%v satisfies the clause", w.seen)
	}
	return err
}

// A speller writes a run in the symbols of the automata.
type speller struct {
	model.Suspect
	word   []string
	seen   []string // without what is hidden from the clause
	broken bool     // some step does not begin where the last one ended
}

func (w *speller) add(symbol string, hidden bool) {
	if w.word = append(w.word, symbol); !hidden {
		w.seen = append(w.seen, symbol)
	}
}

func (w *speller) step(s model.RunStep) {
	symbol, hidden := w.symbol(s.Edge)
	if w.add(symbol, hidden); s.Inside == nil || len(w.word) > maxSteps {
		return
	}
	at, end := model.StateID(0), model.NoState
	for _, inner := range s.Inside.Steps {
		w.step(inner)
		w.broken = w.broken || inner.Edge != nil && inner.Edge.From != at
		if at = model.NoState; inner.Edge != nil {
			at = inner.Edge.To
		}
		if inner.Inside != nil && inner.Edge.Exit == model.NoExit {
			at = model.NoState
		}
	}
	if s.Edge.Exit != model.NoExit {
		end = w.Program.Procs[s.Edge.Callee].Exits[s.Edge.Exit].State
	}
	w.broken = w.broken || at != end || s.Inside.Proc != s.Edge.Callee
	w.add(clause.ReturnSymbol, hidden)
}

func (w *speller) symbol(e *model.Edge) (name string, hidden bool) {
	monitor := w.Clause.Monitor
	alphabet := monitor.Alphabet
	if e == nil {
		return clause.CutSymbol, false
	}
	switch e.Kind {
	case model.Event:
		return alphabet.LetterName(clause.Letter(e.Event)), false
	case model.Leave:
		return alphabet.LetterName(alphabet.Leave()), false
	case model.Spawned:
		return alphabet.LetterName(alphabet.Spawned()), false
	case model.Scope:
		return alphabet.CallName(clause.Call(e.Scope)), monitor.Hidden[e.Scope]
	case model.Fork:
		return alphabet.CallName(alphabet.Fork()), monitor.Hidden[alphabet.Fork()]
	case model.Call:
		return clause.CallSymbol, true
	}
	return clause.StepSymbol, true
}
