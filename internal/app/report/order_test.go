package report

import (
	"slices"
	"strings"
	"testing"
)

func TestDOTKeepsNamesAsText(t *testing.T) {
	at := Place{Position: Position{File: "a\"];\nb\\.go", Line: 3, Column: 1}}
	r := &Report{Properties: []Property{{Name: "lock-order", Order: []Nesting{{Held: "p.A.mu", Taken: "p.B.mu", Places: 2, At: at, InCycle: true}}}}}
	var out strings.Builder
	if err := r.Write(&out, DOT, Options{}); err != nil {
		t.Fatal(err)
	}
	if want := "\t" + `"p.A.mu" -> "p.B.mu" [label=2, tooltip="lock-order: a\"];` + "\uFFFD" + `b\\.go:3:1", color=red];` + "\n}\n"; !strings.HasSuffix(out.String(), want) {
		t.Errorf("got\n%s\nwant it to end with\n%s", &out, want)
	}
}

func TestJoinOrders(t *testing.T) {
	got := JoinOrders([]Nesting{{Held: "b", Taken: "a", Places: 1}}, []Nesting{{Held: "a", Taken: "b", Places: 1}, {Held: "b", Taken: "a", Places: 2, Against: true}})
	if want := []Nesting{{Held: "a", Taken: "b", Places: 1}, {Held: "b", Taken: "a", Places: 2, Against: true}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
