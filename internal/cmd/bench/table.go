package main

import (
	"fmt"
	"io"
	"time"

	"github.com/vracheck/vracheck/internal/app/usage"
)

// A verdict is one figure beside its target.
type verdict struct {
	situation, figure string
	value             float64
	bound
}

// A bound is a target. The zero bound is none.
type bound struct {
	limit float64
	lower bool
}

func atMost(limit float64) bound  { return bound{limit, false} }
func atLeast(limit float64) bound { return bound{limit, true} }

func ratio[T ~int | ~int64](a, b T) float64 { return float64(a) / float64(b) }

func (b *bench) judge(situation, figure string, value float64, target bound) {
	b.verdicts = append(b.verdicts, verdict{situation, figure, value, target})
}

func (v verdict) String() string {
	sign, met := "≤", v.value <= v.limit
	if v.lower {
		sign, met = "≥", v.value >= v.limit
	}
	target, outcome := fmt.Sprintf("%s %.2g", sign, v.limit), "missed"
	switch {
	case v.bound == bound{}:
		target, outcome = "", ""
	case met:
		outcome = "met"
	}
	return fmt.Sprintf("| %s | %s | %.2f | %s | %s |", v.situation, v.figure, v.value, target, outcome)
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.2f s", d.Seconds()) }
func megabytes(n int64) string       { return fmt.Sprintf("%d MB", n>>20) }

func (b *bench) print(w io.Writer) {
	fmt.Fprint(w, "| situation | figure | measured | target | |\n| --- | --- | --- | --- | --- |\n")
	for _, v := range b.verdicts {
		fmt.Fprintln(w, v)
	}
	fmt.Fprint(w, "\n| run | phase | CPU | wall | peak so far | |\n| --- | --- | --- | --- | --- | --- |\n")
	line := func(run, phase string, c usage.Cost, note string) {
		fmt.Fprintf(w, "| %s | %s | %s | %s | %s | %s |\n", run, phase, seconds(c.CPU), seconds(c.Wall), megabytes(c.Peak), note)
	}
	for _, label := range b.labels {
		s := b.taken[label]
		line(label, "all", s.Cost, s.note)
		for _, p := range s.phases {
			line("", p.Name, p.Cost, "")
		}
	}
}
