// Package feed has a store that calls back, and readers that know it by an interface.
package feed

import "sync"

type store interface{ size() int }

type empty struct{}

func (empty) size() int { return 0 }

type memory struct {
	mu      sync.Mutex
	items   int
	removed func()
}

func (m *memory) size() int {
	m.mu.Lock() // want lock-order
	defer m.mu.Unlock()
	return m.items
}

type Reader struct {
	mu      sync.Mutex
	store   store
	pending int
}

func NewIdle() *Reader { return &Reader{store: empty{}} }

func New() (r *Reader, remove func()) {
	r = &Reader{}
	m := &memory{removed: r.forget}
	r.store = m
	return r, m.remove
}

func (m *memory) remove() {
	m.mu.Lock()
	m.items--
	m.removed()
	m.mu.Unlock()
}

func (r *Reader) forget() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.pending--
}

func (r *Reader) Refresh() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.pending = r.store.size()
}
