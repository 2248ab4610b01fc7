package p

import (
	"context"
	"errors"
	"sync"
	"time"
)

type daemon struct {
	ctx  context.Context
	stop context.CancelFunc
}

func (d *daemon) wait() { <-d.ctx.Done() }

var errOptions = errors.New("bad options")

func NobodyWaits(bad bool) (*daemon, error) {
	d := &daemon{}
	d.ctx, d.stop = context.WithCancel(context.Background()) // unconfirmed nothing that waits
	if bad {
		return nil, errOptions
	}
	go d.wait()
	return d, nil
}

func WaitsByTheSecondExit(bad, worse bool) (*daemon, error) {
	d := &daemon{}
	d.ctx, d.stop = context.WithCancel(context.Background()) // confirmed via worse
	if bad {
		return nil, errOptions
	}
	go func(ctx context.Context) { <-ctx.Done() }(d.ctx)
	if worse {
		return nil, errOptions
	}
	return d, nil
}

func HasParent(parent context.Context, bad bool) (*daemon, error) {
	d := &daemon{}
	d.ctx, d.stop = context.WithCancel(parent) // confirmed
	if bad {
		return nil, errOptions
	}
	return d, nil
}

func HasTimer(bad bool) (*daemon, error) {
	d := &daemon{}
	d.ctx, d.stop = context.WithTimeout(context.Background(), time.Hour) // confirmed
	if bad {
		return nil, errOptions
	}
	return d, nil
}

func CallerMayWait() context.Context {
	d := &daemon{}
	d.ctx, d.stop = context.WithCancel(context.Background()) // confirmed
	return d.ctx
}

type Table struct {
	mu sync.RWMutex
	n  int
}

func (t *Table) size() int {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.n
}

func (t *Table) Nested() int {
	defer t.mu.RUnlock() // unconfirmed still holds
	t.mu.RLock()
	return t.size()
}

func (t *Table) OneTooMany() int {
	n := t.size()
	t.mu.RUnlock() // confirmed
	return n
}

func (t *Table) AssertsHeld() {
	t.mu.Lock()
	if t.mu.TryLock() {
		panic("not held")
	}
	t.mu.Unlock() // unconfirmed still holds
}

func BackgroundNeverEnds() {
	if context.Background().Err() != nil {
		banned() // unconfirmed cannot happen
	}
}

type feed struct {
	mu             sync.Mutex
	current, cache *Table
}

func NewFeed(open func() error) (*feed, error) {
	f := &feed{}
	if err := open(); err != nil {
		return nil, err
	}
	f.current = &Table{}
	return f, nil
}

func (f *feed) Read() {
	f.mu.Lock()
	if f.current == nil {
		f.mu.Lock() // unconfirmed every constructor sets
	}
	f.mu.Unlock()
}

func (f *feed) Cached() {
	f.mu.Lock()
	if f.cache == nil {
		f.mu.Lock() // confirmed
		f.cache = &Table{}
	}
	f.mu.Unlock()
}
