package checker_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/model"
)

// A judge is a replayer that goes by the texts of a run's steps.
type judge struct {
	of     func(steps []string) model.Replayed
	clears bool
}

func (j judge) Replay(_ context.Context, s model.Suspect) (model.Replayed, error) {
	var steps []string
	var add func(model.RunStep)
	add = func(step model.RunStep) {
		if step.Edge != nil && step.Edge.Site != model.NoSite {
			steps = append(steps, s.Program.Describe(step.Edge.Site).Text)
		}
		if step.Inside != nil {
			steps = append(steps, s.Program.Procs[step.Inside.Proc].Function)
			for _, inner := range step.Inside.Steps {
				add(inner)
			}
		}
	}
	add(s.Entry)
	return j.of(steps), nil
}

func (j judge) Clears(context.Context, model.Suspect, []model.Suspect) (bool, error) {
	return j.clears, nil
}

func always(r model.Replayed) judge { return judge{of: func([]string) model.Replayed { return r }} }

func judged(source string, j judge) *model.Program {
	p := assemble(source)
	p.Replayer = j
	return p
}

var (
	refuted = model.Replayed{Judgement: model.Refuted, Doubt: "it cannot happen", Contradicted: model.Refinement{Functions: []model.FunctionID{7}}}
	doubted = model.Replayed{Judgement: model.Unconfirmed, Doubt: "who knows"}
)

func TestVerdictFollowsReplay(t *testing.T) {
	const strict, lenient = "never a b", "option lenient\nnever a b"
	for _, c := range []struct {
		name, clauses           string
		judge                   judge
		opts                    checker.Options
		verdict                 checker.Verdict
		findings, hidden, steps int
	}{
		{"confirmed", lenient, always(model.Replayed{}), checker.Options{}, checker.Violated, 1, 0, 3},
		{"doubted", strict, always(doubted), checker.Options{}, checker.Violated, 1, 0, 3},
		{"doubted and lenient", lenient, always(doubted), checker.Options{}, checker.Holds, 0, 1, 3},
		{"doubted under --strict", lenient, always(doubted), checker.Options{Strict: true}, checker.Inconclusive, 0, 1, 3},
		{"refuted", strict, always(refuted), checker.Options{}, checker.Inconclusive, 0, 0, 0},
		{"refuted and lenient", lenient, always(refuted), checker.Options{}, checker.Holds, 0, 1, 1},
		{"cleared", strict, judge{always(refuted).of, true}, checker.Options{}, checker.Holds, 0, 0, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := checkWith(t, fixed(judged("M: a b", c.judge)), property(t, c.clauses), c.opts)
			if r.Verdict != c.verdict || len(r.Findings) != c.findings || len(r.Unconfirmed) != c.hidden {
				t.Fatalf("%s with %d findings and %d unconfirmed; limits %q", r.Verdict, len(r.Findings), len(r.Unconfirmed), r.Limits)
			}
			for _, f := range slices.Concat(r.Findings, r.Unconfirmed) {
				if want := c.judge.of(nil).Doubt; f.Doubt != want || (f.Confidence == checker.Confirmed) != (want == "") || len(f.Trace) != c.steps {
					t.Errorf("it is %s (%q), with a trace of %d steps", f.Confidence, f.Doubt, len(f.Trace))
				}
			}
		})
	}
}

func TestRefutedRunRefinesTheModel(t *testing.T) {
	var asked []*model.Refinement
	program := extractFunc(func(_ context.Context, r model.Request) (*model.Program, error) {
		if asked = append(asked, r.Refinement); r.Refinement != nil {
			return assemble("M: a c b"), nil
		}
		return judged("M: a [ c | ] b", always(refuted)), nil
	})
	r := checkWith(t, program, property(t, "never a b"), checker.Options{})
	if r.Verdict != checker.Holds || len(asked) != 2 || !slices.Equal(asked[1].Functions, refuted.Contradicted.Functions) {
		t.Errorf("%s, after asking for %v", r.Verdict, asked)
	}
}

func TestRefinementStopsWhenItHasNothingNew(t *testing.T) {
	models := 0
	program := extractFunc(func(context.Context, model.Request) (*model.Program, error) {
		models++
		return judged("M: a b", always(refuted)), nil
	})
	r := checkWith(t, program, property(t, "never a b"), checker.Options{})
	if models != 2 || len(r.Limits) != 1 || !strings.Contains(r.Limits[0], "cannot happen") {
		t.Errorf("%d models; limits %q", models, r.Limits)
	}
}

func TestLimitInARefinementKeepsWhatWasFound(t *testing.T) {
	refutesB := judge{of: func(steps []string) model.Replayed {
		if slices.Contains(steps, "b") {
			return refuted
		}
		return model.Replayed{}
	}}
	program := extractFunc(func(_ context.Context, r model.Request) (*model.Program, error) {
		if r.Refinement != nil {
			return nil, &model.LimitError{Function: "M", States: 10}
		}
		return judged("M: [ b | c ]", refutesB), nil
	})
	r := checkWith(t, program, property(t, "never b | c"), checker.Options{})
	if places(r) != "1.4" || len(r.Limits) != 1 || strings.Contains(r.Limits[0], "states") {
		t.Errorf("findings %q; limits %q", places(r), r.Limits)
	}
}

func TestFalseRunHidesNoTrueOne(t *testing.T) {
	t.Run("by another caller", func(t *testing.T) {
		refutesM := judge{of: func(steps []string) model.Replayed {
			if slices.Contains(steps, "M") {
				return refuted
			}
			return model.Replayed{}
		}}
		r := decide(t, judged("M: f\nN: [ | ] f\nf: a b", refutesM), property(t, "never a b"))
		if places(r) != "3.2" || r.Findings[0].Confidence != checker.Confirmed {
			t.Errorf("got %+v", r.Findings)
		}
	})
	t.Run("with another beginning", func(t *testing.T) {
		p := assemble("M: [ a | [ | ] ~a ] b")
		p.Replayer = judge{of: func(steps []string) model.Replayed {
			if !slices.Contains(steps, "a") {
				return model.Replayed{}
			}
			first := p.Procs[0].Edges[slices.IndexFunc(p.Procs[0].Edges, func(e model.Edge) bool { return e.Kind == model.Event })]
			return model.Replayed{Judgement: model.Unconfirmed, InAnyCaller: true, Avoid: []model.SiteID{first.Site}}
		}}
		if r := decide(t, p, property(t, "option lenient\nnever a b")); len(r.Findings) != 1 || len(r.Unconfirmed) != 0 {
			t.Errorf("got %+v and %+v", r.Findings, r.Unconfirmed)
		}
	})
}
