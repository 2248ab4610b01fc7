package precision

import (
	"testing"

	"pgregory.net/rapid"
)

func TestLargeKeepsNoMoreThanSmall(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := Profile{
			Size:    Size{rapid.IntRange(1, 40).Draw(t, "blocks"), rapid.IntRange(1, 400).Draw(t, "instrs")},
			Callers: rapid.IntRange(0, 20).Draw(t, "callers"), Near: rapid.Bool().Draw(t, "near"),
		}
		guided := rapid.Bool().Draw(t, "guided")
		small, large := Search{Tier: Small, Guided: guided}.Of(p), Search{Tier: Large, Guided: guided}.Of(p)
		if large.Context < small.Context || large.Passing < small.Passing || large.Allowance > small.Allowance {
			t.Fatalf("Large gives %+v, and Small %+v", large, small)
		}
		p.Refined = true
		if f := (Search{Tier: Large, Guided: guided}).Of(p); f.Context != AllFacts || f.Passing != Never {
			t.Fatalf("a refined function has %+v", f)
		}
	})
}

func TestEconomy(t *testing.T) {
	search, fine := Search{Guided: true}, Function{Crowd: thrifty}
	enter := func(e *Economy, function int32, contexts int, states int32) {
		for range contexts {
			e.Count(search, function, &states)
		}
	}
	e := NewEconomy()
	enter(e, 1, censusContexts-1, costlyStates)
	enter(e, 2, censusContexts, 1)
	if e.Changed() || e.Of(1, fine) != fine {
		t.Fatal("few contexts, or cheap ones, made a function coarser")
	}
	enter(e, 1, 1, costlyStates)
	if !e.Changed() || e.Of(1, fine).Context != Functions || e.Of(2, fine) != fine {
		t.Fatalf("the costly function has %+v, and the cheap one %+v", e.Of(1, fine), e.Of(2, fine))
	}
	next := e.Next()
	if next.Changed() || next.Of(1, fine).Context != Functions {
		t.Fatal("the next search does not begin where this one ended")
	}
	if enter(next, 1, censusContexts, costlyStates); next.Of(1, fine).Context != Coarsest || e.Of(1, fine).Context != Functions {
		t.Fatal("a function that stays costly is not made coarser in the next search alone")
	}
}

func TestHugeSearchJoinsAllButRefinedFunctions(t *testing.T) {
	s := Search{Tier: FirstTier(hugeSeeds+1, true), Guided: true}
	if near, asked := s.Of(Profile{Near: true}), s.Of(Profile{Refined: true}); near.Crowd != Frugal || asked.Crowd != refined {
		t.Errorf("a function with events has %+v, and a refined one %+v", near, asked)
	}
	if got := FirstTier(hugeSeeds+1, false); got != Large {
		t.Errorf("a search from the entry points begins in tier %d", got)
	}
}
