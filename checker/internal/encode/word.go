package encode

import (
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/witness"
)

// Word spells a run in the symbols of the automaton, leaving out those that
// hides says a monitor does not see. It gives up after limit steps.
func (p *Program) Word(entry witness.Step, hides *clause.Monitor, limit int) (word []string, ok bool) {
	var spell func(witness.Step) bool
	spell = func(s witness.Step) bool {
		if limit--; limit < 0 {
			return false
		}
		symbol, hidden := p.symbol(s, hides)
		if !hidden {
			word = append(word, symbol)
		}
		if s.Inside == nil {
			return true
		}
		for _, inner := range s.Inside.Steps {
			if !spell(inner) {
				return false
			}
		}
		if !hidden {
			word = append(word, clause.ReturnSymbol)
		}
		return true
	}
	ok = spell(entry)
	return word, ok
}

func (p *Program) symbol(s witness.Step, hides *clause.Monitor) (name string, hidden bool) {
	if s.Edge == nil {
		return clause.CutSymbol, false
	}
	if l, ok := p.Letter(s.Edge); ok {
		return p.Alphabet.LetterName(l), false
	}
	if c, ok := p.Call(s.Edge); ok {
		return p.Alphabet.CallName(c), hides != nil && hides.Hidden[c]
	}
	if s.Edge.IsCall() {
		return clause.CallSymbol, hides != nil
	}
	return clause.StepSymbol, hides != nil
}
