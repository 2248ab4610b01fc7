package precision

// A Size measures a function's body.
type Size struct{ Blocks, Instrs int }

// IsTiny reports whether a function is about as simple as a getter. Following one costs no more than skipping it.
func (s Size) IsTiny() bool { return s.Blocks <= 4 }

// HasFewBlocks reports whether a function has no more branches than a helper does.
func (s Size) HasFewBlocks() bool { return s.Blocks <= 16 }

// IsLight reports whether a function is worth following for its results alone.
func (s Size) IsLight() bool { return s.HasFewBlocks() && s.Instrs <= 80 }

// Limits on the names of the object, which keep the states finite. Passing one
// of them is never silent: it is a guess, or leaves the property undecided.
const (
	// The edges on a way to the object; a field takes two. One that the run has made or stored gets
	// more, since wrappers nest deeply, and losing it would lose a debt.
	MadeDepth, FoundDepth = 18, 12
	// CoarsestDepth is that on entry to a function whose contexts nothing else has bounded: two fields, or a closure and one.
	CoarsestDepth = 4
	// StowedRepeats is how often a field may come again on a way that the run has built, as with nested wrappers.
	StowedRepeats = 2
	// MaxReferences is how many variables may lead to the object at one time.
	MaxReferences = 10
	// MaxShapes is in how many arrangements they may do so, at one point and with one history.
	MaxShapes = 128
	// MaxLenientShapes is that with any history, where paths may be dropped.
	MaxLenientShapes = 32
	// MaxWrappers is through how many closures a way may lead into one of several targets, where paths
	// may be dropped. Without it the decorators of restic's Backend.List have over 10,000 contexts.
	MaxWrappers = 2
	// MaxDistance is the calls and returns over which a history that fades is carried.
	MaxDistance = 3
)

// Limits on other facts. Passing one only forgets something.
const (
	// MaxContextNodes is the size past which a context keeps no variable.
	MaxContextNodes = 48
	// MaxRegisters is how many a path gathers before it drops the dead ones, even where no paths meet.
	MaxRegisters = 64
	// MaxNesting is how deep in structs within structs a copy keeps its facts.
	MaxNesting = 8
	// SmallStruct is the most fields of a struct that is passed around as a handle.
	SmallStruct = 4
	// MaxLiteralUses keeps the test for a fresh variable from being quadratic in the size of a table.
	MaxLiteralUses = 32
	// FlagDistance is how many nested branches a flag may be from the event that it decides.
	FlagDistance = 3
	// MaxTargets is how many targets of one call are each followed only because they are given a holder of the object.
	MaxTargets = 12
)

const (
	// MaxCallbacks bounds the models that run within one another's callbacks, as when a writer wraps a writer.
	MaxCallbacks = 3
	// SuspicionDepth is through how many levels of callers two parameters are traced, to see whether they are one value.
	SuspicionDepth = 3
)
