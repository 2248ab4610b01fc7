package lsp

// What the editor tells of its files, and what each piece of news sets off.

import (
	"context"
	"errors"
	"path/filepath"
	"strings"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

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
	s.changedOnDisk(params.TextDocument.URI)
	return nil
}

func (s *server) DidChangeWatchedFiles(_ context.Context, params *protocol.DidChangeWatchedFilesParams) error {
	for _, change := range params.Changes {
		s.mu.Lock()
		m := s.moduleOf(change.URI)
		inUse := m != nil && m.checks > 0
		s.mu.Unlock()
		if inUse {
			s.changedOnDisk(change.URI)
		}
	}
	return nil
}

func (s *server) changedOnDisk(file uri.URI) {
	s.mu.Lock()
	defer s.mu.Unlock()
	m := s.moduleOf(file)
	if m == nil {
		return
	}
	if d := s.documents[pathOf(file)]; d != nil {
		d.edited = false
	}
	if !isSpec(pathOf(file)) {
		m.outdateCode()
	}
	s.startCheck(m)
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
	formatted, err := spec.Format(d.path, []byte(d.text))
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
