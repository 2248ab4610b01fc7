package lsp

// Errors in a spec, as it is typed.

import (
	"maps"
	"slices"
	"time"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/editing"
	"github.com/vracheck/vracheck/internal/vocab"
)

// typingPause is about the time between two keys, so that half a word draws no error.
const typingPause = 150 * time.Millisecond

// diagnose makes d the current version of its file, and shows its problems. The caller holds s.mu.
func (s *server) diagnose(d *document) {
	s.documents[d.path] = d
	s.background(func() {
		if !pause(s.ctx, typingPause) || s.document(d.uri) != d {
			return
		}
		if s.awaitsCode(d) {
			s.showProblems(d, nil) // what can be said at once
		}
		if code := s.currentCode(s.ctx, d); code != nil {
			s.showProblems(d, code)
		}
	})
}

// awaitsCode reports whether the user would hear nothing of d until some code has loaded.
func (s *server) awaitsCode(d *document) bool {
	hasCode := s.hasCode(d)
	s.mu.Lock()
	defer s.mu.Unlock()
	return !d.shown && (!hasCode || d.module.outdated || d.module.isLoading())
}

func (s *server) showProblems(d *document, code editing.Code) {
	problems := d.spec().Problems
	if code != nil && covers(code, d.imports()) {
		problems = slices.Concat(problems, code.Problems(d.spec()))
	}
	var diagnostics []protocol.Diagnostic
	seen := map[vocab.Problem]bool{} // each property reports a bad import again
	for _, p := range problems {
		if seen[p] {
			continue
		}
		seen[p] = true
		severity, message := report.Error, p.Message
		if p.Warning {
			severity = report.Warning
		}
		if p.Suggestion != "" {
			message += "; " + p.Suggestion
		}
		diagnostics = append(diagnostics, diagnostic(d.spanAt(p.Pos), severity, message))
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if s.documents[d.path] == d {
		d.problems, d.shown = diagnostics, true
		s.publish(d.path, d.uri)
	}
}

// publish sends all that is known of a file. The caller holds s.mu.
func (s *server) publish(path string, u uri.URI) {
	all := []protocol.Diagnostic{}
	d := s.documents[path]
	if d != nil {
		all = append(all, d.problems...)
	}
	// A check saw the saved file: it says nothing of an edited spec, and may repeat what is known.
	for _, root := range slices.Sorted(maps.Keys(s.modules)) {
		known := all
		for _, found := range s.modules[root].found[path] {
			repeats := slices.ContainsFunc(known, func(k protocol.Diagnostic) bool { return k.Range.Start == found.Range.Start })
			if !repeats && (d == nil || !d.edited) {
				all = append(all, found)
			}
		}
	}
	_ = s.client.PublishDiagnostics(s.ctx, &protocol.PublishDiagnosticsParams{URI: u, Diagnostics: all})
}
