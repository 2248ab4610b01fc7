package report

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

// A Format is a way to write a report.
type Format string

// The formats.
const (
	Text   Format = "text"
	JSON   Format = "json"
	SARIF  Format = "sarif"
	GitHub Format = "github"
	HTML   Format = "html"
	DOT    Format = "dot" // only the order of the locks
)

// Formats lists every format.
var Formats = []Format{Text, JSON, SARIF, GitHub, HTML, DOT}

// Options are what a rendering needs besides the report.
type Options struct {
	Color bool // Text may use terminal colours

	// Dir, if set, is the working directory. Text then gives a distant file its absolute path, if that is shorter.
	Dir string

	// Source, if set, gives a file's content, or nil. HTML shows the lines
	// around each step from it; without it, only the steps' own lines.
	Source func(file string) []byte

	Alerts Alerts // that SARIF keeps

	// Warn, if set, is told what a format had no room for.
	Warn func(message string)
}

// Write renders the report.
func (r *Report) Write(w io.Writer, format Format, opts Options) error {
	out := bufio.NewWriter(w) // keeps the first error for Flush
	var err error
	switch format {
	case Text:
		writeText(out, r.seenFrom(opts.Dir), palette(opts.Color))
	case JSON:
		err = writeJSON(out, r.withLists())
	case SARIF:
		err = writeJSON(out, r.sarifWithin(gitHubLimits, opts))
	case GitHub:
		writeGitHub(out, r)
	case HTML:
		err = writeHTML(out, r, opts.Source)
	case DOT:
		writeDOT(out, r)
	default:
		err = fmt.Errorf("unknown format %q", format)
	}
	if err != nil {
		return err
	}
	return out.Flush()
}

// withLists gives a copy whose lists are written as [] when empty, not as null.
func (r *Report) withLists() *Report {
	c := *r
	c.Properties, c.Findings, c.Assumptions = list(c.Properties), list(slices.Clone(c.Findings)), list(c.Assumptions)
	for i := range c.Findings {
		c.Findings[i].Trace = list(c.Findings[i].Trace)
	}
	return &c
}

func list[T any](s []T) []T {
	if s == nil {
		return []T{}
	}
	return s
}

func writeJSON(w io.Writer, v any) error {
	enc := json.NewEncoder(w)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", "  ")
	return enc.Encode(v)
}

// inRepository gives a file's path from the repository's root, and whether it lies beneath it.
func (r *Report) inRepository(file string) (string, bool) {
	p := path.Join(r.Directory, file)
	return p, !strings.HasPrefix(p, "../")
}

// anchor gives the place at which a code host can show a finding: the line to
// edit or, if that is in a dependency, the nearest that lies in the repository.
func (r *Report) anchor(f *Finding) Lead {
	if _, ok := r.inRepository(f.Heading().File); ok {
		return f.Heading()
	}
	places := f.Places()
	for _, s := range slices.Backward(f.Trace) {
		places = append(places, Place{s.Position(), s.Function, s.Text})
	}
	for _, p := range places {
		if _, ok := r.inRepository(p.File); ok {
			return Lead{p, f.Message}
		}
	}
	return f.Heading()
}
