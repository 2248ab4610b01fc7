// Command main takes two locks in both orders, which is safe while one goroutine does both.
package main

import "sync"

var inMu, outMu sync.Mutex

func fill() {
	inMu.Lock()
	defer inMu.Unlock()
	outMu.Lock()
	defer outMu.Unlock()
}

func drain() {
	outMu.Lock()
	defer outMu.Unlock()
	inMu.Lock()
	defer inMu.Unlock()
}

func main() {
	fill()
	drain()
}
