// Package search keeps a search index up to date. Watching a table indexes it once, and leaves
// a hook with gorm that does so again after every later insert.
package search

import (
	"net/http"
	"net/url"
	"sync"

	"gorm.io/gorm"
)

// Indexer knows which tables are watched.
type Indexer struct {
	db      *gorm.DB
	service string
	mu      sync.Mutex
	watched map[string]bool
}

// New returns an indexer that talks to the search service at the given URL.
func New(db *gorm.DB, service string) *Indexer {
	return &Indexer{db: db, service: service, watched: map[string]bool{}}
}

func (x *Indexer) reindex(table string) error {
	resp, err := http.Head(x.service + "?table=" + url.QueryEscape(table)) // want no-net-under-lock
	if err != nil {
		return err
	}
	return resp.Body.Close()
}

// Watch starts to index a table, unless that was done before.
func (x *Indexer) Watch(table string) error {
	x.mu.Lock()
	if x.watched[table] {
		x.mu.Unlock()
		return nil
	}
	defer x.mu.Unlock()
	err := x.db.Callback().Create().After("gorm:commit_or_rollback_transaction").Register("search:"+table, func(db *gorm.DB) {
		if db.Error == nil && db.Statement.Table == table {
			db.AddError(x.reindex(table))
		}
	})
	x.watched[table] = err == nil
	if err != nil {
		return err
	}
	return x.reindex(table)
}
