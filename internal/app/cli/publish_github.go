package cli

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"strings"

	"github.com/vracheck/vracheck/internal/app/atomicfile"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/version"
	"github.com/vracheck/vracheck/internal/text"
)

// maxSARIFSize is far above any log that GitHub would have taken.
const maxSARIFSize = 1 << 30

// readAlerts reads earlier SARIF logs.
func readAlerts(files ...string) (report.Alerts, error) {
	all := report.Alerts{}
	for _, file := range files {
		src, err := text.ReadFile(file, maxSARIFSize)
		if err != nil {
			return nil, fmt.Errorf("--keep-alerts: %w", err)
		}
		alerts, err := report.ReadAlerts(src)
		if err != nil {
			return nil, fmt.Errorf("--keep-alerts %s: %w", file, err)
		}
		maps.Copy(all, alerts)
	}
	return all, nil
}

// addJobSummary adds the report to the file that GitHub Actions shows on the
// job's page. The log has it all too, so a failure is only a warning.
func (p *publisher) addJobSummary(r *report.Report) {
	name := os.Getenv("GITHUB_STEP_SUMMARY")
	if name == "" {
		return
	}
	room := report.MaxJobSummary
	if info, err := os.Stat(name); err == nil {
		room -= int(info.Size())
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err == nil {
		_, err = file.WriteString(r.JobSummary(room))
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		p.warn("cannot write the job summary: " + err.Error())
	}
}

// publishFailure writes a SARIF log that says why nothing was checked, wherever
// one was asked for. A later step then finds a file to upload, and not the last run's.
func (f ReportFlags) publishFailure(console *Console, failure error) {
	r := report.Report{Version: report.Version, Tool: version.String(), Failure: failure.Error()}
	var log bytes.Buffer
	if r.Write(&log, report.SARIF, report.Options{}) != nil {
		return
	}
	if f.Format == report.SARIF {
		_, _ = console.Out.Write(log.Bytes()) // the failure itself is about to be printed
	}
	for _, arg := range f.Output {
		if file, ok := strings.CutPrefix(arg, string(report.SARIF)+"="); ok && f.mayReplace(file) {
			_ = atomicfile.Write(file, log.Bytes())
		}
	}
}

// mayReplace reports whether nothing is lost by writing a log to file. The
// failure may be just that the file is the baseline, or is otherwise in use.
func (f ReportFlags) mayReplace(file string) bool {
	info, err := os.Stat(file)
	if err != nil || info.Size() == 0 {
		return true
	}
	for _, log := range f.KeepAlerts {
		if kept, err := os.Stat(log); err == nil && os.SameFile(info, kept) {
			return false
		}
	}
	_, err = readAlerts(file)
	return err == nil
}
