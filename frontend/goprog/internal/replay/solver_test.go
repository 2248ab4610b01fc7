package replay

import (
	"go/constant"
	"go/token"
	"go/types"
	"math/rand/v2"
	"slices"
	"testing"
)

// A comparison is x[left] + offset op x[right], or op offset if there is no right.
type comparison struct {
	op          token.Token
	left, right int
	offset      int64
}

const unknowns, largest = 3, 4

func randomComparison(r *rand.Rand) comparison {
	ops := []token.Token{token.EQL, token.NEQ, token.LSS, token.LEQ, token.GTR, token.GEQ}
	return comparison{ops[r.IntN(len(ops))], r.IntN(unknowns), r.IntN(unknowns+1) - 1, r.Int64N(5) - 2}
}

func (c comparison) holdsOf(x [unknowns]int64) bool {
	right := int64(largest / 2)
	if c.right >= 0 {
		right = x[c.right]
	}
	return constant.Compare(constant.MakeInt64(x[c.left]+c.offset), c.op, constant.MakeInt64(right))
}

func (c comparison) condition(s *solver, x []value) value {
	right := integerOf(largest / 2)
	if c.right >= 0 {
		right = x[c.right]
	}
	return s.binary(c.op, s.binary(token.ADD, x[c.left], integerOf(c.offset), intType), right, types.Typ[types.Bool])
}

// The solver is held against every assignment of small numbers. What it calls known must
// be so, and it may leave open only a small share of what is.
func TestSolverAgainstEnumeration(t *testing.T) {
	settled, leftOpen := 0, 0
	for seed := range uint64(2000) {
		r, s := rand.New(rand.NewPCG(seed, 1)), newSolver()
		x := []value{s.amount(0, largest), s.amount(0, largest), s.amount(0, largest)}
		var worlds [][unknowns]int64
		for n := range int64((largest + 1) * (largest + 1) * (largest + 1)) {
			worlds = append(worlds, [unknowns]int64{n % (largest + 1), n / (largest + 1) % (largest + 1), n / (largest + 1) / (largest + 1)})
		}
		for range 8 {
			c := randomComparison(r)
			condition := c.condition(&s, x)
			canHold := slices.ContainsFunc(worlds, c.holdsOf)
			canFail := slices.ContainsFunc(worlds, func(w [unknowns]int64) bool { return !c.holdsOf(w) })
			found, _ := s.ask(condition)
			if found == yes && canFail || found == no && canHold {
				t.Fatalf("seed %d: %+v is taken to be %v", seed, c, found == yes)
			}
			if canHold != canFail {
				settled++
			}
			if found != open {
				continue
			}
			if canHold != canFail {
				leftOpen++
			}
			outcome := canHold && (!canFail || r.IntN(2) == 0)
			s.assume(condition, outcome, nil)
			worlds = slices.DeleteFunc(worlds, func(w [unknowns]int64) bool { return c.holdsOf(w) != outcome })
		}
	}
	if settled < 1000 || leftOpen*20 > settled {
		t.Errorf("of %d tests that were settled, %d were left open", settled, leftOpen)
	}
}

func TestConstantsWrapAsInGo(t *testing.T) {
	s := newSolver()
	for _, c := range []struct {
		op         token.Token
		a, b, want int64
		typ        types.BasicKind
	}{
		{token.ADD, 255, 1, 0, types.Uint8},
		{token.ADD, 127, 1, -128, types.Int8},
		{token.SUB, 0, 1, 65535, types.Uint16},
		{token.QUO, -7, 2, -3, types.Int},
		{token.REM, -7, 2, -1, types.Int},
		{token.SHL, 1, 31, -1 << 31, types.Int32},
		{token.AND_NOT, 7, 2, 5, types.Int},
	} {
		if got := s.binary(c.op, integerOf(c.a), integerOf(c.b), types.Typ[c.typ]); got.kind != integer || got.n != c.want {
			t.Errorf("%d %s %d as %s is %d, want %d", c.a, c.op, c.b, types.Typ[c.typ], got.n, c.want)
		}
	}
}

func TestFactsOfReferences(t *testing.T) {
	s := newSolver()
	p, q, text := s.symbol(0), s.symbol(0), s.symbol(0)
	blamed := &cause{choice: 1}
	s.assume(isNil(p), false, blamed)
	s.assume(equal(p, q), true, nil)
	s.assume(less(integerOf(0), s.length(text)), true, nil)
	s.assume(hasType(q, intType), false, nil)
	for name, c := range map[string]struct {
		condition value
		want      answer
	}{
		"what equals a pointer that is not nil": {isNil(q), no},
		"a string with a length":                {equal(text, emptyText), no},
		"a type that was ruled out":             {equal(p, boxOf(integerOf(1), intType)), no},
		"another type":                          {hasType(p, types.Typ[types.String]), open},
		"equal boxes":                           {equal(boxOf(p, intType), boxOf(q, intType)), yes},
	} {
		if got, _ := s.ask(c.condition); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
	if _, why := s.ask(isNil(q)); !slices.Contains(why.leaves(), blamed) {
		t.Error("the answer does not name the choice that it rests on")
	}
}
