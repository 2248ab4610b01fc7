package extract

import (
	"context"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/calls"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tabulate"
	"github.com/vracheck/vracheck/internal/model"
)

// A glance is a short search from a few of the runs. A whole one of a middling
// program has ten times its states, and the runs that lie nearest an event mostly meet it at once.
const glanceRuns, glanceStates = 3, 2000

// SoonMeets reports whether a glance finds a run with an event or a scope, for a
// property with no object. If it does, the whole model has one.
func SoonMeets(ctx context.Context, x *relevance.Slice) bool {
	defer func(starts []calls.FuncID, requests []relevance.Request) { x.Starts, x.Requests = starts, requests }(x.Starts, x.Requests)
	x.Starts, x.Requests = nearestStarts(x), x.Requests[:min(len(x.Requests), glanceRuns)]
	glance := run(ctx, x, precision.NewCensus(), tabulate.Options{MaxStates: glanceStates}, false)
	return slices.ContainsFunc(glance.Frames, func(f *interp.Frame) bool {
		return slices.ContainsFunc(f.Edges, func(e model.Edge) bool { return e.Kind == model.Event || e.Kind == model.Scope })
	})
}

// nearestStarts returns the entry points with the fewest calls between them and an event or a scope.
func nearestStarts(x *relevance.Slice) (nearest []calls.FuncID) {
	var queue []calls.FuncID
	seen := map[calls.FuncID]bool{}
	for id := range calls.FuncID(len(x.Graph.Funcs)) {
		if x.HasEvent(id) {
			queue = append(queue, id)
		}
	}
	for ; len(queue) > 0 && len(nearest) < glanceRuns; queue = queue[1:] {
		if f := queue[0]; !seen[f] {
			seen[f], queue = true, append(queue, x.Graph.Callers(f)...)
			if slices.Contains(x.Starts, f) {
				nearest = append(nearest, f)
			}
		}
	}
	return nearest
}
