package report

import (
	"cmp"
	"fmt"
	"net/url"
	"strings"
	"unicode/utf16"

	"github.com/vracheck/vracheck/counterexample"
	"github.com/vracheck/vracheck/internal/text"
)

// What GitHub code scanning accepts or shows.
const (
	maxDescription = 1024
	maxFlowSteps   = 1000
)

// The part of SARIF 2.1.0 that a report needs.
type (
	sarifLog struct {
		Schema  string     `json:"$schema"`
		Version string     `json:"version"`
		Runs    []sarifRun `json:"runs"`
	}
	sarifRun struct {
		Tool struct {
			Driver sarifDriver `json:"driver"`
		} `json:"tool"`
		Invocations []sarifInvocation `json:"invocations"`
		ColumnKind  string            `json:"columnKind"`
		Results     []sarifResult     `json:"results"`
		Properties  struct {
			Assumptions []Assumption `json:"assumptions"`
		} `json:"properties"`
	}
	sarifDriver struct {
		Name    string      `json:"name"`
		Version string      `json:"version,omitempty"`
		Rules   []sarifRule `json:"rules"`
	}
	sarifRule struct {
		ID       string    `json:"id"`
		Short    sarifText `json:"shortDescription"`
		Full     sarifText `json:"fullDescription"`
		Help     sarifText `json:"help"`
		Defaults struct {
			Level Severity `json:"level"`
		} `json:"defaultConfiguration"`
		Properties struct {
			Verdict string `json:"verdict"`
		} `json:"properties"`
	}
	sarifInvocation struct {
		Successful    bool                `json:"executionSuccessful"`
		ExitCode      Status              `json:"exitCode"`
		Notifications []sarifNotification `json:"toolExecutionNotifications,omitempty"`
	}
	sarifNotification struct {
		Level     Severity        `json:"level"`
		Message   sarifText       `json:"message"`
		Locations []sarifLocation `json:"locations,omitempty"`
	}
	sarifResult struct {
		RuleID       string          `json:"ruleId"`
		RuleIndex    int             `json:"ruleIndex"`
		Level        Severity        `json:"level"`
		Message      sarifText       `json:"message"`
		Locations    []sarifLocation `json:"locations"`
		Fingerprints struct {
			LineHash string `json:"primaryLocationLineHash"`
		} `json:"partialFingerprints"`
		CodeFlows []sarifCodeFlow `json:"codeFlows,omitempty"`
	}
	sarifCodeFlow struct {
		ThreadFlows []sarifThreadFlow `json:"threadFlows"`
	}
	sarifThreadFlow struct {
		Locations []sarifStep `json:"locations"`
	}
	sarifStep struct {
		Location     sarifLocation `json:"location"`
		Kinds        []string      `json:"kinds"`
		NestingLevel int           `json:"nestingLevel"`
		Order        int           `json:"executionOrder"`
		Importance   string        `json:"importance"`
	}
	sarifLocation struct {
		Physical struct {
			Artifact struct {
				URI  string `json:"uri"`
				Base string `json:"uriBaseId"`
			} `json:"artifactLocation"`
			Region struct {
				Line   int `json:"startLine"`
				Column int `json:"startColumn,omitempty"`
			} `json:"region,omitzero"`
		} `json:"physicalLocation,omitzero"`
		Message sarifText `json:"message,omitzero"`
	}
	sarifText struct {
		Text string `json:"text"`
	}
)

func newSARIF(r *Report) sarifLog {
	run := sarifRun{ColumnKind: "utf16CodeUnits", Results: []sarifResult{}}
	run.Tool.Driver = sarifDriver{Name: "vracheck", Version: r.Tool, Rules: []sarifRule{}}
	run.Properties.Assumptions = list(r.Assumptions)
	invocation := sarifInvocation{Successful: true, ExitCode: r.Status()}
	notify := func(level Severity, message string, at Position) {
		n := sarifNotification{Level: level, Message: sarifMessage(message)}
		if at.File != "" {
			n.Locations = []sarifLocation{r.sarifLocation(at, "")}
		}
		invocation.Notifications = append(invocation.Notifications, n)
	}
	index := make(map[string]int)
	for i, p := range r.Properties {
		index[p.Name] = i
		run.Tool.Driver.Rules = append(run.Tool.Driver.Rules, newSARIFRule(p))
		if !p.Decided() {
			notify(Warning, p.Name+": "+p.undecided(), p.Declared)
		}
	}
	for _, n := range r.Notices {
		notify(n.Severity, n.Message, n.Position)
	}
	run.Invocations = []sarifInvocation{invocation}
	for i := range r.Findings {
		f := &r.Findings[i]
		at := r.anchor(f)
		result := sarifResult{RuleID: f.Property, RuleIndex: index[f.Property], Level: f.Severity, Message: sarifMessage(f.Message),
			Locations: []sarifLocation{r.sarifLocation(at, sourceAt(f.Trace, at))}}
		result.Fingerprints.LineHash = f.Fingerprint
		if len(f.Trace) > 0 {
			result.CodeFlows = []sarifCodeFlow{{[]sarifThreadFlow{{r.sarifSteps(f.Trace)}}}}
		}
		run.Results = append(run.Results, result)
	}
	return sarifLog{"https://json.schemastore.org/sarif-2.1.0.json", "2.1.0", []sarifRun{run}}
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
	rule.Properties.Verdict = string(p.Verdict)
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
	for i, words := range remarks(trace) {
		if skipFrom <= i && i < skipFrom+skipped {
			continue
		}
		if skipped > 0 && i == skipFrom+skipped {
			words = append(words, Count(skipped, "step", "steps")+" left out before this one")
		}
		s := trace[i]
		step := sarifStep{Location: r.sarifLocation(s.Position(), s.Source), Kinds: []string{string(s.Kind)},
			NestingLevel: s.Depth, Order: i + 1, Importance: "important"}
		if s.Breaks || s.Kind == counterexample.Event {
			step.Importance = "essential"
		}
		message := cmp.Or(s.statement(), s.code(), string(s.Kind))
		if s.Kind == counterexample.Branch && !s.isCase() {
			message = strings.Join(words, "; ")
		} else if len(words) > 0 {
			message += " ← " + strings.Join(words, "; ")
		}
		step.Location.Message = sarifMessage(message)
		steps = append(steps, step)
	}
	return steps
}
