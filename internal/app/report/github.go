package report

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/vracheck/vracheck/internal/text"
)

// maxAnnotations is how many annotations of each level GitHub shows for one
// step. It keeps the first ones, and leaves the others in the log without a word.
const maxAnnotations = 10

var (
	messageEscaper  = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A")
	propertyEscaper = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A", ":", "%3A", ",", "%2C")
)

var annotationCommand = map[Severity]string{Error: "error", Warning: "warning", Note: "notice"}

// An annotation is one thing to tell a reader on GitHub.
type annotation struct {
	severity       Severity
	at             Position // from the repository's root; zero if it lies outside
	title, message string
	details        string // lines of text
}

// annotations lists all that the report has to say, the most useful first.
func (r *Report) annotations() []annotation {
	var all []annotation
	add := func(severity Severity, at Position, title, message, details string) {
		if file, ok := r.inRepository(at.File); ok && at.File != "" {
			at.File = file
		} else {
			at = Position{}
		}
		all = append(all, annotation{severity, at, title, message, strings.TrimRight(details, "\n")})
	}
	for _, g := range r.gaps() {
		add(g.Severity, g.Position, "not checked", g.Message, strings.Join(g.details, "\n"))
	}
	rooted := r.WithPaths(func(file string) string { file, _ = r.inRepository(file); return file })
	quoted := rooted.mostUsefulFirst()
	for i, c := range r.mostUsefulFirst() {
		var body strings.Builder
		writeBody(&body, quoted[i], false)
		lead := r.anchor(c.Finding)
		add(c.Severity, lead.Position, c.Property, lead.Message, body.String())
	}
	for _, p := range r.Properties {
		if limits := p.undecided(); limits != "" {
			add(Warning, p.Declared, p.Name, limits, "")
		}
	}
	for _, n := range r.Notices {
		add(n.Severity, n.Position, string(n.Kind), n.Message, "")
	}
	var places strings.Builder
	writeAssumedPlaces(&places, rooted, false)
	if assumed := r.assumed(); assumed != "" || places.Len() > 0 {
		add(Note, Position{}, "assumptions", cmp.Or(assumed, "some guesses were made"), places.String())
	}
	return all
}

// writeGitHub writes GitHub Actions workflow commands, one a line.
func writeGitHub(w io.Writer, r *Report) {
	all := r.annotations()
	count := map[Severity]int{}
	for _, a := range all {
		count[a.severity]++
	}
	// This notice takes one of the ten places itself, so it comes before any other.
	if max(count[Error], count[Warning], count[Note]) > maxAnnotations {
		more := tally(
			amount{count[Error] - maxAnnotations, "more error", "more errors"},
			amount{count[Warning] - maxAnnotations, "more warning", "more warnings"},
			amount{count[Note] + 1 - maxAnnotations, "more notice", "more notices"})
		annotation{severity: Note, title: "not all are shown",
			message: "GitHub shows ten annotations of each level. The job summary and the log have " + more + "."}.write(w)
	}
	for _, a := range all {
		a.write(w)
	}
}

func (a annotation) write(w io.Writer) {
	var properties []string
	if a.at.File != "" {
		properties = append(properties, "file="+escape(propertyEscaper, a.at.File))
	}
	if a.at.Line > 0 {
		properties = append(properties, fmt.Sprintf("line=%d", a.at.Line))
	}
	if a.at.Column > 0 {
		properties = append(properties, fmt.Sprintf("col=%d", a.at.Column))
	}
	properties = append(properties, "title="+escape(propertyEscaper, "vracheck: "+a.title))
	message := strings.TrimRight(a.message+"\n\n"+a.details, "\n")
	fmt.Fprintf(w, "::%s %s::%s\n", annotationCommand[a.severity], strings.Join(properties, ","), escape(messageEscaper, message))
}

// escape applies the runner's escapes, then spells out the other control
// characters, since the log is shown as a terminal would show it.
func escape(escaper *strings.Replacer, s string) string { return text.Printable(escaper.Replace(s)) }
