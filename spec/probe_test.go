package spec

import (
	"context"
	"encoding/xml"
	"go/ast"
	"io"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"sync"
)

// A journal lists the calls that a real function has made of its operands, as "1.Write".
type journal struct {
	sync.Mutex
	calls []string
}

func (j *journal) note(call string) {
	j.Lock()
	defer j.Unlock()
	j.calls = append(j.calls, call)
}

func (j *journal) String() string {
	j.Lock()
	defer j.Unlock()
	return strings.Join(append(slices.Clone(j.calls), ""), " ")
}

// A probe is an operand that has the methods of every interface which a model names.
type probe struct {
	journal *journal
	name    string // the operand's position, or "self"; then "..." if it is inside that
	read    int
}

func (p *probe) note(method string) {
	p.journal.note(strings.Replace(p.name+"."+method, "....", "...", 1))
}

func (p *probe) Read(b []byte) (int, error) {
	p.note("Read")
	if p.read == len(`"text"`) {
		return 0, io.EOF
	}
	n := copy(b, `"text"`[p.read:])
	p.read += n
	return n, nil
}

func (p *probe) Seek(_ int64, whence int) (int64, error) {
	p.note("Seek")
	if p.read = 0; whence == io.SeekEnd {
		return int64(len(`"text"`)), nil
	}
	return 0, nil
}

func (p *probe) Write(b []byte) (int, error) { p.note("Write"); return len(b), nil }
func (p *probe) Close() error                { p.note("Close"); return nil }
func (p *probe) Header() http.Header         { p.note("Header"); return http.Header{} }
func (p *probe) WriteHeader(int)             { p.note("WriteHeader") }
func (p *probe) Len() int                    { p.note("Len"); return 3 }
func (p *probe) Less(int, int) bool          { p.note("Less"); return true }
func (p *probe) Swap(int, int)               { p.note("Swap") }
func (p *probe) Push(any)                    { p.note("Push") }
func (p *probe) Pop() any                    { p.note("Pop"); return nil }
func (p *probe) Visit(ast.Node) ast.Visitor  { p.note("Visit"); return p }

func (p *probe) Enabled(context.Context, slog.Level) bool  { p.note("Enabled"); return true }
func (p *probe) Handle(context.Context, slog.Record) error { p.note("Handle"); return nil }
func (p *probe) WithAttrs([]slog.Attr) slog.Handler        { return p }
func (p *probe) WithGroup(string) slog.Handler             { return p }

// A datum is a value with the methods that reflection looks for.
type datum struct{ probe *probe }

func (d datum) String() string               { d.probe.note("String"); return "" }
func (d datum) MarshalJSON() ([]byte, error) { d.probe.note("MarshalJSON"); return []byte("1"), nil }
func (d datum) MarshalText() ([]byte, error) { d.probe.note("MarshalText"); return nil, nil }
func (d *datum) UnmarshalJSON([]byte) error  { d.probe.note("UnmarshalJSON"); return nil }

func (d *datum) UnmarshalXML(decoder *xml.Decoder, _ xml.StartElement) error {
	d.probe.note("UnmarshalXML")
	return decoder.Skip()
}

// A nest has a datum where only reflection finds it.
type nest struct{ Inner struct{ Datum datum } }
