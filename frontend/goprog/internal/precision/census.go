package precision

// No measure of a function's code tells how many contexts it will have: that
// depends on how many callbacks and decorators its callers can combine. So a
// search takes a census. Once a function's contexts have cost too much it admits
// no more of that detail, and calls in any other context get a coarser one.
//
// What was admitted is part of the function's precision. A search that is given
// the census of another makes the same model, in whatever order it goes.

const (
	// censusContexts is how many more contexts a function has between looks at what it costs.
	censusContexts = 4
	// A function is made coarser once its contexts have had so many states, counting contextCost for each
	// context itself. Of the 50,000 that a check of locks takes on grpc-go, few functions need a twentieth.
	costlyStates, contextCost = 2500, 30
)

// A Grade says how much coarser than its profile a function is kept.
type Grade uint8

// The grades, from the finest.
const (
	AsProfiled Grade = iota
	Coarser
	Last
)

// Of returns the precision of a function at a grade, given that of its profile.
func (g Grade) Of(f Function) Function {
	switch g {
	case Coarser:
		f.Context, f.Crowd = max(f.Context, Functions), f.Crowd.Frugally()
	case Last:
		f.Context, f.Crowd = Coarsest, f.Crowd.Frugally()
	}
	return f
}

// A Census knows what each function, by its number, has cost.
type Census struct {
	functions map[int32]*Account
	closed    bool
}

// An Account is one function's part of a census.
type Account struct {
	// Open is the grade that takes any context. The finer ones take only those that they have admitted.
	Open     Grade
	admitted map[admission]bool
	states   []*int32 // the count of states in each frame of the open grade
	census   *Census
}

// An admission is a context, by its digest, at a grade.
type admission struct {
	grade   Grade
	context [2]uint64
}

// NewCensus returns a census in which nothing has cost anything.
func NewCensus() *Census { return &Census{functions: map[int32]*Account{}} }

// Close fixes the precisions as they are, for another search.
func (c *Census) Close() { c.closed = true }

// Of returns the account of a function.
func (c *Census) Of(function int32) *Account {
	a := c.functions[function]
	if a == nil {
		a = &Account{admitted: map[admission]bool{}, census: c}
		c.functions[function] = a
	}
	return a
}

// Admits reports whether a call in a context gets a grade, which must be no coarser than the open one.
func (a *Account) Admits(g Grade, context [2]uint64) bool {
	if g < a.Open {
		return a.admitted[admission{g, context}]
	}
	if g < Last && !a.census.closed {
		a.admitted[admission{g, context}] = true
	}
	return true
}

// Count records a new frame of the function, with the counter of its states.
func (a *Account) Count(s Search, states *int32) {
	if a.Open == Last || a.census.closed {
		return
	}
	if a.states = append(a.states, states); len(a.states)%censusContexts != 0 {
		return
	}
	cost, limit := 0, costlyStates
	for _, n := range a.states {
		cost += contextCost + int(*n)
	}
	if s.IsGenerous() {
		limit *= generousAllowance
	}
	if cost > limit {
		a.Open, a.states = a.Open+1, nil
	}
}
