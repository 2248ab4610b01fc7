package lsp

import (
	"context"
	"fmt"
	"go/types"
	"path/filepath"
	"slices"
	"strings"

	"go.lsp.dev/protocol"

	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/editing"
	"github.com/vracheck/vracheck/internal/text"
	"github.com/vracheck/vracheck/internal/vocab"
)

// maxHoverLines is about what an editor's pop-up shows of a list.
const maxHoverLines = 15

// Hover shows what a pattern matches, what a Go name declares, and what a keyword means.
func (s *server) Hover(ctx context.Context, params *protocol.HoverParams) (*protocol.Hover, error) {
	c := s.ask(ctx, params.TextDocumentPositionParams)
	if c == nil || c.within.Text != "" || c.start == c.end {
		return nil, nil
	}
	var parts []string
	_, isLocal := c.local()
	_, isImport := c.importAt()
	if k, ok := keyword(c.path[len(c.path)-1], c.roles()...); ok && !isLocal && !isImport {
		parts = append(parts, k.Doc)
	}
	if subject, v := c.patterns(); v != nil || len(c.path) > 1 {
		code := s.promptCode(ctx, c.doc)
		if code == nil {
			parts = append(parts, "What this matches is not known, since the Go code could not be loaded.")
		} else if v != nil {
			parts = append(parts, listPlaces(c.doc.module, subject, code.Places(v)))
		}
		if objects := c.declarations(code); len(objects) > 0 {
			parts = append(parts, listDeclarations(code, objects))
		}
	}
	if len(parts) == 0 {
		return nil, nil
	}
	return &protocol.Hover{Contents: markdown(strings.Join(parts, "\n\n")), Range: new(c.doc.span(c.start, c.end))}, nil
}

// References gives all the places of which Hover shows the first.
func (s *server) References(ctx context.Context, params *protocol.ReferenceParams) ([]protocol.Location, error) {
	c := s.ask(ctx, params.TextDocumentPositionParams)
	if c == nil {
		return nil, nil
	}
	var found []protocol.Location
	if _, v := c.patterns(); v != nil {
		if code := s.promptCode(ctx, c.doc); code != nil {
			l := newLocator(c.doc.module)
			for _, at := range code.Places(v) {
				found = append(found, l.locate(report.Position{File: at.File, Line: at.Line, Column: at.Column}, at.Text))
			}
		}
	}
	return found, nil
}

// patterns gives a vocabulary with nothing but the pattern at the cursor, or
// the event or scope that is named there. It is nil elsewhere, and in a property that has errors.
func (c *cursor) patterns() (subject string, narrowed *vocab.Vocabulary) {
	named, onName := c.local()
	if c.inPatterns() && c.hasRole(editing.Declares) {
		named, onName = local{Token: c.statement[1], kind: c.statement[0].Text}, false
	} else if !onName {
		return "", nil
	}
	isNamed := func(d vocab.Definition) bool { return c.doc.offsetOf(d.Pos) == named.Start }
	for _, v := range c.doc.spec().Vocabularies {
		narrowed = &vocab.Vocabulary{Object: v.Object, Options: v.Options}
		var definition *vocab.Definition
		if i := slices.IndexFunc(v.Events, isNamed); i >= 0 {
			narrowed.Events = []vocab.Definition{v.Events[i]}
			definition = &narrowed.Events[0]
		} else if i := slices.IndexFunc(v.Scopes, isNamed); i >= 0 {
			narrowed.Scopes = []vocab.Definition{v.Scopes[i]}
			definition = &narrowed.Scopes[0]
		} else {
			continue
		}
		isAhead := func(p vocab.Pattern) bool { return c.doc.offsetOf(p.Pos) > c.offset }
		begun := slices.DeleteFunc(slices.Clone(definition.Patterns), isAhead)
		if onName || len(begun) == 0 || c.inExceptions(begun[0]) {
			return fmt.Sprintf("The %s `%s`", named.kind, named.Text), narrowed
		}
		definition.Patterns = begun[len(begun)-1:]
		return "This pattern", narrowed
	}
	return "", nil
}

func (c *cursor) inExceptions(p vocab.Pattern) bool {
	return len(p.Except) > 0 && (c.path[0] == "except" || c.doc.offsetOf(p.Except[0].Pos) <= c.offset)
}

func listPlaces(m *module, subject string, places []editing.Place) string {
	if len(places) == 0 {
		return subject + " matches no place in the analysed code."
	}
	var lines []string
	for _, at := range places[:min(len(places), maxHoverLines)] {
		file := m.resolve(at.File)
		if rel, err := filepath.Rel(m.root, file); err == nil && filepath.IsLocal(rel) {
			file = filepath.ToSlash(rel)
		}
		lines = append(lines, fmt.Sprintf("%s:%d: %s  (in %s)", file, at.Line, at.Text, at.Function))
	}
	list := fmt.Sprintf("%s matches %s:\n\n%s", subject, report.Count(len(places), "place", "places"), fenced("text", lines))
	if more := len(places) - len(lines); more > 0 {
		list += fmt.Sprintf("\n\nand %d more. Find the references to see them all.", more)
	}
	return list
}

func listDeclarations(code editing.Code, objects []types.Object) string {
	var lines []string
	if len(objects) == 1 {
		// The first paragraph only: Go's own tools show the rest.
		summary, _, _ := strings.Cut(sources{}.find(code, objects[0]).doc, "\n\n")
		for line := range strings.Lines(summary) {
			lines = append(lines, "// "+strings.TrimSuffix(line, "\n"))
		}
	}
	for _, obj := range objects[:min(len(objects), maxHoverLines)] {
		lines = append(lines, describe(obj))
	}
	if len(objects) > maxHoverLines {
		lines = append(lines, fmt.Sprintf("// and %d more", len(objects)-maxHoverLines))
	}
	return fenced("go", lines)
}

// fenced gives a block of code that no text in it can end.
func fenced(language string, lines []string) string {
	var body strings.Builder
	for _, line := range lines {
		body.WriteString(text.Printable(line) + "\n")
	}
	fence := "```"
	for strings.Contains(body.String(), fence) {
		fence += "`"
	}
	return fence + language + "\n" + body.String() + fence
}
