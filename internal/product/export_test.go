package product

import (
	"context"
	"math"

	"github.com/vracheck/vracheck/internal/automaton"
)

// Prove runs the prover alone, which small automata would never need.
func Prove(a, b automaton.Holder, opts Options) bool {
	p := newProver(context.Background(), automaton.Of(a), automaton.Of(b), opts)
	p.advance(math.MaxInt32)
	return p.verdict == proved
}
