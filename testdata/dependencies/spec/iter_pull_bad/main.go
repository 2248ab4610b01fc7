package main

import "iter"

func pages(yield func(string) bool) {
	for range 2 {
		if !yield(fetch()) { // want no-net-in-tx
			return
		}
	}
}
func main() {
	next, stop := iter.Pull(pages)
	defer stop()
	inTx(func() { next() })
}
