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
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/spec"
)

// Check decides the properties, several at a time, and returns their results
// in the same order. Limits and internal errors are part of a Result; the
// only error is that of ctx, which comes with what was found until then. A
// property that had not started by then has the zero Result.
func Check(ctx context.Context, program Program, properties []*spec.Property, opts Options) ([]Result, error) {
	var (
		results = make([]Result, len(properties))
		group   errgroup.Group
		mu      sync.Mutex
		done    int
	)
	progress := func(p *spec.Property, result *Result) {
		mu.Lock()
		defer mu.Unlock()
		if result != nil {
			done++
		}
		if opts.Progress != nil && ctx.Err() == nil {
			opts.Progress(Progress{Property: p.Name, Result: result, Done: done, Total: len(properties)})
		}
	}
	group.SetLimit(cmp.Or(max(opts.Parallel, 0), runtime.GOMAXPROCS(0)))
	for i, p := range properties {
		group.Go(func() error {
			if ctx.Err() == nil {
				progress(p, nil)
				results[i] = checkProperty(ctx, program, p, opts)
				progress(p, &results[i])
			}
			return ctx.Err()
		})
	}
	err := group.Wait()
	joinCauses(results)
	return results, err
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
