//go:build unix

package acceptance

import (
	"syscall"
	"time"
)

// processTime is the processor time used so far, which other processes do not disturb.
func processTime() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		panic(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
