package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/text"
)

var (
	messageEscaper  = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A")
	propertyEscaper = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A", ":", "%3A", ",", "%2C")
)

var annotationCommand = map[Severity]string{Error: "error", Warning: "warning", Note: "notice"}

// writeGitHub writes GitHub Actions workflow commands, one a line.
func writeGitHub(w io.Writer, r *Report) {
	for i := range r.Findings {
		f := &r.Findings[i]
		var trace strings.Builder
		writeTrace(&trace, r.rooted(f.Trace), false)
		message := strings.TrimRight(f.Message+"\n\n"+trace.String(), "\n")
		r.annotate(w, f.Severity, r.anchor(f), f.Property, message)
	}
	for _, p := range r.Properties {
		if !p.Decided() {
			r.annotate(w, Warning, p.Declared, p.Name, p.undecided())
		}
	}
	for _, n := range r.Notices {
		r.annotate(w, n.Severity, n.Position, string(n.Kind), n.Message)
	}
	if assumed := r.assumed(); assumed != "" {
		r.annotate(w, Note, Position{}, "assumptions", assumed)
	}
}

func (r *Report) annotate(w io.Writer, severity Severity, at Position, title, message string) {
	var properties []string
	if file, ok := r.inRepository(at.File); ok && at.File != "" {
		properties = append(properties, "file="+escape(propertyEscaper, file))
		if at.Line > 0 {
			properties = append(properties, fmt.Sprintf("line=%d", at.Line))
		}
		if at.Column > 0 {
			properties = append(properties, fmt.Sprintf("col=%d", at.Column))
		}
	}
	properties = append(properties, "title="+escape(propertyEscaper, "vracheck: "+title))
	fmt.Fprintf(w, "::%s %s::%s\n", annotationCommand[severity], strings.Join(properties, ","), escape(messageEscaper, message))
}

// escape applies the runner's escapes, then spells out the other control
// characters, since the log is shown as a terminal would show it.
func escape(escaper *strings.Replacer, s string) string { return text.Printable(escaper.Replace(s)) }

// rooted gives a trace with its paths taken from the repository's root.
func (r *Report) rooted(trace []Step) []Step {
	trace = slices.Clone(trace)
	for i := range trace {
		trace[i].File, _ = r.inRepository(trace[i].File)
	}
	return trace
}
