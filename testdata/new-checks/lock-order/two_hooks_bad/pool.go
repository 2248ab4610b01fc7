// Package pool has sessions of two kinds. A pool holds those that do not call it back.
package pool

import "sync"

type session struct {
	mu      sync.Mutex
	connect func()
}

func (s *session) use() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.connect()
}

func (s *session) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.connect = nil
}

type Pool struct {
	mu      sync.Mutex
	user    *session
	onClose func()
	uses    int
}

func New() *Pool {
	p := &Pool{}
	p.user = &session{connect: p.count}
	control := &session{connect: func() {}}
	p.onClose = control.close
	return p
}

func (p *Pool) count() {
	p.mu.Lock() // want lock-order
	defer p.mu.Unlock()
	p.uses++
}

func (p *Pool) Use() { p.user.use() }

func (p *Pool) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.user.close()
}
