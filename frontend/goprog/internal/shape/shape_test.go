package shape

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

const slots = 3

var everything = &Policy{
	Register: func(int32) Need { return Value },
	Content:  func(int32) Interest { return AllFacts },
	Depth:    64, Links: true,
}

// A fact is a constant in a field of what a register points to.
type fact struct {
	slot, field int32
	value       Ref
}

func drawFacts(t *rapid.T, label string) []fact {
	one := rapid.Custom(func(t *rapid.T) fact {
		return fact{rapid.Int32Range(0, slots-1).Draw(t, "slot"), rapid.Int32Range(0, 2).Draw(t, "field"), Ref(rapid.Int32Range(-5, -1).Draw(t, "value"))}
	})
	return rapid.SliceOfDistinct(one, func(f fact) [2]int32 { return [2]int32{f.slot, f.field} }).Draw(t, label)
}

func stateOf(facts []fact) *State {
	s := New()
	for _, f := range facts {
		if s.Register(f.slot) == Unknown {
			s.SetRegister(f.slot, s.Add(0, 0))
		}
		s.Link(s.Child(s.Register(f.slot), Field, f.field, Unknown), Content, f.field, Unknown, f.value)
	}
	return new(Collector).Collect(s, everything)
}

func same(a, b *State) bool { return bytes.Equal(a.AppendKey(nil), b.AppendKey(nil)) }

func TestEqualKnowledgeHasOneKey(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		facts := drawFacts(t, "facts")
		if shuffled := rapid.Permutation(facts).Draw(t, "order"); !same(stateOf(facts), stateOf(shuffled)) {
			t.Fatalf("%+v and %+v differ", stateOf(facts), stateOf(shuffled))
		}
	})
}

func TestJoinKeepsExactlyTheCommonFacts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := drawFacts(t, "a"), drawFacts(t, "b")
		common := slices.DeleteFunc(slices.Clone(a), func(f fact) bool { return !slices.Contains(b, f) })
		if got := new(Collector).Collect(new(Collector).Join(stateOf(a), stateOf(b)), everything); !same(got, stateOf(common)) {
			t.Fatalf("got %+v, want %+v", got, stateOf(common))
		}
	})
}

func TestUnifyFailsExactlyWhenFieldsDisagree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		facts := drawFacts(t, "facts")
		agree := !slices.ContainsFunc(facts, func(f fact) bool {
			return f.slot == 0 && slices.ContainsFunc(facts, func(g fact) bool { return g.slot == 1 && g.field == f.field && g.value != f.value })
		})
		if s := stateOf(facts); s.Unify(s.Register(0), s.Register(1)) != agree {
			t.Fatalf("Unify is not %v for %+v", agree, facts)
		}
	})
}

func TestDefersInALoopStayFinite(t *testing.T) {
	s := New()
	for round := range 100 {
		s.PushDefer(Defer{Statement: int32(1 + round%2), Operands: []Ref{s.Add(0, 0)}})
	}
	if n := len(s.Defers); n > 4 || s.Defers[n-1].Repeat != Once || s.Defers[0].Repeat != Many {
		t.Errorf("pending: %+v", s.Defers)
	}
}
