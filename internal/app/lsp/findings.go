package lsp

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/source"
	"github.com/vracheck/vracheck/internal/text"
)

// findings turns what one check said into diagnostics.
type findings struct {
	locator
	byFile     map[string][]protocol.Diagnostic
	complaints []string // what has no place
}

func newFindings(m *module) *findings {
	return &findings{locator: newLocator(m), byFile: map[string][]protocol.Diagnostic{}}
}

var severities = map[report.Severity]protocol.DiagnosticSeverity{
	report.Error:   protocol.DiagnosticSeverityError,
	report.Warning: protocol.DiagnosticSeverityWarning,
	report.Note:    protocol.DiagnosticSeverityInformation,
}

func diagnostic(span protocol.Range, severity report.Severity, message string) protocol.Diagnostic {
	return protocol.Diagnostic{Range: span, Severity: severities[severity], Source: protocol.NewOptional("vracheck"), Message: protocol.String(message)}
}

// add keeps the first of the diagnostics that would look the same.
func (f *findings) add(at protocol.Location, d protocol.Diagnostic) {
	file := at.URI.FsPath()
	if !slices.ContainsFunc(f.byFile[file], func(e protocol.Diagnostic) bool { return e.Range == d.Range && e.Message == d.Message }) {
		f.byFile[file] = append(f.byFile[file], d)
	}
}

func (f *findings) addReport(r *report.Report) {
	for _, cause := range r.Causes() {
		f.addCause(cause)
	}
	for _, n := range r.Notices {
		if n.File == "" {
			f.complaints = append(f.complaints, "vracheck: "+n.Message)
			continue
		}
		at := f.locate(n.Position, "")
		f.add(at, diagnostic(at.Range, n.Severity, n.Message))
	}
	f.addLeftOut(r.LeftOut)
	var undecided []string
	for _, p := range r.Properties {
		if !p.Decided() {
			undecided = append(undecided, p.Name)
		}
	}
	if len(undecided) > 0 {
		f.complaints = append(f.complaints, "vracheck left "+strings.Join(undecided, ", ")+" undecided, so there may be more findings; run it in a terminal to see why")
	}
}

func (f *findings) addCause(c report.Cause) {
	heading := c.Heading()
	at := f.locate(heading.Position, heading.Text)
	message := heading.Message
	if c.Doubt != "" {
		message += " (unconfirmed: " + c.Doubt + ")"
	}
	d := diagnostic(at.Range, c.Severity, message)
	d.Code = protocol.String(c.Property)
	relate := func(at report.Position, code, message string) {
		if at.File != "" {
			d.RelatedInformation = append(d.RelatedInformation, protocol.DiagnosticRelatedInformation{Location: f.locate(at, code), Message: message})
		}
	}
	// Steps are numbered, since an editor may sort them by file.
	count := 0
	for _, run := range append([]report.Run{{Trace: c.Trace}}, c.Others...) {
		for i, sentence := range report.Narrate(run.Trace) {
			if count++; i == 0 && run.Message != "" {
				sentence = run.Message + ": " + sentence
			}
			relate(run.Trace[i].Position(), run.Trace[i].Text, strconv.Itoa(count)+". "+sentence)
		}
	}
	for _, exit := range c.Exits {
		relate(exit.Position, exit.Text, "it may happen at this return too")
	}
	for _, other := range c.Rest {
		relate(other.Heading().Position, other.Heading().Text, "same cause: "+other.Heading().Message)
	}
	f.add(at, d)
}

// placedError matches a line such as "api/orders.go:12:3: undefined: x".
var placedError = regexp.MustCompile(`^\s*(?:vracheck: )?(?:warning: )?(.+?):(\d+)(?::(\d+))?: (.+)`)

// addFailure says why there is no report, so that no findings is not mistaken for no faults.
func (f *findings) addFailure(stderr string) {
	placed := false
	for line := range strings.Lines(stderr) {
		if match := placedError.FindStringSubmatch(line); match != nil {
			position := report.Position{File: match[1]}
			position.Line, _ = strconv.Atoi(match[2])
			position.Column, _ = strconv.Atoi(match[3])
			placed = f.addObstacle(position, match[4]) || placed
		}
	}
	if !placed {
		f.complaints = append(f.complaints, stderr)
	}
}

// addLeftOut says which code the report does not cover. An error with a place
// is enough: the packages that import it would only repeat the news.
func (f *findings) addLeftOut(all []report.LeftOut) {
	placed, complaint := false, ""
	for _, l := range all {
		if l.Excluded {
			continue
		}
		complaint = cmp.Or(complaint, "vracheck left out "+l.Name+": "+l.Reason+"; run it in a terminal to see more")
		for _, e := range l.Errors {
			placed = f.addObstacle(e.Position, e.Message) || placed
		}
	}
	if !placed && complaint != "" {
		f.complaints = append(f.complaints, complaint)
	}
}

// addObstacle shows an error that kept code from being checked, and reports whether it has a place.
func (f *findings) addObstacle(position report.Position, message string) bool {
	if position.File == "" || !exists(f.module.resolve(position.File)) {
		return false
	}
	at, severity := f.locate(position, ""), report.Error
	if strings.HasSuffix(position.File, ".go") {
		// The editor's own support for Go shows it as an error already.
		severity, message = report.Note, "not checked until this compiles: "+message
	}
	f.add(at, diagnostic(at.Range, severity, message))
	return true
}

// A locator converts positions in saved files, reading each file once.
type locator struct {
	module *module
	lines  map[string][]string
}

func newLocator(m *module) locator { return locator{m, map[string][]string{}} }

// locate gives the range of code, if that stands at the position, and else of the rest of the line.
func (l locator) locate(at report.Position, code string) protocol.Location {
	file := l.module.resolve(at.File)
	lines, known := l.lines[file]
	if !known {
		decoded, _ := text.Decode(source.Read(file))
		lines = source.Split(decoded)
		l.lines[file] = lines
	}
	number, line := max(at.Line-1, 0), ""
	if number < len(lines) {
		line = strings.TrimRight(lines[number], " \t")
	}
	start := min(at.Column-1, len(line)) // Go counts bytes
	if at.Column == 0 {
		start = len(line) - len(strings.TrimLeft(line, " \t"))
	} else if runes := []rune(line); isSpec(file) {
		start = len(string(runes[:min(start, len(runes))]))
	}
	end := len(line)
	if code != "" && strings.HasPrefix(line[start:], code) {
		end = start + len(code)
	}
	return protocol.Location{URI: uri.File(file), Range: protocol.Range{
		Start: protocol.Position{Line: uint32(number), Character: units(line[:start])},
		End:   protocol.Position{Line: uint32(number), Character: units(line[:end])},
	}}
}
