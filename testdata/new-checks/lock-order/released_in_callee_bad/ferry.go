// Package ferry has a helper that is called with one lock held, and takes another.
package ferry

import "sync"

type Ferry struct {
	deckMu, quayMu sync.Mutex
	aboard, queued int
}

func (f *Ferry) Board() {
	f.quayMu.Lock()
	defer f.quayMu.Unlock()
	f.deckMu.Lock()
	defer f.deckMu.Unlock()
	f.aboard, f.queued = f.queued, 0
}

func (f *Ferry) Land() {
	f.deckMu.Lock()
	defer f.deckMu.Unlock()
	f.aboard = 0
	f.announce()
}

func (f *Ferry) announce() {
	f.quayMu.Lock() // want lock-order
	defer f.quayMu.Unlock()
	f.queued++
}
