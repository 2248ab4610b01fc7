// Package extract gives a program's behaviour as a model.Program, for the
// events and scopes of one vocabulary.
//
// It only puts the stages together: package relevance says what can matter,
// interp runs the code, track gives it meaning, and tabulate orders the work.
// docs/design.md describes the whole.
package extract

import (
	"context"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/bind"
	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/routes"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tabulate"
	"github.com/vracheck/vracheck/frontend/goprog/internal/track"
	"github.com/vracheck/vracheck/internal/model"
)

// A Model is a program's behaviour, with what ties it to the SSA.
type Model struct {
	*model.Program
	Steps *describe.Table // of its sites
}

// Extract returns the model of a program for one binding.
func Extract(ctx context.Context, s *survey.Survey, b *bind.Binding, request model.Request) (*Model, error) {
	return WithRoutes(ctx, s, b, nil, request)
}

// WithRoutes is Extract where the chosen routes, if there are any, are runs.
func WithRoutes(ctx context.Context, s *survey.Survey, b *bind.Binding, chosen *routes.Selection, request model.Request) (*Model, error) {
	if b.Empty {
		steps := describe.NewTable(s.Program)
		return &Model{&model.Program{Routes: chosen.Describe(s.Program), Describe: steps.Describe}, steps}, nil
	}
	x, census := relevance.Cut(s, b, chosen, request, precision.Small), precision.NewCensus()
	var shuffle uint64
	for {
		limit, final := request.MaxStates, true
		if budget := x.Precision.Budget(); budget > 0 && (limit == 0 || budget < limit) {
			limit, final = budget, false
		}
		attempt := run(ctx, x, census, tabulate.Options{MaxStates: limit, Shuffle: shuffle, Progress: request.Progress}, request.Complete)
		switch err := attempt.Table.Err(); {
		case err == tabulate.ErrTooManyStates && !final:
			x, census = relevance.Cut(s, b, chosen, request, precision.Large), precision.NewCensus()
		case err == tabulate.ErrTooManyStates:
			return nil, &model.LimitError{Function: attempt.costliest(), States: limit}
		case err != nil:
			return nil, &model.LimitError{Function: attempt.costliest(), States: attempt.Table.States(), Cause: err}
		case request.Experiment != nil && request.Experiment.Shuffle != shuffle:
			shuffle = request.Experiment.Shuffle
			census.Close()
		default:
			return attempt.output(), nil
		}
	}
}

// A search is one attempt at a model.
type search struct {
	*interp.Machine
	tracker *track.Tracker
}

func run(ctx context.Context, x *relevance.Slice, census *precision.Census, options tabulate.Options, complete bool) search {
	s := search{Machine: interp.NewMachine(x, tabulate.New(ctx, options), census)}
	s.tracker = track.New(s.Machine, complete)
	s.tracker.Explore()
	return s
}

// costliest names the function with the most states.
func (s search) costliest() string {
	cost := map[*ssa.Function]int32{}
	var worst *ssa.Function
	for _, f := range s.Frames {
		if cost[f.Func] += f.States; cost[f.Func] > cost[worst] {
			worst = f.Func
		}
	}
	return describe.FunctionName(worst)
}

// Explain returns the places that can match each event and each scope, and the entry points that can reach one.
func Explain(s *survey.Survey, b *bind.Binding) (events, scopes [][]model.Site, entries []model.Site) {
	return relevance.Cut(s, b, nil, model.Request{}, precision.Small).Explain()
}
