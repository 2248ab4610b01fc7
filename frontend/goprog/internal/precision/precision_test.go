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

func TestCensus(t *testing.T) {
	census := NewCensus()
	enter := func(function int32, contexts int, states int32) *Account {
		a := census.Of(function)
		for i := range contexts {
			a.Admits(a.Open, [2]uint64{uint64(i)})
			a.Count(Search{Guided: true}, &states)
		}
		return a
	}
	if few, cheap := enter(1, censusContexts-1, costlyStates), enter(2, censusContexts, 1); few.Open != AsProfiled || cheap.Open != AsProfiled {
		t.Fatal("few contexts, or cheap ones, made a function coarser")
	}
	costly, known, unknown := enter(1, 1, costlyStates), [2]uint64{0}, [2]uint64{censusContexts}
	if !costly.Admits(AsProfiled, known) || costly.Admits(AsProfiled, unknown) || !costly.Admits(Coarser, unknown) {
		t.Fatal("a costly function does not keep its contexts, and give new ones the next grade")
	}
	if enter(1, censusContexts, costlyStates); costly.Open != Last {
		t.Fatalf("a function that stays costly is open at grade %d", costly.Open)
	}
	if census.Close(); enter(2, censusContexts, costlyStates).Open != AsProfiled {
		t.Fatal("a closed census changed")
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
