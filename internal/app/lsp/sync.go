package lsp

// What the editor tells of its files, and what each piece of news sets off.

import (
	"context"
	"errors"
	"path/filepath"
	"strings"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/vracheck/vracheck/internal/editing"
	"github.com/vracheck/vracheck/spec"
)

func isSpec(path string) bool { return strings.EqualFold(filepath.Ext(path), ".vspec") }

func (s *server) DidOpen(_ context.Context, params *protocol.DidOpenTextDocumentParams) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	opened := params.TextDocument
	m := s.moduleOf(opened.URI)
	if isSpec(pathOf(opened.URI)) || opened.LanguageID == "vspec" {
		s.diagnose(newDocument(opened.URI, m, opened.Text))
	}
	if m != nil && m.checks == 0 && !m.isDependency() {
		s.startCheck(m)
	}
	return nil
}

func (s *server) DidChange(_ context.Context, params *protocol.DidChangeTextDocumentParams) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	old, changes := s.documents[pathOf(params.TextDocument.URI)], params.ContentChanges
	if old == nil || len(changes) == 0 {
		return nil
	}
	whole, ok := changes[len(changes)-1].(*protocol.TextDocumentContentChangeWholeDocument)
	if !ok {
		return errors.New("the editor sent part of a file, and this server asked for all of it")
	}
	d := newDocument(old.uri, old.module, whole.Text)
	d.edited = true
	s.diagnose(d)
	return nil
}

func (s *server) DidSave(_ context.Context, params *protocol.DidSaveTextDocumentParams) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	file := pathOf(params.TextDocument.URI)
	if d := s.documents[file]; d != nil {
		d.edited = false
	}
	s.changedOnDisk(file, s.moduleOf(params.TextDocument.URI))
	return nil
}

// DidChangeWatchedFiles starts no check of a module that the user has not looked at.
func (s *server) DidChangeWatchedFiles(_ context.Context, params *protocol.DidChangeWatchedFilesParams) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, change := range params.Changes {
		m := s.moduleOf(change.URI)
		if m != nil && m.checks == 0 {
			m = nil
		}
		s.changedOnDisk(pathOf(change.URI), m)
	}
	return nil
}

// changedOnDisk checks the file's own module, which may be nil, and those in use that it rules. The caller holds s.mu.
func (s *server) changedOnDisk(file string, own *module) {
	for _, m := range s.modules {
		if m == own || m.checks > 0 && m.isRuledBy(file) {
			if !isSpec(file) {
				m.outdateCode()
			}
			s.startCheck(m)
		}
	}
}

func (s *server) DidClose(_ context.Context, params *protocol.DidCloseTextDocumentParams) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	d := s.documents[pathOf(params.TextDocument.URI)]
	if d == nil {
		return nil
	}
	delete(s.documents, d.path)
	if d.module != nil && len(s.specsOf(d.module)) == 0 {
		d.module.dropCode()
	}
	s.publish(d.path, d.uri)
	return nil
}

// document gives the open spec at a URI, or nil.
func (s *server) document(u uri.URI) *document {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.documents[pathOf(u)]
}

// Formatting leaves a spec with errors alone. They are on show already.
func (s *server) Formatting(_ context.Context, params *protocol.DocumentFormattingParams) ([]protocol.TextEdit, error) {
	d := s.document(params.TextDocument.URI)
	if d == nil {
		return nil, nil
	}
	formatted, err := editing.FormatSpec(d.path, []byte(d.text))
	if _, inSpec := errors.AsType[*spec.Error](err); inSpec || string(formatted) == d.text {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	// Whole lines that stay are left out of the edit, so that marks on them keep their place.
	before, after := strings.SplitAfter(d.text, "\n"), strings.SplitAfter(string(formatted), "\n")
	start, end := 0, len(d.text)
	for len(before) > 0 && len(after) > 0 && before[0] == after[0] {
		start, before, after = start+len(before[0]), before[1:], after[1:]
	}
	for len(before) > 0 && len(after) > 0 && before[len(before)-1] == after[len(after)-1] {
		end, before, after = end-len(before[len(before)-1]), before[:len(before)-1], after[:len(after)-1]
	}
	return []protocol.TextEdit{{Range: d.span(start, end), NewText: strings.Join(after, "")}}, nil
}
