package main

import (
	"fmt"
	"strings"
	"time"
)

// A figure is something that is measured, named by the heading of its column.
type figure string

const (
	lines             figure = "lines"
	cpuSeconds        figure = "CPU s"
	wallSeconds       figure = "wall s"
	peakMB            figure = "peak MB"
	cpuToFloor        figure = "CPU ÷ floor"
	cpuToStaticcheck  figure = "CPU ÷ staticcheck"
	peakToFloor       figure = "peak ÷ floor"
	editSeconds       figure = "edit, wall s"
	editToUncached    figure = "edit ÷ no cache"
	editToStaticcheck figure = "edit ÷ staticcheck"
	manyToOne         figure = "50 properties ÷ 1"
	coresGain         figure = "one core ÷ two"
	shardMB           figure = "largest shard, MB"
	shardToWhole      figure = "largest shard ÷ one run"
)

type figures map[figure]float64

// A column shows a figure, and marks it if it misses its target.
type column struct {
	figure
	format string
	meets  func(value float64, all figures) bool // nil if there is no target
}

func atMost(limit float64) func(float64, figures) bool {
	return func(value float64, _ figures) bool { return value <= limit }
}

func columns(floorTarget float64) []column {
	return []column{
		{lines, "%.0f", nil}, {cpuSeconds, "%.1f", nil}, {wallSeconds, "%.1f", nil}, {peakMB, "%.0f", nil},
		{cpuToFloor, "%.2f", atMost(floorTarget)},
		{cpuToStaticcheck, "%.2f", func(v float64, _ figures) bool { return v < 1 }},
		{peakToFloor, "%.2f", atMost(2)},
		{editSeconds, "%.1f", nil},
		{editToUncached, "%.2f", func(v float64, all figures) bool { return v <= 1.0/3 || all[editSeconds] < 1 }},
		{editToStaticcheck, "%.2f", atMost(1)},
		{manyToOne, "%.2f", atMost(3)},
		{coresGain, "%.2f", func(v float64, _ figures) bool { return v >= 1.6 }},
	}
}

var shardColumns = []column{{cpuSeconds, "%.1f", nil}, {peakMB, "%.0f", nil}, {shardMB, "%.0f", nil}, {shardToWhole, "%.2f", atMost(0.5)}}

func header(table []column) string {
	headings := "| code |"
	for _, c := range table {
		headings += fmt.Sprintf(" %s |", c.figure)
	}
	return headings + "\n| --- |" + strings.Repeat(" ---: |", len(table)) + "\n"
}

func (f figures) row(name string, table []column) string {
	cells := []string{name}
	for _, c := range table {
		value, measured := f[c.figure]
		cell := fmt.Sprintf(c.format, value)
		switch {
		case !measured:
			cell = "–"
		case c.meets != nil && !c.meets(value, f):
			cell = "**" + cell + "** missed"
		}
		cells = append(cells, cell)
	}
	return "| " + strings.Join(cells, " | ") + " |\n"
}

func ratio[T ~int64](a, b T) float64 { return float64(a) / float64(b) }

func seconds(d time.Duration) string { return fmt.Sprintf("%.2f s", d.Seconds()) }
func megabytes(bytes int64) float64  { return float64(bytes) / (1 << 20) }
