package report

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/vracheck/vracheck/counterexample"
	"github.com/vracheck/vracheck/internal/text"
)

const (
	maxIndent    = 16  // deeper steps show their depth as a number
	maxCodeWidth = 120 // a longer line of source is cut
	maxAlignment = 56  // remarks line up, except after code wider than this
	maxMentions  = 6   // a cause's further places are only counted
)

// A palette says whether to colour text.
type palette bool

// A style is the parameter of a terminal's "select graphic rendition".
type style string

const (
	bold   style = "1"
	faint  style = "2"
	red    style = "1;31"
	yellow style = "1;33"
	cyan   style = "36"
)

// paint makes s safe for a terminal, and colours it.
func (p palette) paint(st style, s string) string {
	s = text.Printable(s)
	if !p || s == "" {
		return s
	}
	return "\x1b[" + string(st) + "m" + s + "\x1b[0m"
}

// lead is paint for the start of a line, where a CI runner would obey "::".
func (p palette) lead(st style, s string) string {
	if strings.HasPrefix(strings.TrimSpace(s), "::") {
		s = "./" + s
	}
	return p.paint(st, s)
}

func writeText(w io.Writer, r *Report, p palette) {
	for _, c := range r.Causes() {
		writeHeading(w, c.Finding, c.Heading(), p)
		writeBody(w, c, p)
		fmt.Fprintln(w)
	}
	for _, prop := range r.Properties {
		if limits := prop.undecided(); limits != "" {
			fmt.Fprintf(w, "%s: %s\n", p.paint(yellow, prop.Name), text.Printable(limits))
		}
	}
	for _, l := range r.LeftOut {
		if !l.Excluded {
			fmt.Fprintf(w, "%s %s\n", p.paint(yellow, "not checked:"), text.Printable(l.Name))
		}
	}
	if r.Partial {
		fmt.Fprintln(w, p.paint(yellow, partialWords))
	}
	if len(r.Assumptions) > 0 && len(r.Assumptions[0].Places) == 0 {
		fmt.Fprintln(w, p.paint(faint, r.assumed()+" (--assumptions lists them)"))
	}
	writeAssumedPlaces(w, r, p)
}

func writeAssumedPlaces(w io.Writer, r *Report, p palette) {
	for _, a := range r.Assumptions {
		if len(a.Places) > 0 {
			fmt.Fprintln(w, p.paint(bold, a.premise()+": "+a.String()))
		}
		for _, at := range a.listing() {
			fmt.Fprintf(w, "    %s  %s\n", p.lead(faint, at.Position.String()), text.Printable(at.words))
		}
	}
	for i, line := range r.guessedThroughout() {
		if i == 0 {
			fmt.Fprintln(w, p.paint(bold, guessedHeading+":"))
		}
		fmt.Fprintf(w, "    %s\n", text.Printable(line))
	}
}

// WriteFinding writes one finding at its own place, with its runs.
func WriteFinding(w io.Writer, f *Finding, color bool) {
	writeHeading(w, f, Lead{f.Place, f.Message}, palette(color))
	writeBody(w, Cause{Finding: f}, palette(color))
}

func writeHeading(w io.Writer, f *Finding, lead Lead, p palette) {
	label := ""
	if f.Severity != Error {
		label = p.paint(yellow, string(f.Severity)+":") + " "
	}
	fmt.Fprintf(w, "%s %s%s %s\n", p.lead(bold, lead.Position.String()+":"), label,
		p.paint(bold, lead.Message), p.paint(faint, "("+f.Property+")"))
}

// writeBody writes what stands beneath a cause's heading: its runs, and its other places.
func writeBody(w io.Writer, c Cause, p palette) {
	if doubt := c.Doubted(); doubt != "" {
		fmt.Fprintf(w, "  %s\n", p.paint(yellow, doubt))
	}
	writeTrace(w, c.Trace, p)
	for _, run := range c.Others {
		fmt.Fprintf(w, "  %s\n", p.paint(bold, "in another run, "+run.Message))
		writeTrace(w, run.Trace, p)
	}
	mentions := c.Mentions()
	for _, m := range mentions[:min(len(mentions), maxMentions)] {
		fmt.Fprintf(w, "  + %s  %s\n", p.paint(faint, Position{File: m.File, Line: m.Line}.String()), text.Printable(m.Words))
	}
	if more := len(mentions) - maxMentions; more > 0 {
		fmt.Fprintf(w, "  + %s\n", p.paint(faint, fmt.Sprintf("and %d more, which the JSON and HTML reports list", more)))
	}
}

// A row is one line of a trace: the consecutive steps that share a line of source.
type row struct {
	step        Step // the first
	place, code string
	remarks     []string
	breaks      bool
}

func rows(trace []Step) []row {
	var all []row
	for i, words := range remarks(trace) {
		s := trace[i]
		if s.Kind == counterexample.Return && slices.Equal(words, []string{implicitReturn}) {
			continue // the indentation shows it
		}
		if len(all) > 0 {
			last := &all[len(all)-1]
			if last.step.File == s.File && last.step.Line == s.Line && last.step.Depth == s.Depth && !last.breaks {
				last.remarks, last.breaks = slices.Concat(last.remarks, words), s.Breaks
				continue
			}
		}
		indent := strings.Repeat("  ", max(0, min(s.Depth, maxIndent)))
		if s.Depth > maxIndent {
			indent += fmt.Sprintf("[%d] ", s.Depth)
		}
		code := text.Printable(clip(strings.ReplaceAll(s.code(), "\t", " "), maxCodeWidth))
		all = append(all, row{s, text.Printable(Position{File: s.File, Line: s.Line}.String()), indent + code, words, s.Breaks})
	}
	return all
}

func writeTrace(w io.Writer, trace []Step, p palette) {
	all := rows(trace)
	placeWidth, codeWidth := 0, 0
	for _, r := range all {
		placeWidth = max(placeWidth, utf8.RuneCountInString(r.place))
		if n := utf8.RuneCountInString(r.code); n <= maxAlignment && len(r.remarks) > 0 {
			codeWidth = max(codeWidth, n)
		}
	}
	padding := func(s string, width int) string {
		return strings.Repeat(" ", max(0, width-utf8.RuneCountInString(s))+2)
	}
	for _, r := range all {
		mark, code, remarkStyle := " ", r.code, cyan
		if r.breaks {
			mark, code, remarkStyle = p.paint(red, ">"), p.paint(bold, r.code), red
		}
		fmt.Fprintf(w, "  %s %s%s%s", mark, p.lead(faint, r.place), padding(r.place, placeWidth), code)
		if len(r.remarks) > 0 {
			fmt.Fprint(w, padding(r.code, codeWidth), p.paint(remarkStyle, "← "+strings.Join(r.remarks, "; ")))
		}
		fmt.Fprintln(w)
	}
}

// WriteGaps writes, for a terminal, why some code was left out.
func (r *Report) WriteGaps(w io.Writer, color bool) {
	for _, g := range r.gaps() {
		if g.Message == partialWords {
			continue // the summary says it
		}
		WriteNotices(w, []Notice{{Severity: g.Severity, Message: g.Message}}, color)
		for _, line := range g.details {
			fmt.Fprintf(w, "    %s\n", palette(false).lead(faint, line))
		}
	}
}

// WriteNotices writes notices for a terminal, one a line.
func WriteNotices(w io.Writer, notices []Notice, color bool) {
	p := palette(color)
	for _, n := range notices {
		place, st := n.Position.String(), yellow
		if place == "" {
			place = "vracheck"
		}
		if n.Severity == Error {
			st = red
		}
		fmt.Fprintf(w, "%s %s %s\n", p.lead(bold, place+":"), p.paint(st, string(n.Severity)+":"), text.Printable(n.Message))
	}
}
