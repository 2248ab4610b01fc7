package vra

import (
	"context"

	"github.com/vracheck/vracheck/internal/automaton"
	"github.com/vracheck/vracheck/internal/product"
)

// Universal reports whether a accepts every well-matched word over its
// alphabet. If not, the witness is a shortest that it rejects.
func Universal(ctx context.Context, a *Automaton, limit int) (bool, *Witness, error) {
	all, err := everything(a.core().Symbols, newBudget(ctx, limit))
	if err != nil {
		return false, nil, err
	}
	yes, witness, err := Included(ctx, all, a, limit)
	return yes, witness, withoutPlace(err)
}

// Included reports whether b accepts every word of a. If not, the witness is a
// shortest word of a that b rejects.
//
// It fuses complement, intersection and emptiness, and builds only the subsets
// of b's states that a's words reach, less those that an antichain rules out.
// That search, by length of word, takes turns with one by size of subset, which
// is much quicker to say yes.
func Included(ctx context.Context, a, b *Automaton, limit int) (bool, *Witness, error) {
	return IncludedHiding(ctx, a, b, Alphabet{}, limit)
}

// IncludedHiding is like [Included], but erases symbols from a's words before
// b reads them: those of hidden.Internal, and each call in hidden.Call together
// with its return if that is in hidden.Return. What lies between the two stays.
// The answer is that of Included for a and [Hide] of b.
func IncludedHiding(ctx context.Context, a, b *Automaton, hidden Alphabet, limit int) (bool, *Witness, error) {
	run, err := product.Counterexample(ctx, a, b, product.Options{Hidden: hidden, MaxNodes: limit})
	if err != nil {
		return false, nil, searchError(err, a, limit)
	}
	if run == nil {
		return true, nil, nil
	}
	return false, &Witness{a, run}, nil
}

// Equivalent reports whether a and b accept the same words. If not, the
// witness is a shortest word that only one of them accepts.
func Equivalent(ctx context.Context, a, b *Automaton, limit int) (bool, *Witness, error) {
	_, onlyA, err := Included(ctx, a, b, limit)
	if err != nil {
		return false, nil, err
	}
	_, onlyB, err := Included(ctx, b, a, limit)
	if err != nil {
		return false, nil, err
	}
	if onlyA == nil || onlyB != nil && onlyB.Len() < onlyA.Len() {
		return onlyB == nil, onlyB, nil
	}
	return false, onlyA, nil
}

// nothing returns an automaton with no state.
func nothing() *Automaton { return finish(automaton.New(automaton.Symbols{})) }

// everything returns an automaton for all well-matched words.
func everything(symbols automaton.Symbols, budget *budget) (*Automaton, error) {
	c := automaton.New(symbols)
	q := c.AddState("")
	only := []State{q}
	c.Modules[Start].Initial, c.Modules[Start].Final = only, only
	for _, s := range symbols.OfKind(automaton.Internal) {
		c.Add(q, s.Label(), q)
	}
	returns := symbols.OfKind(automaton.Return)
	for _, call := range symbols.OfKind(automaton.Call) {
		for _, ret := range returns {
			c.Add(q, c.AddModule(automaton.ModuleDef{Call: call, Return: ret, Initial: only, Final: only}).Label(), q)
			if err := budget.check(c.Size()); err != nil {
				return nil, err
			}
		}
	}
	return finish(c), nil
}
