// Package crawl starts a goroutine that waits for a group of its own.
package crawl

import "sync"

func fetchAll(fetch func()) {
	var pages sync.WaitGroup
	pages.Add(1)
	go func() {
		defer pages.Done()
		fetch()
	}()
	pages.Wait()
}

func Site(fetch func()) {
	var wg sync.WaitGroup
	wg.Add(1) // want waitgroup-done
	go func() {
		fetchAll(fetch)
	}()
	wg.Wait()
}
