package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/counterexample"
)

// A Finding is one faulty place, with the caller that answers for it.
type Finding struct {
	Property    string   `json:"property"`
	Message     string   `json:"message"`
	Severity    Severity `json:"severity"`
	Fingerprint string   `json:"fingerprint"`
	Context     string   `json:"context,omitempty"` // tells apart findings whose fingerprints differ only in number
	Place
	Clause string `json:"clause"`

	Confidence checker.Confidence `json:"confidence,omitempty"`
	Doubt      string             `json:"doubt,omitempty"` // why it is unconfirmed

	// Cause is equal for the findings that one edit would fix. Follows marks
	// those of them that are only a consequence of another.
	Cause   string `json:"cause,omitempty"`
	Follows bool   `json:"follows,omitempty"`

	// Culprit is the call that leads here, in the function that answers for
	// the fault. It is nil when the fault lies within one function.
	Culprit *Place `json:"culprit,omitempty"`

	Route *Route `json:"route,omitempty"` // without its chain

	// Lead is nil when the line to edit is the finding's own.
	Lead *Lead `json:"lead,omitempty"`

	// Exits are other returns at which the same debt may be lost.
	Exits []Place `json:"exits,omitempty"`

	Trace  []Step `json:"trace"`
	Others []Run  `json:"others,omitempty"`
}

// A Lead is the line to edit, with the finding's message as it reads from there.
type Lead struct {
	Place
	Message string `json:"message"`
}

// A Run is a further execution that a finding needs, such as another edge of a cycle of locks.
type Run struct {
	Message string `json:"message"`
	Trace   []Step `json:"trace"`
}

// Places gives where the finding stands, and its culprit if it has one.
func (f *Finding) Places() []Place {
	if f.Culprit == nil {
		return []Place{f.Place}
	}
	return []Place{f.Place, *f.Culprit}
}

// Heading gives the place and the message that a person should read first.
func (f *Finding) Heading() Lead {
	if f.Lead != nil {
		return *f.Lead
	}
	return Lead{f.Place, f.Message}
}

// Compare orders findings by position, and then by all else that tells them apart.
func (f *Finding) Compare(g *Finding) int {
	return cmp.Or(f.Position.Compare(g.Position), strings.Compare(f.Property, g.Property),
		slices.CompareFunc(f.Places(), g.Places(), func(p, q Place) int { return p.Compare(q.Position) }),
		strings.Compare(f.RouteName(), g.RouteName()), strings.Compare(f.Clause, g.Clause), strings.Compare(f.Message, g.Message))
}

// A Step is one moment of a run, with its line of source if that could be read.
type Step struct {
	counterexample.Step
	Source string `json:"source,omitempty"`
}

// Position gives the step's place in its file.
func (s Step) Position() Position { return Position{s.File, s.Line, s.Column} }
