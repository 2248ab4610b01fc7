// Package hub locks a new client against the usual order, which is safe until its goroutine runs.
package hub

import "sync"

type Hub struct {
	mu    sync.Mutex
	limit int
	all   []*client
}

type client struct {
	mu    sync.Mutex
	hub   *Hub
	self  func() *client
	limit int
}

func newClient(h *Hub) *client {
	c := &client{hub: h}
	c.self = func() *client { return c }
	return c
}

func (c *client) refresh() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.hub.mu.Lock()
	defer c.hub.mu.Unlock()
	c.limit = c.hub.limit
}

func (h *Hub) Join() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.admit()
}

func (h *Hub) admit() {
	c := newClient(h)
	h.all = append(h.all, c)
	go c.refresh()
	c.mu.Lock() // want lock-order
	c.limit = 1
	c.mu.Unlock()
}
