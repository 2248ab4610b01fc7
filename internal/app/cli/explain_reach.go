package cli

import (
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/model"
)

// withReach words the places of an event or a scope, and marks those that no run reaches.
func withReach(m model.Matched) func(goprog.Place) string {
	unreached := map[report.Position]bool{}
	for _, at := range m.Unreached {
		unreached[report.Position{File: at.File, Line: at.Line, Column: at.Column}] = true
	}
	return func(at goprog.Place) string {
		words := at.Text + "\tin " + at.Function
		if unreached[report.Position{File: at.File, Line: at.Line, Column: at.Column}] {
			words += "\tno run reaches it"
		}
		return words
	}
}
