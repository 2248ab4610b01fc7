package checker

import (
	"context"
	"time"

	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A Program gives its behaviour for the events and scopes of a property.
// Extract must be safe for concurrent use.
type Program interface {
	Extract(context.Context, *vocab.Vocabulary, model.Request) (*model.Program, error)
}

// The budgets of a property, unless Options sets others.
const (
	DefaultTimeout   = 5 * time.Minute
	DefaultMaxStates = 20_000_000
)

// Options set the terms of a check. The zero value is ready to use.
type Options struct {
	// Timeout is the time allowed for each property. Zero means
	// DefaultTimeout, and a negative value no limit.
	Timeout time.Duration

	// MaxStates bounds each property's model, and its product with a clause.
	// Zero means DefaultMaxStates, and a negative value no limit.
	MaxStates int

	// Parallel is how many properties, or variants of one, are checked at once. Zero means GOMAXPROCS.
	Parallel int

	// Strict makes a property that is not violated inconclusive when one of
	// its assumptions could hide an event, or it has an unconfirmed finding.
	Strict bool

	// PanicsDue makes what is owed fall due on every panic that leaves an entry point.
	PanicsDue bool

	// Progress, if set, is called as each property starts and ends, one call at a time.
	Progress func(Progress)

	// Activity, if set, is told in a few words what each property moves on to. Calls of it may overlap.
	Activity func(property, doing string)
}

// Progress says how far a check has come.
type Progress struct {
	Property    string
	Result      *Result // nil when the property is starting
	Done, Total int     // properties
}
