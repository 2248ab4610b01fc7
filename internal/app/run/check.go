package run

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/extent"
	"github.com/vracheck/vracheck/spec"
)

// patience is how long an interrupted checker has to hand over the findings of unfinished properties.
const patience = 200 * time.Millisecond

// Check decides properties that were bound by Load. Beside the report it gives
// the checker's own results, which have the times and sizes. If ctx ends
// first, it gives ctx's error with a partial report.
func (p *Program) Check(ctx context.Context, properties []*spec.Property, opts checker.Options) (*report.Report, []checker.Result, error) {
	board := &scoreboard{show: p.progress, total: len(properties), doing: map[string]string{}, results: map[string]checker.Result{}}
	var fitting []*spec.Property
	for _, prop := range properties {
		if why := p.misfits[prop.Name]; why != "" {
			board.results[prop.Name] = undecided(prop.Name, why)
		} else {
			fitting = append(fitting, prop)
		}
	}
	opts.Progress, opts.Activity = board.progress, board.activity
	ended := make(chan error, 1)
	go func() {
		results, err := checker.Check(ctx, p.Program, fitting, opts)
		board.record(results...)
		ended <- err
	}()
	var err error
	select {
	case err = <-ended:
	case <-ctx.Done():
		select {
		case err = <-ended:
		case <-time.After(patience):
			err = ctx.Err()
		}
	}
	results := board.resultsOf(properties)
	r := p.report(properties, results, opts.Strict)
	loaded := extent.Of(p.Program)
	r.Partial, r.LeftOut, r.Coverage.Functions = err != nil, describeOmissions(p.project, loaded.LeftOut), loaded.FunctionsByPackage()
	return r, results, err
}

// A scoreboard follows a check, so that it can be shown, and is not lost to an interruption.
type scoreboard struct {
	show  func(string)
	total int

	mu      sync.Mutex
	doing   map[string]string // for each running property; may be empty
	results map[string]checker.Result
}

func (s *scoreboard) progress(at checker.Progress) {
	if at.Result != nil {
		s.record(*at.Result)
	} else {
		s.activity(at.Property, "")
	}
}

func (s *scoreboard) activity(property, doing string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.doing[property] = doing
	s.update()
}

// record ignores the empty result of a property that never started.
func (s *scoreboard) record(results ...checker.Result) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, r := range results {
		if r.Verdict != "" {
			s.results[r.Property] = r
			delete(s.doing, r.Property)
		}
	}
	s.update()
}

func (s *scoreboard) update() {
	var running []string
	for _, property := range slices.Sorted(maps.Keys(s.doing)) {
		running = append(running, strings.TrimSuffix(property+": "+s.doing[property], ": "))
	}
	if len(running) > 0 {
		s.show(fmt.Sprintf("%d of %d properties done; checking %s", len(s.results), s.total, strings.Join(running, "; ")))
	}
}

func (s *scoreboard) resultsOf(properties []*spec.Property) []checker.Result {
	s.mu.Lock()
	defer s.mu.Unlock()
	var results []checker.Result
	for _, prop := range properties {
		result, ok := s.results[prop.Name]
		if !ok {
			result = undecided(prop.Name, interrupted)
		}
		results = append(results, result)
	}
	return results
}
