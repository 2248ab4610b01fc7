package vracmd

import (
	"context"

	"github.com/vracheck/vracheck/vra"
)

type (
	unary  = func(ctx context.Context, a *vra.Automaton, limit int) (*vra.Automaton, error)
	binary = func(ctx context.Context, a, b *vra.Automaton, limit int) (*vra.Automaton, error)
)

// Closure holds the flag of the closures that have two variants.
type Closure struct {
	Complete bool `help:"Make the result codeterministic and complete."`
}

type binaryClosure struct {
	Two
	Closure
}

type (
	unionCmd     binaryClosure
	intersectCmd binaryClosure
	concatCmd    binaryClosure
	starCmd      struct {
		One
		Closure
	}
	complementCmd    struct{ One }
	codeterminizeCmd struct{ One }
	trimCmd          struct{ One }
	fromVPACmd       struct{ One }
	toVPACmd         struct{ One }
	dotCmd           struct{ One }
	hideCmd          struct {
		One
		Hidden
	}
)

func (c *unionCmd) run(in *invocation) error {
	return binaryClosure(*c).print(in, linear(vra.Union), vra.UnionComplete)
}

func (c *intersectCmd) run(in *invocation) error {
	return binaryClosure(*c).print(in, vra.Intersect, vra.IntersectComplete)
}

func (c *concatCmd) run(in *invocation) error {
	return binaryClosure(*c).print(in, linear(vra.Concat), vra.ConcatComplete)
}

func (c *starCmd) run(in *invocation) error {
	if c.Complete {
		return c.print(in, vra.StarComplete)
	}
	return c.print(in, func(_ context.Context, a *vra.Automaton, _ int) (*vra.Automaton, error) { return vra.Star(a), nil })
}

func (c *complementCmd) run(in *invocation) error    { return c.print(in, vra.Complement) }
func (c *codeterminizeCmd) run(in *invocation) error { return c.print(in, vra.Codeterminize) }

// Reading has already converted it.
func (c *fromVPACmd) run(in *invocation) error { return in.print(in.load(c.A)) }

func (c *trimCmd) run(in *invocation) error {
	return c.print(in, func(ctx context.Context, a *vra.Automaton, limit int) (*vra.Automaton, error) {
		a, err := vra.Trim(ctx, a)
		if err != nil {
			return nil, err
		}
		// A state that modules share may be of use to only some of their copies.
		if a, err = vra.Unshare(ctx, a, limit); err != nil {
			return nil, err
		}
		return vra.Trim(ctx, a)
	})
}

func (c *hideCmd) run(in *invocation) error {
	return c.print(in, func(ctx context.Context, a *vra.Automaton, limit int) (*vra.Automaton, error) {
		return vra.Hide(ctx, a, c.alphabet(), limit)
	})
}

func (c *toVPACmd) run(in *invocation) error {
	a, err := in.load(c.A)
	if err != nil {
		return err
	}
	v, err := vra.ToVPA(in.ctx, a, in.limit)
	if err != nil {
		return err
	}
	return v.Write(in.out)
}

func (c *dotCmd) run(in *invocation) error {
	a, err := in.unshare(in.load(c.A))
	if err != nil {
		return err
	}
	return a.WriteDOT(in.out)
}

func linear(construct func(a, b *vra.Automaton) (*vra.Automaton, error)) binary {
	return func(_ context.Context, a, b *vra.Automaton, _ int) (*vra.Automaton, error) { return construct(a, b) }
}

func (c binaryClosure) print(in *invocation, construct, complete binary) error {
	a, b, err := in.loadBoth(c.Two)
	if err != nil {
		return err
	}
	if c.Complete {
		construct = complete
	}
	return in.print(construct(in.ctx, a, b, in.limit))
}

func (o One) print(in *invocation, construct unary) error {
	a, err := in.load(o.A)
	if err != nil {
		return err
	}
	return in.print(construct(in.ctx, a, in.limit))
}

// unshare applies the limit to what will be printed, before any of it is.
func (in *invocation) unshare(a *vra.Automaton, err error) (*vra.Automaton, error) {
	if err != nil {
		return nil, err
	}
	return vra.Unshare(in.ctx, a, in.limit)
}

func (in *invocation) print(a *vra.Automaton, err error) error {
	if a, err = in.unshare(a, err); err != nil {
		return err
	}
	return a.Write(in.out)
}
