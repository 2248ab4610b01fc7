// Package report holds the outcome of a run as one value, and renders it in
// every output format. The JSON form loses nothing: Read gives the value back.
package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/text"
)

// Version is the version of the JSON form.
const Version = 1

// A Report is the outcome of a run. It holds no time and no absolute path, so
// the same input gives the same report. Paths are relative to the working
// directory, with forward slashes.
type Report struct {
	Version     int          `json:"version"`
	Tool        string       `json:"tool"`      // the version of vracheck
	Directory   string       `json:"directory"` // the working directory, relative to the repository's root
	Functions   int          `json:"functions"` // in the analysed code
	Properties  []Property   `json:"properties"`
	Findings    []Finding    `json:"findings"`
	Hidden      Hidden       `json:"hidden,omitzero"`
	Assumptions []Assumption `json:"assumptions"` // of all properties, each place counted once
	Notices     []Notice     `json:"notices,omitempty"`

	Build   Build     `json:"build,omitzero"`
	LeftOut []LeftOut `json:"leftOut,omitempty"` // what could not be loaded; the rest was checked
	Partial bool      `json:"partial,omitempty"` // the run was interrupted
	Failure string    `json:"failure,omitempty"` // why nothing was checked

	// Coverage is present until the findings have been triaged.
	Coverage *Coverage `json:"coverage,omitempty"`

	Shard *Shard `json:"shard,omitempty"`
}

// A Severity says whether a finding or a notice fails the run.
type Severity string

// The severities. Only Error fails a run.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
	Note    Severity = "note"
)

// A Position is a place in a file. Line and Column count from 1, and are 0 where unknown.
type Position struct {
	File   string `json:"file,omitempty"`
	Line   int    `json:"line,omitempty"`
	Column int    `json:"column,omitempty"`
}

func (p Position) String() string {
	switch {
	case p.Line == 0:
		return p.File
	case p.Column == 0:
		return fmt.Sprintf("%s:%d", p.File, p.Line)
	}
	return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column)
}

// Compare orders positions by file, line and column.
func (p Position) Compare(q Position) int {
	return cmp.Or(strings.Compare(p.File, q.File), cmp.Compare(p.Line, q.Line), cmp.Compare(p.Column, q.Column))
}

// A Place is a step of the program.
type Place struct {
	Position
	Function string `json:"function"`
	Text     string `json:"text"`
}

// A Property is what is known of one property.
type Property struct {
	Name        string          `json:"name"`
	Verdict     checker.Verdict `json:"verdict"`
	Description string          `json:"description"`
	Builtin     bool            `json:"builtin"`
	Declared    Position        `json:"declared,omitzero"` // zero for a built-in one
	Severity    Severity        `json:"severity"`
	Hidden      Hidden          `json:"hidden,omitzero"`
	Limits      []string        `json:"limits,omitempty"` // what was left undecided
	Assumptions []Assumption    `json:"assumptions,omitempty"`
	Routes      []RouteVerdict  `json:"routes,omitempty"`
	Order       []Nesting       `json:"order,omitempty"` // of the locks, for "never cycle"

	// Guesses names, on request, those that shape its whole search and so have no places.
	Guesses []string `json:"guesses,omitempty"`

	// Notices holds, until triage, what it may not cover.
	Notices []Notice `json:"notices,omitempty"`

	// Unconfirmed holds, until triage, the findings that are shown only on request.
	Unconfirmed []Finding `json:"unconfirmed,omitempty"`
}

// Hidden counts the findings that were left out, by reason.
type Hidden struct {
	Baselined int `json:"baselined,omitempty"`
	Old       int `json:"old,omitempty"` // also in the revision that --since names
	Ignored   int `json:"ignored,omitempty"`
	Generated int `json:"generated,omitempty"`
	Excluded  int `json:"excluded,omitempty"`

	// Unconfirmed counts those that nothing but their confidence hides.
	Unconfirmed int `json:"unconfirmed,omitempty"`
}

// A NoticeKind is what a notice is about.
type NoticeKind string

// The kinds of notice.
const (
	SpecProblem   NoticeKind = "spec"
	Vacuity       NoticeKind = "vacuous"
	BadIgnore     NoticeKind = "bad-ignore"
	UnusedIgnore  NoticeKind = "unused-ignore"
	StaleBaseline NoticeKind = "stale-baseline"
	Unmatched                = NoticeKind(checker.Unmatched)
	Unreached                = NoticeKind(checker.Unreached)
	Hint                     = NoticeKind(checker.Hint)
	Since         NoticeKind = "since"
	Divided       NoticeKind = "divided"
)

// A Notice is about the check itself, not about the code's behaviour.
type Notice struct {
	Kind     NoticeKind `json:"kind"`
	Severity Severity   `json:"severity"`
	Message  string     `json:"message"`
	Position
}

// Coverage is what triage must know of the code, so that it can work from a
// stored report without loading any.
type Coverage struct {
	Files     []string `json:"files"`               // of the packages that were named, sorted
	Generated []string `json:"generated,omitempty"` // sorted
	Ignores   []Ignore `json:"ignores,omitempty"`

	// Functions counts by package, so that the reports of modules and shards can be joined.
	Functions map[string]int `json:"functions,omitempty"`

	// Declared names the properties of all the specs, checked or not, sorted.
	// With OtherSpecs, those replaced the module's own, which may declare more.
	Declared   []string `json:"declared"`
	OtherSpecs bool     `json:"otherSpecs,omitempty"`
}

// An Ignore is a well-formed comment that suppresses findings.
type Ignore struct {
	Position
	Target     int      `json:"target"` // the line that it speaks of
	Properties []string `json:"properties"`
}

// A Status is an exit status.
type Status int

// The exit statuses.
const (
	Clean     Status = 0
	Failed    Status = 1
	Unchecked Status = 2
	Undecided Status = 3
)

// Status gives the exit status, which is the same in every format.
func (r *Report) Status() Status {
	switch {
	case r.Failure != "", r.lacksCode():
		return Unchecked
	case slices.ContainsFunc(r.Findings, func(f Finding) bool { return f.Severity == Error }),
		slices.ContainsFunc(r.Notices, func(n Notice) bool { return n.Severity == Error }):
		return Failed
	case slices.ContainsFunc(r.Properties, func(p Property) bool { return !p.Decided() }):
		return Undecided
	}
	return Clean
}

// Decided reports whether every faulty place of the property was found.
func (p *Property) Decided() bool { return p.Verdict != checker.Inconclusive && len(p.Limits) == 0 }

// JoinCoverage adds what another part of the run knows of the property's
// coverage. A name is unmatched only if it is so in both.
func (p *Property) JoinCoverage(other Property) {
	p.Guesses = slices.Compact(slices.Sorted(slices.Values(slices.Concat(p.Guesses, other.Guesses))))
	var notices []Notice
	for _, n := range slices.Concat(p.Notices, other.Notices) {
		inBoth := slices.Contains(p.Notices, n) && slices.Contains(other.Notices, n)
		if (inBoth || n.Kind != Unmatched) && !slices.Contains(notices, n) {
			notices = append(notices, n)
		}
	}
	p.Notices = notices
}

// Property finds a property by name, or gives nil.
func (r *Report) Property(name string) *Property {
	i := slices.IndexFunc(r.Properties, func(p Property) bool { return p.Name == name })
	if i < 0 {
		return nil
	}
	return &r.Properties[i]
}

// Sort puts properties, findings and notices in their one order.
func (r *Report) Sort() {
	slices.SortStableFunc(r.Properties, func(a, b Property) int { return strings.Compare(a.Name, b.Name) })
	slices.SortStableFunc(r.Findings, func(a, b Finding) int { return a.Compare(&b) })
	slices.SortStableFunc(r.Notices, func(a, b Notice) int {
		return cmp.Or(a.Compare(b.Position), strings.Compare(a.Message, b.Message))
	})
}

// Read parses the JSON form of a report.
func Read(src []byte) (*Report, error) {
	src, err := text.Decode(src)
	if err != nil {
		return nil, err
	}
	var r Report
	if err := json.Unmarshal(src, &r); err != nil {
		return nil, fmt.Errorf("not a JSON report: %w", err)
	}
	if err := r.validate(); err != nil {
		return nil, err
	}
	return &r, nil
}

func (r *Report) validate() error {
	if r.Version != Version {
		return fmt.Errorf("the report has version %d, and this vracheck reads version %d", r.Version, Version)
	}
	if r.Properties == nil {
		return fmt.Errorf("not a JSON report: it has no %q", "properties")
	}
	for _, f := range r.Findings {
		if r.Property(f.Property) == nil {
			return fmt.Errorf("the report has a finding of %q, which is not among its properties", f.Property)
		}
	}
	if r.Shard != nil && r.Shard.Found != nil {
		return r.Shard.Found.validate()
	}
	return nil
}
