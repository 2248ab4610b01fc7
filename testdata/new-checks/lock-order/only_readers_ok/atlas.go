// Package atlas takes two read locks in both orders, which deadlocks only if writers can wait for both.
package atlas

import "sync"

type Atlas struct {
	townsMu, roadsMu sync.RWMutex
	towns, roads     int
}

func (a *Atlas) Size() int {
	a.townsMu.RLock()
	defer a.townsMu.RUnlock()
	a.roadsMu.RLock()
	defer a.roadsMu.RUnlock()
	return a.towns + a.roads
}

func (a *Atlas) Density() int {
	a.roadsMu.RLock()
	defer a.roadsMu.RUnlock()
	a.townsMu.RLock()
	defer a.townsMu.RUnlock()
	return a.roads / a.towns
}

func (a *Atlas) AddTown() {
	a.townsMu.Lock()
	defer a.townsMu.Unlock()
	a.towns++
}
