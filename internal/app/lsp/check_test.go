package lsp

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"

	"github.com/vracheck/vracheck/internal/app/source"
)

const (
	noFindings = `{"version": 1, "properties": []}`
	oneCause   = `{"version": 1, "properties": [{"name": "p", "verdict": "violated"}], "findings": [
		{"property": "p", "message": "too soon", "severity": "warning", "cause": "c", "file": "api/api.go", "line": 7, "column": 13, "text": "d.Put",
			"trace": [{"kind": "call", "file": "api/api.go", "line": 6, "column": 10, "text": "db.Open()"}, {"kind": "event", "file": "db/db.go", "line": 25}]},
		{"property": "p", "message": "again", "severity": "warning", "cause": "c", "file": "api/api.go", "line": 8, "column": 2}]}`
	oneCauseShown = "api/api.go\n7:10-15 warning: too soon\n\tapi/api.go:6:9-18 1.\n\tdb/db.go:25:0-46 2.\n\tapi/api.go:8:1-19 same"
)

func TestFindings(t *testing.T) {
	e := start(t)
	e.write("stdout", oneCause)
	e.open("db/db.go", "")
	e.await(oneCauseShown)

	e.write("stdout", noFindings)
	e.must(e.server.DidChangeWatchedFiles(t.Context(), &protocol.DidChangeWatchedFilesParams{Changes: []protocol.FileEvent{{URI: e.id("go.mod").URI}}}))
	e.await("api/api.go")
}

func TestRulesAboveTheModule(t *testing.T) {
	e := start(t)
	e.must(os.Rename(filepath.Join(e.dir, "go.mod"), filepath.Join(e.dir, "api/go.mod")))
	e.write(".git", "")
	e.write("rules.vspec", "")
	e.write("stdout", oneCause)
	e.open("api/api.go", "")
	e.await(oneCauseShown)
	if asked := string(source.Read(filepath.Join(e.dir, "asked"))); asked != "./api/..." {
		t.Errorf("the check was of %q", asked)
	}
	e.write("stdout", noFindings)
	e.save("rules.vspec")
	e.await("api/api.go")
}

func TestFindingsThroughALink(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("links need privileges")
	}
	e := start(t)
	link := filepath.Join(t.TempDir(), "link")
	e.must(os.Symlink(e.dir, link))
	e.dir = link
	e.write("stdout", oneCause)
	e.save("db/db.go")
	e.await(oneCauseShown)
}

// No findings must never be all that a user sees of a check that did not decide everything.
func TestWhatWasNotChecked(t *testing.T) {
	e := start(t)
	e.write("bad.vspec", "// é é\n")
	for _, c := range []struct{ stdout, stderr, want string }{
		{"", "vracheck: there is no baseline b.json", "vracheck: there is no baseline b.json"},
		{"", "bad.vspec:1:6: unknown\n    1 | // é é\n", "bad.vspec\n1:5-6 error: unknown"},
		{"", "vracheck: it does not compile:\napi/api.go:6:2: undefined: x\n", "api/api.go\n6:1-18 note: not checked until this compiles: undefined: x"},
		{`{"version": 1, "properties": [], "leftOut": [{"name": "db", "errors": [{"file": "db/db.go", "line": 6, "column": 7, "message": "m"}]}]}`, "",
			"db/db.go\n6:6-14 note: not checked until this compiles: m"},
		{`{"version": 1, "properties": [], "leftOut": [{"name": "db", "reason": "no cgo"}]}`, "",
			"vracheck left out db: no cgo; run it in a terminal to see more"},
		{`{"version": 1, "properties": [{"name": "p", "verdict": "inconclusive"}]}`, "",
			"vracheck left p undecided, so there may be more findings; run it in a terminal to see why"},
		{`{"version": 1, "properties": [], "notices": [{"severity": "warning", "message": "unused", "file": "db/db.go", "line": 2}]}`, "",
			"db/db.go\n2:0-10 warning: unused"},
	} {
		e.write("stdout", c.stdout)
		e.write("stderr", c.stderr)
		e.save("db/db.go")
		e.await(c.want)
	}
}

func TestSaveEndsTheCheckUnderWay(t *testing.T) {
	e := start(t)
	awaitFile := func(name string) {
		for deadline := time.Now().Add(giveUp); !exists(filepath.Join(e.dir, name)); time.Sleep(10 * time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatalf("the check was never %s", name)
			}
		}
	}
	e.write("hang", "")
	e.save("db/db.go")
	awaitFile("hanging")
	e.must(os.Remove(filepath.Join(e.dir, "hang")))
	e.write("stdout", oneCause)
	e.save("db/db.go")
	if runtime.GOOS != "windows" { // where it is killed instead
		awaitFile("interrupted")
	}
	if first := <-e.news; first != oneCauseShown {
		t.Errorf("heard %q first", first)
	}
}

func TestLifecycle(t *testing.T) {
	e := connect(t)
	refused := func(want jsonrpc2.Code) {
		t.Helper()
		_, err := e.server.Hover(t.Context(), &protocol.HoverParams{})
		if got, ok := errors.AsType[*jsonrpc2.Error](err); !ok || got.Code != want {
			t.Errorf("got %v, want code %d", err, want)
		}
	}
	refused(jsonrpc2.ServerNotInitialized)
	result, err := e.server.Initialize(t.Context(), &protocol.InitializeParams{Capabilities: protocol.ClientCapabilities{
		TextDocument: &protocol.TextDocumentClientCapabilities{Formatting: &protocol.DocumentFormattingClientCapabilities{DynamicRegistration: new(true)}},
	}})
	e.must(err)
	if c := result.Capabilities; c.HoverProvider != protocol.Boolean(true) || c.DocumentFormattingProvider != protocol.Boolean(false) {
		t.Errorf("offered hover: %v, formatting: %v", c.HoverProvider, c.DocumentFormattingProvider)
	}
	// What is unknown or malformed does not end the session.
	e.must(e.conn.Notify(t.Context(), "$/unheardOf", nil))
	e.must(e.conn.Notify(t.Context(), protocol.MethodTextDocumentDidOpen, []int{1}))
	e.must(e.server.Initialized(t.Context(), &protocol.InitializedParams{}))
	e.await("textDocument/formatting for specs: true")
	e.must(e.server.Shutdown(t.Context()))
	refused(jsonrpc2.InvalidRequest)
	e.must(e.server.Exit(t.Context()))
	e.must(<-e.ended)

	e = start(t)
	e.must(e.server.Exit(t.Context()))
	if err := <-e.ended; err != ErrNoShutdown {
		t.Errorf("exit without shutdown gave %v", err)
	}
}

func TestIsDependency(t *testing.T) {
	for _, c := range []struct {
		goMod string
		mode  os.FileMode
		want  bool
	}{{"module mine", 0o644, false}, {"module std", 0o644, true}, {"module cached", 0o444, true}} {
		m := &module{root: t.TempDir()}
		if err := os.WriteFile(filepath.Join(m.root, "go.mod"), []byte(c.goMod), c.mode); err != nil || m.isDependency() != c.want {
			t.Errorf("%s: want %v; error %v", c.goMod, c.want, err)
		}
	}
}
