package model

import "github.com/vracheck/vracheck/internal/vocab"

// Coverage says which of the places that a vocabulary matches lie on a run.
type Coverage struct {
	Events, Scopes []Matched // in the order declared

	// NearMisses are steps inside a scope that lead to an event, which the model does not count as inside.
	NearMisses []NearMiss
}

// Matched is what one event or scope matches.
type Matched struct {
	// Met says that a run reaches a place of it, or that it has none that could be listed.
	Met bool

	// Unreached are the places that no run reaches.
	Unreached []Unreached
}

// An Unreached place matches, and lies on no run.
type Unreached struct {
	Site

	// Expected says that this is what the user asked for: it lies in a package
	// that was not named, or the property is limited to some routes or excuses some.
	Expected bool
}

// A NearMiss is a go statement whose goroutine can get to an event, or a call of code outside that can.
type NearMiss struct {
	Site
	Event  vocab.EventID
	Scope  vocab.ScopeID
	Starts bool // it is a go statement
}
