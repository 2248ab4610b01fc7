package report

// GitHub's code scanning makes an alert of each result of a SARIF log. This
// file keeps a log within its limits, and keeps the alerts that it already has.

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/internal/text"
)

// sarifLimits say what is too much for one upload, which is then refused whole.
type sarifLimits struct {
	results int
	bytes   int // after gzip
}

// GitHub allows 10 MB. The rest is room for the hash that upload-sarif adds to each result.
var gitHubLimits = sarifLimits{results: 25_000, bytes: 9_500_000}

// fit cuts a log whose most useful results come first down to the limits,
// and says what it cut. Traces go before results do.
func (limits sarifLimits) fit(log *sarifLog) (warnings []string) {
	run := &log.Runs[0]
	total := len(run.Results)
	run.Results = run.Results[:min(total, limits.results)]
	traced := len(run.Results)
	for len(run.Results) > 0 {
		size := compressedSize(log)
		if size <= limits.bytes {
			break
		}
		// Aim a tenth lower than the sizes suggest, since results differ in size.
		shrink := func(n int) int { return int(float64(n) * 0.9 * float64(limits.bytes) / float64(size)) }
		if traced == 0 {
			run.Results = run.Results[:shrink(len(run.Results))]
			continue
		}
		traced = shrink(traced)
		for i := traced; i < len(run.Results); i++ {
			run.Results[i].CodeFlows = nil
		}
	}
	if kept := len(run.Results); kept < total {
		warnings = append(warnings, fmt.Sprintf("the SARIF log has only the %d most useful of %d results, since GitHub takes at most 25,000 and 10 MB; the other formats have them all", kept, total))
	}
	if bare := len(run.Results) - traced; bare > 0 {
		warnings = append(warnings, fmt.Sprintf("the SARIF log lacks the traces of %s, since GitHub takes at most 10 MB; the other formats have them all", Count(bare, "result", "results")))
	}
	return warnings
}

type byteCounter int

func (c *byteCounter) Write(p []byte) (int, error) {
	*c += byteCounter(len(p))
	return len(p), nil
}

func compressedSize(log *sarifLog) int {
	var size byteCounter
	z := gzip.NewWriter(&size)
	_ = writeJSON(z, log) // neither can fail on a counter
	_ = z.Close()
	return int(size)
}

// Alerts is a set of fingerprints by which GitHub knows an alert.
//
// GitHub tells alerts apart by rule, file and primaryLocationLineHash, which
// upload-sarif computes unless a log gives it. An alert from a log that gave
// it lives on only while later logs give the same one, in the same file.
type Alerts map[string]bool

// ReadAlerts gives the alerts of a SARIF log that was uploaded earlier.
func ReadAlerts(src []byte) (Alerts, error) {
	src, err := text.Decode(src)
	if err != nil {
		return nil, err
	}
	var log struct {
		Runs []struct {
			Results []struct {
				Fingerprints sarifFingerprints `json:"partialFingerprints"`
			} `json:"results"`
		} `json:"runs"`
	}
	if err := json.Unmarshal(src, &log); err != nil {
		return nil, fmt.Errorf("not a SARIF log: %w", err)
	}
	if log.Runs == nil {
		return nil, errors.New(`not a SARIF log: it has no "runs"`)
	}
	alerts := Alerts{}
	for _, run := range log.Runs {
		for _, result := range run.Results {
			if hash := result.Fingerprints.LineHash; hash != "" {
				alerts[hash] = true
			}
		}
	}
	return alerts, nil
}

// keep makes a finding that has an alert stand for its cause, where that alert stands.
func (a Alerts) keep(c Cause) (Cause, bool) {
	all := append([]*Finding{c.Finding}, c.Rest...)
	i := slices.IndexFunc(all, func(f *Finding) bool { return a[f.Fingerprint] })
	if i < 0 {
		return c, false
	}
	kept := *all[i]
	kept.Lead, kept.Severity = nil, c.Severity
	return Cause{&kept, slices.Delete(all, i, i+1)}, true
}
