package lsp

// Findings: a check of the whole module after each save.

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/vracheck/vracheck/internal/app/report"
)

const (
	// savePause lets "save all", or a switch of branch, start one check and not many.
	savePause = 30 * time.Millisecond

	// stopGrace is how long an interrupted check has to end the go commands that it started.
	stopGrace = time.Second
)

// startCheck replaces any check of m that is under way. The caller holds s.mu.
func (s *server) startCheck(m *module) {
	m.stopCheck()
	ctx, stop := context.WithCancel(s.ctx)
	m.checks, m.stopCheck = m.checks+1, stop
	progress := protocol.String(fmt.Sprintf("check %d of %s", m.checks, m.root))
	s.background(func() {
		defer stop()
		if !pause(ctx, savePause) {
			return
		}
		defer s.showWork(ctx, progress, "checking "+filepath.Base(m.root))()
		found, complaint := s.check(ctx, m)

		s.mu.Lock()
		defer s.mu.Unlock()
		if ctx.Err() == nil {
			s.replaceFindings(m, found, complaint)
			// Only now, or loading the code for the specs would hold up the findings.
			for _, d := range s.specsOf(m) {
				s.diagnose(d)
			}
		}
	})
}

// pause waits, and reports whether ctx is still live.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}

// check gives the diagnostics by file, and whatever the user should hear of that has no place.
func (s *server) check(ctx context.Context, m *module) (found map[string][]protocol.Diagnostic, complaint string) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, s.options.Check[0], append(slices.Clone(s.options.Check[1:]), m.pattern())...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = m.home, &stdout, &stderr
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(os.Interrupt) }, stopGrace
	failure := cmd.Run()
	if ctx.Err() != nil {
		return nil, ""
	}
	said := strings.TrimSpace(stderr.String())
	s.log(m.root + ": " + cmp.Or(said, fmt.Sprint(failure)))

	f := newFindings(m)
	if r, err := report.Read(stdout.Bytes()); err == nil {
		f.addReport(r)
	} else {
		f.addFailure(cmp.Or(said, "vracheck: "+cmp.Or(failure, err).Error()))
	}
	return f.byFile, strings.Join(f.complaints, "\n")
}

// replaceFindings shows the result of a check. The caller holds s.mu.
func (s *server) replaceFindings(m *module, found map[string][]protocol.Diagnostic, complaint string) {
	files := slices.Concat(slices.Collect(maps.Keys(m.found)), slices.Collect(maps.Keys(found)))
	slices.Sort(files)
	m.found = found
	for _, file := range slices.Compact(files) {
		s.publish(file, uri.File(file))
	}
	if complaint != "" && complaint != m.complaint {
		_ = s.client.ShowMessage(s.ctx, &protocol.ShowMessageParams{Type: protocol.MessageTypeWarning, Message: complaint})
	}
	m.complaint = complaint
}

// showWork has the editor show that something is under way, until done is called.
func (s *server) showWork(ctx context.Context, token protocol.ProgressToken, title string) (done func()) {
	if !s.showProgress || s.client.WorkDoneProgressCreate(ctx, &protocol.WorkDoneProgressCreateParams{Token: token}) != nil {
		return func() {}
	}
	send := func(state any) {
		if value, err := protocol.Marshal(state); err == nil {
			_ = s.client.Progress(s.ctx, &protocol.ProgressParams{Token: token, Value: value})
		}
	}
	send(&protocol.WorkDoneProgressBegin{Kind: "begin", Title: "vracheck", Message: &title})
	return func() { send(&protocol.WorkDoneProgressEnd{Kind: "end"}) }
}
