package model

import "context"

// A Forecast is what a front end can tell of a model without extracting it.
type Forecast struct {
	// Size grows with the cost of extraction. It may be nil, and serves only to choose what to begin with.
	Size func() int

	// Sketch is nil, or returns nil, if there is none for this vocabulary.
	Sketch func(context.Context, Request) *Sketch
}

// A Sketch is a model that costs little, and has all the runs of the extracted one and
// more. It can show that a property holds, but its counterexamples mean nothing, and have no sites.
type Sketch struct {
	*Program

	Coverage func() *Coverage

	// IsMet reports whether the extracted model is sure to have an event or a scope as well.
	IsMet func() bool
}
