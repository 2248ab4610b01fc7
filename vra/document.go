package vra

// A view of a JSON file in which every value knows its place, which
// encoding/json does not tell.

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/vracheck/vracheck/internal/text"
)

const (
	// MaxFileSize is the size, in bytes, of the largest file that is read. It
	// is enough for ten million transitions.
	MaxFileSize = 512 << 20

	// MaxNesting is how deep the brackets of a file may go. Both formats need
	// far less; the slack is for a better message about a small mistake.
	MaxNesting = 16

	// previewSize is how much is looked at before the rest is read.
	previewSize = 64 << 10

	// maxChunk is the most that is read at once from a stream of unknown size.
	maxChunk = 4 << 20
)

// A FormatError says what is wrong with a file, and where. Line and Column
// count characters from 1, and are 0 for a fault of the whole file.
type FormatError struct {
	Line, Column int
	Message      string
}

func (e *FormatError) Error() string {
	if e.Line == 0 {
		return e.Message
	}
	return fmt.Sprintf("%d:%d: %s", e.Line, e.Column, e.Message)
}

var errTooLarge = &FormatError{Message: fmt.Sprintf("the file is larger than the limit of %d MiB", MaxFileSize>>20)}

// A document is valid JSON. It keeps the first error that is reported on it.
type document struct {
	src []byte
	err error
}

// A value is the offset at which a JSON value begins, or absent.
type value int

const absent value = -1

// loadDocument returns the document and its outermost value.
func loadDocument(r io.Reader) (*document, value, error) {
	src, err := readLimited(r)
	if err != nil {
		return nil, absent, err
	}
	if src, err = text.Decode(src); err != nil {
		return nil, absent, &FormatError{Message: err.Error()}
	}
	d := &document{src: src}
	root := d.skipSpace(0)
	if d.checkOutline(); d.err == nil && int(root) == len(src) {
		d.err = &FormatError{Message: "the file is empty"}
	}
	if d.err == nil && !json.Valid(src) {
		d.explainSyntax()
	}
	return d, root, d.err
}

// readLimited refuses what it can before it has read much.
func readLimited(r io.Reader) ([]byte, error) {
	var size int64
	if file, ok := r.(interface{ Stat() (fs.FileInfo, error) }); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			size = info.Size()
		}
	}
	if size > MaxFileSize {
		return nil, errTooLarge
	}
	buffered := bufio.NewReaderSize(r, previewSize)
	preview, err := buffered.Peek(previewSize)
	if err == nil {
		err = checkPreview(preview)
	}
	if err != nil && err != io.EOF {
		return nil, err
	}
	// Chunks, unlike a buffer that doubles, hold no more than what was read.
	var chunks [][]byte
	for total := 0; total <= MaxFileSize; size = int64(min(total, maxChunk)) {
		chunk := make([]byte, size+bytes.MinRead)
		n, err := io.ReadFull(buffered, chunk)
		chunks, total = append(chunks, chunk[:n]), total+n
		switch {
		case err == nil || total > MaxFileSize:
		case err != io.EOF && err != io.ErrUnexpectedEOF:
			return nil, err
		case len(chunks) == 1:
			return chunks[0], nil
		default:
			return bytes.Join(chunks, nil), nil
		}
	}
	return nil, errTooLarge
}

func checkPreview(preview []byte) error {
	var err error
	// The preview may end inside a character.
	for cut := range utf8.UTFMax {
		var src []byte
		if src, err = text.Decode(preview[:len(preview)-cut]); err == nil {
			d := document{src: src}
			d.checkOutline()
			return d.err
		}
	}
	return &FormatError{Message: err.Error()}
}

// checkOutline looks at the first character and at the nesting. Unlike the
// other methods, it needs neither valid JSON nor all of it.
func (d *document) checkOutline() {
	if root := d.skipSpace(0); int(root) < len(d.src) && d.src[root] != '{' {
		d.fail(root, `an automaton is a JSON object, such as {"format": "vra/1", ...}`)
		return
	}
	for i, depth := value(0), 0; int(i) < len(d.src); i++ {
		switch d.src[i] {
		case '"':
			i = d.stringEnd(i) - 1
		case '{', '[':
			if depth++; depth > MaxNesting {
				d.fail(i, "brackets are nested deeper than the limit of %d", MaxNesting)
				return
			}
		case '}', ']':
			depth--
		}
	}
}

func (d *document) explainSyntax() {
	err := json.Unmarshal(d.src, new(struct{}))
	syntax, ok := errors.AsType[*json.SyntaxError](err)
	if !ok || strings.Contains(err.Error(), "unexpected end") {
		d.fail(value(len(d.src)), "the file ends in the middle of the automaton")
		return
	}
	at := int(syntax.Offset) - 1
	// A curly quote that should close a string is noticed only further on.
	from := bytes.LastIndexByte(d.src[:at], '\n') + 1
	for i, r := range string(d.src[from:min(at+utf8.UTFMax, len(d.src))]) {
		if description, curly := text.CurlyQuote(r); curly && from+i <= at {
			d.fail(value(from+i), "%s", description)
			return
		}
	}
	if r, _ := utf8.DecodeRune(d.src[at:]); r >= utf8.RuneSelf {
		d.fail(value(at), "not valid JSON: unexpected character %q", r)
		return
	}
	d.fail(value(at), "not valid JSON: %v", syntax)
}

func (d *document) fail(at value, format string, args ...any) {
	if d.err != nil {
		return
	}
	before := d.src[:at]
	d.err = &FormatError{
		Line:    bytes.Count(before, []byte("\n")) + 1,
		Column:  utf8.RuneCount(before[bytes.LastIndexByte(before, '\n')+1:]) + 1,
		Message: fmt.Sprintf(format, args...),
	}
}

// failUnknown reports a name that is not among the candidates.
func (d *document) failUnknown(at value, message, name string, candidates []string) {
	if hint := text.DidYouMean(name, candidates); hint != "" {
		message += "; " + hint
	}
	d.fail(at, "%s", message)
}

func (d *document) skipSpace(i value) value {
	for int(i) < len(d.src) && (d.src[i] == ' ' || d.src[i] == '\n' || d.src[i] == '\t') {
		i++
	}
	return i
}

func (d *document) stringEnd(i value) value {
	for i++; int(i) < len(d.src); i++ {
		switch d.src[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return value(len(d.src))
}

// after returns the offset of the comma, colon or bracket that follows v.
func (d *document) after(v value) value {
	for depth := 0; ; v++ {
		switch d.src[v] {
		case '"':
			v = d.stringEnd(v) - 1
		case '{', '[':
			depth++
		case '}', ']':
			if depth--; depth < 0 {
				return v
			}
		case ',', ':':
			if depth == 0 {
				return v
			}
		}
	}
}

// children yields the elements of an array, or the keys and values of an
// object in turn. A value that is absent or null has none.
func (d *document) children(v value, opening byte, want string) iter.Seq[value] {
	return func(yield func(value) bool) {
		if v == absent || d.src[v] == 'n' {
			return
		}
		if d.src[v] != opening {
			d.fail(v, "expected %s", want)
			return
		}
		child := d.skipSpace(v + 1)
		if d.src[child] == ']' || d.src[child] == '}' {
			return
		}
		for d.err == nil && yield(child) {
			end := d.after(child)
			if d.src[end] != ',' && d.src[end] != ':' {
				return
			}
			child = d.skipSpace(end + 1)
		}
	}
}

func (d *document) elements(v value, want string) iter.Seq[value] { return d.children(v, '[', want) }

// name returns the content of a string, which may share the document's memory.
func (d *document) name(v value) []byte {
	if d.src[v] != '"' {
		d.fail(v, "expected a name in quotes")
		return nil
	}
	quoted := d.src[v:d.stringEnd(v)]
	if bytes.IndexByte(quoted, '\\') < 0 {
		return quoted[1 : len(quoted)-1]
	}
	var s string
	if err := json.Unmarshal(quoted, &s); err != nil {
		d.fail(v, "%v", err)
	}
	return []byte(s)
}

// tuple fills parts with the elements of an array of exactly that length.
func (d *document) tuple(v value, parts []value, shape string) bool {
	n := 0
	for element := range d.elements(v, shape) {
		if n < len(parts) {
			parts[n] = element
		}
		n++
	}
	if n != len(parts) {
		d.fail(v, "expected %s", shape)
	}
	return d.err == nil
}

// A member is a key of an object, with its value.
type member struct {
	name       string
	key, value value
}

type object struct {
	at      value
	members []member
}

func (d *document) object(v value) object {
	o := object{at: v}
	seen := map[string]bool{}
	key := absent
	for child := range d.children(v, '{', "an object") {
		if key == absent {
			key = child
			continue
		}
		name := string(d.name(key))
		if seen[name] {
			d.fail(key, "duplicate key %s", quote(name))
		}
		seen[name], o.members, key = true, append(o.members, member{name, key, child}), absent
	}
	return o
}

// only refuses any other key of o, since it may be a misspelling.
func (d *document) only(o object, keys ...string) {
	for _, m := range o.members {
		if !slices.Contains(keys, m.name) {
			d.failUnknown(m.key, fmt.Sprintf("unknown key %s (the keys here are %s)", quote(m.name), strings.Join(keys, ", ")), m.name, keys)
			return
		}
	}
}

func (o object) get(key string) value {
	for _, m := range o.members {
		if m.name == key {
			return m.value
		}
	}
	return absent
}

func (d *document) require(o object, key string) (value, bool) {
	v := o.get(key)
	if v == absent || d.src[v] == 'n' {
		d.fail(o.at, "this object needs the key %q", key)
	}
	return v, d.err == nil
}

// quote shows a name in a message, cut short if it is very long.
func quote(name string) string {
	const most = 80
	if utf8.RuneCountInString(name) > most {
		return fmt.Sprintf("%.*q…", most, name)
	}
	return fmt.Sprintf("%q", name)
}
