// Package precision holds the budgets of the extractor.
//
// How much a search keeps of a function is a value, [Function], that follows from
// its code. A function that proves costly gives its later contexts less (census.go),
// and a search that proves too fine as a whole is begun again in another [Tier].
//
// Less precision only adds paths. It can cause a false alarm, for replay to
// refute, but never a wrong "holds".
package precision

// A Tier is the size of search that the budgets are set for.
type Tier uint8

// The tiers, in the order in which they are tried.
const (
	Small Tier = iota
	Large      // functions with no event of their own keep little
	Huge       // and states are joined wherever they agree about the object
)

const (
	// largeSlice is how many functions a search from the entry points may have to visit and still begin as Small.
	largeSlice = 500

	// largeSeeds is the same for a bottom-up search, in functions at which it begins. grpc-go has 600 for locks, and needs Large.
	largeSeeds = 300

	// hugeSeeds is the same for Huge. nats-server has 1,500 for locks, and its models are about three times as large in Large.
	hugeSeeds = 1000

	// The states past which Small is given up, and the work so far thrown away. A guided search
	// loses little in Large, since it is the history that keeps its states apart.
	smallStates, smallGuidedStates = 100_000, 60_000
)

// A Search is the precision of one attempt at a model.
type Search struct {
	Tier Tier
	// Guided says that states with different histories of the object are never
	// joined. That is what precision mostly needs, so fewer other facts are kept.
	Guided bool
	// Outline says that the model is of every object's events, and that each run which is reported from it
	// is replayed from a few of its steps. So a context needs only to say which code runs.
	Outline bool
}

// FirstTier returns the tier to begin with, given how many functions are sure to be visited.
func FirstTier(functions int, bottomUp bool) Tier {
	if bottomUp && functions > hugeSeeds {
		return Huge
	}
	if bottomUp && functions > largeSeeds || functions > largeSlice {
		return Large
	}
	return Small
}

// Budget returns the states past which the next tier is tried, or 0 for the last.
func (s Search) Budget() int {
	switch {
	case s.IsLarge():
		return 0
	case s.Guided:
		return smallGuidedStates
	}
	return smallStates
}

// IsLarge reports whether the search must save where it can.
func (s Search) IsLarge() bool { return s.Tier >= Large }

// IsGenerous reports whether facts are kept on the mere chance that they matter.
func (s Search) IsGenerous() bool { return !s.Guided && !s.IsLarge() }

// A Profile is what a function's precision depends on.
type Profile struct {
	Size
	Callers int
	Near    bool // an event can happen in it, or in a literal or a tiny function that it calls
	Refined bool // a refuted run has asked for it
}

// A Function says how much is kept of one function.
type Function struct {
	Context Detail
	Passing Passing
	Crowd   Crowd
	// Allowance is how many states one context may have before Crowd gives way to Frugal.
	Allowance int32
}

// A Detail says what tells the contexts of a function apart, beside the ways to the object.
type Detail uint8

// The details, each keeping less than the one before.
const (
	AllFacts  Detail = iota // whatever it tests of what it is given
	Tags                    // functions, dynamic types, nil and truth
	NearTags                // those of its arguments, and of the variables that they point to or capture
	OwnTags                 // those of its arguments alone
	Functions               // the functions that it is given, and booleans if the search is guided
	Coarsest                // nothing, and the ways to the object are short, if paths may be dropped
)

// AmongMany is the most detail for a function that is only one of many that a call can reach. Decorators of
// one interface each wrap their callback in a closure, and every order of them would be a context.
const AmongMany = NearTags

// WaysToObject returns through how many closures, and how many edges, a way may lead into a
// function that is one of a call's targets, where paths may be dropped. Zero is no limit.
func (d Detail) WaysToObject(rivals int) (closures, edges uint8) {
	switch {
	case d == Coarsest:
		return 1, CoarsestDepth
	case d >= Functions:
		return 1, 0
	case rivals > 0:
		return MaxWrappers, 0
	}
	return 0, 0
}

// Passing says when a function only carries the object past, and so keeps next to nothing.
type Passing uint8

// The cases.
const (
	Never      Passing = iota
	WithObject         // in the contexts in which its caller has chosen the object
	Always
)

// A Crowd says when the states at one point are joined, as in ESP (Das, Lerner and Seigle 2002).
type Crowd struct {
	Free    int32 // so many are never joined
	Members int32 // nor are so many more that agree about the object
	// DeferLists is how many lists of pending deferred calls are kept apart. To join two makes those calls optional.
	DeferLists int32
}

// Frugally returns the least crowd that keeps the same deferred calls apart.
func (c Crowd) Frugally() Crowd { return Crowd{Frugal.Free, Frugal.Members, c.DeferLists} }

// The crowds.
var (
	Frugal   = Crowd{0, 1, 0}
	thrifty  = Crowd{4, 3, 0}
	generous = Crowd{16, 16, 0}
	refined  = Crowd{64, 64, 0}
)

const (
	// An allowance grows with the function's size, so that the whole search stays about linear.
	baseAllowance, allowancePerInstr = 600, 12
	generousAllowance                = 4 // times as much

	// deferLists allows for a switch with a defer in each case; go/parser's resolver needs over 32. Conditional
	// defers in a row double the lists each, so there must be an end.
	deferLists = 64

	// popular is the callers past which a function would have too many contexts, if every constant made one.
	popular = 8
)

// Of returns the precision of a function.
func (s Search) Of(p Profile) Function {
	f := s.of(p)
	// In a guided search, the deferred calls that matter hold the object, and that keeps them apart.
	if !s.Guided && !s.Outline && p.Near {
		f.Crowd.DeferLists = deferLists
	}
	return f
}

func (s Search) of(p Profile) Function {
	f := Function{Crowd: thrifty, Allowance: int32(baseAllowance + allowancePerInstr*p.Instrs)}
	switch {
	case p.Refined:
		return Function{Crowd: refined, Allowance: generousAllowance * f.Allowance}
	case s.Outline:
		return Function{Context: Functions, Passing: Always, Crowd: Frugal, Allowance: f.Allowance}
	case s.IsGenerous():
		return Function{Crowd: generous, Allowance: generousAllowance * f.Allowance}
	case p.Near:
	case s.IsLarge():
		f.Passing = Always
	default:
		f.Passing = WithObject
	}
	f.Context = s.detail(p)
	if s.Tier == Huge {
		f.Crowd = Frugal
	}
	return f
}

func (s Search) detail(p Profile) Detail {
	busy := p.Callers > popular && !p.IsTiny()
	switch {
	case p.Near || !s.IsLarge():
		if busy {
			return Tags
		}
		return AllFacts
	case busy:
		return OwnTags
	}
	return NearTags
}

// OfFrame returns the precision of a frame that stands for no function's body.
func (s Search) OfFrame() Function {
	f := s.Of(Profile{Near: true})
	if s.IsLarge() {
		f.Crowd = Frugal
	}
	return f
}
