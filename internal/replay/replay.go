// Package replay lets a test demand that the checker replay every
// counterexample: the program's automaton must accept it, and the clause's
// must reject it. One that fails is not reported, and its property gets a
// limit that says so.
package replay

import "sync/atomic"

var (
	demanded atomic.Bool
	done     atomic.Int64
)

// Demand turns replay on for the rest of the process. Call it from TestMain.
func Demand() { demanded.Store(true) }

// Demanded reports whether Demand was called.
func Demanded() bool { return demanded.Load() }

// Record counts a counterexample that was replayed successfully.
func Record() { done.Add(1) }

// Count returns how many were recorded.
func Count() int64 { return done.Load() }
