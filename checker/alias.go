package checker

import "github.com/vracheck/vracheck/internal/model"

// With these and [spec.Vocabulary], a [Program] can be written that wraps
// another, to time its extractions or to keep them. What is inside these may change.
type (
	// A Request sets the terms of an extraction.
	Request = model.Request

	// A Model is a program's behaviour for one vocabulary.
	Model = model.Program

	// Coverage says which places lie on a run. A program gets notices only if it has
	// the front end's method of that name, so a wrapper should embed the front end's program.
	Coverage = model.Coverage

	// A Forecast is what a front end can tell of a model without extracting it.
	Forecast = model.Forecast
)
