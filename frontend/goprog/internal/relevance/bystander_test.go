package relevance

import (
	"testing"

	"github.com/vracheck/vracheck/internal/model"
)

func TestBystanders(t *testing.T) {
	p, x := cut(t, `
type L struct{ _ int }
func (*L) Lock() {}
func (*L) Unlock() {}
type T struct{ mu, other L }
func (t *T) Paired() { t.mu.Lock(); t.mu.Unlock() }
func (t *T) Deferred() { t.mu.Lock(); defer t.mu.Unlock() }
func (t *T) Elsewhere() { t.other.Unlock() }
func (t *T) Takes(ok bool) { t.mu.Lock(); if !ok { t.mu.Unlock() } }
func (t *T) Yields() { t.mu.Unlock(); t.mu.Lock() }
func (t *T) Above() { t.Yields() }
func (t *T) Starts() { go t.Paired() }
func (t *T) Lends() *L { return &t.mu }
func (t *T) Inner() { t.mu.Lock(); t.mu.Unlock() }
func (t *T) Outer() { t.Inner(); t.Yields() }`,
		`property a(l *p.L) { option lenient; event lock: l.Lock; event unlock: l.Unlock; never lock lock; never unlock unlock }`, model.Request{})
	all, class := NewSightings(x), p.Field("T", "mu")
	held, _ := x.Guide.Step(0, 0)
	released, _ := x.Guide.Step(0, 1)
	for name, want := range map[string]struct{ held, released bool }{
		"Paired": {true, false}, "Deferred": {true, false}, "Elsewhere": {false, false}, "Takes": {true, true},
		"Yields": {false, true}, "Above": {false, true}, "Starts": {false, false}, "Lends": {true, true},
	} {
		f := p.Func("T." + name)
		if got := all.influenceOn(standing{class, held}).inRun.Has(f); got != want.held {
			t.Errorf("%s can change a held lock: %v", name, got)
		}
		if got := all.CanChange(f, class, released); got != want.released {
			t.Errorf("%s can change a released lock: %v", name, got)
		}
	}
	for within, want := range []bool{false, false, true} {
		if got := all.IsNearChange(p.Func("T.Inner"), class, released, uint8(within)); got != want {
			t.Errorf("a change is within %d of Inner: %v", within, got)
		}
	}
}

func TestOnlyAnUnpairedPaymentDischarges(t *testing.T) {
	p, x := cut(t, `
type L struct{ _ int }
func (*L) Lock() {}
func (*L) Unlock() {}
type T struct{ mu L }
func (t *T) Paired() { t.mu.Lock(); t.mu.Unlock() }
func (t *T) Pays() { t.mu.Unlock() }
func (t *T) Starts() { go t.Pays() }`,
		`property a(l *p.L) { option lenient; event lock: l.Lock; event unlock: l.Unlock; require unlock after lock }`, model.Request{})
	held, _ := x.Guide.Step(0, 0)
	for name, want := range map[string]bool{"Paired": false, "Pays": true, "Starts": true} {
		if got := NewSightings(x).CanDischarge(p.Func("T."+name), p.Field("T", "mu"), held); got != want {
			t.Errorf("%s can pay: %v", name, got)
		}
	}
}
