package p

import (
	"context"
	"os"
	"sync"
	"sync/atomic"
)

func AnotherReturn(name string, short bool) error {
	f, err := os.Open(name) // confirmed via short
	if err != nil {
		return err
	}
	n := 3
	if n*n == 8 {
		return nil
	}
	if n*n == 9 && short {
		return os.ErrInvalid
	}
	return f.Close()
}

func Batches(names <-chan string) {
	var f *os.File
	pending := 0
	for name := range names {
		if pending == 0 {
			var err error
			if f, err = os.Open(name); err != nil { // unconfirmed cannot happen
				return
			}
		}
		pending++
	}
	if pending > 0 {
		f.Close()
	}
}

func AlreadyDone(parent context.Context) context.CancelFunc {
	ctx, cancel := context.WithCancel(parent) // unconfirmed cannot happen
	if ctx.Err() != nil {
		return nil
	}
	return cancel
}

type Line struct {
	mu     sync.Mutex
	closed bool
}

func (l *Line) Shut() { l.closed = true }

func (l *Line) release() {
	if l.closed {
		return
	}
	l.mu.Unlock()
}

func (l *Line) GuardedHelper() {
	l.mu.Lock()
	l.release()
	l.mu.Lock() // unconfirmed state that this run does not set
	l.mu.Unlock()
}

func (l *Line) EarlyExit(jobs []int) {
	for range jobs {
		l.mu.Lock() // confirmed
		if l.closed {
			continue
		}
		l.mu.Unlock()
	}
}

var spare sync.Pool

type Frame struct {
	users atomic.Int32
	seq   int
}

func (f *Frame) drop() {
	if f.users.Add(-1) == 0 {
		spare.Put(f)
	}
}

func Borrowed(f *Frame) int {
	f.users.Add(1)
	f.drop()
	return f.seq // unconfirmed a count
}

func GivenUp(f *Frame) int {
	f.drop()
	return f.seq // confirmed
}

func Kept() int {
	f := new(Frame)
	f.users.Store(2)
	f.drop()
	return f.seq // unconfirmed cannot happen
}

func SecondOfTwo() {
	r, _, err := os.Pipe() // confirmed
	if err == nil {
		r.Close()
	}
}
