// Package store visits one store while it writes to another, or to the same.
package store

import "sync"

type Store struct {
	meta, data sync.Mutex
	size       int
}

func (s *Store) Grow() {
	s.meta.Lock()
	defer s.meta.Unlock()
	s.data.Lock()
	defer s.data.Unlock()
	s.size++
}

func (s *Store) touch() {
	s.meta.Lock() // want lock-order
	defer s.meta.Unlock()
	s.size++
}

func (s *Store) visit(f func(*Store)) {
	s.data.Lock()
	defer s.data.Unlock()
	f(s)
}

var backups = make(chan *Store)

func (s *Store) Copy() {
	s.visit(func(same *Store) { same.touch() })
}
