package survey_test

import (
	"slices"
	"testing"

	"github.com/vracheck/vracheck/frontend/goprog/internal/fixture"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
)

func TestTies(t *testing.T) {
	p := fixture.New(t, `
type Hub struct { mu int; first, second, loose *Peer; list []*Peer; set map[*Peer]bool; any any; gate *Gate }
type Peer struct { hub *Hub; next, prev *Peer }
type Gate struct { lock *int }
func newPeer(h *Hub) *Peer { return &Peer{hub: h} }
func (p *Peer) attach(h *Hub) { p.hub = h }
func (h *Hub) add(p *Peer) { h.list = append(h.list, p) }
func Literal(h *Hub) { h.first = &Peer{hub: h} }
func Setter(h *Hub, p *Peer) { h.second = p; p.attach(h) }
func Helpers(h *Hub) { h.add(newPeer(h)) }
func Key(h *Hub) { h.set[newPeer(h)] = true }
func Boxed(h *Hub) { h.any = newPeer(h) }
func Sibling(h *Hub) { h.gate = &Gate{&h.mu} }
func Other(h, other *Hub) { h.loose = newPeer(other) }
func List(a, b *Peer) { a.next = b; b.prev = a }`, "")
	back := p.Field("Peer", "hub")
	for field, want := range map[string][]survey.Tie{
		"first": {{Back: back}}, "second": {{Back: back}}, "any": {{Back: back}}, "loose": nil,
		"list": {{Back: back, Element: true}}, "set": {{Back: back, Element: true}},
		"gate": {{Back: p.Field("Gate", "lock"), Via: p.Field("Hub", "mu")}},
	} {
		got := p.TiesOf(p.Field("Hub", field))
		if !slices.EqualFunc(got, want, func(a, b survey.Tie) bool { return a.Back == b.Back && a.Element == b.Element && a.Via == b.Via }) {
			t.Errorf("%s has %+v, want %+v", field, got, want)
		}
	}
	if got := p.TiesOf(p.Field("Peer", "next")); got != nil {
		t.Errorf("a list has %+v", got)
	}
}

func TestAttachments(t *testing.T) {
	p := fixture.New(t, `
type T struct{ a, b, c *int }
func Always(t *T, v *int) { t.a = v }
func Sometimes(t *T, v *int) { if v != nil { t.b = v } }
func Undone(t *T, v *int) { t.c = v; reset(t) }
func reset(t *T) { t.c = nil }`, "")
	for name, want := range map[string]int{"Always": 1, "Sometimes": 0, "Undone": 0} {
		if got := p.Attachments(p.Func(name)); len(got) != want {
			t.Errorf("%s has %+v", name, got)
		}
	}
}

func TestUsesOfAddress(t *testing.T) {
	for body, want := range map[string]string{
		"_ = *p":                      "r",
		"*p = nil":                    "w",
		"(*p)[0] = 1":                 "rw",
		"clear(*p)":                   "rw",
		"set(p)":                      "w",
		"ping(p)":                     "w",
		"kept = p":                    "e",
		"defer set(p)":                "we",
		"if p == nil { println(1) }":  "",
		"f(p)":                        "rw",
		"for range *p { println(1) }": "r",
	} {
		p := fixture.New(t, `var kept *[]int
func set(p *[]int) { *p = nil }
func ping(p *[]int) { pong(p) }
func pong(p *[]int) { ping(p); *p = nil }
func F(p *[]int, f func(*[]int)) { `+body+` }`, "")
		uses, got := p.UsesOfAddress(p.Graph.Funcs[p.Func("F")].Params[0]), ""
		for i, has := range []func(survey.MemoryUse) bool{
			func(u survey.MemoryUse) bool { return u.Reads }, func(u survey.MemoryUse) bool { return u.Writes }, func(u survey.MemoryUse) bool { return u.Escapes },
		} {
			if slices.ContainsFunc(uses, has) {
				got += "rwe"[i : i+1]
			}
		}
		if got != want {
			t.Errorf("%s: %q, want %q", body, got, want)
		}
	}
}
