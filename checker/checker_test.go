package checker_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/spec"
)

func wantLimit(t *testing.T, r checker.Result, verdict checker.Verdict, words ...string) {
	t.Helper()
	limits := strings.Join(r.Limits, "\n")
	if r.Verdict != verdict {
		t.Errorf("verdict %s with limits %q, want %s", r.Verdict, limits, verdict)
	}
	for _, word := range words {
		if !strings.Contains(limits, word) {
			t.Errorf("limits %q do not mention %q", limits, word)
		}
	}
}

func TestVacuity(t *testing.T) {
	for clauses, want := range map[string]checker.Verdict{
		"never a":                    checker.Holds,
		"never recursion in s":       checker.Holds,
		"match a":                    checker.Vacuous,
		"require a before b":         checker.Vacuous,
		"never c\nrequire b after a": checker.Vacuous,
	} {
		program := assemble("M:")
		if got := decide(t, program, property(t, clauses)).Verdict; got != checker.Holds {
			t.Errorf("%s, with its events pruned: %s", clauses, got)
		}
		program.Met = false
		if got := decide(t, program, property(t, clauses)).Verdict; got != want {
			t.Errorf("%s: %s, want %s", clauses, got, want)
		}
	}
}

func TestVariantsMerge(t *testing.T) {
	set, err := spec.Parse("v.vspec", []byte(`import "example.com/p"
property v { event a: p.A; require a before a }
property v/other { event a: p.B; require a before a }`))
	if err != nil {
		t.Fatal(err)
	}
	quiet, unmet, faulty := assemble("M:"), &model.Program{}, assemble("M: a")
	for _, c := range []struct {
		models   []*model.Program // nil fails
		verdict  checker.Verdict
		findings int
	}{
		{[]*model.Program{unmet, unmet}, checker.Vacuous, 0},
		{[]*model.Program{quiet, unmet}, checker.Holds, 0},
		{[]*model.Program{quiet, nil}, checker.Inconclusive, 0},
		{[]*model.Program{nil, faulty}, checker.Violated, 1},
		{[]*model.Program{faulty, faulty}, checker.Violated, 1},
	} {
		next := 0
		r := checkWith(t, extractFunc(func(context.Context, model.Request) (*model.Program, error) {
			if next++; c.models[next-1] == nil {
				return nil, &model.LimitError{Function: "big", States: 7}
			}
			return c.models[next-1], nil
		}), set.Properties()[0], checker.Options{Parallel: 1})
		if r.Verdict != c.verdict || len(r.Findings) != c.findings {
			t.Errorf("%s with %d findings, want %s with %d", r.Verdict, len(r.Findings), c.verdict, c.findings)
		}
	}
}

func TestLimits(t *testing.T) {
	t.Run("clause too large", func(t *testing.T) {
		huge := "never a" + strings.Repeat(" _", 20) + " b"
		p := property(t, huge+"\nnever c")
		wantLimit(t, checkWith(t, fixed(assemble("M: a")), p, checker.Options{}), checker.Inconclusive, huge)
		wantLimit(t, checkWith(t, fixed(assemble("M: c")), p, checker.Options{}), checker.Violated, huge)
		if _, err := checker.PropertyAutomaton(t.Context(), p.Variants[0], checker.Options{}); err == nil {
			t.Error("it has an automaton")
		}
	})
	long := "\nlong: " + strings.Repeat("b ", 500)
	t.Run("product too large", func(t *testing.T) {
		r := checkWith(t, fixed(assemble("M: long"+long)), property(t, "never a"), checker.Options{MaxStates: 100})
		wantLimit(t, r, checker.Inconclusive, "never a", "100 states", "long")
	})
	t.Run("violation outlives the search for places", func(t *testing.T) {
		r := checkWith(t, fixed(assemble("M: a long"+long)), property(t, "never a"), checker.Options{MaxStates: 100})
		wantLimit(t, r, checker.Violated, "every faulty place")
		if places(r) != "1.1" {
			t.Errorf("places %q", places(r))
		}
	})
	t.Run("time", func(t *testing.T) {
		r := checkWith(t, extractFunc(func(ctx context.Context, _ model.Request) (*model.Program, error) {
			<-ctx.Done()
			return nil, &model.LimitError{Function: "slow", Cause: ctx.Err()}
		}), property(t, "never a"), checker.Options{Timeout: time.Millisecond})
		wantLimit(t, r, checker.Inconclusive, "out of time", "slow")
	})
	t.Run("panic in the front end", func(t *testing.T) {
		r := checkWith(t, extractFunc(func(context.Context, model.Request) (*model.Program, error) { panic("oops") }),
			property(t, "never a"), checker.Options{})
		wantLimit(t, r, checker.Inconclusive, "internal error", "TestLimits", "oops")
	})
	t.Run("panic in one clause", func(t *testing.T) {
		program := assemble("M: [ a | b ]")
		describe := program.Describe
		program.Describe = func(id model.SiteID) model.Site {
			if describe(id).Text == "a" {
				panic("oops")
			}
			return describe(id)
		}
		wantLimit(t, checkWith(t, fixed(program), property(t, "never a\nnever b"), checker.Options{}), checker.Violated, "never a", "oops")
	})
}

func TestAssumptions(t *testing.T) {
	program := assemble("M: b b")
	program.Assumptions = []model.Assumption{
		{Kind: model.UnknownCallee, Site: 2}, {Kind: model.UnknownCallee, Site: 1},
		{Kind: model.Reflection, Site: 1}, {Kind: model.UnknownCallee, Site: 2},
	}
	strict := checker.Options{Strict: true}
	wantLimit(t, checkWith(t, fixed(program), property(t, "never a"), strict), checker.Holds)

	program.Assumptions[0].Hides = true
	at := func(column int) checker.Place {
		return checker.Place{File: "/p.go", Line: 1, Column: column, Function: "M", Text: "b"}
	}
	want := []checker.Assumption{
		{Kind: "reflection", Places: []checker.Place{at(1)}},
		{Kind: "unknown-callee", Places: []checker.Place{at(1), at(2)}, Hiding: 1},
	}
	if r := decide(t, program, property(t, "never a")); r.Verdict != checker.Holds || !reflect.DeepEqual(r.Assumptions, want) {
		t.Errorf("%s under %+v, want %+v", r.Verdict, r.Assumptions, want)
	}
	wantLimit(t, checkWith(t, fixed(program), property(t, "never a"), strict), checker.Inconclusive, "unknown-callee in M")
	wantLimit(t, checkWith(t, fixed(program), property(t, "never b"), strict), checker.Violated)
}

func TestRequestAndProgress(t *testing.T) {
	program := extractFunc(func(_ context.Context, r model.Request) (*model.Program, error) {
		if want := (model.Request{MaxStates: checker.DefaultMaxStates, PanicsDue: true}); r.MaxStates != want.MaxStates || r.PanicsDue != want.PanicsDue || r.Complete {
			return nil, fmt.Errorf("request %+v, want %+v", r, want)
		}
		return assemble("M: a"), nil
	})
	var started, done int
	results, err := checker.Check(t.Context(), program,
		[]*spec.Property{property(t, "never a"), property(t, "never b"), property(t, "never a")},
		checker.Options{PanicsDue: true, Parallel: 3, Progress: func(p checker.Progress) {
			if done = p.Done; p.Result == nil {
				started++
			}
		}})
	if err != nil || started != 3 || done != 3 {
		t.Fatalf("%v, with %d started and %d done", err, started, done)
	}
	for i, want := range []checker.Verdict{checker.Violated, checker.Holds, checker.Violated} {
		wantLimit(t, results[i], want)
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	program := extractFunc(func(context.Context, model.Request) (*model.Program, error) {
		cancel()
		return assemble("M: a"), nil
	})
	results, err := checker.Check(ctx, program, []*spec.Property{property(t, "never a")}, checker.Options{})
	if !errors.Is(err, context.Canceled) || results[0].Verdict != checker.Inconclusive {
		t.Errorf("got %v, %v", results, err)
	}
}
