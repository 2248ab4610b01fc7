//go:build unix

package vra_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vracheck/vracheck/internal/testkit/vratest"
	"github.com/vracheck/vracheck/vra"
)

var (
	benchStates = flag.String("states", "8,16", "sizes of the random automata, separated by commas")
	benchPairs  = flag.Int("pairs", 11, "random pairs of each kind and size")
	benchBudget = flag.Duration("budget", time.Minute, "processor time for each pair")
)

// benchLimit keeps a run within a few gigabytes.
const benchLimit = 20_000_000

// cpuTime, unlike the clock, hardly depends on what else the machine is doing.
func cpuTime() time.Duration {
	var usage syscall.Rusage
	vratest.Check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// timed returns the milliseconds of processor time that work took, or infinity
// if it failed or ran over the budget.
func timed(work func(context.Context) error) float64 {
	runtime.GC()
	limited, cancel := context.WithCancel(ctx)
	defer cancel()
	start := cpuTime()
	go func() {
		for limited.Err() == nil && cpuTime()-start < *benchBudget {
			time.Sleep(100 * time.Millisecond)
		}
		cancel()
	}()
	if work(limited) != nil {
		return math.Inf(1)
	}
	return (cpuTime() - start).Seconds() * 1000
}

func BenchmarkInclusion(b *testing.B) {
	for _, method := range []struct {
		name     string
		included func(context.Context, *vra.Automaton, *vra.Automaton, int) (bool, *vra.Witness, error)
	}{{"lazy", vra.Included}, {"eager", eagerIncluded}} {
		for _, kind := range pairKinds {
			for states := range strings.SplitSeq(*benchStates, ",") {
				b.Run(fmt.Sprintf("%s/%s/%s", method.name, kind.name, states), func(b *testing.B) {
					var times []float64
					var answered, included float64
					for b.Loop() {
						times, answered, included = nil, 0, 0
						for seed := range uint64(*benchPairs) {
							left, right := kind.draw(seed, must(strconv.Atoi(states)))
							times = append(times, timed(func(ctx context.Context) error {
								yes, _, err := method.included(ctx, left, right, benchLimit)
								if err == nil {
									answered++
								}
								if yes {
									included++
								}
								return err
							}))
						}
					}
					slices.Sort(times)
					b.ReportMetric(0, "ns/op")
					b.ReportMetric(times[len(times)/2], "median-cpu-ms")
					b.ReportMetric(times[len(times)-1], "worst-cpu-ms")
					b.ReportMetric(answered, "decided")
					b.ReportMetric(included, "included")
				})
			}
		}
	}
}

func BenchmarkEmptiness(b *testing.B) {
	for _, want := range []bool{true, false} {
		for _, transitions := range []int{1_000_000, 10_000_000} {
			b.Run(fmt.Sprintf("empty=%v/%d", want, transitions), func(b *testing.B) {
				a := layered(transitions, want)
				var times []float64
				for b.Loop() {
					times = append(times, timed(func(ctx context.Context) error {
						empty, _, err := vra.Empty(ctx, a)
						if empty != want {
							b.Errorf("got %v, %v", empty, err)
						}
						return err
					}))
				}
				slices.Sort(times)
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(times[len(times)/2], "median-cpu-ms")
			})
		}
	}
}
