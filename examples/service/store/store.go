// Package store is a key-value store with transactions.
package store

import (
	"maps"
	"sync"
)

// A DB holds the committed data.
type DB struct {
	mu   sync.Mutex
	data map[string]string
}

// A Tx is a private copy of the data.
type Tx struct{ data map[string]string }

// Update runs change in a transaction, and commits it if change returns nil.
func (db *DB) Update(change func(*Tx) error) error {
	db.mu.Lock()
	defer db.mu.Unlock()
	tx := &Tx{data: map[string]string{}}
	maps.Copy(tx.data, db.data)
	if err := change(tx); err != nil {
		return err
	}
	db.data = tx.data
	return nil
}

// Put sets a key.
func (tx *Tx) Put(key, value string) { tx.data[key] = value }

// Delete removes a key.
func (tx *Tx) Delete(key string) { delete(tx.data, key) }
