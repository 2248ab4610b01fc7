// Package usage measures what a process spends, phase by phase.
package usage

import (
	"encoding/json"
	"time"

	"github.com/vracheck/vracheck/internal/app/atomicfile"
)

// A Cost is what some work took. CPU and Peak are 0 where the system does not tell.
type Cost struct {
	CPU  time.Duration // with that of subprocesses
	Wall time.Duration
	Peak int64 // the most bytes that one process had resident, since its start
}

// A Phase is one part of a run.
type Phase struct {
	Name string
	Cost
}

// A Stopwatch times consecutive phases.
type Stopwatch struct {
	Phases []Phase
	start  time.Time
	before Cost
}

// Start begins the first phase, which also pays for the start of the process.
func Start() *Stopwatch { return &Stopwatch{start: time.Now()} }

// Elapsed gives the time since the start.
func (s *Stopwatch) Elapsed() time.Duration { return time.Since(s.start) }

// Lap ends a phase.
func (s *Stopwatch) Lap(name string) {
	now := spent()
	now.Wall = s.Elapsed()
	s.Phases = append(s.Phases, Phase{name, Cost{now.CPU - s.before.CPU, now.Wall - s.before.Wall, now.Peak}})
	s.before = now
}

// Save writes the phases to a file, as JSON.
func (s *Stopwatch) Save(file string) error {
	data, err := json.Marshal(s.Phases)
	if err != nil {
		return err
	}
	return atomicfile.Write(file, data)
}
