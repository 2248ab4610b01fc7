//go:build unix

package usage

import (
	"os"
	"runtime"
	"syscall"
	"time"
)

func spent() (c Cost) {
	for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
		var r syscall.Rusage
		if syscall.Getrusage(who, &r) == nil {
			c.CPU += time.Duration(r.Utime.Nano() + r.Stime.Nano())
			c.Peak = max(c.Peak, resident(&r))
		}
	}
	return c
}

// Peak gives the most bytes that an ended process, or one of its own subprocesses, had resident.
func Peak(p *os.ProcessState) int64 { return resident(p.SysUsage().(*syscall.Rusage)) }

func resident(r *syscall.Rusage) int64 {
	if runtime.GOOS == "darwin" {
		return int64(r.Maxrss)
	}
	return int64(r.Maxrss) << 10
}
