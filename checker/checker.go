// Package checker decides properties of a program.
//
// Each verdict is an inclusion question, asked of package vra clause by
// clause: is every run of the program's automaton a word of the clause's? A
// property that is not decided within its budgets is inconclusive, never holds.
//
// The automaton also has runs that no execution takes. So each counterexample
// is replayed, and one that is refuted makes the automaton more precise.
package checker

import (
	"cmp"
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/spec"
)

// Check decides the properties, several at a time, and returns their results
// in the same order. Limits and internal errors are part of a Result; the
// only error is that of ctx, which comes with what was found until then. A
// property that had not started by then has the zero Result.
func Check(ctx context.Context, program Program, properties []*spec.Property, opts Options) ([]Result, error) {
	s := &schedule{ctx: ctx, program: program, opts: opts, results: make([]Result, len(properties))}
	workers := cmp.Or(max(opts.Parallel, 0), runtime.GOMAXPROCS(0))
	var group errgroup.Group
	group.SetLimit(workers)
	for _, t := range s.tasks(properties, workers) {
		group.Go(func() error {
			s.run(t)
			return ctx.Err()
		})
	}
	err := group.Wait()
	joinCauses(s.results)
	return s.results, err
}

// maxStates returns the budget of states, which is 0 for none.
func (o Options) maxStates() int { return max(cmp.Or(o.MaxStates, DefaultMaxStates), 0) }

func (o Options) request() model.Request {
	return model.Request{MaxStates: o.maxStates(), PanicsDue: o.PanicsDue}
}

// withTimeout bounds the time for one property.
func (o Options) withTimeout(ctx context.Context) (context.Context, context.CancelFunc) {
	if o.Timeout < 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, cmp.Or(o.Timeout, DefaultTimeout))
}
