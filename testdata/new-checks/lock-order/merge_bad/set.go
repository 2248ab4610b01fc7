// Package set locks two sets at once. A function that only reads one of them has a direction of its own.
package set

import "sync"

type Set struct {
	mu    sync.RWMutex
	items []int
}

func (s *Set) Merge(from *Set) {
	s.mu.Lock()
	defer s.mu.Unlock()
	from.mu.Lock() // want lock-order
	defer from.mu.Unlock()
	s.items, from.items = append(s.items, from.items...), nil
}
