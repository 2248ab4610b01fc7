// Package guess names every rule by which the extractor passes over paths that
// it has not ruled out, and keeps the list of places at which it did so.
//
// A guess is never needed for a model to be sound: it is there for speed, or
// to spare users a false alarm, and it can hide a fault. So each has a name that
// reports show, and docs/guesses.md says what each is worth on real code.
package guess

import (
	"slices"

	"github.com/vracheck/vracheck/internal/model"
)

// A Guess is one such rule.
type Guess uint8

// The guesses. The catalogue says what each takes on trust.
const (
	UnknownOrigin Guess = iota
	DistinctElements
	WholeSubslice
	StoredAway
	ChangedVariable
	EvaluationOrder
	LongPath
	SkippedCall
	KeptField
	UnseenWayBack

	PartialLoop
	OpaqueIterator
	KeptByCallee
	CallbackOwner
	BackPointer

	WideCalls
	InnerWorkings
	FlagsUnderLock
	OncePays

	LateStart
	SteadyFlags
	DistantPanic
	ManyNames
	FadingHistory
	CallersObject
	StrayPayment
	GoroutinePays
	Counted
	OnceGuard
	NestedPair
	ReleasesSeveral
	NilIsNoError
	UnseenCallback
	OptionalCall
	PayingKey
	HandoffSucceeds

	count
)

// An Audience is the properties for which a guess is made.
type Audience uint8

// The audiences, each within the one before.
const (
	// Admitted is every property, and there is no other path to take instead:
	// the guess only records a place where the model knows too little.
	Admitted Audience = iota
	Everyone
	Guided  // those about nothing but one object's history
	Lenient // those with "option lenient", guided or not
)

// An Entry describes a guess.
type Entry struct {
	Name     model.Guess
	Audience Audience
	// Everywhere says that it shapes the whole search, and so has no places of its own.
	Everywhere bool
}

var catalogue = [count]Entry{
	// A value of unknown origin, on which an event happens, is not the object.
	UnknownOrigin: {Name: "unknown-origin"},
	// Elements at indexes that are not known to be equal are different objects.
	DistinctElements: {Name: "distinct-elements"},
	// A part of a slice that holds a new object holds it too.
	WholeSubslice: {Name: "whole-subslice"},
	// A new object has left the run once it is stored where others may reach it.
	StoredAway: {Name: "stored-away"},
	// A variable that a call may write no longer holds what it did.
	ChangedVariable: {Name: "changed-variable"},
	// A variable that leads to an object is read before a call in the same statement writes it.
	EvaluationOrder: {Name: "evaluation-order"},
	// Nothing reaches the object by a way that is too long to keep.
	LongPath: {Name: "long-path"},
	// In a large search, a call with no event beneath it gives the object no new name.
	SkippedCall: {Name: "skipped-call"},
	// A field that a pattern names is not read or written through an address, a map or a slice that was stored or returned.
	KeptField: {Name: "kept-field"},
	// A value that the object's struct leads to has no way back to it, but those that were inferred.
	UnseenWayBack: {Name: "unseen-way-back"},

	// A counted loop meets every element, as a range does.
	PartialLoop: {Name: "partial-loop", Audience: Everyone},
	// An unseen iterator that holds a new object yields it to a body that deals with it.
	OpaqueIterator: {Name: "opaque-iterator", Audience: Everyone},
	// A callee that is not followed, and may keep a new object or a callback that can pay, answers for the debt.
	KeptByCallee: {Name: "kept-by-callee", Audience: Everyone},
	// A callback in a container's field refers back to that container, if the code that made it shows so.
	CallbackOwner: {Name: "callback-owner", Audience: Everyone},
	// A child in a field of its parent points back at that parent, if some function builds them so.
	BackPointer: {Name: "back-pointer", Audience: Everyone},

	// A call with many possible targets touches only what it is given.
	WideCalls: {Name: "wide-calls", Audience: Guided, Everywhere: true},
	// An implementation of the object's interface, or a standard function that is an event, fires no more events on it.
	InnerWorkings: {Name: "inner-workings", Audience: Guided, Everywhere: true},
	// A field that decides the object's events keeps its value when a mutex is taken.
	FlagsUnderLock: {Name: "flags-under-lock", Audience: Guided, Everywhere: true},
	// A payment that is guarded by a sync.Once has not been made before.
	OncePays: {Name: "once-pays", Audience: Guided},

	// The object has no names that it got before its first event, or in calls without events. In a large
	// search, such a call overwrites a field that leads to an older object only if its own body does.
	LateStart: {Name: "late-start", Audience: Lenient, Everywhere: true},
	// A field that decides the object's events is changed only by code that is seen to write it.
	SteadyFlags: {Name: "steady-flags", Audience: Lenient, Everywhere: true},
	// A call of unknown target panics only close to the function that recovers.
	DistantPanic: {Name: "distant-panic", Audience: Lenient, Everywhere: true},
	// Where the object has too many names to follow, no fault follows.
	ManyNames: {Name: "many-names", Audience: Lenient},
	// The history of an object that owes nothing matters only for a few calls and returns.
	FadingHistory: {Name: "fading-history", Audience: Lenient},
	// An object whose first event is a payment belongs to a caller that the run does not show.
	CallersObject: {Name: "callers-object", Audience: Lenient},
	// A payment on a value of the same field, which never took on a debt, is one on the object.
	StrayPayment: {Name: "stray-payment", Audience: Lenient},
	// A goroutine that begins by releasing such a lock releases its starter's.
	GoroutinePays: {Name: "goroutine-pays", Audience: Lenient},
	// Events that a counter decides, as when the first user locks and the last unlocks, are balanced.
	Counted: {Name: "counted", Audience: Lenient},
	// A guard such as "if c.closed.Swap(true)" agrees with whether the object in its receiver owes.
	OnceGuard: {Name: "once-guard", Audience: Lenient},
	// A release is no fault if it would be one only because a callee took and released the lock as well.
	NestedPair: {Name: "nested-pair", Audience: Lenient},
	// A helper that releases several locks is given different ones.
	ReleasesSeveral: {Name: "releases-several", Audience: Lenient},
	// An unseen function from an error to a boolean is false of nil.
	NilIsNoError: {Name: "nil-is-no-error", Audience: Lenient},
	// A dependency calls a callback only where its source shows so, and one that it has stored only if the run stored it.
	UnseenCallback: {Name: "unseen-callback", Audience: Lenient, Everywhere: true},
	// A call on the object that a dependency may or may not make is made if it pays a debt, and else only by a wrapper.
	OptionalCall: {Name: "optional-call", Audience: Lenient},
	// A key that is not known picks the entry that holds the object if that owes, and else another.
	PayingKey: {Name: "paying-key", Audience: Lenient},
	// A function that may hand its debt to its caller has succeeded, unless its last result is known to tell of failure.
	HandoffSucceeds: {Name: "handoff-succeeds", Audience: Lenient, Everywhere: true},
}

// Entry describes g.
func (g Guess) Entry() Entry { return catalogue[g] }

// Catalogue describes all the guesses.
func Catalogue() []Entry { return slices.Clone(catalogue[:]) }

// A Set is the guesses that one search makes.
type Set uint64

// For returns the guesses for a property, less those that are switched off by name.
func For(guided, lenient bool, without []model.Guess) Set {
	var set Set
	for g, e := range catalogue {
		suits := e.Audience <= Everyone || e.Audience == Guided && guided || e.Audience == Lenient && lenient
		if e.Audience == Admitted || suits && !slices.Contains(without, e.Name) {
			set |= 1 << g
		}
	}
	return set
}

// Has reports whether g is made.
func (s Set) Has(g Guess) bool { return s&(1<<g) != 0 }
