package lsp

import (
	"slices"
	"strings"
	"sync"
	"unicode/utf16"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/vracheck/vracheck/internal/editing"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A document is one version of an open spec. An edit makes a new one.
//
// Three ways to count meet here: the protocol's columns are in UTF-16 units,
// the parser's are in characters, and tokens have byte offsets.
type document struct {
	uri    uri.URI
	path   string
	module *module
	text   string // as the parser reads it: with no byte-order mark, and LF line ends
	starts []int  // of its lines
	spec   func() *editing.Spec

	// Guarded by server.mu.
	problems []protocol.Diagnostic
	shown    bool // its problems have been sent
	edited   bool // since it was opened or saved
}

func newDocument(u uri.URI, m *module, text string) *document {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimLeft(text, "\ufeff"))
	d := &document{uri: u, path: pathOf(u), module: m, text: text, starts: []int{0}}
	for i := range len(text) {
		if text[i] == '\n' {
			d.starts = append(d.starts, i+1)
		}
	}
	d.spec = sync.OnceValue(func() *editing.Spec { return editing.ReadSpec(d.path, text) })
	return d
}

// pathOf gives the file of a URI. A buffer that has none is known by the URI itself.
func pathOf(u uri.URI) string {
	if u.IsFile() {
		return u.FsPath()
	}
	return u.String()
}

// offset converts an editor's position. One past the end of its line stands for that end.
func (d *document) offset(p protocol.Position) int {
	return d.advance(int(p.Line), int(p.Character), utf16.RuneLen)
}

// offsetOf converts the parser's position. One that has no line stands for the start.
func (d *document) offsetOf(p vocab.Pos) int {
	return d.advance(max(p.Line-1, 0), p.Column-1, func(rune) int { return 1 })
}

func (d *document) advance(line, columns int, width func(rune) int) int {
	if line >= len(d.starts) {
		return len(d.text)
	}
	for i, r := range d.text[d.starts[line]:] {
		if columns <= 0 || r == '\n' {
			return d.starts[line] + i
		}
		columns -= width(r)
	}
	return len(d.text)
}

func (d *document) position(offset int) protocol.Position {
	after, _ := slices.BinarySearch(d.starts, offset+1)
	return protocol.Position{Line: uint32(after - 1), Character: units(d.text[d.starts[after-1]:offset])}
}

func (d *document) span(start, end int) protocol.Range {
	return protocol.Range{Start: d.position(start), End: d.position(end)}
}

// units gives the length of s as the protocol counts it.
func units(s string) uint32 { return uint32(len(utf16.Encode([]rune(s)))) }

// spanAt gives what to underline for a problem: the token there, with the rest of its dotted name.
func (d *document) spanAt(p vocab.Pos) protocol.Range {
	start := d.offsetOf(p)
	end := start
	for _, t := range d.spec().Tokens {
		if t.Start == start || t.Start == end && (t.Kind == editing.Word || t.Kind == editing.Number || t.Is(".", "*", "-")) {
			end = t.End
		}
	}
	return d.span(start, end)
}

func (d *document) imports() []vocab.Import {
	var imports []vocab.Import
	for _, imp := range d.spec().Imports {
		imports = append(imports, imp.Import)
	}
	return imports
}

// imported finds the import that has a name.
func (d *document) imported(name string) (vocab.Import, bool) {
	for _, imp := range d.spec().Imports {
		if slices.Contains(imp.Names, name) {
			return imp.Import, true
		}
	}
	return vocab.Import{}, false
}
