package report

import (
	"cmp"
	"fmt"
	"net/url"
	"path"
	"strings"
	"unicode/utf16"

	"github.com/vracheck/vracheck/counterexample"
	"github.com/vracheck/vracheck/internal/text"
)

// What GitHub code scanning accepts or shows.
const (
	maxDescription = 1024
	maxFlowSteps   = 1000
	maxLocations   = 100
)

// maxLinks is how many of a cause's other places its message links to. GitHub shows no others.
const maxLinks = 10

// sarifWithin gives the report as a log that keeps to some limits.
func (r *Report) sarifWithin(limits sarifLimits, opts Options) sarifLog {
	log := newSARIF(r, opts.Alerts)
	for _, warning := range limits.fit(&log) {
		invocation := &log.Runs[0].Invocations[0]
		invocation.Notifications = append(invocation.Notifications, sarifNotification{Level: Warning, Message: sarifMessage(warning)})
		if opts.Warn != nil {
			opts.Warn(warning)
		}
	}
	return log
}

func newSARIF(r *Report, alerts Alerts) sarifLog {
	run := sarifRun{ColumnKind: "utf16CodeUnits", Invocations: []sarifInvocation{r.sarifInvocation()}, Results: []sarifResult{}}
	run.Tool.Driver = sarifDriver{Name: "vracheck", Version: r.Tool, Rules: []sarifRule{}}
	run.Properties.Assumptions, run.Properties.Build = list(r.Assumptions), r.Build
	index := make(map[string]int)
	for i, p := range r.Properties {
		index[p.Name] = i
		run.Tool.Driver.Rules = append(run.Tool.Driver.Rules, newSARIFRule(p))
	}
	for _, c := range r.mostUsefulFirst() {
		c, hasAlert := alerts.keep(c)
		result := r.sarifResult(c)
		if result.RuleIndex = index[c.Property]; hasAlert {
			result.Fingerprints.LineHash = c.Fingerprint
		}
		run.Results = append(run.Results, result)
	}
	return sarifLog{"https://json.schemastore.org/sarif-2.1.0.json", "2.1.0", []sarifRun{run}}
}

// sarifInvocation says how the run went. GitHub does not process a log whose
// run was unsuccessful, so code that was not checked closes no alerts.
func (r *Report) sarifInvocation() sarifInvocation {
	invocation := sarifInvocation{Successful: !r.Incomplete(), ExitCode: r.Status()}
	notify := func(level Severity, at Position, lines ...string) {
		for i, line := range lines {
			lines[i] = sarifMessage(line).Text
		}
		n := sarifNotification{Level: level, Message: sarifText{strings.Join(lines, "\n")}}
		if at.File != "" {
			n.Locations = []sarifLocation{r.sarifLocation(at, "")}
		}
		invocation.Notifications = append(invocation.Notifications, n)
	}
	for _, g := range r.gaps() {
		notify(g.Severity, g.Position, g.lines()...)
	}
	for _, p := range r.Properties {
		if limits := p.undecided(); limits != "" {
			notify(Warning, p.Declared, p.Name+": "+limits)
		}
	}
	for _, n := range r.Notices {
		notify(n.Severity, n.Position, n.Message)
	}
	return invocation
}

func (r *Report) sarifResult(c Cause) sarifResult {
	lead := r.anchor(c.Finding)
	result := sarifResult{
		RuleID: c.Property, Level: c.Severity, Message: sarifMessage(lead.Message), Fingerprints: sarifFingerprints{Own: c.Fingerprint},
		Locations: []sarifLocation{r.sarifLocation(lead.Position, sourceAt(c.Trace, lead.Position))},
	}
	result.Properties.Confidence, result.Properties.Doubt = c.Confidence, text.Printable(c.Doubt)
	if doubt := c.Doubted(); doubt != "" {
		result.Message = sarifMessage(lead.Message + " (" + doubt + ")")
	}
	for _, run := range append([]Run{{Trace: c.Trace}}, c.Others...) {
		if len(run.Trace) > 0 {
			result.CodeFlows = append(result.CodeFlows, sarifCodeFlow{sarifMessage(run.Message), []sarifThreadFlow{{r.sarifSteps(run.Trace)}}})
		}
	}
	mentions := c.Mentions()
	var links []string
	for i, m := range mentions[:min(len(mentions), maxLocations)] {
		at := r.sarifLocation(Position{File: m.File, Line: m.Line}, "")
		at.ID, at.Message = i+1, sarifMessage(m.Words)
		result.Related = append(result.Related, at)
		if i < maxLinks {
			links = append(links, fmt.Sprintf("[%s:%d](%d)", linkEscaper.Replace(text.Printable(path.Base(m.File))), m.Line, at.ID))
		}
	}
	if more := len(mentions) - len(links); more > 0 {
		links = append(links, fmt.Sprintf("and %d more", more))
	}
	if len(links) > 0 {
		result.Message.Text += "\nSee also " + strings.Join(links, ", ") + "."
	}
	return result
}

func newSARIFRule(p Property) sarifRule {
	description := text.Printable(cmp.Or(strings.Join(strings.Fields(p.Description), " "), p.Name))
	rule := sarifRule{
		ID:    p.Name,
		Short: sarifText{clipUnits(FirstSentence(description), maxDescription)},
		Full:  sarifText{clipUnits(description, maxDescription)},
		Help: sarifText{fmt.Sprintf("%s\n\nRun `vracheck explain %s` for the rule's source. "+
			"To accept one finding, write `//vracheck:ignore %[2]s REASON` on its line.", description, p.Name)},
	}
	rule.Defaults.Level = p.Severity
	rule.Properties.Verdict, rule.Properties.Guesses = string(p.Verdict), p.Guesses
	return rule
}

// FirstSentence gives the start of a description, on one line.
func FirstSentence(description string) string {
	description = strings.Join(strings.Fields(description), " ")
	if first, _, ok := strings.Cut(description, ". "); ok {
		return first + "."
	}
	return description
}

// clipUnits is clip for a reader that may count in UTF-16 units.
func clipUnits(s string, limit int) string {
	for n := limit; ; n-- {
		if s = clip(s, n); utf16Length(s) <= limit {
			return s
		}
	}
}

func utf16Length(s string) int { return len(utf16.Encode([]rune(s))) }

// sarifMessage keeps "[text](target)" from being read as an embedded link.
func sarifMessage(s string) sarifText {
	s = text.Printable(s)
	if strings.Contains(s, "](") {
		s = linkEscaper.Replace(s)
	}
	return sarifText{s}
}

var linkEscaper = strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`)

func sourceAt(trace []Step, at Position) string {
	for _, s := range trace {
		if s.File == at.File && s.Line == at.Line {
			return s.Source
		}
	}
	return ""
}

// sarifLocation converts a position. Go counts columns in bytes, so that needs its line of source.
func (r *Report) sarifLocation(at Position, source string) sarifLocation {
	var l sarifLocation
	if at.File == "" {
		return l
	}
	file, _ := r.inRepository(at.File)
	l.Physical.Artifact.URI = (&url.URL{Path: file}).String()
	l.Physical.Artifact.Base = "%SRCROOT%"
	if at.Line > 0 {
		l.Physical.Region.Line, l.Physical.Region.Column = at.Line, at.Column
		if 0 < at.Column && at.Column <= len(source) {
			l.Physical.Region.Column = utf16Length(source[:at.Column-1]) + 1
		}
	}
	return l
}

// sarifSteps converts a trace. Of one that is too long it keeps both ends,
// where the debt begins and where the rule breaks.
func (r *Report) sarifSteps(trace []Step) []sarifStep {
	var steps []sarifStep
	skipFrom, skipped := maxFlowSteps/2, max(0, len(trace)-maxFlowSteps)
	for i, sentence := range Narrate(trace) {
		if skipFrom <= i && i < skipFrom+skipped {
			continue
		}
		if skipped > 0 && i == skipFrom+skipped {
			sentence += " (" + Count(skipped, "step", "steps") + " left out before this one)"
		}
		s := trace[i]
		step := sarifStep{Location: r.sarifLocation(s.Position(), s.Source), Kinds: []string{string(s.Kind)},
			NestingLevel: s.Depth, Order: i + 1, Importance: "important"}
		if s.Breaks || s.Kind == counterexample.Event {
			step.Importance = "essential"
		}
		step.Location.Message = sarifMessage(sentence)
		steps = append(steps, step)
	}
	return steps
}
