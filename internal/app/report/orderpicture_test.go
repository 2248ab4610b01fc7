package report

import (
	"fmt"
	"slices"
	"testing"
)

// ordered gives a report with the order a, b, c, a nesting against it, and many that do not matter.
func ordered(t *testing.T, others int) *Report {
	r := sample(t)
	var order []Nesting
	for i := range others {
		order = append(order, Nesting{Held: fmt.Sprint("x", i), Taken: fmt.Sprint("y", i), Places: 9})
	}
	r.Findings, r.Properties[0].Order = nil, append(order,
		Nesting{Held: "c", Taken: "a", InCycle: true, Against: true}, Nesting{Held: "b", Taken: "c", InCycle: true},
		Nesting{Held: "a", Taken: "b", InCycle: true}, Nesting{Held: "<d>", Taken: "<d>"})
	return r
}

func TestOrderPictureKeepsItsCycles(t *testing.T) {
	picture := ordered(t, 100).orderPictures()[0]
	if !slices.Equal(picture.Locks[:3], []string{"a", "b", "c"}) || len(picture.Arcs) != maxArcs || picture.LeftOut != 104-maxArcs {
		t.Errorf("got the locks %q, %d arcs and %d left out", picture.Locks, len(picture.Arcs), picture.LeftOut)
	}
	for _, arc := range picture.Arcs {
		if (arc.To < arc.From) != arc.Against {
			t.Errorf("only an arc against the order goes up: %+v", arc)
		}
	}
}

func showOrder(t *testing.T, b *browser) {
	b.open(render(t, ordered(t, 0), HTML))
	b.shows("#orders text", "a|b|c|<d>")
	if got := b.eval(`[".arc", ".arc.cycle", ".arc.against"].map((s) => document.querySelectorAll(s).length)`); got != "4,3,1" {
		t.Errorf("arcs, those of a cycle, and those against the order: %s", got)
	}
}
