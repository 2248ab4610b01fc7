package p

import (
	"bufio"
	"context"
	"io"
	"net"
	"os"
	"sync"
	"time"
)

type Logger interface {
	Fatalf(format string, args ...any)
}

func FatalReturns(log Logger, name string, bad bool) {
	f, err := os.Open(name) // unconfirmed may end the process
	if err != nil {
		return
	}
	if bad {
		log.Fatalf("bad")
		return
	}
	f.Close()
}

func HasDeadline(wait time.Duration) {
	ctx, cancel := context.WithTimeout(context.Background(), wait) // unconfirmed cannot happen
	if _, ok := ctx.Deadline(); ok {
		cancel()
	}
}

var readers sync.Pool

func Hijack(c net.Conn) { go serve(c, c) }

func serve(r io.Reader, c net.Conn) {
	if buffered, ok := r.(*bufio.Reader); ok {
		readers.Put(buffered)
	}
	c.Close() // unconfirmed cannot happen
}
