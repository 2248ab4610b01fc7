// Package baseline records the findings that a team accepts for now, and tells
// new findings from those.
package baseline

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/app/fingerprint"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/text"
)

const (
	version = 1
	maxSize = 256 << 20
)

// An Entry accepts one finding. It has no line number, so that the file
// changes only when the findings do. File, Function and Code are for reviewers.
type Entry struct {
	File        string `json:"file"` // from the module's root
	Function    string `json:"function"`
	Property    string `json:"property"`
	Code        string `json:"code"`
	From        string `json:"from,omitempty"` // the file in which the run starts, if in another folder
	Fingerprint string `json:"fingerprint"`    // the stem
	Context     string `json:"context,omitempty"`

	// Route names the finding's route, or is NoRoute. An entry without either
	// was made with no knowledge of routes, and accepts its fault on all of them.
	Route string `json:"route,omitempty"`
}

// NoRoute marks a finding that lies on no route, of a property that has routes.
const NoRoute = "none"

// NewEntry accepts a finding. toRoot gives a file's path from the module's root.
func NewEntry(f *report.Finding, toRoot func(string) string) Entry {
	e := Entry{File: toRoot(f.File), Function: f.Function, Property: f.Property, Code: f.Text,
		Fingerprint: fingerprint.Stem(f.Fingerprint), Context: f.Context, Route: f.RouteName()}
	if len(f.Trace) > 0 && f.Trace[0].File != "" && path.Dir(f.Trace[0].File) != path.Dir(f.File) {
		e.From = toRoot(f.Trace[0].File)
	}
	return e
}

// Load reads a baseline. For a missing file, the error wraps fs.ErrNotExist.
func Load(file string) ([]Entry, error) {
	src, err := text.ReadFile(file, maxSize)
	if err != nil {
		return nil, err
	}
	entries, err := Parse(src)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return entries, nil
}

// Parse reads the content of a baseline. An empty file accepts nothing.
func Parse(src []byte) ([]Entry, error) {
	src, err := text.Decode(src)
	if err != nil || len(bytes.TrimSpace(src)) == 0 {
		return nil, err
	}
	const remedy = "repair it, or delete it and run vracheck --write-baseline again"
	var file struct {
		Version  int      `json:"version"`
		Accepted *[]Entry `json:"accepted"`
	}
	err = json.Unmarshal(src, &file)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		if bytes.Contains(src, []byte("\n<<<<<<<")) {
			return nil, errors.New("it has an unresolved merge conflict; " + remedy)
		}
		line := 1 + bytes.Count(src[:max(0, syntax.Offset-1)], []byte("\n"))
		return nil, fmt.Errorf("not a baseline: line %d: %v; %s", line, err, remedy)
	}
	switch {
	case file.Version > version:
		return nil, fmt.Errorf("it has version %d, and this vracheck reads version %d; upgrade vracheck", file.Version, version)
	case err != nil || file.Version != version || file.Accepted == nil:
		return nil, errors.New(`not a baseline: it needs a "version" and a list of "accepted" findings; ` + remedy)
	}
	for i, e := range *file.Accepted {
		if e.Fingerprint == "" || e.Property == "" {
			return nil, fmt.Errorf("entry %d lacks its fingerprint or its property; %s", i+1, remedy)
		}
	}
	return *file.Accepted, nil
}

// Encode gives the content of a baseline: sorted, with one entry a line.
// Alike entries keep their order, which Match falls back on.
func Encode(entries []Entry) []byte {
	entries = slices.Clone(entries)
	slices.SortStableFunc(entries, func(a, b Entry) int {
		return cmp.Or(strings.Compare(a.File, b.File), strings.Compare(a.Function, b.Function),
			strings.Compare(a.Property, b.Property), strings.Compare(a.Fingerprint, b.Fingerprint))
	})
	var b bytes.Buffer
	enc := json.NewEncoder(&b)
	enc.SetEscapeHTML(false)
	fmt.Fprintf(&b, "{\n  \"version\": %d,\n  \"accepted\": [", version)
	for i, e := range entries {
		if i > 0 {
			b.WriteByte(',')
		}
		b.WriteString("\n    ")
		_ = enc.Encode(e) // strings always encode
		b.Truncate(b.Len() - len("\n"))
	}
	b.WriteString("\n  ]\n}\n")
	return b.Bytes()
}

// Match pairs findings with entries, one to one on each route. It says which
// findings are accepted, and gives the entries that are left over.
//
// Among findings that share a stem, an entry takes the one whose surroundings
// are most like those it recorded, so that the one reported is the new one
// even if it was added above the old.
func Match(entries []Entry, findings []report.Finding) (accepted []bool, unused []Entry) {
	byStem, onRoutes := make(map[string][]int), make(map[string][]int)
	for i, f := range findings {
		stem := fingerprint.Stem(f.Fingerprint)
		byStem[stem] = append(byStem[stem], i)
		if f.Route != nil {
			stem = fingerprint.WithoutRoute(stem)
			onRoutes[stem] = append(onRoutes[stem], i)
		}
	}
	type pair struct{ entry, finding, likeness int }
	var pairs []pair
	for i, e := range entries {
		stem := fingerprint.Stem(e.Fingerprint)
		candidates := byStem[stem]
		if e.Route == "" {
			candidates = slices.Concat(candidates, onRoutes[stem])
		}
		for _, j := range candidates {
			likeness := 2 * fingerprint.Likeness(e.Context, findings[j].Context)
			if findings[j].Confidence != checker.Unconfirmed {
				likeness++ // breaks a tie: the entry was more likely made for one that is shown
			}
			pairs = append(pairs, pair{i, j, likeness})
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(b.likeness, a.likeness) })
	accepted = make([]bool, len(findings))
	used := make([]bool, len(entries))
	type use struct {
		entry int
		route string
	}
	spent := make(map[use]bool)
	for _, p := range pairs {
		if u := (use{p.entry, findings[p.finding].RouteName()}); !spent[u] && !accepted[p.finding] {
			spent[u], used[p.entry], accepted[p.finding] = true, true, true
		}
	}
	for i, e := range entries {
		if !used[i] {
			unused = append(unused, e)
		}
	}
	return accepted, unused
}
