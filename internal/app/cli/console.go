package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"

	"github.com/vracheck/vracheck/internal/text"
)

// A Console is where a command writes: results to Out, all else to Err.
type Console struct {
	Out, Err           io.Writer
	OutColor, ErrColor bool

	width    int  // of Err, if it is a terminal that can redraw a line
	eachStep bool // progress does not wait for the clock

	// windsUp says that the command, if interrupted, has findings to print or files to remove.
	windsUp atomic.Bool
}

// newConsole gives the process's own console. color is "auto", "always" or "never".
func newConsole(color string) *Console {
	capable := func(f *os.File) bool { return term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" }
	c := &Console{Out: os.Stdout, Err: os.Stderr, OutColor: useColor(color, capable(os.Stdout)), ErrColor: useColor(color, capable(os.Stderr))}
	if capable(os.Stderr) {
		c.width, _, _ = term.GetSize(int(os.Stderr.Fd()))
	}
	return c
}

func useColor(when string, terminal bool) bool {
	return when == "always" || when == "auto" && terminal && os.Getenv("NO_COLOR") == ""
}

// A short run shows no progress. A terminal redraws one line; a log gets a new one, seldom.
const (
	terminalTick = time.Second
	logTick      = 10 * time.Second
)

// A meter shows what a long run is doing.
type meter struct {
	mu    sync.Mutex
	doing string
	echo  io.Writer // if not nil, it gets each step at once

	// Stop ends the display and clears its line. It may be called twice.
	Stop func()
}

func (c *Console) startMeter() *meter {
	m := &meter{doing: "starting"}
	if c.eachStep {
		m.echo = c.Err
	}
	quit, done := make(chan struct{}), make(chan struct{})
	m.Stop = sync.OnceFunc(func() {
		close(quit)
		<-done
	})
	go func() {
		defer close(done)
		m.show(c, quit)
	}()
	return m
}

// Set says what the run is doing now.
func (m *meter) Set(doing string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.echo != nil && doing != m.doing {
		printLines(m.echo, "vracheck: ", doing)
	}
	m.doing = doing
}

func (m *meter) show(c *Console, quit <-chan struct{}) {
	const clearLine = "\r\x1b[K"
	start, every := time.Now(), logTick
	if c.width > 0 {
		every = terminalTick
	}
	drawn := false
	for tick := time.Tick(every); ; {
		select {
		case <-quit:
			if drawn {
				fmt.Fprint(c.Err, clearLine)
			}
			return
		case <-tick:
		}
		m.mu.Lock()
		line := fmt.Sprintf("vracheck: %v: %s", time.Since(start).Round(time.Second), text.Printable(m.doing))
		m.mu.Unlock()
		if c.width == 0 {
			fmt.Fprintln(c.Err, line)
			continue
		}
		fmt.Fprintf(c.Err, "%s%.*s", clearLine, c.width-1, line)
		drawn = true
	}
}
