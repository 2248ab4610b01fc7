package report

// The page draws an order of locks as a column of names with an arc for each
// nesting. Locks that are taken first stand higher, so an arc that goes up goes
// against the order. Unlike a free layout, that needs no library and never overlaps a name.

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vracheck/vracheck/internal/text"
)

// maxArcs is about as many as can be told apart. A large server has hundreds of nestings.
const maxArcs = 60

type (
	orderPicture struct {
		Property string     `json:"property"`
		Locks    []string   `json:"locks"` // from the top
		Arcs     []orderArc `json:"arcs"`
		LeftOut  int        `json:"leftOut"`
	}
	orderArc struct {
		From    int    `json:"from"` // indexes Locks
		To      int    `json:"to"`
		Title   string `json:"title"`
		InCycle bool   `json:"inCycle"`
		Against bool   `json:"against"`
	}
)

func (r *Report) orderPictures() []orderPicture {
	pictures := []orderPicture{}
	for _, p := range r.Properties {
		if len(p.Order) == 0 {
			continue
		}
		drawn := worthDrawing(p.Order)
		locks := firstTakenFirst(drawn)
		picture := orderPicture{Property: text.Printable(p.Name), LeftOut: len(p.Order) - len(drawn)}
		picture.Locks = edited(locks, func(name *string) { *name = text.Printable(*name) })
		for _, n := range drawn {
			title := fmt.Sprintf("%s is taken while %s is held, in %s: see %s", n.Taken, n.Held, Count(n.Places, "place", "places"), n.At.Position)
			picture.Arcs = append(picture.Arcs, orderArc{slices.Index(locks, n.Held), slices.Index(locks, n.Taken), text.Printable(title), n.InCycle, n.Against})
		}
		pictures = append(pictures, picture)
	}
	return pictures
}

// worthDrawing chooses the nestings of cycles, then those that touch a cycle, and then the commonest.
func worthDrawing(order []Nesting) []Nesting {
	onCycle := map[string]bool{}
	for _, n := range order {
		if n.InCycle {
			onCycle[n.Held], onCycle[n.Taken] = true, true
		}
	}
	touches := func(n Nesting) bool { return onCycle[n.Held] || onCycle[n.Taken] }
	sorted := slices.SortedStableFunc(slices.Values(order), func(a, b Nesting) int {
		return cmp.Or(falseFirst(b.InCycle, a.InCycle), falseFirst(touches(b), touches(a)), cmp.Compare(b.Places, a.Places))
	})
	return sorted[:min(len(sorted), maxArcs)]
}

// firstTakenFirst lists each lock after those that are held when it is taken,
// as far as cycles allow. A nesting that goes against the usual order has no say.
func firstTakenFirst(order []Nesting) (locks []string) {
	seen := map[string]bool{}
	var visit func(lock string)
	visit = func(lock string) {
		if seen[lock] {
			return
		}
		seen[lock] = true
		for _, n := range order {
			if n.Taken == lock && !n.Against {
				visit(n.Held)
			}
		}
		locks = append(locks, lock)
	}
	for _, n := range order {
		visit(n.Held)
		visit(n.Taken)
	}
	return locks
}
