//go:build !unix

package acceptance

import "time"

var started = time.Now()

// processTime falls back on the elapsed time.
func processTime() time.Duration { return time.Since(started) }
