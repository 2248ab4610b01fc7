package report

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/vracheck/vracheck/internal/text"
)

//go:embed page
var pageFiles embed.FS

// What the page's script reads. It puts every string into the page as text.
type (
	pageData struct {
		Properties  []pageProperty     `json:"properties"`
		Findings    []pageFinding      `json:"findings"`
		Assumptions []pageAssumption   `json:"assumptions"`
		Notices     []string           `json:"notices"`
		Gaps        []string           `json:"gaps"`
		Routes      routeTable         `json:"routes"`
		Orders      []orderPicture     `json:"orders"`
		Files       map[string]excerpt `json:"files"`
	}
	pageProperty struct {
		Name        string `json:"name"`
		Verdict     string `json:"verdict"`
		Description string `json:"description"`
		Undecided   string `json:"undecided,omitempty"`
		Hidden      string `json:"hidden,omitempty"`
	}
	pageFinding struct {
		Fingerprint string    `json:"fingerprint"`
		Property    string    `json:"property"`
		Severity    Severity  `json:"severity"`
		Message     string    `json:"message"`
		Clause      string    `json:"clause"`
		File        string    `json:"file"`
		Line        int       `json:"line"`
		Function    string    `json:"function"`
		Doubt       string    `json:"doubt,omitempty"`
		Start       int       `json:"start"` // the step at the line to edit, if that is not the finding's own
		Runs        []pageRun `json:"runs"`
		Mentions    []string  `json:"mentions"`
		Folded      []string  `json:"folded"` // the fingerprints of the cause's other findings
	}
	pageRun struct {
		Message string     `json:"message"`
		Steps   []pageStep `json:"steps"`
	}
	pageStep struct {
		Kind     string `json:"kind"`
		Depth    int    `json:"depth"`
		Function string `json:"function"`
		File     string `json:"file"`
		Line     int    `json:"line"`
		Column   int    `json:"column"`
		Text     string `json:"text"`
		Remark   string `json:"remark,omitempty"`
		Expects  string `json:"expects,omitempty"`
		Deferred bool   `json:"deferred,omitempty"`
		Breaks   bool   `json:"breaks,omitempty"`
	}
	pageAssumption struct {
		Summary string   `json:"summary"`
		Places  []string `json:"places"`
	}
)

func writeHTML(w io.Writer, r *Report, source func(string) []byte) error {
	page, err := template.ParseFS(pageFiles, "page/page.html")
	if err != nil {
		return err
	}
	style, script := asset("page/page.css"), asset("page/page.js")
	return page.Execute(w, map[string]any{
		"Policy":  "default-src 'none'; style-src " + digest(style) + "; script-src " + digest(script),
		"Style":   template.CSS(style),
		"Script":  template.JS(script),
		"Summary": r.Summary(),
		"Data":    newPageData(r, source),
	})
}

// asset gives an embedded file as a browser will read it, whatever line ends the checkout had.
func asset(name string) string {
	content, _ := pageFiles.ReadFile(name)
	return strings.ReplaceAll(string(content), "\r\n", "\n")
}

func digest(content string) string {
	sum := sha256.Sum256([]byte(content))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

func newPageData(r *Report, source func(string) []byte) pageData {
	show := text.Printable
	data := pageData{Orders: r.orderPictures(), Routes: r.routeTable(show), Files: make(map[string]excerpt)}
	for _, p := range r.Properties {
		prop := pageProperty{Name: show(p.Name), Verdict: string(p.Verdict), Hidden: p.Hidden.String(),
			Description: show(strings.Join(strings.Fields(p.Description), " "))}
		prop.Undecided = show(p.undecided())
		data.Properties = append(data.Properties, prop)
	}
	quoted := make(map[string][]Step)
	for _, c := range r.Causes() {
		data.Findings = append(data.Findings, newPageFinding(c, quoted))
	}
	for file, steps := range quoted {
		var src []byte
		if source != nil {
			src = source(file)
		}
		data.Files[show(file)] = newExcerpt(src, steps)
	}
	for _, a := range r.Assumptions {
		assumption := pageAssumption{show(a.String() + ": " + a.premise()), []string{}}
		for _, at := range a.listing() {
			assumption.Places = append(assumption.Places, show(at.Position.String()+"  "+at.words))
		}
		data.Assumptions = append(data.Assumptions, assumption)
	}
	if lines := r.guessedThroughout(); lines != nil {
		data.Assumptions = append(data.Assumptions, pageAssumption{guessedHeading, edited(lines, func(line *string) { *line = show(*line) })})
	}
	for _, n := range r.Notices {
		data.Notices = append(data.Notices, show(n.prefix()+n.Message))
	}
	for _, g := range r.gaps() {
		data.Gaps = append(data.Gaps, strings.Join(edited(g.lines(), func(line *string) { *line = show(*line) }), "\n"))
	}
	data.Properties, data.Findings, data.Assumptions = list(data.Properties), list(data.Findings), list(data.Assumptions)
	data.Notices, data.Gaps = list(data.Notices), list(data.Gaps)
	return data
}

// newPageFinding converts a cause, and adds its steps to those whose files the page quotes.
func newPageFinding(c Cause, quoted map[string][]Step) pageFinding {
	show, lead := text.Printable, c.Heading()
	finding := pageFinding{
		Fingerprint: c.Fingerprint, Property: show(c.Property), Severity: c.Severity, Message: show(lead.Message), Clause: show(c.Clause),
		File: show(lead.File), Line: lead.Line, Function: show(lead.Function), Doubt: show(c.Doubted()), Mentions: []string{}, Folded: []string{},
	}
	for _, run := range append([]Run{{lead.Message, c.Trace}}, c.Others...) {
		steps := []pageStep{}
		for i, words := range remarks(run.Trace) {
			s := run.Trace[i]
			steps = append(steps, pageStep{string(s.Kind), s.Depth, show(s.Function), show(s.File), s.Line, s.Column,
				show(s.statement()), show(strings.Join(words, "; ")), show(s.Expects), s.Deferred, s.Breaks})
			quoted[s.File] = append(quoted[s.File], s)
		}
		finding.Runs = append(finding.Runs, pageRun{show(run.Message), steps})
	}
	if c.Lead != nil {
		finding.Start = max(0, slices.IndexFunc(c.Trace, func(s Step) bool { return s.File == lead.File && s.Line == lead.Line }))
	}
	for _, m := range c.Mentions() {
		finding.Mentions = append(finding.Mentions, show(fmt.Sprintf("%s:%d  %s", m.File, m.Line, m.Words)))
	}
	for _, f := range c.Rest {
		finding.Folded = append(finding.Folded, f.Fingerprint)
	}
	return finding
}
