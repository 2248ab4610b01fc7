package vra

// The closures that keep an automaton codeterministic and complete.

import (
	"context"
	"errors"

	"github.com/vracheck/vracheck/internal/automaton"
)

// IntersectComplete is like [Intersect], but the result is codeterministic and
// complete, with only DFAs. If a and b are like that too, over the same
// alphabet, its size is O(|a|·|b|). An operand that is not goes through
// [Codeterminize] first.
func IntersectComplete(ctx context.Context, a, b *Automaton, limit int) (*Automaton, error) {
	p, err := normalProduct(ctx, a, b, limit)
	if err != nil {
		return nil, err
	}
	return finishNormal(p.c), nil
}

// UnionComplete is to [Union] what [IntersectComplete] is to [Intersect].
func UnionComplete(ctx context.Context, a, b *Automaton, limit int) (*Automaton, error) {
	p, err := normalProduct(ctx, a, b, limit)
	if err != nil {
		return nil, err
	}
	start := &p.c.Modules[Start]
	for q, pair := range p.states {
		if p.a.Modules[Start].IsFinal(pair[0]) != p.b.Modules[Start].IsFinal(pair[1]) {
			start.Final = append(start.Final, State(q))
		}
	}
	return finishNormal(p.c), nil
}

// ConcatComplete is to [Concat] what [IntersectComplete] is to [Intersect],
// except that its starting automaton can be exponential in that of b.
func ConcatComplete(ctx context.Context, a, b *Automaton, limit int) (*Automaton, error) {
	p, a, b, err := normalPairing(ctx, a, b, limit)
	if err != nil {
		return nil, err
	}
	linked := modulesByLink(p.b)
	for ma := Start + 1; int(ma) < len(p.a.Modules); ma++ {
		for _, mb := range linked[link{p.inB[p.a.Modules[ma].Call], p.inB[p.a.Modules[ma].Return]}] {
			p.module(ma, mb)
			if err := p.budget.check(p.c.Size()); err != nil {
				return nil, err
			}
		}
	}
	if err := p.complete(); err != nil {
		return nil, err
	}
	both, err := Concat(a, b)
	if err != nil {
		return nil, err
	}
	return determinizeStart(both, p.c, p.budget, func(m Module) []Module {
		// Concat numbers the modules of b after those of a.
		return []Module{p.modules[m][0], p.modules[m][1] + Module(a.NumModules()-1)}
	})
}

// StarComplete is to [Star] what [IntersectComplete] is to [Intersect], except
// that it keeps a's modules, and its starting automaton can be exponential.
func StarComplete(ctx context.Context, a *Automaton, limit int) (*Automaton, error) {
	a, err := normalize(ctx, a, limit)
	if err != nil {
		return nil, err
	}
	return determinizeStart(Star(a), withoutStart(a.core()), newBudget(ctx, limit), func(m Module) []Module {
		return []Module{m}
	})
}

// determinizeStart gives c a complete DFA for the starting automaton of src,
// in which each module of c stands for some of those of src.
func determinizeStart(src *Automaton, c *core, budget *budget, standsFor func(Module) []Module) (*Automaton, error) {
	d := newDeterminizer(src.core(), c, budget)
	for m := Start + 1; int(m) < len(c.Modules); m++ {
		d.outcomes = append(d.outcomes, d.subsets.OutcomeOf(standsFor(m)...))
	}
	c.Modules[Start].Initial = []State{d.state(startBody, d.subsets.Begin(Start))}
	if err := d.complete(); err != nil {
		return nil, err
	}
	return finishNormal(c), nil
}

func normalProduct(ctx context.Context, a, b *Automaton, limit int) (*pairing, error) {
	p, _, _, err := normalPairing(ctx, a, b, limit)
	if err != nil {
		return nil, err
	}
	p.pairStarts()
	return p, p.complete()
}

// normalPairing normalizes a and b over both their alphabets, and pairs them.
func normalPairing(ctx context.Context, a, b *Automaton, limit int) (p *pairing, normalA, normalB *Automaton, err error) {
	over := func(x *Automaton, more automaton.Alphabet) (*Automaton, error) {
		x, err := x.WithAlphabet(more)
		if err != nil {
			return nil, err
		}
		return normalize(ctx, x, limit)
	}
	if normalA, err = over(a, b.Alphabet()); err != nil {
		return nil, nil, nil, err
	}
	if normalB, err = over(b, a.Alphabet()); err != nil {
		return nil, nil, nil, err
	}
	p, err = newPairing(normalA, normalB, newBudget(ctx, limit))
	return p, normalA, normalB, err
}

// normalize returns a if it is known to be codeterministic and complete, with
// only DFAs, and otherwise makes it so.
func normalize(ctx context.Context, a *Automaton, limit int) (*Automaton, error) {
	normal, err := isNormal(ctx, a, limit)
	if normal {
		return a, nil
	}
	if _, tooLarge := errors.AsType[*LimitError](err); err != nil && !tooLarge {
		return nil, err
	}
	return Codeterminize(ctx, a, limit)
}

func isNormal(ctx context.Context, a *Automaton, limit int) (bool, error) {
	if a.normal {
		return true, nil
	}
	if !hasOnlyDFAs(a.core()) || !hasCompleteFAs(a.core()) {
		return false, nil
	}
	if yes, err := IsCodeterministic(ctx, a, limit); !yes {
		return false, err
	}
	return IsComplete(ctx, a, limit)
}
