package precision

import "maps"

// No measure of a function's code tells how many contexts it will have: that
// depends on how many callbacks and decorators its callers can combine. So a
// search takes a census, and makes a function coarser when it has had too many.
// Which callers it reached first then shows in the model, so that search only
// serves to fix the precisions. The model is from one in which nothing changed.

const (
	// censusContexts is how many more contexts a function has between looks at what it costs.
	censusContexts = 24
	// A function is made coarser once its contexts have had so many states, counting contextCost for each
	// context itself. Of the 50,000 that a check of locks takes on grpc-go, few functions need a twentieth.
	costlyStates, contextCost = 2500, 30
	// laterPatience is how many times as much it may have in a later search. A change then costs a whole search more.
	laterPatience = 8
)

// An Economy gives the most detail that each costly function, by its number, may have.
type Economy struct {
	detail   map[int32]Detail
	usage    map[int32][]*int32 // the count of states in each context that a function has had at its present precision
	changed  bool
	patience int // how many times costlyStates a function may have
}

// NewEconomy returns an economy in which no function has been made coarser.
func NewEconomy() *Economy {
	return &Economy{detail: map[int32]Detail{}, usage: map[int32][]*int32{}, patience: 1}
}

// Next returns the economy for another search, which begins with the precisions that this one ended with.
func (e *Economy) Next() *Economy {
	return &Economy{patience: laterPatience, detail: maps.Clone(e.detail), usage: map[int32][]*int32{}}
}

// Changed reports whether some function was made coarser during the search.
func (e *Economy) Changed() bool { return e.changed }

// Of returns the precision of a function, given that of its profile.
func (e *Economy) Of(function int32, f Function) Function {
	if most, ok := e.detail[function]; ok {
		f.Context, f.Crowd = max(f.Context, most), Frugal
	}
	return f
}

// Count records a new context of a function, with the counter of its states.
func (e *Economy) Count(s Search, function int32, states *int32) {
	contexts := append(e.usage[function], states)
	if e.usage[function] = contexts; len(contexts)%censusContexts != 0 || e.detail[function] == Coarsest {
		return
	}
	cost, limit := 0, costlyStates*e.patience
	for _, n := range contexts {
		cost += contextCost + int(*n)
	}
	if s.IsGenerous() {
		limit *= generousAllowance
	}
	if cost > limit {
		e.detail[function] = e.detail[function].coarser()
		e.changed, e.usage[function] = true, nil
	}
}

// coarser returns the detail for a function that has proved costly with d.
func (d Detail) coarser() Detail {
	if d < Functions {
		return Functions
	}
	return Coarsest
}
