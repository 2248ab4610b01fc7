package report

import (
	"fmt"
	"html"
	"strings"

	"github.com/vracheck/vracheck/internal/text"
)

// MaxJobSummary is the size in bytes above which GitHub drops a step's summary whole.
const MaxJobSummary = 1 << 20

// JobSummary gives all the annotations, for the page of a GitHub Actions job,
// in at most size bytes. Every heading comes before any trace: the traces that
// there is room for go to the most useful.
//
// The page is read as Markdown, but not within a block of HTML, which lasts
// until an empty line. So this is one such block, and users' text stays text.
func (r *Report) JobSummary(size int) string {
	const closingRoom = 200 // for the line that counts what did not fit
	opening := "<h2>vracheck</h2>\n<p>" + asHTML(r.Summary()) + "</p>\n"
	room := size - len(opening) - closingRoom
	if room < 0 {
		return ""
	}
	all := r.annotations()
	var entries []string
	for _, a := range all {
		entry := "<p>" + a.heading() + "</p>\n"
		if len(entry) > room {
			break
		}
		entries, room = append(entries, entry), room-len(entry)
	}
	for i, brief := range entries {
		full := fmt.Sprintf("<details><summary>%s</summary><pre>%s</pre></details>\n", all[i].heading(), asHTML(all[i].details))
		if more := len(full) - len(brief); all[i].details != "" && more <= room {
			entries[i], room = full, room-more
		}
	}
	if missing := len(all) - len(entries); missing > 0 {
		entries = append(entries, fmt.Sprintf("<p>There is no room here for %d more. The log has them all.</p>\n", missing))
	}
	return "\n" + opening + strings.Join(entries, "") + "\n"
}

func (a annotation) heading() string {
	place := ""
	if a.at.File != "" {
		place = "<code>" + asHTML(a.at.String()) + "</code> "
	}
	return fmt.Sprintf("<b>%s</b> %s%s (%s)", a.severity, place, asHTML(a.message), asHTML(a.title))
}

// asHTML escapes lines of text, and leaves no line break that could end the block.
func asHTML(s string) string {
	lines := strings.Split(s, "\n")
	for i, line := range lines {
		lines[i] = html.EscapeString(text.Printable(line))
	}
	return strings.Join(lines, "&#10;")
}
