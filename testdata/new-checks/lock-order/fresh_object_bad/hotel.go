// Package hotel locks a new room against the usual order, which is safe until others can see the room.
package hotel

import "sync"

type Hotel struct {
	mu    sync.Mutex
	rooms []*Room
	rate  int
}

type Room struct {
	mu   sync.Mutex
	rate int
}

func (h *Hotel) SetRate(rate int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.rate = rate
	for _, r := range h.rooms {
		r.mu.Lock()
		r.rate = rate
		r.mu.Unlock()
	}
}

func (h *Hotel) Build() {
	r := &Room{}
	h.open(r)
	r.price(h)
}

func (h *Hotel) open(r *Room) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.rooms = append(h.rooms, r)
}

func (r *Room) price(h *Hotel) {
	r.mu.Lock()
	defer r.mu.Unlock()
	h.mu.Lock() // want lock-order
	defer h.mu.Unlock()
	r.rate = h.rate
}
