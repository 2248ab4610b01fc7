package spec

import (
	"bufio"
	"bytes"
	"container/list"
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"iter"
	"log"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/rpc"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

type transportFunc func(*http.Request) (*http.Response, error)

func (f transportFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// closing is a transport that sends nothing, and closes the body as a real one does.
var closing = &http.Client{Transport: transportFunc(func(r *http.Request) (*http.Response, error) {
	return nil, errors.Join(r.Body.Close(), io.EOF)
})}

// A Service is registered with net/rpc.
type Service struct{ probe *probe }

func (s Service) Ping(int, *int) error { s.probe.note("Ping"); return nil }

func closed(p *probe) bool { return strings.Contains(p.journal.String(), "Close") }

// later reports whether start has its callback run by another goroutine, since it does not wait for it.
func later(start func(func())) bool {
	returned, ran := make(chan struct{}), make(chan struct{})
	start(func() { <-returned; close(ran) })
	close(returned)
	for {
		select {
		case <-ran:
			return true
		case <-time.After(time.Millisecond):
			runtime.GC()
		}
	}
}

// scenarios shows, for the functions that are named in each key, that what their models say is so.
var scenarios = map[string]func(t *testing.T, p *probe) bool{
	"context WithValue, context Context.Value, context WithCancel": func(_ *testing.T, p *probe) bool {
		ctx, cancel := context.WithCancel(context.WithValue(context.Background(), datum{}, p))
		cancel()
		return ctx.Value(datum{}) == p && ctx.Value(nest{}) == nil && !closed(p)
	},
	"sync Map.Store, sync Map.Load, sync Map.Swap, sync Map.Delete": func(_ *testing.T, p *probe) bool {
		var m sync.Map
		m.Store(1, p)
		loaded, found := m.Load(1)
		old, _ := m.Swap(1, 2)
		m.Delete(1)
		_, still := m.Load(1)
		return loaded == p && found && old == p && !still
	},
	"sync Map.LoadOrStore, sync Map.CompareAndSwap, sync Map.LoadAndDelete": func(_ *testing.T, p *probe) bool {
		var m sync.Map
		first, loadedFirst := m.LoadOrStore(1, p)
		second, loadedSecond := m.LoadOrStore(1, 2)
		refused, swapped := !m.CompareAndSwap(1, 2, 3), m.CompareAndSwap(1, p, 4)
		last, _ := m.LoadAndDelete(1)
		_, still := m.Load(1)
		return slices.Equal([]any{first, loadedFirst, second, loadedSecond, refused, swapped, last, still}, []any{p, false, p, true, true, true, 4, false})
	},
	"sync/atomic Pointer.Store, sync/atomic Pointer.Load, sync/atomic Pointer.Swap, sync/atomic Pointer.CompareAndSwap": func(_ *testing.T, p *probe) bool {
		var a atomic.Pointer[probe]
		a.Store(p)
		return a.Load() == p && a.Swap(nil) == p && a.CompareAndSwap(nil, p) && a.Load() == p
	},
	"sync NewCond, sync Cond.Wait": func(*testing.T, *probe) bool {
		var mu sync.Mutex
		c := sync.NewCond(&mu)
		mu.Lock()
		go func() { mu.Lock(); c.Signal(); mu.Unlock() }()
		c.Wait()
		return c.L == &mu && !mu.TryLock()
	},
	"sync RWMutex.RLocker": func(*testing.T, *probe) bool {
		var mu sync.RWMutex
		mu.RLocker().Lock()
		shared := !mu.TryLock() && mu.TryRLock()
		mu.RUnlock()
		mu.RLocker().Unlock()
		return shared && mu.TryLock()
	},
	"sync OnceFunc": func(_ *testing.T, p *probe) bool {
		f := sync.OnceFunc(func() { p.Close() })
		before := closed(p)
		f()
		f()
		return !before && p.journal.String() == "p.Close "
	},
	"iter Pull": func(_ *testing.T, p *probe) bool {
		next, stop := iter.Pull(func(yield func(int) bool) { p.Close(); yield(1) })
		defer stop()
		before := closed(p)
		next()
		return !before && closed(p)
	},
	"bytes Buffer.Bytes": func(*testing.T, *probe) bool {
		b := bytes.NewBufferString("a")
		b.Bytes()[0] = 'b'
		return b.String() == "b"
	},
	"log New, log Logger.SetOutput, log SetOutput": func(t *testing.T, p *probe) bool {
		silence(t)
		logger := log.New(p, "", 0)
		held := logger.Writer() == p
		logger.SetOutput(io.Discard)
		log.SetOutput(p)
		return held && logger.Writer() == io.Discard && log.Writer() == p && !closed(p)
	},
	"encoding/json NewEncoder, encoding/xml NewEncoder, encoding/xml Encoder.Flush": func(_ *testing.T, p *probe) bool {
		buffered := bufio.NewWriter(p)
		_ = json.NewEncoder(buffered).Encode(1)
		kept := buffered.Buffered() > 0
		return kept && xml.NewEncoder(buffered).Flush() == nil && buffered.Buffered() == 0 && !closed(p)
	},
	"net/http NewRequest, net/http NewRequestWithContext": func(t *testing.T, p *probe) bool {
		_, err := http.NewRequest("bad method", "/", p)
		open := err != nil && !closed(p)
		request, _ := http.NewRequestWithContext(t.Context(), "PUT", "/", p)
		_, _ = closing.Do(request)
		return open && closed(p)
	},
	"net/http Client.Post": func(_ *testing.T, p *probe) bool {
		_, _ = closing.Post("/", "", p)
		return closed(p)
	},
	"net/http/httputil DumpResponse": func(_ *testing.T, p *probe) bool {
		_, _ = httputil.DumpResponse(&http.Response{Body: p}, false)
		before := closed(p)
		_, _ = httputil.DumpResponse(&http.Response{Body: p}, true)
		return !before && closed(p)
	},
	"net/http MaxBytesReader, net/http NewResponseController, io MultiWriter": func(_ *testing.T, p *probe) bool {
		w := httptest.NewRecorder()
		_ = http.NewResponseController(w).Flush()
		_, _ = io.MultiWriter(p).Write(nil)
		_ = http.MaxBytesReader(w, p, 1).Close()
		return w.Flushed && p.journal.String() == "p.Write p.Close "
	},
	"net/rpc Server.Register, net/rpc Server.RegisterName": func(_ *testing.T, p *probe) bool {
		server := rpc.NewServer()
		if server.Register(Service{p}) != nil || server.RegisterName("Other", Service{p}) != nil {
			return false
		}
		near, far := net.Pipe()
		go server.ServeConn(far)
		client := rpc.NewClient(near)
		defer client.Close()
		return errors.Join(client.Call("Service.Ping", 1, new(int)), client.Call("Other.Ping", 1, new(int))) == nil && p.journal.String() == "p.Ping p.Ping "
	},
	"syscall RawConn.Control, syscall RawConn.Read": func(_ *testing.T, p *probe) bool {
		f, _ := os.Open(os.DevNull)
		raw, _ := f.SyscallConn()
		control := func() error { return raw.Control(func(uintptr) { p.note("Control") }) }
		open := errors.Join(control(), raw.Read(func(uintptr) bool { p.note("Read"); return true }), f.Close())
		return open == nil && control() != nil && p.journal.String() == "p.Control p.Read "
	},
	"container/list List.PushBack": func(_ *testing.T, p *probe) bool {
		l := list.New()
		l.PushBack(p)
		return l.Front().Value == p
	},
	"slices Clone, slices Concat, slices Insert, slices Replace, maps Values": func(_ *testing.T, p *probe) bool {
		one := []*probe{p}
		all := slices.Concat(slices.Clone(one), slices.Insert(one[:0:0], 0, p), slices.Replace([]*probe{nil}, 0, 1, p), slices.Collect(maps.Values(map[int]*probe{1: p})))
		return slices.Equal(all, slices.Repeat(one, 4))
	},
	"time AfterFunc, sync WaitGroup.Go, sync WaitGroup.Wait": func(*testing.T, *probe) bool {
		var wg sync.WaitGroup
		defer wg.Wait()
		return later(func(f func()) { time.AfterFunc(0, f) }) && later(wg.Go)
	},
	"runtime SetFinalizer, runtime AddCleanup": func(*testing.T, *probe) bool {
		return later(func(f func()) { runtime.SetFinalizer(new(nest), func(*nest) { f() }) }) &&
			later(func(f func()) { runtime.AddCleanup(new(nest), func(int) { f() }, 0) })
	},
	"testing T.Run, testing common.Cleanup, testing common.SkipNow": func(t *testing.T, p *probe) bool {
		t.Run("skipped", func(t *testing.T) {
			t.Cleanup(func() { p.note("Cleanup") })
			t.SkipNow()
			p.note("After")
		})
		return p.journal.String() == "p.Cleanup "
	},
	"os Exit, log Fatal, log Fatalf": func(*testing.T, *probe) bool {
		return !slices.ContainsFunc(slices.Sorted(maps.Keys(exits)), func(name string) bool {
			child := exec.Command(os.Args[0], "-test.run=^TestExits$")
			child.Env = append(os.Environ(), exitVariable+"="+name)
			out, err := child.Output()
			return err == nil || len(out) > 0
		})
	},
}

const exitVariable = "VRACHECK_TEST_EXIT"

var exits = map[string]func(){"Exit": func() { os.Exit(1) }, "Fatal": func() { log.Fatal() }, "Fatalf": func() { log.Fatalf("") }}

// TestExits is run in a child process, which must end without running what is deferred.
func TestExits(t *testing.T) {
	exit, ok := exits[os.Getenv(exitVariable)]
	if !ok {
		t.Skip("only for a child process")
	}
	defer os.Stdout.WriteString("deferred")
	exit()
}

func TestModelsAgreeWithScenarios(t *testing.T) {
	for _, names := range slices.Sorted(maps.Keys(scenarios)) {
		if !scenarios[names](t, &probe{journal: &journal{}, name: "p"}) {
			t.Errorf("%s: the real functions do not behave as modelled", names)
		}
	}
}
