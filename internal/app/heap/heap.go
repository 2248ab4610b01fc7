// Package heap paces the garbage collector for a batch process, whose heap mostly grows.
package heap

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
)

const (
	// leastRoom saves the dozen collections that it takes to double up from 4 MB.
	leastRoom = 48 << 20

	// A heap may grow by half, and by more as it passes roomyFrom: in small
	// programs the dependencies' types weigh most, and in large ones the collector's time.
	roomyFrom = 128 << 20

	// ampleRoom is as much as a heap gets until that is less than half of it.
	ampleRoom = 2 << 30

	// Once the collector has had costlySeconds, and more than a quarter of what the program itself has had,
	// time weighs more than memory. Without this it takes nearly half of the processor time on grpc-go.
	costlySeconds = 2

	// runtimeFloor is the heap at which the runtime first collects with GOGC=100. It scales with GOGC.
	runtimeFloor = 4 << 20
)

// Pace sets the collector's target after each collection, unless the user has set GOGC or GOMEMLIMIT.
func Pace() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		pace(struct{}{})
	}
}

var sparing atomic.Bool

// Spare puts memory before time from the next collection on: a heap may then grow by only a third.
func Spare() { sparing.Store(true) }

func pace(struct{}) {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/cpu/classes/gc/total:cpu-seconds"}, {Name: "/cpu/classes/user:cpu-seconds"}}
	metrics.Read(sample)
	collecting, working := sample[1].Value.Float64(), sample[2].Value.Float64()
	live := int64(sample[0].Value.Uint64())
	growth := percent(live, collecting > max(costlySeconds, working/4))
	if sparing.Load() {
		growth = min(growth, int(100*max(leastRoom, live/3)/max(live, runtimeFloor)))
	}
	debug.SetGCPercent(growth)
	runtime.AddCleanup(new(*int), pace, struct{}{}) // runs after the next collection
}

// percent gives the growth that a heap of live bytes is allowed before the next collection.
func percent(live int64, costly bool) int {
	room := max(leastRoom, live/2, min(live-roomyFrom, ampleRoom))
	if costly {
		room = max(room, min(live, ampleRoom))
	}
	return int(100 * room / max(live, runtimeFloor))
}
