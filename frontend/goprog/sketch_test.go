package goprog_test

import (
	"context"
	"reflect"
	"strings"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/frontend/goprog"
	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/vocab"
	"github.com/vracheck/vracheck/spec"
)

// A watched program notes whether a full model is asked of it, and can withhold its sketches.
type watched struct {
	*goprog.Program
	withholds, extracted bool
}

func (w *watched) Extract(ctx context.Context, v *vocab.Vocabulary, request model.Request) (*model.Program, error) {
	w.extracted = true
	return w.Program.Extract(ctx, v, request)
}

func (w *watched) Forecast(v *vocab.Vocabulary) model.Forecast {
	if w.withholds {
		return model.Forecast{}
	}
	return w.Program.Forecast(v)
}

// The name of each property begins with its verdict, or with "sketched" if it holds with no full model.
func TestSketchesChangeNoResult(t *testing.T) {
	program, properties, together := checkArchive(t, readArchive(t, "sketches.txtar"))
	reported := func(r checker.Result) checker.Result {
		return checker.Result{Verdict: r.Verdict, Routes: r.Routes, Notices: r.Notices, Limits: r.Limits, Assumptions: r.Assumptions}
	}
	for i, p := range properties {
		alone := func(w *watched) checker.Result {
			results, err := checker.Check(t.Context(), w, []*spec.Property{p}, checker.Options{})
			if err != nil {
				t.Fatal(err)
			}
			return results[0]
		}
		w := &watched{Program: program}
		got, full := alone(w), alone(&watched{Program: program, withholds: true})
		verdict := string(got.Verdict)
		if !w.extracted {
			verdict = "sketched"
		}
		if !strings.HasPrefix(p.Name, verdict) {
			t.Errorf("%s: %s", p.Name, verdict)
		}
		if !reflect.DeepEqual(reported(got), reported(together[i])) {
			t.Errorf("%s alone:\n%+v\nwith others:\n%+v", p.Name, got, together[i])
		}
		if full.Assumptions = withoutRuntimePanics(full.Assumptions, !w.extracted); !reflect.DeepEqual(reported(got), reported(full)) {
			t.Errorf("%s:\n%+v\nwith no sketch:\n%+v", p.Name, got, full)
		}
	}
}

// withoutRuntimePanics drops the assumption that a sketch does not need, since a panic can begin anywhere in it.
func withoutRuntimePanics(all []checker.Assumption, sketched bool) (rest []checker.Assumption) {
	for _, a := range all {
		if !sketched || a.Kind != string(model.RuntimePanic) {
			rest = append(rest, a)
		}
	}
	return rest
}
