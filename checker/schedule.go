package checker

// The unit of work is a variant, so that a property with several can use every core. Each
// is checked by itself, and they are joined in their own order, whichever ends first.

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// A forecasting program can tell something of a model without extracting it.
type forecasting interface {
	Forecast(*vocab.Vocabulary) model.Forecast
}

func forecastOf(program Program, v *spec.Variant) model.Forecast {
	if p, ok := program.(forecasting); ok {
		return p.Forecast(v.Vocabulary())
	}
	return model.Forecast{}
}

// A schedule is one call of Check.
type schedule struct {
	ctx     context.Context
	program Program
	opts    Options
	results []Result

	mu   sync.Mutex // guards done and the jobs, and makes calls of Options.Progress one at a time
	done int
}

// A job is the work on one property.
type job struct {
	*spec.Property
	index int
	size  int // of its largest variant

	began  time.Time
	timed  context.Context // nil until it begins
	cancel context.CancelFunc
	checks []*propertyCheck // by variant; nil for one that has not ended
}

// A task is the work on one variant.
type task struct {
	*job
	variant, size int
}

// tasks lists the work, the largest first, lest one worker be left with it at the end. A
// property's variants stay together, so that its time does not run while all of them wait.
func (s *schedule) tasks(properties []*spec.Property, workers int) (all []task) {
	for i, p := range properties {
		j := &job{Property: p, index: i, checks: make([]*propertyCheck, len(p.Variants))}
		for k := range p.Variants {
			all = append(all, task{job: j, variant: k})
		}
	}
	if workers == 1 || workers >= len(all) {
		return all
	}
	for i := range all {
		t := &all[i]
		if size := forecastOf(s.program, t.Variants[t.variant]).Size; size != nil {
			t.size = size()
			t.job.size = max(t.job.size, t.size)
		}
	}
	slices.SortStableFunc(all, func(a, b task) int {
		return cmp.Or(cmp.Compare(b.job.size, a.job.size), cmp.Compare(a.index, b.index), cmp.Compare(b.size, a.size))
	})
	return all
}

func (s *schedule) run(t task) {
	if !s.begin(t.job) {
		return
	}
	c := &propertyCheck{
		ctx: t.timed, outer: s.ctx, program: s.program, opts: s.opts, result: Result{Property: t.Name},
		assumed: map[model.AssumptionKind]map[Place]bool{}, guessed: map[model.Guess][]Place{},
	}
	c.check(t.Property, t.Variants[t.variant])
	if !s.end(t, c) {
		return
	}
	t.cancel()
	whole := t.checks[0]
	for _, later := range t.checks[1:] {
		whole.absorb(later)
	}
	whole.conclude()
	whole.result.Elapsed = time.Since(t.began)
	s.results[t.index], t.checks = whole.result, nil

	s.mu.Lock()
	defer s.mu.Unlock()
	s.done++
	s.progress(t.job, &s.results[t.index])
}

// begin starts a property's time, unless it has begun already. None begins after an interruption.
func (s *schedule) begin(j *job) (begun bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if j.timed == nil && s.ctx.Err() == nil {
		s.progress(j, nil)
		j.began = time.Now()
		j.timed, j.cancel = s.opts.withTimeout(s.ctx)
	}
	return j.timed != nil
}

// end records what a task has found, and reports whether it was its property's last.
func (s *schedule) end(t task, c *propertyCheck) (last bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	t.checks[t.variant] = c
	return !slices.Contains(t.checks, nil)
}

func (s *schedule) progress(j *job, result *Result) {
	if s.opts.Progress != nil && s.ctx.Err() == nil {
		s.opts.Progress(Progress{Property: j.Name, Result: result, Done: s.done, Total: len(s.results)})
	}
}
