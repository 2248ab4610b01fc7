package tabulate

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/vracheck/vracheck/frontend/goprog/internal/precision"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/internal/model"
)

// A routine is a function of a made-up language. Each of its alternatives makes some
// calls, and returns the sum of their results and a constant, modulo a small number.
type routine []alternative

type alternative struct {
	callees  []int
	constant int
}

const modulus = 7

func drawProgram(t *rapid.T) []routine {
	size := rapid.IntRange(1, 8).Draw(t, "size")
	one := rapid.Custom(func(t *rapid.T) alternative {
		return alternative{rapid.SliceOfN(rapid.IntRange(0, size-1), 0, 3).Draw(t, "callees"), rapid.IntRange(0, modulus-1).Draw(t, "constant")}
	})
	var program []routine
	for range size {
		program = append(program, rapid.SliceOfN(one, 1, 3).Draw(t, "routine"))
	}
	return program
}

// results returns what each routine that the roots lead to can return, in the order in which a table finds it.
// With a limit, a routine keeps only its first few results, so that any change of order shows.
func results(t *rapid.T, program []routine, roots []int, limit int, shuffle uint64) map[int][]int {
	table := New(t.Context(), Options{Shuffle: shuffle})
	procs, found := map[int]*Proc{}, map[int][]int{}
	var procOf func(int) *Proc
	var run func(id int, callees []int, sum int)
	run = func(id int, callees []int, sum int) {
		if len(callees) > 0 {
			procs[id].Await(procOf(callees[0]), Rank(-len(callees)), func(e *Exit) { run(id, callees[1:], (sum+int(e.Loss))%modulus) })
		} else if !slices.Contains(found[id], sum) && len(found[id]) < limit {
			found[id] = append(found[id], sum)
			procs[id].AddExit(&Exit{Loss: int32(sum)})
		}
	}
	procOf = func(id int) *Proc {
		if procs[id] == nil {
			procs[id] = table.NewProc(true, func() {
				for _, a := range program[id] {
					run(id, a.callees, a.constant)
				}
			})
		}
		return procs[id]
	}
	for _, root := range roots {
		procOf(root)
	}
	table.Solve()
	return found
}

func all(program []routine) []int {
	ids := make([]int, len(program))
	for i := range ids {
		ids[i] = i
	}
	return ids
}

func TestSolveFindsTheLeastFixedPoint(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		program := drawProgram(t)
		want := make([][modulus]bool, len(program))
		for range modulus * len(program) {
			for id, r := range program {
				for _, a := range r {
					for sum, possible := range sums(a, want) {
						want[id][sum] = want[id][sum] || possible
					}
				}
			}
		}
		found := results(t, program, all(program), modulus, 0)
		for id := range program {
			for sum, possible := range want[id] {
				if slices.Contains(found[id], sum) != possible {
					t.Fatalf("routine %d returns %v, want %v", id, found[id], want[id])
				}
			}
		}
	})
}

func sums(a alternative, returns [][modulus]bool) (possible [modulus]bool) {
	possible[a.constant] = true
	for _, callee := range a.callees {
		var next [modulus]bool
		for m := range modulus {
			for n := range modulus {
				next[(m+n)%modulus] = next[(m+n)%modulus] || possible[m] && returns[callee][n]
			}
		}
		possible = next
	}
	return possible
}

func TestResultDoesNotDependOnCallersOrOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		program := drawProgram(t)
		limit := rapid.IntRange(2, 4).Draw(t, "limit")
		together := results(t, program, all(program), limit, rapid.Uint64().Draw(t, "shuffle"))
		for root := range program {
			for id, alone := range results(t, program, []int{root}, limit, 0) {
				if !slices.Equal(alone, together[id]) {
					t.Fatalf("routine %d returns %v beneath %d, and %v among all", id, alone, root, together[id])
				}
			}
		}
	})
}

func TestLateExitReachesCallers(t *testing.T) {
	table := New(t.Context(), Options{})
	callee := table.NewProc(false, func() {})
	var got []int32
	var caller *Proc
	caller = table.NewProc(false, func() { caller.Await(callee, 0, func(e *Exit) { got = append(got, e.Loss) }) })
	table.Solve()
	callee.Later(func() { callee.AddExit(&Exit{Loss: 5}) })
	if table.Solve(); !slices.Equal(got, []int32{5}) {
		t.Errorf("the caller got %v", got)
	}
}

func TestCrowdedStatesAreJoined(t *testing.T) {
	table := New(t.Context(), Options{})
	policy := &shape.Policy{Depth: 1, Register: func(int32) shape.Need { return shape.Value }}
	var seen []shape.Ref
	var p *Proc
	p = table.NewProc(true, func() {
		for _, constant := range []shape.Ref{-10, -10, -11, -12, -13} {
			s := shape.New()
			s.SetRegister(0, constant)
			arrival := Arrival{At: 1, State: table.Collector.Preview(s, policy), Policy: policy, Crowd: precision.Crowd{Free: 1, Members: 1}}
			p.Meet(arrival, func(s *shape.State, _ model.StateID) { seen = append(seen, s.Register(0)) })
		}
	})
	// The first is free. The second is covered, before it has gone on, by a state that knows nothing.
	if table.Solve(); !slices.Equal(seen, []shape.Ref{-10, shape.Unknown}) {
		t.Errorf("the paths went on with %v", seen)
	}
}

func TestLimit(t *testing.T) {
	table := New(t.Context(), Options{MaxStates: 3})
	var endless func()
	endless = func() { table.NewProc(true, endless) }
	endless()
	if table.Solve(); table.Err() != ErrTooManyStates || table.States() != 4 {
		t.Errorf("%v after %d states", table.Err(), table.States())
	}
}
