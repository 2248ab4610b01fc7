package checker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/checker/internal/encode"
	"github.com/vracheck/vracheck/checker/internal/locate"
	"github.com/vracheck/vracheck/counterexample"
	"github.com/vracheck/vracheck/internal/clause"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/product"
	"github.com/vracheck/vracheck/vra"
)

// A question is one clause, asked of one model.
type question struct {
	*round
	clause  *clause.Clause
	wording wording
	omitted map[model.ProcID]int64 // how many calls a call of each Proc leaps over
}

func (q *question) name() string { return fmt.Sprintf("clause %q", q.clause.Text) }

// decide asks whether p satisfies the clause, and if not, finds where.
func (q *question) decide(p *encode.Program) error {
	allowed, err := q.clause.Monitor.Automaton()
	if err != nil {
		return fmt.Errorf("internal error: %w", err)
	}
	holds, _, err := vra.IncludedHiding(q.ctx, p.Automaton, allowed, q.clause.Monitor.HiddenSymbols(), q.opts.maxStates())
	if holds || err != nil {
		return err
	}
	known := len(q.found)
	q.contain(q.name()+", looking for every faulty place", func() error {
		err = q.report(q.ctx, p, q.opts.maxStates(), nil)
		return err
	})
	if errors.Is(err, locate.ErrCrowded) {
		return nil // another search would show other places
	}
	if len(q.found) > known {
		if err := q.tryDetours(p, known); err != nil {
			return err
		}
		return q.dropClearedRuns(p, known)
	}
	// The violation is certain, so it must not be lost to a limit.
	if p, err = q.oneViolation(p, allowed); err != nil {
		return err
	}
	if err := q.report(q.outer, p, DefaultMaxStates, nil); err != nil || len(q.found) > known {
		return err
	}
	return errors.New("internal error: it is violated, but no faulty place was found")
}

// report adds a fault for each faulty place, or for those that wanted accepts.
func (q *question) report(ctx context.Context, p *encode.Program, maxStates int, wanted func(*locate.Fault) bool) error {
	traces := counterexample.NewBuilder(p.Program, q.sites, q.clause.Object, q.omitted)
	var stopped error
	err := locate.Faults(ctx, p, q.clause, q.sites, maxStates, func(f *locate.Fault) {
		if wanted != nil && !wanted(f) {
			return
		}
		if judged, err := q.judge(ctx, p, traces, f); err != nil {
			stopped = err
		} else {
			q.found = append(q.found, judged)
		}
	})
	return named(cmp.Or(stopped, err), p, maxStates)
}

// named gives a limit of the product the name of its function.
func named(err error, p *encode.Program, maxStates int) error {
	if limit, ok := errors.AsType[*product.LimitError](err); ok && limit.Cause == nil {
		return &vra.LimitError{Limit: maxStates, Where: p.Automaton.Module(limit.Module).Name}
	}
	return err
}

// oneViolation returns the part of p that its shortest violation uses. The
// same search has just succeeded, so it needs no budget.
func (q *question) oneViolation(p *encode.Program, allowed *vra.Automaton) (*encode.Program, error) {
	shortest, err := product.Counterexample(q.outer, p.Automaton, allowed, product.Options{Hidden: q.clause.Monitor.HiddenSymbols()})
	if err != nil {
		return nil, err
	}
	part := *p.Program
	part.Procs, part.Runs = slices.Clone(p.Procs), nil
	for i := range part.Procs {
		part.Procs[i].Edges = nil
	}
	seen, used := map[*product.Run]bool{}, map[*model.Edge]bool{}
	for work := []*product.Run{shortest}; len(work) > 0; work = work[1:] {
		for _, step := range work[0].Steps {
			switch o := p.Origins[step.Transition]; {
			case o.Proc == encode.Top:
				part.Runs = append(part.Runs, o.Edge.Callee)
			case o.Edge != nil && !used[o.Edge]:
				used[o.Edge] = true
				part.Procs[o.Proc].Edges = append(part.Procs[o.Proc].Edges, *o.Edge)
			}
			if step.Inner != nil && !seen[step.Inner] {
				seen[step.Inner] = true
				work = append(work, step.Inner)
			}
		}
	}
	return encode.Encode(&part, p.Alphabet)
}
