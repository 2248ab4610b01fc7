package locate

import (
	"fmt"
	"maps"
	"slices"
)

// Where many places lie beneath the same callers, there is a finding for each pair of a place and
// a culprit, and each place climbs through all of those callers. A rule that no Error method makes an
// error has 818 places in std, each with some 40 culprits. Nobody reads so many, and one edit at a
// culprit mends all of its findings. So such a crowd climbs together, and each frame lets only the
// nearest few places through. That takes time linear in the model.

const (
	// maxRepeats is how often, in all, places may climb out of a frame that another has left already.
	// That takes about a minute.
	maxRepeats = 2_000_000

	// sampleRepeats is how many of those are enough to estimate the rest from.
	sampleRepeats = 100_000

	// nearest is how many places of a crowd each culprit is given, so that one false run does not hide it.
	nearest = 3
)

// ErrCrowded says that Faults has given each culprit only its nearest places.
var ErrCrowded = fmt.Errorf("there are too many, so each caller at fault is shown with at most %d of the places that it leads to", nearest)

// sharing measures how far the climbs of different places overlap.
type sharing struct {
	left    map[node]bool // the exits that some place has left by
	repeats int
}

func (s *sharing) count(v visit) bool {
	if s.left[v.exit] {
		s.repeats++
	}
	s.left[v.exit] = true
	return true
}

// isCrowded estimates from the places that have climbed whether all of them would pass maxRepeats.
func (s *sharing) isCrowded(climbed, places int) bool {
	return s.repeats > sampleRepeats && s.repeats/climbed > maxRepeats/places
}

// A crowd counts the places that have got through each frame, and to each culprit.
type crowd struct {
	through map[visit][]siteKey // by a visit without its place
	laidAt  map[siteKey]int
}

func newCrowd() *crowd { return &crowd{map[visit][]siteKey{}, map[siteKey]int{}} }

func (c *crowd) admits(v visit) bool {
	if v.at == nil {
		return true
	}
	place, frame := keyOf(v.at), visit{exit: v.exit, blamed: v.blamed}
	if len(c.through[frame]) == nearest || slices.Contains(c.through[frame], place) {
		return false
	}
	c.through[frame] = append(c.through[frame], place)
	return true
}

// hasRoom reports whether a culprit can have another finding, and counts it. Without a crowd, all can.
func (c *crowd) hasRoom(culprit siteKey) bool {
	if c == nil {
		return true
	}
	c.laidAt[culprit]++
	return c.laidAt[culprit] <= nearest
}

// forgetFrom drops the faults from the n-th on.
func (l *locator) forgetFrom(n int) {
	l.found = l.found[:n]
	kept := map[*Fault]bool{}
	for _, f := range l.found {
		kept[f] = true
	}
	maps.DeleteFunc(l.byPlace, func(_ placeKey, f *Fault) bool { return !kept[f] })
}
