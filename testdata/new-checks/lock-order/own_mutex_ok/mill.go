// Package mill wraps its mutexes in a type of its own, so all are taken on one line.
package mill

import "sync"

type mutex struct {
	inner sync.Mutex
	uses  int
}

func (m *mutex) Lock()   { m.inner.Lock(); m.uses++ }
func (m *mutex) Unlock() { m.inner.Unlock() }

func (m *mutex) with(f func()) {
	m.Lock()
	defer m.Unlock()
	f()
}

type Mill struct {
	grainMu, flourMu mutex
	grain, flour     int
}

func (m *Mill) Grind() {
	m.grainMu.Lock()
	defer m.grainMu.Unlock()
	m.flourMu.Lock()
	defer m.flourMu.Unlock()
	m.grain, m.flour = 0, m.flour+m.grain
}

func (m *Mill) Stock() (n int) {
	m.grainMu.with(func() {
		m.flourMu.with(func() { n = m.grain + m.flour })
	})
	return n
}
