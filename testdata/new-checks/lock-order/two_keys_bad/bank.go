// Package bank locks two entries of one map.
package bank

import "sync"

type account struct {
	mu    sync.Mutex
	coins int
}

type Bank struct{ accounts map[string]*account }

func (b *Bank) find(name string) *account { return b.accounts[name] }

func (b *Bank) Pay(from, to string) {
	payer, payee := b.find(from), b.find(to)
	if from == to {
		return
	}
	lockBoth(payer, payee)
	payer.coins--
	payee.coins++
	payer.mu.Unlock()
	payee.mu.Unlock()
}

func lockBoth(first, second *account) {
	first.mu.Lock()
	second.mu.Lock() // want lock-order
}
