package model

import "slices"

// A LockID names a lock as one function sees it, such as s.store.mu.
type LockID int32

// NoLock is a lock of which nothing is known.
const NoLock LockID = 0

// A Lock is what its name says of a lock, in any function.
type Lock struct {
	Name string // such as "store.DB.mu"; empty if it has none, as behind a parameter

	// Within numbers the field or variable that the lock is, and then those that it
	// lies in, outwards. Two locks can be one only if one list begins the other.
	Within []int32
}

// Class is equal for all the locks that one field or variable stands for, and 0 for a lock with no name.
func (l Lock) Class() int32 {
	if len(l.Within) == 0 {
		return 0
	}
	return l.Within[0]
}

// MayBe reports whether two names can be of one lock.
func (l Lock) MayBe(other Lock) bool {
	n := min(len(l.Within), len(other.Within))
	return n > 0 && slices.Equal(l.Within[:n], other.Within[:n])
}

// Locks names the objects of a model that has the events of all objects at
// once. It is not safe for concurrent use.
type Locks interface {
	// At returns the lock that an event happens to.
	At(event *Edge) LockID
	// Expression returns that lock as the source has it there, or else nothing.
	Expression(event *Edge) string
	Describe(LockID) Lock

	// InCaller returns the name that a callee's lock has at a call.
	InCaller(l LockID, call *Edge) LockID
	// Returned is InCaller, less whatever only the callee's own variables say of the lock.
	Returned(l LockID, call *Edge) LockID

	// IsPrivate reports whether the function at a site has made a lock, and no one else can have it yet.
	IsPrivate(l LockID, at SiteID) bool
	// IsNew reports whether the function at a site has made a lock, and has set no goroutine to work on it yet.
	IsNew(l LockID, at SiteID) bool
	// IsUnannounced is IsNew for a lock that is not seen to have been put where others look, either.
	IsUnannounced(l LockID, at SiteID) bool
	// FollowsComparison reports whether two like values, such as two ids, have been put in order before a site.
	FollowsComparison(at SiteID) bool
	// CallsBack reports whether a call is of a func value or through an interface.
	CallsBack(call *Edge) bool
	// IsChoice reports whether such a call has several targets, and its function's caller does not give it one.
	// To pick the implementation whose own lock the callee waits for is no further choice than to pick that lock.
	IsChoice(call *Edge, wanted LockID) bool
	// IsMain reports whether a call is of a function that only the first goroutine runs, and only once.
	IsMain(call *Edge) bool

	// Roles tells apart two locks that may have one name, such as a parent's and a child's. Pairs have the
	// same roles if they can be the same pair, and both roles are equal if the two can come either way round.
	// It reports false if the names do not show how the two are related.
	Roles(held, taken LockID) (ofHeld, ofTaken string, ok bool)
	// AreOfTwoValues reports whether two locks are different fields of one type, and are not seen to lie in the same value.
	AreOfTwoValues(held, taken LockID) bool
	// AreArguments reports whether two locks are reached from two parameters.
	AreArguments(held, taken LockID) bool
	// DependsOnCaller reports whether callers can tell more of which two locks they are.
	DependsOnCaller(held, taken LockID) bool
}
