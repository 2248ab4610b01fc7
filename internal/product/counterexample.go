package product

import (
	"context"

	"github.com/vracheck/vracheck/internal/automaton"
)

// The search and the prover take turns, since either can be exponentially
// faster than the other.
const (
	headStart  = 2 // the search's first turn, in steps for each state and transition of A
	searchTurn = 1 << 10
	proverTurn = 8 * searchTurn
)

// Counterexample returns a shortest run of left on a word that right rejects,
// or nil if there is none. It is cheaper than Explore: it keeps no edges,
// prunes with antichains, and stops at the first such run.
func Counterexample(ctx context.Context, left, right automaton.Holder, opts Options) (*Run, error) {
	a, b := automaton.Of(left), automaton.Of(right)
	if err := checkAlphabets(a, b, opts.Hidden); err != nil {
		return nil, err
	}
	x := newExplorer(ctx, a, b, opts, false)
	// With no state in B there is only one set, and nothing for a prover to do.
	if x.advance(headStart * a.Size()); !x.done && b.States > 0 {
		for p := newProver(ctx, a, b, opts); !x.done && p.verdict == undecided; {
			if p.advance(proverTurn); p.verdict == proved {
				return nil, nil
			}
			x.advance(searchTurn)
		}
	}
	p, err := x.finish()
	if err != nil {
		return nil, err
	}
	return p.Shortest(), nil
}
