package lsp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"
	"golang.org/x/tools/txtar"
)

// TestMain also stands in for "vracheck check": it prints what the module has
// in the files stdout and stderr, or waits to be interrupted if there is a file named hang.
func TestMain(m *testing.M) {
	if len(os.Args) != 3 || os.Args[1] != "check" {
		os.Exit(m.Run())
	}
	_ = os.WriteFile("asked", []byte(os.Args[2]), 0o666)
	if exists("hang") {
		interrupt, stop := signal.NotifyContext(context.Background(), os.Interrupt)
		defer stop()
		_ = os.WriteFile("hanging", nil, 0o666)
		if !pause(interrupt, giveUp) {
			_ = os.WriteFile("interrupted", nil, 0o666)
			fmt.Fprint(os.Stderr, "interrupted")
			return
		}
	}
	for name, w := range map[string]io.Writer{"stdout": os.Stdout, "stderr": os.Stderr} {
		content, _ := os.ReadFile(name)
		_, _ = w.Write(content)
	}
}

// giveUp matters only to a test that fails.
const giveUp = 2 * time.Minute

// An editor is a session with a server, on a copy of testdata/shop.txtar.
type editor struct {
	protocol.UnimplementedClient
	t      *testing.T
	dir    string
	conn   jsonrpc2.Conn
	server protocol.Server
	news   chan string // each list of diagnostics, message and registration, as text
	ended  chan error
}

func connect(t *testing.T) *editor {
	e := &editor{t: t, dir: t.TempDir(), news: make(chan string, 10_000), ended: make(chan error, 1)}
	archive, err := txtar.ParseFile("testdata/shop.txtar")
	e.must(err)
	files, err := txtar.FS(archive)
	e.must(err)
	e.must(os.CopyFS(e.dir, files))
	self, err := os.Executable()
	e.must(err)

	ours, theirs := e.pipes()
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		e.ended <- Serve(context.Background(), theirs, Options{Check: []string{self, "check"}})
	}()
	e.conn = jsonrpc2.NewConn(jsonrpc2.NewStream(ours), jsonrpc2.WithCodec(codec{}))
	e.conn.Go(context.Background(), protocol.ClientHandler(e, jsonrpc2.MethodNotFoundHandler))
	e.server = protocol.ServerDispatcher(e.conn)
	t.Cleanup(func() {
		ours.Close()
		<-finished
		theirs.Close()
	})
	return e
}

// A duplex is one end of a pair of pipes.
type duplex struct{ in, out *os.File }

func (d duplex) Read(p []byte) (int, error)  { return d.in.Read(p) }
func (d duplex) Write(p []byte) (int, error) { return d.out.Write(p) }
func (d duplex) Close() error                { return errors.Join(d.in.Close(), d.out.Close()) }

// pipes have buffers, as a process's standard streams do. Over a net.Pipe, two sides that answer at once block each other.
func (e *editor) pipes() (ours, theirs duplex) {
	var err error
	ours.in, theirs.out, err = os.Pipe()
	e.must(err)
	theirs.in, ours.out, err = os.Pipe()
	e.must(err)
	return ours, theirs
}

func start(t *testing.T) *editor {
	e := connect(t)
	_, err := e.server.Initialize(t.Context(), &protocol.InitializeParams{})
	e.must(err)
	return e
}

func (e *editor) must(err error) {
	e.t.Helper()
	if err != nil {
		e.t.Fatal(err)
	}
}

func (e *editor) id(name string) protocol.TextDocumentIdentifier {
	return protocol.TextDocumentIdentifier{URI: uri.File(filepath.Join(e.dir, name))}
}

func (e *editor) write(name, content string) {
	e.must(os.WriteFile(filepath.Join(e.dir, name), []byte(content), 0o666))
}

func (e *editor) open(name, text string) {
	e.must(e.server.DidOpen(e.t.Context(), &protocol.DidOpenTextDocumentParams{TextDocument: protocol.TextDocumentItem{URI: e.id(name).URI, Text: text}}))
}

func (e *editor) save(name string) {
	e.must(e.server.DidSave(e.t.Context(), &protocol.DidSaveTextDocumentParams{TextDocument: e.id(name)}))
}

// edit replaces the text of rules.vspec, and gives the position of the "‸" that it is written with.
func (e *editor) edit(marked string) protocol.TextDocumentPositionParams {
	before, after, _ := strings.Cut(marked, "‸")
	id := e.id("rules.vspec")
	e.must(e.server.DidChange(e.t.Context(), &protocol.DidChangeTextDocumentParams{
		TextDocument:   protocol.VersionedTextDocumentIdentifier{TextDocumentIdentifier: id},
		ContentChanges: []protocol.TextDocumentContentChangeEvent{&protocol.TextDocumentContentChangeWholeDocument{Text: before + after}},
	}))
	at := protocol.Position{Line: uint32(strings.Count(before, "\n")), Character: units(before[strings.LastIndex(before, "\n")+1:])}
	return protocol.TextDocumentPositionParams{TextDocument: id, Position: at}
}

// await skips news until the wanted piece comes.
func (e *editor) await(want string) {
	e.t.Helper()
	var skipped []string
	for timeout := time.After(giveUp); ; {
		select {
		case got := <-e.news:
			if got == want {
				return
			}
			skipped = append(skipped, got)
		case <-timeout:
			e.t.Fatalf("never heard\n%s\nbut only\n%s", want, strings.Join(skipped, "\n"))
		}
	}
}

func showRange(r protocol.Range) string {
	return fmt.Sprintf("%d:%d-%d", r.Start.Line+1, r.Start.Character, r.End.Character)
}

func (e *editor) name(u uri.URI) string {
	return filepath.ToSlash(strings.TrimPrefix(u.FsPath(), uri.File(e.dir).FsPath()+string(filepath.Separator)))
}

func (e *editor) PublishDiagnostics(_ context.Context, params *protocol.PublishDiagnosticsParams) error {
	lines := []string{e.name(params.URI)}
	for _, d := range params.Diagnostics {
		lines = append(lines, fmt.Sprintf("%s %s: %s", showRange(d.Range), []string{"", "error", "warning", "note"}[d.Severity], d.Message))
		for _, related := range d.RelatedInformation {
			number, _, _ := strings.Cut(related.Message, " ") // the rest is package report's
			lines = append(lines, fmt.Sprintf("\t%s:%s %s", e.name(related.Location.URI), showRange(related.Location.Range), number))
		}
	}
	e.news <- strings.Join(lines, "\n")
	return nil
}

func (e *editor) ShowMessage(_ context.Context, params *protocol.ShowMessageParams) error {
	e.news <- params.Message
	return nil
}

func (e *editor) LogMessage(_ context.Context, params *protocol.LogMessageParams) error {
	if strings.Contains(params.Message, "internal error") {
		e.t.Error(params.Message)
	}
	return nil
}

func (e *editor) RegisterCapability(_ context.Context, params *protocol.RegistrationParams) error {
	for _, r := range params.Registrations {
		e.news <- fmt.Sprint(r.Method, " for specs: ", strings.Contains(string(r.RegisterOptions), `"vspec"`))
	}
	return nil
}
