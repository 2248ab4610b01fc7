package report

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"
)

// A browser is headless Chromium, driven through its DevTools pipe: JSON
// messages, each ended by a NUL.
type browser struct {
	t       *testing.T
	in      *os.File
	out     *bufio.Reader
	calls   int
	session string
}

func startBrowser(t *testing.T) *browser {
	var path string
	for _, name := range []string{os.Getenv("CHROMIUM"), "chromium", "chromium-browser", "google-chrome"} {
		found, _ := exec.LookPath(name)
		path = cmp.Or(path, found)
	}
	if path == "" || runtime.GOOS == "windows" {
		t.Skip("no browser: put chromium on PATH, or name it in $CHROMIUM")
	}
	profile, err := os.MkdirTemp("", "chromium")
	if err != nil {
		t.Fatal(err)
	}
	args := []string{"--headless", "--remote-debugging-pipe", "--user-data-dir=" + profile, "--window-size=1360,900", "--disable-gpu",
		"--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	theirIn, ourIn, errIn := os.Pipe()
	ourOut, theirOut, errOut := os.Pipe()
	if err := cmp.Or(errIn, errOut); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.ExtraFiles = []*os.File{theirIn, theirOut}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	theirIn.Close()
	theirOut.Close()
	t.Cleanup(func() {
		ourIn.Close() // Chromium exits when its pipe closes
		_ = cmd.Wait()
		cancel()
		ourOut.Close()
		os.RemoveAll(profile)
	})
	b := &browser{t: t, in: ourIn, out: bufio.NewReader(ourOut)}
	var target struct{ TargetID, SessionID string }
	b.call("Target.createTarget", params{"url": "about:blank"}, &target)
	b.call("Target.attachToTarget", params{"targetId": target.TargetID, "flatten": true}, &target)
	b.session = target.SessionID
	for _, domain := range []string{"Page", "Runtime", "Log"} {
		b.call(domain+".enable", params{}, new(any))
	}
	return b
}

type params map[string]any

type message struct {
	ID      int             `json:"id"`
	Session string          `json:"sessionId,omitempty"`
	Method  string          `json:"method"`
	Params  any             `json:"params"`
	Result  json.RawMessage `json:"result,omitempty"`
	Error   any             `json:"error,omitempty"`
}

func (b *browser) send(method string, p params) {
	b.calls++
	request, _ := json.Marshal(message{ID: b.calls, Session: b.session, Method: method, Params: p})
	if _, err := b.in.Write(append(request, 0)); err != nil {
		b.t.Fatal(err)
	}
}

// await reads up to the first message that matches. Anything that the page
// complains of on the way, such as a blocked resource, fails the test.
func (b *browser) await(match func(message) bool) message {
	b.t.Helper()
	for {
		raw, err := b.out.ReadBytes(0)
		if err != nil {
			b.t.Fatalf("the browser has gone: %v", err)
		}
		var m message
		if err := json.Unmarshal(raw[:len(raw)-1], &m); err != nil || m.Error != nil {
			b.t.Fatalf("%s: %v", raw, err)
		}
		switch m.Method {
		case "Runtime.exceptionThrown", "Log.entryAdded", "Page.javascriptDialogOpening":
			b.t.Fatalf("the page complains: %s", raw)
		}
		if match(m) {
			return m
		}
	}
}

func (b *browser) call(method string, p params, result any) {
	b.t.Helper()
	b.send(method, p)
	if err := json.Unmarshal(b.await(func(m message) bool { return m.ID == b.calls }).Result, result); err != nil {
		b.t.Fatal(err)
	}
}

func (b *browser) open(page string) {
	b.t.Helper()
	file := filepath.Join(b.t.TempDir(), "report.html")
	if err := os.WriteFile(file, []byte(page), 0o666); err != nil {
		b.t.Fatal(err)
	}
	b.send("Page.navigate", params{"url": "file://" + file})
	b.await(func(m message) bool { return m.Method == "Page.loadEventFired" })
}

// eval gives the value of a JavaScript expression, as a string.
func (b *browser) eval(expression string) string {
	b.t.Helper()
	var reply struct {
		Result           struct{ Value string }
		ExceptionDetails any
	}
	b.call("Runtime.evaluate", params{"expression": "String(" + expression + ")"}, &reply)
	if reply.ExceptionDetails != nil {
		b.t.Fatalf("%s: %v", expression, reply.ExceptionDetails)
	}
	return reply.Result.Value
}

func (b *browser) press(keys ...string) {
	b.t.Helper()
	for _, key := range keys {
		b.call("Input.dispatchKeyEvent", params{"type": "keyDown", "key": key}, new(any))
	}
}

// shows checks the text of the visible elements that a selector matches, joined by "|".
func (b *browser) shows(selector, want string) {
	b.t.Helper()
	got := b.eval(`[...document.querySelectorAll('` + selector + `')].filter(e => e.checkVisibility()).map(e => e.textContent).join("|")`)
	if got != want {
		b.t.Errorf("%s shows %q, want %q", selector, got, want)
	}
}
